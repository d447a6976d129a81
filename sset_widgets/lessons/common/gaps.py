"""Which points of a scan may be left out: the costly ones on a straight stretch of the picture.

These are the parts from which a lesson builds the `wanted` of `scans.refining`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise

import numpy as np

from ...inputs import Array

STRAIGHT = 0.01  # how far a curve may stray from a line, as a share of its chart's height
_MARGIN = 1.25  # on a curvature, which may be greater inside a gap than beside it


class Cost(Enum):
    """What it took to solve a point."""

    CHEAP = auto()
    COSTLY = auto()


@dataclass(frozen=True)
class Gap:
    """The points that are not solved, between the solved points `left` and `right`."""

    left: int
    right: int

    @property
    def with_ends(self) -> slice:
        return slice(self.left, self.right + 1)


def runs_to_solve(costs: Sequence[Cost | None], changes: Callable[[Gap], bool]) -> list[range]:
    """The next round of a scan, whose `costs` are None at the points that are not solved.

    A gap between cheap points is filled. One between costly points is left, unless the picture
    `changes` there. Any other is halved.

    >>> runs_to_solve([Cost.CHEAP, None, None, Cost.CHEAP], lambda gap: False)
    [range(1, 3)]
    >>> runs_to_solve([Cost.COSTLY, None, None, None, Cost.COSTLY], lambda gap: True)
    [range(2, 3)]
    """
    solved = [index for index, cost in enumerate(costs) if cost is not None]
    runs = []
    for left, right in pairwise(solved):
        if right == left + 1:
            continue
        ends = {costs[left], costs[right]}
        middle = (left + right) // 2
        if ends == {Cost.CHEAP}:
            runs.append(range(left + 1, right))
        elif Cost.CHEAP in ends or changes(Gap(left, right)):
            runs.append(range(middle, middle + 1))
    return runs


def bends(curve: Array, gap: Gap, allowed: float) -> bool:
    """Whether a curve, which is NaN where unknown, may stray from the line across a gap.

    The parabola through the ends of the gap and the next known point strays by f″h²/8, where h is
    the width of the gap. That must be within `allowed` for the next point on either side.
    """
    known = np.flatnonzero(np.isfinite(curve))
    beside = [*known[known < gap.left][-1:], *known[known > gap.right][:1]]
    width = gap.right - gap.left
    slope = (curve[gap.right] - curve[gap.left]) / width
    for third in beside:
        off_the_line = curve[third] - curve[gap.left] - slope * (third - gap.left)
        half_curvature = off_the_line / ((third - gap.left) * (third - gap.right))
        if not abs(half_curvature) * width**2 / 4 <= allowed / _MARGIN:
            return True
    return not beside


def beside_a_maximum(curve: Array, gap: Gap) -> bool:
    """Whether an end of the gap is higher than the known points on both sides of it."""
    known = np.flatnonzero(np.isfinite(curve))
    heights = np.pad(curve[known], 1, constant_values=-np.inf)
    highest = (heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:])
    return bool(np.isin([gap.left, gap.right], known[highest]).any())


def strays(values: Array, allowed: float) -> bool:
    """Whether even samples leave the line between the first and the last, or one is unknown."""
    line = np.linspace(values[0], values[-1], len(values))
    return not np.all(abs(values - line) <= allowed)


def about_gaps(solved: int, points: int) -> list[str]:
    """The sentence that a finished figure owes its reader, if `refining` left points out."""
    if solved == points:
        return []
    return [
        f"{solved} of the {points} points of the scan were solved. The others are costly and are "
        "bridged by straight lines, where both the solved points and the diffusion approximation "
        f"show the curves to be straight to {100 * STRAIGHT:g} % of the chart's height."
    ]
