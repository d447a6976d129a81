"""A cavity's answer and its scans as a figure."""

import math

import numpy as np
from scipy.constants import e

from ...cavity import Cavity
from ...charts import Axis, Chart, Choose, Figure, Series, Shade, spans
from ...formatting import format_number
from ...inputs import Array
from ...laboratory.lasing import Lasing
from ...laboratory.light import gain_against_coupling
from ...laboratory.settings import gain_over_loss
from ..common import devices
from .scans import DETUNING, Scan, Scans

_FINE = 201  # points at which the threshold is drawn
_PHOTONS = (
    "The light that is stored in the cavity. The curves follow the exact master equation to "
    "about 1 % of their height."
)
_FANO = "How noisy the photon number is. An ideal laser has 1, and the noise peaks at threshold."
_POWER = "All of the light that leaves the cavity, by every path."
_WIDTH = (
    "The width of the line at half its height, with a still gate. Lasing makes it far narrower. "
    "The points are exact, and the curve between them is a guide."
)
_CURRENT = "Each photon that is emitted takes a Cooper pair, so lasing shows in the current."


def _x_axis(cavity: Cavity, scan: Scan) -> devices.Scan:
    fine = np.linspace(scan.x[0], scan.x[-1], _FINE)
    if scan.field == DETUNING:
        axis = Axis("detuning ΔE", fine[0], fine[-1], unit="J")
        gain = gain_over_loss(cavity, fine)
    else:
        axis = Axis("coupling C_c", fine[0], fine[-1], unit="F")
        gain = gain_against_coupling(cavity, fine)
    return devices.Scan(
        axis=axis,
        x=scan.x,
        chosen=getattr(cavity, scan.field),
        click=Choose(x=scan.field),
        shades=[Shade("above threshold", spans(fine, gain > 1), "green")],
    )


def _line(x: devices.Scan, label: str, values: Array, exact: bool) -> Series:
    if exact:
        return x.line(label, values)
    return x.line(f"{label}, approximate", values, style="dashed")


def _light_charts(x: devices.Scan, scan: Scan, along: str) -> list[Chart]:
    photons = [_line(x, "photons", scan.curve("photons"), scan.is_exact)]
    noise = [
        _line(x, "Fano factor", scan.curve("fano"), scan.is_exact),
        x.line("ideal laser", 1, "grey", "dashed"),
    ]
    return [
        x.chart(f"Photons against the {along}", "mean photon number", "", photons, _PHOTONS),
        x.chart(f"Noise against the {along}", "Fano factor", "", noise, _FANO),
    ]


def _emission_charts(cavity: Cavity, x: devices.Scan, scans: Scans) -> list[Chart]:
    scan = scans.detuning
    power = [_line(x, "power", cavity.power(scan.curve("photons")), scan.is_exact)]
    hertz = cavity.tunnel_rate / (2 * math.pi)
    widths = [
        _line(x, "line", scans.widths * hertz, scans.widths_are_exact),
        x.line("exact", scans.exact_widths * hertz, style="filled"),
        x.line("empty cavity", cavity.frequency / cavity.quality_factor, "grey", "dashed"),
    ]
    return [
        x.chart("Emitted power", "power", "W", power, _POWER),
        x.chart("Linewidth", "width", "Hz", widths, _WIDTH),
    ]


def _current_chart(cavity: Cavity, x: devices.Scan, scan: Scan, along: str) -> Chart:
    current = _line(x, "current", scan.curve("current") * e * cavity.tunnel_rate, scan.is_exact)
    return x.chart(f"Current against the {along}", "current", "A", [current], _CURRENT)


def _headline(answer: Lasing) -> dict[str, str]:
    def written(value: float | None, unit: str, digits: int = 3) -> str:
        return format_number(math.nan if value is None else value, unit, digits)

    needed = answer.threshold_F
    return {
        "lases": "yes" if answer.lases else "no",
        "coupling capacitance needed": written(needed, "F") if needed else "none is enough",
        "emitted power": f"{written(answer.power_W, 'W')}, {written(answer.power_dBm, 'dBm', 4)}",
        "current": written(answer.current_A, "A"),
        "frequency of the line": written(answer.frequency_Hz, "Hz", 7),
        "linewidth": written(answer.linewidth_Hz, "Hz"),
        "linewidth with charge noise": written(answer.observed_linewidth_Hz, "Hz", 2),
    }


def figure(cavity: Cavity, answer: Lasing, scans: Scans, pending: str = "") -> Figure:
    detuning = _x_axis(cavity, scans.detuning)
    coupling = _x_axis(cavity, scans.coupling)
    lights = [*scans.detuning.exact, *scans.coupling.exact]
    doubts = [doubt for light in lights if light for doubt in light.doubts]
    return Figure(
        tabs={
            "Photons": _light_charts(detuning, scans.detuning, "detuning"),
            "Threshold": _light_charts(coupling, scans.coupling, "coupling"),
            "Emission": _emission_charts(cavity, detuning, scans),
            "Current": [
                _current_chart(cavity, detuning, scans.detuning, "detuning"),
                _current_chart(cavity, coupling, scans.coupling, "coupling"),
            ],
        },
        findings=answer.findings,
        warnings=list(dict.fromkeys([*answer.warnings, *doubts[:1]])),
        numbers=answer.numbers,
        headline=_headline(answer),
        pending=pending,
    )
