"""The six mean-field equations for (x, v, α, β, p₁, p₂), and their fixed points."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import Any, Self

import numpy as np

from ..inputs import Array
from ..model import Model, on_axis, require_model


@dataclass(frozen=True)
class Batch:
    """The coefficients of many models, an array each, so that one NumPy call serves them all."""

    omega: Any
    delta: Any
    g: Any
    e_j: Any
    rate_21: Any
    rate_10: Any
    rate_02: Any
    gamma_ext: Any

    @classmethod
    def of(cls, models: "Models") -> "Batch":
        if isinstance(models, Batch):
            return models
        for model in models:
            require_model(model)
        return Batch(*(np.array([getattr(m, name) for m in models]) for name in _NAMES))

    @classmethod
    def along(cls, model: Model, **axes: Any) -> Self:
        """`model` at each point of axes that broadcast together. Only their ends are validated."""
        require_model(model)
        many = model
        for name, values in axes.items():
            model.at(name, np.min(values)).at(name, np.max(values))
            many = many.model_copy(update=on_axis(name, np.asarray(values, float)))
        shape = np.broadcast_shapes(*map(np.shape, axes.values()))
        return cls(*(np.full(shape, getattr(many, name)).ravel() for name in _NAMES))

    def take(self, index: Any) -> Self:
        return type(self)(*(c[index] if c.ndim else c for c in vars(self).values()))


_NAMES = [coefficient.name for coefficient in fields(Batch)]
Models = Sequence[Model] | Batch


def flow(model: Model) -> Callable[[Array, float], list[float]]:
    """The right-hand side, as a function of the state and the time."""
    omega, delta_e, g, e_j, rate_21, rate_10, rate_02, gamma_ext = attrgetter(*_NAMES)(model)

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


@dataclass(frozen=True, eq=False)
class FixedPoint:
    """A state of rest: position in x_s, current in eΓ, and eigenvalues in Γ, fastest-growing first.

    For a batch of models, each field has a row for each.
    """

    x: Any
    current: Any
    stable: Any
    eigenvalues: Array = field(repr=False)

    @property
    def hopf_function(self) -> Array:
        """Appendix B's f, at any dephasing. It is 0 at a Hopf point, but it can also have poles."""
        a = np.multiply.outer([1 + 0j, 0, 0, 0, 0, 0, 0], np.ones_like(self.x))
        for root in self.eigenvalues.T:
            a[1:] -= root * a[:-1]
        _, a5, a4, a3, a2, a1, a0 = a.real
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = (a1**2 + a5 * (a0 * a3 - a1 * a2)) / (a5 * (a0 * a5 - a1 * a4) + a1 * a3)
        return a5 * ratio**2 - a3 * ratio + a1


def nearest_rest(m: Batch, x: Array | None = None) -> FixedPoint:
    """Each model's fixed point nearest x = 0, unless `x` chooses among its `rest_positions`."""
    state = rest_state(m, rest_positions(m)[:, 0] if x is None else x)
    values = np.sort(np.linalg.eigvals(jacobian(m, state)).astype(complex))[:, ::-1]
    return FixedPoint(state[:, 0], 2 * m.rate_21 * state[:, 5], values[:, 0].real < 0, values)


def fixed_points(model: Model) -> list[FixedPoint]:
    """Every fixed point of the six equations, nearest x = 0 first.

    >>> [(round(point.x, 4), point.stable) for point in fixed_points(Model())]
    [(-0.1359, False)]
    """
    batch = Batch.of([model])
    x = rest_positions(batch)[0]
    rest = nearest_rest(batch, x[np.isfinite(x)] + 0.0)  # adding 0 turns −0 into 0
    columns = rest.x.tolist(), rest.current.tolist(), rest.stable.tolist(), rest.eigenvalues
    return [FixedPoint(*point) for point in zip(*columns, strict=True)]
