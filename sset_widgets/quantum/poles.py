"""A response as a sum of a few poles."""

from typing import NamedTuple, Self

import numpy as np

from ..inputs import Array

_NOISE = 1e-9  # the relative error of a sample


class Poles(NamedTuple):
    """The response Σ residue/(iν − pole). A pole is a line at Im pole, of half width −Re pole."""

    poles: Array
    residues: Array

    @classmethod
    def of(cls, shift: complex, overlap: Array, shifted: Array, b: Array, c: Array) -> Self:
        """From cᵀ[(iν − shift)·overlap + shifted]⁻¹b. Poles near the shift come out best."""
        values, modes = np.linalg.eig(np.linalg.solve(shifted, overlap))
        measured = c @ modes
        excited = np.linalg.solve(shifted @ modes, b)
        return cls(poles=shift - 1 / values, residues=measured * excited / values)

    @classmethod
    def through(cls, frequencies: Array, values: Array) -> Self:
        """The fewest poles that pass through samples of a response, by Loewner's method.

        Alternate samples give the rows and the columns of two matrices of divided differences.
        These are the `overlap` and `shifted` of a projection on the solutions at the samples.
        """
        centre = 1j * frequencies[-1]
        s = 1j * frequencies - centre
        s_row = s[::2, None]
        s_column = s[1::2]
        row = values[::2, None]
        column = values[1::2]
        gaps = (s_row - s_column) * row * column  # scaled so that a lone pole gives equal entries
        overlap = (column - row) / gaps
        shifted = (s_row * row - s_column * column) / gaps

        # Keep only the directions that stand above the samples' noise.
        left, sizes, right = np.linalg.svd(overlap, full_matrices=False)
        is_real = sizes > _NOISE * sizes[0]
        left = left.T[is_real].conj()
        right = right[is_real].conj()
        return cls.of(
            shift=centre,
            overlap=left @ overlap @ right.T,
            shifted=left @ shifted @ right.T,
            b=left.sum(axis=1),
            c=right.sum(axis=1),
        )

    def __call__(self, frequency: Array | float) -> Array:
        return self._sum(frequency, power=1)

    def slope(self, frequency: Array | float) -> Array:
        """The derivative of the response by ν."""
        return -1j * self._sum(frequency, power=2)

    def _sum(self, frequency: Array | float, power: int) -> Array:
        s = 1j * np.asarray(frequency)
        if s.ndim == 0:
            return np.sum(self.residues / (s - self.poles) ** power)
        total = np.zeros(s.shape, complex)
        for pole, residue in zip(self.poles, self.residues, strict=True):  # to bound the memory
            total += residue / (s - pole) ** power
        return total
