"""The paper's figure 6, for any device: will it oscillate, switch, and be seen to?"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pydantic import Field

from ...charts.figure import Figure
from ...charts.spec import figures
from ...device import Device
from ...laboratory.verdict import Verdict, verdict
from ..base import Lesson, count, listed, ranges
from ..devices import CONTROLS, NAIK
from . import details


def _figure(found: Verdict) -> Figure:
    outlook, one, seen = found.outlook, found.outlook.ranges(1), found.q_for_switching
    findings = [
        f"At Q = {figures(found.device.quality_factor, 3)} rest is {'un' * found.starts}stable, "
        f"and the resonator has {count(len(found.stable), 'stable limit cycle')}.",
        f"Up to Q = {figures(outlook.q_limit, 3)} there is a cycle {ranges(one) or 'nowhere'}, "
        f"and there are two {ranges(outlook.ranges(2)) or 'nowhere'}.",
        f"Among the Q that were scanned, switching could be seen {ranges(seen) or 'nowhere'}.",
    ]
    failing = listed([check.name for check in found.assumptions if not check.holds], 9)
    warnings = [f"The model assumes {failing}, which this device does not give."] * bool(failing)
    numbers = {
        "stable_cycles": len(found.stable),
        "q_for_one_cycle": one[0][0] if one else None,
        "q_for_two_cycles": outlook.ranges(2),
        "q_for_switching": seen,
        "amplitudes_m": [cycle.amplitude for cycle in found.stable],
        "currents_A": [cycle.current for cycle in found.stable],
        "occupation": found.states[-1].occupation.tolist() if found.states else [],
        "lifetimes_s": found.states[-1].lifetimes.tolist() if found.states else [],
        "assumptions_hold": not failing,
    }
    tabs = {"Gain and loss": [details.gain(found)]}
    tabs |= {"Switching": details.switching(found)} if found.scans else {}
    return Figure(tabs, findings, details.tables(found), warnings + found.warnings, numbers)


class Feasibility(Lesson):
    """The paper's figure 6 for any `Device`, with a verdict."""

    exact: bool = Field(default=False, description="exact master equation")

    subject = Device()
    main = ("quality_factor", "temperature", "gate_voltage", "detuning_energy", "frequency")
    controls = CONTROLS
    presets = {
        "The paper's 100 MHz proposal": {},
        "The same, where it switches": {"quality_factor": 2.68e4},
        "Naik et al. (m, V_g, Q, T and ΔE assumed)": NAIK | {"detuning_energy": "-20 µeV"},
    }
    buttons = {"Run the exact master equation": {"exact": True}}

    @classmethod
    def along_with(cls, changes: dict[str, Any]) -> dict[str, Any]:
        """A slider must not start seconds of work."""
        return {"exact": False}

    def draw(self, device: Device) -> Iterator[Figure]:
        if self.exact:
            yield replace(_figure(verdict(device)), pending="the exact master equation")
        yield _figure(verdict(device, self.exact))
