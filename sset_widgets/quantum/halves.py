"""The linear system of one half of a split level: a dense block, and a sparse right-hand side.

A half starts with slots of ρ₀₀. The empty island exerts no force, so the right-hand side leaves
those *unfed*, unless the tunnel rates depend on position. In a large half they are eliminated
first, and the rest then inverts in half the time:

    [Z C] [x₀]   [0]        x₀ = G x,    G = −Z⁻¹C
    [E T] [x ] = [b]        (T + EG) x = b
"""

from typing import NamedTuple

import numpy as np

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
            np.matmul(self.g, out[self.unfed :], out=out[: self.unfed])


def solve_half(block: Array, own: Block, known: Block, empty: int, shift: complex) -> Half:
    """block⁻¹·knownᵀ, for a block that may be overwritten.

    It starts with `empty` slots of ρ₀₀. The levels above add nothing to their columns, so those
    are as sparse as in `own`, the level's own equations. Neither the flux nor the equation that it
    replaced involves them. `shift` is in the block already, and only chooses the method.
    """
    # Left alone, ρ₀₀ only turns at kω, so a shift may make its own equations singular.
    if len(block) >= _WORTH_INVERTING and not shift and known.pattern.first_column >= empty:
        return _solve_unfed_first(block, own.corner(empty), known, empty)
    solution, divide = solve(block, known.dense().T)
    return Half(solution, divide)


def _solve_unfed_first(block: Array, e: Block, known: Block, unfed: int) -> Half:
    first = slice(None, unfed)
    rest = slice(unfed, None)
    z_inverse = invert_whole(block[first, first])
    whole_rows = -z_inverse @ block[first]  # [−1 G]
    e.times(whole_rows, add_to=block[rest])  # these rows are now [0 T + EG]
    g = whole_rows[:, rest]
    inverse = invert(block[rest, rest], _PAIR_IN_A_HALF)

    def divide(column: Array) -> Array:
        alone = z_inverse @ column[first]
        x = inverse @ (column[rest] - e.times(alone))
        return np.concatenate([alone + g @ x, x])

    solution = known.times(inverse.T, skipped=unfed).T
    return Half(fed=solution, divide=divide, unfed=unfed, g=g)
