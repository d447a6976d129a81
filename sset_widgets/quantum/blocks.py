"""The band of ρ laid out as levels, on which the master equation is block tridiagonal.

Level j holds the ρ[n, m] with n + m = 2j or 2j − 1. That puts the coherence ρ[j − 1, j], which
carries probability up from j − 1, in level j; grouped the other way the blocks turn singular as
γ_ext → 0. In a level the order is k = n − m = 0, 1, −1, 2, ..., five charge blocks each, so a
narrower band is a leading part of a wider one. The unknowns are u = Re ρ + Im ρ, which obey real
equations: u̇ = (Re L)u + (Im L)uᵀ.
"""

import copy
import functools
import itertools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import get_lapack_funcs

from ..errors import SolverLimitError
from ..inputs import Array
from .terms import BLOCKS, TRANSPOSED, Term

Order = Callable[[int], Array]  # of the entries in a level of the given size
SINGULAR = "the master equation is singular to round-off: raise gamma_ext or kappa"
_CHUNK = 1500  # pairs of a level and a k that are assembled at a time: they stay in the cache


def block_size(band: Any) -> Any:
    return 5 * (2 * band + 1)


def _offsets(band: int) -> Array:
    i = np.arange(2 * band + 1)
    return (i + 1) // 2 * np.where(i % 2, 1, -1)


def _slot(k: Array) -> Array:
    return 2 * abs(k) - (k > 0)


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
    diagonal: Array  # ... and the values that add up there
    outflow: Array  # the first row of the diagonal block
    from_below: sparse.csr_array  # how level j − 1 enters those of j, transposed and negated
    to_below: sparse.csr_array  # how level j enters the equations of j − 1
    entering: Array  # the flat positions in `from_below`

    def inverse(self, above: Array, shift: complex = 0, trace: Any = 0) -> Array:
        """The inverse of this level's block, once the levels above have been folded into it."""
        block = fitted(above, len(self.outflow), axes=2)
        flat = block.reshape(-1)
        np.add.at(flat, self.where, self.diagonal.astype(flat.dtype, copy=False))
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
    return np.asarray(real @ np.ascontiguousarray(dense).view(real.dtype)).view(dense.dtype)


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
    getri = get_lapack_funcs("getri", dtype=block.dtype)
    return np.asarray(getri(*factorised(block), lwork=64 * len(block), overwrite_lu=True)[0])


def factorised(block: Array) -> tuple[Array, Array]:
    factors, pivots, singular = get_lapack_funcs("getrf", dtype=block.dtype)(block)
    if singular:
        raise SolverLimitError(SINGULAR)
    return factors, pivots


class _Pattern(NamedTuple):
    """Where the entries go in the diagonal block, in `from_below` or in `to_below`."""

    taken: Array  # which of the values [k, entry] it takes, row by row
    where: Array  # their flat positions, some of which coincide
    block: sparse.csr_array  # the block itself, but for its values


