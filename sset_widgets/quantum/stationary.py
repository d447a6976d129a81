"""The null vector of the block-tridiagonal master equation, in bounded memory.

Eliminating from the top level down gives u_j = R_j u_{j−1}. The R_j of a large device would
fill gigabytes, so only two windows of them are kept. A long product of R_j forgets the vector
it started from: if two unlike vectors come out of the lower window parallel, to round-off, that
direction is the true one, and the upper window can be run through and dropped at once. If they
do not, it is kept while there is room, or else eliminated again on the way up.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas

from ..inputs import Array
from ..progress import one_thread, progress
from .blocks import SINGULAR, Equations, block_size, fitted
from .elimination import Elimination

WINDOW_BYTES = 32e6  # up to five times this for a wide band, which takes longer to forget
_SPARE_WINDOWS = 4  # that may be kept beside those two
_FORGETTING = 200  # the most levels over which two vectors are tried


@dataclass
class _Window:
    levels: Array
    above: Array  # what the levels above add to the block of its top level
    steps: list[Array] | None = None  # R_j, from the bottom up
    shortcut: tuple[Array, list[Array], Array] | None = None  # a start, and its run


def _eliminate(
    equations: Equations, way: Elimination, window: _Window, tick: Callable[[int], None]
) -> tuple[list[Array], Array]:
    steps, above = [], window.above.copy()
    # One allocation: many small ones would spend a fifth of the time in page faults.
    sizes = block_size(equations.bands[window.levels])
    free = np.empty(sizes @ way.columns(sizes))
    for level in equations.downwards(int(window.levels[-1]), int(window.levels[0]), way.order):
        if level.j % 16 == 0:
            tick(level.j)
        size, precision = len(level.outflow), level.diagonal.dtype
        if len(above) != size or above.dtype != precision:
            above = way.refit(above, size).astype(precision)
        steps.append(step := np.ndarray(above.shape, precision, free))
        above, free = way.fold(level, above, step), free[step.size :]
    return steps[::-1], above


def _run(way: Elimination, steps: list[Array], u: Array) -> tuple[list[Array], Array]:
    """Unit vectors for each level, and the logarithms of their growth since `u`."""
    vectors, norms = [], []
    for step in steps:
        u = step.dot(fitted(u[: way.columns(len(u))], step.shape[1]))
        norms.append(max(blas.dnrm2(u), 1e-150))
        u /= norms[-1]
        vectors.append(u)
    return vectors, np.cumsum(np.log(norms))


def _forgotten_start(way: Elimination, steps: list[Array]) -> Array | None:
    """The direction that any vector has after `steps`, if there is just one."""
    trials = np.cos(np.outer([1, 2.5], np.arange(len(steps[0]))))
    first, second = (_run(way, steps[-_FORGETTING:], trial)[0][-1] for trial in trials)
    parallel = abs(first - (first @ second) * second).max() < 1e-14 and first @ first > 0.5
    return first if parallel else None


class Band(NamedTuple):
    """A steady state on the band |n − m| ≤ widths[j]."""

    widths: Array
    u: Array  # one level a row
    log_p: Array  # ln P(n), which stays finite far below the least float
    log_norm: Array  # ln of the length of each level's u
    edge: Array  # [j, k, block]: the four outermost k, relative to their level's P

    @property
    def p(self) -> Array:
        return np.asarray(self.u[:, :3].sum(axis=1))


def stationary(equations: Equations, way: Elimination) -> Band:
    sizes = block_size(equations.bands)
    left, width = np.cumsum(sizes**3) / np.sum(sizes**3), int(sizes.max())
    room = WINDOW_BYTES * np.clip(width**2 / 3e4, 1, 5)
    cuts = np.flatnonzero(np.diff(8 * np.cumsum((sizes * way.columns(sizes))[1:]) // room)) + 1
    above, upper, spare = np.zeros((5, way.columns(5))), None, _SPARE_WINDOWS
    windows = [_Window(levels, above) for levels in np.split(np.arange(1, len(sizes)), cuts)]
    with one_thread(), progress("steady state") as tick:
        for window in reversed(windows):
            window.above = above
            window.steps, above = _eliminate(equations, way, window, lambda j: tick(1 - left[j]))
            if upper and upper.steps and window is not windows[0]:
                if (start := _forgotten_start(way, window.steps)) is not None:
                    upper.shortcut = (start, *_run(way, upper.steps, start))
                if upper.shortcut or (spare := spare - 1) < 0:
                    upper.steps = None
            upper = window

        # Level 0 has no cut below it, so its first row fixes the scale.
        ground, order = next(equations.downwards(0, 0)), way.order(sizes[0])
        block = np.zeros((len(order), len(order)))
        block[order[:, None], order[: way.columns(len(order))]] = way.refit(above, len(order))
        inverse = ground._replace(outflow=fitted(np.ones(3), len(order))).inverse(block)
        vectors, logs = [inverse[order, 0]], [np.zeros(1)]
        for window in windows:
            if window.shortcut:
                start, run, growth = window.shortcut
                run = run if start @ vectors[-1] > 0 else [-u for u in run]
            else:
                steps = window.steps or _eliminate(equations, way, window, lambda _: tick(1))[0]
                run, growth = _run(way, steps, vectors[-1])
            vectors += run
            logs.append(logs[-1][-1] + growth)

    u = np.zeros((len(sizes), width))
    for row, vector in zip(u, vectors, strict=True):
        row[way.order(len(vector))] = vector
    log_scale, p = np.concatenate(logs), u[:, :3].sum(axis=1)
    log_scale -= log_scale.max()
    total = p @ np.exp(log_scale)
    if not (np.isfinite(u).all() and total):
        raise ValueError(SINGULAR)
    log_p = np.log(np.maximum(p / total, 1e-300)) + log_scale
    edge = np.take_along_axis(u, sizes[:, None] + np.arange(-20, 0), axis=1).reshape(-1, 4, 5)
    edge = edge / np.maximum(abs(u[:, :3]).sum(axis=1), 1e-8)[:, None, None]
    u *= (np.exp(log_scale) / total)[:, None]
    return Band(equations.bands, u, log_p, log_scale - np.log(abs(total)), edge)
