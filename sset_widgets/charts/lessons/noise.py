"""What the paper leaves open: the current noise, the emission line, and switching."""

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from ...inputs import Array, Number, Whole
from ...meanfield.wells import Switching, diffusion_wells
from ...model import Model
from ...quantum.lines import Line, Lines, harmonic_weights
from ...quantum.spectra import Spectra
from ...quantum.state import SteadyState, quiet_state
from ...quantum.switching import wells_of
from ...quantum.terms import Physics
from ..figure import Figure, Table
from ..spec import BLUE, GREY, ORANGE, PALETTE, RED, Axis, Chart, Series, figures, upright
from .base import Lesson, count, listed
from .state_charts import SCAN_TOLERANCE

_HARMONICS = 4
NOISE = "current noise S/2eI"


def _potential(state: SteadyState, wells: Switching) -> tuple[Chart, Table, str]:
    """−ln P and its wells, exactly and in the diffusion approximation."""
    solution = state._solution
    exact = -solution.band.log_p[: solution.trusted]
    beyond = exact[wells.quanta[-1] :] < exact[wells.quanta[-1]] + 8
    n = np.arange(max(wells.quanta[-1] + np.count_nonzero(beyond), 2))
    rough = -solution.table.log_p(np.sqrt(np.arange(len(exact))))
    rough = (rough - rough.min() + np.log(np.exp(rough.min() - rough).sum()))[n]
    between = exact[wells.quanta[0] : wells.quanta[-1] + 1]
    y = Axis.around("potential −ln P(n)", 0, np.minimum(exact[n], between.max() + 8))
    series = [
        Series("master equation", n, exact[n]),
        Series("diffusion approximation", n, rough, ORANGE, "dashed"),
        Series("wells", wells.quanta, exact[wells.quanta], BLUE, "filled"),
    ]
    approximate = diffusion_wells(solution.table, np.array([state.model.gamma_ext]))[0]
    rows = [
        [name, f"{quanta:.0f}", figures(share, 3), figures(life, 2)]
        for name, found in (("master equation", wells), ("diffusion", approximate))
        for quanta, share, life in zip(found.quanta, found.occupation, found.lifetimes, strict=True)
    ]
    misses = abs(rough[wells.quanta] - exact[wells.quanta])
    worst = int(np.argmax(misses))
    verdict = (
        "is good here" if misses[worst] < 0.1 else "is only a guide here: it needs many quanta"
    )
    sentence = (
        f"The diffusion approximation {verdict}. Among the peaks of P(n) it is furthest out at "
        f"n = {wells.quanta[worst]}, by a factor of {figures(np.exp(min(misses[worst], 700)), 3)}."
    )
    table = Table("Wells of P(n)", ["P(n) from", "quanta n", "occupation", "lifetime Γτ"], rows)
    return Chart("Effective potential", Axis("quanta n", 0, n[-1]), y, series), table, sentence


def _marks(
    state: SteadyState, wells: Switching, found: dict[int, Line]
) -> tuple[Chart, str, list[float]]:
    """The paper's guess: each cycle's harmonics of the current should be lines in the noise."""
    k, expected = np.arange(1, _HARMONICS + 1), harmonic_weights(state, wells, _HARMONICS)
    total = expected.sum(axis=0)
    series = [
        Series(f"mean field, well at n = {wells.quanta[i]}", k, expected[i], colour, "dotted")
        for i, colour in zip(np.sort(np.argsort(-wells.occupation)[:3]), PALETTE[1:], strict=False)
    ]
    measured = [line.weight for line in found.values()]
    series += [
        Series("mean field, all wells", k, total, GREY),
        Series("line in the noise", list(found), measured, BLUE, "filled"),
    ]
    y = Axis.around(
        "weight |Iₖ|²/(eΓ)²",
        np.maximum([total, total / 30], total.max() * 1e-9),
        measured,
        log=True,
    )
    chart = Chart(
        "Each cycle's mark in the noise", Axis("harmonic k", 0.5, _HARMONICS + 0.5), y, series
    )
    ratios = [float(line.weight / total[i - 1]) for i, line in found.items() if total[i - 1]]
    if not ratios:
        return chart, "The noise has no line narrow enough to compare with the mean field.", ratios
    agree = all(0.5 < ratio < 2 for ratio in ratios)
    sentence = (
        f"The noise has {count(len(found), 'narrow line')} at ν = kω, for k = "
        f"{listed(list(found))}, "
        f"with {listed(ratios)} times the weight that the mean-field charge oscillations predict. "
        + (
            "All are within a factor of 2, so the paper's guess holds here."
            if agree
            else "So the mean field does not account for all of them here."
        )
    )
    return chart, sentence, ratios


def _spectrum_charts(lines: Lines, rate: float) -> list[Chart]:
    nu, noise = lines.noise()
    omega = lines.spectra.state.model.omega
    top, slow = (_HARMONICS + 0.5) * omega, (nu > 0) & (nu <= 0.5 * omega)
    y = Axis.around(NOISE, 1, noise, log=True)
    low = Axis.around(NOISE, 1, noise[slow], log=True)
    return [
        Chart(
            "Current noise",
            Axis("frequency ν/Γ", -top / 50, top),
            y,
            [Series("master equation", nu, noise)],
        ),
        Chart(
            "Current noise at low frequency",
            Axis("frequency ν/Γ", nu[slow].min(initial=omega / 100), omega / 2, True),
            low,
            [
                Series("master equation", nu[slow], noise[slow]),
                upright("switching rate", [rate] if rate else [], low, RED),
            ],
        ),
    ]


