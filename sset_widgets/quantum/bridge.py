"""The master equation in plain QuTiP operators. It shares no algebra with the fast solver."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..errors import SolverLimitError
from ..inputs import read_scalar
from ..model import Model, require_model
from .terms import CHARGE_STATES, BathName, Physics

if TYPE_CHECKING:  # QuTiP takes a second to load, so it waits until it is used
    from qutip import Qobj

MAX_QUTIP_LEVELS = 500


class _Operators(NamedTuple):
    """Operators on charge ⊗ resonator."""

    hamiltonian: "Qobj"
    a: "Qobj"
    ket_bra: dict[tuple[int, ...], "Qobj"]  # the island's |i⟩⟨j|


def read_levels(levels: float, most: int) -> int:
    """A solver's argument `levels`, which may be from 2 to `most`."""
    value = read_scalar("levels", levels)
    complaint = f"levels must be a whole number from 2 to {most:,}; got {value:.10g}"
    if value != int(value) or value < 2:
        raise ValueError(complaint)
    if value > most:
        raise SolverLimitError(complaint)
    return int(value)


def _operators(model: Model, levels: int) -> _Operators:
    require_model(model)
    levels = read_levels(levels, MAX_QUTIP_LEVELS)
    from qutip import destroy, projection, qeye

    a = (qeye(CHARGE_STATES) & destroy(levels)).to("csr")
    ket_bra = {
        pair: (projection(CHARGE_STATES, *pair) & qeye(levels)).to("csr")
        for pair in np.ndindex(CHARGE_STATES, CHARGE_STATES)
    }
    charge = ket_bra[1, 1] + 2 * ket_bra[2, 2]
    hamiltonian = (
        model.delta * ket_bra[2, 2]
        - model.e_j / 2 * (ket_bra[0, 2] + ket_bra[2, 0])
        + model.omega * a.dag() * a
        + model.omega * model.eta * (a + a.dag()) * charge
    )
    return _Operators(hamiltonian=hamiltonian, a=a, ket_bra=ket_bra)


def lindblad(model: Model, levels: int) -> "tuple[Qobj, list[Qobj]]":
    """The Hamiltonian and the collapse operators, for `qutip.mesolve` or `qutip.mcsolve`.

        ρ̇ = −i[H, ρ] + Σ (cρc† − {c†c, ρ}/2)
        H = δ|2⟩⟨2| − (E_J/2)(|0⟩⟨2| + |2⟩⟨0|) + ω a†a + ωη q(a + a†)

    This is the master equation with the optical bath. Times are in 1/Γ.

    Parameters
    ----------
    model : Model
        The SSET and the resonator.
    levels : int
        The number of Fock states, from 2 to 500.

    Returns
    -------
    hamiltonian : qutip.Qobj
        H in ħΓ, on charge ⊗ resonator.
    collapse_operators : list of qutip.Qobj
        The first two are the tunnelling steps 2 → 1 and 1 → 0. Loss, thermal gain and dephasing
        follow, each only if its rate is above 0.

    Raises
    ------
    ValueError
        If an argument is not valid.
    SolverLimitError
        If `levels` is above 500.

    Examples
    --------
    >>> hamiltonian, collapse_operators = lindblad(Model(), levels=10)
    >>> hamiltonian.dims[0], len(collapse_operators)
    ([3, 10], 3)
    """
    hamiltonian, a, ket_bra = _operators(model, levels)
    jumps = [
        (model.rate_21, ket_bra[1, 2]),
        (model.rate_10, ket_bra[0, 1]),
        (model.gamma_ext * (model.n_thermal + 1), a),
        (model.gamma_ext * model.n_thermal, a.dag()),
        (model.dephasing / 2, ket_bra[2, 2] - ket_bra[0, 0]),
    ]
    return hamiltonian, [rate**0.5 * jump for rate, jump in jumps if rate]


def liouvillian(
    model: Model,
    levels: int,
    bath: BathName = "brownian",
    rate_slopes: Sequence[float] = (0, 0),
) -> "Qobj":
    """The generator L of the master equation, as a QuTiP superoperator.

        ρ̇ = Lρ = −i[H, ρ] + tunnelling + dephasing + bath

    H is that of `lindblad`. With X = a + a† and Y = i(a† − a), the brownian bath is
    −(γ_ext/4)[X, i{Y, ρ} + (2n̄ + 1)[X, ρ]].

    Parameters
    ----------
    model : Model
        The SSET and the resonator.
    levels : int
        The number of Fock states, from 2 to 500.
    bath : {"brownian", "optical"}
        The resonator's surroundings, as in `steady_state`.
    rate_slopes : pair of float
        The dependence of the two tunnel rates on position, as in `steady_state`.

    Returns
    -------
    qutip.Qobj
        L in Γ, on operators of charge ⊗ resonator.

    Raises
    ------
    ValueError
        If an argument is not valid.
    SolverLimitError
        If `levels` is above 500.

    Examples
    --------
    >>> liouvillian(Model(), levels=10).dims[0]
    [[3, 10], [3, 10]]
    """
    physics = Physics.of(bath, rate_slopes)
    hamiltonian, a, ket_bra = _operators(model, levels)
    from qutip import lindblad_dissipator, spost, spre, sprepost

    def commutator(operator: "Qobj") -> "Qobj":
        return spre(operator) - spost(operator)

    def anticommutator(operator: "Qobj") -> "Qobj":
        return spre(operator) + spost(operator)

    x = a + a.dag()
    y = 1j * (a.dag() - a)
    total = -1j * commutator(hamiltonian)
    total += model.dephasing / 2 * lindblad_dissipator(ket_bra[2, 2] - ket_bra[0, 0])

    kappa_x = model.kappa / (2 * model.eta) * x if model.kappa else 0 * x
    slope_21, slope_10 = physics.rate_slopes
    for q, rate, slope in ((2, model.rate_21, slope_21), (1, model.rate_10, slope_10)):
        leaving = anticommutator((rate + slope * kappa_x) * ket_bra[q, q]) / 2
        total += sprepost(ket_bra[q - 1, q], ket_bra[q, q - 1]) * leaving - leaving

    n_bar = model.n_thermal
    if physics.bath == "brownian":
        friction = 1j * anticommutator(y)
        diffusion = (2 * n_bar + 1) * commutator(x)
        return total - model.gamma_ext / 4 * commutator(x) * (friction + diffusion)
    loss = (n_bar + 1) * lindblad_dissipator(a)
    gain = n_bar * lindblad_dissipator(a.dag())
    return total + model.gamma_ext * (loss + gain)
