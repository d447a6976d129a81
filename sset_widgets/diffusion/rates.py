"""One table of the SSET's damping, noise and current, against the detuning and the swing.

A resonator with n quanta swings the detuning about δ₀ by s = gA = 2√(gωn). As functions of δ₀
and s, the three rates

    γ_SSET/g,        V_SSET/gn,        I

depend on the transistor and on ω alone. So one table serves every coupling, Q, temperature and
charge noise. γ_SSET is odd in δ₀ and the other two are even, so only δ₀ ≤ 0 is solved.

The table has no edge. The plane is cut into tiles that double in size away from the origin, and a
tile is solved when it is first read. It holds a Chebyshev series in both directions, or is halved
if that series has not converged. What is read at a point never depends on what else is read.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, product
from typing import NamedTuple, Self

import numpy as np
from numpy.polynomial import chebyshev

from ..errors import SolverLimitError
from ..inputs import Array
from ..meanfield.chebyshev import fitting_matrix
from ..meanfield.fraction import Drive, harmonics_needed
from ..meanfield.harmonics import Orbit
from ..model import Model
from ..parallel.cache import cached
from .table import driven_damping, variance_rate

MAX_WORK = 2.4e7  # harmonics × points that one calculation may read: some seconds

_TOLERANCE = 1e-3  # of the last two terms of a series, beside the largest value in its tile
_TOLERANCE_AT_REST = 1e-4  # a cold resonator's quanta are a small difference of two rates

# The e-folds by which the coherence may decay in half a period, and still make the rates ripple:
_RIPPLES = 12  # faintly, near where the swing just reaches the resonance
_WIGGLES = 4  # everywhere beyond that too

# Ripples fill the plane, and a long series needs fewer points for each than a short one does.
_SHORT_SERIES = 12  # terms, in each direction
_LONG_SERIES = 28

# The largest tile that is worth trying, where the swing reaches the resonance.
_WIDEST = {_SHORT_SERIES: 7, _LONG_SERIES: 21}  # line widths
_TALLEST = {_SHORT_SERIES: 4.5, _LONG_SERIES: 13.5}  # swing scales
_WIDEST_WIGGLING = 12  # times Γ_c
_TALLEST_WIGGLING = 15  # times ω

_TAIL = 3e-3  # of the last harmonic. It reaches the rates as its square
_E_FOLDS = 9  # by which the harmonics fall, in the first guess at their number
_SPARE_HARMONICS = 8
_TILE_WORK = 4000  # what a tile costs beside its harmonics
_POINTS_WORTH = 150  # and what a harmonic costs beside its points
_LARGEST_TILE = 9e5  # harmonics × points, which take half a second and 300 MB


class Island(NamedTuple):
    """All that the table depends on, in units of Γ."""

    omega: float
    e_j: float
    rate_21: float
    rate_10: float
    rate_02: float

    @classmethod
    def of(cls, model: Model) -> Self:
        return cls(*(getattr(model, name) for name in cls._fields))

    @property
    def line_width(self) -> float:
        """Roughly the half width in δ₀ of the sharpest resonance.

        That is Γ_c for a sideband. Once E_J exceeds ħω there is no sideband, and the one
        resonance is saturated, and as wide as E_J/2.
        """
        saturated = self.e_j**2 / (self.e_j**2 + 4 * self.omega**2)
        return math.hypot(self.rate_02, saturated * self.e_j / 2)

    @property
    def swing_scale(self) -> float:
        """Roughly the least swing over which the rates change."""
        return math.hypot(self.omega, self.line_width)

    @property
    def decay(self) -> float:
        """The e-folds that the coherence loses between two passages through the resonance."""
        return math.pi * self.rate_02 / self.omega

    @property
    def terms(self) -> int:
        """The length of a tile's series, in each direction."""
        return _LONG_SERIES if self.decay < _RIPPLES else _SHORT_SERIES

    @property
    def reach(self) -> float:
        """Roughly the largest of ω, Γ_c and E_J: how far in δ₀ the resonances reach."""
        return math.hypot(self.omega, self.rate_02, self.e_j)


