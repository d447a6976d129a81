"""The paper's figure 6, for any device: what will it do, and where should its gate be set?"""

from ...device import Device
from ...laboratory.verdict import at_own_setting, verdict
from ..base import Drawing, Lesson, option
from ..common.devices import CONTROLS, NAIK
from .figure import figure

_QUICK_KAPPA = 1e-5  # with more coupling the cycles reach far, and take too long to wait for


class Feasibility(Lesson):
    """The paper's figure 6 for any `Device`, with a verdict."""

    exact: bool = option(False, "exact master equation")

    subject = Device()
    main = ("quality_factor", "temperature", "gate_voltage", "detuning_energy", "charge_noise")
    controls = CONTROLS
    presets = {
        "The paper's 100 MHz proposal": {},
        "The same, where it switches": {"quality_factor": 2.68e4},
        "A carbon nanotube": {"mass": 5e-21, "quality_factor": 1e5},
        "Naik et al. (mass, gate, Q, T and ΔE assumed)": NAIK | {"detuning_energy": "-20 µeV"},
    }
    buttons = {"Run the exact master equation": {"exact": True}}
    resets = {"exact": list(Device.model_fields)}  # a slider must not start seconds of work

    def draw(self, device: Device) -> Drawing:
        if device.model.kappa > _QUICK_KAPPA:
            yield None
        yield figure(at_own_setting(device, hurry=True), pending="the rest of the verdict")
        if self.exact:
            yield figure(verdict(device), pending="the exact master equation")
        yield figure(verdict(device, self.exact))
