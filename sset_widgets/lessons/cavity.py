"""Would this cavity lase? Its light against the detuning, and against the coupling."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..cavity import Cavity
from ..charts.figure import Figure
from ..charts.spec import BLUE, GREEN, GREY, Chart, Shade, figures, spans
from ..laboratory import lasing
from ..quantum.scan import Column
from ..scans import nearest, sharpening
from .base import Lesson
from .controls import Slider
from .devices import CONTROLS, MICRO_EV, Scan, failures, finite, si

_DETUNING, _COUPLING = "detuning_energy", "coupling_capacitance"
_AXES = {_DETUNING: ("detuning ΔE, in µeV", MICRO_EV), _COUPLING: ("coupling C_c, in aF", 1e-18)}
_POINTS, _LINES = 49, 15  # in a scan of states, and of linewidths, which cost twenty times more
_PHOTONS = "The light that is stored in the cavity, by the exact master equation."
_FANO = "How noisy the photon number is. An ideal laser has 1, and the noise peaks at threshold."
_POWER = "All of the light that leaves the cavity, by every path."
_WIDTH = "The width of the emitted line at half its height. Lasing makes it far narrower."


def _tabs(cavity: Cavity, scans: list[Any], found: list[list[Any]]) -> dict[str, list[Chart]]:
    axes = []
    for _, field, x in scans:
        (label, size), fine = _AXES[field], np.linspace(x[0], x[-1], 201)
        above = spans(fine / size, lasing.gain_over_loss(cavity, field, tuple(fine)) > 1)
        click = lambda at, _, field=field, size=size: {field: at * size}  # noqa: E731
        shades = [Shade("above threshold", above, GREEN)]
        axes.append(Scan(label, x / size, getattr(cavity, field) / size, click, shades))
    tabs = {}
    for tab, scan, columns in zip(("Photons", "Threshold"), axes, found, strict=False):
        mean, fano = np.transpose([(column.mean, column.fano) for column in columns])
        noise = [("Fano factor", fano, BLUE), ("ideal laser", np.ones(len(fano)), GREY, "dashed")]
        where = " against the coupling" * (tab == "Threshold")
        tabs[tab] = [
            scan.chart(f"Photons{where}", "mean number", "", [("photons", mean, BLUE)], _PHOTONS),
            scan.chart(f"Fano factor{where}", "variance/mean", "", noise, _FANO),
        ]
    power = [("power", cavity.power(np.array([column.mean for column in found[0]])), BLUE)]
    empty = np.full(_LINES, cavity.frequency / cavity.quality_factor)
    widths = [("line", np.array(found[2]), BLUE), ("empty cavity", empty, GREY, "dashed")]
    tabs["Emission"] = [
        axes[0].chart("Emitted power", "power", "W", power, _POWER),
        axes[2].chart("Linewidth", "full width", "Hz", widths, _WIDTH),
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

    def draw(self, cavity: Cavity) -> Iterator[Figure | None]:
        yield None
        (state,), threshold = lasing.states((cavity,)), lasing.threshold(cavity)
        (ratio,) = lasing.gain_over_loss(cavity, _DETUNING, (cavity.detuning_energy,))
        ends, power = lasing.detuning_range(cavity), cavity.power(state.mean)
        most = max(3 * (threshold or 0), 1.1 * cavity.coupling_capacitance)
        scans = [
            (lasing.states, _DETUNING, np.linspace(*ends, _POINTS)),
            (lasing.states, _COUPLING, np.linspace(most / _POINTS, most, _POINTS)),
            (lasing.linewidths, _DETUNING, np.linspace(*ends, _LINES)),
        ]
        found: list[list[Any]] = [[Column()] * _POINTS, [Column()] * _POINTS, [np.nan] * _LINES]
        needed = si(threshold, "F") if threshold else "more than the island has room for"
        findings = [
            f"This cavity {'lases' if ratio > 1 else 'is below threshold'}: it holds "
            f"{si(state.mean, '')} photons, and emits {si(power, 'W')}.",
            f"At this detuning the coupling capacitance that lasing needs is {needed}. With "
            f"{si(cavity.coupling_capacitance, 'F')}, which gives λ/2π = "
            f"{si(cavity.coupling, 'Hz')}, the gain is {figures(ratio, 3)} times the loss.",
        ]
        for i, (solve, field, x) in enumerate(scans):
            for part in sharpening(solve, [cavity.replace(**{field: v}) for v in x], "light", 4):
                found[i] = nearest(part)
                yield Figure(_tabs(cavity, scans, found), findings, pending="the light")
        (width,) = lasing.linewidths((cavity,))
        line = (
            f"Its line is {si(width, 'Hz')} wide, against "
            f"{si(cavity.frequency / cavity.quality_factor, 'Hz')} for the empty cavity, and its "
            f"Fano factor is {si(state.fano, '')}, against 1 for an ideal laser."
        )
        numbers = finite(photons=state.mean, fano=state.fano, power_W=power, linewidth_Hz=width)
        numbers |= {"lases": bool(ratio > 1), "threshold_F": threshold}
        headline = {
            "lases": "yes" if ratio > 1 else "no",
            "photons": si(state.mean, ""),
            "emitted power": si(power, "W"),
            "linewidth": si(width, "Hz"),
            "coupling capacitance needed": needed,
        }
        warnings = failures(lasing.checks(cavity, state.mean))
        warnings += [c.trouble for c in (state, *found[0], *found[1]) if c.trouble][:1]
        yield Figure(
            _tabs(cavity, scans, found), [*findings, line], (), warnings, numbers, headline
        )
