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
def _halves(size: int) -> tuple[Array, int]:
    """An order of a level's entries that puts the even half first, and the size of that half.

    Each half has its ρ₀₀ last. The population ρ₀₀[j, j] leads the odd half, which carries its flux.
    """
    index = np.arange(size)
    group = np.where(index, 2 * ((index + 5) // 10 % 2) + (index % 5 == 0), 2)
    return np.argsort(group, kind="stable"), int(np.sum(group < 2))


@functools.lru_cache(maxsize=2)
def _places(size: int) -> Array:
    """Where each entry of a block goes, when its rows and columns are put in that order."""
    place = np.argsort(_halves(size)[0])
    return np.add.outer(place * size, place).ravel()


def _solve(matrix: Array, known: Array) -> Array:
    *_, solution, singular = lapack.dgesv(matrix, known)
    if singular:
        raise ValueError(SINGULAR)
    return np.asarray(solution)


def _fold_cold(level: Level, above: Array, step: Array) -> Array:
    size, count = step.shape
    (order, even), places = _halves(size), _places(size)
    block, source = np.zeros((size, size)), np.zeros((count, size))
    block.ravel()[places[level.where]] = level.diagonal
    source.ravel()[places[level.entering]] = level.from_below.data
    block[:, :count] += fitted(fitted(above, count).T, size).T[order]
    block[even] = level.outflow[order] / abs(level.outflow).max()
    reads = even + 1 + (size - even) * 4 // 5  # the end of the odd entries that move the even ones
    to_even = _solve(block[:even, :even], -block[:even, even:reads])
    block[even:, even:reads] += block[even:, :even] @ to_even
    step[order[even:]] = to_odd = _solve(block[even:, even:], source.T[even:])
    step[order[:even]] = to_even @ to_odd[: reads - even]
    return product(level.to_below, step)


WARM = Elimination(np.arange, lambda level, above, step: level.fold(level.inverse(above), step))
COLD = Elimination(lambda size: _halves(size)[0][: (_halves(size)[1] + 1) * 4 // 5], _fold_cold)
