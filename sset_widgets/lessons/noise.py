"""What the paper leaves open: the current noise, the emission line, and switching."""

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from ..charts.figure import Figure
from ..charts.spec import Axis, Chart, figures
from ..inputs import Number, Whole
from ..model import Model
from ..quantum.cutoffs import require_steady_state
from ..quantum.lines import Lines
from ..quantum.scan import SCAN_TOLERANCE
from ..quantum.spectra import Spectra, require_current
from ..quantum.state import quiet_state
from ..quantum.switching import wells_of
from ..quantum.terms import Physics
from . import noise_charts
from .base import Lesson, count
from .noise_charts import HARMONICS


def _zero_frequency_noise(model: Model) -> float:
    try:
        state = quiet_state(model, Physics(), tolerance=SCAN_TOLERANCE)
    except ValueError:
        return np.nan
    spectra = Spectra(state)
    return float(spectra.from_responses(spectra.response(0))[0])


class Noise(Lesson):
    subject: ClassVar[Model] = Model(kappa=0.01, gamma_ext=0.002, detuning=-0.46)

    scan_width: Number = Field(default=0.3, ge=1e-9, description="width of the scan in ΔE/eV")
    scan_points: Whole = Field(default=21, ge=2, le=500, description="points in the scan")

    main = ("detuning", "kappa", "gamma_ext", "omega")
    presets = {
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

    def check(self, model: Model) -> None:
        require_current(model)
        require_steady_state(model)

    def draw(self, model: Model) -> Iterator[Figure | None]:
        self.check(model)
        yield None
        state = quiet_state(model, Physics(), tolerance=SCAN_TOLERANCE, every_well=True)
        wells, lines = wells_of(state), Lines(state)
        potential, table, diffusion = noise_charts.potential(state, wells)
        lines.sample(np.zeros(1))
        here = float(lines.noise()[1][0])
        detuning = model.detuning + self.scan_width * np.linspace(-0.5, 0.5, self.scan_points)
        fano = np.full(self.scan_points, np.nan)
        emission = Chart("Emission line", Axis("ν − ν₀", -1, 1), Axis("S_a·Γ", 0, 1))
        marks = noise_charts.marks(state, wells, {})[0]

        def charts() -> dict[str, list[Chart]]:
            return {
                "Noise": noise_charts.spectra(lines, wells.rate),
                "Lines": [marks, emission],
                "Switching": [potential, noise_charts.fano(model, detuning, fano, here)],
            }

        yield Figure(charts(), tables=[table], pending="the emission line")
        line, found = lines.emission_line(), {}
        emission, emitted, line_numbers = noise_charts.emission(lines, line)
        slowest = min(wells.rate or np.inf, model.gamma_ext or np.inf, model.omega / 30)
        grids = [np.geomspace(max(slowest / 30, 1e-30), model.omega / 2, 20)]
        grids += np.array_split(model.omega * np.linspace(0.1, HARMONICS + 0.5, 23), 2)
        for k in range(1, HARMONICS + 1):
            if line and (harmonic := lines.current_line(line, k)):
                found[k] = harmonic
                wings = np.geomspace(
                    harmonic.half_width, max(0.12 * model.omega, 2 * harmonic.half_width), 4
                )
                grids.append(harmonic.centre + np.concatenate([-wings, [0], wings]))
        marks, guess, ratios = noise_charts.marks(state, wells, found)
        for grid in grids:
            yield Figure(charts(), tables=[table], pending="the current noise")
            lines.sample(grid)
        for i, value in enumerate(detuning):
            if i % 3 == 0:
                yield Figure(
                    charts(), tables=[table], pending=f"the scan, point {i + 1} of {len(fano)}"
                )
            fano[i] = _zero_frequency_noise(model.replace(detuning=value))

        exchange, warnings = "", [*state.warnings, *wells.warnings]
        if len(wells.quanta) > 1:
            exchange = f", and the slowest rate of switching is {figures(wells.rate, 2)} Γ"
        findings = [
            f"P(n) has {count(len(wells.quanta), 'well')}{exchange}. At zero frequency "
            f"S/2eI = {figures(here)}.",
            guess,
            emitted,
            diffusion,
        ]
        if missing := np.isnan(fano).sum():
            warnings.append(f"{missing} points of the scan are past the solver's limits.")
        numbers: dict[str, Any] = {
            "zero_frequency_noise": here,
            "largest_scan_noise": float(np.nanmax(fano, initial=0)),
            "wells": wells.quanta.tolist(),
            "occupation": wells.occupation.tolist(),
            "switching_rate": wells.rate,
            "line_weight_ratios": ratios,
        }
        yield Figure(charts(), findings, [table], warnings, numbers | line_numbers)
