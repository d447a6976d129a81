"""The steady state of the master equation: P(n) and the Wigner function."""

from ..charts import Figure, Table
from ..errors import SolverLimitError
from ..formatting import format_number
from ..inputs import Numbers, Whole
from ..model import Model
from ..quantum.bridge import read_levels
from ..quantum.cutoffs import MAX_LEVELS, require_steady_state
from ..quantum.state import SteadyState
from ..quantum.terms import Bath, Physics
from .base import Drawing, Lesson, option
from .common.cycles import Cycles, about_cycles, cycles_if_any
from .common.states import (
    Point,
    about_point,
    distribution_chart,
    looks_quick,
    state_of,
    wigner_chart,
)

_HEADER = ["⟨n⟩", "Fano factor", "current I/eΓ", "p₀", "p₁", "p₂", "levels", "relative error"]


class QuantumState(Lesson):
    """P(n) and the Wigner function. The panel's `state` is the steady state on show."""

    bath: Bath = option("brownian", "bath")
    rate_slopes: Numbers = option((0.0, 0.0), "rate slopes", min_length=2, max_length=2)
    levels: Whole = option(0, "levels (0: automatic)", ge=0, le=MAX_LEVELS)
    log_scale: bool = option(False, "logarithmic P(n)")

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

    def check(self, model: Model) -> None:
        require_steady_state(model)
        if self.levels:
            read_levels(self.levels, MAX_LEVELS)

    def state(self, model: Model) -> SteadyState:
        """The exact steady state, with this lesson's options."""
        return state_of(model, Physics.of(self.bath, self.rate_slopes), self.levels or None)

    def draw(self, model: Model) -> Drawing:
        yield None
        cycles = cycles_if_any(model)
        point = Point(model=model)
        slow = not looks_quick(model, cycles)
        if slow:
            point = point.with_approximation()
            if point.state is not None:
                yield self._figure(point, cycles, pending="the exact state")

        point = point.with_exact_state(self.state)
        if point.state is None:
            raise SolverLimitError(point.refusal)
        if slow:
            yield self._figure(point, cycles, pending="the Wigner function")
        yield self._figure(point.with_exact_wigner(), cycles)

    def _figure(self, point: Point, cycles: Cycles, pending: str = "") -> Figure:
        charts = [
            distribution_chart(point.state, cycles, self.log_scale),
            wigner_chart(point.wigner, cycles),
        ]
        notes: list[str] = []
        if cycles:
            notes += about_cycles(point.model, cycles).findings
        tables = []
        if isinstance(point.state, SteadyState):
            tables.append(_table(point.state))
        if any(self.rate_slopes):
            theories = "mean field keeps" if tables else "mean field and the approximation keep"
            notes.append(f"The {theories} the rates constant.")

        about_state = about_point(point)
        own = Figure(tabs={"State": charts}, findings=notes, tables=tables)
        return Figure.of(answer=about_state.answer, parts=[about_state, own], pending=pending)


def _table(state: SteadyState) -> Table:
    values = [state.mean, state.fano, state.current, *state.populations]
    row = [format_number(value, digits=6) for value in values]
    row.append(str(len(state.distribution)))
    row.append(format_number(state.errors.band + state.errors.levels, digits=1))
    return Table("Steady state", _HEADER, [row])
