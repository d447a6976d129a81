"""The six equations in time, their exact periodic orbits, and the averaged envelope."""

import warnings
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from ..errors import SolverLimitError
from ..inputs import Array, NumberLike, read_scalar
from ..model import Model
from ..parallel.locks import ForkSafeLock
from ..parallel.progress import progress
from ..results import Entry, Result
from .batch import Floats
from .equations import Derivative, V, X, fixed_points, flow, hessian, jacobian
from .fraction import damping_and_current, drive_of
from .harmonics import charge_response

MAX_SAMPLES = 5_000_000
MAX_TURNING = 30_000  # radians of the coherence in one period of an orbit

_RUN_TOLERANCE = 1e-11
_ORBIT_TOLERANCE = 1e-12
_ENVELOPE_TOLERANCE = 1e-7
_MOST_STEPS = 10**6  # of the integrator, between two samples

_SAMPLES_PER_PERIOD = 64
_SAMPLES_PER_FASTEST_TURN = 4
_LEAST_SAMPLES = 201
_SAMPLES_PER_LEG = 4000  # between two reports of progress, at which a run can be cancelled
_ORBIT_SAMPLES = 2001

_NEWTON_STEPS = 15
_LAST_STEP = 1e-7  # of the amplitude or of the period
_CLOSED = 1e-8  # the gap between an orbit's start and its end, beside 1 + A
_LONGEST_STEP = 0.2  # of the amplitude or of the period
_LONGEST_STEP_IN_Z = 0.5  # neighbouring cycles are π apart in z = gA/ω
_FARTHEST = 4  # the factor by which an orbit may differ from the amplitude that was asked for

_integrator = ForkSafeLock()  # older SciPy keeps the integrator's state in globals


def _integrate(derivative: Derivative, start: ArrayLike, t: ArrayLike, tolerance: float) -> Array:
    """The state at each of the times `t`, as rows."""
    odeint = scipy.integrate.odeint  # loaded here, and not under the lock
    with _integrator, warnings.catch_warnings(action="ignore"):
        states, report = odeint(
            derivative,
            start,
            t,
            rtol=tolerance,
            atol=tolerance,
            mxstep=_MOST_STEPS,
            full_output=True,
        )
    if "successful" not in report["message"]:
        raise SolverLimitError(f"the equations could not be integrated: {report['message']}")
    return states


def _on_driven_orbit(model: Model, amplitude: float) -> Array:
    """The state at the turning point x_fp + A, with the charge already following the swing."""
    harmonics = charge_response(model, amplitude).harmonics[..., 0].real
    island = 2 * harmonics.sum(axis=1) - harmonics[:, 0]  # the sum over all ±n, at t = 0
    resonator = [fixed_points(model)[0].x + amplitude, 0]
    return np.concatenate([resonator, island])


def fastest_frequency(model: Model, amplitude: float) -> float:
    """The highest angular frequency in the motion."""
    return model.omega + model.e_j + abs(model.delta) + model.g * amplitude


@dataclass(frozen=True, eq=False, repr=False)
class Trajectory(Result):
    """The six variables against time.

    Attributes
    ----------
    model : Model
        The scaled parameters.
    t : ndarray
        Evenly spaced times, in 1/Γ.
    x, v : ndarray
        The resonator's position in x_s, and its velocity in x_s·Γ.
    alpha, beta : ndarray
        The real and the imaginary part of the Cooper pair's coherence.
    p1, p2 : ndarray
        The probabilities of one and of two extra electrons on the island.
    """

    model: Model
    t: Floats
    x: Floats
    v: Floats
    alpha: Floats
    beta: Floats
    p1: Floats
    p2: Floats

    @classmethod
    def _of(cls, model: Model, t: Array, states: Array) -> Self:
        x, v, alpha, beta, p1, p2 = states.T
        return cls(model=model, t=t, x=x, v=v, alpha=alpha, beta=beta, p1=p1, p2=p2)

    @property
    def amplitude(self) -> Floats:
        """The distance from the fixed point in the (x, v/ω) plane, in x_s."""
        return np.hypot(self.x - fixed_points(self.model)[0].x, self.v / self.model.omega)

    @property
    def current(self) -> Floats:
        """The quasiparticle current Γ₂p₂ + Γ₁p₁, in eΓ."""
        return self.model.rate_21 * self.p2 + self.model.rate_10 * self.p1

    def _entries(self) -> list[Entry]:
        return [
            Entry("t", self.t, "/Γ"),
            Entry("x", self.x, "x_s"),
            Entry("current", self.current, "eΓ"),
            Entry("amplitude[-1]", self.amplitude[-1], "x_s"),
        ]


