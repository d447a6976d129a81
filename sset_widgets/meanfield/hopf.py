"""Hopf points: where a pair of eigenvalues ±iΩ of the fixed point crosses the imaginary axis."""

from typing import NamedTuple

import numpy as np
import scipy

from ..inputs import Array
from ..model import Model
from ..parallel.cache import cached
from .batch import Batch
from .equations import hessian, jacobian, nearest_rest, rest_state
from .line import Line, midpoints

_ROUND_OFF = 1e-15  # a growth rate below this has no sign
_MOST_HALVINGS = 40
_DIP = 1.5  # a minimum of |Re λ| could hide two zeros while a neighbour is this much larger
_TOLERANCE = 1e-12  # of a step of the grid
_ON_AXIS = 1e-9  # |Re λ/Im λ|


class HopfPoint(NamedTuple):
    """The value of the field, the frequency Ω in Γ, and whether a small stable cycle grows."""

    value: float
    frequency: float
    supercritical: bool


@cached
def hopf_points(line: Line) -> tuple[HopfPoint, ...]:
    """Every Hopf point of the fixed point nearest x = 0, in order."""

    def growth_rate(value: float) -> float:
        return nearest_rest(line.at([value])).growth_rate[0]

    found = []
    for start, stop in _brackets(line):
        value = scipy.optimize.brentq(growth_rate, start, stop, xtol=_TOLERANCE * (stop - start))
        rest = nearest_rest(line.at([value]))
        eigenvalue = complex(rest.eigenvalues[0, 0])
        # The rate also changes sign at a real eigenvalue, and at a jump to another fixed point.
        if abs(eigenvalue.real) < _ON_AXIS * abs(eigenvalue.imag):
            lyapunov = _lyapunov_coefficient(line.model.at(line.name, value), rest.x)
            found.append(HopfPoint(value, abs(eigenvalue.imag), supercritical=lyapunov < 0))
    return tuple(found)


def _brackets(line: Line) -> list[tuple[float, float]]:
    """The steps over which the growth rate changes sign."""
    grid = line.grid(overtones=False)
    rate = nearest_rest(line.at(grid)).growth_rate
    for _ in range(_MOST_HALVINGS):
        dip = _dips(rate)
        if not dip.any():
            break
        beside_a_dip = dip[1:] | dip[:-1]
        grid = np.union1d(grid, midpoints(grid)[beside_a_dip])
        rate = nearest_rest(line.at(grid)).growth_rate

    signed = abs(rate) > _ROUND_OFF
    values = grid[signed]
    crossings = np.flatnonzero(np.diff(rate[signed] > 0))
    return [(values[i], values[i + 1]) for i in crossings]


def _dips(rate: Array) -> Array:
    """Where the rate turns towards 0 so sharply that two Hopf points could share a step."""
    # An end of the range has one neighbour, so the next but one stands in for the other.
    before = np.append(rate[2], rate[:-1])
    after = np.append(rate[1:], rate[-3])
    neighbours = np.sign(rate) * np.array([before, after])
    size = abs(rate)
    nearest_to_zero = neighbours.min(axis=0) >= size
    return nearest_to_zero & (neighbours.max(axis=0) > _DIP * size) & (size > _ROUND_OFF)


def _lyapunov_coefficient(model: Model, x: Array) -> float:
    """The first Lyapunov coefficient at the fixed point `x`, up to a positive factor.

    The flow is quadratic, with the Jacobian A and the second derivative B. With Aq = iΩq, and
    the left eigenvector p for which pq = 1,

        l₁ ∝ Re p[2B(q, shift) + B(q̄, overtone)],
        shift = −A⁻¹B(q, q̄),        overtone = (2iΩ − A)⁻¹B(q, q).
    """
    a = jacobian(model, rest_state(Batch.of([model]), x)[0])
    second_derivative = hessian(model) / model.g  # over g, so that nothing underflows

    def b(u: Array, v: Array) -> Array:
        return second_derivative @ v @ u

    eigenvalues, vectors = np.linalg.eig(a)
    critical = np.argmax(np.where(eigenvalues.imag > 0, eigenvalues.real, -np.inf))
    frequency = eigenvalues[critical].imag
    q = vectors[:, critical]
    p = np.linalg.inv(vectors)[critical]

    shift = -np.linalg.solve(a, b(q, q.conj()))
    overtone = np.linalg.solve(2j * frequency * np.eye(6) - a, b(q, q))
    return float((p @ (2 * b(q, shift) + b(q.conj(), overtone))).real)
