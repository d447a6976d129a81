"""The resonator's energy as a random walk: an approximation to P(n) for many quanta.

    ln P(n) = −∫ 2(γ_ext + γ_SSET) n/V dn,        V = [γ_ext(2n̄ + 1) + noise]·n

V is the growth rate of Var(n). The SSET's part of it comes from the charge's fluctuations about
its driven orbit. Everything here is a function of the radius r = √n = ηA.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.interpolate import BSpline, make_interp_spline
from scipy.ndimage import map_coordinates

from ..inputs import Array
from ..meanfield import harmonics
from ..meanfield.curve import DampingCurves
from ..meanfield.equations import Batch
from ..meanfield.harmonics import DAMPING_TAIL, Drive, Orbit, check_size, harmonics_needed
from ..model import Model

_DEPTH = 45  # how far ln P has fallen beyond the last well where the table ends
_WIDEST = 250  # harmonics to which a tail is followed ...
_LEAST_DEPTH = 30  # ... and how far ln P must have fallen by then
_SHALLOW = 1e-3  # on the cooling side, a gain below this share of γ_SSET(0) makes no occupied well
_PER_PIECE = 24  # points in each piece of the fitted γ_SSET, which spans two of its periods
FAINT, DECADES = 12, 24  # the decades of |cⁿ|² within which a harmonic acts, and is counted


def _on_orbit(drive: Drive, amplitude: Array) -> tuple[Array, Array, Array]:
    """γ_SSET, V_SSET/A², and for each decade d the first harmonic from which |cⁿ|² < 10⁻ᵈ."""
    orbit = Orbit(drive, amplitude, DAMPING_TAIL)
    count = orbit.harmonics.shape[1]
    samples = next_fast_len(3 * count, real=True)
    state = irfft(orbit.harmonics, samples, axis=1, norm="forward")
    force = orbit.h * np.sin(2 * np.pi * np.arange(samples) / samples)[:, None]
    excess = np.array([1, 1, 1, 2])[:, None, None] - (state[2] + 2 * state[3])
    u = orbit.solve(rfft(force * excess * state, axis=1, norm="forward")[:, :count])
    variance = -2 * orbit.h * (u[2, 1] + 2 * u[3, 1]).imag
    gamma = 2 * drive.omega * (orbit.harmonics[2, 1] + 2 * orbit.harmonics[3, 1]).imag / amplitude
    power = (abs(orbit.harmonics[:2]) ** 2).sum(axis=0)
    envelope = np.maximum.accumulate(power[::-1])
    widths = (envelope[..., None] > 10.0 ** -np.arange(DECADES)).sum(axis=0)
    return gamma, variance / amplitude**2, widths


def _tabulate(model: Model, drive: Drive, radius: Array) -> list[Array]:
    if not model.kappa * model.josephson:
        return [radius, 0 * radius, 0 * radius, np.zeros((len(radius), DECADES), int)]
    amplitude = radius / model.eta
    needed = harmonics_needed(drive, amplitude, DAMPING_TAIL)
    check_size(needed[-1], 8 * needed.sum())
    chunks = np.array_split(amplitude, min(len(radius), int(needed[-1] * len(radius) / 1e5) + 1))
    parts = zip(*(_on_orbit(drive, chunk) for chunk in chunks), strict=True)
    gamma, noise, widths = (np.concatenate(part) for part in parts)
    return [radius, gamma, noise / model.eta**2, widths]


class Outline(NamedTuple):
    """What the mean field says about where a table needs its points."""

    model: Model
    drive: Drive
    joins: Array  # the radii between the pieces of the fitted γ_SSET
    last_cycle: float  # its radius, or 0


def outlines(models: Sequence[Model], curves: DampingCurves | None = None) -> list[Outline]:
    """A few models together cost little more than one."""
    batch = Batch.of(models)
    drive, last = Drive.of(batch, "fourier"), np.zeros(len(models))
    if curves is None:
        cooled = zip(models, drive.delta_0 > 0, strict=True)
        floor = [_SHALLOW * abs(harmonics.effective_damping(m, 0)) if c else 0 for m, c in cooled]
        curves = DampingCurves.fit(replace(batch, gamma_ext=np.maximum(batch.gamma_ext, floor)))
    np.maximum.at(last, *curves.zeros(batch.gamma_ext)[:2])
    return [
        Outline(m, drive.take(i), m.eta * curves.stop[curves.owner == i], m.eta * last[i])
        for i, m in enumerate(models)
    ]


@dataclass(frozen=True, eq=False)
class Diffusion:
    """A table of drift and noise that reaches past the last well of P(n)."""

    model: Model
    radius: Array
    widths: Array  # [i, d]: how many harmonics of the driven coherence have |cⁿ|² > 10⁻ᵈ
    _rates: BSpline

    @classmethod
    def of(cls, model: Model, curves: DampingCurves | None = None) -> Self:
        """The whole table, which also serves any larger γ_ext."""
        return cls.grown(outlines([model], curves)[0])

    @classmethod
    def grown(cls, outline: Outline, most: float = np.inf, depth: float = _DEPTH) -> Self:
        """It ends where ln P has fallen by `depth` beyond the last cycle, or at `most` quanta."""
        (model, drive, joins, last_cycle), parts = outline, []
        start, stop = 0.0, 1.3 * last_cycle + 7  # a ring at zero temperature has died away by then
        while True:
            parts.append(_tabulate(model, drive, _radii(model, start, stop, joins)))
            table = cls._joined(model, parts)
            log_p = table.log_p(table.radius)
            fallen = log_p[table.radius >= last_cycle].max() - log_p[-1]
            # With next to no γ_ext, only the SSET's fading damping holds P(n) down.
            endless = stop > 3 * last_cycle + 14 and table.widths[-1, FAINT] > _WIDEST
            if fallen > depth or stop**2 > most or endless:
                break
            start, stop = stop, stop * min(2, 0.15 + (depth / max(fallen, 1)) ** 0.5)  # ln P ∝ r²
        if stop**2 <= most and log_p.max() - log_p[-1] < min(_LEAST_DEPTH, depth):
            needs = f"the tail of P(n) needs more harmonics, and the limit is {_WIDEST}"
            raise ValueError(f"{needs}: lower n_thermal or kappa, or raise gamma_ext")
        return table

    @classmethod
    def up_to(cls, model: Model, stop: float) -> Self:
        """A table that ends at the radius `stop`, whatever lies beyond."""
        radius = np.linspace(0, stop, 601)[1:]
        return cls._joined(model, [_tabulate(model, harmonics.drive_of(model), radius)])

    @classmethod
    def _joined(cls, model: Model, parts: list[list[Array]]) -> Self:
        radius, gamma, noise, widths = map(np.concatenate, zip(*parts, strict=True))
        rates = make_interp_spline(radius, np.stack([gamma, noise], -1), check_finite=False)
        return cls(model, radius, widths, rates)

    def width(self, radius: Array, decades: Any) -> Array:
        """How many harmonics of the driven coherence have |cⁿ|² > 10^−decades, up to a radius."""
        row = np.interp(radius, self.radius, np.arange(len(self.radius)))
        where = np.broadcast_arrays(row, np.clip(decades, 0, DECADES - 1))
        return map_coordinates(np.maximum.accumulate(self.widths), where, float, order=1)

    def rates(self, radius: Array, gamma_ext: Any = None) -> tuple[Array, Array]:
        """The total damping, and V/n."""
        gamma_ext = self.model.gamma_ext if gamma_ext is None else gamma_ext
        gamma, noise = self._rates(np.minimum(radius, self.radius[-1])).T
        thermal = gamma_ext * (2 * self.model.n_thermal + 1)
        return gamma_ext + gamma, np.maximum(thermal + noise, 1e-100)

    def log_p(self, radius: Array, gamma_ext: Any = None) -> Array:
        """ln P at rising radii, up to a constant; a column of γ_ext gives a row for each."""
        damping, noise = self.rates(radius, gamma_ext)
        slope = -4 * radius * damping / noise
        steps = (slope[..., 1:] + slope[..., :-1]) / 2 * np.diff(radius)
        return np.concatenate([0 * slope[..., :1], np.cumsum(steps, axis=-1)], axis=-1)


def _radii(model: Model, start: float, stop: float, joins: Array) -> Array:
    """Points in (start, stop]: dense where γ_SSET needed short pieces, and even beyond them."""
    edges = np.concatenate([[start], joins[(joins > start) & (joins < stop)], [stop]])
    counts = np.full(len(edges) - 1, _PER_PIECE)
    if joins.size and stop > joins[-1]:
        swing = model.g * (stop - edges[-2]) / model.eta
        counts[-1] += min(4 * swing / max(model.omega, model.rate_02 / 4), 1e6)
    if joins.size and stop < joins[-1] and len(edges) > 2:  # only part of the last piece is used
        piece = np.searchsorted(joins, stop)
        share = (stop - edges[-2]) / (joins[piece] - joins[piece - 1])
        counts[-1] = np.ceil(_PER_PIECE * share)
    parts = [np.linspace(edges[i], edges[i + 1], count + 1)[1:] for i, count in enumerate(counts)]
    near_zero = [parts[0][:1] / 1000] if start == 0 else []
    return np.concatenate(near_zero + parts)
