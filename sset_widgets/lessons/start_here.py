"""A first plot: does this resonator lase?"""

from .. import Model, limit_cycles
from ..charts import Figure
from .base import Drawing, Lesson
from .common.cycles import about_cycles, gain_chart


class StartHere(Lesson):
    """Gain against loss, with two sliders."""

    main = ("detuning", "kappa")
    presets = {"Pumped: the paper's values": {}, "Damped: positive detuning": {"detuning": 0.1}}

    def draw(self, model: Model) -> Drawing:
        cycles = limit_cycles(model)
        yield Figure({"Gain and loss": [gain_chart(model, cycles)]}) | about_cycles(model, cycles)