class Rates(NamedTuple):
    """What the SSET does, with a row for each detuning and a column for each swing."""

    damping: Array  # γ_SSET/g
    noise: Array  # V_SSET/gn
    current: Array  # in eΓ


class _Span(NamedTuple):
    """One side of a tile."""

    low: float
    high: float

    @property
    def length(self) -> float:
        return self.high - self.low

    def nodes(self, terms: int) -> Array:
        return self.low + self.length * (chebyshev.chebpts1(terms) + 1) / 2

    def polynomials(self, points: Array, terms: int) -> Array:
        """Each Chebyshev polynomial at `points`, with a row for each point."""
        x = 2 * (points - self.low) / self.length - 1
        # Tₖ(cos θ) = Re exp(ikθ), and products are several times quicker than cosines.
        return np.vander(np.exp(1j * np.arccos(x)), terms, increasing=True).real.copy()

    def select(self, rising: Array) -> slice:
        """Which of some rising points lie in it."""
        return slice(*rising.searchsorted(self).tolist())

    def parts(self, fine: bool) -> list["_Span"]:
        if fine:
            return [self]
        middle = (self.low + self.high) / 2
        return [_Span(self.low, middle), _Span(middle, self.high)]


class _Tile(NamedTuple):
    series: Array  # axes: rate, order in |δ₀|, order in s
    parts: list[tuple[_Span, _Span]]  # the smaller tiles to read instead, if it has not converged
    work: int


def _first_guess(drive: Drive, island: Island, detuning: _Span, swing: _Span) -> int:
    """How many harmonics a tile needs. `Orbit` adds more if they have not died away.

    A charge that keeps up with δ₀ + s cos θ has a pole where that equals i times the line width,
    and its harmonics fall as exp(−n Im θ). A swing that is quick enough to make Landau-Zener
    transitions leaves the coherence ringing, with only Γ_c to damp it. A fast swing has fewer.
    """
    transitions = math.exp(-math.pi * island.e_j**2 / (2 * island.omega * swing.high))
    width = island.rate_02 if transitions > _TAIL**2 else island.line_width
    pole = np.arccos((detuning.low + 1j * width) / swing.high)
    keeping_up = _E_FOLDS / abs(pole.imag) + _SPARE_HARMONICS
    farthest = replace(drive, delta_0=np.array(detuning.high))
    return int(min(keeping_up, harmonics_needed(farthest, swing.high, _TAIL**2)))


def _quarters(
    detuning: _Span, swing: _Span, fine_across: bool, fine_along: bool
) -> list[tuple[_Span, _Span]]:
    """The parts of a tile that is halved in each direction in which it is not fine enough."""
    if fine_across and fine_along:
        return []
    return list(product(detuning.parts(fine_across), swing.parts(fine_along)))


def _parts_worth_trying(island: Island, detuning: _Span, swing: _Span) -> list[tuple[_Span, _Span]]:
    """The parts of a tile that is too large to converge; none if it may be tried as it is.

    The rates change fastest where the swing just reaches the resonance. Beyond that they wiggle,
    if one passage through the resonance interferes with the next.
    """
    if swing.high <= detuning.low:
        return []
    if island.decay < _WIGGLES:
        widest = _WIDEST_WIGGLING * island.rate_02
        tallest = _TALLEST_WIGGLING * island.omega
    elif swing.low < detuning.high:
        widest = _WIDEST[island.terms] * island.line_width
        tallest = _TALLEST[island.terms] * island.swing_scale
    else:
        return []
    return _quarters(detuning, swing, detuning.length < widest, swing.length < tallest)


