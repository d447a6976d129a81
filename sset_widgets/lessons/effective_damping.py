"""The paper's figure 3: gain against amplitude, and the limit cycles where it meets the loss."""

from collections.abc import Iterator
from dataclasses import replace

import pydantic
from pydantic import Field

from ..charts.figure import Figure
from ..charts.spec import GREY, ORANGE, PINK, Series, broken, figures
from ..device import Device
from ..inputs import Number, Numbers
from ..meanfield.cycles import limit_cycles
from ..meanfield.response import effective_damping
from ..model import Model
from . import cycle_charts
from .base import Lesson, listed
from .controls import Slider


class EffectiveDamping(Lesson):
    """The paper's figure 3: gain, loss and limit cycles. A click chooses an amplitude."""

    amplitude: Number = Field(default=2.4, ge=0, description="chosen amplitude A/x_s")
    amplitude_max: Number = Field(default=0.0, ge=0, description="end of the axis (0: automatic)")
    gamma_lines: Numbers = Field(
        default=(0.005,), max_length=20, description="more lines of γ_ext/Γ"
    )

    main = ("gamma_ext", "kappa", "detuning", "omega", "amplitude")
    controls = {"amplitude": Slider(0.1, 200)}
    presets = {
        "Figure 3: three cycles": {},
        "Figure 3: one cycle": {"gamma_ext": 0.005, "gamma_lines": 0.001},
        "A far cycle beside stable rest": cycle_charts.FIGURE_4
        | {"detuning": -0.6, "amplitude": 37.1, "gamma_lines": ()},
        "Figure 6": dict(Device().model)
        | {"gamma_ext": 2.25e-5, "gamma_lines": 5e-6, "amplitude": 3900, "amplitude_max": 1e4},
    }

    @pydantic.field_validator("gamma_lines")
    @classmethod
    def _not_negative(cls, lines: tuple[float, ...]) -> tuple[float, ...]:
        if min(lines, default=0) < 0:
            raise ValueError("must not be negative")
        return lines

    def draw(self, model: Model) -> Iterator[Figure]:
        cycles, chosen = limit_cycles(model), self.amplitude
        amplitude = cycle_charts.amplitude_grid(model, cycles, self.amplitude_max)
        ends, gamma = amplitude[[0, -1]], float(effective_damping(model, chosen))
        bessel = -effective_damping(model, amplitude, "bessel") * amplitude
        x, y = broken([ends] * len(self.gamma_lines)), broken([g * ends for g in self.gamma_lines])
        others = [
            Series(f"γ_ext = {listed(self.gamma_lines, 3)}", x, y, GREY, "dotted"),
            Series("gain, Bessel", amplitude, bessel, ORANGE, "dashed"),
            Series("chosen amplitude", [chosen], [-gamma * chosen], PINK, "diamond"),
        ]
        gain = cycle_charts.gain_chart(model, cycles, amplitude, others=others)
        gain = replace(gain, shape="wide", click=lambda x, _: {"amplitude": max(x, 0)})
        charge = cycle_charts.waveform_chart(*cycle_charts.responses(model, chosen))
        total = gamma + model.gamma_ext
        trend = "shrinks" if total > 0 else "grows" if total < 0 else "stays as it is"
        findings = [
            cycle_charts.cycles_sentence(model, cycles),
            f"At A = {figures(chosen)} x_s the gain is {figures(-gamma * chosen)} Γx_s and the "
            f"loss {figures(model.gamma_ext * chosen)} Γx_s, so the swing {trend}.",
            *cycle_charts.coupling_note(model),
        ]
        numbers = {
            "stable_cycles": sum(cycle.stable for cycle in cycles),
            "amplitudes": [cycle.amplitude for cycle in cycles],
            "stable": [cycle.stable for cycle in cycles],
            "gamma_sset": gamma,
        }
        tables, warnings = [cycle_charts.cycles_table(cycles)], cycle_charts.caveats(model)
        headline = cycle_charts.cycles_headline(cycles)
        yield Figure(
            {"Gain and loss": [gain, charge]}, findings, tables, warnings, numbers, headline
        )
