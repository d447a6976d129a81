"""The master equation in plain QuTiP operators. It shares no algebra with the fast solver."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..inputs import read_scalar
from ..model import Model, require_model
from .terms import Bath, Physics

MAX_QUTIP_LEVELS = 500


def read_levels(levels: Any, most: int) -> int:
    value = read_scalar("levels", levels)
    if value != int(value) or not 2 <= value <= most:
        raise ValueError(f"levels must be a whole number from 2 to {most:,}; got {value:.10g}")
    return int(value)


def liouvillian(
    model: Model, levels: int, bath: Bath = "brownian", rate_slopes: Sequence[float] = (0, 0)
) -> Any:
    """The generator of ρ̇ = Lρ, as a QuTiP superoperator on charge ⊗ resonator.

    It has `levels` Fock states, and times are in 1/Γ. The options are `steady_state`'s.

    >>> liouvillian(Model(), levels=10).dims[0]
    [[3, 10], [3, 10]]
    """
    require_model(model)
    physics = Physics.of(bath, rate_slopes)
    levels = read_levels(levels, MAX_QUTIP_LEVELS)
    import qutip
    from qutip import spost, spre

    def ket_bra(i: int, j: int) -> Any:
        return qutip.tensor(qutip.projection(3, i, j), qutip.qeye(levels)).to("csr")

    def commutator(operator: Any) -> Any:
        return spre(operator) - spost(operator)

    def anticommutator(operator: Any) -> Any:
        return spre(operator) + spost(operator)

    a = qutip.tensor(qutip.qeye(3), qutip.destroy(levels)).to("csr")
    x, y = a + a.dag(), 1j * (a.dag() - a)
    hamiltonian = (
        model.delta * ket_bra(2, 2)
        - model.e_j / 2 * (ket_bra(0, 2) + ket_bra(2, 0))
        + model.omega * a.dag() * a
        + model.omega * model.eta * x * (ket_bra(1, 1) + 2 * ket_bra(2, 2))
    )
    total = -1j * commutator(hamiltonian)

    total += model.dephasing / 2 * qutip.lindblad_dissipator(ket_bra(2, 2) - ket_bra(0, 0))

    kappa_x = model.kappa / (2 * model.eta) * x if model.kappa else 0 * x
    rates = (model.rate_21, model.rate_10)
    for q, rate, slope in zip((2, 1), rates, physics.rate_slopes, strict=True):
        leaving = anticommutator((rate + slope * kappa_x) * ket_bra(q, q)) / 2
        total += qutip.sprepost(ket_bra(q - 1, q), ket_bra(q, q - 1)) * leaving - leaving

    gamma, n_th = model.gamma_ext, model.n_thermal
    if physics.bath == "brownian":
        friction = 1j * commutator(x) * anticommutator(y)
        return total - gamma / 4 * (friction + (2 * n_th + 1) * commutator(x) * commutator(x))
    loss, gain = np.sqrt(gamma * (n_th + 1)) * a, np.sqrt(gamma * n_th) * a.dag()
    return total + qutip.lindblad_dissipator(loss) + qutip.lindblad_dissipator(gain)
