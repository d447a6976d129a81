"""What the paper leaves open: switching, the current noise and the emission line.

`results.gather` yields a record that grows, from three kinds of solve: `wells`, `spectra` and
`scan`. `figure.figure_of` draws any such record, with the `charts`.
"""

from contextlib import closing

import numpy as np

from ...inputs import Number, Whole
from ...model import Model
from ...quantum.cutoffs import require_steady_state
from ...quantum.spectra import require_current
from ..base import Drawing, Lesson, option
from .figure import figure_of
from .results import gather


class Noise(Lesson):
    """Switching, the current noise and the emission line. A click on the scan sets ΔE."""

    subject = Model(kappa=0.01, gamma_ext=0.002, detuning=-0.46)

    scan_width: Number = option(0.3, "width of the scan in ΔE/eV_ds", ge=1e-9)
    scan_points: Whole = option(21, "points in the scan", ge=2, le=500)

    main = ("detuning", "kappa", "gamma_ext", "omega")
    presets = {
        "Rest and a cycle": {},
        "One cycle": {"detuning": -0.1},
        "Two cycles": {"detuning": -0.1, "gamma_ext": 2.5e-4, "scan_width": 0.1, "scan_points": 9},
        "Cooling": {"detuning": 0.16, "n_thermal": 2},
    }
    parallel = True

    def check(self, model: Model) -> None:
        require_current(model)
        require_steady_state(model)

    def draw(self, model: Model) -> Drawing:
        yield None
        detuning = model.detuning + self.scan_width * np.linspace(-0.5, 0.5, self.scan_points)
        with closing(gather(model, detuning)) as stages:
            for results in stages:
                yield figure_of(results)
