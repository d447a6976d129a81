"""Panels on the master equation."""

from typing import Any

from ..lessons import noise
from ..lessons.detuning_sweep import Detuning
from ..lessons.kappa_sweep import Kappa
from ..lessons.quantum_state import State
from ..quantum.state import SteadyState
from .controls import Choice, Switch, Typed, pick
from .frame import Panel


class KappaSweep(Panel):
    """The paper's figure 5: branches and P(n) against √κ. A click chooses a column.

    Options: `sqrt_kappa_min`, `sqrt_kappa_max`, `columns`, `quantum`, `log_scale`.
    """

    _lesson = Kappa
    _main = pick("gamma_ext", "detuning", "omega", "kappa") | {
        "log_scale": Switch(),
        "quantum": Switch(),
    }
    _more = {"sqrt_kappa_min": Typed(), "sqrt_kappa_max": Typed(), "columns": Typed()}
    _presets = {
        "Figure 5": {},
        "Weak Josephson coupling: Bessel is good": {"josephson": 0.02, "gamma_ext": 1e-4},
        "A fast resonator on resonance": {"omega": 3, "detuning": -0.48},
    }

    def _click(self, chart: int, x: float, y: float) -> dict[str, Any]:
        assert isinstance(self._options, Kappa)
        roots = self._options.roots
        return {"kappa": float(f"{roots[abs(roots - x).argmin()] ** 2:.12g}")}


class DetuningSweep(Panel):
    """The paper's figure 4: both theories against ΔE. A click chooses a detuning.

    Options: `other_omegas`, `detuning_range`, `points`.
    """

    _lesson = Detuning
    _main = pick("omega", "kappa", "gamma_ext", "detuning")
    _more = {"other_omegas": Typed(), "detuning_range": Typed(), "points": Typed()}
    _presets = {
        "Figure 4": {},
        "One frequency only": {"other_omegas": ()},
        "A warm resonator": {"n_thermal": 3, "other_omegas": ()},
    }

    def _click(self, chart: int, x: float, y: float) -> dict[str, Any]:
        return {"detuning": x}


class QuantumState(Panel):
    """P(n) and the Wigner function. Options: `bath`, `rate_slopes`, `levels`, `log_scale`."""

    _lesson = State
    _main = pick("detuning", "kappa", "gamma_ext", "n_thermal", "omega") | {
        "log_scale": Switch(),
        "bath": Choice({"brownian (the paper's)": "brownian", "optical (Lindblad)": "optical"}),
        "rate_slopes": Choice({"0, 0: the main text": (0.0, 0.0), "1, 1: appendix A": (1.0, 1.0)}),
    }
    _more = {"levels": Typed()}
    _presets = {
        "One ring": {},
        "Cooling": {"detuning": 0.16, "gamma_ext": 0.002, "n_thermal": 2},
        "Bistability": {"omega": 0.5, "detuning": -0.3, "gamma_ext": 0.002},
        "Several rings": {"gamma_ext": 2.5e-4},
        "Number squeezing": {"kappa": 0.002, "gamma_ext": 2e-4},
    }

    @property
    def state(self) -> SteadyState:
        """The steady state on show."""
        assert isinstance(self._options, State)
        return self._options.solve(self.model)


class Noise(Panel):
    """Current noise, the emission line and switching. Options: `scan_width`, `scan_points`."""

    _lesson = noise.Noise
    _main = pick("detuning", "kappa", "gamma_ext", "omega")
    _more = {"scan_width": Typed(), "scan_points": Typed()}
    _presets = {
        "Switching between rest and a cycle": {},
        "One cycle": {"detuning": -0.1},
        "Two cycles": {
            "detuning": -0.1,
            "kappa": 0.01,
            "gamma_ext": 2.5e-4,
            "scan_width": 0.1,
            "scan_points": 9,
        },
        "Cooling": {"detuning": 0.16, "n_thermal": 2},
    }

    def _click(self, chart: int, x: float, y: float) -> dict[str, Any]:
        return {"detuning": x}
