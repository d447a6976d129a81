"""What an instrument records along a sweep of ΔE, on plain arrays in SI, with no warning."""

import math
from collections.abc import Collection

import numpy as np
from scipy.constants import e, hbar

from ..cavity import Cavity
from ..device import Device, Transistor
from ..diffusion.bath import baths_of
from ..diffusion.bins import Terrain
from ..diffusion.drift import TAILS, averaged
from ..diffusion.passage import at_detunings, steps_between, swept
from ..diffusion.walk import Means
from ..inputs import Array
from ..parallel.progress import one_thread, progress

OF_THE_WALK = ("current", "quanta", "amplitude", "mode_temperature")
OF_A_SMALL_SWING = ("frequency", "linewidth")
VARIABLES = OF_THE_WALK + OF_A_SMALL_SWING
ZERO_POINT = 0.5


def energy_unit(device: Transistor) -> float:
    """ħΓ, in J."""
    return hbar * device.tunnel_rate


def detuning_noise(device: Transistor) -> float:
    """The r.m.s. drift of ΔE that the charge noise makes, in J."""
    return abs(device.detuning_per_electron) * device.charge_noise


def amplitude_of(device: Transistor, quanta: Array) -> Array:
    """The amplitude of a swing that holds so many quanta: in m for a beam, in V for a cavity."""
    if isinstance(device, Cavity):
        return 2 * device.zero_point_voltage * np.sqrt(quanta)
    assert isinstance(device, Device)
    zero_point = math.sqrt(hbar / (4 * math.pi * device.mass * device.frequency))
    return 2 * zero_point * np.sqrt(quanta)


def walk(device: Transistor, terrain: Terrain, detuning: Array, seconds: Array) -> Means:
    """The walk's means, in the model's units, as ΔE in J passes `detuning` at rising `seconds`."""
    unit = energy_unit(device)
    times = seconds * device.tunnel_rate
    with progress("gate sweep") as tick:
        return swept(terrain, detuning / unit, times, detuning_noise(device) / unit, tick)


def _of_the_walk(
    device: Transistor, detuning: Array, duration: float | Array, resolution: float
) -> dict[str, Array]:
    seconds = np.asarray(duration) if np.ndim(duration) else np.linspace(0, duration, len(detuning))
    means = walk(device, Terrain(device.model, resolution=resolution), detuning, seconds)
    quanta = np.maximum(means.energy - ZERO_POINT, 0)
    return {
        "current": means.current * e * device.tunnel_rate,
        "quanta": quanta,
        "amplitude": amplitude_of(device, quanta),
        "mode_temperature": device.temperature_of(quanta),
    }


def _of_a_small_swing(device: Transistor, detuning: Array, resolution: float) -> dict[str, Array]:
    model = device.model
    points = detuning / energy_unit(device)
    deviation = detuning_noise(device) / energy_unit(device)
    margin = TAILS * deviation + model.rate_02
    nodes = steps_between(model, points.min() - margin, points.max() + margin, resolution)
    bath = baths_of(at_detunings(model, nodes), model.n_thermal)

    hertz = device.tunnel_rate / (2 * math.pi)
    shift = averaged(nodes, bath.frequency_shift, points, deviation)
    damping = averaged(nodes, bath.damping, points, deviation)
    return {
        "frequency": device.frequency + shift * hertz,
        "linewidth": (model.gamma_ext + damping) * hertz,
    }


def record(
    device: Transistor,
    detuning: Array,
    duration: float | Array,
    variables: Collection[str] = VARIABLES,
    resolution: float = 1,
) -> dict[str, Array]:
    """The `variables` of `gate_sweep`, at the values `detuning` of ΔE, in J.

    They are passed in the order given, evenly in time, in `duration` seconds; or `duration` is the
    rising time of each point. `resolution` multiplies the numbers of bins and of steps. It reports
    progress, and so can be cancelled. Past the solver's limits it raises `SolverLimitError`.
    """
    found: dict[str, Array] = {}
    with one_thread():
        if any(name in variables for name in OF_THE_WALK):
            found |= _of_the_walk(device, detuning, duration, resolution)
        if any(name in variables for name in OF_A_SMALL_SWING):
            found |= _of_a_small_swing(device, detuning, resolution)
    return {name: found[name] for name in variables}