@cached
def _tile(island: Island, detuning: _Span, swing: _Span) -> _Tile:
    if parts := _parts_worth_trying(island, detuning, swing):
        return _Tile(series=np.zeros(0), parts=parts, work=0)

    terms = island.terms
    distances, swings = np.meshgrid(detuning.nodes(terms), swing.nodes(terms), indexing="ij")
    amplitude = swings.ravel()  # since g is set to 1
    drive = Drive(
        **{name: np.array(value) for name, value in island._asdict().items()},
        delta=np.array(0.0),
        g=np.array(1.0),
        gamma_ext=np.array(0.0),
        delta_0=-distances.ravel(),
        saturation=np.array(1.0),
    )
    top = _first_guess(drive, island, detuning, swing)
    most_harmonics = int(_LARGEST_TILE / terms**2)
    if top > most_harmonics:
        raise SolverLimitError(
            f"the swing is so large that the charge needs over {most_harmonics:,} harmonics: "
            "weaken the coupling, lower Q, or stay nearer the resonance"
        )
    orbit = Orbit(drive, amplitude, _TAIL, top)
    quanta = amplitude**2 / (4 * island.omega)
    rates = Rates(
        damping=driven_damping(orbit, amplitude),
        noise=variance_rate(orbit) / quanta,
        current=orbit.mean_current,
    )

    values = np.reshape(rates, (len(rates), terms, terms))
    fit = fitting_matrix(terms)
    series = fit @ values @ fit.T
    tolerance = _TOLERANCE if swing.low else _TOLERANCE_AT_REST
    allowed = tolerance * abs(values).max(axis=(1, 2), keepdims=True)
    small = abs(series) <= allowed
    parts = _quarters(detuning, swing, bool(small[:, -2:].all()), bool(small[:, :, -2:].all()))
    work = orbit.harmonics.shape[1] * (terms**2 + _POINTS_WORTH) + _TILE_WORK
    return _Tile(series=series, parts=parts, work=work)


def _doubling_spans(first: float, farthest: float) -> Iterator[_Span]:
    """(0, first), (first, 2·first), (2·first, 4·first), ..., until they hold `farthest`."""
    edges = [0.0, first]
    while edges[-1] <= farthest:
        edges.append(2 * edges[-1])
    for low, high in pairwise(edges):
        yield _Span(low, high)


class RateTable:
    """One calculation's view of a transistor's table. The tiles themselves are cached.

    It raises `SolverLimitError` once it has read `most_work`. A tile counts whether or not it was
    in the cache, so that no answer depends on what was asked before.
    """

    def __init__(self, model: Model, most_work: float = MAX_WORK) -> None:
        self.island = Island.of(model)
        self.most_work = most_work
        self.work = 0
        self._tiles: dict[tuple[_Span, _Span], _Tile] = {}
        self._last_swings: dict[_Span, tuple[Array, Array]] = {}  # with their polynomials

    def __call__(self, delta_0: Array, swing: Array) -> Rates:
        """The rates at detunings in any order, and at rising swings, both in ħΓ."""
        order = np.argsort(abs(delta_0))
        distance = abs(delta_0)[order]
        terms = self.island.terms
        first = 2 * self.island.line_width
        todo = [
            (across, along)
            for across in _doubling_spans(first, distance[-1])
            for along in _doubling_spans(self.island.swing_scale, swing[-1])
        ]

        values = np.empty((len(Rates._fields), len(distance), len(swing)))
        while todo:
            across, along = todo.pop()
            rows = across.select(distance)
            columns = along.select(swing)
            if rows.start == rows.stop or columns.start == columns.stop:
                continue
            tile = self._read(across, along)
            if tile.parts:
                todo += tile.parts
                continue
            series_in_swing = across.polynomials(distance[rows], terms) @ tile.series
            values[:, order[rows], columns] = (
                series_in_swing @ self._polynomials(along, swing[columns]).T
            )

        rates = Rates(*values)
        rates.damping[delta_0 > 0] *= -1
        return rates

    def _polynomials(self, along: _Span, swings: Array) -> Array:
        """A walk reads the same swings at every step, though not always as many of them."""
        last, polynomials = self._last_swings.get(along, (swings[:0], swings[:0]))
        if not np.array_equal(swings, last[: len(swings)]):
            polynomials = along.polynomials(swings, self.island.terms)
            self._last_swings[along] = (swings.copy(), polynomials)
        return polynomials[: len(swings)]

    def _read(self, across: _Span, along: _Span) -> _Tile:
        if (across, along) not in self._tiles:
            if self.work > self.most_work:
                raise SolverLimitError(
                    "the resonator swings over too many of the transistor's resonances for the "
                    "table of rates: weaken the coupling, lower Q, or stay nearer the resonance"
                )
            tile = _tile(self.island, across, along)
            self._tiles[across, along] = tile
            self.work += tile.work
        return self._tiles[across, along]
