"""The six equations in time, with or without a force."""

import math
from dataclasses import dataclass

import numpy as np

from ..errors import SolverLimitError
from ..inputs import Array, NumberLike, read_scalar
from ..model import Model, require_model
from ..parallel.progress import progress
from ..results import Entry, Result
from .batch import Floats
from .equations import Derivative, V, fixed_points, flow
from .harmonics import charge_response
from .integration import integrate

MAX_SAMPLES = 5_000_000

_RUN_TOLERANCE = 1e-11

_SAMPLES_PER_PERIOD = 64
_SAMPLES_PER_FASTEST_TURN = 4
_LEAST_SAMPLES = 201
_SAMPLES_PER_LEG = 4000  # between two reports of progress, at which a run can be cancelled


def on_driven_orbit(model: Model, amplitude: float) -> Array:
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
    force, offset : float
        The drive, as given to `evolve`.
    """

    model: Model
    t: Floats
    x: Floats
    v: Floats
    alpha: Floats
    beta: Floats
    p1: Floats
    p2: Floats
    force: float = 0.0
    offset: float = 0.0

    @property
    def amplitude(self) -> Floats:
        """The distance from the fixed point in the (x, v/ω) plane, in x_s."""
        return np.hypot(self.x - fixed_points(self.model)[0].x, self.v / self.model.omega)

    @property
    def lag(self) -> Floats:
        """φ in x = x_fp + A cos(νt − φ), in radians. It is not wrapped, so each slip adds ±2π."""
        nu = self.model.omega + self.offset
        swing = self.x - fixed_points(self.model)[0].x + 1j * self.v / self.model.omega
        return np.unwrap(np.angle(swing * np.exp(1j * nu * self.t)))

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


def trajectory_of(
    model: Model, t: Array, states: Array, force: float = 0.0, offset: float = 0.0
) -> Trajectory:
    """The trajectory whose states at the times `t` are the rows of `states`."""
    x, v, alpha, beta, p1, p2 = states.T
    return Trajectory(
        model=model, t=t, x=x, v=v, alpha=alpha, beta=beta, p1=p1, p2=p2, force=force, offset=offset
    )


def sample_count(model: Model, amplitude: float, duration: float, offset: float = 0.0) -> int:
    """How many even samples resolve a run of `evolve`. Too many are refused."""
    sampling_rate = max(
        _SAMPLES_PER_PERIOD * max(model.omega, model.omega + offset),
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


def evolve(
    model: Model,
    amplitude: NumberLike,
    duration: NumberLike,
    *,
    force: NumberLike = 0.0,
    offset: NumberLike = 0.0,
) -> Trajectory:
    """Integrate the six mean-field equations in time.

    With δ = ΔE + gx, and a force of frequency ν, they are

        ẋ = v,                 v̇ = −ω²(x + p₁ + 2p₂) − γ_ext v + ω²f cos νt,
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
    force : float, default 0
        f, the displacement that the force would give if it were static, in x_s; at least 0.
    offset : float, default 0
        ν − ω, in Γ; at least −ω.

    Returns
    -------
    Trajectory
        The arrays `t`, `x`, `v`, `alpha`, `beta`, `p1`, `p2`, `amplitude`, `current`, and the
        `lag` behind cos νt. The samples are even, and at least 64 to a period.

    Raises
    ------
    ValueError
        If `model` is not a `Model`, or another argument is not one number in its range.
    SolverLimitError
        If the run needs over 5 million samples.

    Examples
    --------
    >>> print(f"{evolve(Model(), amplitude=1, duration=1000).amplitude[-1]:.1f}")
    5.6
    >>> model = Model(kappa=0.004, gamma_ext=0.01, detuning=0.05)
    >>> print(f"{evolve(model, 0, 2000, force=0.1, offset=-0.002).amplitude[-1]:.1f}")
    6.2
    """
    require_model(model)
    amplitude = read_scalar("amplitude", amplitude, 0)
    force = read_scalar("force", force, 0)
    offset = read_scalar("offset", offset, -model.omega)
    duration = read_scalar("duration", duration)
    if duration <= 0:
        raise ValueError(f"duration must be greater than 0; got {duration:g}")

    start = on_driven_orbit(model, amplitude)
    widest = amplitude + _swing_from_force(model, force, offset, duration)
    t = np.linspace(0, duration, sample_count(model, widest, duration, offset))
    derivative = _forced_flow(model, force, offset)
    states = np.empty((len(t), len(start)))
    states[0] = start
    with progress("evolution") as tick:
        for first in range(0, len(t) - 1, _SAMPLES_PER_LEG):
            tick(first / len(t))
            leg = slice(first, first + _SAMPLES_PER_LEG + 1)
            states[leg] = integrate(derivative, states[first], t[leg], _RUN_TOLERANCE)
    return trajectory_of(model, t, states, force, offset)


def _forced_flow(model: Model, force: float, offset: float) -> Derivative:
    """The right-hand side, with ω²f cos νt added to v̇."""
    free = flow(model)
    if not force:
        return free
    acceleration = model.omega**2 * force
    nu = model.omega + offset

    def derivative(state: Array, time: float) -> Array:
        rates = free(state, time)
        rates[V] += acceleration * math.cos(nu * time)
        return rates

    return derivative


def _swing_from_force(model: Model, force: float, offset: float, duration: float) -> float:
    """About how far the force alone could swing the resonator during a run, in x_s."""
    time_to_build_up = 2 / max(math.hypot(model.gamma_ext, offset), 2 / duration)
    return model.omega * force * time_to_build_up / 2
