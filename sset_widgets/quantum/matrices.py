"""Products and inverses of the blocks of a level, in the ways that NumPy and LAPACK do fastest."""

import functools
from collections.abc import Callable
from typing import cast

import numpy as np
from scipy import sparse
from scipy.linalg import get_blas_funcs, get_lapack_funcs
from scipy.sparse._sparsetools import csr_matvecs

from ..errors import SolverLimitError
from ..inputs import Array
from .layout import PER_OFFSET

SINGULAR = "the master equation is singular to round-off: raise gamma_ext or kappa"
_LARGEST_UNHALVED = 56  # rows; in a smaller block, halving costs more calls than it saves

Divide = Callable[[Array], Array]  # multiplies a column by the inverse of some block


@functools.cache
def _lapack(name: str, kind: np.dtype) -> Callable[..., tuple[Array, ...]]:
    return cast(Callable[..., tuple[Array, ...]], get_lapack_funcs(name, dtype=kind))


@functools.cache
def _blas(name: str, kind: np.dtype) -> Callable[..., Array]:
    return cast(Callable[..., Array], get_blas_funcs(name, dtype=kind))


def product(real: sparse.csr_array, dense: Array) -> Array:
    """real @ dense."""
    return sparse_times(real.shape, real.indptr, real.indices, real.data, dense)


def sparse_times(
    shape: tuple[int, int],
    row_starts: Array,
    columns: Array,
    values: Array,
    dense: Array,
    add_to: Array | None = None,
) -> Array:
    """A real matrix in compressed rows, times `dense`, which has the same precision.

    It calls the kernel behind SciPy's `@`, whose checks take longer than a level's product.
    A complex `dense` is taken as pairs of reals, which is three times faster. The product is
    added to `add_to`, if that is given.
    """
    pairs = np.ascontiguousarray(dense).view(values.dtype)
    result_shape = (shape[0], pairs.shape[1])
    result = np.zeros(result_shape, values.dtype) if add_to is None else add_to.view(values.dtype)
    if len(pairs) != shape[1] or result.shape != result_shape:  # the kernel checks nothing
        raise ValueError(
            f"cannot multiply the shapes {shape} and {dense.shape} into {result.shape}"
        )
    csr_matvecs(*shape, pairs.shape[1], row_starts, columns, values, pairs, result)
    return result.view(dense.dtype)


def solve(block: Array, known: Array) -> tuple[Array, Divide]:
    """block⁻¹·known, and a way to divide by the block again. Both arrays may be overwritten."""
    gesv = _lapack("gesv", block.dtype)
    factors, pivots, solution, singular = gesv(block, known, overwrite_a=True, overwrite_b=True)
    if singular:
        raise SolverLimitError(SINGULAR)
    return solution, lambda more: _lapack("getrs", block.dtype)(factors, pivots, more)[0]


def invert_whole(block: Array) -> Array:
    """The inverse of any block."""
    factors, pivots, singular = _lapack("getrf", block.dtype)(block)
    if singular:
        raise SolverLimitError(SINGULAR)
    getri = _lapack("getri", block.dtype)
    return getri(factors, pivots, overwrite_lu=True)[0]


def invert(block: Array, pair: int = 2 * PER_OFFSET) -> Array:
    """The inverse of a block whose slots run outwards in k.

    LAPACK inverts at a third of the speed at which it multiplies, so a large block is cut into
    its inner and outer k. The letters here are not those of the levels' blocks:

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
    b = np.asfortranarray(block[inner, outer])
    c = np.asfortranarray(block[outer, inner])

    gemm = _blas("gemm", block.dtype)  # gemm(α, X, Y, β, Z) = αXY + βZ
    d_inverse = invert(block[outer, outer], pair)
    e = gemm(-1, b, d_inverse)
    f = gemm(-1, d_inverse, c)
    s_inverse = invert(gemm(1, e, c, 1, block[inner, inner]), pair)

    inverse = np.zeros(block.shape, block.dtype, order="F")
    inverse[inner, inner] = s_inverse
    inverse[outer, inner] = gemm(1, f, s_inverse)
    inverse[outer, outer] = d_inverse
    # The left columns times E are added to the right ones. That is in place, in Fortran's order.
    gemm(1, inverse[:, inner], e, 1, inverse[:, outer], overwrite_c=True)
    return inverse
