"""A minimum, made final: against every row of the data, and with its errors."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...device import Transistor
from ...inputs import Array
from .binning import MOST_POINTS, binned_about, bins_by_model
from .descent import FINE, End, descend
from .problem import Curves, Piece, Problem
from .scatter import find_streaks, is_too_large
from .uncertainty import is_undetermined
from .unknowns import Trial
from .valleys import covariance_at

_APART = 2  # standard deviations between two minima that are not one


def _inflation(piece: Piece, freedom: float) -> float:
    """By how much a trace's residuals show that the variances of its errors are too small."""
    residuals = piece.residuals
    mean_square = float(residuals @ residuals) / (len(residuals) * freedom)
    streaks = find_streaks(residuals)
    if streaks:
        return max(streaks.excess, mean_square)
    if is_too_large(residuals, piece.trace.errors_given):
        return mean_square
    return 1.0


@dataclass(frozen=True, eq=False)
class Solution:
    trial: Trial
    arrived: bool
    rows: Problem  # every row, with its error
    bins: Problem  # as it was fitted
    curves: Curves  # at every row
    covariance: Array  # of the coordinates
    inflation: float  # by which it was widened for residuals that are more than noise

    @classmethod
    def of(cls, rows: Problem, end: End, home: Transistor, reweigh: bool) -> Self:
        """Finish a descent. With `reweigh`, errors that were not given are estimated anew."""
        curves = rows.curves(end.trial)
        if reweigh:
            rows = rows.reweighted(curves)
        bins = _binned(rows, end.trial, curves)
        last = descend(bins, end.trial, home, FINE) if end.arrived else end
        curves = rows.curves(last.trial) if bins is rows else _moved(rows, bins, end, last, curves)

        pieces = list(rows.pieces(curves))
        count = sum(len(piece.residuals) for piece in pieces)
        freedom = 1 - rows.unknowns.count / count
        inflation = max(_inflation(piece, freedom) for piece in pieces)
        widened = bins.with_traces(lambda _, __, t: replace(t, errors=t.errors * inflation**0.5))
        return cls(
            trial=last.trial,
            arrived=last.arrived,
            rows=rows,
            bins=bins,
            curves=curves,
            covariance=covariance_at(widened, last.trial),
            inflation=inflation,
        )

    @property
    def pieces(self) -> list[Piece]:
        return list(self.rows.pieces(self.curves))

    @property
    def chi_square(self) -> float:
        return sum(float(piece.residuals @ piece.residuals) for piece in self.pieces)

    @property
    def reduced_chi_square(self) -> float:
        count = sum(len(piece.residuals) for piece in self.pieces)
        return self.chi_square / (count - self.rows.unknowns.count)

    @property
    def undetermined(self) -> Array:
        return is_undetermined(self.covariance, len(self.rows.unknowns.fields))

    def differing_fields(self, other: Self) -> list[str]:
        """The fields that one of two solutions determines, and in which they disagree."""
        unknowns = self.rows.unknowns
        steps = unknowns.between(self.trial.device, other.trial.device)
        variances = np.minimum(np.diag(self.covariance), np.diag(other.covariance))
        determined = ~(self.undetermined & other.undetermined)
        return [
            name
            for index, name in enumerate(unknowns.fields)
            if determined[index] and abs(steps[index]) > _APART * np.sqrt(variances[index])
        ]


def _binned(rows: Problem, trial: Trial, curves: Curves) -> Problem:
    if all(len(sweep.position) <= MOST_POINTS for sweep in rows.sweeps):
        return rows
    starts = [bins_by_model(at_rows) for at_rows in curves]
    plain = rows.with_rows([s.binned(first) for s, first in zip(rows.sweeps, starts, strict=True)])
    parts = zip(rows.sweeps, starts, curves, plain.curves(trial), strict=True)
    return rows.with_rows([binned_about(*part) for part in parts])


def _moved(rows: Problem, bins: Problem, first: End, last: End, curves: Curves) -> Curves:
    """The curves at every row after a short descent, from their change at the bins."""
    moved = []
    changes = zip(bins.curves(first.trial), bins.curves(last.trial), strict=True)
    for index, (before, after) in enumerate(changes):
        times = (rows.sweeps[index].times, bins.sweeps[index].times)
        moved.append(
            {
                name: curve + np.interp(*times, after[name] - before[name])
                for name, curve in curves[index].items()
            }
        )
    return moved
