"""Limit cycles along an axis: joined into branches, and followed by a slow sweep.

A column is the list of cycles at one value of the axis, smallest first. Cycles in neighbouring
columns are compared by z = gA/ω, which changes slowly along a branch.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..inputs import Array
from ..model import Model
from ..parallel.cache import cached
from .batch import Batch, read_only
from .cycles import LimitCycle, cycles_of_all
from .equations import nearest_rest
from .fraction import Method

_HALVINGS = 7  # of a step in which cycles appear, vanish or move fast: to less than a pixel
_FREE_COLUMNS = 48  # cost about as much as one, so a few steps are halved many times at once
_MOST_COLUMNS = 6  # for each value of the grid

Column = Sequence[LimitCycle]
Point = tuple[float, float, float]  # the value on the axis, the quanta, and the current in eΓ


class Branch(NamedTuple):
    """A stretch of one stability. It ends at a fold, at a Hopf point, or at the range's edge."""

    stable: bool
    points: tuple[Point, ...]


class Diagram(NamedTuple):
    """The cycles along an axis, and the quanta and current of slow sweeps up and down it.

    The arrays are read-only, and have an entry for each of `values`.
    """

    values: Array
    branches: tuple[Branch, ...]
    up: Array
    up_current: Array
    down: Array
    down_current: Array


@cached
def diagram(model: Model, name: str, grid: Sequence[float], method: Method = "fourier") -> Diagram:
    """The cycles at a tuple of rising values, and between them wherever they change fast."""
    found = _refined_columns(model, name, grid, method)
    values = sorted(found)
    columns = [found[value] for value in values]

    rest_current = nearest_rest(Batch.along(model, **{name: values})).current
    up, up_current = _follow(columns, rest_current)
    down, down_current = _follow(columns[::-1], rest_current[::-1])
    return Diagram(
        values=read_only(np.array(values)),
        branches=_connect(values, columns),
        up=up,
        up_current=up_current,
        down=down[::-1],
        down_current=down_current[::-1],
    )


def _z(cycle: LimitCycle) -> float:
    return 4 * cycle.quanta / cycle.amplitude


def _refined_columns(
    model: Model, name: str, grid: Sequence[float], method: Method
) -> dict[float, Column]:
    """The column at each value of `grid`, and at more values inside each step that jumps."""
    budget = _MOST_COLUMNS * len(grid) + 2 * _FREE_COLUMNS
    found: dict[float, Column] = {}
    new = grid
    steps = list(pairwise(grid))
    halvings_left = _HALVINGS
    while len(found) + len(new) <= budget:
        columns = cycles_of_all(Batch.along(model, **{name: new}), method)
        found.update(zip(new, columns, strict=True))
        if not halvings_left:
            break
        jumping = [(start, stop) for start, stop in steps if _jumps(found[start], found[stop])]
        if not jumping:
            break

        free_halvings = int(math.log2(_FREE_COLUMNS / len(jumping)))
        halvings = min(max(free_halvings, 1), halvings_left)
        halvings_left -= halvings
        starts, stops = np.transpose(jumping)
        divided = np.linspace(starts, stops, 2**halvings + 1, axis=1).tolist()
        new = [value for values in divided for value in values[1:-1]]
        steps = [step for values in divided for step in pairwise(values)]
    return found


def _jumps(left: Column, right: Column) -> bool:
    """Whether cycles appear or vanish between two columns, or move too far to be joined."""
    if len(left) != len(right):
        return True
    for z_left, z_right in zip(map(_z, left), map(_z, right), strict=True):
        smooth = 0.15 * max(z_left, z_right) + 0.02  # a small cycle grows as a square root
        on_its_wiggle = max(0.5, 0.03 * z_left)  # stable cycles are π apart
        if abs(z_left - z_right) > min(smooth, on_its_wiggle):
            return True
    return False


def _ends(more: Column, fewer: Column, value: float) -> dict[int, Point]:
    """The places in `more` of the cycles that do not go on as `fewer`, rising, with their ends.

    They leave in pairs at folds, or the first leaves through A = 0.
    """
    ends: dict[int, Point] = {}
    if (len(more) - len(fewer)) % 2:
        ends[0] = (value, 0.0, more[0].current)

    candidates = range(len(ends), len(more))
    kept = list(candidates)
    goal = np.array([_z(cycle) for cycle in fewer])
    while len(kept) > len(fewer):
        gap = _best_gap(np.array([_z(more[i]) for i in kept]), goal)
        del kept[gap : gap + 2]

    lost = sorted(set(candidates) - set(kept))
    for inner, outer in zip(lost[::2], lost[1::2], strict=True):
        quanta = (more[inner].quanta + more[outer].quanta) / 2
        current = (more[inner].current + more[outer].current) / 2
        ends[inner] = ends[outer] = (value, quanta, current)
    return ends


def _best_gap(z: Array, goal: Array) -> int:
    """Where to leave cycles out of `z`, for the others to lie nearest to `goal`.

    Those below the gap are matched from below, and the others from above.
    """
    miss_from_below = abs(z[: len(goal)] - goal)
    miss_from_above = abs(z[len(z) - len(goal) :] - goal)
    return int(np.cumsum([0, *(miss_from_below - miss_from_above)]).argmin())


def _connect(values: Sequence[float], columns: Sequence[Column]) -> tuple[Branch, ...]:
    """Join the cycles of neighbouring columns into curves."""
    live = [[(values[0], cycle.quanta, cycle.current)] for cycle in columns[0]]
    curves = [(cycle.stable, points) for cycle, points in zip(columns[0], live, strict=True)]

    for (start, before), (stop, now) in pairwise(zip(values, columns, strict=True)):
        middle = (start + stop) / 2
        if len(now) > len(before):
            for place, birth in _ends(now, before, middle).items():
                live.insert(place, [birth])
                curves.append((now[place].stable, live[place]))
        elif len(now) < len(before):
            for place, death in reversed(_ends(before, now, middle).items()):
                live.pop(place).append(death)
        for points, cycle in zip(live, now, strict=True):
            points.append((stop, cycle.quanta, cycle.current))
    return tuple(Branch(stable, tuple(points)) for stable, points in curves)


def _attractor(column: Column, z: float) -> LimitCycle | None:
    """The stable cycle to which a swing of size `z` slides, or None for rest.

    Unstable cycles part the basins.
    """
    above = bisect_left(column, z, key=_z)
    if above < len(column) and column[above].stable:
        return column[above]
    return column[above - 1] if above else None


def _follow(columns: Sequence[Column], rest_current: Array) -> tuple[Array, Array]:
    """The quanta and current of a resonator that starts near rest and is led through `columns`."""
    quanta = np.zeros(len(columns))
    current = rest_current.copy()
    z = 0.0
    for i, column in enumerate(columns):
        cycle = _attractor(column, z)
        if cycle is None:
            z = 0.0
        else:
            z = _z(cycle)
            quanta[i] = cycle.quanta
            current[i] = cycle.current
    return read_only(quanta), read_only(current)
