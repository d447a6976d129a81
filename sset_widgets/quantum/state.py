"""The steady state of the master equation, what can be read from it, and scans of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..diffusion.wells import maxima
from ..errors import warn
from ..inputs import Array, read_array
from ..model import Model
from .blocks import fitted, unpack
from .bridge import read_levels
from .cutoffs import MAX_LEVELS, TOLERANCE, Errors, Solution, solve
from .proposal import EMPTY
from .terms import Bath, Physics, junctions
from .wigner import wigner

Slopes = Sequence[float]
VISIBLE = 1e-13  # the least P(n) that counts as a peak
SCAN_TOLERANCE = 1e-4  # a scan is only drawn, and this is finer than a pixel


@dataclass(frozen=True, eq=False)
class SteadyState:
    """The state that the master equation settles in.

    distribution: P(n) from n = 0.  peaks: the n > 0 at which it has a maximum above 1e-13.
    mean, fano: ⟨n⟩ and Var(n)/⟨n⟩.  current: in eΓ.  populations: of the charges 0, 1 and 2.
    errors: the estimates `band`, `levels` and `negativity`.  warnings: why not to trust it.
    """

    mean: float
    fano: float
    current: float
    peaks: Array
    populations: Array
    errors: Errors
    warnings: tuple[str, ...]
    distribution: Array = field(repr=False)
    model: Model = field(repr=False)
    _physics: Physics = field(repr=False)
    _levels: int | None = field(repr=False)
    _solution: Solution = field(repr=False)

    @cached_property
    def _rho(self) -> sparse.csr_array:
        """The whole of ρ. Cutting the band reaches it in first order, so it may need more."""
        band = self._solution.band
        edge = abs(band.edge[:, 2:, :3].sum(axis=2)).max(axis=1) @ abs(band.p)
        if edge > 2e-7 and band.widths[0] < len(band.p) - 1:
            band = solve(self.model, self._physics, self._levels, TOLERANCE / 1000).band
        return unpack(band.u)

    def wigner(self, x: ArrayLike, p: ArrayLike) -> Any:
        """The resonator's Wigner function, indexed [p, x], with a = (x + ip)/√2 as in QuTiP."""
        x, p = read_array("x", x), read_array("p", p)
        levels = self._rho.shape[0] // 3
        rho = sparse.triu(sum(self._rho[q:, q:][:levels, :levels] for q in levels * np.arange(3)))
        diagonals = sparse.coo_array((rho.data, (rho.col - rho.row, rho.row))).toarray()
        return wigner(diagonals, x, p)[()]

    def to_qobj(self) -> Any:
        """ρ as a sparse QuTiP operator on charge ⊗ resonator, with `distribution`'s levels."""
        import qutip

        levels = len(self.distribution)
        fit = sparse.block_diag([sparse.eye_array(levels, self._rho.shape[0] // 3)] * 3)
        matrix = sparse.csr_matrix(fit @ self._rho @ fit.T)
        return qutip.Qobj(matrix / matrix.diagonal().sum().real, dims=[[3, levels]] * 2)


def quiet_state(
    model: Model, physics: Physics, levels: int | None = None, **options: Any
) -> SteadyState:
    """`steady_state` for callers that show the warnings themselves; options go to `solve`."""
    levels = None if levels is None else read_levels(levels, MAX_LEVELS)
    solution = solve(model, physics, levels, **options)
    u, p = solution.band.u, solution.band.p
    n = np.arange(len(p))
    mean = float(p @ n)
    fano = float(p @ (n - mean) ** 2 / mean) if abs(mean) > EMPTY else 1.0
    populations = u[:, :3].sum(axis=0)
    position = np.sqrt(n) @ (u[:, 5:8] + u[:, 10:13])  # Tr[Xρ_qq], from k = ±1
    current = sum(g * populations[q] + s * position[q] for q, g, s in junctions(model, physics))
    peaks = maxima(p)
    peaks = peaks[(peaks > 0) & (peaks < solution.trusted) & (p[peaks] > VISIBLE)]
    summary = mean, fano, float(current), peaks, populations, solution.errors, solution.warnings
    return SteadyState(*summary, fitted(p, levels or len(p)), model, physics, levels, solution)


def steady_state(
    model: Model, levels: int | None = None, bath: Bath = "brownian", rate_slopes: Slopes = (0, 0)
) -> SteadyState:
    """Solve Lρ = 0 for the charge and the resonator, to 1e-6 in ⟨n⟩, Fano factor and current.

    levels: the number of Fock states. Left out, it is chosen; too few gives a warning, and any
        beyond what that accuracy needs are left empty.
    bath: "brownian" is the paper's; "optical" is the Lindblad form.
    rate_slopes: (s₂, s₁) in appendix A's rates Γ_q + s_q κx; 1 for an ohmic junction.

    >>> state = steady_state(Model(kappa=0.01))
    >>> round(state.mean, 3), state.peaks.tolist()
    (14.472, [14])
    """
    state = quiet_state(model, Physics.of(bath, rate_slopes), levels)
    warn(state.warnings)
    return state
