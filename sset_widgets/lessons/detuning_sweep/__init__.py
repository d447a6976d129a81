"""The paper's figure 4: the cycles against the detuning, by both theories.

`results.gather` solves, and yields a record that grows. `figure.figure_of` draws any such record.
`refinement` decides which of a scan's steady states are worth solving.
"""

from contextlib import closing
from typing import Annotated

from pydantic import BeforeValidator, PositiveFloat

from ...inputs import Whole, read_numbers
from ...model import Model
from ..base import Drawing, Lesson, Range, option
from ..common.cycles import FIGURE_4
from .figure import figure_of
from .results import gather

_Frequencies = Annotated[tuple[PositiveFloat, ...], BeforeValidator(read_numbers)]


class DetuningSweep(Lesson):
    """The paper's figure 4: both theories against ΔE. A click chooses a detuning."""

    other_omegas: _Frequencies = option((0.3, 2.0, 5.0), "other ω/Γ", max_length=7)
    detuning_range: Range = option((), "ΔE/eV_ds from, to (empty: automatic)")
    points: Whole = option(61, "steady states for each ω", ge=2, le=1000)

    subject = Model(**FIGURE_4)
    main = ("omega", "kappa", "gamma_ext", "detuning")
    presets = {
        "Figure 4": {},
        "One frequency only": {"other_omegas": ()},
        "A warm resonator": {"n_thermal": 3, "other_omegas": ()},
    }
    parallel = True

    def draw(self, model: Model) -> Drawing:
        yield None
        omegas = list(dict.fromkeys([model.omega, *self.other_omegas]))  # each only once
        with closing(gather(model, omegas, self.detuning_range, self.points)) as stages:
            for results in stages:
                yield figure_of(results)
