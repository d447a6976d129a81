"""Exact periodic orbits of the six equations, and their stability."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..errors import SolverLimitError
from ..inputs import Array, NumberLike, read_scalar
from ..model import Model
from ..parallel.progress import progress
from ..results import Entry, Result
from .dynamics import Trajectory, fastest_frequency, on_driven_orbit, trajectory_of
from .equations import V, X, flow, hessian, jacobian
from .integration import integrate

MAX_TURNING = 30_000  # radians of the coherence in one period of an orbit

_ORBIT_TOLERANCE = 1e-12
_ORBIT_SAMPLES = 2001

_NEWTON_STEPS = 15
_LAST_STEP = 1e-7  # of the amplitude or of the period
_CLOSED = 1e-8  # the gap between an orbit's start and its end, beside 1 + A
_LONGEST_STEP = 0.2  # of the amplitude or of the period
_LONGEST_STEP_IN_Z = 0.5  # neighbouring cycles are π apart in z = gA/ω
_FARTHEST = 4  # the factor by which an orbit may differ from the amplitude that was asked for


@dataclass(frozen=True, eq=False, repr=False)
class PeriodicOrbit(Result):
    """An exact periodic solution of the six equations.

    Attributes
    ----------
    amplitude : float
        Half the swing of x, in x_s.
    period : float
        In 1/Γ.
    stable : bool
        Whether every small disturbance dies away, apart from a shift of the phase.
    multipliers : ndarray of complex
        The six Floquet multipliers, largest first. They are the factors by which small
        disturbances grow in a period. One of them is 1, for the phase.
    trajectory : Trajectory
        One period.
    """

    amplitude: float
    period: float
    stable: bool
    multipliers: NDArray[np.complex128]
    trajectory: Trajectory

    def _entries(self) -> list[Entry]:
        return [
            Entry("amplitude", self.amplitude, "x_s"),
            Entry("period", self.period, "/Γ"),
            Entry("stable", self.stable),
            Entry("abs(multipliers)", abs(self.multipliers)),
        ]


def periodic_orbit(model: Model, amplitude: NumberLike) -> PeriodicOrbit:
    """Find the periodic orbit of the six equations near an amplitude, be it stable or not.

    Newton's method adjusts the start y(0) and the period T until y(T) = y(0). Unlike
    `limit_cycles`, it does not average over a period.

    Parameters
    ----------
    model : Model
        The scaled parameters.
    amplitude : float
        The first guess, in x_s. Take it from `limit_cycles`.

    Returns
    -------
    PeriodicOrbit
        It has `amplitude` in x_s, `period` in 1/Γ, `stable`, `multipliers` and `trajectory`.

    Raises
    ------
    ValueError
        If `amplitude` is negative, or is not one finite number.
    SolverLimitError
        If no orbit is found near it, or the charge turns by over 30,000 radians in a period.

    Examples
    --------
    >>> round(periodic_orbit(Model(), 5.72).amplitude, 3)
    5.629
    """
    amplitude = read_scalar("amplitude", amplitude, 0)
    start = on_driven_orbit(model, amplitude)
    period = 2 * np.pi / model.omega
    if fastest_frequency(model, amplitude) * period > MAX_TURNING:
        raise SolverLimitError(
            f"the charge turns over {MAX_TURNING:,} radians a period: raise omega"
        )

    rest_position = start[X] - amplitude
    with progress("periodic orbit") as tick:
        for attempt in range(_NEWTON_STEPS):
            tick(attempt / _NEWTON_STEPS)
            if not amplitude / _FARTHEST < start[X] - rest_position < amplitude * _FARTHEST:
                break
            end, monodromy = _one_period(model, start, period)
            start_step, period_step = _newton_step(model, start, end, monodromy)

            size = max(abs(start_step[X]) / amplitude, abs(period_step) / period)
            if size < _LAST_STEP and abs(start - end).max() < _CLOSED * (1 + amplitude):
                return _orbit(model, start + start_step, period + period_step, monodromy)

            # A long step would leap over the neighbouring cycles.
            step_in_z = abs(start_step[X]) * model.g / max(model.omega, 1)
            shortening = max(1, size / _LONGEST_STEP, step_in_z / _LONGEST_STEP_IN_Z)
            start = start + start_step / shortening
            period += period_step / shortening
    raise SolverLimitError(
        f"no periodic orbit was found near amplitude {amplitude:g}: start from one of "
        "limit_cycles(model), which near a fold may exist in the averaged theory only"
    )


def _one_period(model: Model, start: Array, period: float) -> tuple[Array, Array]:
    """y(T), and the monodromy matrix M = ∂y(T)/∂y(0), which obeys Ṁ = jacobian(y)·M."""
    derivative = flow(model)
    # The flow is quadratic, so its Jacobian is linear in the state.
    at_origin = jacobian(model, np.zeros(6))
    slope = hessian(model).reshape(36, 6)

    def with_variations(both: Array, time: float) -> Array:
        state = both[:6]
        variations = both[6:].reshape(6, 6)
        local_jacobian = at_origin + slope.dot(state).reshape(6, 6)
        return np.concatenate([derivative(state, time), local_jacobian.dot(variations).ravel()])

    both = np.append(start, np.eye(6))
    end = integrate(with_variations, both, [0, period], _ORBIT_TOLERANCE)[-1]
    return end[:6], end[6:].reshape(6, 6)


def _newton_step(model: Model, start: Array, end: Array, monodromy: Array) -> tuple[Array, float]:
    """The changes of y(0) and of T that solve (M − 1)Δy + ẏ(T)ΔT = y(0) − y(T)."""
    # v(0) = 0 fixes the phase, so the column of Δv is free to serve for ΔT.
    matrix = monodromy - np.eye(6)
    matrix[:, V] = flow(model)(end, 0)
    step = np.linalg.lstsq(matrix, start - end, rcond=0)[0]
    period_step = float(step[V])
    step[V] = 0
    return step, period_step


def _orbit(model: Model, start: Array, period: float, monodromy: Array) -> PeriodicOrbit:
    t = np.linspace(0, period, _ORBIT_SAMPLES)
    path = trajectory_of(model, t, integrate(flow(model), start, t, _ORBIT_TOLERANCE))
    multipliers = sorted(np.linalg.eigvals(monodromy), key=abs, reverse=True)

    # The phase's multiplier is exactly 1: split it off, lest it blur a neighbour very near 1.
    along = flow(model)(start, 0)
    across = monodromy - np.outer(along, monodromy[V]) / along[V]
    return PeriodicOrbit(
        amplitude=_half_swing(path),
        period=float(period),
        stable=bool(abs(np.linalg.eigvals(across)).max() < 1),
        multipliers=np.array(multipliers, complex),
        trajectory=path,
    )


def _half_swing(path: Trajectory) -> float:
    """Each turning point is taken from the parabola through its nearest sample."""
    nearest = np.array([path.x.argmax(), path.x.argmin()])
    acceleration = -(path.model.omega**2) * (path.x + path.p1 + 2 * path.p2)[nearest]
    highest, lowest = path.x[nearest] - path.v[nearest] ** 2 / (2 * acceleration)
    return float(highest - lowest) / 2
