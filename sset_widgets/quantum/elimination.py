"""The two ways to eliminate a level, which is to find the R_j of u_j = R_j u_{j−1}.

Only a warm bath moves ρ up by two in n + m. Without one, level j − 1 reaches level j only from
its even k to the odd k there, and not from ρ₀₀, which feels no force. So a cold R_j has two fifths
of the columns, and follows from two solves of half the size.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ..inputs import Array
from .blocks import SINGULAR, Level, fitted, product


class Elimination(NamedTuple):
    """`fold(level, above, step)` fills `step` with R_j, and gives what it adds to level j − 1."""

    columns: Callable[[int], Array]  # the entries of u_{j−1} that R_j reads, in a level this size
    fold: Callable[[Level, Array, Array], Array]

    def entries(self, sizes: Array) -> Array:
        return sizes * [len(self.columns(size)) for size in sizes.tolist()]


@functools.cache
def _halves(size: int) -> tuple[Array, Array, int]:
    """An order with the even half of a level first, where each entry is in it, and how many are.

    Each half has its ρ₀₀ last. The population ρ₀₀[j, j] leads the odd half, which carries its flux.
    """
    index = np.arange(size)
    group = np.where(index, 2 * ((index + 5) // 10 % 2) + (index % 5 == 0), 2)
    order = np.argsort(group, kind="stable")
    return order, np.argsort(order), int(np.sum(group < 2))


def _cold_columns(size: int) -> Array:
    order, _, even = _halves(size)
    return order[: (even + 1) * 4 // 5]


def _solve(matrix: Array, known: Array) -> Array:
    *_, solution, singular = lapack.dgesv(matrix, known)
    if singular:
        raise ValueError(SINGULAR)
    return np.asarray(solution)


def _fold_cold(level: Level, above: Array, step: Array) -> Array:
    size, count = step.shape
    order, place, even = _halves(size)
    block = np.zeros((size, size))
    block[:, :count] = fitted(fitted(above, count).T, size).T[order]
    rows, within = np.divmod(level.where, size)
    block[place[rows], place[within]] += level.diagonal
    block[even] = level.outflow[order] / abs(level.outflow).max()
    reads = even + 1 + (size - even) * 4 // 5  # the end of the odd entries that move the even ones
    to_even = _solve(block[:even, :even], -block[:even, even:reads])
    block[even:, even:reads] += block[even:, :even] @ to_even
    source = level.from_below.toarray()[order[:count]][:, order[even:]].T
    step[order[even:]] = to_odd = _solve(block[even:, even:], source)
    step[order[:even]] = to_even @ to_odd[: reads - even]
    return product(level.to_below, step)


WARM = Elimination(np.arange, lambda level, above, step: level.fold(level.inverse(above), step))
COLD = Elimination(_cold_columns, _fold_cold)
