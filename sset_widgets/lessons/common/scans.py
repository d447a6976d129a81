"""A scan that shows coarsely at once, and then sharpens.

A scan's results are a list with an entry for each point, and None where there is none yet. Points
are solved in runs of neighbours, since a run shares some of its work. `sharpening` solves every
point. `refining` leaves out costly points that lie on a straight stretch of the picture.
"""

import time
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from ...inputs import Array
from ...parallel.workers import Outcome, PastLimit, Run

Item = TypeVar("Item")
Value = TypeVar("Value")
Solver = Callable[[tuple[Item, ...]], Sequence[Value]]  # gives a result for each item of a run
Wanted = Callable[[Sequence[Item], Sequence[Value | None]], list[range]]  # gives the next runs

STRAIGHT = 0.01  # how far a curve may stray from a line, as a share of its chart's height
_MARGIN = 1.25  # on a curvature, which may be greater inside a gap than beside it
_PAUSE = 0.4  # seconds between partial results, since drawing one takes a core from the scan


def sharpening(
    solve: Solver[Item, Value], items: Sequence[Item], task: str, stride: int = 6
) -> Generator[list[Value | None], None, None]:
    """Solve every `stride`-th item and then those between, and yield the results so far.

    The first yield comes at once, with what is cached, and sets the workers going. The last has
    every result. List slow items first, so that no core waits. `task` names the progress.
    """
    starts = range(0, len(items), stride)
    coarse = [range(start, start + 1) for start in starts]
    between = [range(start + 1, min(start + stride, len(items))) for start in starts]
    first_runs = [_Piece(0, run) for run in coarse + between if run]
    with closing(_solving(solve, [items], task, first_runs, wanted=None)) as stages:
        for (results,) in stages:
            yield results


def refining(
    solve: Solver[Item, Value],
    scans: Sequence[Sequence[Item]],
    task: str,
    wanted: Wanted[Item, Value],
    stride: int = 6,
) -> Generator[list[list[Value | None]], None, None]:
    """Solve the ends and every `stride`-th item of some scans, and then only what is `wanted`.

    It yields like `sharpening`, but with results for each scan, and each scan comes before the
    next. `wanted(items, results)` is asked about a scan whenever all its runs are in, until it
    names no more. So what is solved does not depend on the order in which the workers finish. The
    last yield still has None for each item that was left out.
    """
    first_runs = []
    for number, items in enumerate(scans):
        starts = sorted({*range(0, len(items), stride), len(items) - 1})
        first_runs += [_Piece(number, range(start, start + 1)) for start in starts]
    return _solving(solve, scans, task, first_runs, wanted)


class _Piece(NamedTuple):
    """A run of neighbouring points in one of the scans."""

    scan: int
    points: range


def _solving(
    solve: Solver[Item, Value],
    scans: Sequence[Sequence[Item]],
    task: str,
    first_runs: list[_Piece],
    wanted: Wanted[Item, Value] | None,
) -> Generator[list[list[Value | None]], None, None]:
    results: list[list[Value | None]] = [[None] * len(items) for items in scans]
    started: list[_Piece] = []  # in the order in which `work` numbers them
    outstanding = [0] * len(scans)

    def start(pieces: list[_Piece]) -> None:
        started.extend(pieces)
        for piece in pieces:
            outstanding[piece.scan] += 1
        batches = [tuple(scans[scan][point] for point in points) for scan, points in pieces]
        work.add(batches, first=True)  # a scan's later rounds come before the next scan

    def take(outcome: Outcome[tuple[Item, ...], Sequence[Value]]) -> None:
        if isinstance(outcome, PastLimit):
            raise outcome.error
        scan, points = started[outcome.index]
        results[scan][points.start : points.stop] = outcome.value
        outstanding[scan] -= 1
        if wanted and not outstanding[scan]:
            start([_Piece(scan, run) for run in wanted(scans[scan], results[scan])])

    with Run(solve, task=task) as work:
        start(first_runs)
        cached = work.ready()
        while cached:  # one round that is in the cache may lead to another
            for outcome in cached:
                take(outcome)
            cached = work.ready()
        yield [found.copy() for found in results]

        shown = time.monotonic()
        for outcome in work:
            take(outcome)
            if not work.outstanding or time.monotonic() - shown > _PAUSE:
                yield [found.copy() for found in results]
                shown = time.monotonic()


def nearest(results: Sequence[Value | None]) -> list[Value | None]:
    """The results, with each that is missing stood in for by the nearest that is not."""
    known = np.flatnonzero([result is not None for result in results])
    if not known.size:
        return list(results)
    return [results[known[abs(known - index).argmin()]] for index in range(len(results))]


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