def _emission_chart(lines: Lines, line: Line | None) -> tuple[Chart, str, dict[str, float]]:
    omega = lines.spectra.state.model.omega
    if not line:
        empty = Chart("Emission: no line", Axis("ν/Γ", 0, 2 * omega), Axis("S_a·Γ", 0, 1))
        return empty, "No emission line was found.", {}
    nu, values, width = lines.emission_shape(line)
    peak = float(nu[values.argmax()])
    unit = 10.0 ** np.floor(np.log10(line.half_width))
    offset = (nu - peak) / unit
    x = Axis(f"(ν − ν₀)/Γ, in units of {figures(unit)}", offset[0], offset[-1])
    y = Axis("S_a, as a share of its peak", 0, 1.05)
    chart = Chart("Emission line", x, y, [Series("master equation", offset, values / values.max())])
    sentence = (
        f"The emission line is at ν₀ = {figures(peak, 6)} Γ, and is {figures(width, 3)} Γ "
        f"wide at half its height."
    )
    return chart, sentence, {"line_centre": peak, "line_width": width}


def _fano_chart(model: Model, detuning: Array, fano: Array, here: float) -> Chart:
    series = [
        Series("master equation", detuning, fano),
        Series("chosen point", [model.detuning], [here], RED, "diamond"),
    ]
    x, y = (
        Axis("detuning ΔE/eV", detuning[0], detuning[-1]),
        Axis.around("S(0)/2eI", 1, fano, here, log=True),
    )
    return Chart("Zero-frequency Fano factor", x, y, series, clickable=True)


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

    def draw(self, model: Model) -> Iterator[Figure | None]:
        if not model.josephson:
            raise ValueError(
                "josephson must be above 0, or no current flows to have a noise; got 0"
            )
        yield None
        state = quiet_state(model, Physics(), tolerance=SCAN_TOLERANCE, every_well=True)
        wells, lines = wells_of(state), Lines(state)
        potential, table, diffusion = _potential(state, wells)
        lines.sample(np.zeros(1))
        here = float(lines.noise()[1][0])
        detuning = model.detuning + self.scan_width * np.linspace(-0.5, 0.5, self.scan_points)
        fano = np.full(self.scan_points, np.nan)
        emission = Chart("Emission line", Axis("ν − ν₀", -1, 1), Axis("S_a·Γ", 0, 1))
        marks = _marks(state, wells, {})[0]

        def charts() -> list[Chart]:
            return [
                *_spectrum_charts(lines, wells.rate),
                marks,
                emission,
                potential,
                _fano_chart(model, detuning, fano, here),
            ]

        yield Figure(charts(), tables=[table], pending="the emission line")
        line, found = lines.emission_line(), {}
        emission, emitted, line_numbers = _emission_chart(lines, line)
        slowest = min(wells.rate or np.inf, model.gamma_ext or np.inf, model.omega / 30)
        grids = [np.geomspace(max(slowest / 30, 1e-30), model.omega / 2, 20)]
        grids += np.array_split(model.omega * np.linspace(0.1, _HARMONICS + 0.5, 23), 2)
        for k in range(1, _HARMONICS + 1):
            if line and (harmonic := lines.current_line(line, k)):
                found[k] = harmonic
                wings = np.geomspace(
                    harmonic.half_width, max(0.12 * model.omega, 2 * harmonic.half_width), 4
                )
                grids.append(harmonic.centre + np.concatenate([-wings, [0], wings]))
        marks, guess, ratios = _marks(state, wells, found)
        for grid in grids:
            yield Figure(charts(), tables=[table], pending="the current noise")
            lines.sample(grid)
        for i, value in enumerate(detuning):
            if i % 3 == 0:
                yield Figure(
                    charts(), tables=[table], pending=f"the scan, point {i + 1} of {len(fano)}"
                )
            fano[i] = _zero_frequency_noise(model.replace(detuning=value))

        exchange = (
            f", between which it switches at a slowest rate of {figures(wells.rate, 2)} Γ"
            * (len(wells.quanta) > 1)
        )
        findings = [
            f"P(n) has {count(len(wells.quanta), 'well')}{exchange}. At zero frequency "
            f"S/2eI = {figures(here)}.",
            guess,
            emitted,
            diffusion,
        ]
        gaps = [f"{np.isnan(fano).sum()} points of the scan are past the solver's limits."] * bool(
            np.isnan(fano).any()
        )
        numbers: dict[str, Any] = {
            "zero_frequency_noise": here,
            "largest_scan_noise": float(np.nanmax(fano, initial=0)),
            "wells": wells.quanta.tolist(),
            "occupation": wells.occupation.tolist(),
            "switching_rate": wells.rate,
            "line_weight_ratios": ratios,
        }
        yield Figure(
            charts(),
            findings,
            [table],
            [*state.warnings, *wells.warnings, *gaps],
            numbers | line_numbers,
        )
