"""What the paper leaves open: switching, the current noise and the emission line."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .. import Model
from ..charts import PALETTE, Axis, Chart, Figure, Series, Table, figures, upright
from ..charts.words import count, listed
from ..diffusion.wells import Switching
from ..inputs import Array, Number, Whole
from ..parallel.cache import cached
from ..quantum import spectra
from ..quantum.cutoffs import require_steady_state
from ..quantum.spectra import HARMONICS, Survey
from ..quantum.state import SteadyState
from ..quantum.switching import potentials, trace, walk_of, wells_of
from .base import Drawing, Lesson, option
from .common.cycles import DETUNING, choose_detuning
from .common.scans import sharpening

EXACT, NOISE = "master equation", "current noise S/2eI"
RARE = 1e-4  # a well with a smaller share of the time is in the table, but not in the answer


def _trace(state: SteadyState, wells: Switching) -> Chart:
    """It is long enough to show several stays in each well, unless the short ones would vanish."""
    slowest = wells.rate or state.model.gamma_ext or state.model.kappa
    duration = min(8 * wells.lifetimes.sum(), 300 / slowest) if wells.rate else 20 / slowest
    found = trace(state.model, walk_of(state), np.linspace(0, min(duration, 1e300), 1000))
    caption = "One random history of the mean current. The shot noise of electrons is left out."
    series = [Series("random walk", found.t, found.current, style="thin")]
    return Chart.of("Current against time", "time Γt", "current I/eΓ", series, caption)


def _switching(state: SteadyState, wells: Switching) -> Figure:
    (exact, rough, approximate), at = potentials(state), wells.quanta
    n = np.arange(max(at[-1] + np.count_nonzero(exact[at[-1] :] < exact[at[-1]] + 8), 2))
    y = Axis.around("−ln P(n)", 0, np.minimum(exact[n], exact[at[0] : at[-1] + 1].max() + 8))
    series = [
        Series(EXACT, n, exact[n]),
        Series("diffusion approximation", n, rough[n], "orange", "dashed"),
        Series("wells", at, exact[at], style="filled"),
    ]
    caption = "Each well is a state. The higher the barrier beside it, the longer it lasts."
    charts = [_trace(state, wells), Chart.of("Effective potential", "quanta n", y, series, caption)]
    rows = [
        [name, f"{quanta:.0f}", figures(share, 3), figures(life, 2)]
        for name, found in ((EXACT, wells), ("diffusion", approximate))
        for quanta, share, life in zip(found.quanta, found.occupation, found.lifetimes, strict=True)
    ]
    table = Table("Wells of P(n)", ["P(n) from", "quanta n", "occupation", "lifetime Γτ"], rows)
    seen, rate = at[wells.occupation > RARE].tolist(), figures(wells.rate, 2)
    answer = f"stays in one state, with P(n) peaked at n = {seen[0]}"
    if len(seen) > 1:
        answer = f"switches between {len(seen)} states, at n = {listed(seen, 4)}"
        answer += f", and the slowest rate is {rate} Γ"
    miss, worst = max(zip(abs(rough - exact)[at], at, strict=True))
    verdict = "is good here" if miss < 0.1 else "is only a guide here: it needs many quanta"
    findings = [
        f"The resonator {answer}.",
        f"The diffusion approximation {verdict}. Among the peaks of P(n) it is furthest out at "
        f"n = {worst}, by a factor of {figures(np.exp(min(miss, 700)), 3)}.",
    ]
    numbers = dict[str, Any](wells=at.tolist(), occupation=wells.occupation.tolist())
    numbers["switching_rate"] = wells.rate
    headline = {"states visited": str(len(seen)), "switching rate": f"{rate} Γ"}
    return Figure({"Switching": charts}, findings, [table], wells.warnings, numbers, headline)


def _noise(found: Survey, omega: float, rate: float) -> Figure:
    nu, noise, zero = found.frequency, found.noise, float(np.append(found.noise, np.nan)[0])
    top, slow = (HARMONICS + 0.5) * omega, (nu > 0) & (nu <= omega / 2)
    x, y = Axis("frequency ν/Γ", -top / 50, top), Axis.around(NOISE, 1, noise, log=True)
    caption = "Independent electrons would give 1. An oscillation adds lines at multiples of ω."
    charts = [Chart.of("Current noise", x, y, [Series(EXACT, nu, noise)], caption)]
    x = Axis(x.label, nu[slow].min(initial=omega / 100), omega / 2, True)
    y = Axis.around(NOISE, 1, noise[slow], log=True)
    knee = upright("switching rate", [rate] if rate else [], "red")
    caption = "Switching raises the noise at all frequencies below its own rate."
    series = [Series(EXACT, nu[slow], noise[slow]), knee]
    charts.append(Chart.of("Current noise at low frequency", x, y, series, caption))
    findings = [f"At zero frequency the current's noise is S/2eI = {figures(zero)}."]
    headline = {"noise at zero frequency, S(0)/2eI": figures(zero)}
    return Figure({"Noise": charts}, findings, (), (), {"zero_frequency_noise": zero}, headline)


def _lines(found: Survey, expected: Array, wells: Switching) -> Figure:
    x, y = Axis("ν − ν₀", -1, 1), Axis("emission S_a, as a share of its peak", 0, 1.05)
    series, emitted, width, numbers = [], "No emission line was found.", "none", dict[str, Any]()
    if line := found.line:
        unit, width = 10.0 ** np.floor(np.log10(line.width)), f"{figures(line.width, 3)} Γ"
        offset = line.width * np.linspace(-4, 4, 801)
        values = line._shape(line.frequency + offset).real
        x = Axis(f"(ν − ν₀)/Γ, in units of {figures(unit)}", *offset[[0, -1]] / unit)
        series = [Series(EXACT, offset / unit, values / values.max())]
        centre = f"ν₀ = {figures(line.frequency, 6)} Γ"
        emitted = f"The emission line is at {centre}, and is {width} wide at half its height."
        numbers = {"line_centre": line.frequency, "line_width": line.width}
    caption = "The resonator's own spectrum around its peak, ν₀. A narrower line is a purer tone."
    marks, guess, numbers["line_weight_ratios"] = _marks(found, expected, wells)
    tabs = {"Lines": [Chart.of("Emission line", x, y, series, caption), marks]}
    return Figure(tabs, [emitted, guess], (), (), numbers, {"width of the emission line": width})


def _marks(found: Survey, expected: Array, wells: Switching) -> tuple[Chart, str, list[float]]:
    """The paper's guess: each cycle's harmonics of the current should be lines in the noise."""
    k, total, measured = np.arange(1, HARMONICS + 1), expected.sum(0), list(found.weights.values())
    series = [
        Series(f"mean field, well at n = {wells.quanta[i]}", k, expected[i], colour, "dotted")
        for i, colour in zip(np.sort(np.argsort(-wells.occupation)[:3]), PALETTE[1:], strict=False)
    ]
    series.append(Series("mean field, all wells", k, total, "grey"))
    series.append(Series("line in the noise", list(found.weights), measured, style="filled"))
    shown = np.maximum([total, total / 30], total.max() * 1e-9)
    x = Axis("harmonic k", 0.5, HARMONICS + 0.5)
    y = Axis.around("weight |Iₖ|²/(eΓ)²", shown, measured, log=True)
    ratios = [float(weight / total[i - 1]) for i, weight in found.weights.items() if total[i - 1]]
    sentence = "The noise has no line narrow enough to compare with the mean field."
    if ratios:
        verdict = "All" if all(0.5 < ratio < 2 for ratio in ratios) else "Not all"
        sentence = (
            f"The noise has {count(len(measured), 'narrow line')} at ν = kω, for k = "
            f"{listed(list(found.weights))}, with {listed(ratios)} times the weight that the mean "
            f"field predicts. {verdict} are within a factor of 2 of the paper's guess."
        )
    caption = "The area of each line in the noise, beside the power of the current's harmonic."
    return Chart.of("Each cycle's mark in the noise", x, y, series, caption), sentence, ratios


def _scan(detuning: Array, scan: Array, model: Model, here: Array) -> Figure:
    known = np.isfinite(scan)
    chosen = Series("chosen point", [model.detuning] * len(here), here, "red", "diamond")
    series = [Series(EXACT, detuning[known], scan[known]), chosen]
    x, y = Axis(DETUNING, *detuning[[0, -1]]), Axis.around("S(0)/2eI", 1, scan, here, log=True)
    caption = "The noise at zero frequency peaks where two states share the time."
    chart = Chart.of("Zero-frequency Fano factor", x, y, series, caption, click=choose_detuning)
    gaps = [f"The scan leaves out {count(sum(~known), 'point')}, past a limit."] * (not all(known))
    numbers = {"largest_scan_noise": float(np.nanmax(scan, initial=0))}
    return Figure({"Scan": [chart]}, warnings=gaps, numbers=numbers)


@cached
def _solve(tasks: tuple[tuple[Callable[[Model], Any], Model], ...]) -> list[Any]:
    return [solver(model) for solver, model in tasks]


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
        spectra.require_current(model)
        require_steady_state(model)

    def draw(self, model: Model) -> Drawing:
        self.check(model)
        yield None
        wells = wells_of(state := spectra.drawn_state(model))
        switching, expected = _switching(state, wells), spectra.harmonic_weights(state, wells)
        detuning = model.detuning + self.scan_width * np.linspace(-0.5, 0.5, self.scan_points)
        points = [(spectra.zero_frequency_noise, model.replace(detuning=d)) for d in detuning]
        # The long task starts first, and every other point of the scan comes before the rest.
        for survey, *scan in sharpening(_solve, [(spectra.survey, model), *points], "noise", 2):
            found, pending = (survey, "the scan") if survey else (Survey(), "the spectra")
            whole = switching | _noise(found, model.omega, wells.rate)
            whole |= _lines(found, expected, wells)
            whole |= _scan(detuning, np.array(scan, float), model, found.noise[:1])
            yield Figure(whole.tabs, switching.findings, switching.tables, pending=pending)
        answer, diffusion, *lines = whole.findings
        warnings = [*(found.line or state).warnings, *whole.warnings]
        yield replace(whole, findings=[answer, *lines, diffusion], warnings=warnings)
