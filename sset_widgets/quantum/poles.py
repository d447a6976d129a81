"""A whole response cᵀ(iν − L)⁻¹b from a few factorisations, by two-sided rational Krylov.

The columns of V are powers of (s − L)⁻¹ on b, and those of W powers of its transpose on c, at a
few shifts s. Then cᵀV(iνWᵀV − WᵀLV)⁻¹Wᵀb is a small problem with nearly the same response. Its
error is the product of those of V and W, so the factors need only single precision.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import linalg, sparse

from ..inputs import Array
from ..parallel.progress import progress
from .blocks import Level, invert, product

MOST_STEPS = 32  # vectors from each shift; about 16 are usual
_FEWEST_STEPS = 8  # two smaller bases could agree by chance
_NOISE = 1e-9  # the relative error of a sample


class Poles(NamedTuple):
    """The response Σ residue/(iν − pole)."""

    poles: Array
    residues: Array

    @classmethod
    def of(cls, shift: complex, overlap: Array, shifted: Array, b: Array, c: Array) -> Self:
        """From cᵀ[(iν − shift)·overlap + shifted]⁻¹b. Poles near the shift come out best."""
        values, modes = np.linalg.eig(np.linalg.solve(shifted, overlap))
        return cls(shift - 1 / values, c @ modes * np.linalg.solve(shifted @ modes, b) / values)

    @classmethod
    def through(cls, frequencies: Array, values: Array) -> Self:
        """The fewest poles that pass through samples: Loewner's form of the same projection."""
        centre = 1j * frequencies[-1]
        s, b, c = 1j * frequencies - centre, values[::2, None], values[1::2]
        across = (s[::2, None] - s[1::2]) * b * c  # scaled so that a lone pole gives equal entries
        overlap, shifted = (c - b) / across, (s[::2, None] * b - s[1::2] * c) / across
        left, sizes, right = np.linalg.svd(overlap, full_matrices=False)
        left, right = (part[sizes > _NOISE * sizes[0]].conj() for part in (left.T, right))
        overlap, shifted = left @ np.array([overlap, shifted]) @ right.T
        return cls.of(centre, overlap, shifted, left.sum(axis=1), right.sum(axis=1))

    def __call__(self, frequency: Any, power: int = 1) -> Any:
        return sum(r / (1j * frequency - pole) ** power for pole, r in zip(*self, strict=True))


def _generator(levels: Iterable[Level], inside: Array) -> sparse.csr_array:
    """L as one matrix, on the entries [level, slot] that are `inside` the band."""
    index = np.full((len(inside) + 1, inside.shape[1]), -1)
    index[:-1][inside] = np.arange(inside.sum())
    entries = []
    for level in levels:
        here, below = index[level.j], index[level.j - 1]
        row, column = np.divmod(level.where, len(level.outflow))
        up, down = level.from_below.tocoo(copy=True), level.to_below.tocoo(copy=True)
        summed = (up.col == 1) | (up.col == 2)  # the first row holds these too, which is undone
        entries += [
            (level.diagonal, here[row], here[column]),
            (down.data, below[down.row], here[down.col]),
            (-up.data, here[up.col], below[up.row]),
            (up.data[summed], here[0 * up.col[summed]], below[up.row[summed]]),
        ]
    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    return sparse.csr_array((values, (rows + 1, columns + 1)))[1:, 1:]


class _Factors:
    """s − L at every shift s, eliminated from the top level down, in single precision."""

    def __init__(self, generator: sparse.csr_array, sizes: Array, shifts: Array) -> None:
        self.parts = parts = [slice(*ends) for ends in pairwise(np.cumsum([0, *sizes]))]
        pairs = [(generator[high, low], generator[low, high]) for low, high in pairwise(parts)]
        self.rising = [(up, down.T) for up, down in pairs]  # for L, and for its transpose
        self.falling = [(down, up.T) for up, down in pairs]
        self.inverses = [np.empty((len(shifts), size, size), np.complex64) for size in sizes]
        above = list(np.zeros_like(self.inverses[-1]))
        with progress("spectrum") as tick:
            for j in reversed(range(len(sizes))):
                tick(1 - j / len(sizes))
                own = generator[parts[j], parts[j]].toarray()
                for i, shift in enumerate(shifts):
                    above[i].flat[:: sizes[j] + 1] -= shift
                    self.inverses[j][i] = inverse = invert(-own - above[i])
                    if j:
                        down, up = self.falling[j - 1]
                        above[i] = product(down, product(up, inverse.T).T)

    def _inverse(self, j: int, transposed: int, x: Array) -> Array:
        inverse = self.inverses[j].mT if transposed else self.inverses[j]
        return (inverse @ x.T[..., None])[..., 0].T

    def solve(self, x: Array) -> Array:
        """(s − L)⁻¹ on x[0], and its transpose on x[1]; each has a column for each s."""
        x = x.astype(np.complex64)
        levels = [x[:, part] for part in self.parts]
        for j in reversed(range(len(levels))):
            for side, here in enumerate(levels[j]):
                here[:] = self._inverse(j, side, here)
                if j:
                    levels[j - 1][side] += product(self.falling[j - 1][side], here)
        for j, rising in enumerate(self.rising, 1):
            for side, here in enumerate(levels[j]):
                here += self._inverse(j, side, product(rising[side], levels[j - 1][side]))
        return x.astype(complex)


def projections(
    levels: Iterable[Level], sizes: Array, vectors: Array, shifts: Array
) -> Iterator[Poles]:
    """Ever better approximations. `vectors` has the bands of b, c, the steady state and 1."""
    inside = np.arange(vectors.shape[-1]) < sizes[:, None]
    generator, (source, probe, *steady) = _generator(levels, inside), vectors[:, inside]
    factors, count = _Factors(generator.astype(np.float32), sizes[sizes > 0], shifts), len(shifts)
    bases = np.empty((2, MOST_STEPS * count, len(source)), complex)  # Vᵀ and Wᵀ
    small = np.zeros((2, MOST_STEPS * count, MOST_STEPS * count), complex)  # WᵀV and WᵀLV
    x = np.repeat(np.array([source, probe], complex)[..., None], count, axis=2)
    for step in range(1, MOST_STEPS + 1):
        x, old, size = factors.solve(x), (step - 1) * count, step * count
        for side, basis in enumerate(bases):
            v = x[side].T - np.outer(steady[1 - side] @ x[side], steady[side])
            for _ in range(2):  # once leaves round-off as large as what is new
                v -= (v.conj() @ basis[:old].T).conj() @ basis[:old]
            x[side] = linalg.qr(v.T, mode="economic", check_finite=False)[0]
            basis[old:size] = x[side].T
        right, left = bases[:, :size]
        small[:, :size, old:size] = left @ np.array([x[0], product(generator, x[0])])
        small[:, old:size, :size] = (right @ np.array([x[1], product(generator.T, x[1])])).mT
        if step >= _FEWEST_STEPS and step % 2 == 0:
            overlap, projected = small[:, :size, :size]
            shifted = shifts[0] * overlap - projected
            yield Poles.of(shifts[0], overlap, shifted, left @ source, right @ probe)
