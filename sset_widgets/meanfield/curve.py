"""γ_SSET(A) as a piecewise polynomial, with every extremum and every zero of γ_ext + γ_SSET.

Two zeros can lie closer than any scan, but an extremum parts them. Near a cusp two extrema can
too, but an inflection parts them. So inflections bracket the extrema, and those bracket the zeros.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ..inputs import Array
from ..parallel.cache import lazy
from ..parallel.progress import one_thread
from .batch import Batch, read_only
from .chebyshev import DERIVATIVE, ON_SCAN, SCAN, evaluate, scan_for_zeros, zero_between
from .fraction import Drive, Method
from .pieces import Pieces, cover

# The outer share of a fitted range over which |γ_SSET| is below γ_ext/2. A quarter holds a whole
# wiggle, which rules out a further cycle. Half also covers the tail of P(n) beyond the last one.
_WIDE = 1 / 2
_TIGHT = 1 / 4


class Extrema(NamedTuple):
    """The extrema of γ_SSET at A > 0, by model and then by amplitude."""

    owner: Array  # the index of the model
    amplitude: Array
    gamma: Array


class Zeros(NamedTuple):
    """The zeros of γ_ext + γ_SSET, by model and then by amplitude."""

    owner: Array  # the index of the model
    amplitude: Array
    stable: Array
    current: Array


class _Places(NamedTuple):
    """Points on the curves: the index of a piece, and x in [−1, 1] along it."""

    piece: Array
    x: Array


class _Brackets(NamedTuple):
    """Stretches of pieces that hold one zero each."""

    piece: Array
    low: Array
    high: Array
    rising: Array

    def zeros_of(self, series: Array) -> _Places:
        x = zero_between(series[:, self.piece], self.low, self.high, self.rising)
        return _Places(self.piece, x)


@dataclass(frozen=True, eq=False)
class DampingCurves(Pieces):
    """The curves of a batch of models, as read-only pieces sorted by model and by amplitude."""

    @classmethod
    @one_thread()
    def fit(cls, batch: Batch, method: Method = "fourier", *, tight: bool = False) -> Self:
        """Cover every amplitude at which the SSET's gain could reach `batch.gamma_ext`.

        A `tight` fit ends sooner after the last cycle, and at weak damping costs half as much.
        It raises `SolverLimitError` if one model is past a limit, or all together are.
        """
        pieces = cover(Drive.of(batch, method), _TIGHT if tight else _WIDE)
        return cls(**{name: read_only(values) for name, values in vars(pieces).items()})

    def __call__(self, amplitude: Array, series: Array | None = None) -> Array:
        """γ_SSET, or another of the series, within the fitted range, when there is one model."""
        if series is None:
            series = self.gamma
        piece = np.minimum(np.searchsorted(self.stop, amplitude), len(self.stop) - 1)
        x = 2 * (amplitude - self.start[piece]) / (self.stop - self.start)[piece] - 1
        return evaluate(series[:, piece], np.clip(x, -1, 1))

    def extrema(self) -> Extrema:
        """Every extremum at A > 0."""
        places = self._turning_points
        return Extrema(
            owner=self.owner[places.piece],
            amplitude=self._amplitude(places),
            gamma=_at(self.gamma, places),
        )

    def zeros(self, gamma_ext: Array) -> Zeros:
        """Every zero, for a γ_ext of each model that is no less than the one fitted for."""
        total = self._total_damping(gamma_ext)
        brackets = self._brackets(total, self._turning_points)
        places = brackets.zeros_of(total)
        return Zeros(
            owner=self.owner[places.piece],
            amplitude=self._amplitude(places),
            stable=brackets.rising,
            current=_at(self.current, places),
        )

    def zeros_of(self, series: Array) -> Array:
        """The amplitudes at which `series`, an even function of A on the same pieces, is 0."""
        brackets = self._brackets(series, self._turns_of(series))
        return self._amplitude(brackets.zeros_of(series))

    def count_zeros(self, gamma_ext: Array) -> tuple[Array, Array]:
        """How many stable zeros each model has, and how many in all, without placing them."""
        brackets = self._brackets(self._total_damping(gamma_ext), self._turning_points)
        owner = self.owner[brackets.piece]
        stable = np.bincount(owner[brackets.rising], minlength=len(gamma_ext))
        return stable, np.bincount(owner, minlength=len(gamma_ext))

    def _total_damping(self, gamma_ext: Array) -> Array:
        total = self.gamma.copy()
        total[0] += gamma_ext[self.owner]  # the constant term
        return total

    def _amplitude(self, places: _Places) -> Array:
        width = self.stop - self.start
        return self.start[places.piece] + width[places.piece] * (places.x + 1) / 2

    @lazy
    @one_thread()
    def _turning_points(self) -> _Places:
        return self._turns_of(self.gamma)

    def _turns_of(self, series: Array) -> _Places:
        slope = DERIVATIVE @ series
        inflections = _Places(*scan_for_zeros(DERIVATIVE @ slope))
        # The slope of an even function always vanishes at A = 0.
        return self._brackets(slope, inflections, skip_origin=True).zeros_of(slope)

    def _brackets(self, series: Array, turns: _Places, skip_origin: bool = False) -> _Brackets:
        """Bracket each zero of `series`, which is monotonic between its `turns`."""
        every = np.arange(len(self.owner))
        first = np.zeros(len(every), int)  # the point of SCAN at which a piece is entered
        if skip_origin:
            first[self.start == 0] = 1
        at_first = (ON_SCAN[:2] @ series)[first, every]
        at_last = ON_SCAN[-1] @ series

        # Line up each piece's start, turns and end.
        piece = np.concatenate([every, turns.piece, every])
        order = np.argsort(piece, kind="stable")
        piece = piece[order]
        x = np.concatenate([SCAN[first], turns.x, np.ones(len(every))])[order]
        positive = np.concatenate([at_first, _at(series, turns), at_last])[order] > 0

        same_model = np.diff(self.owner[piece]) == 0
        before = np.flatnonzero(np.diff(positive) & same_model)
        after = before + 1
        # A change of sign across a join is a zero at the join.
        high = np.where(piece[after] == piece[before], x[after], 1)
        return _Brackets(piece=piece[before], low=x[before], high=high, rising=positive[after])


def _at(series: Array, places: _Places) -> Array:
    return evaluate(series[:, places.piece], places.x)
