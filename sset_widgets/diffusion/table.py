"""The resonator's energy as a random walk: an approximation to P(n) for many quanta.

    ln P(n) = −∫ 2(γ_ext + γ_SSET) n/V dn,        V = γ_ext(2n̄ + 1)n + V_SSET

V is the growth rate of Var(n). The SSET's part of it comes from the charge's fluctuations about
its driven orbit. Everything here is a function of the radius r = √n = ηA, for one model.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
import scipy

from ..errors import SolverLimitError
from ..inputs import Array
from ..meanfield.batch import Batch
from ..meanfield.curve import DampingCurves
from ..meanfield.fraction import (
    DAMPING_TAIL,
    Drive,
    check_size,
    damping_and_current,
    drive_of,
    harmonics_needed,
)
from ..meanfield.harmonics import Orbit, effective_damping, feature_width
from ..model import Model
from .bath import ELECTRONS

if TYPE_CHECKING:
    from scipy.interpolate import BSpline

FAINT = 12  # the decades of |cⁿ|² within which a harmonic acts
DECADES = 24  # and within which harmonics are counted

# Where a table ends.
_DEPTH = 45  # how far ln P has fallen beyond the last well
_WIDEST = 250  # harmonics to which a tail is followed ...
_LEAST_DEPTH = 30  # ... and how far ln P must have fallen by then
_SHALLOW = 1e-3  # on the cooling side, a gain below this share of γ_SSET(0) makes no occupied well
_RING_WIDTH = 7  # in r: a ring at zero temperature has died away this far from its centre
_PAST_CYCLE = 1.3  # the first try ends at this multiple of the last cycle's radius, plus a ring
_FAR_PAST_CYCLE = 3  # a tail that reaches this multiple, plus two rings, may never end
_SPARE_GROWTH = 0.15  # added to the factor by which a table is lengthened, to save a third try
_MOST_GROWTH = 2

# Where it has its points.
_PER_PIECE = 24  # in each piece of the fitted γ_SSET, which spans two of its periods
_PER_FEATURE = 4  # beyond those pieces, for each `feature_width` by which ΔE swings
_MOST_BEYOND = 1e6
_EVEN_POINTS = 600  # in a table of a given length
_NEAR_ZERO = 1e-3  # the first point, as a share of the second: the rates are 0/0 at r = 0

_CHUNK = 4e5  # harmonics × radii solved together, in about 130 MB
_NOISE_COST = 8  # the work of V_SSET, as a multiple of that of γ_SSET
_LEAST_NOISE = 1e-100  # keeps ln P finite with no bath at all


class _Rows(NamedTuple):
    """A stretch of a table, with an entry for each radius."""

    radius: Array
    damping: Array  # γ_SSET
    noise: Array  # V_SSET/n
    current: Array  # this and the next are as in `Diffusion`
    widths: Array

    @classmethod
    def joined(cls, stretches: Sequence[Self]) -> Self:
        return cls(*(np.concatenate(column) for column in zip(*stretches, strict=True)))


def variance_rate(orbit: Orbit) -> Array:
    """V_SSET = 2·mean[F·(u_p₁ + 2u_p₂)], with the force F = (g/2)A sin ωt.

    u is the periodic solution of the charge equations for the source F·((1, 1, 1, 2) − N)·s,
    where s = (α, β, p₁, p₂) is the driven orbit and N = p₁ + 2p₂.
    """
    count = orbit.harmonics.shape[1]
    # The product aliases only through harmonics that are as small as the tail.
    samples = scipy.fft.next_fast_len(2 * count + 2, real=True)
    phase = 2 * np.pi * np.arange(samples) / samples

    # Axes: variable, time or harmonic, amplitude.
    state = scipy.fft.irfft(orbit.harmonics, samples, axis=1, norm="forward")
    force = orbit.h * np.sin(phase)[:, None]
    excess = ELECTRONS[:, None, None] - (state[2] + 2 * state[3])
    source = scipy.fft.rfft(force * excess * state, axis=1, norm="forward")
    return -2 * orbit.h * orbit.charge_made_by(source[:, :count]).imag


def driven_damping(orbit: Orbit, amplitude: Array) -> Array:
    """γ_SSET = 2ω Im[p₁¹ + 2p₂¹]/A."""
    _, _, p1, p2 = orbit.harmonics[:, 1]
    return 2 * orbit.drive.omega * (p1 + 2 * p2).imag / amplitude


def _coherence_widths(orbit: Orbit) -> Array:
    """For each amplitude and each decade d, the first harmonic from which |cⁿ|² < 10⁻ᵈ."""
    power = (abs(orbit.harmonics[:2]) ** 2).sum(axis=0)
    envelope = np.maximum.accumulate(power[::-1])
    return (envelope[..., None] > 10.0 ** -np.arange(DECADES)).sum(axis=0)


def _solve_rows(model: Model, drive: Drive, radius: Array) -> _Rows:
    amplitude = radius / model.eta
    orbit = Orbit(drive, amplitude, DAMPING_TAIL)
    return _Rows(
        radius=radius,
        damping=driven_damping(orbit, amplitude),
        noise=variance_rate(orbit) / amplitude**2 / model.eta**2,
        current=orbit.mean_current,
        widths=_coherence_widths(orbit),
    )


def _tabulate(model: Model, drive: Drive, radius: Array) -> _Rows:
    """The rows at rising radii, solved a chunk at a time."""
    if not model.kappa * model.josephson:
        nothing = np.zeros(len(radius))
        no_widths = np.zeros((len(radius), DECADES), int)
        at_rest = damping_and_current(drive, nothing)[1]
        return _Rows(
            radius=radius, damping=nothing, noise=nothing, current=at_rest, widths=no_widths
        )

    needed = harmonics_needed(drive, radius / model.eta, DAMPING_TAIL)
    check_size(needed[-1], _NOISE_COST * needed.sum())
    count = min(len(radius), int(needed[-1] * len(radius) / _CHUNK) + 1)
    return _Rows.joined([_solve_rows(model, drive, part) for part in np.array_split(radius, count)])


class Outline(NamedTuple):
    """What the mean field says about where a table needs its points."""

    model: Model
    drive: Drive
    joins: Array  # the radii between the pieces of the fitted γ_SSET
    last_cycle: float  # its radius, or 0


def outlines(models: Sequence[Model], curves: DampingCurves | None = None) -> list[Outline]:
    """An outline for each model. A few models together cost little more than one."""
    batch = Batch.of(models)
    drive = Drive.of(batch, "fourier")
    if curves is None:
        least_gain = batch.gamma_ext.astype(float)
        for cooled in np.flatnonzero(drive.delta_0 > 0).tolist():
            shallow = _SHALLOW * abs(effective_damping(models[cooled], 0))
            least_gain[cooled] = max(least_gain[cooled], shallow)
        curves = DampingCurves.fit(replace(batch, gamma_ext=least_gain))

    owner, amplitude, _, _ = curves.zeros(batch.gamma_ext)
    largest = np.zeros(len(models))
    np.maximum.at(largest, owner, amplitude)
    return [
        Outline(
            model=model,
            drive=drive.take(index),
            joins=model.eta * curves.stop[curves.owner == index],
            last_cycle=model.eta * largest[index],
        )
        for index, model in enumerate(models)
    ]


def _radii(outline: Outline, start: float, stop: float) -> Array:
    """Points in (start, stop]: dense where γ_SSET needed short pieces, and even beyond them."""
    model = outline.model
    joins = outline.joins
    edges = np.concatenate([[start], joins[(joins > start) & (joins < stop)], [stop]])
    counts = np.full(len(edges) - 1, _PER_PIECE)

    last_length = stop - edges[-2]
    if joins.size and stop > joins[-1]:
        swing = model.g * last_length / model.eta
        counts[-1] += min(_PER_FEATURE * swing / feature_width(model), _MOST_BEYOND)
    if joins.size and stop < joins[-1] and len(edges) > 2:  # only part of the last piece is used
        piece = np.searchsorted(joins, stop)
        share = last_length / (joins[piece] - joins[piece - 1])
        counts[-1] = np.ceil(_PER_PIECE * share)

    pieces = [
        np.linspace(low, high, count + 1)[1:]
        for (low, high), count in zip(pairwise(edges), counts, strict=True)
    ]
    if start == 0:
        pieces.insert(0, _NEAR_ZERO * pieces[0][:1])
    return np.concatenate(pieces)


@dataclass(frozen=True, eq=False)
class Diffusion:
    """A table of drift and noise against the radius, which reaches past the last well of P(n)."""

    model: Model
    radius: Array
    current: Array  # the mean at each radius, in eΓ
    widths: Array  # [i, d]: how many harmonics of the driven coherence have |cⁿ|² > 10⁻ᵈ
    _rates: "BSpline"  # of (γ_SSET, V_SSET/n)

    @classmethod
    def of(cls, model: Model, curves: DampingCurves | None = None) -> Self:
        """The whole table, which also serves any larger γ_ext."""
        return cls.grown(outlines([model], curves)[0])

    @classmethod
    def grown(cls, outline: Outline, most: float = np.inf, depth: float = _DEPTH) -> Self:
        """It ends where ln P has fallen by `depth` beyond the last cycle, or at `most` quanta."""
        start = 0.0
        stop = _PAST_CYCLE * outline.last_cycle + _RING_WIDTH
        far = _FAR_PAST_CYCLE * outline.last_cycle + 2 * _RING_WIDTH
        stretches = []
        while True:
            stretches.append(_tabulate(outline.model, outline.drive, _radii(outline, start, stop)))
            table = cls._from_rows(outline.model, _Rows.joined(stretches))
            log_p = table.log_p(table.radius)
            fallen = log_p[table.radius >= outline.last_cycle].max() - log_p[-1]
            # With next to no γ_ext, only the SSET's fading damping holds P(n) down.
            endless = stop > far and table.widths[-1, FAINT] > _WIDEST
            if fallen > depth or stop**2 > most or endless:
                break
            growth = _SPARE_GROWTH + (depth / max(fallen, 1)) ** 0.5  # ln P goes as r²
            start = stop
            stop *= min(growth, _MOST_GROWTH)

        if stop**2 <= most and log_p.max() - log_p[-1] < min(_LEAST_DEPTH, depth):
            raise SolverLimitError(
                f"the tail of P(n) needs more harmonics, and the limit is {_WIDEST}: "
                "lower n_thermal or kappa, or raise gamma_ext"
            )
        return table

    @classmethod
    def up_to(cls, model: Model, stop: float) -> Self:
        """A table that ends at the radius `stop`, whatever lies beyond."""
        radius = np.linspace(0, stop, _EVEN_POINTS + 1)[1:]
        return cls._from_rows(model, _tabulate(model, drive_of(model), radius))

    @classmethod
    def _from_rows(cls, model: Model, rows: _Rows) -> Self:
        rates = np.stack([rows.damping, rows.noise], axis=-1)
        spline = scipy.interpolate.make_interp_spline(rows.radius, rates, check_finite=False)
        return cls(
            model=model, radius=rows.radius, current=rows.current, widths=rows.widths, _rates=spline
        )

    def width(self, radius: Array, decades: Array | float) -> Array:
        """How many harmonics of the driven coherence have |cⁿ|² > 10^−decades, up to a radius."""
        row = np.interp(radius, self.radius, np.arange(len(self.radius)))
        column = np.clip(decades, 0, DECADES - 1)
        widest_so_far = np.maximum.accumulate(self.widths)
        where = np.broadcast_arrays(row, column)
        return scipy.ndimage.map_coordinates(widest_so_far, where, float, order=1)

    def rates(self, radius: Array, gamma_ext: Array | float | None = None) -> tuple[Array, Array]:
        """The total damping and V/n, in Γ, for the model's own γ_ext unless another is given."""
        if gamma_ext is None:
            gamma_ext = self.model.gamma_ext
        damping, noise = self._rates(np.minimum(radius, self.radius[-1])).T
        thermal = gamma_ext * (2 * self.model.n_thermal + 1)
        return gamma_ext + damping, np.maximum(thermal + noise, _LEAST_NOISE)

    def log_p(self, radius: Array, gamma_ext: Array | float | None = None) -> Array:
        """ln P at rising radii, up to a constant; a column of γ_ext gives a row for each."""
        damping, noise = self.rates(radius, gamma_ext)
        slope = -4 * radius * damping / noise  # d ln P/dr
        steps = (slope[..., 1:] + slope[..., :-1]) / 2 * np.diff(radius)
        log_p = np.zeros(slope.shape)
        np.cumsum(steps, axis=-1, out=log_p[..., 1:])
        return log_p
