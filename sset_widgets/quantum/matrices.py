"""Products and inverses of the blocks of a level, in the ways that NumPy and LAPACK do fastest."""

import functools
from collections.abc import Callable
from typing import cast

import numpy as np
from scipy import sparse
from scipy.linalg import blas, get_lapack_funcs, lapack
from scipy.sparse._sparsetools import csr_matvecs

from ..errors import SolverLimitError
from ..inputs import Array
from .layout import PER_OFFSET

SINGULAR = "the master equation is singular to round-off: raise gamma_ext or kappa"
_LARGEST_UNHALVED = 70  # rows; in a smaller block, halving costs more calls than it saves
_WORKSPACE = 64  # columns that LAPACK may work on at once


@functools.cache
def _lapack(name: str, kind: np.dtype) -> Callable[..., tuple[Array, ...]]:
    return cast(Callable[..., tuple[Array, ...]], get_lapack_funcs(name, dtype=kind))


def product(real: sparse.csr_array, dense: Array) -> Array:
    """real @ dense."""
    return sparse_times(real.shape, real.indptr, real.indices, real.data, dense)


def sparse_times(
    shape: tuple[int, int], row_starts: Array, columns: Array, values: Array, dense: Array
) -> Array:
    """A real matrix in compressed rows, times `dense`, which has the same precision.

    It calls the kernel behind SciPy's `@`, whose checks take longer than a level's product.
    A complex `dense` is taken as pairs of reals, which is three times faster.
    """
    pairs = np.ascontiguousarray(dense).view(values.dtype)
    if len(pairs) != shape[1]:
        raise ValueError(f"cannot multiply the shapes {shape} and {dense.shape}")
    result = np.zeros((shape[0], pairs.shape[1]), values.dtype)
    csr_matvecs(*shape, pairs.shape[1], row_starts, columns, values, pairs, result)
    return result.view(dense.dtype)


def _lu_factors(block: Array, overwrite: bool = False) -> tuple[Array, Array]:
    factors, pivots, singular = _lapack("getrf", block.dtype)(block, overwrite)
    if singular:
        raise SolverLimitError(SINGULAR)
    return factors, pivots


class Factors:
    """The LU factors of a block, with which to divide by it. The block may be overwritten."""

    def __init__(self, block: Array) -> None:
        self._factors, pivots = _lu_factors(block, overwrite=True)
        self._rows = lapack.dlaswp(np.arange(float(len(block))), pivots).astype(int).ravel()

    def solve(self, known: Array) -> Array:
        """block⁻¹·known, for a matrix `known`.

        It solves the transposed system, since OpenBLAS divides by a triangle faster from the right.
        """
        factors = self._factors
        divide = blas.dtrsm if factors.dtype == float else blas.ztrsm
        pivoted = known.take(self._rows, axis=0).T
        half = divide(1, factors, pivoted, side=1, lower=1, trans_a=1, diag=1, overwrite_b=1)
        return divide(1, factors, half, side=1, trans_a=1, overwrite_b=1).T


def invert_whole(block: Array) -> Array:
    """The inverse of any block."""
    factors, pivots = _lu_factors(block)
    getri = _lapack("getri", block.dtype)
    return getri(factors, pivots, lwork=_WORKSPACE * len(block), overwrite_lu=True)[0]


def invert(block: Array, pair: int = 2 * PER_OFFSET) -> Array:
    """The inverse of a block whose slots run outwards in k.

    LAPACK inverts at a third of the speed at which it multiplies, so a large block is halved:

        [A B]⁻¹   [S⁻¹     S⁻¹·E        ]         E = −B·D⁻¹,   F = −D⁻¹·C
        [C D]   = [F·S⁻¹   D⁻¹ + F·S⁻¹·E]         S = A + E·C

    The outer half D is safe to invert alone: its coherences turn at kω, so it has no slow mode.
    The `pair` of slots of k and −k turn into each other, so they stay together.
    """
    if len(block) <= _LARGEST_UNHALVED:
        return invert_whole(block)
    cut = len(block) - len(block) // (2 * pair) * pair
    inner = slice(None, cut)
    outer = slice(cut, None)

    minus_d_inverse = -invert(block[outer, outer], pair)
    e = block[inner, outer] @ minus_d_inverse
    f = minus_d_inverse @ block[outer, inner]
    s_inverse = invert(block[inner, inner] + e @ block[outer, inner], pair)

    # The result is laid out by columns, as LAPACK's is, so its parts are written as transposes.
    inverse = np.empty_like(block, order="F")
    inverse[inner, inner] = s_inverse
    np.matmul(e.T, s_inverse.T, out=inverse[inner, outer].T)
    np.matmul(s_inverse.T, f.T, out=inverse[outer, inner].T)
    np.subtract(inverse[inner, outer].T @ f.T, minus_d_inverse.T, out=inverse[outer, outer].T)
    return inverse
