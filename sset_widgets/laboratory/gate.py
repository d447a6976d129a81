"""What a slow sweep of the gate records, in the mean field."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.constants import e
from scipy.special import ndtr

from ..cache import cached
from ..device import Device
from ..diffusion.bath import baths, nonlinear
from ..inputs import Array
from ..meanfield.branches import diagram
from ..meanfield.equations import Batch, nearest_rest
from .assumptions import Assumption, assumptions
from .drift import widest_scale

_REACH = 3  # of a sweep to each side, in the transistor's widest scale
_POINTS, _COLUMNS = 241, 25  # for rest, and at first for the cycles, which cost far more
_TAILS = 4.5  # standard deviations of the charge noise, beyond which it has no weight


@dataclass(frozen=True, eq=False)
class GateTrace:
    """Arrays along a rising `detuning` ΔE, in SI. Element `here` is at the device's own ΔE.

    current, smeared, amplitude: a row for the gate going up, which lowers ΔE, and one for down.
        `smeared` is averaged over the charge noise. NaN marks cycles past the solver's limits.
    damping, frequency_shift: what the SSET adds for a small swing, in 1/s and in Hz.
    temperature, own_temperature: of the resonator at rest, and of the SSET as its bath. The
        first is NaN where the resonator moves too far for it to hold.
    """

    detuning: Array
    here: int
    current: Array
    smeared: Array
    amplitude: Array
    damping: Array
    frequency_shift: Array
    temperature: Array
    own_temperature: Array
    assumptions: list[Assumption]


@cached
def gate_trace(device: Device) -> GateTrace:
    """Both sweeps start near rest, at the two ends of a range that holds the device's ΔE."""
    model, ev, rate = device.model, e * device.bias, device.tunnel_rate
    reach = max(_REACH * widest_scale(device) / ev, 1.1 * abs(model.detuning))
    # A fast resonator's sidebands, where √(ΔE² + E_J²) = ħω, are too narrow for the even grid.
    sideband = math.sqrt(max(model.omega**2 - model.e_j**2, 0)) / model.ev
    near = sideband + model.rate_02 / model.ev * np.sinh(np.linspace(-3, 3, 41))
    even, marks = np.linspace(-reach, reach, _POINTS), [model.detuning, -sideband]
    x = np.unique(np.concatenate([even, near, -near, marks]).clip(-reach, reach))
    try:
        columns = np.union1d(np.linspace(-reach, 0, _COLUMNS), [*marks, reach / 3, reach])
        cycles = diagram(model.replace(detuning=0, n_thermal=0), "detuning", tuple(columns))
        x = np.union1d(x, cycles.values)
    except ValueError:
        cycles = None
    # The noise also reaches beyond the ends of the sweep, where the resonator is taken as at rest.
    noise = max(4 * device.charging_energy * device.charge_noise / ev, 1e-100)
    beyond = np.geomspace(reach, reach + max(_TAILS * noise, reach / 10), 31)[1:]
    wide, inner = np.concatenate([-beyond[::-1], x, beyond]), slice(len(beyond), -len(beyond))
    models = [model.replace(detuning=value) for value in wide]
    rest = nearest_rest(Batch.of(models))
    extra, quanta = np.zeros((2, 2, len(wide))) + np.where(rest.stable | bool(cycles), 0, np.nan)
    if cycles:
        at_rest = rest.current[np.searchsorted(wide, cycles.values)]
        for row, way in enumerate(("down", "up")):
            moved = getattr(cycles, f"{way}_current") - at_rest
            extra[row, inner] = np.interp(x, cycles.values, moved)
            quanta[row, inner] = np.interp(x, cycles.values, getattr(cycles, way))
    edges = np.concatenate([[-np.inf], (wide[1:] + wide[:-1]) / 2, [np.inf]])
    current = (rest.current + extra) * e * rate
    weights = np.diff(ndtr((edges - x[:, None]) / noise))
    bath = baths(models[inner])
    held = np.where(nonlinear(models[inner], bath), np.nan, bath.quanta)
    own = bath.heating / np.where(bath.damping > 0, bath.damping, np.nan)
    amplitude = np.sqrt(quanta[:, inner]) / (model.eta or 1)
    return GateTrace(
        detuning=x * ev,
        here=int(np.searchsorted(x, model.detuning)),
        current=current[:, inner],
        smeared=current @ weights.T,
        amplitude=amplitude * device.x_s,
        damping=bath.damping * rate,
        frequency_shift=bath.frequency_shift * rate / (2 * math.pi),
        temperature=device.temperature_of(held),
        own_temperature=device.temperature_of(own),
        assumptions=assumptions(device, np.nanmax(amplitude, initial=0), abs(bath.damping).max()),
    )
