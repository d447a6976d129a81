"""Where the fixed point starts to oscillate: the paper's appendix B."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from ..inputs import Array
from ..model import Model
from .equations import Batch, jacobian, rest_eigenvalues, rest_positions, rest_state


@dataclass(frozen=True)
class HopfPoint:
    value: float  # of the field that was varied
    frequency: float
    supercritical: bool  # a small stable cycle grows from it; otherwise the resonator jumps


def eigenvalues_of(models: Sequence[Model]) -> Array:
    """A row for each model, at its fixed point nearest x = 0, fastest-growing first."""
    batch = Batch.of(models)
    return rest_eigenvalues(batch, rest_positions(batch)[:, 0])


def hopf_function(eigenvalues: Array) -> Array:
    """Appendix B's f for each row. It is 0 at a Hopf point, but it can also have poles."""
    _, a5, a4, a3, a2, a1, a0 = np.array([np.poly(row).real for row in eigenvalues]).T
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = (a1**2 + a5 * (a0 * a3 - a1 * a2)) / (a5 * (a0 * a5 - a1 * a4) + a1 * a3)
    return np.asarray(a5 * ratio**2 - a3 * ratio + a1)


def _lyapunov(model: Model) -> float:
    """The first Lyapunov coefficient, up to a positive factor. The flow is quadratic."""
    batch = Batch.of([model])
    a = jacobian(batch, rest_state(batch, rest_positions(batch)[:, 0]))[0]
    values, vectors = np.linalg.eig(a)
    i = np.argmax(np.where(values.imag > 0, values.real, -np.inf))
    q, p = vectors[:, i], np.linalg.inv(vectors)[i]

    def product(u: Array, v: Array) -> Array:
        x_alpha, x_beta = u[0] * v[2:4] + v[0] * u[2:4]
        return np.asarray(model.g * np.array([0, 0, -x_beta, x_alpha, 0, 0]))

    shift = -np.linalg.solve(a, product(q, q.conj()))
    overtone = np.linalg.solve(2j * values[i].imag * np.eye(6) - a, product(q, q))
    return float((p @ (2 * product(q, shift) + product(q.conj(), overtone))).real)


def hopf_points(model: Model, name: str, values: Array) -> list[HopfPoint]:
    """The changes of stability through a complex pair, as the field `name` runs over `values`."""

    def leading(value: float) -> complex:
        return complex(eigenvalues_of([model.replace(**{name: value})])[0, 0])

    growing = eigenvalues_of([model.replace(**{name: v}) for v in values])[:, 0].real > 0
    found = []
    for i in np.flatnonzero(growing[1:] != growing[:-1]):
        value = brentq(lambda v: leading(v).real, values[i], values[i + 1], xtol=1e-15)
        root = leading(value)
        if abs(root.real) < 1e-9 * abs(root.imag):  # not a real root, nor a jump to another x_fp
            gentle = _lyapunov(model.replace(**{name: value})) < 0
            found.append(HopfPoint(value, abs(root.imag), gentle))
    return found
