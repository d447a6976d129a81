"""A range of one field of a model, and a grid on it that steps over nothing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..errors import SolverLimitError
from ..inputs import Array
from ..model import Model
from .batch import Batch
from .fraction import Drive

MAX_COLUMNS = 20_000
STEP = 0.15  # of a resonance's width or of a logarithm, from one value of a grid to the next

_FIRST_COLUMNS = 17
_NEGLIGIBLE = 1e-20  # a coefficient below this counts as 0, which has no logarithm


class Line(NamedTuple):
    """The models whose field `name` runs from `low` to `high`."""

    model: Model
    name: str
    low: float
    high: float

    def at(self, values: Sequence[float] | Array) -> Batch:
        """The models at some values of the field."""
        return Batch.along(self.model, **{self.name: values})

    def grid(self, overtones: bool) -> Array:
        """Values so close that no coefficient changes much, and no resonance is stepped over.

        A large swing also meets `overtones`: a resonance at each multiple of ω.
        """
        values = np.linspace(self.low, self.high, _FIRST_COLUMNS)
        while len(values) <= MAX_COLUMNS:
            change = _change(Drive.of(self.at(values)), overtones)
            # Where the nearest fixed point vanishes, δ₀ jumps however short the step.
            above_round_off = np.diff(values) > 1e-12 * abs(values[1:]) + 1e-30
            coarse = (change > STEP) & above_round_off
            if not coarse.any():
                return values
            values = np.union1d(values, midpoints(values)[coarse])
        raise SolverLimitError(
            f"{self.name} needs too many steps, and the limit is {MAX_COLUMNS:,}: narrow it"
        )


def midpoints(grid: Array) -> Array:
    """The middle of each step."""
    return (grid[1:] + grid[:-1]) / 2


def _change(m: Drive, overtones: bool) -> Array:
    """The largest change of any kind over each step, to be compared with STEP."""
    coefficients = np.array([m.omega, m.g, m.e_j, m.rate_21, m.rate_10, m.rate_02, m.gamma_ext])
    changes = [*np.diff(np.log(coefficients + _NEGLIGIBLE))]

    # The pair is resonant at δ₀ = 0, and with the resonator where its splitting is ω. The arcsinh
    # counts widths near a resonance, and is a logarithm far from it.
    splitting = np.hypot(m.delta_0, m.e_j)
    changes.append(np.diff(np.arcsinh(m.delta_0 / m.rate_02)))
    changes.append(np.diff(np.arcsinh((splitting - m.omega) / m.rate_02)))
    if overtones:
        widths_per_overtone = m.omega / m.rate_02
        changes.append(np.diff(splitting / m.omega) * widths_per_overtone[1:])
    return np.abs(changes).max(axis=0)
