"""Folding one level into the level below it.

Suppose that u_{j+1} = R_{j+1} u_j is known. The equations of level j then give its own *step*:

    B_j u_{j−1} + S_j u_j = 0,        S_j = D_j + A_j R_{j+1}
    u_j = R_j u_{j−1},                R_j = −S_j⁻¹ B_j

All that level j needs of the levels above is the matrix A_j R_{j+1}, which is called `above`.
"""

import numpy as np
from scipy.linalg import blas

from ..inputs import Array
from .blocks import Block, Level
from .layout import Layout
from .matrices import invert, solve

_LEAST_FLUX = 1e-200  # keeps the scale of an empty row finite
_WORTH_INVERTING = 90  # rows, from which an inverse and a sparse product beat a dense solve


def find_step(level: Level, above: Array, step: Array) -> None:
    """Write R_j into `step`, for a steady state. `above` is overwritten."""
    block = above
    level.own.add_to(block)  # S_j
    if level.layout.is_split:
        _find_split_step(level, block, step)
    else:
        block[0] = level.flux
        step[:] = step_from(level, invert_with_flux(block))


def _find_split_step(level: Level, even_columns: Array, step: Array) -> None:
    """Nothing feeds the even half, so it only follows the odd half:

        S_ee u_e + S_eo u_o = 0                    so  u_e = F u_o,  with  F = −S_ee⁻¹ S_eo
        S_oe u_e + S_oo u_o = −B u_{j−1}           so  (S_oo + S_oe F) u_o = −B u_{j−1}

    These two systems of half the size cost about half as much as the whole.
    """
    even = slice(None, level.layout.first_fed)
    odd = slice(level.layout.first_fed, None)
    follows = _solve_sparse(even_columns[even], level.odd_to_even)
    odd_alone = even_columns[odd] @ follows
    level.odd_to_odd.add_to(odd_alone)
    flux = level.flux[odd] + level.flux[even].dot(follows)
    # Pivoting needs rows of like size. A cold bath puts nothing in this row of B to scale with it.
    odd_alone[0] = flux / max(blas.dnrm2(flux), _LEAST_FLUX)
    step[odd] = _solve_sparse(odd_alone, level.from_below)
    np.matmul(follows, step[odd], out=step[even])


def _solve_sparse(block: Array, known: Block) -> Array:
    """block⁻¹·knownᵀ."""
    if len(block) < _WORTH_INVERTING:
        return solve(block, known.dense().T)
    return known.times(invert(block).T).T


def invert_with_flux(block: Array) -> Array:
    """The inverse of a block whose first row is the flux. That row is overwritten."""
    # The flux is tiny at weak coupling, and pivoting needs rows of like size.
    scale = 1 / max(abs(block[0]).max(), _LEAST_FLUX)
    block[0] *= scale
    inverse = invert(block)
    inverse[:, 0] *= scale
    return inverse


def step_from(level: Level, inverse: Array) -> Array:
    """R_j = −S_j⁻¹ B_j, in the plain layout."""
    return level.from_below.times(inverse.T).T


def above_next(level: Level, step: Array, below: Layout) -> Array:
    """A_{j−1} R_j, in the layout of the level below, whose band may have another width."""
    above = level.to_below.times(step)
    here = level.layout
    if below is here:
        return above
    rows_shared = here.slots < below.size
    columns_shared = rows_shared[: here.passed_up]
    rows = below.positions[here.slots[rows_shared]]
    columns = rows[: np.count_nonzero(columns_shared)]
    moved = np.zeros((below.size, below.passed_up), above.dtype)
    moved[np.ix_(rows, columns)] = above[rows_shared, : len(columns)]
    return moved
