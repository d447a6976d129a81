"""The master equation, written as a sum of terms.

    ρ̇ = −i[H, ρ] + tunnelling + dephasing + bath
    H = δ|2⟩⟨2| − (E_J/2)(|0⟩⟨2| + |2⟩⟨0|) + ω a†a + ωη q X,        X = a + a†

The island holds q = 0, 1 or 2 extra electrons. Every term has the form C ⊗ (A ρ B), where C acts
on the charge, and A and B on the resonator.
"""

import functools
from collections.abc import Sequence
from typing import Annotated, Literal, NamedTuple, Self, cast

import numpy as np
from pydantic import Field
from scipy import sparse

from ..inputs import ANY_CASE, Array, Numbers, Parameters
from ..model import Model

BathName = Literal["brownian", "optical"]
Bath = Annotated[BathName, ANY_CASE]  # as the type of a field

CHARGE_STATES = 3
# The elements ⟨a|ρ|b⟩ of the charge that are not zero in a steady state. Only a Cooper pair
# tunnels coherently, so after the three populations there are just two coherences.
ELEMENTS = ((0, 0), (1, 1), (2, 2), (0, 2), (2, 0))
POPULATIONS = slice(None, CHARGE_STATES)
COHERENCES = slice(CHARGE_STATES, None)
TRANSPOSED = np.array([ELEMENTS.index((b, a)) for a, b in ELEMENTS])

Diagonals = dict[int, Array]  # an operator A on the resonator, as {d: ⟨n|A|n + d⟩ for each n}

_KETS, _BRAS = np.array(ELEMENTS).T
_ANY_CHARGE = np.eye(CHARGE_STATES)
_UNCHANGED = np.eye(len(ELEMENTS))


class Physics(Parameters):
    """The choices in the master equation that a `Model` does not hold."""

    bath: Bath = "brownian"
    rate_slopes: Numbers = Field(default=(0.0, 0.0), min_length=2, max_length=2)

    @classmethod
    def of(cls, bath: BathName, rate_slopes: Sequence[float]) -> Self:
        """From a solver's arguments, as yet unchecked."""
        return cls(bath=bath, rate_slopes=cast(tuple[float, ...], rate_slopes))


class Junction(NamedTuple):
    """An electron leaves the charge q at the rate G_q = rate + slope·X."""

    q: int
    rate: float
    slope: float


class Product(NamedTuple):
    """Adds charge ⊗ (left · ρ · rightᵀ) to ρ̇. `charge` is a matrix on ELEMENTS."""

    charge: Array
    left: Diagonals
    right: Diagonals


class Term(NamedTuple):
    """One pair of diagonals of a product: ρ̇[n, m] += charge·left[n]·right[m]·ρ[n + dn, m + dm]."""

    charge: Array
    dn: int
    dm: int
    left: Array
    right: Array


class _Resonator:
    """Operators on so many Fock states.

    Products are those of the truncated a and a†, so that the trace is conserved exactly.
    """

    def __init__(self, levels: int) -> None:
        self.n = np.arange(levels, dtype=float)
        self.n_plus_1 = np.append(self.n[1:], 0)  # a a†, which is 0 in the last state
        n_plus_2 = np.append(self.n_plus_1[1:], 0)
        self.one = {0: np.ones(levels)}
        self.number = {0: self.n}
        self.a = {1: np.sqrt(self.n_plus_1)}
        self.a_dag = {-1: np.sqrt(self.n)}
        self.x = self.a | self.a_dag
        self.a_squared = {2: np.sqrt(self.n_plus_1 * n_plus_2)}
        self.a_dag_squared = {-2: np.sqrt(self.n * abs(self.n - 1))}


def junctions(model: Model, physics: Physics) -> list[Junction]:
    """The two steps of tunnelling, 2 → 1 and 1 → 0."""
    kappa_x = np.sqrt(model.kappa * model.omega / (2 * model.ev))  # κx, for X = 1
    slope_21, slope_10 = physics.rate_slopes
    return [
        Junction(q=2, rate=model.rate_21, slope=slope_21 * kappa_x),
        Junction(q=1, rate=model.rate_10, slope=slope_10 * kappa_x),
    ]


def _ket_bra(a: int, b: int) -> Array:
    """|a⟩⟨b| on the charge."""
    return _ANY_CHARGE[a, :, None] * _ANY_CHARGE[b]


def _between(left: Array, right: Array) -> Array:
    """ρ → left·ρ·right on the charge, as a matrix on ELEMENTS."""
    return left[_KETS[:, None], _KETS] * right[_BRAS, _BRAS[:, None]]


def _commutator(operator: Array) -> Array:
    """ρ → [operator, ρ] on the charge."""
    return _between(operator, _ANY_CHARGE) - _between(_ANY_CHARGE, operator)


