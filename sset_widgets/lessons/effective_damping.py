"""The paper's figure 3: gain against amplitude, and the limit cycles where it meets the loss."""

from collections.abc import Iterator
from dataclasses import replace

import pydantic
from pydantic import Field

from ..charts.figure import Figure, Table
from ..charts.spec import GREY, ORANGE, PINK, Series, broken, figures
from ..inputs import Number, Numbers
from ..meanfield.cycles import limit_cycles
from ..meanfield.response import charge_response, effective_damping
from ..model import Model
from .base import Lesson, listed
from .cycle_charts import amplitude_grid, caveats, cycles_sentence, gain_chart, waveform_chart


class Damping(Lesson):
    amplitude: Number = Field(default=2.4, ge=0, description="chosen amplitude A/x_s")
    amplitude_max: Number = Field(default=0.0, ge=0, description="end of the axis (0: automatic)")
    gamma_lines: Numbers = Field(
        default=(0.005,), max_length=20, description="more lines of γ_ext/Γ"
    )

    @pydantic.field_validator("gamma_lines")
    @classmethod
    def _not_negative(cls, lines: tuple[float, ...]) -> tuple[float, ...]:
        if min(lines, default=0) < 0:
            raise ValueError("must not be negative")
        return lines

    def draw(self, model: Model) -> Iterator[Figure]:
        cycles = limit_cycles(model)
        amplitude = amplitude_grid(model, cycles, self.amplitude_max)
        ends, gamma = amplitude[[0, -1]], float(effective_damping(model, self.amplitude))
        bessel = -effective_damping(model, amplitude, "bessel") * amplitude
        others = [
            Series("gain, Bessel", amplitude, bessel, ORANGE, "dashed"),
            Series(
                "chosen amplitude", [self.amplitude], [-gamma * self.amplitude], PINK, "diamond"
            ),
        ]
        chart = gain_chart(model, cycles, amplitude, others=others)
        x, y = broken([ends] * len(self.gamma_lines)), broken([g * ends for g in self.gamma_lines])
        lines = Series(f"γ_ext = {listed(self.gamma_lines, 3)}", x, y, GREY, "dotted")
        responses = [charge_response(model, self.amplitude, m) for m in ("fourier", "bessel")]
        total = gamma + model.gamma_ext
        trend = "shrinks" if total > 0 else "grows" if total < 0 else "stays as it is"
        rows = [
            [
                "stable" if c.stable else "unstable",
                *(figures(v, 5) for v in (c.amplitude, c.quanta, c.current)),
            ]
            for c in cycles
        ]
        yield Figure(
            [
                replace(chart, series=[lines, *chart.series], clickable=True),
                waveform_chart(responses[0], responses[1]),
            ],
            [
                cycles_sentence(model, cycles),
                f"At A = {figures(self.amplitude)} x_s, γ_SSET = {figures(gamma)} Γ, so "
                f"the swing {trend}.",
            ],
            [Table("Limit cycles", ["", "A/x_s", "quanta n", "current I/eΓ"], rows)],
            caveats(model),
            {
                "stable_cycles": sum(cycle.stable for cycle in cycles),
                "amplitudes": [cycle.amplitude for cycle in cycles],
                "stable": [cycle.stable for cycle in cycles],
                "gamma_sset": gamma,
            },
        )
