"""Panels on the driven charge and the damping that it causes."""

from typing import Any

from ..device import Device
from ..lessons.charge_oscillations import Oscillations
from ..lessons.effective_damping import Damping
from ..lessons.start_here import Start
from .controls import Slider, Typed, pick
from .frame import Panel

_FIGURE_2 = {"i": 2.4, "ii": 9.4, "iii": 21.8, "iv": 40.7}


class StartHere(Panel):
    """Gain against loss, with two sliders."""

    _lesson = Start
    _main = pick("detuning", "kappa")
    _presets = {"Pumped: the paper's values": {}, "Damped: positive detuning": {"detuning": 0.1}}


class ChargeOscillations(Panel):
    """The paper's figure 2: charge and current over a period. Option: `amplitude`."""

    _lesson = Oscillations
    _main = {"amplitude": Slider(0.1, 200)} | pick("detuning", "kappa", "omega", "josephson")
    _presets = {f"Figure 2 ({n}): A = {a}": {"amplitude": a} for n, a in _FIGURE_2.items()} | {
        "A slow resonator": {"omega": 0.02, "amplitude": 9.4}
    }


class EffectiveDamping(Panel):
    """The paper's figure 3: gain, loss and limit cycles. A click chooses an amplitude.

    Options: `amplitude`, `amplitude_max`, `gamma_lines`.
    """

    _lesson = Damping
    _main = pick("gamma_ext", "kappa", "detuning", "omega", "josephson") | {
        "amplitude": Slider(0.1, 200)
    }
    _more = {"amplitude_max": Typed(), "gamma_lines": Typed()}
    _presets = {
        "Figure 3: three cycles": {},
        "Figure 3: one cycle": {"gamma_ext": 0.005, "gamma_lines": 0.001},
        "A far cycle beside a stable fixed point": {
            "detuning": -0.6,
            "kappa": 0.01,
            "gamma_ext": 0.002,
            "amplitude": 37.1,
            "gamma_lines": (),
        },
        "Figure 6": dict(Device().model)
        | {"gamma_ext": 2.25e-5, "gamma_lines": 5e-6, "amplitude": 3900, "amplitude_max": 1e4},
    }

    def _click(self, chart: int, x: float, y: float) -> dict[str, Any]:
        return {"amplitude": max(x, 0)}
