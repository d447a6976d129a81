"""The master equation in plain QuTiP operators. It shares no algebra with the fast solver."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import SolverLimitError
from ..inputs import read_scalar
from ..model import Model, require_model
from .terms import Bath, Physics

MAX_QUTIP_LEVELS = 500


def read_levels(levels: Any, most: int) -> int:
    value = read_scalar("levels", levels)
    complaint = f"levels must be a whole number from 2 to {most:,}; got {value:.10g}"
    if value != int(value) or value < 2:
        raise ValueError(complaint)
    if value > most:
        raise SolverLimitError(complaint)
    return int(value)


def _operators(model: Model, levels: int) -> tuple[Any, Any, Any]:
    """H, the resonator's a, and a table of the island's |i⟩⟨j|."""
    require_model(model)
    levels = read_levels(levels, MAX_QUTIP_LEVELS)
    from qutip import destroy, projection, qeye

    a = (qeye(3) & destroy(levels)).to("csr")
    ket_bra = {ij: (projection(3, *ij) & qeye(levels)).to("csr") for ij in np.ndindex(3, 3)}
    hamiltonian = (
        model.delta * ket_bra[2, 2]
        - model.e_j / 2 * (ket_bra[0, 2] + ket_bra[2, 0])
        + model.omega * a.dag() * a
        + model.omega * model.eta * (a + a.dag()) * (ket_bra[1, 1] + 2 * ket_bra[2, 2])
    )
    return hamiltonian, a, ket_bra


def lindblad(model: Model, levels: int) -> tuple[Any, list[Any]]:
    """H and the collapse operators with the optical bath, for `qutip.mesolve` or `mcsolve`.

    They act on charge ⊗ resonator, with `levels` Fock states, and times are in 1/Γ. The first
    two are the tunnelling steps 2 → 1 and 1 → 0. Loss, thermal gain and dephasing follow, each
    only if its rate is above 0.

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
    model: Model, levels: int, bath: Bath = "brownian", rate_slopes: Sequence[float] = (0, 0)
) -> Any:
    """The generator of ρ̇ = Lρ, as a QuTiP superoperator on charge ⊗ resonator.

    It has `levels` Fock states, and times are in 1/Γ. The options are `steady_state`'s.

    >>> liouvillian(Model(), levels=10).dims[0]
    [[3, 10], [3, 10]]
    """
    physics = Physics.of(bath, rate_slopes)
    hamiltonian, a, ket_bra = _operators(model, levels)
    from qutip import lindblad_dissipator, spost, spre, sprepost

    x, y = a + a.dag(), 1j * (a.dag() - a)
    total = -1j * (spre(hamiltonian) - spost(hamiltonian))
    total += model.dephasing / 2 * lindblad_dissipator(ket_bra[2, 2] - ket_bra[0, 0])

    kappa_x = model.kappa / (2 * model.eta) * x if model.kappa else 0 * x
    slope_21, slope_10 = physics.rate_slopes
    for q, rate, slope in ((2, model.rate_21, slope_21), (1, model.rate_10, slope_10)):
        g = (rate + slope * kappa_x) * ket_bra[q, q]
        leaving = (spre(g) + spost(g)) / 2
        total += sprepost(ket_bra[q - 1, q], ket_bra[q, q - 1]) * leaving - leaving

    gamma, n_th, with_x = model.gamma_ext, model.n_thermal, spre(x) - spost(x)  # [X, ρ]
    if physics.bath == "brownian":
        return total - gamma / 4 * with_x * (1j * (spre(y) + spost(y)) + (2 * n_th + 1) * with_x)
    loss, gain = lindblad_dissipator(a), lindblad_dissipator(a.dag())
    return total + gamma * ((n_th + 1) * loss + n_th * gain)
