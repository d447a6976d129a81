"""What a slow sweep of the gate records, in the mean field."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.constants import e
from scipy.special import ndtr

from .. import Device, Model, limit_cycles
from ..diffusion.bath import baths, nonlinear
from ..inputs import Array
from ..meanfield.cycles import Diagram, diagram
from ..meanfield.equations import Batch, nearest_rest, rest_positions
from ..parallel.cache import cached
from .assumptions import Assumption, assumptions, sideband, widest_scale

_REACH, _LENGTHENINGS = 3, 3  # a sweep first reaches so many of the transistor's widest scale
_POINTS, _COLUMNS = 241, 25  # for rest, and at first for the cycles, which cost far more
_TAILS = 4.5  # standard deviations of the charge noise, beyond which it has no weight


@dataclass(frozen=True, eq=False)
class GateTrace:
    """Arrays along a rising `detuning` ΔE, in SI.

    here, coldest: the indices of the device's own ΔE, and of the best on the cooling side.
    current, smeared, amplitude: a row for the gate going up, which lowers ΔE, and one for down.
        `smeared` is averaged over the charge noise. NaN marks cycles past the solver's limits.
    damping, frequency_shift: what the SSET adds for a small swing, in 1/s and in Hz.
    temperature, own_temperature: of the resonator at rest, and of the SSET as its bath.
    rough: where the resonator moves too far for its temperature to be good to 5 %.
    """

    detuning: Array
    here: int
    coldest: int
    current: Array
    smeared: Array
    amplitude: Array
    damping: Array
    frequency_shift: Array
    temperature: Array
    own_temperature: Array
    rough: Array
    assumptions: list[Assumption]


def _cycles(model: Model, low: float, marks: list[float]) -> Diagram | None:
    """Lengthen the sweep until the oscillation has ended, within reason. None past the limits."""
    with suppress(ValueError):
        for _ in range(_LENGTHENINGS):
            low *= 1.5 if limit_cycles(model.replace(detuning=low)) else 1
        columns = np.union1d(np.linspace(low, 0, _COLUMNS), marks)
        return diagram(model.replace(detuning=0, n_thermal=0), "detuning", tuple(columns))
    return None


@cached
def gate_trace(device: Device) -> GateTrace:
    """Both sweeps start near rest, at the two ends of a range that holds the device's ΔE."""
    model, ev, rate = device.model, e * device.bias, device.tunnel_rate
    reach = max(_REACH * widest_scale(device) / ev, 1.1 * abs(model.detuning))
    high = reach + model.g / model.ev  # the charge shifts ΔE by up to g
    line = sideband(device) / ev
    cycles = _cycles(model, -reach, [model.detuning, -line, high / 3, high])
    known = cycles.values if cycles else np.array([-reach, model.detuning])
    near = line + model.rate_02 / model.ev * np.sinh(np.linspace(-3, 3, 41))
    x = np.concatenate([np.linspace(known[0], high, _POINTS), near, -near, known])
    x = np.unique(x.clip(known[0], high))
    # The noise also reaches beyond the ends of the sweep, where the resonator is taken as at rest.
    noise = max(4 * device.charging_energy * device.charge_noise / ev, 1e-100)
    beyond = np.geomspace(reach / 100, reach + _TAILS * noise, 40)
    wide = np.concatenate([x[0] - beyond[::-1], x, high + beyond])
    inner, rest = slice(len(beyond), -len(beyond)), nearest_rest(Batch.along(model, detuning=wide))
    extra, quanta = np.zeros((2, 2, len(wide))) + np.where(rest.stable | bool(cycles), 0, np.nan)
    for row, way in enumerate(("down", "up") if cycles else ()):
        moved = getattr(cycles, f"{way}_current") - rest.current[np.searchsorted(wide, known)]
        extra[row, inner] = np.interp(x, known, moved)
        quanta[row, inner] = np.interp(x, known, getattr(cycles, way))
    edges = np.concatenate([[-np.inf], (wide[1:] + wide[:-1]) / 2, [np.inf]])
    current = (rest.current + extra) * e * rate
    weights = np.diff(ndtr((edges - x[:, None]) / noise))
    unknown = np.isnan(current) @ weights.T
    bath = baths(models := [model.replace(detuning=value) for value in x])
    amplitude = np.sqrt(quanta[:, inner]) / (model.eta or 1)
    own = bath.heating / np.where(bath.damping > 0, bath.damping, np.nan)
    checks = assumptions(device, np.nanmax(amplitude, initial=0), abs(bath.damping).max())
    rests = np.isfinite(rest_positions(Batch.of(models))).sum(axis=1).max()
    return GateTrace(
        detuning=x * ev,
        here=int(np.searchsorted(x, model.detuning)),
        coldest=int(np.argmin(np.where(x > 0, np.fmin(bath.quanta, np.inf), np.inf))),
        current=current[:, inner],
        smeared=np.where(unknown > 1e-3, np.nan, np.nan_to_num(current) @ weights.T),
        amplitude=amplitude * device.x_s,
        damping=bath.damping * rate,
        frequency_shift=bath.frequency_shift * rate / (2 * math.pi),
        temperature=device.temperature_of(bath.quanta),
        own_temperature=device.temperature_of(own),
        rough=nonlinear(models, bath),
        assumptions=[*checks, Assumption("one position of rest", "their number", rests, 2)],
    )
