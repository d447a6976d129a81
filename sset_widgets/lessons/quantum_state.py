"""The steady state of the master equation: P(n) and the Wigner function."""

from .. import Model
from ..charts import Figure, Table, figures
from ..inputs import Numbers, Whole
from ..quantum.bridge import read_levels
from ..quantum.cutoffs import MAX_LEVELS, require_steady_state
from ..quantum.state import SteadyState
from ..quantum.terms import Bath, Physics
from .base import Drawing, Lesson, option
from .common.cycles import about_cycles, cycles_if_any
from .common.states import about_state, distribution_chart, state_of, wigner_chart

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
        read_levels(self.levels or 2, MAX_LEVELS)

    def state(self, model: Model) -> SteadyState:
        return state_of(model, Physics.of(self.bath, self.rate_slopes), self.levels or None)

    def draw(self, model: Model) -> Drawing:
        yield None
        state, found = self.state(model), cycles_if_any(model)
        p = distribution_chart(state, found, self.log_scale)
        notes = [*about_cycles(model, found).findings] if found else []
        notes += ["The mean field keeps the rates constant."] * any(self.rate_slopes)
        row = [figures(v, 6) for v in (state.mean, state.fano, state.current, *state.populations)]
        row += [str(len(state.distribution)), figures(state.errors.band + state.errors.levels, 1)]
        table = Table("Steady state", _HEADER, [row])
        tabs = {"State": [p, wigner_chart(state, found)]}
        yield about_state(state) | Figure(tabs, notes, [table])
