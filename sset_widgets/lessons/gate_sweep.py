"""A device as its owner would measure it: current, damping and temperature against the gate."""

from typing import Annotated, Literal

import numpy as np
from scipy.constants import e

from .. import Device
from ..charts import Chart, Figure, Shade, figures, spans
from ..charts.words import listed
from ..formatting import prefixed
from ..inputs import ANY_CASE, Array
from ..laboratory.gate import GateTrace, gate_trace
from .base import Drawing, Lesson, option
from .common.devices import CONTROLS, NAIK, Scan, failures, finite, si

_STILL = "Raising the gate lowers ΔE. Where the two sweeps differ, there is hysteresis."
_SMEARED = "The same sweeps, each averaged over the slow drift of the offset charge."
_DAMPING = "Negative damping is gain. Below the threshold line, the resonator starts by itself."
_SHIFT = "How far the transistor pulls the resonator's frequency, for a small swing."
_SWING = "The size of the self-sustained oscillation, in each sweep."
_COOLING = "On the cooling side the resonator settles between its surroundings and the SSET."


def _tabs(device: Device, trace: GateTrace, scan: Scan) -> dict[str, list[Chart]]:
    def both(title: str, y: str, unit: str, rows: Array, caption: str) -> Chart:
        lines = [("gate up", rows[0]), ("gate down", rows[1], "orange", "dashed")]
        return scan.chart(title, y, unit, lines, caption)

    loss, cool = 2 * np.pi * device.frequency / device.quality_factor, trace.detuning > 0
    damping = [("γ_SSET", trace.damping), ("threshold, −ω/Q", -loss, "grey")]
    kelvins = [
        ("resonator", trace.temperature[cool]),
        ("SSET as a bath", trace.own_temperature[cool], "green", "dashed"),
        ("surroundings", device.temperature, "grey"),
    ]
    top = 1.5 * np.fmax(device.temperature, np.fmin.reduce(trace.own_temperature))
    rough = [Shade("may be over 5 % off", spans(scan.x[cool], trace.rough[cool]), "orange")]
    cold = scan._replace(x=scan.x[cool], shades=rough)
    charts = [
        both("With a still gate", "current", "A", trace.current, _STILL),
        both("With charge noise", "mean current", "A", trace.smeared, _SMEARED),
        scan.chart("Damping", "added damping", "1/s", damping, _DAMPING),
        scan.chart("Frequency shift", "shift", "Hz", [("δω/2π", trace.frequency_shift)], _SHIFT),
        both("Oscillation", "amplitude", "m", trace.amplitude, _SWING),
        cold.chart("Cooling", "temperature", "K", kelvins, _COOLING, top),
    ]
    return {"Current": charts[:2], "Damping and shift": charts[2:4], "Motion": charts[4:]}


class GateSweep(Lesson):
    """Current, damping, frequency shift and temperature against the gate. A click chooses ΔE."""

    axis: Annotated[Literal["energy", "charge", "voltage"], ANY_CASE] = option("energy", "axis")

    subject = Device()
    main = ("quality_factor", "gate_voltage", "charge_noise", "temperature", "axis")
    controls = CONTROLS | {
        "axis": {"ΔE, in µeV": "energy", "gate charge": "charge", "gate voltage": "voltage"}
    }
    presets = {
        "The paper's 100 MHz proposal": {},
        "The same, cooling": {"detuning_energy": "0.5 µeV"},
        "Naik et al. (mass, gate voltage and Q assumed)": NAIK
        | {"temperature": "550 mK", "detuning_energy": "20 µeV"},
    }

    def draw(self, device: Device) -> Drawing:
        yield None
        trace, per_e = gate_trace(device), -4 * device.charging_energy
        name, unit, per_unit = {  # the last is the change of ΔE for one such unit
            "energy": ("ΔE", "J", 1),
            "charge": ("gate charge", "e", per_e),
            "voltage": ("gate offset", "V", per_e * device.gate_capacitance / e),
        }[self.axis]
        size, symbol = prefixed(abs(trace.detuning / per_unit).max(), unit)
        x, i, best = trace.detuning / per_unit / size, trace.here, trace.coldest
        label = f"{name} from the resonance, in {symbol}"
        scan = Scan(label, x, x[i], "detuning_energy", per_unit * size)

        def at(*ends: float) -> str:
            places = 2 - int(np.log10(np.abs(ends).max() or 1) // 1)  # one grid places both ends
            return f"{name} = {' to '.join(map(figures, np.sort(ends).round(places)))} {symbol}"

        def kelvin(j: int) -> str:
            return "roughly " * int(trace.rough[j]) + si(trace.temperature[j], "K")

        up, down = (listed([at(*s) for s in spans(x, row > 0)], 2) for row in trace.amplitude)
        peak, lowered = trace.current.max(), trace.smeared.max()
        back = f" as the gate goes up, but for {down or 'none'} as it goes down" * (up != down)
        motion = f"oscillates for {up}{back}" if up else "stays at rest"
        motion = motion if peak >= 0 else "oscillates in the gap in the curves"
        findings = [
            f"The resonator {motion}.",
            f"The current's peak is {si(peak, 'A')}, and with a charge noise of "
            f"{si(device.charge_noise, 'e', 2)} it is {si(lowered, 'A')}.",
            f"In surroundings at {si(device.temperature, 'K')} the resonator is coldest, "
            f"{kelvin(best)}, for {at(x[best])}.",
            f"At the chosen {at(x[i])} the SSET adds {si(trace.damping[i], '1/s')} to the damping "
            f"and {si(trace.frequency_shift[i], 'Hz')} to the frequency"
            + (f", and the resonator is at {kelvin(i)}." if trace.temperature[i] >= 0 else "."),
        ]
        doubts = {
            "The limit cycles are left out, since they pass the solver's limits.": np.isnan(peak),
            "It still oscillates where the sweep ends.": (trace.amplitude[:, 0] > 0).any(),
        }
        numbers = {"oscillates_J": [spans(trace.detuning, row > 0) for row in trace.amplitude]}
        numbers |= finite(peak_current_A=peak, smeared_peak_current_A=lowered)
        numbers |= finite(damping_per_s=trace.damping[i], shift_Hz=trace.frequency_shift[i])
        numbers |= finite(coldest_K=trace.temperature[best], temperature_K=trace.temperature[i])
        headline = {
            "the resonator": motion,
            "peak current": si(peak, "A"),
            "peak current with charge noise": si(lowered, "A"),
            "coldest that the resonator gets": kelvin(best),
        }
        warnings = failures(trace.assumptions) + [text for text, holds in doubts.items() if holds]
        yield Figure(_tabs(device, trace, scan), findings, (), warnings, numbers, headline)
