"""Which state is occupied, for how long, and how that shows in the current."""

from bisect import bisect
from dataclasses import dataclass
from itertools import accumulate
from typing import Literal

import numpy as np

from ..diffusion.table import Diffusion
from ..diffusion.wells import Switching, diffusion_wells, wells
from ..errors import SolverLimitError, warn
from ..inputs import Array, read_scalar
from ..meanfield.harmonics import damping_and_current, drive_of
from ..model import Model
from ..parallel.progress import one_thread
from .cutoffs import require_steady_state
from .state import SteadyState, quiet_state
from .terms import Physics

Method = Literal["exact", "diffusion"]
MAX_SAMPLES = 5_000_000
_FINE = 100_000  # points of the approximate P(n), which resolve the narrowest wells allowed
_BINS = 256
_FASTEST = 30  # ln of the greatest rate: at the edge of the vacuum it would overflow
_SHORT = 1e-3  # the greatest chance of a move in the first step: its relative error


def walk_of(state: SteadyState) -> tuple[Array, Array, Array, Array]:
    """n, ln dn, the exact ln P(n), and the diffusion approximation's ln V(n)."""
    solution = state._solution
    log_p = solution.band.log_p[: solution.trusted]
    # Past the first P that is not positive, there is only round-off.
    log_p = log_p[: max(2, int(np.argmax(np.append(np.diff(log_p) < -300, True))) + 1)]
    n = np.arange(len(log_p))
    step = n + 1.0  # the rate from n to n + 1 goes as n + 1
    return n, np.zeros(len(n)), log_p, np.log(solution.table.rates(np.sqrt(step))[1] * step)


def wells_of(state: SteadyState) -> Switching:
    return wells(*walk_of(state))


def potentials(state: SteadyState) -> tuple[Array, Array, Switching]:
    """−ln P(n) from the master equation; and that and the wells in the diffusion approximation."""
    (n, _, log_p, _), table = walk_of(state), state._solution.table
    rough, damping = table.log_p(np.sqrt(n)), np.array([state.model.gamma_ext])
    return -log_p, np.logaddexp.reduce(rough) - rough, diffusion_wells(table, damping)[0]


@dataclass(frozen=True, eq=False)
class Trace:
    """The `quanta` n and the `current` in eΓ, without shot noise, at the times `t` in 1/Γ."""

    t: Array
    quanta: Array
    current: Array


def trace(model: Model, walk: tuple[Array, ...], t: Array, seed: int | None = 0) -> Trace:
    """One history at even times, for the arguments `walk` of `wells`. It starts from P(n)."""
    n, log_dn, log_p, log_variance = walk
    # Half of the bins are even, and half crowd where the probability is.
    p = np.exp(log_mass := log_p + log_dn - np.logaddexp.reduce(log_p + log_dn))
    bins = (_BINS / 2 * np.cumsum(p + 1 / len(p))).astype(int)
    _, starts, bins = np.unique(bins, return_index=True, return_inverse=True)
    weight = np.logaddexp.reduceat(log_mass, starts)
    quanta = np.bincount(bins, n * np.exp(log_mass - weight[bins]))
    # Neighbouring bins meet the resistance Σ 2 dn/(V P) between their centres, as wells do.
    centres = np.maximum(np.searchsorted(n, quanta, "right") - 1, starts)
    resistance = np.logaddexp.reduceat(np.log(2) + 2 * log_dn - log_variance - log_mass, centres)
    ends = np.array([weight[:-1], weight[1:]])
    up, down = np.exp(np.minimum(-resistance[:-1], ends.min(axis=0) + _FASTEST) - ends)
    rates = np.diag(up, 1) + np.diag(down, -1)
    # Squaring one short step adds only positive numbers, so the rarest jumps survive round-off.
    halvings = max(0, int(np.log2(t[1]) + np.log2(rates.sum(axis=1).max() / _SHORT)) + 1)
    step = rates * np.ldexp(t[1], -halvings)
    step += np.diag(1 - step.sum(axis=1))
    with one_thread():
        for _ in range(halvings):
            step = step @ step
            step /= step.sum(axis=1, keepdims=True)
    # The last row, which no move leads to, draws the first sample.
    rows = np.vstack([step, np.exp(weight)]).cumsum(axis=1)[:, :-1].tolist()
    draws = map(float, np.random.default_rng(seed).random(len(t)))
    path = np.fromiter(accumulate(draws, lambda i, u: bisect(rows[i], u), initial=-1), int)[1:]
    current = damping_and_current(drive_of(model), np.sqrt(quanta) / (model.eta or np.inf))[1]
    return Trace(t, quanta[path], current[path])


def _walk(model: Model, method: Method) -> tuple[tuple[Array, ...], Switching, tuple[str, ...]]:
    """The walk, its wells, and the reasons not to trust them."""
    require_steady_state(model)
    if method == "exact":
        state = quiet_state(model, Physics(), every_well=True)
        return walk_of(state), (found := wells_of(state)), state.warnings + found.warnings
    if method != "diffusion":
        raise ValueError(f"method must be 'exact' or 'diffusion'; got {method!r}")
    found = diffusion_wells(table := Diffusion.of(model), np.array([model.gamma_ext]))[0]
    r = table.radius[-1] * (np.arange(_FINE) + 0.5) / _FINE
    walk = r**2, np.log(4 * r * r[0]), table.log_p(r), np.log(table.rates(r)[1] * r**2)
    return walk, found, found.warnings


def switching(model: Model, method: Method = "exact") -> Switching:
    """The `quanta`, `occupation` and `lifetimes` of the wells of P(n), and the slowest `rate`.

    "exact" takes P(n) from the master equation. "diffusion" takes it from the amplitude-diffusion
    approximation: milliseconds at any size, but good only for many quanta. Either way the
    lifetimes and the rate are estimates for a random walk over P(n), good to about 20 %.

    >>> switching(Model(omega=0.5, detuning=-0.3, kappa=0.01, gamma_ext=0.002)).quanta
    array([ 0, 30])
    """
    _, found, doubts = _walk(model, method)
    warn(doubts)
    return found


def current_trace(
    model: Model, duration: float, samples: int = 2000, seed: int = 0, method: Method = "exact"
) -> Trace:
    """One random history of the `quanta` and the `current`, at `samples` even times `t`.

    It follows the random walk of `switching` for a `duration` in 1/Γ, and the same `seed` gives
    the same history. The current is the mean over a period, so its shot noise is left out.

    >>> current_trace(Model(kappa=0.01), duration=1e4, samples=3).t.tolist()
    [0.0, 5000.0, 10000.0]
    """
    duration, count = read_scalar("duration", duration, 1e-100), read_scalar("samples", samples, 2)
    if count % 1:
        raise ValueError(f"samples must be a whole number; got {count:g}")
    if count > MAX_SAMPLES:
        raise SolverLimitError(f"samples must be at most {MAX_SAMPLES:,}; got {count:g}")
    if not isinstance(seed, int | np.integer | None) or (seed or 0) < 0:
        raise ValueError(f"seed must be a whole number, at least 0; got {seed!r}")
    walk, _, doubts = _walk(model, method)
    warn(doubts)
    return trace(model, walk, np.linspace(0, duration, int(count)), seed)
