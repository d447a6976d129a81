"""The two ways to eliminate a level, which is to find the R_j of u_j = R_j u_{j−1}.

Only a warm bath moves ρ up by two in n + m. Without one, level j − 1 reaches level j only from
its even k to the odd k there, and not from ρ₀₀, which feels no force. So a cold R_j has two fifths
of the columns, and follows from two solves of half the size.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from ..inputs import Array
from .blocks import SINGULAR, Level, fitted


class Elimination(NamedTuple):
    """`fold(level, above, step)` fills `step` with R_j, and gives what it adds to level j − 1."""

    order: Callable[[int], Array]  # in which it wants the entries of a level of this size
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


def _fold_cold(level: Level, above: Array, step: Array) -> Array:
    size, count = step.shape
    even = count * 5 // 4 - 1
    reads = even + 1 + (size - even) * 4 // 5  # the end of the odd entries that move the even ones
    block, source = np.zeros((size, size), step.dtype), np.zeros((count, size), step.dtype)
    block[:, :count] = above
    np.add.at(block.ravel(), level.where, level.diagonal)
    np.add.at(source.ravel(), level.entering, level.from_below.data)
    block[even] = level.outflow / blas.dnrm2(level.outflow)  # pivoting needs rows of like size
    solve = lapack.dgesv if step.dtype == float else lapack.sgesv
    known = np.negative(block[:even, even:reads], order="F")
    *_, to_even, first = solve(block[:even, :even], known, overwrite_b=True)
    block[even:, even:reads] += block[even:, :even] @ to_even
    *_, step[even:], second = solve(block[even:, even:], source.T[even:])
    if first or second:
        raise ValueError(SINGULAR)
    np.matmul(to_even, step[even:reads], out=step[:even])
    return np.asarray(level.to_below @ step)


def _fold_warm(level: Level, above: Array, step: Array) -> Array:
    return level.fold(level.inverse(above), step)


WARM = Elimination(np.arange, lambda size: size, _fold_warm)
COLD = Elimination(_even_first, lambda size: 4 + size // 20 * 8, _fold_cold)
