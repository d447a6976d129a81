"""Limit cycles followed along one parameter: curves through their folds, and hysteresis."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..cache import cached
from ..inputs import Array
from ..model import Model
from .curve import DampingCurves
from .cycles import LimitCycle, cycles_on
from .equations import Batch, nearest_rest
from .harmonics import Method

_HALVINGS = 7  # of a step in which cycles appear, vanish or move fast: to less than a pixel
_FREE_COLUMNS = 48  # cost about as much as one, so a few steps are halved many times at once


@dataclass(frozen=True)
class _Column:
    value: float
    cycles: list[LimitCycle]
    z: list[float]  # each cycle's gA/ω, which changes slowly along a branch


@dataclass(frozen=True)
class Branch:
    """A stretch of one stability. It ends at a fold, at a Hopf point, or at the range's edge."""

    stable: bool
    points: list[tuple[float, float, float]]  # the parameter, quanta, current


@dataclass(frozen=True, eq=False)
class Diagram:
    """The cycles along an axis, and the quanta and current of slow sweeps up and down it."""

    values: Array
    branches: list[Branch]
    up: Array
    up_current: Array
    down: Array
    down_current: Array


def _columns(model: Model, name: str, values: Sequence[float], method: Method) -> list[_Column]:
    m = Batch.along(model, **{name: values})
    found = cycles_on(DampingCurves.fit(m, method), m)
    return [
        _Column(value, cycles, [scale * cycle.amplitude for cycle in cycles])
        for value, scale, cycles in zip(values, (m.g / m.omega).tolist(), found, strict=True)
    ]


def _jumps(left: _Column, right: _Column) -> bool:
    if len(left.z) != len(right.z):
        return True
    pairs = zip(left.z, right.z, strict=True)
    return any(abs(a - b) > min(0.15 * max(a, b) + 0.02, max(0.5, 0.03 * a)) for a, b in pairs)


def _survivors(more: list[float], fewer: list[float]) -> list[int]:
    """Which of `more` go on as `fewer`. The rest left in pairs, or the first through A = 0."""
    kept = list(range(len(more)))
    if (len(more) - len(fewer)) % 2:
        del kept[0]
    while len(kept) > len(fewer):
        z = np.array(more)[kept]
        from_below = np.append(0, np.cumsum(abs(z[: len(fewer)] - fewer)))
        from_above = np.append(np.cumsum(abs(z[len(z) - len(fewer) :] - fewer)[::-1])[::-1], 0)
        gap = int(np.argmin(from_below + from_above))
        del kept[gap : gap + 2]
    return kept


def _connect(columns: list[_Column]) -> list[Branch]:
    """Join the cycles of neighbouring columns into curves."""
    branches: list[Branch] = []
    live: list[Branch] = []
    for before, now in pairwise([_Column(columns[0].value, [], []), *columns]):
        grows = len(now.z) >= len(before.z)
        wide, narrow = (now, before) if grows else (before, now)
        kept = _survivors(wide.z, narrow.z)
        if grows:
            old = dict(zip(kept, live, strict=True))
            live = [old.get(i) or Branch(cycle.stable, []) for i, cycle in enumerate(now.cycles)]
            branches += [branch for i, branch in enumerate(live) if i not in old]
        if before.value != now.value:
            middle = (before.value + now.value) / 2
            lost = [i for i in range(len(wide.z)) if i not in kept]
            if len(lost) % 2:
                live[lost.pop(0)].points.append((middle, 0.0, wide.cycles[0].current))
            for i, j in zip(lost[::2], lost[1::2], strict=True):
                a, b = wide.cycles[i], wide.cycles[j]
                fold = (middle, (a.quanta + b.quanta) / 2, (a.current + b.current) / 2)
                live[i].points.append(fold)
                live[j].points.append(fold)
        if not grows:
            live = [live[i] for i in kept]
        for branch, cycle in zip(live, now.cycles, strict=True):
            branch.points.append((now.value, cycle.quanta, cycle.current))
    return branches


def _follow(columns: list[_Column], rest_current: Array) -> Array:
    """The quanta and current of a resonator that starts near rest and is led through `columns`."""
    z, states = 0.0, []
    for column, current in zip(columns, rest_current, strict=True):
        # It slides to the stable cycle in whose basin it finds itself; unstable ones part basins.
        i = bisect_left(column.z, z)
        if i == len(column.z) or not column.cycles[i].stable:
            i -= 1
        z = column.z[i] if i >= 0 else 0.0
        states.append((column.cycles[i].quanta, column.cycles[i].current) if z else (0, current))
    return np.transpose(states)


@cached
def diagram(
    model: Model, name: str, values: Sequence[float], method: Method = "fourier"
) -> Diagram:
    """The cycles at a tuple of rising `values`, and between them wherever they change fast."""
    columns = _columns(model, name, values, method)
    left = _HALVINGS
    while left and (steps := [(a.value, b.value) for a, b in pairwise(columns) if _jumps(a, b)]):
        halvings = int(np.clip(np.log2(_FREE_COLUMNS / len(steps)), 1, left))
        starts, stops = np.transpose(steps)
        between = np.linspace(starts, stops, 2**halvings + 1)[1:-1].ravel().tolist()
        if len(columns) + len(between) > 6 * len(values) + 2 * _FREE_COLUMNS:
            break
        columns = sorted(columns + _columns(model, name, between, method), key=lambda c: c.value)
        left -= halvings
    refined = np.array([column.value for column in columns])
    current = nearest_rest(Batch.along(model, **{name: refined})).current
    up, down = _follow(columns, current), _follow(columns[::-1], current[::-1])[:, ::-1]
    return Diagram(refined, _connect(columns), *up, *down)
