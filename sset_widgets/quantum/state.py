"""The steady state of the master equation, and what can be read from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..diffusion.table import Outline
from ..diffusion.wells import maxima
from ..errors import warn
from ..formatting import format_number
from ..inputs import Array, read_array
from ..model import Model
from ..parallel.cache import lazy
from ..results import Entry, Result
from .assessment import Errors
from .bridge import read_levels
from .cutoffs import MAX_LEVELS, TOLERANCE, Solution, solve
from .layout import by_offset, fitted, unpack
from .proposal import EMPTY
from .sketch import sketch
from .terms import CHARGE_STATES, POPULATIONS, BathName, Physics, junctions
from .wigner import wigner

if TYPE_CHECKING:
    import qutip

VISIBLE = 1e-13  # the least P(n) that counts as a peak
SCAN_TOLERANCE = 1e-4  # a scan is only drawn, and this is finer than a pixel
_FAINT_EDGE = 2e-7  # the sum of |ρ[n, m]| along the band's edge that the whole of ρ may lose
_WHOLE_TOLERANCE = TOLERANCE / 1000  # on the moments, which makes the edge as faint as that


@dataclass(frozen=True, eq=False, repr=False)
class SteadyState(Result):
    """The state that the master equation settles in, as `steady_state` returns it.

    Its arrays are yours: changing one changes nothing that its methods return.

    Attributes
    ----------
    mean : float
        The mean number of quanta, ⟨n⟩.
    fano : float
        The Fano factor Var(n)/⟨n⟩. It is 1 for the vacuum.
    current : float
        The mean current, in eΓ.
    peaks : ndarray of int
        The n > 0 at which P(n) has a maximum above 1e-13.
    populations : ndarray
        The probabilities of 0, 1 and 2 extra electrons on the island.
    errors : Errors
        The estimates `band`, `levels` and `negativity`.
    warnings : tuple of str
        The reasons not to trust the state, if there are any.
    distribution : ndarray
        P(n), from n = 0.
    model : Model
        The model that was solved.
    """

    mean: float
    fano: float
    current: float
    peaks: Array
    populations: Array
    errors: Errors
    warnings: tuple[str, ...]
    distribution: Array
    model: Model
    # For the other solvers of this folder: how it was asked for, and the band of ρ.
    _physics: Physics
    _levels: int | None
    _solution: Solution

    def wigner(self, x: ArrayLike, p: ArrayLike) -> Array:
        """The resonator's Wigner function W(x, p), whose integral over x and p is 1.

        Parameters
        ----------
        x, p : array_like
            The positions and the momenta of a grid, with a = (x + ip)/√2 as in QuTiP.

        Returns
        -------
        ndarray
            W, indexed [p, x]. It is a single number if both arguments are.

        Raises
        ------
        ValueError
            If `x` or `p` holds anything but finite real numbers.
        SolverLimitError
            If the grid has more than 4,000,000 points.

        Examples
        --------
        The vacuum has W = 1/π at its centre.

        >>> print(f"{steady_state(Model(kappa=0)).wigner(0, 0):.4f}")
        0.3183
        """
        x = read_array("x", x)
        p = read_array("p", p)
        levels = self._rho.shape[0] // CHARGE_STATES
        charges = [slice(q * levels, (q + 1) * levels) for q in range(CHARGE_STATES)]
        resonator = sum(self._rho[charge, charge] for charge in charges)
        upper = sparse.triu(resonator)
        diagonals = sparse.coo_array((upper.data, (upper.col - upper.row, upper.row))).toarray()
        return wigner(diagonals, x, p)[()]

    def to_qobj(self) -> "qutip.Qobj":
        """The whole density matrix, for QuTiP.

        Returns
        -------
        qutip.Qobj
            A sparse operator on charge ⊗ resonator, with as many Fock states as `distribution`.

        Examples
        --------
        >>> steady_state(Model(kappa=0), levels=10).to_qobj().dims
        [[3, 10], [3, 10]]
        """
        import qutip

        levels = self._levels or len(self._solution.band.p)
        solved_levels = self._rho.shape[0] // CHARGE_STATES
        resize = sparse.block_diag([sparse.eye_array(levels, solved_levels)] * CHARGE_STATES)
        matrix = sparse.csr_matrix(resize @ self._rho @ resize.T)
        dims = [CHARGE_STATES, levels]
        return qutip.Qobj(matrix / matrix.diagonal().sum().real, dims=[dims, dims])

    @lazy
    def _rho(self) -> sparse.csr_array:
        """The whole of ρ. The band's edge reaches it in first order, so it may need a wider one."""
        band = self._solution.band
        resonator_edge = band.edge[:, -2:, POPULATIONS].sum(axis=2)  # at k = ±width
        lost = abs(resonator_edge).max(axis=1) @ abs(band.p)
        is_whole = band.widths[0] >= len(band.p) - 1
        if lost > _FAINT_EDGE and not is_whole:
            band = solve(self.model, self._physics, self._levels, _WHOLE_TOLERANCE).band
        return unpack(band.u)

    def _entries(self) -> list[Entry]:
        error = format_number(self.errors.band + self.errors.levels, digits=1)
        return [
            Entry("mean", self.mean, "quanta"),
            Entry("fano", self.fano),
            Entry("current", self.current, "eΓ"),
            Entry("peaks", self.peaks),
            Entry("populations", self.populations),
            Entry("distribution", f"P(n) for n = 0 to {len(self.distribution) - 1}"),
            Entry("errors", f"about {error}, relative"),
        ]

    def _repr_html_(self) -> str:
        side_by_side = "display: flex; flex-wrap: wrap; gap: 1em; align-items: center"
        table = f"<div>{super()._repr_html_()}</div>"
        return f'<div style="{side_by_side}">{table}{sketch(self._solution.band.p)}</div>'


