"""Which steady states of a scan over the detuning are worth solving.

A cheap state is always solved. The points between two costly ones are left out if nothing that the
figure shows changes there: the shading, the largest mean, or the slope of a curve.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from ...diffusion.wells import maxima
from ...inputs import Array
from ...model import Model
from ..common.approximation import Approximation, approximations
from ..common.columns import FAINTEST_PEAK, Column
from ..common.gaps import STRAIGHT, Gap, bends, beside_a_maximum, runs_to_solve, strays

Quantity = Literal["mean", "current"]
_QUANTITIES: tuple[Quantity, ...] = ("mean", "current")
_INTERFERENCE = 0.01  # the coherence left after half a period, above which resonances show
_BLENDS = np.linspace(-0.25, 1.25, 31)  # from one end of a gap to the other, and a margin beyond
_MANY_PEAKS = 3  # one of so many can vanish, and leave the state bistable
_LEAST_P = 1e-300  # keeps a logarithm finite


class _Shading(NamedTuple):
    one_cycle: bool
    bistable: bool


def curve(states: Sequence[Column | Approximation | None], quantity: Quantity) -> Array:
    """A quantity along a scan, with NaN where there is no state."""
    return np.array([getattr(state, quantity) if state else np.nan for state in states])


def wanted(models: Sequence[Model], found: Sequence[Column | None]) -> list[range]:
    """The runs of points to solve next."""
    costs = [column.cost if column else None for column in found]
    return runs_to_solve(costs, partial(_changes, models, found))


def _changes(models: Sequence[Model], found: Sequence[Column | None], gap: Gap) -> bool:
    left, right = found[gap.left], found[gap.right]
    assert left and right  # a gap lies between solved points
    if _has_resonances(models[0]) or _shading_may_change(left, right):
        return True
    if beside_a_maximum(curve(found, "mean"), gap):
        return True
    allowed = {name: STRAIGHT * np.nanmax(curve(found, name)) for name in _QUANTITIES}
    if any(bends(curve(found, name), gap, allowed[name]) for name in _QUANTITIES):
        return True

    # A narrow feature could hide between the solved points, but not from the approximation.
    rough = approximations(tuple(models[gap.with_ends]))
    return any(strays(curve(rough, name), allowed[name]) for name in _QUANTITIES)


def _has_resonances(model: Model) -> bool:
    """Whether P(n) ripples with the period ħω in ΔE, so that any one point may gain a peak."""
    return math.exp(-math.pi * model.rate_02 / model.omega) > _INTERFERENCE


def _shading_may_change(left: Column, right: Column) -> bool:
    """Whether the ends differ in their peaks, or any blend of their ln P(n) is shaded otherwise.

    A broad P(n) that slides over the ripples of the gain may have two peaks for a while, though it
    has one at both ends. A blend slides in the same way. Among many peaks, one more or less does
    not change the shading.
    """
    many_peaks = min(len(left.peaks), len(right.peaks)) >= _MANY_PEAKS
    same_peaks = len(left.peaks) == len(right.peaks) and left.peaks_at_zero == right.peaks_at_zero
    if not (many_peaks or same_peaks):
        return True
    levels = max(len(left.distribution), len(right.distribution))
    start, end = (_log_p(column, levels) for column in (left, right))
    return len({_shading(start + blend * (end - start)) for blend in _BLENDS}) > 1


def _log_p(column: Column, levels: int) -> Array:
    """ln P(n) on so many levels, with its last value beyond its own cutoff."""
    log_p = np.log(np.maximum(column.distribution, _LEAST_P))
    return np.pad(log_p, (0, levels - len(log_p)), mode="edge")


def _shading(log_p: Array) -> _Shading:
    log_p = log_p - np.logaddexp.reduce(log_p)
    peaks = [n for n in maxima(log_p) if log_p[n] > math.log(FAINTEST_PEAK)]
    return _Shading(one_cycle=len(peaks) == 1 and peaks[0] > 0, bistable=len(peaks) > 1)
