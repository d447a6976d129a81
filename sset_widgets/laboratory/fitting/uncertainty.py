"""The errors of a minimum, and the combinations of fields that the data do and do not fix.

    covariance = (JᵀJ + 1/L²)⁻¹

J is the Jacobian of the residuals in the coordinates of `unknowns`. L is large: it lets a field
that the data hardly feel have many times its present effect, but not any effect at all.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from ...formatting import format_number
from ...inputs import Array
from .unknowns import Trial, Unknowns, power_of

# A field with a larger error in its coordinate has an effect of under 2.5 standard deviations,
# which noise alone might have made.
UNDETERMINED = 0.4

_LATITUDE = 30  # L
_NUMERICAL_RANK = 1e-3  # with columns of unit length, a smaller singular value may be the grid's
_WELL_KNOWN = 0.2  # the largest error of a combination's logarithm that is worth stating
_MOST_DIGITS = 2  # after the point, in a power
_SUPERSCRIPTS = {1.0: "", 2.0: "²", 3.0: "³", 4.0: "⁴"}


def covariance_of(jacobian: Array, walls: Array | float = 0) -> Array:
    """Of the coordinates, for residuals of unit variance. `walls` is any 1/σ known besides."""
    lengths = np.linalg.norm(jacobian, axis=0)
    lengths[lengths == 0] = 1
    _, sizes, directions = np.linalg.svd(jacobian / lengths, full_matrices=False)
    real = sizes > _NUMERICAL_RANK
    rows = sizes[real, None] * directions[real] * lengths

    # Axes of the error ellipsoid. Inverting JᵀJ would square its condition number.
    with_latitude = np.vstack([rows, np.eye(len(lengths)) * np.maximum(walls, 1 / _LATITUDE)])
    _, sizes, directions = np.linalg.svd(with_latitude, full_matrices=False)
    return directions.T / sizes**2 @ directions


def is_undetermined(covariance: Array, fields: int) -> Array:
    """For each coordinate, of which the first so many are fields."""
    limits = np.full(len(covariance), _LATITUDE / 10)
    limits[:fields] = UNDETERMINED
    return np.sqrt(np.diag(covariance)) > limits


@dataclass(frozen=True)
class Combination:
    """A product of powers of undetermined fields, which the data do fix.

    Attributes
    ----------
    powers : dict
        The power of each field.
    value : float
        The product, in SI.
    relative_error : float
        One standard deviation, as a share of the value.
    """

    powers: dict[str, float]
    value: float
    relative_error: float

    @property
    def formula(self) -> str:
        """Such as "gate_voltage²/mass"."""

        def factor(name: str) -> str:
            power = abs(self.powers[name])
            return name + _SUPERSCRIPTS.get(power, f"^{power:g}")

        above = [factor(name) for name, power in self.powers.items() if power > 0]
        below = [factor(name) for name, power in self.powers.items() if power < 0]
        if not below:
            return "·".join(above)
        divisor = below[0] if len(below) == 1 else f"({'·'.join(below)})"
        return f"{'·'.join(above)}/{divisor}"

    def __str__(self) -> str:
        percent = format_number(100 * self.relative_error, digits=2)
        return f"{self.formula} = {format_number(self.value, digits=4)} ± {percent} % in SI"


def _tidied(weights: Array, covariance: Array, field_powers: Array) -> Array:
    """The weights of coordinates, with the fewest digits that hardly widen their sum's error."""
    error = np.sqrt(weights @ covariance @ weights)
    for digits in range(_MOST_DIGITS + 1):
        tidy = np.round(weights * field_powers, digits) / field_powers
        if np.sqrt(tidy @ covariance @ tidy) < 2 * error:
            break
    return tidy


def known_combinations(
    covariance: Array, unknowns: Unknowns, trial: Trial, undetermined: Sequence[int]
) -> list[Combination]:
    """The well-known directions among the `undetermined` fields, each in as few as can be."""
    names = [unknowns.fields[index] for index in undetermined]
    among = covariance[np.ix_(undetermined, undetermined)]
    variances, directions = np.linalg.eigh(among)
    known = directions[:, variances < _WELL_KNOWN**2].T
    if not known.size:
        return []

    # A product is stated for fields within a factor e or so of their present values.
    among = directions * np.minimum(variances, 1) @ directions.T

    # Each gets a leading field of its own, which the others lack.
    *_, pivots = scipy.linalg.qr(known.round(6), pivoting=True)
    separate = np.linalg.solve(known[:, pivots[: len(known)]], known)
    field_powers = np.array([power_of(name) for name in names])
    values = np.array([abs(getattr(trial.device, name)) for name in names])
    combinations = []
    for exact in separate:
        weights = _tidied(exact, among, field_powers)
        powers = weights * field_powers
        if (powers > 0).sum() < (powers < 0).sum() or -powers.min() > powers.max():
            powers = -powers
        error = float(np.sqrt(weights @ among @ weights))
        if error < UNDETERMINED and np.count_nonzero(powers) > 1:
            combination = Combination(
                powers={n: float(p) for n, p in zip(names, powers, strict=True) if p},
                value=float(np.exp(powers @ np.log(values))),
                relative_error=error,
            )
            combinations.append(combination)
    return combinations
