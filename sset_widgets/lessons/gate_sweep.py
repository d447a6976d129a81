"""A device as its owner would measure it: current, damping and temperature against the gate."""

from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from scipy.constants import e

from ..charts.figure import Figure
from ..charts.spec import BLUE, GREEN, GREY, ORANGE, Chart, Shade, figures, spans
from ..device import Device
from ..inputs import ANY_CASE, Array
from ..laboratory.gate import GateTrace, gate_trace
from ..units import prefixed
from .base import Lesson, count, listed
from .devices import CONTROLS, NAIK, Scan, failures, finite, si

_STILL = "Raising the gate lowers ΔE. Where the two sweeps differ, there is hysteresis."
_SMEARED = "The same sweeps, each averaged over the slow drift of the offset charge."
_DAMPING = "Negative damping is gain. Below the threshold line, the resonator starts by itself."
_SHIFT = "How far the transistor pulls the resonator's frequency, for a small swing."
_SWING = "The size of the self-sustained oscillation, in each sweep."
_COOLING = "On the cooling side the resonator settles between its surroundings and the SSET."


class GateSweep(Lesson):
    """Current, damping, frequency shift and temperature against the gate. A click chooses ΔE."""

    axis: Annotated[Literal["energy", "charge", "voltage"], ANY_CASE] = Field(
        default="energy", description="axis"
    )

    subject = Device()
    main = ("quality_factor", "gate_voltage", "charge_noise", "temperature", "axis")
    controls = CONTROLS | {
        "axis": {"ΔE, in µeV": "energy", "gate charge": "charge", "gate voltage": "voltage"}
    }
    presets = {
        "The paper's 100 MHz proposal": {},
        "The same, cooling": {"detuning_energy": "0.5 µeV"},
        "Naik et al. (m, V_g and Q assumed)": NAIK
        | {"temperature": "550 mK", "detuning_energy": "20 µeV"},
    }

    def _axis(self, device: Device, trace: GateTrace) -> tuple[str, str, float]:
        """Its name, its unit's symbol, and the change of ΔE, in J, for one such unit."""
        per_e = -4 * device.charging_energy
        name, unit, per_unit = {
            "energy": ("ΔE", "J", 1),
            "charge": ("gate charge", "e", per_e),
            "voltage": ("gate offset", "V", per_e * device.gate_capacitance / e),
        }[self.axis]
        size, symbol = prefixed(abs(trace.detuning / per_unit).max(), unit)
        return name, symbol, per_unit * size

    def _tabs(self, device: Device, trace: GateTrace) -> dict[str, list[Chart]]:
        name, symbol, joules = self._axis(device, trace)
        x, cool = trace.detuning / joules, trace.detuning > 0
        label = f"{name} from the resonance, in {symbol}"
        whole = Scan(label, x, x[trace.here], lambda at, _: {"detuning_energy": at * joules})

        def both(title: str, y: str, unit: str, rows: Array, caption: str) -> Chart:
            lines = [("gate up", rows[0], BLUE), ("gate down", rows[1], ORANGE, "dashed")]
            return whole.chart(title, y, unit, lines, caption)

        loss = np.full(len(x), -2 * np.pi * device.frequency / device.quality_factor)
        damping = [("γ_SSET", trace.damping, BLUE), ("threshold, −ω/Q", loss, GREY)]
        shift = [("δω/2π", trace.frequency_shift, BLUE)]
        warm = np.full(cool.sum(), device.temperature)
        kelvins = [
            ("resonator", trace.temperature[cool], BLUE),
            ("SSET as a bath", trace.own_temperature[cool], GREEN, "dashed"),
            ("surroundings", warm, GREY),
        ]
        top = 1.5 * max(np.fmin.reduce(line[1]) for line in kelvins[::-1])
        rough = [Shade("may be over 5 % off", spans(x[cool], trace.rough[cool]), ORANGE)]
        cold = whole._replace(x=x[cool], shades=rough)
        return {
            "Current": [
                both("With a still gate", "current", "A", trace.current, _STILL),
                both("With charge noise", "mean current", "A", trace.smeared, _SMEARED),
            ],
            "Damping and shift": [
                whole.chart("Damping", "added damping", "1/s", damping, _DAMPING),
                whole.chart("Frequency shift", "shift", "Hz", shift, _SHIFT),
            ],
            "Motion": [
                both("Oscillation", "amplitude", "m", trace.amplitude, _SWING),
                cold.chart("Cooling", "temperature", "K", kelvins, _COOLING, top),
            ],
        }

    def draw(self, device: Device) -> Iterator[Figure | None]:
        yield None
        trace = gate_trace(device)
        (name, symbol, joules), i = self._axis(device, trace), trace.here

        def at(*energies: float) -> str:
            ends = " to ".join(figures(end, 3) for end in sorted(np.divide(energies, joules)))
            return f"{name} = {ends} {symbol}"

        ways = [spans(trace.detuning, row > 0) for row in trace.amplitude]
        up, down = (listed([at(*span) for span in way], 2) or "no gate" for way in ways)
        loops = spans(trace.detuning, abs(np.diff(trace.amplitude, axis=0)[0]) > 0)
        peak, lowered = trace.current.max(), trace.smeared.max()
        best = np.argmin(np.where(trace.detuning > 0, np.fmin(trace.temperature, np.inf), np.inf))
        kelvin = [
            "roughly " * int(trace.rough[j]) + si(trace.temperature[j], "K") for j in (best, i)
        ]
        back = f" as the gate goes up, but for {down} as it goes down" * (up != down)
        sweeps = [
            f"The resonator oscillates for {up}{back}."
            if ways[0]
            else "The resonator stays at rest.",
            f"The current has {count(len(loops), 'hysteresis loop')}. It peaks at {si(peak, 'A')}, "
            f"and at {si(lowered, 'A')} with a charge noise of {si(device.charge_noise, 'e', 2)}.",
        ]
        cools = trace.temperature[best] < 0.999 * device.temperature
        cooling = f"cools the resonator to {kelvin[0]} at best, for {at(trace.detuning[best])}"
        findings = [
            *(sweeps if peak >= 0 else ["The resonator oscillates in the gap in the curves."]),
            f"In surroundings at {si(device.temperature, 'K')} the SSET "
            f"{cooling if cools else 'does not cool the resonator'}. Its own temperature as a bath "
            f"gets down to {si(np.fmin.reduce(trace.own_temperature), 'K')}.",
            f"At the chosen {at(trace.detuning[i])} the SSET adds {si(trace.damping[i], '1/s')} to "
            f"the damping and {si(trace.frequency_shift[i], 'Hz')} to the frequency"
            + (f", and the resonator is at {kelvin[1]}." if trace.temperature[i] >= 0 else "."),
        ]
        doubts = {
            "The limit cycles are left out, since they pass the solver's limits.": np.isnan(peak),
            "It still oscillates where the sweep ends.": (trace.amplitude[:, 0] > 0).any(),
            "It has several positions of rest, and only that nearest x = 0 is shown.": trace.snaps,
        }
        numbers = {"oscillates_up_J": ways[0], "oscillates_down_J": ways[1], "hysteresis_J": loops}
        numbers |= finite(
            peak_current_A=peak,
            smeared_peak_current_A=lowered,
            coldest_K=trace.temperature[best],
            damping_per_s=trace.damping[i],
            frequency_shift_Hz=trace.frequency_shift[i],
            mode_temperature_K=trace.temperature[i],
        )
        headline = {
            "oscillates, with the gate going up, for": up if peak >= 0 else "unknown",
            "oscillates, with the gate going down, for": down if peak >= 0 else "unknown",
            "peak current": si(peak, "A"),
            "peak current with charge noise": si(lowered, "A"),
            "coldest that the resonator gets": kelvin[0],
        }
        warnings = failures(trace.assumptions) + [text for text, holds in doubts.items() if holds]
        yield Figure(self._tabs(device, trace), findings, (), warnings, numbers, headline)
