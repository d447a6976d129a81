"""Panels on the six mean-field equations."""

from typing import Any

from ..lessons import dynamics, phases, stability
from .controls import Choice, Slider, Typed, pick
from .frame import Panel

_FIGURE_4 = {"kappa": 0.01, "gamma_ext": 0.002}


class Dynamics(Panel):
    """Runs in time, exact orbits and hysteresis.

    Options: `amplitude`, `second_amplitude`, `duration`.
    """

    _lesson = dynamics.Dynamics
    _main = {
        "amplitude": Slider(0.01, 100),
        "second_amplitude": Slider(0.01, 100),
        "duration": Slider(10, 1e4),
    } | pick("detuning", "kappa", "gamma_ext")
    _presets = {
        "Two starts, two cycles": {},
        "Growth onto a cycle": {"amplitude": 0.1, "second_amplitude": 7, "duration": 250},
        "Ring-down": {"detuning": 0.1, "amplitude": 4, "second_amplitude": 2, "duration": 150},
        "Rest or a far cycle": _FIGURE_4
        | {"detuning": -0.45, "amplitude": 12, "second_amplitude": 22, "duration": 3000},
    }


class Stability(Panel):
    """The paper's appendix B: eigenvalues and Hopf points. Option: `detuning_range`."""

    _lesson = stability.Stability
    _main = pick("detuning", "kappa", "gamma_ext", "omega")
    _more = {"detuning_range": Typed()}
    _presets = {
        "Figure 3's values": {},
        "Figure 4, ω = Γ": _FIGURE_4,
        "Figure 4, ω = 5Γ": _FIGURE_4 | {"omega": 5},
    }

    def _click(self, chart: int, x: float, y: float) -> dict[str, Any]:
        return {"detuning": x}


class PhaseDiagram(Panel):
    """Coexisting stable states over two parameters. A click chooses a point.

    Options: `x_axis`, `y_axis`, `x_range`, `y_range`, `resolution`.
    """

    _lesson = phases.Phases
    _main = dict.fromkeys(
        ["x_axis", "y_axis"], Choice({axis.label: name for name, axis in phases.AXES.items()})
    ) | pick("omega", "gamma_ext")
    _more = {"x_range": Typed(), "y_range": Typed(), "resolution": Typed()}
    _presets = {
        "Detuning and coupling": {},
        "Detuning and frequency": _FIGURE_4 | {"y_axis": "omega"},
        "Coupling and damping": {"x_axis": "sqrt_kappa", "y_axis": "gamma_ext"},
    }

    def _set_one(self, name: str, value: Any) -> None:
        # A range typed for one parameter means nothing for the next.
        forget = {name.replace("axis", "range"): ()} if name.endswith("_axis") else {}
        self._set({name: value} | forget)

    def _click(self, chart: int, x: float, y: float) -> dict[str, Any]:
        return phases.setting(self._values["x_axis"], x) | phases.setting(self._values["y_axis"], y)
