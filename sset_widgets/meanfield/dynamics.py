"""The six equations in time, their exact periodic orbits, and the averaged envelope."""

import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import SolverLimitError
from ..inputs import Array, read_scalar
from ..model import Model
from ..parallel.progress import progress
from .equations import fixed_points, flow, jacobian
from .harmonics import charge_response, effective_damping

MAX_SAMPLES = 5_000_000
_LSODA = threading.Lock()  # older SciPy keeps the integrator's state in globals


def _integrate(derivative: Callable[..., Any], start: Any, t: Any, tolerance: float) -> Array:
    from scipy.integrate import odeint  # slow to load, and no worker needs it

    options = {"rtol": tolerance, "atol": tolerance, "mxstep": 10**6}
    with _LSODA, warnings.catch_warnings(action="ignore"):
        states, report = odeint(derivative, start, t, full_output=True, **options)
    if "successful" not in report["message"]:
        raise SolverLimitError(f"the equations could not be integrated: {report['message']}")
    return states


def _on_driven_orbit(model: Model, amplitude: float) -> Array:
    """At the turning point x_fp + A, with the charge already following the swing."""
    harmonics = charge_response(model, amplitude)._harmonics[..., 0].real
    charge = 2 * harmonics.sum(axis=1) - harmonics[:, 0]
    return np.concatenate([[fixed_points(model)[0].x + amplitude, 0], charge])


def _fastest(model: Model, amplitude: float) -> float:
    """The highest angular frequency in the motion."""
    return model.omega + model.e_j + abs(model.delta) + model.g * amplitude


@dataclass(frozen=True, eq=False, repr=False)
class Trajectory:
    """Arrays against the time `t`, in 1/Γ: `x`, `v`, `alpha`, `beta`, `p1` and `p2`."""

    model: Model
    t: Array
    x: Array
    v: Array
    alpha: Array
    beta: Array
    p1: Array
    p2: Array

    @property
    def amplitude(self) -> Array:
        """The distance from the fixed point in the (x, v/ω) plane, in x_s."""
        return np.hypot(self.x - fixed_points(self.model)[0].x, self.v / self.model.omega)

    @property
    def current(self) -> Array:
        """The quasiparticle current, in eΓ."""
        return self.model.rate_21 * self.p2 + self.model.rate_10 * self.p1

    def __repr__(self) -> str:
        end = self.amplitude[-1]
        return f"Trajectory({len(self.t)} times to {self.t[-1]:g}, ending at A = {end:.4g})"


def evolve(model: Model, amplitude: float, duration: float) -> Trajectory:
    """Integrate the six mean-field equations for a `duration` in 1/Γ.

    The resonator starts at rest, `amplitude` from the fixed point, with the charge on its driven
    orbit. The samples are even, and at least 64 to a period.

    >>> print(f"{evolve(Model(), amplitude=1, duration=1000).amplitude[-1]:.1f}")
    5.6
    """
    amplitude, duration = read_scalar("amplitude", amplitude, 0), read_scalar("duration", duration)
    if duration <= 0:
        raise ValueError(f"duration must be greater than 0; got {duration:g}")
    state = _on_driven_orbit(model, amplitude)
    samples = duration * max(64 * model.omega, 4 * _fastest(model, amplitude)) / (2 * np.pi)
    if samples > MAX_SAMPLES:
        raise SolverLimitError(
            f"duration must be at most {duration * MAX_SAMPLES / samples:.3g} for this model and "
            f"amplitude, which is {MAX_SAMPLES:,} samples; got {duration:g}"
        )
    t = np.linspace(0, duration, max(int(samples) + 2, 201))
    states = np.tile(state, (len(t), 1))
    with progress("evolution") as tick:
        for start in range(0, len(t) - 1, 4000):
            tick(start / len(t))
            part = slice(start, start + 4001)
            states[part] = _integrate(flow(model), states[start], t[part] - t[start], 1e-11)
    return Trajectory(model, t, *states.T)


