"""A first plot: does this resonator lase?"""

from collections.abc import Iterator

from ..charts.figure import Figure
from ..meanfield.cycles import limit_cycles
from ..model import Model
from . import cycle_charts
from .base import Lesson


class StartHere(Lesson):
    """Gain against loss, with two sliders."""

    main = ("detuning", "kappa")
    presets = {"Pumped: the paper's values": {}, "Damped: positive detuning": {"detuning": 0.1}}

    def draw(self, model: Model) -> Iterator[Figure]:
        cycles = limit_cycles(model)
        amplitude = cycle_charts.amplitude_grid(model, cycles)
        yield Figure(
            {"Gain and loss": [cycle_charts.gain_chart(model, cycles, amplitude)]},
            [cycle_charts.cycles_sentence(model, cycles), *cycle_charts.coupling_note(model)],
            warnings=cycle_charts.caveats(model),
            numbers={"stable_cycles": sum(cycle.stable for cycle in cycles)},
            headline=cycle_charts.cycles_headline(cycles),
        )
