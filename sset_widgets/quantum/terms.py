"""The master equation as a sum of terms  C ⊗ (A ρ B),  with C acting on five charge blocks."""

import itertools
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field
from scipy import sparse

from ..inputs import ANY_CASE, Array, Numbers, Parameters
from ..model import Model

Bath = Annotated[Literal["brownian", "optical"], ANY_CASE]

# The blocks ⟨a|ρ|b⟩ that are not zero in a steady state, and where transposition sends each.
BLOCKS = ((0, 0), (1, 1), (2, 2), (0, 2), (2, 0))
TRANSPOSED = np.array([0, 1, 2, 4, 3])
_KET_BRA = np.eye(9).reshape(3, 3, 3, 3)  # [a, b] is |a⟩⟨b|


class Physics(Parameters):
    """The choices in the master equation that a `Model` does not hold."""

    bath: Bath = "brownian"
    rate_slopes: Numbers = Field(default=(0.0, 0.0), min_length=2, max_length=2)

    @classmethod
    def of(cls, bath: Any, rate_slopes: Any) -> Self:
        """From a solver's arguments, as yet unchecked."""
        return cls(bath=bath, rate_slopes=rate_slopes)


class Term(NamedTuple):
    """Adds charge·left[n]·right[m]·ρ[n + dn, m + dm] to ρ̇[n, m]."""

    charge: Array
    dn: int
    dm: int
    left: Array
    right: Array


def _between(left: Array, right: Array) -> Array:
    """ρ → left·ρ·right on the charge, as a matrix on BLOCKS."""
    a, b = np.array(BLOCKS).T
    return left[a[:, None], a] * right[b, b[:, None]]


def junctions(model: Model, physics: Physics) -> list[tuple[int, float, float]]:
    """For each tunnelling step: the charge it leaves, Γ_q, and the factor of X in G_q."""
    kappa_x = np.sqrt(model.kappa * model.omega / (2 * model.ev))
    s_2, s_1 = physics.rate_slopes
    return [(2, model.rate_21, s_2 * kappa_x), (1, model.rate_10, s_1 * kappa_x)]


def terms(model: Model, physics: Physics, levels: int) -> list[Term]:
    """Products are those of the truncated operators, so that the trace is conserved exactly."""
    n = np.arange(levels, dtype=float)
    up = np.append(n[1:], 0)  # a a†
    # An operator is its diagonals: {d: ⟨n|A|n + d⟩}.
    one, number = {0: n * 0 + 1}, {0: n}
    a, a_dag = {1: np.sqrt(up)}, {-1: np.sqrt(n)}
    x = a | a_dag
    charge, same = np.eye(3), np.eye(5)
    found: list[Term] = []

    def add(on_charge: Array, left: dict[int, Array], right_t: dict[int, Array]) -> None:
        """`right_t` is the transpose of the operator on the right of ρ."""
        for (dn, f), (dm, g) in itertools.product(left.items(), right_t.items()):
            found.append(Term(on_charge, dn, dm, f, g))

    island = model.delta * _KET_BRA[2, 2] - model.e_j / 2 * (_KET_BRA[0, 2] + _KET_BRA[2, 0])
    alone = -1j * (_between(island, charge) - _between(charge, island))
    alone -= model.dephasing * np.diag([0, 0, 0, 1, 1])
    force = model.omega * model.eta * np.diag([0.0, 1, 2])
    x_left, x_right = -1j * _between(force, charge), 1j * _between(charge, force)
    for q, rate, slope in junctions(model, physics):
        jump = _between(_KET_BRA[q - 1, q], _KET_BRA[q, q - 1])
        left = (jump - _between(_KET_BRA[q, q], charge)) / 2
        right = (jump - _between(charge, _KET_BRA[q, q])) / 2
        alone = alone + rate * (left + right)
        x_left, x_right = x_left + slope * left, x_right + slope * right
    add(-1j * model.omega * same, number, one)
    add(1j * model.omega * same, one, number)
    add(alone, one, one)
    add(x_left, x, one)
    add(x_right, one, x)

    gamma, n_th = model.gamma_ext * same, model.n_thermal
    decay = {0: -((n_th + 1) * n + n_th * up) / 2}
    add(gamma, decay, one)
    add(gamma, one, decay)
    add(gamma * (n_th + 1), a, a)
    add(gamma * n_th, a_dag, a_dag)
    if physics.bath == "brownian":  # the optical bath, and the terms that its rotating wave drops
        aa, aa_dag = np.sqrt(up * np.append(up[1:], 0)), np.sqrt(n * abs(n - 1))
        for rate, squeeze in ((n_th + 1, {2: aa}), (n_th, {-2: aa_dag})):
            add(-gamma * rate / 2, squeeze, one)
            add(-gamma * rate / 2, one, squeeze)
        add(gamma * (n_th + 0.5), a, a_dag)
        add(gamma * (n_th + 0.5), a_dag, a)
    return found


def lowering(levels: int) -> sparse.csr_array:
    """The operator a on charge ⊗ resonator."""
    root = np.sqrt(np.tile(np.arange(levels), 3)[1:])
    return sparse.diags_array(root, offsets=1, format="csr")


def transfers(model: Model, physics: Physics, levels: int) -> list[tuple[sparse.csr_array, ...]]:
    """For each tunnelling step, the operators |q − 1⟩⟨q| and G_q|q⟩⟨q|."""
    a, identity = lowering(levels), sparse.eye_array(3 * levels)
    found = []
    for q, rate, slope in junctions(model, physics):
        step = sparse.kron(_KET_BRA[q - 1, q], sparse.eye_array(levels), format="csr")
        found.append((step, step.T @ step @ (rate * identity + slope * (a + a.T))))
    return found
