"""The null vector of the block-tridiagonal master equation, in bounded memory.

Eliminating from the top level down gives u_j = R_j u_{j−1}. The R_j of a large device would
fill gigabytes, so only two windows of them are kept. A long product of R_j forgets the vector
it started from: if two unlike vectors come out of the lower window parallel, to round-off, that
direction is the true one, and the upper window can be run through and dropped at once. If they
do not, it is kept while there is room, or else eliminated again on the way up.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..inputs import Array
from ..threads import one_thread
from . import cold
from .blocks import Equations, block_size, fitted

WINDOW_BYTES = 32e6
SPARE_WINDOWS = 4  # that may be kept beside those two


def window_bytes(sizes: Array) -> float:
    """A wide band takes longer to forget, so it gets larger windows."""
    return WINDOW_BYTES * float(np.clip((sizes.max() / 170) ** 2, 1, 5))


@dataclass
class _Window:
    top: int
    bottom: int
    above: Array | None  # what the levels above add to the block of `top`
    steps: list[Array] | None = None  # R_j, from the bottom up
    shortcut: tuple[Array, list[Array], Array] | None = None  # a start, and its run


def _entries(band: Any, is_cold: bool) -> Any:
    """How many numbers an R_j holds."""
    return block_size(band) * block_size(band // 2 if is_cold else band)


def _eliminate(
    equations: Equations, window: _Window, tick: Callable[[int], None], is_cold: bool
) -> tuple[list[Array], Array]:
    assert window.above is not None
    steps, above = [], window.above.copy()
    # One allocation: many small ones would spend a fifth of the time in page faults.
    free = np.empty(np.sum(_entries(equations.bands[window.bottom : window.top + 1], is_cold)))
    for level in equations.downwards(window.top, window.bottom):
        if level.j % 16 == 0:
            tick(level.j)
        size, count = len(level.outflow), _entries(equations.bands[level.j], is_cold)
        step, free = free[:count].reshape(size, -1), free[count:]
        above = cold.fold(level, above, step) if is_cold else level.fold(level.inverse(above), step)
        steps.append(step)
    return steps[::-1], above


def _run(steps: list[Array], u: Array) -> tuple[list[Array], Array]:
    """Unit vectors for each level, and the logarithms of their growth since `u`."""
    vectors, norms = [], []
    for step in steps:
        u = fitted(u, len(step))
        u = step @ (u if step.shape[1] == len(u) else u[cold.halves(len(u))[0]])
        norms.append(max(float(u @ u) ** 0.5, 1e-150))
        u /= norms[-1]
        vectors.append(u)
    return vectors, np.cumsum(np.log(norms))


def _forgotten_start(steps: list[Array]) -> Array | None:
    """The direction that any vector has after `steps`, if there is just one."""
    steps = steps[-200:]
    trials = np.cos(np.outer([1, 2.5], np.arange(len(steps[0]))))
    first, second = (_run(steps, trial)[0][-1] for trial in trials)
    parallel = abs(first - (first @ second) * second).max() < 1e-14 and first @ first > 0.5
    return first if parallel else None


class Band(NamedTuple):
    """A steady state on the band |n − m| ≤ widths[j]."""

    widths: Array
    u: Array  # one level a row
    log_p: Array  # ln P(n), which stays finite far below the least float
    edge: Array  # [j, k, block]: the four outermost k, relative to their level's P

    @property
    def p(self) -> Array:
        return np.asarray(self.u[:, :3].sum(axis=1))


def stationary(equations: Equations, tick: Callable[[float], None], is_cold: bool = False) -> Band:
    sizes = block_size(equations.bands).astype(float)
    left = np.cumsum(sizes**3) / np.sum(sizes**3)
    window_of = 8 * np.cumsum(_entries(equations.bands[1:], is_cold)) // window_bytes(sizes)
    groups = np.split(np.arange(1, len(sizes)), np.flatnonzero(np.diff(window_of)) + 1)
    windows = [_Window(int(group[-1]), int(group[0]), None) for group in groups if group.size]
    above, upper, spare = np.zeros((5, 5)), None, SPARE_WINDOWS
    with one_thread():
        for window in reversed(windows):
            window.above = above
            window.steps, above = _eliminate(
                equations, window, lambda j: tick(1 - left[j]), is_cold
            )
            if upper and upper.steps and window is not windows[0]:
                if (start := _forgotten_start(window.steps)) is not None:
                    upper.shortcut = (start, *_run(upper.steps, start))
                    upper.steps = upper.above = None
                elif (spare := spare - 1) < 0:
                    upper.steps = None
            upper = window

        # Level 0 has no cut below it, so its first row fixes the scale.
        ground = next(equations.downwards(0, 0))
        above = cold.widened(above) if is_cold else above
        populations = fitted(np.ones(3), len(ground.outflow))
        vectors, logs = [ground._replace(outflow=populations).inverse(above)[:, 0]], [np.zeros(1)]
        for window in windows:
            if window.shortcut:
                start, run, growth = window.shortcut
                run = run if start @ vectors[-1] > 0 else [-u for u in run]
            else:
                steps = window.steps or _eliminate(equations, window, lambda _: tick(1), is_cold)[0]
                run, growth = _run(steps, vectors[-1])
            window.steps = None
            vectors += run
            logs.append(logs[-1][-1] + growth)

    u = np.zeros((len(sizes), int(sizes.max())))
    for row, vector in zip(u, vectors, strict=True):
        row[: len(vector)] = vector
    log_scale, p = np.concatenate(logs), u[:, :3].sum(axis=1)
    log_scale -= log_scale.max()
    total = p @ np.exp(log_scale)
    if not (np.isfinite(u).all() and total):
        raise ValueError("the master equation is singular to round-off: raise gamma_ext or kappa")
    log_p = np.log(np.maximum(p / total, 1e-300)) + log_scale
    edge = np.array([vector[-20:] for vector in vectors]).reshape(-1, 4, 5)
    edge = edge / np.maximum(abs(u[:, :3]).sum(axis=1), 1e-8)[:, None, None]
    u *= (np.exp(log_scale) / total)[:, None]
    return Band(equations.bands, u, log_p, edge)
