"""The linear system of one half of a split level: a dense block, and a sparse right-hand side.

A half starts with slots of ρ₀₀. The empty island exerts no force, so the right-hand side usually
leaves those *unfed*. In a large half they are eliminated first, and the rest then inverts in half
the time:

    [Z C] [x₀]   [0]        x₀ = G x,    G = −Z⁻¹C
    [E T] [x ] = [b]        (T + EG) x = b
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import blas

from ..inputs import Array
from .blocks import Block
from .layout import PER_OFFSET
from .matrices import Divide, invert, invert_whole, solve

_WORTH_INVERTING = 75  # rows, from which an inverse and a sparse product beat a dense solve
_PAIR_IN_A_HALF = 2 * (PER_OFFSET - 1)  # the slots of k and −k, without their ρ₀₀


class Half(NamedTuple):
    """A solution, with a column for each column of the right-hand side."""

    fed: Array  # x, which is all but the first rows
    divide: Divide  # by the whole block
    unfed: int = 0  # the number of those first rows
    g: Array = np.zeros((0, 0))

    def write(self, out: Array) -> None:
        """Write the whole solution into `out`."""
        out[self.unfed :] = self.fed
        self._complete(out)

    def write_times(self, right: Array, out: Array) -> None:
        """Write the whole solution times `right` into `out`."""
        self.fed.dot(right, out=out[self.unfed :])
        self._complete(out)

    def _complete(self, out: Array) -> None:
        if self.unfed:
            self.g.dot(out[self.unfed :], out=out[: self.unfed])


def solve_half(block: Array, known: Block, empty: int, shift: complex) -> Half:
    """block⁻¹·knownᵀ. The block, which may be overwritten, starts with `empty` slots of ρ₀₀."""
    # Left alone, ρ₀₀ only turns at kω, so a shift may make its own equations singular.
    if len(block) >= _WORTH_INVERTING and not shift and known.pattern.first_column >= empty:
        return _solve_unfed_first(block, known, empty)
    solution, divide = solve(block, known.dense().T)
    return Half(solution, divide)


def _solve_unfed_first(block: Array, known: Block, unfed: int) -> Half:
    first = slice(None, unfed)
    rest = slice(unfed, None)
    z_inverse = invert_whole(block[first, first])
    g = -z_inverse @ block[first, rest]
    e = block[rest, first]
    reduced = blas.dgemm(1, e, g.T, 1, block[rest, rest], trans_b=True)  # T + EG
    inverse = invert(reduced, _PAIR_IN_A_HALF)

    def divide(column: Array) -> Array:
        alone = z_inverse @ column[first]
        x = inverse @ (column[rest] - e @ alone)
        return np.concatenate([alone + g @ x, x])

    solution = known.times(inverse.T, skipped=unfed).T
    return Half(fed=solution, divide=divide, unfed=unfed, g=g)