def envelope(model: Model, amplitude: float, t: Array) -> Array:
    """A(t) in the averaged theory, dA/dt = −(γ_ext + γ_SSET)A/2."""

    def growth(log_amplitude: Array, _time: float) -> Any:
        return -(model.gamma_ext + effective_damping(model, np.exp(log_amplitude))) / 2

    return np.exp(_integrate(growth, [np.log(amplitude)], t, 1e-7)[:, 0]) if amplitude else 0 * t


@dataclass(frozen=True, eq=False)
class PeriodicOrbit:
    """An exact orbit. `amplitude` is half its swing, in x_s, and `period` is in 1/Γ.

    `multipliers` are the six Floquet multipliers, largest first; one is 1, for the phase.
    `trajectory` is one period.
    """

    amplitude: float
    period: float
    stable: bool
    multipliers: Array
    trajectory: Trajectory = field(repr=False)


def _one_period(model: Model, state: Array, period: float) -> tuple[Array, Array]:
    """The state after `period`, and its derivative with respect to the first."""
    derivative = flow(model)

    def with_variations(y: Array, time: float) -> Array:
        variations = jacobian(model, y[:6]) @ y[6:].reshape(6, 6)
        return np.concatenate([derivative(y[:6], time), variations.ravel()])

    end = _integrate(with_variations, np.append(state, np.eye(6)), [0, period], 1e-12)[-1]
    return end[:6], end[6:].reshape(6, 6)


def periodic_orbit(model: Model, amplitude: float) -> PeriodicOrbit:
    """The periodic orbit of the six equations near an amplitude, be it stable or not.

    It is found by Newton's method on one period. Start from a cycle of `limit_cycles`.

    >>> round(periodic_orbit(Model(), 5.72).amplitude, 3)
    5.629
    """
    amplitude = read_scalar("amplitude", amplitude, 0)
    state, period = _on_driven_orbit(model, amplitude), 2 * np.pi / model.omega
    if _fastest(model, amplitude) * period > 3e4:
        raise SolverLimitError("the charge turns over 30,000 radians a period: raise omega")
    rest = state[0] - amplitude
    with progress("periodic orbit") as tick:
        for attempt in range(15):
            tick(attempt / 15)
            if not amplitude / 4 < state[0] - rest < 4 * amplitude:
                break
            end, monodromy = _one_period(model, state, period)
            # v = 0 fixes the phase, so its column serves for the period.
            matrix = monodromy - np.eye(6)
            matrix[:, 1] = flow(model)(end, 0)
            step = np.linalg.lstsq(matrix, state - end, rcond=0)[0]
            size = max(abs(step[0]) / amplitude, abs(step[1]) / period)
            if size < 1e-7 and abs(state - end).max() < 1e-8 * (1 + amplitude):
                return _orbit(model, state + step * [1, 0, 1, 1, 1, 1], period + step[1], monodromy)
            # A long step would leap over the neighbouring cycles, which are π apart in z.
            step /= max(1, size / 0.2, abs(step[0]) * model.g / max(model.omega, 1) / 0.5)
            period, step[1] = period + step[1], 0
            state = state + step
    raise SolverLimitError(
        f"no periodic orbit was found near amplitude {amplitude:g}: start from one of "
        "limit_cycles(model), which near a fold may exist in the averaged theory only"
    )


def _orbit(model: Model, state: Array, period: float, monodromy: Array) -> PeriodicOrbit:
    t = np.linspace(0, period, 2001)
    path = Trajectory(model, t, *_integrate(flow(model), state, t, 1e-12).T)
    # Each turning point, from the parabola through its nearest sample.
    turns = np.array([path.x.argmax(), path.x.argmin()])
    force = -(model.omega**2) * (path.x + path.p1 + 2 * path.p2)[turns]
    highest, lowest = path.x[turns] - path.v[turns] ** 2 / (2 * force)
    multipliers = np.array(sorted(np.linalg.eigvals(monodromy), key=abs, reverse=True), complex)
    # The phase's multiplier is exactly 1: split it off, lest it blur a neighbour very near 1.
    along = np.array(flow(model)(state, 0))
    across = monodromy - np.outer(along, monodromy[1]) / along[1]
    stable = bool(abs(np.linalg.eigvals(across)).max() < 1)
    return PeriodicOrbit(float(highest - lowest) / 2, float(period), stable, multipliers, path)
