"""Limit cycles, the zeros of γ_ext + γ_SSET(A): of one model, along an axis, and over a plane."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..errors import SolverLimitError
from ..inputs import Array
from ..model import Model
from ..parallel.cache import cached
from .curve import DampingCurves
from .equations import Batch, Models, nearest_rest
from .harmonics import Method

_HALVINGS = 7  # of a step in which cycles appear, vanish or move fast: to less than a pixel
_FREE_COLUMNS = 48  # cost about as much as one, so a few steps are halved many times at once


@dataclass(frozen=True)
class LimitCycle:
    """A self-sustained oscillation: amplitude in x_s, its energy in ħω, mean current in eΓ."""

    amplitude: float
    quanta: float
    stable: bool
    current: float


def cycles_on(curves: DampingCurves, models: Models) -> list[list[LimitCycle]]:
    """The cycles of each of the models that `curves` were fitted to."""
    m = Batch.of(models)
    found: list[list[LimitCycle]] = [[] for _ in m.g]
    owner, amplitude, stable, current = curves.zeros(m.gamma_ext)
    quanta = (m.g / (4 * m.omega))[owner] * amplitude**2  # η²A²
    cycles = map(LimitCycle, amplitude.tolist(), quanta.tolist(), stable.tolist(), current.tolist())
    for i, cycle in zip(owner, cycles, strict=True):
        found[i].append(cycle)
    return found


def cycles_of_each(models: Models, method: Method = "fourier", read: Any = cycles_on) -> list[Any]:
    """What `read` makes of many models' cycles, found together. One that fails gives its error."""
    m = Batch.of(models)
    try:
        return list(read(DampingCurves.fit(m, method), m))
    except SolverLimitError as error:
        if len(m.g) == 1:
            return [error]
    first, second = m.take(slice(len(m.g) // 2)), m.take(slice(len(m.g) // 2, None))
    return cycles_of_each(first, method, read) + cycles_of_each(second, method, read)


def limit_cycles(model: Model, method: Method = "fourier") -> list[LimitCycle]:
    """Every limit cycle about the fixed point nearest x = 0, smallest first.

    A cycle is a zero of γ_ext + γ_SSET(A), and is stable where that sum rises with A.
    The range to search is chosen for you.

    >>> [(round(cycle.amplitude, 2), cycle.stable) for cycle in limit_cycles(Model())]
    [(5.72, True), (7.96, False), (10.59, True)]
    """
    m = Batch.of([model])
    return cycles_on(DampingCurves.fit(m, method), m)[0]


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


def _jumps(left: list[LimitCycle], right: list[LimitCycle]) -> bool:
    pairs = zip(map(_z, left), map(_z, right), strict=True)
    far = (abs(a - b) > min(0.15 * max(a, b) + 0.02, max(0.5, 0.03 * a)) for a, b in pairs)
    return len(left) != len(right) or any(far)


def _ends(more: list[LimitCycle], fewer: list[LimitCycle]) -> dict[int, tuple[float, float]]:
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


def _connect(values: list[float], columns: list[list[LimitCycle]]) -> list[Branch]:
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


def _follow(columns: list[list[LimitCycle]], rest_current: Array) -> Array:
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
    found: dict[float, list[LimitCycle]] = {}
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


def _counts(curves: DampingCurves, m: Batch) -> Array:
    owner, _, stable, _ = curves.zeros(m.gamma_ext)
    counts = [np.bincount(which, minlength=len(m.g)) for which in (owner[stable], owner)]
    owner, _, gamma = curves.extrema()
    margin = np.ones(len(m.g))
    np.minimum.at(margin, owner, abs(1 + gamma / m.gamma_ext[owner]))
    return np.transpose([*counts, margin])


@cached
def rows(model: Model, x_name: str, x: tuple[float, ...], y_name: str, y: Any) -> list[Array]:
    """For each y, four rows over x: the growth rate of rest, the numbers of stable and of all
    cycles, and how far γ_ext + γ_SSET is from 0 at its nearest extremum, which vanishes on a fold.

    The last three are NaN for a model past the solver's limits.
    """
    m = Batch.along(model, **{x_name: x, y_name: np.reshape(y, (-1, 1))})
    found = cycles_of_each(m, read=_counts)
    counts = [[np.nan] * 3 if isinstance(c, SolverLimitError) else c for c in found]
    table = np.column_stack([nearest_rest(m).eigenvalues[:, 0].real, counts])
    return list(table.reshape(len(y), len(x), 4).mT)


def damping_windows(curves: DampingCurves, floor: float) -> list[tuple[float, float, int]]:
    """Ranges of γ_ext above `floor`, falling, with the number of stable cycles in each.

    Each stretch on which the gain −γ_SSET falls holds one stable cycle while γ_ext lies between
    its ends. `curves` must have been fitted to one model, with γ_ext = `floor`.
    """
    if not curves.owner.size:
        return []
    gain = np.concatenate([-curves(np.zeros(1)), -curves.extrema()[2], [-np.inf]])
    stretches = [(top, bottom) for top, bottom in pairwise(gain) if top > max(bottom, floor)]
    edges = sorted({max(end, floor) for ends in stretches for end in ends}, reverse=True)
    return [
        (float(high), float(low), sum(top >= high and bottom <= low for top, bottom in stretches))
        for high, low in pairwise(edges)
    ]