@functools.lru_cache(maxsize=256)
def _patterns(band: int, entries: bytes, order: Order) -> tuple[list[_Pattern], Array, Array]:
    """The three blocks; then the values that `outflow` takes, and the matrix that adds them up."""
    dn, dm, imaginary, row, column = np.frombuffer(entries, int).reshape(-1, 5).T
    k, size = _offsets(band)[:, None], block_size(band)
    source_k, place = k + dn - dm, np.argsort(order(size))
    step = np.where(abs(source_k) <= band, (dn + dm + 1 - k % 2) // 2, np.nan).ravel()
    swapped = 5 * _slot(-source_k) + TRANSPOSED[column]
    columns = place.take(np.where(imaginary, swapped, 5 * _slot(source_k) + column), mode="clip")
    slots = (5 * _slot(k) + row).ravel()
    rows, columns = place[slots], columns.ravel()

    def pattern(taken: Array, rows: Array, columns: Array) -> _Pattern:
        taken, rows, columns = np.array([taken, rows, columns])[:, np.argsort(rows, kind="stable")]
        layout = np.ones(len(rows)), columns, np.searchsorted(rows, np.arange(size + 1))
        return _Pattern(taken, rows * size + columns, sparse.csr_array(layout, (size, size)))

    up, own, down = (np.flatnonzero(step == wanted) for wanted in (-1, 0, 1))
    # The first row also takes what flows into ρ₁₁ and ρ₂₂ from below, and all that flows down.
    inflow, outflow = up[(slots[up] == 1) | (slots[up] == 2)], down[slots[down] < 3]
    entered, up = np.append(rows[up], np.full(len(inflow), place[0])), np.append(up, inflow)
    diagonal, to_below = (pattern(part, rows[part], columns[part]) for part in (own, down))
    total = -1.0 * (columns[outflow, None] == np.arange(size))
    return [diagonal, pattern(up, columns[up], entered), to_below], outflow, total


class Equations:
    """The blocks of a master equation, assembled straight from its terms as they are needed."""

    def __init__(self, terms: list[Term], bands: Array, coarse: Any = False) -> None:
        """The levels marked `coarse` come in single precision."""
        # Near the cutoff, a large |n − m| lies outside the space: those levels can be narrower.
        room = 2 * np.arange(len(bands), 0, -1) + 1
        self.bands = np.minimum(bands, room + (1 - room) % 4)
        self._kinds = np.stack([self.bands, np.broadcast_to(coarse, len(bands))], 1).tolist()
        self._margin = margin = int(bands.max()) + 2
        # Two more terms make slots with n or m outside the space decay, so every block is square.
        self._factors = np.zeros((2, len(bands) + 2 * margin, len(terms) + 2))
        self._factors[..., -2:] = 1
        self._factors[:, margin:-margin, :-2] = np.transpose([t[3:] for t in terms], (1, 2, 0))
        self._factors[[0, 1], margin:-margin, [-2, -1]] = 0
        # An entry is a (dn, dm, real or imaginary, row, column) to which some term adds.
        parts = np.zeros((5, 5, 2, 5, 5, len(terms) + 2))
        for i, (charge, dn, dm) in enumerate([t[:3] for t in terms] + [(-np.eye(5), 0, 0)] * 2):
            parts[dn + 2, dm + 2, ..., i] = charge.real, charge.imag
        used = parts.any(axis=-1)
        self._entries = (np.argwhere(used) - [2, 2, 0, 0, 0]).tobytes()
        self._coefficients = parts[used].T.copy()

    def _values(self, levels: Array) -> Array:
        """The entries, with a row for each level, and in it k after k."""
        k = _offsets(int(self.bands[levels].max()))
        n = levels[:, None] + k // 2 + self._margin
        left, right = self._factors
        products = left.take(n.ravel(), axis=0) * right.take((n - k).ravel(), axis=0)
        return np.asarray(products @ self._coefficients).reshape(len(levels), -1)

    def downwards(self, top: int, bottom: int, order: Order = np.arange) -> Iterator[Level]:
        """The levels from `top` down to `bottom`, both included, with entries in `order(size)`."""
        count = _CHUNK // (2 * self._margin) + 1
        for high in range(top, bottom - 1, -count):
            levels = range(high, max(high - count, bottom - 1), -1)
            values = self._values(np.arange(high, levels[-1] - 2, -1))
            for (band, coarse), group in itertools.groupby(levels, self._kinds.__getitem__):
                run = list(group)
                (own, up, down), leaving, total = _patterns(band, self._entries, order)
                exact, values = values[: len(run) + 1], values[len(run) :]
                diagonals, ups, downs = (
                    exact.take(part.taken, axis=1).astype("f" if coarse else "d", copy=False)
                    for part in (own, up, down)
                )
                outflows = exact.take(leaving, axis=1) @ total
                from_below, to_below = copy.copy(up.block), copy.copy(down.block)
                for j, diagonal, outflow, from_below.data, to_below.data in zip(
                    run, diagonals, outflows[1:], -ups, downs[1:], strict=False
                ):
                    yield Level(j, own.where, diagonal, outflow, from_below, to_below, up.where)
