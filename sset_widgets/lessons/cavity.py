"""Would this cavity lase? Its light against the detuning, and against the coupling."""

from collections.abc import Iterator

import numpy as np

from ..cavity import Cavity
from ..charts.figure import Figure
from ..charts.spec import BLUE, GREEN, GREY, Chart, Shade, figures, spans
from ..inputs import Array
from ..laboratory import lasing
from ..laboratory.lasing import Light
from ..scans import nearest, sharpening
from .base import Lesson
from .controls import Slider
from .devices import CONTROLS, MICRO_EV, Scan, failures, finite, si

_DETUNINGS, _COUPLINGS = 41, 25  # points in the two scans
_QUANTITIES = {
    "photons": ("Photons", "mean photon number", "", "The light stored in the cavity."),
    "fano": ("Fano factor", "variance/mean", "", "An ideal laser has 1. It peaks at threshold."),
    "power": ("Emitted power", "power", "W", "All that leaves the cavity, by every path."),
    "linewidth": ("Linewidth", "full width", "Hz", "A laser's line is narrower than its cavity's."),
}


def _charts(cavity: Cavity, field: str, x: Array, found: list[Light]) -> dict[str, Chart]:
    label, size = {
        "detuning_energy": ("detuning ΔE, in µeV", MICRO_EV),
        "coupling_capacitance": ("coupling capacitance C_c, in aF", 1e-18),
    }[field]
    fine = np.linspace(x[0], x[-1], 201)
    above = spans(fine / size, lasing.gain_over_loss(cavity, field, tuple(fine)) > 1)
    shades, chosen = [Shade("above threshold", above, GREEN)], getattr(cavity, field) / size
    scan = Scan(label, x / size, chosen, lambda at, _: {field: at * size}, shades)
    levels = {
        "fano": [("coherent light", np.ones(len(x)), GREY, "dashed")],
        "linewidth": [("empty cavity", 0 * x + cavity.frequency / cavity.quality_factor, GREY)],
    }
    charts = {}
    for name, (title, y, unit, caption) in _QUANTITIES.items():
        line = (title, np.array([getattr(light, name) for light in found]), BLUE)
        charts[name] = scan.chart(title, y, unit, [line, *levels.get(name, [])], caption)
    return charts


def _findings(cavity: Cavity, light: Light, ratio: float, threshold: float | None) -> list[str]:
    photons = f"holds {si(light.photons, '')} photons"
    needs = f"more than {si(threshold, 'F')}" if threshold else "more than any that fits"
    return [
        f"This cavity {'lases: it' if ratio > 1 else 'is below threshold, and'} {photons}"
        f" and emits {si(light.power, 'W')}.",
        f"At this detuning, lasing needs a coupling capacitance of {needs}; with its "
        f"{si(cavity.coupling_capacitance, 'F')} the gain is {figures(ratio, 3)} times the loss.",
        f"Its line is {si(light.linewidth, 'Hz')} wide, against "
        f"{si(cavity.frequency / cavity.quality_factor, 'Hz')} for the empty cavity, and its Fano "
        f"factor is {si(light.fano, '')}, against 1 for an ideal laser.",
        f"The coupling is λ/2π = {si(cavity.coupling, 'Hz')}.",
    ]


class CavityLaser(Lesson):
    """A `Cavity`'s photons, noise, power and line. A click chooses ΔE, or the coupling."""

    subject = Cavity()
    main = ("detuning_energy", "coupling_capacitance", "quality_factor", "dephasing_rate")
    controls = {name: CONTROLS.get(name) for name in Cavity.model_fields} | {
        "detuning_energy": Slider(-50, -20, log=False, unit=MICRO_EV),
        "coupling_capacitance": Slider(5e-18, 200e-18),
        "quality_factor": Slider(500, 5e4),
        "frequency": Slider(2e9, 2e10),
        "impedance": Slider(10, 3000),
    }
    presets = {
        "A 10 GHz design that lases": {},
        "The same, too weakly coupled": {"coupling_capacitance": "20 aF"},
    }
    parallel = True

    def draw(self, cavity: Cavity) -> Iterator[Figure | None]:
        yield None
        (light,), threshold = lasing.lights((cavity,)), lasing.threshold(cavity)
        (ratio,) = lasing.gain_over_loss(cavity, "detuning_energy", (cavity.detuning_energy,))
        most = max(3 * (threshold or 0), 1.1 * cavity.coupling_capacitance)
        axes = {
            "detuning_energy": np.linspace(*lasing.detuning_range(cavity), _DETUNINGS),
            "coupling_capacitance": np.linspace(most / _COUPLINGS, most, _COUPLINGS),
        }
        found = {field: [Light()] * len(x) for field, x in axes.items()}
        findings = _findings(cavity, light, ratio, threshold)
        numbers = finite(photons=light.photons, fano=light.fano, power_W=light.power)
        numbers |= finite(linewidth_Hz=light.linewidth, gain_over_loss=ratio)
        numbers |= {"lases": bool(ratio > 1), "threshold_F": threshold}
        headline = {
            "lases": "yes" if ratio > 1 else "no",
            "photons": si(light.photons, ""),
            "emitted power": si(light.power, "W"),
            "linewidth": si(light.linewidth, "Hz"),
            "coupling capacitance needed": si(threshold, "F") if threshold else "none is enough",
        }

        def figure(pending: str) -> Figure:
            one, two = (_charts(cavity, field, x, found[field]) for field, x in axes.items())
            tabs = {
                "Photons": [one["photons"], one["fano"]],
                "Emission": [one["power"], one["linewidth"]],
                "Threshold": [two["photons"], two["fano"]],
            }
            troubles = [each.trouble for scan in ([light], *found.values()) for each in scan]
            warnings = failures(lasing.checks(cavity, light)) + [*filter(None, troubles)][:1]
            return Figure(tabs, findings, (), warnings, numbers, headline, pending)

        for field, x in axes.items():
            cavities = [cavity.replace(**{field: value}) for value in x]
            for part in sharpening(lasing.lights, cavities, "light"):
                found[field] = nearest(part)
                yield figure("the scans")
        yield figure("")
