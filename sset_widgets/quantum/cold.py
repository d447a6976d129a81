"""A level's elimination at n̄ = 0, for about half the work.

Only a warm bath moves ρ up by two in n + m. Without one, level j − 1 reaches level j only from
its even k to the odd k there. So R_j has columns for even k alone, and follows from two
inversions of half the size.
"""

import functools

import numpy as np

from ..inputs import Array
from ..model import Model
from .blocks import Level, invert, product


def applies(model: Model) -> bool:
    """The even half is held by γ_ext alone, so round-off grows as that falls beside ωη."""
    return model.n_thermal == 0 and model.gamma_ext >= 1e-5 * model.omega * model.eta > 0


@functools.cache
def halves(size: int) -> tuple[Array, Array]:
    """Where a level has its even and its odd k."""
    odd = (np.arange(size) + 5) // 10 % 2
    return np.flatnonzero(odd == 0), np.flatnonzero(odd)


@functools.lru_cache(maxsize=2)
def _even_first(size: int) -> Array:
    """Where each entry of a block goes, when its even rows and columns are put first."""
    place = np.argsort(np.concatenate(halves(size))).astype(np.int32)
    return np.add.outer(place * size, place).ravel()


def _times_banded(dense: Array, even_odd: Array) -> Array:
    """A product with the block that takes odd k to even, which only joins neighbours."""
    result = np.empty(even_odd.shape)
    for start in range(0, even_odd.shape[1], 40):
        rows, columns = slice(max(start - 5, 0), start + 45), slice(start, start + 40)
        np.matmul(dense[:, rows], even_odd[rows, columns], out=result[:, columns])
    return result


def fold(level: Level, above: Array, step: Array) -> Array:
    """As `Level.inverse` and `Level.fold`, where `above` and `step` have only even columns."""
    size, count = step.shape
    (even, odd), block = halves(size), np.zeros((size, size))
    for rows, part in zip(
        halves(min(size, len(above))), (block[:count], block[count:]), strict=True
    ):
        part[: len(rows), : min(count, above.shape[1])] = above[rows, :count]
    block.reshape(-1)[_even_first(size)[level.where]] += level.diagonal
    block[0, :count], block[0, count:] = level.outflow[even], level.outflow[odd]
    block[0] /= abs(block[0, :count]).max()
    to_even = _times_banded(invert(block[:count, :count]), -block[:count, count:])
    inverse = np.empty((size, size - count))  # transposed; nothing reads its even rows
    inverse[odd] = invert(block[count:, count:] + block[count:, :count] @ to_even).T
    step[odd] = to_odd = product(level.from_below, inverse)[even].T
    step[even] = to_even @ to_odd
    return product(level.to_below, step)


def widened(above: Array) -> Array:
    """`above` with its odd columns, which are zero."""
    result = np.zeros((len(above), len(above)))
    result[:, halves(len(above))[0]] = above
    return result
