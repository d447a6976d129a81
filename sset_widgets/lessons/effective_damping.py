"""The paper's figure 3: gain against amplitude, and the limit cycles where it meets the loss."""

from dataclasses import replace
from typing import Annotated

from pydantic import BeforeValidator, NonNegativeFloat

from .. import Device, Model, charge_response, effective_damping, limit_cycles
from ..charts import Figure, Series, broken, figures
from ..charts.words import listed
from ..inputs import Number, read_numbers
from .base import Drawing, Lesson, Slider, option
from .common.cycles import FIGURE_4, about_cycles, amplitude_grid, gain_chart, waveform_chart

_Dampings = Annotated[tuple[NonNegativeFloat, ...], BeforeValidator(read_numbers)]


class EffectiveDamping(Lesson):
    """The paper's figure 3: gain, loss and limit cycles. A click chooses an amplitude."""

    amplitude: Number = option(2.4, "chosen amplitude A/x_s", ge=0)
    amplitude_max: Number = option(0.0, "end of the axis (0: automatic)", ge=0)
    gamma_lines: _Dampings = option((0.005,), "more lines of γ_ext/Γ", max_length=20)

    main = ("gamma_ext", "kappa", "detuning", "omega", "amplitude")
    controls = {"amplitude": Slider(0.1, 200)}
    presets = {
        "Figure 3: three cycles": {},
        "Figure 3: one cycle": {"gamma_ext": 0.005, "gamma_lines": 0.001},
        "A far cycle beside stable rest": FIGURE_4
        | {"detuning": -0.6, "amplitude": 37.1, "gamma_lines": ()},
        "Figure 6": dict(Device().model)
        | {"gamma_ext": 2.25e-5, "gamma_lines": 5e-6, "amplitude": 3900, "amplitude_max": 1e4},
    }

    def draw(self, model: Model) -> Drawing:
        found, chosen = limit_cycles(model), self.amplitude
        amplitude = amplitude_grid(model, found, self.amplitude_max)
        ends, gamma = amplitude[[0, -1]], float(effective_damping(model, chosen))
        bessel = -effective_damping(model, amplitude, "bessel") * amplitude
        x, y = broken([ends] * len(self.gamma_lines)), broken([g * ends for g in self.gamma_lines])
        others = [
            Series(f"γ_ext = {listed(self.gamma_lines, 3)}", x, y, "grey", "dotted"),
            Series("gain, Bessel", amplitude, bessel, "orange", "dashed"),
            Series("chosen amplitude", [chosen], [-gamma * chosen], "pink", "diamond"),
        ]
        gain = gain_chart(model, found, *others, amplitude=amplitude)
        gain = replace(gain, shape="wide", click=lambda x, _: {"amplitude": max(x, 0)})
        total = gamma + model.gamma_ext
        trend = "shrinks" if total > 0 else "grows" if total < 0 else "stays as it is"
        finding = (
            f"At A = {figures(chosen)} x_s the gain is {figures(-gamma * chosen)} Γx_s and the "
            f"loss {figures(model.gamma_ext * chosen)} Γx_s, so the swing {trend}."
        )
        numbers = {"amplitudes": [c.amplitude for c in found], "stable": [c.stable for c in found]}
        responses = charge_response(model, chosen), charge_response(model, chosen, "bessel")
        tabs = {"Gain and loss": [gain, waveform_chart(*responses)]}
        own = Figure(tabs, [finding], numbers=numbers | {"gamma_sset": gamma})
        yield about_cycles(model, found) | own
