"""A response as a sum of poles."""

from typing import Any, NamedTuple, Self

import numpy as np

from ..inputs import Array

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
        """The fewest poles that pass through samples: Loewner's method."""
        centre = 1j * frequencies[-1]
        s, b, c = 1j * frequencies - centre, values[::2, None], values[1::2]
        across = (s[::2, None] - s[1::2]) * b * c  # scaled so that a lone pole gives equal entries
        overlap, shifted = (c - b) / across, (s[::2, None] * b - s[1::2] * c) / across
        left, sizes, right = np.linalg.svd(overlap, full_matrices=False)
        left, right = (part[sizes > _NOISE * sizes[0]].conj() for part in (left.T, right))
        small = (left @ matrix @ right.T for matrix in (overlap, shifted))
        return cls.of(centre, *small, left.sum(axis=1), right.sum(axis=1))

    def __call__(self, frequency: Any, power: int = 1) -> Any:
        return sum(r / (1j * frequency - pole) ** power for pole, r in zip(*self, strict=True))
