"""Which well of P(n) is occupied, for how long, and how that shows in the current."""

from typing import Literal, NamedTuple, get_args

import numpy as np

from ..diffusion.table import Diffusion
from ..diffusion.wells import Switching, diffusion_wells, wells
from ..errors import SolverLimitError, shortened, warn
from ..inputs import Array, read_scalar
from ..model import Model
from .cutoffs import require_steady_state
from .history import Trace, Walk, trace
from .state import SteadyState, quiet_state
from .terms import Physics

__all__ = [
    "Trace",
    "Walk",
    "current_trace",
    "diffusion_walk",
    "potentials",
    "switching",
    "trace",
    "walk_of",
    "wells_of",
]

Method = Literal["exact", "diffusion"]
MAX_SAMPLES = 5_000_000
_SHORTEST = 1e-100  # duration, in 1/Γ
_FINE = 100_000  # points of the approximate P(n), which resolve the narrowest wells allowed
_PLUNGE = 300  # ln P falls this far in one level only where P is not positive


def switching(model: Model, method: Method = "exact") -> Switching:
    """The wells of P(n): how much each holds, and how long it keeps it.

    The number of quanta makes a random walk, whose variance grows at the rate V(n). A valley of
    P(n) acts as a resistance R, and a well that holds the probability w lives for wR:

        R = Σ 2/(V(n) P(n))

    The lifetimes and the rate are estimates, good to about 20 %.

    Parameters
    ----------
    model : Model
        The SSET and the resonator.
    method : {"exact", "diffusion"}
        "exact" takes P(n) from the master equation. "diffusion" takes it from the
        amplitude-diffusion approximation: milliseconds at any size, but good only for many quanta.

    Returns
    -------
    Switching
        The `quanta`, `occupation` and `lifetimes` (in 1/Γ) of the wells, and the slowest `rate`
        (in Γ) of exchange between them.

    Raises
    ------
    ValueError
        If an argument is not valid.
    SolverLimitError
        If P(n) is too large to solve, or there is no unique steady state.

    Warns
    -----
    AccuracyWarning
        If P(n) cannot be trusted, or a well is too shallow to have a lifetime of its own.

    Examples
    --------
    >>> switching(Model(omega=0.5, detuning=-0.3, kappa=0.01, gamma_ext=0.002)).quanta
    array([ 0, 30])
    """
    found = _find_walk(model, method)
    warn(found.warnings)
    return found.wells


def current_trace(
    model: Model,
    duration: float,
    samples: int = 2000,
    seed: int | None = 0,
    method: Method = "exact",
) -> Trace:
    """One random history of the resonator's quanta and of the current.

    It follows the random walk of `switching`, from an n that is drawn from P(n). The current is
    the mean field's I(n), averaged over a period, so its shot noise is left out.

    Parameters
    ----------
    model : Model
        The SSET and the resonator.
    duration : float
        The length of the history, in 1/Γ. A long one costs hardly more than a short one.
    samples : int
        The number of evenly spaced times, from 2 to 5,000,000.
    seed : int or None
        The same seed gives the same history, and None gives a fresh one.
    method : {"exact", "diffusion"}
        Where P(n) comes from, as in `switching`.

    Returns
    -------
    Trace
        The arrays `t` (in 1/Γ), `quanta` and `current` (in eΓ).

    Raises
    ------
    ValueError
        If an argument is not valid.
    SolverLimitError
        If there are too many samples, or `switching` would raise it.

    Warns
    -----
    AccuracyWarning
        As `switching` does.

    Examples
    --------
    >>> current_trace(Model(kappa=0.01), duration=1e4, samples=3).t.tolist()
    [0.0, 5000.0, 10000.0]
    """
    duration = read_scalar("duration", duration, _SHORTEST)
    count = read_scalar("samples", samples, 2)
    if count % 1:
        raise ValueError(f"samples must be a whole number; got {count:g}")
    if count > MAX_SAMPLES:
        raise SolverLimitError(f"samples must be at most {MAX_SAMPLES:,}; got {count:g}")
    if seed is not None and not (isinstance(seed, int | np.integer) and seed >= 0):
        raise ValueError(f"seed must be a whole number, at least 0; got {shortened(seed)}")
    found = _find_walk(model, method)
    warn(found.warnings)
    return trace(model, found.walk, np.linspace(0, duration, int(count)), seed)


def walk_of(state: SteadyState) -> Walk:
    """The walk over the exact P(n), with V(n) from the diffusion approximation."""
    solution = state._solution
    log_p = solution.band.log_p[: solution.trusted]
    # Past the first P that is not positive, there is only round-off.
    plunges = np.flatnonzero(np.diff(log_p) < -_PLUNGE)
    levels = max(plunges[0] + 1, 2) if plunges.size else len(log_p)
    n = np.arange(levels)
    # The rate from n to n + 1 goes as n + 1.
    _, variance_per_quantum = solution.table.rates(np.sqrt(n + 1.0))
    return Walk(
        n=n,
        log_dn=np.zeros(levels),
        log_p=log_p[:levels].copy(),
        log_variance=np.log(variance_per_quantum * (n + 1)),
    )


def diffusion_walk(table: Diffusion) -> Walk:
    """The walk over the diffusion approximation's P(n), in even steps of the radius √n."""
    step = table.radius[-1] / _FINE
    radius = step * (np.arange(_FINE) + 0.5)
    _, variance_per_quantum = table.rates(radius)
    return Walk(
        n=radius**2,
        log_dn=np.log(2 * radius * step),
        log_p=table.log_p(radius),
        log_variance=np.log(variance_per_quantum * radius**2),
    )


def wells_of(state: SteadyState) -> Switching:
    """`switching` for a state in hand. It issues no warnings."""
    return wells(*walk_of(state))


class Potentials(NamedTuple):
    """The potential −ln P(n) from both theories, from n = 0."""

    exact: Array
    approximate: Array
    approximate_wells: Switching


def potentials(state: SteadyState) -> Potentials:
    """A state's potential, beside that of the diffusion approximation."""
    walk = walk_of(state)
    table = state._solution.table
    log_p = table.log_p(np.sqrt(walk.n))
    return Potentials(
        exact=-walk.log_p,
        approximate=np.logaddexp.reduce(log_p) - log_p,
        approximate_wells=_wells_of_table(table),
    )


def _wells_of_table(table: Diffusion) -> Switching:
    return diffusion_wells(table, np.array([table.model.gamma_ext]))[0]


class _Found(NamedTuple):
    walk: Walk
    wells: Switching
    warnings: tuple[str, ...]


def _find_walk(model: Model, method: Method) -> _Found:
    if method not in get_args(Method):
        raise ValueError(f"method must be 'exact' or 'diffusion'; got {shortened(method)}")
    require_steady_state(model)
    if method == "exact":
        state = quiet_state(model, Physics(), every_well=True)
        found = wells_of(state)
        return _Found(walk=walk_of(state), wells=found, warnings=state.warnings + found.warnings)
    table = Diffusion.of(model)
    found = _wells_of_table(table)
    return _Found(walk=diffusion_walk(table), wells=found, warnings=found.warnings)
