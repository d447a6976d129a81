"""A first plot: does this resonator lase?"""

from collections.abc import Iterator
from dataclasses import replace

from ..charts.figure import Figure
from ..meanfield.cycles import limit_cycles
from ..model import Model
from .base import Lesson
from .cycle_charts import amplitude_grid, caveats, cycles_sentence, gain_chart


class Start(Lesson):
    def draw(self, model: Model) -> Iterator[Figure]:
        cycles = limit_cycles(model)
        yield Figure(
            [replace(gain_chart(model, cycles, amplitude_grid(model, cycles)), shape="wide")],
            [cycles_sentence(model, cycles)],
            warnings=caveats(model),
            numbers={"stable_cycles": sum(cycle.stable for cycle in cycles)},
        )
