"""The charts of a gate sweep, against ΔE, the gate's charge or its voltage."""

import math
from functools import partial
from typing import Literal, NamedTuple, Self

import numpy as np
from scipy.constants import e

from ...charts import Axis, Chart, Map
from ...device import Device
from ...inputs import Array
from ...laboratory.gate_sweep import GateAxis, gate_period, junction_capacitance
from ...laboratory.overview import Overview, Sweep, noisy_current_at_rest
from ...laboratory.recording import amplitude_of
from ..common.devices import Scan

Measure = Literal["energy", "charge", "voltage"]

_STILL = "Raising the gate lowers ΔE. Where the two sweeps differ, there is hysteresis."
_SMEARED = "The same sweeps, each averaged over the slow drift of the offset charge."
_DAMPING = "Negative damping is gain. Below the threshold line, the resonator starts by itself."
_SHIFT = "How far the transistor pulls the resonator's frequency, for a small swing."
_SWING = "The root-mean-square amplitude in each sweep, with a still gate."
_COOLING = (
    "On the cooling side the resonator settles between its surroundings and the SSET. Charge "
    "noise carries it over to the side that pumps, and so heats it."
)
_NEAR_BIAS = (
    "The mean current as the gate goes up. The bias moves ΔE as the gate does, so the resonance "
    "is a slanted line. Over so small a range, the change of the tunnelling rates is left out."
)
_EVERY_BIAS = "One sweep at each bias in the JQP range, with the gate measured from its resonance."
_BIAS_SHARE = 0.02  # the near map changes the bias, and so the rates, by this share at most
_SLANT = 0.15  # and moves the resonance by this share of the sweep, to each side
_MAP_SHAPE = (61, 300)
_HEADROOM = 1.5  # of the temperature axis


class GateScale(NamedTuple):
    """How the gate is measured. One `unit` of it changes ΔE by `energy`, in J."""

    name: str
    unit: str
    energy: float

    @classmethod
    def of(cls, device: Device, measure: Measure) -> Self:
        per_electron = device.detuning_per_electron
        if measure == "charge":
            return cls("gate charge", "e", per_electron)
        if measure == "voltage":
            return cls("gate offset", "V", per_electron / gate_period(device))
        return cls("ΔE", "J", 1)

    def scan(self, detuning: Array, chosen: float) -> Scan:
        x = detuning / self.energy
        axis = Axis(f"{self.name} from the resonance", x.min(), x.max(), unit=self.unit)
        return Scan(axis, x, chosen / self.energy, click=partial(_choose_detuning, self.energy))


def _choose_detuning(energy: float, x: float, _y: float) -> dict[str, float]:
    return {"detuning_energy": x * energy}


class BiasMap(NamedTuple):
    """The current, with a row for each bias and a column for each ΔE."""

    detuning: Array
    bias: Array
    current: Array


class _Curves(NamedTuple):
    """What is drawn of one sweep, or of a resonator that is taken as at rest."""

    label: str
    colour: str
    style: str
    sweep: Sweep


def _curves(device: Device, found: Overview) -> list[_Curves]:
    if found.gate_up and found.gate_down:
        return [
            _Curves("gate up", "blue", "solid", found.gate_up),
            _Curves("gate down", "orange", "dashed", found.gate_down),
        ]
    at_rest = Sweep(
        current=found.small_swing.current,
        quanta=found.small_swing.quanta,
        noisy_current=noisy_current_at_rest(device, found.detuning),
        noisy_quanta=np.full(len(found.detuning), np.nan),
        oscillates=[],
    )
    return [_Curves("approximate: as if it stayed at rest", "grey", "dashed", at_rest)]


