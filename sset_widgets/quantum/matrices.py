"""Products and inverses of the blocks of a level, in the ways that NumPy and LAPACK do fastest."""

import numpy as np
from scipy import sparse
from scipy.linalg import blas, get_lapack_funcs, lapack

from ..errors import SolverLimitError
from ..inputs import Array
from .layout import PER_OFFSET

SINGULAR = "the master equation is singular to round-off: raise gamma_ext or kappa"
_LARGEST_UNHALVED = 70  # rows; in a smaller block, halving costs more calls than it saves
_PAIR = 2 * PER_OFFSET  # the slots of k and −k, which turn into each other and must stay together
_WORKSPACE = 64  # columns that LAPACK may work on at once


def product(real: sparse.csr_array, dense: Array) -> Array:
    """real @ dense. A complex `dense` is taken as pairs of reals, which is three times faster."""
    pairs = np.ascontiguousarray(dense).view(real.dtype)
    return np.asarray(real @ pairs).view(dense.dtype)


def _lu_factors(block: Array) -> tuple[Array, Array]:
    factors, pivots, singular = get_lapack_funcs("getrf", dtype=block.dtype)(block)
    if singular:
        raise SolverLimitError(SINGULAR)
    return factors, pivots


def solve(block: Array, known: Array) -> Array:
    """block⁻¹·known, for real arrays.

    It solves the transposed system, since OpenBLAS divides by a triangle faster from the right.
    """
    factors, pivots = _lu_factors(block)
    rows = lapack.dlaswp(np.arange(len(known)), pivots).ravel().astype(int)
    half = blas.dtrsm(1, factors, known[rows].T, side=1, lower=1, trans_a=1, diag=1, overwrite_b=1)
    return blas.dtrsm(1, factors, half, side=1, trans_a=1, overwrite_b=1).T


def invert_whole(block: Array) -> Array:
    """The inverse of any block."""
    factors, pivots = _lu_factors(block)
    getri = get_lapack_funcs("getri", dtype=block.dtype)
    return getri(factors, pivots, lwork=_WORKSPACE * len(block), overwrite_lu=True)[0]


def invert(block: Array) -> Array:
    """The inverse of a block whose slots run outwards in k.

    LAPACK inverts at a third of the speed at which it multiplies, so a large block is halved:

        [A B]⁻¹   [S⁻¹     S⁻¹·E        ]         E = −B·D⁻¹,   F = −D⁻¹·C
        [C D]   = [F·S⁻¹   D⁻¹ + F·S⁻¹·E]         S = A + E·C

    The outer half D is safe to invert alone: its coherences turn at kω, so it has no slow mode.
    """
    if len(block) <= _LARGEST_UNHALVED:
        return invert_whole(block)
    cut = len(block) - len(block) // (2 * _PAIR) * _PAIR
    inner = slice(None, cut)
    outer = slice(cut, None)

    minus_d_inverse = -invert(block[outer, outer])
    e = block[inner, outer] @ minus_d_inverse
    f = minus_d_inverse @ block[outer, inner]
    s_inverse = invert(block[inner, inner] + e @ block[outer, inner])

    # The result is laid out by columns, as LAPACK's is, so its parts are written as transposes.
    inverse = np.empty_like(block, order="F")
    inverse[inner, inner] = s_inverse
    np.matmul(e.T, s_inverse.T, out=inverse[inner, outer].T)
    np.matmul(s_inverse.T, f.T, out=inverse[outer, inner].T)
    np.subtract(inverse[inner, outer].T @ f.T, minus_d_inverse.T, out=inverse[outer, outer].T)
    return inverse
