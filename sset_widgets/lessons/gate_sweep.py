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
from .base import Lesson, listed
from .devices import CONTROLS, NAIK, Scan, failures, si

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
        rough = [Shade("over 5 % off", spans(x[cool], trace.rough[cool]), ORANGE)]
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
            return f"{name} = {' to '.join(figures(v / joules, 3) for v in energies)} {symbol}"

        up, down = (spans(trace.detuning, row > 0) for row in trace.amplitude)
        loop = spans(trace.detuning, abs(np.diff(trace.amplitude, axis=0)[0]) > 0)
        moving = listed([at(*span) for span in spans(trace.detuning, (trace.amplitude > 0).any(0))])
        answer = f"The resonator oscillates for {moving}" if moving else "It never oscillates"
        answer += f", with hysteresis for {listed([at(*span) for span in loop])}." if loop else "."
        known = bool(np.isfinite(trace.current).all())
        kelvin = np.where(trace.detuning > 0, np.nan_to_num(trace.temperature, nan=np.inf), np.inf)
        peak, lowered = (np.nanmax(rows, initial=0) for rows in (trace.current, trace.smeared))
        coldest, best = float(kelvin.min()), trace.detuning[kelvin.argmin()]
        cooled = f"cools the resonator from {si(device.temperature, 'K')} to {si(coldest, 'K')}"
        cooled += f", at best, at {at(best)}" + ", roughly" * bool(trace.rough[kelvin.argmin()])
        still = f", and it sits at {si(trace.temperature[i], 'K')}" * bool(trace.temperature[i] > 0)
        findings = [
            answer if known else "The resonator starts to oscillate in the gap in the curves.",
            f"The current peaks at {si(peak, 'A')}. A charge noise of "
            f"{si(device.charge_noise, 'e', 2)} smears that to {si(lowered, 'A')}.",
            f"The SSET {cooled if coldest < device.temperature else 'does not cool the resonator'}.",
            f"At the chosen {at(trace.detuning[i])} the SSET adds {si(trace.damping[i], '1/s')} to "
            f"the resonator's damping and {si(trace.frequency_shift[i], 'Hz')} to its frequency"
            f"{still}{', roughly' * bool(still and trace.rough[i])}.",
        ]
        doubts = {
            "The limit cycles are left out, since they pass the solver's limits.": not known,
            "It still oscillates where the sweep ends.": (trace.amplitude[:, 0] > 0).any(),
            "It has several positions of rest, and only that nearest x = 0 is shown.": trace.snaps,
        }
        numbers = {
            "oscillates_up_J": up,
            "oscillates_down_J": down,
            "hysteresis_J": loop,
            "peak_current_A": float(peak),
            "smeared_peak_current_A": float(lowered),
            "coldest_K": coldest if coldest < np.inf else None,
            "damping_per_s": float(trace.damping[i]),
            "frequency_shift_Hz": float(trace.frequency_shift[i]),
            "mode_temperature_K": float(trace.temperature[i]) if still else None,
        }
        headline = {
            "oscillates for": (moving or "no gate") if known else "unknown",
            "hysteresis": ("yes" if loop else "no") if known else "unknown",
            "peak current": si(peak, "A"),
            "peak current with charge noise": si(lowered, "A"),
            "coldest that the resonator gets": si(coldest, "K"),
        }
        warnings = failures(trace.assumptions) + [text for text, holds in doubts.items() if holds]
        yield Figure(self._tabs(device, trace), findings, (), warnings, numbers, headline)
