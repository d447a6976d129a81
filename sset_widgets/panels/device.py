"""The panel for a device in laboratory units."""

from typing import Any

from scipy.constants import e

from ..device import Device
from ..lessons import feasibility
from .controls import Choice, Slider
from .frame import Panel, button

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


class Feasibility(Panel):
    """The paper's figure 6 for any `Device`, with a verdict. Option: `exact`."""

    _lesson = feasibility.Feasibility
    _main = {
        "quality_factor": Slider(1e3, 1e6),
        "temperature": Slider(0.005, 0.5),
        "gate_voltage": Slider(0.1, 10),
        "detuning_energy": Slider(-4, 2, log=False, unit=_MICRO_EV),
        "frequency": Slider(1e7, 1e9),
        "resistance": Slider(3e4, 2e7),
    }
    _more = {
        "mass": Slider(1e-17, 1e-14),
        "bias": Slider(580e-6, 900e-6),
        "josephson_energy": Slider(0.05, 20, unit=_MICRO_EV),
        "charging_energy": Slider(50, 290, unit=_MICRO_EV),
        "gap": Slider(150, 250, unit=_MICRO_EV),
        "gate_capacitance": Slider(5e-18, 200e-18),
        "distance": Slider(20e-9, 500e-9),
        "rates": Choice({"ohmic: both V_ds/eR": "ohmic", "BCS, at T = 0": "bcs"}),
    }
    _presets = {
        "The paper's 100 MHz proposal": {},
        "The same, where it switches": {"quality_factor": 2.68e4},
        "Naik et al. (m, V_g, Q, T and ΔE assumed)": _NAIK | _ASSUMED,
    }

    def __init__(self, device: Device | None = None, **options: Any) -> None:
        super().__init__(device, **options)

    @property
    def device(self) -> Device:
        """The `Device` that the controls describe."""
        assert isinstance(self._subject, Device)
        return self._subject

    def _buttons(self) -> list[Any]:
        return [button("Run the exact master equation", lambda: self._set({"exact": True}))]

    def _set_one(self, name: str, value: Any) -> None:
        self._set({name: value, "exact": False})  # a slider must not start seconds of work

    def _click(self, chart: int, x: float, y: float) -> dict[str, Any]:
        return {"quality_factor": x, "exact": False}
