"""The steady state of the master equation: P(n) and the Wigner function."""

from collections.abc import Iterator
from typing import ClassVar

from pydantic import Field

from ..charts.figure import Figure, Table
from ..charts.spec import figures
from ..inputs import Numbers, Whole
from ..model import Model
from ..quantum.bridge import read_levels
from ..quantum.cutoffs import MAX_LEVELS, require_steady_state
from ..quantum.state import SteadyState
from ..quantum.terms import Bath, Physics
from . import state_charts
from .base import Lesson
from .cycle_charts import cycles_sentence


class State(Lesson):
    subject: ClassVar[Model] = Model(kappa=0.01)

    bath: Bath = Field(default="brownian", description="bath")
    rate_slopes: Numbers = Field(
        default=(0.0, 0.0), min_length=2, max_length=2, description="rate slopes s₂, s₁"
    )
    levels: Whole = Field(default=0, ge=0, le=MAX_LEVELS, description="levels (0: automatic)")
    log_scale: bool = Field(default=False, description="logarithmic P(n)")

    def check(self, model: Model) -> None:
        require_steady_state(model)
        read_levels(self.levels or 2, MAX_LEVELS)

    def solve(self, model: Model) -> SteadyState:
        physics = Physics.of(self.bath, self.rate_slopes)
        return state_charts.state_of(model, physics, self.levels or None)

    def draw(self, model: Model) -> Iterator[Figure | None]:
        yield None
        state, cycles = self.solve(model), state_charts.cycles_if_any(model)
        charts = [
            state_charts.distribution_chart(state, cycles, self.log_scale),
            state_charts.wigner_chart(state, cycles),
        ]
        findings = [state_charts.state_sentence(state)]
        if cycles:
            constant = " That theory keeps the rates constant." if any(self.rate_slopes) else ""
            findings.append(cycles_sentence(model, cycles) + constant)
        values = [state.mean, state.fano, state.current, *state.populations]
        error = figures(state.errors.band + state.errors.levels, 1)
        header = [
            "⟨n⟩",
            "Fano factor",
            "current I/eΓ",
            "p₀",
            "p₁",
            "p₂",
            "levels",
            "relative error",
        ]
        row = [*(figures(value, 6) for value in values), str(len(state.distribution)), error]
        tables = [Table("Steady state", header, [row])]
        yield Figure(charts, findings, tables, state.warnings, state_charts.state_numbers(state))
