"""Limit cycles followed along one parameter: curves through their folds, and hysteresis."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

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
Cycles = list[LimitCycle]


class Branch(NamedTuple):
    """A stretch of one stability. It ends at a fold, at a Hopf point, or at the range's edge."""

    stable: bool
    points: list[tuple[float, float, float]]  # the parameter, quanta, current


class Diagram(NamedTuple):
    """The cycles along an axis, and the quanta and current of slow sweeps up and down it."""

    values: Array
    branches: list[Branch]
    up: Array
    up_current: Array
    down: Array
    down_current: Array


def _z(cycle: LimitCycle) -> float:
    """gA/ω, which changes slowly along a branch."""
    return 4 * cycle.quanta / cycle.amplitude


def _jumps(left: Cycles, right: Cycles) -> bool:
    pairs = zip(map(_z, left), map(_z, right), strict=True)
    far = (abs(a - b) > min(0.15 * max(a, b) + 0.02, max(0.5, 0.03 * a)) for a, b in pairs)
    return len(left) != len(right) or any(far)


def _ends(more: Cycles, fewer: Cycles) -> dict[int, tuple[float, float]]:
    """Which of `more` do not go on as `fewer`, in order, with the quanta and current at their ends.

    They leave in pairs at folds, or the first leaves through A = 0.
    """
    odd, n = (len(more) - len(fewer)) % 2, len(fewer)
    kept = list(range(odd, len(more)))
    while len(kept) > n:
        # Those below the gap are matched from below, and the others from above.
        z, goal = np.array([_z(more[i]) for i in kept]), [_z(cycle) for cycle in fewer]
        gap = np.cumsum([0, *(abs(z[:n] - goal) - abs(z[len(z) - n :] - goal))]).argmin()
        del kept[gap : gap + 2]
    lost = sorted(set(range(odd, len(more))) - set(kept))
    ends = {0: (0.0, more[0].current)} if odd else {}
    for i, j in zip(lost[::2], lost[1::2], strict=True):
        a, b = more[i], more[j]
        ends[i] = ends[j] = (a.quanta + b.quanta) / 2, (a.current + b.current) / 2
    return ends


def _connect(values: list[float], columns: list[Cycles]) -> list[Branch]:
    """Join the cycles of neighbouring columns into curves."""
    live = [Branch(c.stable, [(values[0], c.quanta, c.current)]) for c in columns[0]]
    branches = live.copy()
    for (start, before), (stop, now) in pairwise(zip(values, columns, strict=True)):
        if len(now) > len(before):
            for i, end in _ends(now, before).items():
                live.insert(i, Branch(now[i].stable, [((start + stop) / 2, *end)]))
                branches.append(live[i])
        elif len(now) < len(before):
            for i, end in reversed(_ends(before, now).items()):
                live.pop(i).points.append(((start + stop) / 2, *end))
        for branch, cycle in zip(live, now, strict=True):
            branch.points.append((stop, cycle.quanta, cycle.current))
    return branches


def _follow(columns: list[Cycles], rest_current: Array) -> Array:
    """The quanta and current of a resonator that starts near rest and is led through `columns`."""
    z, states = 0.0, []
    for cycles, current in zip(columns, rest_current, strict=True):
        # It slides to the stable cycle in whose basin it finds itself; unstable ones part basins.
        i = bisect_left(cycles, z, key=_z)
        if i == len(cycles) or not cycles[i].stable:
            i -= 1
        z = _z(cycles[i]) if i >= 0 else 0.0
        states.append((cycles[i].quanta, cycles[i].current) if z else (0, current))
    return np.transpose(states)


@cached
def diagram(model: Model, name: str, grid: Sequence[float], method: Method = "fourier") -> Diagram:
    """The cycles at a tuple of rising values, and between them wherever they change fast."""
    found: dict[float, Cycles] = {}
    new, left = grid, _HALVINGS
    while len(found) + len(new) <= 6 * len(grid) + 2 * _FREE_COLUMNS:
        m = Batch.along(model, **{name: new})
        found |= zip(new, cycles_on(DampingCurves.fit(m, method), m), strict=True)
        values = sorted(found)
        steps = [(a, b) for a, b in pairwise(values) if left and _jumps(found[a], found[b])]
        if not steps:
            break
        left -= (halvings := int(np.clip(np.log2(_FREE_COLUMNS / len(steps)), 1, left)))
        starts, stops = np.transpose(steps)
        new = np.linspace(starts, stops, 2**halvings + 1)[1:-1].ravel().tolist()
    columns = [found[value] for value in values]
    current = nearest_rest(Batch.along(model, **{name: values})).current
    up, down = _follow(columns, current), _follow(columns[::-1], current[::-1])[:, ::-1]
    return Diagram(np.array(values), _connect(values, columns), *up, *down)
