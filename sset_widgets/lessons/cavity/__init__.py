"""Would this cavity lase? Its light against the detuning, and against the coupling."""

from contextlib import suppress
from dataclasses import replace

from ...cavity import Cavity
from ...errors import SolverLimitError
from ...laboratory.lasing import Lasing, Light, approximate_light, best_light
from ..base import Drawing, Lesson, Slider
from ..common.devices import CONTROLS, MICRO_EV
from .figure import figure
from .scans import COUPLING, DETUNING, Scans, with_exact_lines, with_exact_states


class CavityLaser(Lesson):
    """A `Cavity`'s photons, noise, power and line. A click chooses ΔE, or the coupling."""

    subject = Cavity()
    main = (DETUNING, COUPLING, "quality_factor", "dephasing_rate", "charge_noise")
    controls = CONTROLS | {
        DETUNING: Slider(-50, -20, log=False, unit=MICRO_EV),
        COUPLING: Slider(5e-18, 200e-18),
        "quality_factor": Slider(500, 3e4),
        "frequency": Slider(2e9, 2e10),
        "impedance": Slider(10, 3000),
    }
    presets = {"A 10 GHz design that lases": {}, "The same, weakly coupled": {COUPLING: "20 aF"}}
    parallel = True

    def draw(self, cavity: Cavity) -> Drawing:
        yield None
        scans = Scans.approximate(cavity)
        light = Light()
        with suppress(SolverLimitError):
            light = approximate_light(cavity)
        answer = Lasing.of(cavity, light)
        first = [f"{answer.findings[0]} That is approximate.", *answer.findings[1:]]
        yield figure(cavity, replace(answer, findings=first), scans, pending="the exact light")

        light = best_light(cavity)
        answer = Lasing.of(cavity, light)
        for sharper in with_exact_states(scans):
            scans = sharper
            yield figure(cavity, answer, scans, pending="the exact light")
        for sharper in with_exact_lines(scans, light.width):
            scans = sharper
            yield figure(cavity, answer, scans, pending="the linewidth")
        yield figure(cavity, answer, scans)