def _cooling_chart(device: Device, found: Overview, sweep: Sweep, scale: GateScale) -> Chart:
    cool = found.detuning > 0
    scan = scale.scan(found.detuning[cool], device.detuning_energy)
    own = found.small_swing.own_temperature[cool]
    series = [
        scan.line("with a still gate", device.temperature_of(sweep.quanta[cool])),
        scan.line("with charge noise", device.temperature_of(sweep.noisy_quanta[cool]), "red"),
        scan.line("SSET as a bath", own, "green", "dashed"),
        scan.line("surroundings", device.temperature, "grey"),
    ]
    top = _HEADROOM * np.fmax(device.temperature, np.fmin.reduce(own))
    return scan.chart("Cooling", "temperature", "K", series, _COOLING, top)


def _map_chart(title: str, x_axis: Axis, x: Array, bias_map: BiasMap, caption: str) -> Chart:
    rising = np.argsort(x)
    half_a_row = (bias_map.bias[1] - bias_map.bias[0]) / 2
    y = Axis("bias V_ds", bias_map.bias[0] - half_a_row, bias_map.bias[-1] + half_a_row, unit="V")
    colours = Axis.around("mean current", 0, bias_map.current, unit="A")
    image = Map(x[rising], bias_map.bias, bias_map.current[:, rising], colours)
    return Chart.of(title, x_axis, y, [], caption, map=image)


def _near_bias_chart(device: Device, found: Overview, sweep: Sweep) -> Chart:
    """One sweep, moved along the gate by each bias."""
    period = gate_period(device)
    axis = GateAxis(device, period, resonance=0)
    length = np.ptp(found.detuning)
    per_volt = abs(device.detuning_per_electron) * junction_capacitance(device) / e
    reach = min(_BIAS_SHARE * device.bias, _SLANT * length / per_volt if per_volt else math.inf)
    rows, columns = _MAP_SHAPE
    bias = device.bias + np.linspace(-reach, reach, rows)

    # Only gates whose ΔE stays within the sweep at every bias are shown.
    low, high = found.detuning[[0, -1]]
    shown = np.linspace(low + per_volt * reach, high - per_volt * reach, columns)
    gate = axis.gate(shown, device.bias)
    current = np.interp(axis.detuning(gate, bias[:, None]), found.detuning, sweep.noisy_current)
    current[bias <= device.bias_range[0]] = np.nan
    x_axis = Axis("gate offset", gate.min(), gate.max(), unit="V")
    return _map_chart("Gate and bias", x_axis, gate, BiasMap(shown, bias, current), _NEAR_BIAS)


def tabs(
    device: Device, found: Overview, scale: GateScale, bias_map: BiasMap | None
) -> dict[str, list[Chart]]:
    scan = scale.scan(found.detuning, device.detuning_energy)
    curves = _curves(device, found)
    still, noisy, swings = [], [], []
    for label, colour, style, sweep in curves:
        still.append(scan.line(label, sweep.current, colour, style))
        noisy.append(scan.line(label, sweep.noisy_current, colour, style))
        swings.append(scan.line(label, amplitude_of(device, sweep.quanta), colour, style))
    loss = 2 * math.pi * device.frequency / device.quality_factor
    damping = [
        scan.line("γ_SSET", found.small_swing.damping),
        scan.line("threshold, −ω/Q", -loss, "grey"),
    ]
    shift = [scan.line("δω/2π", found.small_swing.frequency_shift)]

    maps = [_near_bias_chart(device, found, curves[0].sweep)]
    if bias_map:
        x = bias_map.detuning / scale.energy
        maps.append(_map_chart("The whole JQP range", scan.axis, x, bias_map, _EVERY_BIAS))
    return {
        "Current": [
            scan.chart("With a still gate", "current", "A", still, _STILL),
            scan.chart("With charge noise", "mean current", "A", noisy, _SMEARED),
        ],
        "Damping and shift": [
            scan.chart("Damping", "added damping", "1/s", damping, _DAMPING),
            scan.chart("Frequency shift", "shift", "Hz", shift, _SHIFT),
        ],
        "Motion": [
            scan.chart("Oscillation", "amplitude", "m", swings, _SWING),
            _cooling_chart(device, found, curves[0].sweep, scale),
        ],
        "Bias": maps,
    }
