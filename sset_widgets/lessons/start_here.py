"""A first plot: does this resonator lase?"""

from ..charts import Figure
from ..meanfield.cycles import limit_cycles
from ..model import Model
from .base import Drawing, Lesson
from .common.cycles import about_cycles, gain_chart


class StartHere(Lesson):
    """Gain against loss, with two sliders."""

    main = ("detuning", "kappa")
    presets = {"Pumped: the paper's values": {}, "Damped: positive detuning": {"detuning": 0.1}}

    def draw(self, model: Model) -> Drawing:
        cycles = limit_cycles(model)
        words = about_cycles(model, cycles)
        picture = Figure(tabs={"Gain and loss": [gain_chart(model, cycles)]})
        yield Figure.of(answer=words.answer, parts=[picture, words])
