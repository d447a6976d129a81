"""Folding one level into the level below it.

Suppose that u_{j+1} = R_{j+1} u_j is known. The equations of level j then give its own *step*:

    B_j u_{j−1} + S_j u_j = 0,        S_j = D_j + A_j R_{j+1}
    u_j = R_j u_{j−1},                R_j = −S_j⁻¹ B_j

All that level j needs of the levels above is the matrix A_j R_{j+1}, which is called `above`.
"""

import numpy as np
from scipy.linalg import blas

from ..inputs import Array
from .blocks import Level
from .halves import solve_half
from .layout import Layout, fitted, length
from .matrices import Divide, invert

_LEAST_FLUX = 1e-200  # keeps the scale of an empty row finite


def find_step(level: Level, above: Array, flux: Array, step: Array, shift: complex = 0) -> Divide:
    """Write R_j into `step`, and give a way to divide by S_j. `above` may be overwritten.

    `flux` is the row of S_j for slot 0. A spectrum subtracts `shift` from the other rows' diagonal.
    """
    block = _even_columns(level.layout, above)
    level.own.add_to(block)
    _subtract_from_diagonal(block, shift)
    block[level.layout.flux_row] = flux[level.layout.even]
    if level.layout.is_split:
        return _find_split_step(level, block, flux, step, shift)

    scale = _scale_up(block[0])
    inverse = invert(block)
    inverse[:, 0] *= scale
    step[:] = level.from_below.times(inverse.T).T
    return inverse.dot


def _find_split_step(
    level: Level, even_columns: Array, flux: Array, step: Array, shift: complex
) -> Divide:
    """The level below does not enter the even half, so that half only follows the odd one:

        S_ee u_e + S_eo u_o = 0                    so  u_e = F u_o,  with  F = −S_ee⁻¹ S_eo
        S_oe u_e + S_oo u_o = −B u_{j−1}           so  (S_oo + S_oe F) u_o = −B u_{j−1}

    The levels above depend only on u_e, so S_eo and S_oo are those of the sparse D_j. The two
    systems of half the size cost under half as much as the whole.
    """
    layout = level.layout
    even, odd, acting, pushing = layout.even, layout.odd, layout.acting, layout.pushing
    follows = solve_half(even_columns[even], level.own, level.odd_to_even, acting.start, shift)

    # S_oo + S_oe F. F has only the columns that push.
    odd_alone = np.zeros(level.odd_to_odd.pattern.shape, step.dtype)
    row = layout.flux_row - odd.start  # slot 0 is also the first that pushes
    acting_rows = follows.fed[acting.start - follows.unfed :]
    np.matmul(even_columns[odd, acting], acting_rows, out=odd_alone[:, row:])
    flux_alone = odd_alone[row] + flux[odd]  # before slot 0's old equation is added to it
    level.odd_to_odd.add_to(odd_alone)
    _subtract_from_diagonal(odd_alone, shift)
    scale = _scale_up(flux_alone)  # a cold bath puts nothing in this row of B to scale with it
    odd_alone[row] = flux_alone

    leads = solve_half(odd_alone, level.odd_to_odd, level.from_below, row, shift)
    leads.write(step[odd])
    follows.write_times(step[pushing], step[even])

    def divide(known: Array) -> Array:
        x = np.empty_like(known)
        even_alone = follows.divide(known[even])
        x[odd] = known[odd] - even_columns[odd] @ even_alone
        x[layout.flux_row] *= scale
        x[odd] = leads.divide(x[odd])
        follows.write_times(x[pushing], x[even])
        x[even] += even_alone
        return x

    return divide


def _even_columns(layout: Layout, above: Array) -> Array:
    """`above`, with empty columns for the even slots that pass nothing up."""
    if not layout.is_split:
        return above
    columns = np.zeros((layout.size, layout.even.stop), above.dtype)
    columns[:, layout.passed_up] = above
    return columns


def _subtract_from_diagonal(block: Array, shift: complex) -> None:
    if shift:
        diagonal = np.einsum("ii->i", block[: block.shape[1]])
        diagonal -= shift


def _scale_up(flux: Array) -> float:
    """Scale the row to length 1, and give the factor.

    The flux is tiny at weak coupling, and pivoting needs rows of like size.
    """
    scale = 1 / max(float(blas.dnrm2(flux.view(float))), _LEAST_FLUX)
    flux *= scale
    return scale


def above_next(level: Level, step: Array, below: Layout) -> Array:
    """A_{j−1} R_j, in the layout of the level below, whose band may have another width."""
    above = level.to_below.times(step)
    here = level.layout
    if below is here:
        return above
    is_shared = here.slots < below.size
    moved = np.zeros((below.size, above.shape[1]), above.dtype)
    moved[below.positions[here.slots[is_shared]]] = above[is_shared]
    if below.is_split == here.is_split:  # then the columns of both run outwards alike
        return fitted(moved, length(below.passed_up))
    by_slot = np.zeros((below.size, here.size), above.dtype)
    by_slot[:, here.slots[here.passed_up]] = moved
    return fitted(by_slot, below.size)
