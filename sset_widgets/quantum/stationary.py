"""The solution of Lρ = 0 on a given band, in bounded memory.

1. *Descend.* From the top level down, find each step u_j = R_j u_{j−1} (see `elimination.py`).
2. *Anchor.* Level 0 has no level below it, so its equations give u_0, up to a factor.
3. *Climb.* Apply the steps. P(n) spans more decades than a float can, so each u_j is kept as a
   unit vector and the logarithm of its length.
4. *Normalise,* so that Σ P(n) = 1.

The steps of a large device would fill gigabytes, so the levels are taken in *windows*. A long
product of steps forgets the vector that it started from. If two unlike vectors come out of a
window parallel, to round-off, then that direction is the true one, and the window above can be
climbed at once and its steps dropped. If they do not, that window's steps are kept while there is
room, or else found again during the climb.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas

from ..errors import SolverLimitError
from ..inputs import Array
from ..parallel.progress import one_thread, progress
from .blocks import Equations
from .elimination import above_next, find_step
from .layout import PER_OFFSET, by_offset, fitted, level_size
from .matrices import SINGULAR, solve
from .terms import POPULATIONS

WINDOW_BYTES = 32e6  # of the steps in one window
_WIDE_BLOCK = 3e4  # entries. A wider band takes longer to forget, so its window grows with it ...
_MOST_GROWTH = 5  # ... by up to this factor
_SPARE_WINDOWS = 4  # that may be kept, beside the two in hand
_FORGETTING = 200  # the most levels over which two vectors are tried
_PARALLEL = 1e-14  # the most by which two unit vectors with one direction differ
_LEVELS_A_TICK = 16  # between two reports of progress
_EDGE_OFFSETS = 4  # the outermost k that show the error of the band: ±(width − 1) and ±width
_LEAST_LENGTH = 1e-150  # of a vector, so that an empty level has a logarithm
_LEAST_P = 1e-300  # the same, for a P(n) that is not positive
_LEAST_SHARE = 1e-8  # of the populations in a level's unit vector, for dividing by them

Report = Callable[[int], None]  # is told the level that has been reached


class Band(NamedTuple):
    """A steady state on the band |n − m| ≤ widths[j]."""

    widths: Array
    u: Array  # [level, slot]
    p: Array  # P(n)
    log_p: Array  # ln P(n), which stays finite far below the least float
    edge: Array  # [level, offset, element] at the outermost k, relative to the level's P


class _Step(NamedTuple):
    """R_j, and the positions of level j that R_{j+1} reads."""

    matrix: Array
    passed_up: slice


class _Climb(NamedTuple):
    """The state in some neighbouring levels, from the lowest up."""

    directions: list[Array]  # u_j as a unit vector, in its level's layout
    log_lengths: Array  # ln of the length of u_j, relative to that of the level below them all
    passed_up: Array  # the part of the last direction on which the next level depends


@dataclass
class _Window:
    """Neighbouring levels, and what is known of them after the descent."""

    top: int
    bottom: int
    above: Array  # for the top level, in case the steps must be found again
    steps: list[_Step]  # R_j from the bottom up; empty once they have been dropped
    early_start: Array | None = None  # what the level below passes up, but for its sign ...
    early_climb: _Climb | None = None  # ... and the climb from there


def stationary(equations: Equations) -> Band:
    """The steady state of `equations`."""
    work = np.cumsum(level_size(equations.widths) ** 3)
    with one_thread(), progress("steady state") as tick:
        windows, above = _descend(equations, lambda j: tick(1 - work[j] / work[-1]))
        climbs = [_anchor(equations, above)]
        for window in windows:
            climbs.append(_climb_window(equations, window, climbs[-1].passed_up, lambda j: tick(1)))
    return _normalise(equations, climbs)


def _window_levels(equations: Equations) -> list[Array]:
    """The levels above level 0, in runs whose steps fill a window each."""
    step_bytes = [8 * layout.step_size for layout in equations.layouts[1:]]
    widest_block = level_size(int(equations.widths.max())) ** 2
    room = WINDOW_BYTES * min(max(widest_block / _WIDE_BLOCK, 1), _MOST_GROWTH)
    window_of_level = np.cumsum(step_bytes) // room
    cuts = np.flatnonzero(np.diff(window_of_level)) + 1
    return np.split(np.arange(1, len(equations.layouts)), cuts)


def _descend(equations: Equations, report: Report) -> tuple[list[_Window], Array]:
    """The windows from the lowest up, and `above` for level 0."""
    above = np.zeros(equations.layouts[-1].step_shape)
    windows: list[_Window] = []
    spare = _SPARE_WINDOWS
    for levels in reversed(_window_levels(equations)):
        window = _Window(top=int(levels[-1]), bottom=int(levels[0]), above=above, steps=[])
        window.steps, above = _find_steps(equations, window, report)
        is_lowest = window.bottom == 1  # the climb comes next, so no room need be made
        if windows and not is_lowest:
            upper = windows[-1]
            _climb_early(upper, window.steps)
            if upper.early_climb is None and spare > 0:
                spare -= 1
            else:
                upper.steps = []
        windows.append(window)
    return windows[::-1], above


def _find_steps(equations: Equations, window: _Window, report: Report) -> tuple[list[_Step], Array]:
    """A window's steps from the bottom up, and `above` for the level below it."""
    layouts = equations.layouts
    # One allocation: many small ones would spend a fifth of the time in page faults.
    own_layouts = layouts[window.bottom : window.top + 1]
    free = np.empty(sum(layout.step_size for layout in own_layouts))
    above = window.above.copy()
    steps = []
    for level in equations.downwards(window.top, window.bottom):
        if level.j % _LEVELS_A_TICK == 0:
            report(level.j)
        step = free[: above.size].reshape(above.shape)
        free = free[above.size :]
        find_step(level, above, level.flux, step)
        above = above_next(level, step, layouts[level.j - 1])
        steps.append(_Step(step, level.layout.passed_up))
    return steps[::-1], above