@functools.cache
def _tunnelling(q: int) -> tuple[Array, Array]:
    """How an electron leaves the charge q: the parts that act on G_q·ρ, and on ρ·G_q.

    Together they make  |q − 1⟩⟨q| Y |q⟩⟨q − 1| − Y,  with  Y = {G_q|q⟩⟨q|, ρ}/2.
    """
    arrives = _between(_ket_bra(q - 1, q), _ket_bra(q, q - 1))
    from_left = (arrives - _between(_ket_bra(q, q), _ANY_CHARGE)) / 2
    from_right = (arrives - _between(_ANY_CHARGE, _ket_bra(q, q))) / 2
    return from_left, from_right


def _sset(model: Model, physics: Physics, resonator: _Resonator) -> list[Product]:
    """Everything but the bath: −i[H, ρ], tunnelling and dephasing."""
    island = model.delta * _ket_bra(2, 2) - model.e_j / 2 * (_ket_bra(0, 2) + _ket_bra(2, 0))
    force = model.omega * model.eta * np.diag(np.arange(CHARGE_STATES))

    # What acts on the charge, gathered by whether it multiplies ρ, Xρ or ρX.
    on_rho = -1j * _commutator(island)
    on_rho -= model.dephasing * np.diag([a != b for a, b in ELEMENTS])
    on_x_rho = -1j * _between(force, _ANY_CHARGE)
    on_rho_x = 1j * _between(_ANY_CHARGE, force)

    for q, rate, slope in junctions(model, physics):
        from_left, from_right = _tunnelling(q)
        on_rho += rate * (from_left + from_right)
        on_x_rho += slope * from_left
        on_rho_x += slope * from_right

    one = resonator.one
    return [
        Product(-1j * model.omega * _UNCHANGED, resonator.number, one),
        Product(1j * model.omega * _UNCHANGED, one, resonator.number),
        Product(on_rho, one, one),
        Product(on_x_rho, resonator.x, one),
        Product(on_rho_x, one, resonator.x),
    ]


def _optical_bath(model: Model, resonator: _Resonator) -> list[Product]:
    """γ_ext(n̄ + 1) D[a]ρ + γ_ext n̄ D[a†]ρ,  with  D[c]ρ = cρc† − {c†c, ρ}/2."""
    gamma = model.gamma_ext * _UNCHANGED
    n_bar = model.n_thermal
    decay = {0: -((n_bar + 1) * resonator.n + n_bar * resonator.n_plus_1) / 2}
    return [
        Product(gamma, decay, resonator.one),
        Product(gamma, resonator.one, decay),
        Product(gamma * (n_bar + 1), resonator.a, resonator.a),  # aρa†
        Product(gamma * n_bar, resonator.a_dag, resonator.a_dag),  # a†ρa
    ]


def _counter_rotating(model: Model, resonator: _Resonator) -> list[Product]:
    """What the brownian bath has beyond the optical one: the terms that turn at 2ω."""
    gamma = model.gamma_ext * _UNCHANGED
    n_bar = model.n_thermal
    return [
        Product(-gamma * (n_bar + 1) / 2, resonator.a_squared, resonator.one),  # a²ρ
        Product(-gamma * (n_bar + 1) / 2, resonator.one, resonator.a_squared),  # ρa†²
        Product(-gamma * n_bar / 2, resonator.a_dag_squared, resonator.one),  # a†²ρ
        Product(-gamma * n_bar / 2, resonator.one, resonator.a_dag_squared),  # ρa²
        Product(gamma * (n_bar + 0.5), resonator.a, resonator.a_dag),  # aρa
        Product(gamma * (n_bar + 0.5), resonator.a_dag, resonator.a),  # a†ρa†
    ]


def terms(model: Model, physics: Physics, levels: int) -> list[Term]:
    """The whole of L, on `levels` Fock states."""
    resonator = _Resonator(levels)
    products = _sset(model, physics, resonator) + _optical_bath(model, resonator)
    if physics.bath == "brownian":
        products += _counter_rotating(model, resonator)
    return [
        Term(charge=product.charge, dn=dn, dm=dm, left=left, right=right)
        for product in products
        for dn, left in product.left.items()
        for dm, right in product.right.items()
    ]


def lowering(levels: int) -> sparse.csr_array:
    """The operator a on charge ⊗ resonator."""
    n = np.tile(np.arange(levels), CHARGE_STATES)
    return sparse.diags_array(np.sqrt(n[1:]), offsets=1, format="csr")


class Transfer(NamedTuple):
    """A junction as operators on charge ⊗ resonator."""

    step: sparse.csr_array  # |q − 1⟩⟨q|
    rate: sparse.csr_array  # G_q|q⟩⟨q|


def transfers(model: Model, physics: Physics, levels: int) -> list[Transfer]:
    """The operators of both junctions."""
    a = lowering(levels)
    identity = sparse.eye_array(CHARGE_STATES * levels)
    found = []
    for q, rate, slope in junctions(model, physics):
        step = sparse.kron(_ket_bra(q - 1, q), sparse.eye_array(levels), format="csr")
        occupied = step.T @ step
        found.append(Transfer(step=step, rate=occupied @ (rate * identity + slope * (a + a.T))))
    return found
