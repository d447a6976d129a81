"""The poles of a response cᵀ(iν − L)⁻¹b from a few factorisations, by two-sided rational Krylov.

The columns of V are powers of (s − L)⁻¹ on b, and those of W powers of its transpose on c, at a
few *shifts* s. Then cᵀV(iνWᵀV − WᵀLV)⁻¹Wᵀb is a small problem with nearly the same response. Its
error is the product of those of V and W, so the factors need only single precision.

A vector here is flat: the slots of one level after another, from the response's bottom up.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from ..inputs import Array
from ..parallel.progress import progress
from .matrices import invert, product
from .poles import Poles
from .response import Response
from .terms import CHARGE_STATES

MOST_STEPS = 32  # vectors from each shift; about 16 are usual
_FEWEST_STEPS = 8  # two smaller bases could agree by chance


def bytes_for_a_shift(response: Response) -> float:
    """The memory of its inverses in single precision, and of its vectors in V and W."""
    sizes = response.sizes
    return float(np.sum(8.0 * sizes**2 + 2 * 16 * MOST_STEPS * sizes))


def projections(response: Response, shifts: Array) -> Iterator[Poles]:
    """Ever better approximations to the response, without its background."""
    sizes = response.sizes
    inside = np.arange(response.source.shape[1]) < sizes[:, None]
    b = response.source[inside]
    c = response.probe[inside]
    steady = response.steady[inside]
    identity = response.identity[inside]
    generator = _generator(response, inside)
    transposed = generator.T.tocsr()
    factors = _Factors(generator.astype(np.float32), sizes[sizes > 0], shifts)

    most = MOST_STEPS * len(shifts)
    v_rows = np.empty((most, len(b)), complex)  # Vᵀ
    w_rows = np.empty((most, len(b)), complex)  # Wᵀ
    overlap = np.zeros((most, most), complex)  # WᵀV
    projected = np.zeros((most, most), complex)  # WᵀLV
    v = np.tile(b[:, None], len(shifts))
    w = np.tile(c[:, None], len(shifts))
    for step in range(1, MOST_STEPS + 1):
        size = step * len(shifts)
        old = slice(None, size - len(shifts))
        new = slice(size - len(shifts), size)
        both = slice(None, size)

        v, w = factors.solve(v, w)
        # The steady state has no part in a response, so it is kept out of both bases.
        v = _orthonormal(v.T - np.outer(identity @ v, steady), v_rows[old])
        w = _orthonormal(w.T - np.outer(steady @ w, identity), w_rows[old])
        v_rows[new] = v.T
        w_rows[new] = w.T

        # The new columns and rows of both small matrices, with one pass over each basis.
        columns = w_rows[both] @ np.hstack([v, product(generator, v)])
        rows = (v_rows[old] @ np.hstack([w, product(transposed, w)])).T
        overlap[both, new], projected[both, new] = np.hsplit(columns, 2)
        overlap[new, old], projected[new, old] = np.vsplit(rows, 2)
        if step >= _FEWEST_STEPS and step % 2 == 0:
            yield Poles.of(
                shift=shifts[0],
                overlap=overlap[both, both],
                shifted=shifts[0] * overlap[both, both] - projected[both, both],
                b=w_rows[both] @ b,
                c=v_rows[both] @ c,
            )


def _orthonormal(rows: Array, basis: Array) -> Array:
    """Orthonormal columns that span what `rows` have beyond the rows of `basis`."""
    for _ in range(2):  # once leaves round-off as large as what is new
        rows -= (rows.conj() @ basis.T).conj() @ basis
    return linalg.qr(rows.T, mode="economic", check_finite=False)[0]


def _generator(response: Response, inside: Array) -> sparse.csr_array:
    """L as one matrix, on the [level, slot] that are `inside` the band."""
    # All else has the index 0, whose row and column are dropped. So has the level below level 0.
    index = np.zeros((len(inside) + 1, inside.shape[1]), np.int32)
    index[:-1][inside] = 1 + np.arange(inside.sum())
    entries = []  # values, rows and columns
    for level in response.plain_equations.downwards(response.top, response.bottom):
        here = index[level.j]
        below = index[level.j - 1]
        own, values = level.own
        entries.append((values, here[own.rows], here[own.columns]))
        down, values = level.to_below
        entries.append((values, below[down.rows], here[down.columns]))
        up, values = level.from_below  # negated and transposed
        entries.append((-values, here[up.columns], below[up.rows]))
        # The flux has added the other populations' rows to that of slot 0. Take them out again.
        added = (up.columns > 0) & (up.columns < CHARGE_STATES)
        entries.append((values[added], np.full(added.sum(), here[0]), below[up.rows[added]]))
    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    return sparse.csr_array((values, (rows, columns)))[1:, 1:]


class _Link(NamedTuple):
    """The blocks of a matrix between a level and the level above it."""

    up: sparse.csr_array  # B_{j+1}
    down: sparse.csr_array  # A_j


class _Factors:
    """s − L at every shift s, eliminated from the top level down, in single precision."""

    def __init__(self, generator: sparse.csr_array, sizes: Array, shifts: Array) -> None:
        self._levels = [slice(*ends) for ends in pairwise(np.cumsum([0, *sizes]))]
        self._links = self._links_of(generator)
        self._transposed_links = self._links_of(generator.T.tocsr())
        # One allocation, since many small ones spend their time in page faults.
        whole = np.empty(len(shifts) * np.sum(sizes**2), np.complex64)
        parts = np.split(whole, len(shifts) * np.cumsum(sizes[:-1] ** 2))
        self._inverses = [
            part.reshape(len(shifts), size, size) for part, size in zip(parts, sizes, strict=True)
        ]

        # Each inverse is that of  s − D_j − A_j·(the inverse above)·B_{j+1}.
        above = list(np.zeros_like(self._inverses[-1]))
        with progress("spectrum") as tick:
            for j in reversed(range(len(sizes))):
                tick(1 - j / len(sizes))
                minus_own = -generator[self._levels[j], self._levels[j]].toarray()
                for i, shift in enumerate(shifts):
                    block = minus_own - above[i]
                    block.flat[:: sizes[j] + 1] += shift
                    inverse = invert(block)
                    self._inverses[j][i] = inverse
                    if j > 0:
                        step = product(self._transposed_links[j - 1].down, inverse.T).T
                        above[i] = product(self._links[j - 1].down, step)

    def _links_of(self, matrix: sparse.csr_array) -> list[_Link]:
        return [
            _Link(up=matrix[high, low], down=matrix[low, high])
            for low, high in pairwise(self._levels)
        ]

    def solve(self, v: Array, w: Array) -> tuple[Array, Array]:
        """(s − L)⁻¹ on `v`, and its transpose on `w`. Each has a column for each s.

        The two go through the levels together, so that an inverse is fetched from memory once.
        """
        v = v.astype(np.complex64, order="C")
        w = w.astype(np.complex64, order="C")
        v_at = [v[level] for level in self._levels]
        w_at = [w[level] for level in self._levels]
        for j in reversed(range(len(self._levels))):
            v_at[j][:] = _each_by_its_own(self._inverses[j], v_at[j])
            w_at[j][:] = _each_by_its_own(self._inverses[j].mT, w_at[j])
            if j > 0:
                v_at[j - 1] += product(self._links[j - 1].down, v_at[j])
                w_at[j - 1] += product(self._transposed_links[j - 1].down, w_at[j])
        for j in range(1, len(self._levels)):
            v_fed = product(self._links[j - 1].up, v_at[j - 1])
            w_fed = product(self._transposed_links[j - 1].up, w_at[j - 1])
            v_at[j] += _each_by_its_own(self._inverses[j], v_fed)
            w_at[j] += _each_by_its_own(self._inverses[j].mT, w_fed)
        return v.astype(complex), w.astype(complex)


def _each_by_its_own(matrices: Array, columns: Array) -> Array:
    """Column i of the result is matrices[i] @ columns[:, i]."""
    return (matrices @ columns.T[..., None])[..., 0].T
