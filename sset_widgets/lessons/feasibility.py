"""The paper's figure 6, for any device: will it lase, switch, and be seen to?"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import Field
from scipy.constants import e

from ..charts.figure import Figure, Table
from ..charts.spec import GREY, Axis, Chart, figures, spans
from ..device import Device
from ..diffusion.wells import Switching
from ..laboratory.outlook import Outlook, Shares, Spans, joined, shares
from ..meanfield.equations import fixed_points
from ..quantum.state import quiet_state
from ..quantum.switching import wells_of
from ..quantum.terms import Physics
from ..units import with_unit
from . import device_switching
from .base import Lesson, count, listed, ranges
from .controls import Slider
from .cycle_charts import amplitude_grid, gain_chart
from .device_switching import States, visible
from .device_tables import assumptions, cycle_table, scales, thermal_spread

_MICRO_EV = 1e-6 * e

# Naik et al., Nature 443, 193 (2006), and its supplement. Cooper pairs cross the first junction
# and quasiparticles the second; the bias is the one at which the BCS formula gives their rates.
_NAIK = {
    "frequency": "22 MHz",
    "bias": "600 µV",
    "resistance": "44.5 kΩ",
    "charging_energy": "175 µeV",
    "josephson_energy": "13 µeV",
    "gap": "192 µeV",
    "gate_capacitance": "33.6 aF",
    "distance": "100 nm",
    "rates": "bcs",
}
_ASSUMED = {
    "mass": "6.8e-16 kg",
    "gate_voltage": "10 V",
    "quality_factor": 1e5,
    "temperature": "30 mK",
    "detuning_energy": "-20 µeV",
}


def _gain_chart(device: Device, outlook: Outlook) -> Chart:
    """The damping curve, with its amplitudes in metres."""
    amplitude, gamma = amplitude_grid(outlook.model, outlook.cycles), None
    if outlook.curves.owner.size:
        wanted = max([0.7 * amplitude[-1], *(1.15 * cycle.amplitude for cycle in outlook.cycles)])
        amplitude *= min(wanted, outlook.curves.stop[-1]) / amplitude[-1]
        gamma = outlook.curves(amplitude)
    chart = replace(gain_chart(outlook.model, outlook.cycles, amplitude, gamma), shape="wide")
    if not device.x_s:
        return chart
    end, unit = with_unit(amplitude[-1] * device.x_s, "m", 12).split()
    scale, loss = float(end) / amplitude[-1], f"loss at Q = {figures(device.quality_factor, 3)}"
    series = [
        replace(s, x=s.x * scale, label=loss if s.colour == GREY else s.label) for s in chart.series
    ]
    return replace(chart, x=Axis(f"amplitude A, in {unit}", 0, float(end)), series=series)


def _cycle_findings(device: Device, outlook: Outlook) -> list[str]:
    stable = [cycle for cycle in outlook.cycles if cycle.stable]
    rest = "stable" if fixed_points(outlook.model)[0].stable else "unstable"
    sizes = listed([with_unit(cycle.amplitude * device.x_s, "m") for cycle in stable])
    verdict = "can oscillate by itself" if stable else "does not oscillate by itself"
    findings = [
        f"At Q = {figures(device.quality_factor, 3)} this resonator {verdict}: rest is {rest}, and "
        f"it has {count(len(stable), 'stable limit cycle')}{sizes and f', of amplitude {sizes}'}."
    ]
    one, two, limit = outlook.ranges(1), outlook.ranges(2), figures(outlook.q_limit, 3)
    if one:
        several = f"Two or more coexist for Q {ranges(two)}" if two else "No two coexist"
        findings.append(
            f"One stable cycle needs Q above {figures(one[0][0], 3)}. {several}; Q was "
            f"searched up to {limit}."
        )
    else:
        hint = " A negative detuning pumps the resonator." * (device.detuning_energy >= 0)
        findings.append(f"No Q up to {limit} gives a limit cycle.{hint}")
    if len(stable) > 1:
        i = int(np.argmin(np.diff([cycle.amplitude for cycle in stable])))
        gap = (stable[i + 1].amplitude - stable[i].amplitude) * device.x_s
        step = abs(stable[i + 1].current - stable[i].current) * e * device.tunnel_rate
        spread = thermal_spread(device)
        findings.append(
            f"The closest two stable cycles are {with_unit(gap, 'm')} apart, and their currents "
            f"differ by {with_unit(step, 'A')}. The thermal spread, {with_unit(spread, 'm')}, is "
            f"{figures(100 * spread / gap, 2)} % of that distance."
        )
    return findings


def _numbers(
    device: Device, outlook: Outlook, seen: Spans, wells: Switching | None
) -> dict[str, Any]:
    stable, one = [cycle for cycle in outlook.cycles if cycle.stable], outlook.ranges(1)
    return {
        "stable_cycles": len(stable),
        "q_for_one_cycle": one[0][0] if one else None,
        "q_for_two_cycles": outlook.ranges(2),
        "q_for_switching": seen,
        "amplitudes_m": [cycle.amplitude * device.x_s for cycle in stable],
        "currents_A": [cycle.current * e * device.tunnel_rate for cycle in stable],
        "occupation": wells.occupation.tolist() if wells else [],
        "lifetimes_s": (wells.lifetimes / device.tunnel_rate).tolist() if wells else [],
    }


def _verdict(outlook: Outlook, scans: list[Shares], seen: Spans) -> str:
    scanned = ranges(joined([(scan.q[0], scan.q[-1]) for scan in scans]))
    verdict = f"be seen for Q {ranges(seen)}, out of" if seen else "not be seen at any"
    sentence = f"In the diffusion approximation, switching could {verdict} Q {scanned}."
    if left := outlook.beside_focus()[1]:
        sentence += f" Several states also coexist for Q {ranges(left)}: set Q there to scan it."
    return sentence


def _figure(
    device: Device,
    outlook: Outlook,
    here: Switching | None,
    scans: list[Shares],
    exact: Switching | None,
    warnings: list[str],
) -> Figure:
    sources = {"diffusion approximation": here, "master equation": exact}
    states = [
        States(source, device, wells, outlook.label(wells.quanta), outlook.currents(wells.quanta))
        for source, wells in sources.items()
        if wells
    ]
    best = states[-1].wells if states else None
    charts, seen, warnings = [_gain_chart(device, outlook)], [], warnings.copy()
    findings = _cycle_findings(device, outlook) + [each.sentence() for each in states]
    if here:
        windows = (spans(s.q, visible(device, s.occupation, s.lifetimes, s.current)) for s in scans)
        seen = joined([span for window in windows for span in window])
        charts += device_switching.charts(device, scans[0], seen, exact)
        findings.append(_verdict(outlook, scans, seen))
        quanta = here.quanta
        if not exact and len(quanta) > 1 and quanta[quanta > 0].min() < 1000:
            warnings.append(
                "With under 1000 quanta in a cycle, the diffusion approximation can misjudge a "
                "share many times over: use the exact master equation."
            )
    largest = max([0, *(cycle.amplitude for cycle in outlook.cycles)])
    gain = abs(outlook.curves.gamma).sum(axis=0).max(initial=0)
    checks, failing = assumptions(device, largest, gain)
    if failing:
        warnings.append(
            f"The model assumes {listed(failing, 9)}, which this device does not give: take the "
            "results as a guide."
        )
    else:
        findings.append("All of the model's assumptions hold for this device.")
    rough = " (a well is shallow, so lifetimes are rough)" if best and best.warnings else ""
    header = ["by", "state", "quanta", "occupation", "lifetime", "current", "step"]
    wells = Table(f"States at this Q{rough}", header, [r for each in states for r in each.rows()])
    tables = [cycle_table(device, outlook), wells, scales(device), checks]
    numbers = _numbers(device, outlook, seen, best) | {"assumptions_hold": not failing}
    tabs = {"Gain and loss": charts[:1], "Switching": charts[1:]}
    return Figure(tabs, findings, tables, warnings, numbers)


class Feasibility(Lesson):
    """The paper's figure 6 for any `Device`, with a verdict."""

    exact: bool = Field(default=False, description="exact master equation")

    subject = Device()
    main = ("quality_factor", "temperature", "gate_voltage", "detuning_energy", "frequency")
    controls = {
        "quality_factor": Slider(1e3, 1e6),
        "temperature": Slider(0.005, 0.5),
        "gate_voltage": Slider(0.1, 10),
        "detuning_energy": Slider(-4, 2, log=False, unit=_MICRO_EV),
        "frequency": Slider(1e7, 1e9),
        "resistance": Slider(3e4, 2e7),
        "mass": Slider(1e-17, 1e-14),
        "bias": Slider(580e-6, 900e-6),
        "josephson_energy": Slider(0.05, 20, unit=_MICRO_EV),
        "charging_energy": Slider(50, 290, unit=_MICRO_EV),
        "gap": Slider(150, 250, unit=_MICRO_EV),
        "gate_capacitance": Slider(5e-18, 200e-18),
        "distance": Slider(20e-9, 500e-9),
        "rates": {"ohmic": "ohmic", "BCS": "bcs"},
    }
    presets = {
        "The paper's 100 MHz proposal": {},
        "The same, where it switches": {"quality_factor": 2.68e4},
        "Naik et al. (partly assumed)": _NAIK | _ASSUMED,
    }
    buttons = {"Run the exact master equation": {"exact": True}}

    @classmethod
    def along_with(cls, changes: dict[str, Any]) -> dict[str, Any]:
        """A slider must not start seconds of work."""
        return {"exact": False}

    def draw(self, device: Device) -> Iterator[Figure]:
        outlook, here, warnings = Outlook.of(device.model), None, []
        try:
            here, scans = shares(outlook)
        except ValueError as error:
            scans, warnings = [], [f"No occupations or lifetimes: {error}."]
        figure = _figure(device, outlook, here, scans, None, warnings)
        if not self.exact:
            yield figure
            return
        yield replace(figure, pending="the exact master equation")
        state = quiet_state(device.model, Physics(), every_well=True)
        yield _figure(device, outlook, here, scans, wells_of(state), [*warnings, *state.warnings])