def sample_count(model: Model, amplitude: float, duration: float) -> int:
    """How many even samples resolve a run of `evolve`. Too many are refused."""
    sampling_rate = max(
        _SAMPLES_PER_PERIOD * model.omega,
        _SAMPLES_PER_FASTEST_TURN * fastest_frequency(model, amplitude),
    )
    samples = duration * sampling_rate / (2 * np.pi)
    if samples > MAX_SAMPLES:
        longest = MAX_SAMPLES * 2 * np.pi / sampling_rate
        raise SolverLimitError(
            f"duration must be at most {longest:.3g} for this model and amplitude, "
            f"which is {MAX_SAMPLES:,} samples; got {duration:g}"
        )
    return max(int(samples) + 2, _LEAST_SAMPLES)


def evolve(model: Model, amplitude: NumberLike, duration: NumberLike) -> Trajectory:
    """Integrate the six mean-field equations in time.

    With δ = ΔE + gx, they are

        ẋ = v,                 v̇ = −ω²(x + p₁ + 2p₂) − γ_ext v,
        α̇ = −δβ − Γ_c α,       β̇ = δα − Γ_c β + E_J(2p₂ + p₁ − 1)/2,
        ṗ₁ = Γ₂p₂ − Γ₁p₁,      ṗ₂ = −E_J β − Γ₂p₂.

    Parameters
    ----------
    model : Model
        The scaled parameters.
    amplitude : float
        How far from the fixed point the resonator is let go, in x_s; at least 0. The island
        starts as if that swing had always gone on.
    duration : float
        The length of the run, in 1/Γ; above 0.

    Returns
    -------
    Trajectory
        The arrays `t`, `x`, `v`, `alpha`, `beta`, `p1`, `p2`, `amplitude` and `current`. The
        samples are even, and at least 64 to a period.

    Raises
    ------
    ValueError
        If `amplitude` or `duration` is not one number in its range.
    SolverLimitError
        If the run needs over 5 million samples.

    Examples
    --------
    >>> print(f"{evolve(Model(), amplitude=1, duration=1000).amplitude[-1]:.1f}")
    5.6
    """
    amplitude = read_scalar("amplitude", amplitude, 0)
    duration = read_scalar("duration", duration)
    if duration <= 0:
        raise ValueError(f"duration must be greater than 0; got {duration:g}")

    start = _on_driven_orbit(model, amplitude)
    t = np.linspace(0, duration, sample_count(model, amplitude, duration))
    derivative = flow(model)
    states = np.empty((len(t), len(start)))
    states[0] = start
    with progress("evolution") as tick:
        for first in range(0, len(t) - 1, _SAMPLES_PER_LEG):
            tick(first / len(t))
            leg = slice(first, first + _SAMPLES_PER_LEG + 1)
            states[leg] = _integrate(derivative, states[first], t[leg], _RUN_TOLERANCE)
    return Trajectory._of(model, t, states)


def envelope(model: Model, amplitude: float, t: Array) -> Array:
    """A(t) in the averaged theory, d ln A/dt = −(γ_ext + γ_SSET(A))/2, from A(t[0]) on."""
    if not amplitude:
        return np.zeros(len(t))
    drive = drive_of(model)

    def growth_rate(log_amplitude: Array, _time: float) -> Array:
        gamma, _ = damping_and_current(drive, np.exp(log_amplitude))
        return -(model.gamma_ext + gamma) / 2

    return np.exp(_integrate(growth_rate, [np.log(amplitude)], t, _ENVELOPE_TOLERANCE)[:, 0])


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
    start = _on_driven_orbit(model, amplitude)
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
    end = _integrate(with_variations, both, [0, period], _ORBIT_TOLERANCE)[-1]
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
    path = Trajectory._of(model, t, _integrate(flow(model), start, t, _ORBIT_TOLERANCE))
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
