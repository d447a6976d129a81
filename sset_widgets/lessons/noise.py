"""What the paper leaves open: switching, the current noise and the emission line."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from pydantic import Field

from ..cache import cached
from ..charts.figure import Figure, Table
from ..charts.spec import BLUE, GREY, ORANGE, PALETTE, RED, Axis, Chart, Series, figures, upright
from ..diffusion.trace import trace
from ..diffusion.wells import Switching
from ..inputs import Array, Number, Whole
from ..model import Model
from ..quantum import lines
from ..quantum.cutoffs import require_steady_state
from ..quantum.lines import HARMONICS, Line, Survey
from ..quantum.spectra import require_current
from ..quantum.state import SteadyState
from ..quantum.switching import potentials, walk_of, wells_of
from ..workers import each
from .base import Lesson, count, listed

EXACT, NOISE = "master equation", "current noise S/2eI"
RARE = 1e-4  # a well with a smaller share of the time is in the table, but not in the answer


def _trace(state: SteadyState, wells: Switching) -> Chart:
    """It is long enough to show several stays in each well, unless the short ones would vanish."""
    slowest = wells.rate or state.model.gamma_ext or state.model.kappa
    duration = min(8 * wells.lifetimes.sum(), 300 / slowest) if wells.rate else 20 / slowest
    found = trace(state.model, walk_of(state), np.linspace(0, min(duration, 1e300), 1000))
    x, y = Axis("time Γt", 0, found.t[-1]), Axis.around("current I/eΓ", 0, found.current)
    caption = "One random history of the mean current. The shot noise of electrons is left out."
    series = [Series("random walk", found.t, found.current, BLUE, "thin")]
    return Chart("Current against time", x, y, series, caption=caption)


def _potential(state: SteadyState, wells: Switching) -> tuple[Chart, Table, str]:
    (exact, rough, approximate), at = potentials(state), wells.quanta
    n = np.arange(max(at[-1] + np.count_nonzero(exact[at[-1] :] < exact[at[-1]] + 8), 2))
    y = Axis.around("−ln P(n)", 0, np.minimum(exact[n], exact[at[0] : at[-1] + 1].max() + 8))
    series = [
        Series(EXACT, n, exact[n]),
        Series("diffusion approximation", n, rough[n], ORANGE, "dashed"),
        Series("wells", at, exact[at], BLUE, "filled"),
    ]
    caption = "Each well is a state. The higher the barrier beside it, the longer it lasts."
    chart = Chart("Effective potential", Axis("quanta n", 0, n[-1]), y, series, caption=caption)
    rows = [
        [name, f"{quanta:.0f}", figures(share, 3), figures(life, 2)]
        for name, found in ((EXACT, wells), ("diffusion", approximate))
        for quanta, share, life in zip(found.quanta, found.occupation, found.lifetimes, strict=True)
    ]
    table = Table("Wells of P(n)", ["P(n) from", "quanta n", "occupation", "lifetime Γτ"], rows)
    miss, worst = max(zip(abs(rough - exact)[at], at, strict=True))
    verdict = "is good here" if miss < 0.1 else "is only a guide here: it needs many quanta"
    sentence = (
        f"The diffusion approximation {verdict}. Among the peaks of P(n) it is furthest out at "
        f"n = {worst}, by a factor of {figures(np.exp(min(miss, 700)), 3)}."
    )
    return chart, table, sentence


def _noise(found: Survey, omega: float, rate: float) -> list[Chart]:
    nu, noise = found.frequency, found.noise
    top, slow = (HARMONICS + 0.5) * omega, (nu > 0) & (nu <= omega / 2)
    x, y = Axis("frequency ν/Γ", -top / 50, top), Axis.around(NOISE, 1, noise, log=True)
    caption = "Independent electrons would give 1. An oscillation adds lines at multiples of ω."
    whole = Chart("Current noise", x, y, [Series(EXACT, nu, noise)], caption=caption)
    x = Axis(x.label, nu[slow].min(initial=omega / 100), omega / 2, True)
    y = Axis.around(NOISE, 1, noise[slow], log=True)
    knee = upright("switching rate", [rate] if rate else [], y, RED)
    caption = "Switching raises the noise at all frequencies below its own rate."
    series = [Series(EXACT, nu[slow], noise[slow]), knee]
    return [whole, Chart("Current noise at low frequency", x, y, series, caption=caption)]


def _emission(line: Line | None) -> tuple[Chart, str]:
    x, y = Axis("ν − ν₀", -1, 1), Axis("emission S_a, as a share of its peak", 0, 1.05)
    series, sentence = [], "No emission line was found."
    if line:
        unit = 10.0 ** np.floor(np.log10(line.width))
        offset = line.width * np.linspace(-4, 4, 801)
        values = line._shape(line.frequency + offset).real
        x = Axis(f"(ν − ν₀)/Γ, in units of {figures(unit)}", offset[0] / unit, offset[-1] / unit)
        series = [Series(EXACT, offset / unit, values / values.max())]
        sentence = (
            f"The emission line is at ν₀ = {figures(line.frequency, 6)} Γ, and is "
            f"{figures(line.width, 3)} Γ wide at half its height."
        )
    caption = "The resonator's own spectrum around its peak, ν₀. A narrower line is a purer tone."
    return Chart("Emission line", x, y, series, caption=caption), sentence


def _marks(found: Survey, expected: Array, wells: Switching) -> tuple[Chart, str, list[float]]:
    """The paper's guess: each cycle's harmonics of the current should be lines in the noise."""
    k, total, measured = np.arange(1, HARMONICS + 1), expected.sum(0), list(found.weights.values())
    series = [
        Series(f"mean field, well at n = {wells.quanta[i]}", k, expected[i], colour, "dotted")
        for i, colour in zip(np.sort(np.argsort(-wells.occupation)[:3]), PALETTE[1:], strict=False)
    ]
    series.append(Series("mean field, all wells", k, total, GREY))
    series.append(Series("line in the noise", list(found.weights), measured, BLUE, "filled"))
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
    caption = (
        "The area of each line in the noise, beside the power of that harmonic of the current."
    )
    return Chart("Each cycle's mark in the noise", x, y, series, caption=caption), sentence, ratios


def _scan(detuning: Array, scan: Array, model: Model, here: float) -> Chart:
    known = np.isfinite(scan)
    series = [
        Series(EXACT, detuning[known], scan[known]),
        Series("chosen point", [model.detuning], [here], RED, "diamond"),
    ]
    x = Axis("detuning ΔE/eV_ds", detuning[0], detuning[-1])
    y = Axis.around("S(0)/2eI", 1, scan, here, log=True)
    caption = "The noise at zero frequency peaks where two states share the time."
    look: dict[str, Any] = {"click": lambda x, _: {"detuning": x}, "caption": caption}
    return Chart("Zero-frequency Fano factor", x, y, series, **look)


@cached
def _solve(task: tuple[Callable[[Model], Any], Model]) -> Any:
    return task[0](task[1])


class Noise(Lesson):
    """Switching, the current noise and the emission line. A click on the scan sets ΔE."""

    subject = Model(kappa=0.01, gamma_ext=0.002, detuning=-0.46)

    scan_width: Number = Field(default=0.3, ge=1e-9, description="width of the scan in ΔE/eV_ds")
    scan_points: Whole = Field(default=21, ge=2, le=500, description="points in the scan")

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

    def draw(self, model: Model) -> Iterator[Figure | None]:
        self.check(model)
        yield None
        state = lines.drawn_state(model)
        wells, found, here = wells_of(state), Survey(), np.nan
        potential, table, diffusion = _potential(state, wells)
        history, expected = _trace(state, wells), lines.harmonic_weights(state, wells)
        detuning = model.detuning + self.scan_width * np.linspace(-0.5, 0.5, self.scan_points)
        scan = np.full(self.scan_points, np.nan)
        seen = wells.quanta[wells.occupation > RARE].tolist()
        answer = f"The resonator stays in one state, with P(n) peaked at n = {seen[0]}."
        if len(seen) > 1:
            answer = (
                f"The resonator switches between {len(seen)} states, at n = {listed(seen, 4)}, "
                f"and the slowest rate is {figures(wells.rate, 2)} Γ."
            )

        def figure(pending: str) -> Figure:
            emission, emitted = _emission(line := found.line)
            marks, guess, ratios = _marks(found, expected, wells)
            tabs = {
                "Switching": [history, potential],
                "Noise": _noise(found, model.omega, wells.rate),
                "Lines": [emission, marks],
                "Scan": [_scan(detuning, scan, model, here)],
            }
            if pending:
                return Figure(tabs, [answer], [table], pending=pending)
            warnings = [*(line or state).warnings, *wells.warnings]
            if missing := np.isnan(scan).sum():
                warnings.append(f"The scan leaves out {count(missing, 'point')}, past a limit.")
            numbers = {
                "zero_frequency_noise": here,
                "largest_scan_noise": float(np.nanmax(scan, initial=0)),
                "wells": wells.quanta.tolist(),
                "occupation": wells.occupation.tolist(),
                "switching_rate": wells.rate,
                "line_weight_ratios": ratios,
            } | ({"line_centre": line.frequency, "line_width": line.width} if line else {})
            headline = {
                "states visited": str(len(seen)),
                "switching rate": f"{figures(wells.rate, 2)} Γ" if wells.rate else "none",
                "noise at zero frequency, S(0)/2eI": figures(here),
                "width of the emission line": f"{figures(line.width, 3)} Γ" if line else "none",
            }
            loud = f"At zero frequency the current's noise is S/2eI = {figures(here)}."
            findings = [answer, loud, emitted, guess, diffusion]
            return Figure(tabs, findings, [table], warnings, numbers, headline)

        yield figure("the spectra")
        # The long task starts first, and every fourth point of the scan comes before the rest.
        order = np.argsort(np.arange(self.scan_points) % 4, kind="stable")
        points = [(lines.zero_frequency_noise, model.replace(detuning=d)) for d in detuning[order]]
        for i, result in each(_solve, [(lines.survey, model), *points], "noise"):
            if i == 0:
                if isinstance(result, ValueError):
                    raise result
                found, here = result, float(result.noise[0])
            elif not isinstance(result, ValueError):
                scan[order[i - 1]] = result
            if i % 6 == 0:
                yield figure("the scan" if found.noise.size else "the spectra")
        yield figure("")
