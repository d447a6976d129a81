"""The six mean-field equations for (x, v, α, β, p₁, p₂), and their fixed points."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np

from ..inputs import Array
from ..model import Model, require_model


class Batch(NamedTuple):
    """The coefficients of many models, an array each, so that one NumPy call serves them all."""

    omega: Array
    delta: Array
    g: Array
    e_j: Array
    rate_21: Array
    rate_10: Array
    rate_02: Array
    gamma_ext: Array

    @classmethod
    def of(cls, models: Sequence[Model]) -> Self:
        for model in models:
            require_model(model)
        return cls(*(np.array([getattr(m, name) for m in models]) for name in cls._fields))

    def take(self, index: Any) -> Self:
        return type(self)(*(column[index] for column in self))


def flow(model: Model) -> Callable[[Array, float], list[float]]:
    """The right-hand side, as a function of the state and the time."""
    values = (getattr(model, name) for name in Batch._fields)
    omega, delta_e, g, e_j, rate_21, rate_10, rate_02, gamma_ext = values

    def derivative(state: Array, _time: float) -> list[float]:
        x, v, alpha, beta, p1, p2 = state.tolist()
        delta = delta_e + g * x
        return [
            v,
            -omega * omega * (x + p1 + 2 * p2) - gamma_ext * v,
            -delta * beta - rate_02 * alpha,
            delta * alpha - rate_02 * beta + e_j / 2 * (2 * p2 + p1 - 1),
            rate_21 * p2 - rate_10 * p1,
            -e_j * beta - rate_21 * p2,
        ]

    return derivative


def jacobian(m: Batch | Model, state: Array) -> Array:
    """∂(flow)/∂(state), with shape (..., 6, 6) for states of shape (..., 6)."""
    delta = m.delta + m.g * state[..., 0]
    j = np.zeros((*state.shape, 6))
    j[..., 0, 1] = 1
    j[..., 1, 0] = j[..., 1, 4] = -(m.omega**2)
    j[..., 1, 1], j[..., 1, 5] = -m.gamma_ext, -2 * m.omega**2
    j[..., 2, 0], j[..., 2, 2], j[..., 2, 3] = -m.g * state[..., 3], -m.rate_02, -delta
    j[..., 3, 0], j[..., 3, 2], j[..., 3, 3] = m.g * state[..., 2], delta, -m.rate_02
    j[..., 3, 4], j[..., 3, 5] = m.e_j / 2, m.e_j
    j[..., 4, 4], j[..., 4, 5] = -m.rate_10, m.rate_21
    j[..., 5, 3], j[..., 5, 5] = -m.e_j, -m.rate_21
    return j


def rest_positions(m: Batch) -> Array:
    """The roots of x = −s/(4δ² + 4Γ_c² + s): three columns, nearest 0 first, NaN-padded.

    The saturation is s = (2 + Γ₂/Γ₁)E_J²·2Γ_c/Γ₂.
    With x = −c/u, where −c is the uncoupled root, the cubic in u stays well scaled as κ → 0.
    """
    saturation = (2 + m.rate_21 / m.rate_10) * m.e_j**2 * (2 * m.rate_02 / m.rate_21)
    width = 4 * m.rate_02**2 + saturation
    total = 4 * m.delta**2 + width
    c = saturation / total
    companion = np.zeros((len(c), 3, 3))
    companion[:, 0, 0] = companion[:, 1, 0] = companion[:, 2, 1] = 1
    companion[:, 0, 1] = -8 * m.delta * m.g * c / total
    companion[:, 0, 2] = (2 * m.g * c) ** 2 / total
    u = np.linalg.eigvals(companion)
    real = (u.imag == 0) & (u.real > (width / total / 2)[:, None])
    return -np.sort(c[:, None] / np.where(real, u.real, np.nan))


def rest_state(m: Batch, x: Array) -> Array:
    """All six variables at the fixed point whose position is `x`."""
    p2 = -x / (2 + m.rate_21 / m.rate_10)
    beta = -m.rate_21 * p2 / np.where(m.e_j > 0, m.e_j, 1)
    alpha = -(m.delta + m.g * x) * beta / m.rate_02
    return np.stack([x, 0 * x, alpha, beta, m.rate_21 * p2 / m.rate_10, p2], axis=-1)


def rest_eigenvalues(m: Batch, x: Array) -> Array:
    """The Jacobian's eigenvalues at `x`, fastest-growing first; NaN where `x` is."""
    values = np.full((len(x), 6), np.nan, complex)
    real = np.isfinite(x)
    m = m.take(real)
    values[real] = np.sort(np.linalg.eigvals(jacobian(m, rest_state(m, x[real]))))[:, ::-1]
    return values


def nearest_rest(m: Batch) -> tuple[Array, Array, Array]:
    """The position, stability and current of each model's fixed point nearest x = 0."""
    x = rest_positions(m)[:, 0]
    return x, rest_eigenvalues(m, x)[:, 0].real < 0, 2 * m.rate_21 * rest_state(m, x)[:, 5]


@dataclass(frozen=True, eq=False)
class FixedPoint:
    """A state of rest: position in x_s, current in eΓ, and eigenvalues in Γ."""

    x: float
    current: float
    stable: bool
    eigenvalues: Array = field(repr=False)


def fixed_points(model: Model) -> list[FixedPoint]:
    """Every fixed point of the six equations, nearest x = 0 first.

    >>> [(round(point.x, 4), point.stable) for point in fixed_points(Model())]
    [(-0.1359, False)]
    """
    batch = Batch.of([model])
    x = rest_positions(batch)[0]
    x = x[np.isfinite(x)]
    batch = batch.take(np.zeros(len(x), int))
    currents = 2 * model.rate_21 * rest_state(batch, x)[:, 5]
    return [
        FixedPoint(float(position) + 0.0, float(current), bool(values[0].real < 0), values)
        for position, current, values in zip(x, currents, rest_eigenvalues(batch, x), strict=True)
    ]
