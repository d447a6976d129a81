"""The paper's figure 5: the cycles and P(n) as the coupling grows.

`results.gather` solves, and yields a record that grows. `figure.figure_of` draws any such record.
"""

from contextlib import closing
from typing import Self

import numpy as np
import pydantic

from ...inputs import Number, Whole
from ...model import Model
from ..base import Drawing, Lesson, option
from .figure import figure_of
from .results import gather

_NARROWEST = 1e-6  # range of √κ, as a share of its start


class KappaSweep(Lesson):
    """The paper's figure 5: branches and P(n) against √κ. A click chooses a column."""

    sqrt_kappa_min: Number = option(0.02, "√κ from", ge=1e-9)
    sqrt_kappa_max: Number = option(0.3, "√κ to", le=10)
    columns: Whole = option(57, "columns of P(n)", ge=2, le=500)
    quantum: bool = option(True, "master equation")
    log_scale: bool = option(False, "logarithmic P(n)")

    main = ("gamma_ext", "detuning", "omega", "kappa", "log_scale", "quantum")
    presets = {
        "Figure 5": {},
        "Weak Josephson coupling": {"josephson": 0.02, "gamma_ext": 1e-4},
        "A fast resonator on resonance": {"omega": 3, "detuning": -0.48},
    }
    parallel = True

    @pydantic.model_validator(mode="after")
    def _rising(self) -> Self:
        low, high = self.sqrt_kappa_min, self.sqrt_kappa_max
        if high <= low * (1 + _NARROWEST):
            raise ValueError(f"sqrt_kappa_max must exceed sqrt_kappa_min = {low:g}; got {high:g}")
        return self

    def draw(self, model: Model) -> Drawing:
        yield None
        roots = np.linspace(self.sqrt_kappa_min, self.sqrt_kappa_max, self.columns)
        with closing(gather(model, roots, self.quantum)) as stages:
            for results in stages:
                yield figure_of(results, self.log_scale)
