"""The null vector of the block-tridiagonal master equation, in bounded memory.

Eliminating from the top level down gives u_j = R_j u_{j−1}. The R_j of a large device would
fill gigabytes, so only two windows of them are kept. A long product of R_j forgets the vector
it started from: if two unlike vectors come out of the lower window parallel, to round-off, that
direction is the true one, and the upper window can be run through and dropped at once. If they
do not, it is kept while there is room, or else eliminated again on the way up.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from ..errors import SolverLimitError
from ..inputs import Array
from ..parallel.progress import one_thread, progress
from .blocks import SINGULAR, Equations, Level, Order, block_size, factorised, fitted

WINDOW_BYTES = 32e6  # up to five times this for a wide band, which takes longer to forget
_SPARE_WINDOWS = 4  # that may be kept beside those two
_FORGETTING = 200  # the most levels over which two vectors are tried


class Elimination(NamedTuple):
    """`fold(level, above, step)` fills `step` with R_j, and gives what it adds to level j − 1."""

    order: Order  # in which it wants the entries of a level
    columns: Callable[[Any], Any]  # how many of them, from the first on, R_j reads
    fold: Callable[[Level, Array, Array], Array]

    def refit(self, above: Array, size: int) -> Array:
        """`above` for a level with another band."""
        rows = fitted(above.T[:, np.argsort(self.order(len(above)))], size)[:, self.order(size)]
        return np.ascontiguousarray(fitted(rows.T, self.columns(size)))


@functools.cache
def _even_first(size: int) -> Array:
    """The even k and then the odd k, each half with its ρ₀₀ last.

    The population ρ₀₀[j, j] leads the odd half instead, which carries its flux even at γ_ext = 0.
    """
    index = np.arange(size)
    group = np.where(index, 2 * ((index + 5) // 10 % 2) + (index % 5 == 0), 2)
    return np.argsort(group, kind="stable")


def _solve(matrix: Array, known: Array, sign: int) -> Array:
    """sign·matrix⁻¹·known. OpenBLAS solves a triangle faster from the right than LAPACK's way."""
    factors, pivots = factorised(matrix)
    trsm = blas.dtrsm if known.dtype == float else blas.strsm
    rows = lapack.dlaswp(np.arange(len(known)), pivots).ravel().astype(int)
    half = trsm(sign, factors, known[rows].T, side=1, lower=1, trans_a=1, diag=1, overwrite_b=1)
    return np.asarray(trsm(1, factors, half, side=1, trans_a=1, overwrite_b=1).T)


def _fold_cold(level: Level, above: Array, step: Array) -> Array:
    """Only a warm bath moves ρ up by two in n + m. Without one, level j − 1 reaches level j only
    from its even k to the odd k there, and not from ρ₀₀, which feels no force. So a cold R_j has
    two fifths of the columns, and follows from two solves of half the size.
    """
    size, count = step.shape
    even = count * 5 // 4 - 1
    reads = even + 1 + (size - even) * 4 // 5  # the end of the odd entries that move the even ones
    block, source = np.zeros((size, size), step.dtype), np.zeros((count, size), step.dtype)
    block[:, :count] = above
    np.add.at(block.ravel(), level.where, level.diagonal)
    np.add.at(source.ravel(), level.entering, level.from_below.data)
    block[even] = level.outflow / blas.dnrm2(level.outflow)  # pivoting needs rows of like size
    to_even = _solve(block[:even, :even], block[:even, even:reads], -1)
    block[even:, even:reads] += block[even:, :even] @ to_even
    step[even:] = _solve(block[even:, even:], source.T[even:], 1)
    np.matmul(to_even, step[even:reads], out=step[:even])
    return level.to_below @ step


def _fold_warm(level: Level, above: Array, step: Array) -> Array:
    return level.fold(level.inverse(above), step)


WARM = Elimination(np.arange, lambda size: size, _fold_warm)
COLD = Elimination(_even_first, lambda size: 4 + size // 20 * 8, _fold_cold)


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
    p: Array  # P(n)
    log_p: Array  # ln P(n), which stays finite far below the least float
    log_norm: Array  # ln of the length of each level's u
    edge: Array  # [j, k, block]: the four outermost k, relative to their level's P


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
        raise SolverLimitError(SINGULAR)
    log_p = np.log(np.maximum(p / total, 1e-300)) + log_scale
    edge = np.take_along_axis(u, sizes[:, None] + np.arange(-20, 0), axis=1).reshape(-1, 4, 5)
    edge = edge / np.maximum(abs(u[:, :3]).sum(axis=1), 1e-8)[:, None, None]
    u *= (np.exp(log_scale) / total)[:, None]
    log_norm = log_scale - np.log(abs(total))
    return Band(equations.bands, u, u[:, :3].sum(axis=1), log_p, log_norm, edge)