def _climb_early(window: _Window, steps_below: list[_Step]) -> None:
    """Climb `window` already, if any vector has the same direction after `steps_below`."""
    steps = steps_below[-_FORGETTING:]
    slots = np.arange(steps[0].matrix.shape[1])
    first = _climb(steps, np.cos(slots))
    second = _climb(steps, np.cos(2.5 * slots))  # any two unlike vectors will do
    one = first.directions[-1]
    other = second.directions[-1]
    is_parallel = abs(one - (one @ other) * other).max() < _PARALLEL
    is_empty = one @ one < 0.5
    if is_parallel and not is_empty:
        window.early_start = first.passed_up
        window.early_climb = _climb(window.steps, first.passed_up)


def _anchor(equations: Equations, above: Array) -> _Climb:
    """u_0. No flux passes below level 0, so P(0) = 1 takes the place of that equation."""
    level = next(equations.downwards(0, 0))
    block = above + level.own.dense()
    block[0] = 0
    block[0, POPULATIONS] = 1
    known = np.zeros(len(block))
    known[0] = 1
    u, _ = solve(block, known)
    next_layout = equations.layouts[1]
    passed_up = fitted(u, next_layout.size)[next_layout.slots[next_layout.passed_up]]
    return _Climb(directions=[u], log_lengths=np.zeros(1), passed_up=passed_up)


def _climb(steps: list[_Step], passed_up: Array) -> _Climb:
    """Apply u_j = R_j u_{j−1}, from what the level below them passes up."""
    directions = []
    lengths = []
    for step in steps:
        u = step.matrix.dot(fitted(passed_up, step.matrix.shape[1]))
        length = max(blas.dnrm2(u), _LEAST_LENGTH)
        u /= length
        directions.append(u)
        lengths.append(length)
        passed_up = u[step.passed_up]
    return _Climb(directions, np.cumsum(np.log(lengths)), passed_up)


def _climb_window(equations: Equations, window: _Window, start: Array, report: Report) -> _Climb:
    """Climb through a window from `start`, with whatever the descent has kept of it."""
    early = window.early_climb
    if early is None:
        steps = window.steps or _find_steps(equations, window, report)[0]
        return _climb(steps, start)
    if start @ window.early_start > 0:
        return early
    return _Climb([-u for u in early.directions], early.log_lengths, -early.passed_up)


def _normalise(equations: Equations, climbs: list[_Climb]) -> Band:
    """Join the climbs into one state whose P(n) sums to 1."""
    sizes = level_size(equations.widths)
    u = np.zeros((len(sizes), sizes.max()))
    directions = (direction for climb in climbs for direction in climb.directions)
    for row, layout, direction in zip(u, equations.layouts, directions, strict=True):
        row[layout.slots] = direction

    log_length = climbs[0].log_lengths
    for climb in climbs[1:]:
        log_length = np.append(log_length, log_length[-1] + climb.log_lengths)
    log_length = log_length - log_length.max()

    unscaled_p = u[:, POPULATIONS].sum(axis=1)
    total = unscaled_p @ np.exp(log_length)
    if total == 0 or not np.isfinite(u).all():
        raise SolverLimitError(SINGULAR)
    log_p = np.log(np.maximum(unscaled_p / total, _LEAST_P)) + log_length

    outermost_slots = sizes[:, None] + np.arange(-_EDGE_OFFSETS * PER_OFFSET, 0)
    populations = np.maximum(abs(u[:, POPULATIONS]).sum(axis=1), _LEAST_SHARE)
    edge = np.take_along_axis(u, outermost_slots, axis=1) / populations[:, None]

    u *= (np.exp(log_length) / total)[:, None]
    p = u[:, POPULATIONS].sum(axis=1)
    return Band(widths=equations.widths, u=u, p=p, log_p=log_p, edge=by_offset(edge))
