"""Which steady states of a scan over the detuning are worth solving.

A cheap state is always solved. The points between two costly ones are left out if nothing that the
figure shows changes there: the shading, the largest mean, or the slope of a curve.
"""

from collections.abc import Sequence
from functools import partial
from typing import Literal

import numpy as np

from ...inputs import Array
from ...model import Model
from ..common.approximation import Approximation, approximations
from ..common.columns import Column
from ..common.scans import STRAIGHT, Gap, bends, beside_a_maximum, runs_to_solve, strays

Quantity = Literal["mean", "current"]
_QUANTITIES: tuple[Quantity, ...] = ("mean", "current")
_MANY_PEAKS = 3  # with so many, P(n) may lose one and still be shaded as bistable


def curve(states: Sequence[Column | Approximation | None], quantity: Quantity) -> Array:
    """A quantity along a scan, with NaN where there is no state."""
    return np.array([getattr(state, quantity) if state else np.nan for state in states])


def wanted(models: Sequence[Model], found: Sequence[Column | None]) -> list[range]:
    """The runs of points to solve next."""
    costs = [column.cost if column else None for column in found]
    return runs_to_solve(costs, partial(_changes, models, found))


def _changes(models: Sequence[Model], found: Sequence[Column | None], gap: Gap) -> bool:
    if _kind(found[gap.left]) != _kind(found[gap.right]):
        return True
    if beside_a_maximum(curve(found, "mean"), gap):
        return True
    allowed = {name: STRAIGHT * np.nanmax(curve(found, name)) for name in _QUANTITIES}
    if any(bends(curve(found, name), gap, allowed[name]) for name in _QUANTITIES):
        return True

    # A narrow resonance could hide between the solved points, but not from the approximation.
    rough = approximations(tuple(models[gap.with_ends]))
    if {_kind(state) for state in rough} != {_kind(rough[0]), _kind(rough[-1])}:
        return True
    return any(strays(curve(rough, name), allowed[name]) for name in _QUANTITIES)


def _kind(state: Column | Approximation | None) -> tuple[int, bool] | None:
    """What decides the shading: how many peaks P(n) has, and whether its only one is at rest."""
    if state is None:
        return None
    peaks = len(state.peaks) + state.peaks_at_zero
    return min(peaks, _MANY_PEAKS), peaks == 1 and state.peaks_at_zero
