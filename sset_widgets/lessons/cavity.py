"""Would this cavity lase? Its light against the detuning, and against the coupling."""

from typing import Any

import numpy as np

from .. import Cavity
from ..charts import Chart, Figure, Shade, figures, spans
from ..inputs import Array
from ..laboratory import lasing
from ..laboratory.assumptions import assumptions
from .base import Drawing, Lesson, Slider
from .common.columns import Column
from .common.devices import CONTROLS, MICRO_EV, Scan, failures, finite, si
from .common.scans import nearest, sharpening

_DETUNING, _COUPLING = "detuning_energy", "coupling_capacitance"
_AXES = {_DETUNING: ("detuning ΔE, in µeV", MICRO_EV), _COUPLING: ("coupling C_c, in aF", 1e-18)}
_POINTS, _LINES = 49, 15  # in a scan of states, and of linewidths, which cost twenty times more
_PHOTONS = "The light that is stored in the cavity, by the exact master equation."
_FANO = "How noisy the photon number is. An ideal laser has 1, and the noise peaks at threshold."
_POWER = "All of the light that leaves the cavity, by every path."
_WIDTH = "The width of the emitted line at half its height. Lasing makes it far narrower."


def _scan(cavity: Cavity, field: str, x: Array) -> Scan:
    (label, size), fine = _AXES[field], np.linspace(x[0], x[-1], 201)
    above = spans(fine / size, lasing.gain_over_loss(cavity, field, tuple(fine)) > 1)
    shades = [Shade("above threshold", above, "green")]
    return Scan(label, x / size, getattr(cavity, field) / size, field, size, shades)


def _tabs(cavity: Cavity, scans: list[Scan], found: list[list[Any]]) -> dict[str, list[Chart]]:
    tabs = {}
    for tab, scan, columns in zip(("Photons", "Threshold"), scans, found, strict=False):
        mean, fano = np.transpose([(column.mean, column.fano) for column in columns])
        noise = [("Fano factor", fano), ("ideal laser", 1, "grey", "dashed")]
        along = f"against the {scan.label.split()[0]}"
        tabs[tab] = [
            scan.chart(f"Photons {along}", "mean photon number", "", [("photons", mean)], _PHOTONS),
            scan.chart(f"Noise {along}", "Fano factor", "", noise, _FANO),
        ]
    power = [("power", cavity.power(np.array([column.mean for column in found[0]])))]
    line = ("line", np.array(found[2]) * cavity.tunnel_rate)
    empty = ("empty cavity", cavity.frequency / cavity.quality_factor, "grey", "dashed")
    tabs["Emission"] = [
        scans[0].chart("Emitted power", "power", "W", power, _POWER),
        scans[2].chart("Linewidth", "width", "Hz", [line, empty], _WIDTH),
    ]
    return tabs


class CavityLaser(Lesson):
    """A `Cavity`'s photons, noise, power and line. A click chooses ΔE, or the coupling."""

    subject = Cavity()
    main = (_DETUNING, _COUPLING, "quality_factor", "dephasing_rate")
    controls = CONTROLS | {
        _DETUNING: Slider(-50, -20, log=False, unit=MICRO_EV),
        _COUPLING: Slider(5e-18, 200e-18),
        "quality_factor": Slider(500, 3e4),
        "frequency": Slider(2e9, 2e10),
        "impedance": Slider(10, 3000),
    }
    presets = {"A 10 GHz design that lases": {}, "The same, weakly coupled": {_COUPLING: "20 aF"}}
    parallel = True

    def draw(self, cavity: Cavity) -> Drawing:
        yield None
        (state,), threshold = lasing.states((cavity.model,)), lasing.threshold(cavity)
        (ratio,) = lasing.gain_over_loss(cavity, _DETUNING, (cavity.detuning_energy,))
        ends, power = lasing.detuning_range(cavity), cavity.power(state.mean)
        most = max(3 * (threshold or 0), 1.1 * cavity.coupling_capacitance)
        work: list[Any] = [
            (lasing.states, _DETUNING, np.linspace(*ends, _POINTS)),
            (lasing.states, _COUPLING, np.linspace(most / _POINTS, most, _POINTS)),
            (lasing.linewidths, _DETUNING, np.linspace(*ends, _LINES)),
        ]
        scans = [_scan(cavity, field, x) for _, field, x in work]
        found: list[list[Any]] = [[Column()] * _POINTS, [Column()] * _POINTS, [np.nan] * _LINES]
        # Beside a stable rest, a far cycle may hold the light.
        lases = bool(ratio > 1 or np.argmax([*state.distribution, 0]) > 0)
        light = f": it holds {si(state.mean, '')} photons, and emits {si(power, 'W')}"
        light *= bool(np.isfinite(power))
        needed = si(threshold, "F") if threshold else "more than the island has room for"
        findings = [
            f"This cavity {'lases' if lases else 'is below threshold'}{light}.",
            f"At this detuning the threshold in the coupling capacitance is {needed}. With "
            f"{si(cavity.coupling_capacitance, 'F')}, which gives λ/2π = "
            f"{si(cavity.coupling, 'Hz')}, the gain is {figures(ratio, 3)} times the loss.",
        ]
        for i, (solve, field, x) in enumerate(work):
            models = [cavity.replace(**{field: value}).model for value in x]
            for part in sharpening(solve, models, "light", 4):
                found[i] = [new or old for new, old in zip(nearest(part), found[i], strict=True)]
                yield Figure(_tabs(cavity, scans, found), findings, pending="the light")
        width = lasing.linewidths((cavity.model,))[0] * cavity.tunnel_rate
        line = f"Its linewidth is {si(width, 'Hz')}, and its Fano factor is {si(state.fano, '')}."
        numbers = finite(photons=state.mean, fano=state.fano, power_W=power, linewidth_Hz=width)
        numbers |= {"lases": lases, "threshold_F": threshold}
        headline = {"lases": "yes" if lases else "no", "coupling capacitance needed": needed}
        headline |= {"emitted power": si(power, "W"), "linewidth": si(width, "Hz")}
        swing = np.fmax(state.mean, 0) ** 0.5 / cavity.model.eta
        warnings = failures(assumptions(cavity, swing, abs(ratio) * cavity.model.gamma_ext))
        warnings += [c.trouble for c in (state, *found[0], *found[1]) if c.trouble][:1]
        tabs = _tabs(cavity, scans, found)
        yield Figure(tabs, [*findings, line], (), warnings, numbers, headline)
