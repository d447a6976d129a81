"""The band of ρ laid out as levels, on which the master equation is block tridiagonal.

Level j holds the ρ[n, m] with n + m = 2j or 2j − 1. That puts the coherence ρ[j − 1, j], which
carries probability up from j − 1, in level j; grouped the other way the blocks turn singular as
γ_ext → 0. In a level the order is k = n − m = 0, 1, −1, 2, ..., five charge blocks each, so a
narrower band is a leading part of a wider one. The unknowns are u = Re ρ + Im ρ, which obey real
equations: u̇ = (Re L)u + (Im L)uᵀ.
"""

import copy
import functools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from ..inputs import Array
from .terms import BLOCKS, TRANSPOSED, Term

_CHUNK = 400_000  # matrix entries assembled at a time


def block_size(band: Any) -> Any:
    return 5 * (2 * band + 1)


def _offsets(band: int) -> Array:
    i = np.arange(2 * band + 1)
    return np.asarray((i + 1) // 2 * np.where(i % 2, 1, -1))


def _slot(k: Array) -> Array:
    return np.asarray(2 * abs(k) - (k > 0))


def unpack(u: Array) -> sparse.csr_array:
    """The operator on charge ⊗ resonator whose band is `u`, one level a row."""
    levels = len(u)
    j, index = np.nonzero(u)
    k = _offsets(u.shape[1] // 10)[index // 5]
    a, b = np.array(BLOCKS)[index % 5].T
    n = j + k // 2
    where = (a * levels + n, b * levels + n - k)
    real = sparse.csr_array((u[j, index], where), shape=(3 * levels, 3 * levels))
    return ((1 + 1j) * real + (1 - 1j) * real.T) / 2


def pack(operator: sparse.sparray, band: int) -> Array:
    """The inverse of `unpack`, for any operator; Tr[AB] = Σ pack(A)·pack(B)."""
    levels = operator.shape[0] // 3
    entries = (((1 - 1j) * operator + (1 + 1j) * operator.T) / 2).tocoo()
    (a, n), (b, m) = np.divmod(entries.row, levels), np.divmod(entries.col, levels)
    block = np.where(a == b, a, 3 + a // 2)
    keep = abs(n - m) <= band
    u = np.zeros((levels, block_size(band)), complex)
    u[((n + m + 1) // 2)[keep], (5 * _slot(n - m) + block)[keep]] = entries.data[keep]
    return u


class Level(NamedTuple):
    """The equations of level j. They are valid until the next level is drawn.

    The first row, for ρ₀₀[j, j], is replaced by the sum of all population equations from j up:
    no net probability crosses the cut below j. Round-off then cannot leak probability, which
    would ruin the weights of peaks with a deep valley between them.
    """

    j: int
    where: Array  # flat positions in the diagonal block ...
    diagonal: Array  # ... and the values there
    outflow: Array  # the first row of the diagonal block
    from_below: (
        sparse.csr_array
    )  # transposed and negated: how level j − 1 enters the equations of j
    to_below: sparse.csr_array  # how level j enters the equations of j − 1

    def inverse(self, above: Array, shift: complex = 0, trace: Any = 0) -> Array:
        """The inverse of this level's block, once the levels above have been folded into it."""
        block = fitted(above, len(self.outflow), axes=2)
        flat = block.reshape(-1)
        flat[self.where] += self.diagonal
        if shift:
            flat[:: len(block) + 1] -= shift
        block[0] = self.outflow - shift * trace
        # The row is tiny at weak coupling, and pivoting needs rows of like size.
        scale = 1 / max(abs(block[0]).max(), 1e-200)
        block[0] *= scale
        inverse = invert(block)
        inverse[:, 0] *= scale
        return inverse

    def fold(self, inverse: Array, step: Array) -> Array:
        """Fill `step` with R_j of u_j = R_j u_{j−1}; give what it adds to the block of j − 1."""
        step[:] = product(self.from_below, inverse.T).T
        return product(self.to_below, step)


def product(real: sparse.csr_array, dense: Array) -> Array:
    """A complex `dense` is taken as pairs of reals, which is three times faster."""
    return np.asarray(real @ np.ascontiguousarray(dense).view(float)).view(dense.dtype)


def fitted(values: Array, size: int, axes: int = 1) -> Array:
    """`values` with its last axes cut or zero-padded to another band; itself if it fits."""
    if values.shape[-1] == size:
        return values
    result = np.zeros(values.shape[:-axes] + (size,) * axes, values.dtype)
    common: Any = (..., *[slice(min(size, values.shape[-1]))] * axes)
    result[common] = values[common]
    return result


def invert(block: Array) -> Array:
    """LAPACK inverts at a third of the speed at which it multiplies, so halve a large block.

    The outer half is safe to take first: its coherences turn at kω, and it has no slow mode.
    """
    if len(block) > 70:
        cut = len(block) - len(block) // 20 * 10  # k and −k stay together
        inner, outer = slice(cut), slice(cut, None)
        last = invert(block[outer, outer])
        minus = -last
        right, below = block[inner, outer] @ minus, minus @ block[outer, inner]
        result = np.empty_like(block, order="F")  # as LAPACK gives it, and as `fold` wants it
        result[inner, inner] = first = invert(block[inner, inner] + right @ block[outer, inner])
        corner = np.matmul(right.T, first.T, out=result[inner, outer].T)
        np.matmul(first.T, below.T, out=result[outer, inner].T)
        np.add(last.T, corner @ below.T, out=result[outer, outer].T)
        return result
    real = block.dtype == float
    getrf, getri = (lapack.dgetrf, lapack.dgetri) if real else (lapack.zgetrf, lapack.zgetri)
    factors, pivots, singular = getrf(block)
    if singular:
        raise ValueError("the master equation is singular to round-off: raise gamma_ext or kappa")
    return np.asarray(getri(factors, pivots, lwork=64 * len(block), overwrite_lu=True)[0])


class _Pattern(NamedTuple):
    """One block's non-zeros in row order, and which (entry, k) adds to each."""

    flat: Array
    skeleton: sparse.csr_array  # the block itself, but for its values
    matrix: sparse.csr_array  # (non-zero, term·k) → its entry, counted from 1


@functools.lru_cache(maxsize=256)
def _patterns(band: int, entries: tuple[tuple[int, ...], ...]) -> list[_Pattern]:
    """The sparsity of the diagonal block, `from_below` and `to_below`; it ignores the values."""
    term, row, column, dn, dm, imaginary = np.array(entries).T[..., None]
    k, size = _offsets(band), block_size(band)
    source_k = k + dn - dm
    step = (dn + dm + 1 - k % 2) // 2
    rows = 5 * _slot(k) + row
    swapped = 5 * _slot(-source_k) + TRANSPOSED[column]
    columns = np.where(imaginary, swapped, 5 * _slot(source_k) + column)
    value = term * len(k) + _slot(k)
    entry = np.arange(1, len(entries) + 1)[:, None] + 0 * k
    inside = abs(source_k) <= band
    patterns = []
    for wanted, flat in ((0, rows * size + columns), (-1, columns * size + rows), (1, None)):
        keep = inside & (step == wanted)
        flat = rows * size + columns if flat is None else flat
        parts = [flat[keep], value[keep], entry[keep]]
        if wanted == -1:  # the first row also takes what flows into ρ₁₁ and ρ₂₂
            keep &= (rows == 1) | (rows == 2)
            extra = [columns[keep] * size, value[keep], entry[keep]]
            parts = [np.concatenate(pair) for pair in zip(parts, extra, strict=True)]
        order = np.argsort(parts[0], kind="stable")
        positions, starts = np.unique(parts[0][order], return_index=True)
        layout = (parts[2][order], parts[1][order], np.append(starts, len(order)))
        shape = (len(positions), (term.max() + 1) * len(k))
        first_of_row = np.searchsorted(positions, size * np.arange(size + 1))
        skeleton = sparse.csr_array((0.0 * positions, positions % size, first_of_row), (size, size))
        patterns.append(_Pattern(positions, skeleton, sparse.csr_array(layout, shape=shape)))
    return patterns


class Equations:
    """The blocks of a master equation, assembled straight from its terms as they are needed."""

    def __init__(self, terms: list[Term], bands: Array) -> None:
        # Near the cutoff, a large |n − m| lies outside the space: those levels can be narrower.
        room = 2 * np.arange(len(bands), 0, -1) + 1
        self.bands = np.minimum(bands, room + (1 - room) % 4)
        self._margin = int(bands.max()) + 2
        pad = (0, 0), (self._margin, self._margin)
        left = np.pad([term.left for term in terms], pad)
        right = np.pad([term.right for term in terms], pad)
        # Slots with n or m outside the space just decay, which keeps every block square.
        outside = np.pad(np.zeros(len(bands)), self._margin, constant_values=1)
        self._left = np.vstack([left, outside, np.ones_like(outside)])
        self._right = np.vstack([right, np.ones_like(outside), outside])
        stencil = [term[:3] for term in terms] + [(-np.eye(5), 0, 0)] * 2
        parts = np.array([[charge.real, charge.imag] for charge, _, _ in stencil])
        term, imaginary, row, column = np.nonzero(parts)
        dn, dm = np.array([shifts for _, *shifts in stencil])[term].T
        self._entries = tuple(
            map(tuple, np.stack([term, row, column, dn, dm, imaginary], 1).tolist())
        )
        self._coefficients = np.append(0, parts[term, imaginary, row, column])

    def downwards(self, top: int, bottom: int) -> Iterator[Level]:
        """The levels from `top` down to `bottom`, both included."""
        while top >= bottom:
            band = int(self.bands[top])
            run = self.bands[max(bottom, top - _CHUNK // (20 * block_size(band))) : top + 1]
            low = top + 1 - len(run) + int(np.flatnonzero(run != band).max(initial=-1)) + 1
            yield from self._assemble(top, low, band)
            top = low - 1

    def _assemble(self, top: int, low: int, band: int) -> Iterator[Level]:
        k, size = _offsets(band)[:, None], block_size(band)
        n = np.arange(top, low - 2, -1) + k // 2 + self._margin
        products = (self._left[:, n] * self._right[:, n - k]).reshape(-1, n.shape[1])
        patterns = _patterns(band, self._entries)
        values = []
        for pattern, sign in zip(patterns, (1, -1, 1), strict=True):
            matrix = copy.copy(pattern.matrix)
            matrix.data = sign * self._coefficients[matrix.data]
            values.append(np.ascontiguousarray((matrix @ products).T))
        from_below, to_below = (copy.copy(pattern.skeleton) for pattern in patterns[1:])
        populations = to_below.indptr[3]
        outflow = np.zeros((n.shape[1], size))
        np.subtract.at(outflow.T, to_below.indices[:populations], values[2][:, :populations].T)
        for i in range(top - low + 1):
            from_below.data, to_below.data = values[1][i], values[2][i + 1]
            yield Level(
                top - i, patterns[0].flat, values[0][i], outflow[i + 1], from_below, to_below
            )
