"""The steady state of the master equation: P(n) and the Wigner function."""

from collections.abc import Iterator

from pydantic import Field

from ..charts.figure import Figure, Table
from ..charts.spec import figures
from ..inputs import Numbers, Whole
from ..model import Model
from ..quantum.bridge import read_levels
from ..quantum.cutoffs import MAX_LEVELS, require_steady_state
from ..quantum.state import SteadyState
from ..quantum.terms import Bath, Physics
from . import cycle_charts, state_charts
from .base import Lesson

_HEADER = ["⟨n⟩", "Fano factor", "current I/eΓ", "p₀", "p₁", "p₂", "levels", "relative error"]


class QuantumState(Lesson):
    """P(n) and the Wigner function. The panel's `state` is the steady state on show."""

    bath: Bath = Field(default="brownian", description="bath")
    rate_slopes: Numbers = Field(
        default=(0.0, 0.0), min_length=2, max_length=2, description="rate slopes s₂, s₁"
    )
    levels: Whole = Field(default=0, ge=0, le=MAX_LEVELS, description="levels (0: automatic)")
    log_scale: bool = Field(default=False, description="logarithmic P(n)")

    subject = Model(kappa=0.01)
    main = ("detuning", "kappa", "gamma_ext", "n_thermal", "log_scale", "bath", "rate_slopes")
    controls = {
        "bath": {"brownian": "brownian", "optical": "optical"},
        "rate_slopes": {"0, 0": (0.0, 0.0), "1, 1": (1.0, 1.0)},
    }
    presets = {
        "One ring": {},
        "Cooling": {"detuning": 0.16, "gamma_ext": 0.002, "n_thermal": 2},
        "Bistability": {"omega": 0.5, "detuning": -0.3, "gamma_ext": 0.002},
        "Several rings": {"gamma_ext": 2.5e-4},
        "Number squeezing": {"kappa": 0.002, "gamma_ext": 2e-4},
    }
    results = ("state",)

    def check(self, model: Model) -> None:
        require_steady_state(model)
        read_levels(self.levels or 2, MAX_LEVELS)

    def state(self, model: Model) -> SteadyState:
        physics = Physics.of(self.bath, self.rate_slopes)
        return state_charts.state_of(model, physics, self.levels or None)

    def draw(self, model: Model) -> Iterator[Figure | None]:
        yield None
        state, cycles = self.state(model), cycle_charts.cycles_if_any(model)
        charts = [
            state_charts.distribution_chart(state, cycles, self.log_scale),
            state_charts.wigner_chart(state, cycles),
        ]
        findings = [state_charts.state_sentence(state)]
        if cycles:
            constant = " That theory keeps the rates constant." if any(self.rate_slopes) else ""
            findings.append(cycle_charts.cycles_sentence(model, cycles) + constant)
        row = [figures(v, 6) for v in (state.mean, state.fano, state.current, *state.populations)]
        row += [str(len(state.distribution)), figures(state.errors.band + state.errors.levels, 1)]
        tables = [Table("Steady state", _HEADER, [row])]
        numbers, headline = state_charts.state_numbers(state), state_charts.state_headline(state)
        yield Figure({"State": charts}, findings, tables, state.warnings, numbers, headline)
