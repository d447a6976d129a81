"""The paper's figure 6, for any device: will it oscillate, switch, and be seen to?"""

from collections.abc import Iterator
from typing import Any

from pydantic import Field

from ...charts.figure import Figure
from ...device import Device
from ...laboratory.verdict import Verdict, verdict, without_drift
from ..base import Lesson
from ..devices import CONTROLS, NAIK, failures
from . import details, words

_QUICK_KAPPA = 1e-5  # with more coupling the cycles reach far, and take too long to wait for


def _figure(found: Verdict, pending: str = "") -> Figure:
    outlook, one, window = found.outlook, found.outlook.ranges(1), found.switching
    unknown = None if "switching window" in found.left_out else 0.0
    numbers = {
        "stable_cycles": len(found.stable),
        "q_for_one_cycle": one[0][0] if one else None,
        "q_for_two_cycles": outlook.ranges(2),
        "q_for_switching": found.q_for_switching,
        "amplitudes_m": [cycle.amplitude for cycle in found.stable],
        "currents_A": [cycle.current for cycle in found.stable],
        "occupation": found.states[-1].occupation.tolist() if found.states else [],
        "lifetimes_s": found.states[-1].lifetimes.tolist() if found.states else [],
        "assumptions_hold": all(check.holds for check in found.assumptions),
        "gate_charge_window": window.charge if window else unknown,
        "switching_visible": not found.obstacle,
        "oscillation_charge_window": found.oscillation.charge if found.oscillation else 0.0,
        "left_out": [*found.left_out],
    }
    tabs = {"Gain and loss": [details.gain(found)]}
    tabs |= {"Switching": details.switching(found)} if found.scans else {}
    waiting = pending == "charge noise"
    findings, headline = words.findings(found, waiting), words.headline(found, waiting)
    warnings = failures(found.assumptions) + words.warnings(found)
    return Figure(tabs, findings, details.tables(found), warnings, numbers, headline, pending)


class Feasibility(Lesson):
    """The paper's figure 6 for any `Device`, with a verdict."""

    exact: bool = Field(default=False, description="exact master equation")

    subject = Device()
    main = ("quality_factor", "temperature", "gate_voltage", "detuning_energy", "charge_noise")
    controls = CONTROLS
    presets = {
        "The paper's 100 MHz proposal": {},
        "The same, where it switches": {"quality_factor": 2.68e4},
        "A carbon nanotube": {"mass": 5e-21, "quality_factor": 1e5},
        "Naik et al. (m, V_g, Q, T and ΔE assumed)": NAIK | {"detuning_energy": "-20 µeV"},
    }
    buttons = {"Run the exact master equation": {"exact": True}}

    @classmethod
    def along_with(cls, changes: dict[str, Any]) -> dict[str, Any]:
        """A slider must not start seconds of work."""
        return {"exact": False}

    def draw(self, device: Device) -> Iterator[Figure | None]:
        if device.model.kappa > _QUICK_KAPPA:
            yield None
        yield _figure(without_drift(device), "charge noise")
        if self.exact:
            yield _figure(verdict(device), "the exact master equation")
        yield _figure(verdict(device, self.exact))