def steady_state(
    model: Model,
    levels: int | None = None,
    bath: BathName = "brownian",
    rate_slopes: Sequence[float] = (0, 0),
) -> SteadyState:
    """Solve the master equation for the state that the charge and the resonator settle in.

        Lρ = 0,        Tr ρ = 1

    The cutoffs are chosen and checked, for 1e-6 in ⟨n⟩, the Fano factor and the current.

    Parameters
    ----------
    model : Model
        The SSET and the resonator.
    levels : int, optional
        The number of Fock states, from 2 to 200,000. Left out, it is chosen. Any beyond what the
        accuracy needs are left empty.
    bath : {"brownian", "optical"}
        The resonator's surroundings: the paper's quantum Brownian motion, or the Lindblad form.
    rate_slopes : pair of float
        (s₂, s₁) in the position-dependent tunnel rates Γ_q + s_q κx of the paper's appendix A.
        Each is 1 for an ohmic junction.

    Returns
    -------
    SteadyState
        P(n), its moments and peaks, the current, and estimates of the error.

    Raises
    ------
    ValueError
        If an argument is not valid.
    SolverLimitError
        If the state is too large to solve, or there is no unique steady state.

    Warns
    -----
    AccuracyWarning
        If `levels` is too small, the cutoffs did not converge, or P(n) has negative values.

    Examples
    --------
    >>> state = steady_state(Model(kappa=0.01))
    >>> round(state.mean, 3), state.peaks.tolist()
    (14.472, [14])
    """
    state = quiet_state(model, Physics.of(bath, rate_slopes), levels)
    warn(state.warnings)
    return state


def quiet_state(
    model: Model,
    physics: Physics,
    levels: int | None = None,
    *,
    tolerance: float = TOLERANCE,
    every_well: bool = False,
    outline: Outline | None = None,
) -> SteadyState:
    """`steady_state` for callers that show the warnings themselves.

    `tolerance` is on the moments and the current. With `every_well`, the levels also cover wells
    that hold no probability to speak of. A scan may save time by passing the model's `outline`.
    """
    if levels is not None:
        levels = read_levels(levels, MAX_LEVELS)
    solution = solve(model, physics, levels, tolerance, every_well, outline)
    p = solution.band.p
    n = np.arange(len(p))
    mean = float(p @ n)
    variance = float(p @ (n - mean) ** 2)

    # Axes: level, offset k = 0, +1, −1, …, charge q.
    by_charge = by_offset(solution.band.u)[..., POPULATIONS]
    populations = by_charge[:, 0].sum(axis=0)
    position = np.sqrt(n) @ (by_charge[:, 1] + by_charge[:, 2])  # Tr[Xρ_qq]
    current = sum(
        rate * populations[q] + slope * position[q] for q, rate, slope in junctions(model, physics)
    )

    peaks = maxima(p)
    return SteadyState(
        mean=mean,
        fano=variance / mean if abs(mean) > EMPTY else 1.0,
        current=float(current),
        peaks=peaks[(peaks > 0) & (peaks < solution.trusted) & (p[peaks] > VISIBLE)],
        populations=populations,
        errors=solution.errors,
        warnings=solution.warnings,
        distribution=fitted(p, levels or len(p)).copy(),
        model=model,
        _physics=physics,
        _levels=levels,
        _solution=solution,
    )
