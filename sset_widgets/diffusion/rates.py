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
from ..meanfield.fraction import Drive, harmonics_needed
from ..meanfield.harmonics import Orbit
from ..model import Model
from ..parallel.cache import cached
from .table import driven_damping, variance_rate

MAX_WORK = 1e7  # harmonics × points that one calculation may read: some seconds

_ORDER = 12  # terms of a tile's series, in each direction
_NODES = chebyshev.chebpts1(_ORDER)
_FIT = np.linalg.inv(chebyshev.chebvander(_NODES, _ORDER - 1))
_TOLERANCE = 1e-3  # of the last two terms, beside the tile's largest value; the error is far less
_TOLERANCE_AT_REST = 1e-4  # a cold resonator's quanta are a small difference of two rates
_WIDEST = 7  # line widths, in a tile through which the swing just reaches the resonance
_TALLEST = 4.5  # and swing scales
_WIGGLES = 4  # e-folds by which the coherence may decay in half a period, and still interfere
_TAIL = 3e-3  # of the last harmonic. It reaches the rates as its square
_E_FOLDS = 9  # by which the harmonics fall, in the first guess at their number
_SPARE_HARMONICS = 8
_TILE_WORK = 2000  # what a tile costs beside its harmonics
_MOST_HARMONICS = 3000  # in one tile, which then takes a third of a second and 150 MB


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
    def wiggles(self) -> bool:
        """Whether one passage through the resonance interferes with the next."""
        return math.pi * self.line_width / self.omega < _WIGGLES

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

    def nodes(self) -> Array:
        return self.low + (self.high - self.low) * (_NODES + 1) / 2

    def polynomials(self, points: Array) -> Array:
        """Each Chebyshev polynomial at `points`, with a row for each point."""
        x = 2 * (points - self.low) / (self.high - self.low) - 1
        return np.cos(np.arccos(x)[:, None] * np.arange(_ORDER))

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
    and its harmonics fall as exp(−n Im θ). A fast swing has fewer.
    """
    pole = np.arccos((detuning.low + 1j * island.line_width) / swing.high)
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


@cached
def _tile(island: Island, detuning: _Span, swing: _Span) -> _Tile:
    # The rates change fastest where the swing just reaches the resonance, and beyond that if they
    # wiggle. A wide tile would not converge there, so it is not tried.
    if swing.high > detuning.low and (swing.low < detuning.high or island.wiggles):
        fine_across = detuning.high - detuning.low < _WIDEST * island.line_width
        fine_along = swing.high - swing.low < _TALLEST * island.swing_scale
        parts = _quarters(detuning, swing, fine_across, fine_along)
        if parts:
            return _Tile(series=np.zeros(0), parts=parts, work=0)

    distances, swings = np.meshgrid(detuning.nodes(), swing.nodes(), indexing="ij")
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
    if top > _MOST_HARMONICS:
        raise SolverLimitError(
            f"the swing is so large that the charge needs over {_MOST_HARMONICS:,} harmonics: "
            "weaken the coupling, lower Q, or stay nearer the resonance"
        )
    orbit = Orbit(drive, amplitude, _TAIL, top)
    quanta = amplitude**2 / (4 * island.omega)
    rates = Rates(
        damping=driven_damping(orbit, amplitude),
        noise=variance_rate(orbit) / quanta,
        current=2 * island.rate_21 * orbit.harmonics[3, 0].real,
    )

    values = np.reshape(rates, (len(rates), _ORDER, _ORDER))
    series = _FIT @ values @ _FIT.T
    tolerance = _TOLERANCE if swing.low else _TOLERANCE_AT_REST
    allowed = tolerance * abs(values).max(axis=(1, 2), keepdims=True)
    small = abs(series) <= allowed
    parts = _quarters(detuning, swing, bool(small[:, -2:].all()), bool(small[:, :, -2:].all()))
    return _Tile(series=series, parts=parts, work=orbit.harmonics[0].size + _TILE_WORK)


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

    def __call__(self, delta_0: Array, swing: Array) -> Rates:
        """The rates at detunings in any order, and at rising swings, both in ħΓ."""
        order = np.argsort(abs(delta_0))
        distance = abs(delta_0)[order]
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
            series_in_swing = across.polynomials(distance[rows]) @ tile.series
            values[:, order[rows], columns] = series_in_swing @ along.polynomials(swing[columns]).T

        rates = Rates(*values)
        rates.damping[delta_0 > 0] *= -1
        return rates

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
