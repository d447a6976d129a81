"""The figure of the lesson on noise, as a pure function of its results: mostly its sentences."""

import numpy as np

from ...charts import Figure, Table
from ...charts.words import count, listed
from ...formatting import format_number
from ..common.gaps import about_gaps
from . import charts
from .results import NoiseResults
from .scan import exact_curve
from .spectra import Spectra
from .wells import Landscape, Potential

_RARE = 1e-4  # a well with a smaller share of the time is in the table, but not in the answer
_MOST_LISTED = 4  # wells, in the answer
_GOOD = 0.1  # the error in ln P up to which the approximation is called good
_MOST_LOG = 700  # keeps a factor within the floats
_AGREEMENT = 2  # the factor within which a line bears out the paper's guess


def figure_of(results: NoiseResults) -> Figure:
    """The charts of all four tabs, with all that can be said of them so far."""
    landscape = results.landscape
    spectra = results.spectra
    tabs = {
        "Switching": [charts.history_chart(landscape), charts.potential_chart(landscape)],
        "Noise": charts.noise_charts(spectra, results.model.omega, landscape.best.wells.rate),
        "Lines": [
            charts.emission_chart(spectra),
            charts.harmonics_chart(landscape, spectra.line_weights if spectra else {}),
        ],
        "Scan": [charts.scan_chart(results)],
    }

    switching = _about_switching(landscape)
    parts = [Figure(tabs=tabs, warnings=_warnings(results)), switching]
    if spectra and not spectra.approximate:
        parts += [_about_noise(spectra), _about_emission(spectra), _about_lines(spectra, landscape)]
    if landscape.exact:
        parts.append(_about_the_approximation(landscape.exact, landscape.approximate))
    if not results.pending:
        parts.append(_about_the_scan(results))
    return Figure.of(answer=switching.answer, parts=parts, pending=results.pending)


def _warnings(results: NoiseResults) -> list[str]:
    warnings = list(results.landscape.warnings)
    if results.refusal:
        warnings.append(
            f"The chosen point has no exact spectra: {results.refusal}. The charts that are marked "
            "as approximate are from the diffusion approximation, and are only a rough guide."
        )
    return warnings


def _about_switching(landscape: Landscape) -> Figure:
    wells = landscape.best.wells
    visited = wells.quanta[wells.occupation > _RARE].round().tolist()
    rate = f"{format_number(wells.rate, digits=2)} Γ"
    if len(visited) == 1:
        behaviour = f"stays in one state, with P(n) peaked at n = {visited[0]:.0f}"
    else:
        behaviour = f"switches between {len(visited)} states"
        behaviour += f", at n = {listed(visited, _MOST_LISTED)}, and the slowest rate is {rate}"

    if landscape.exact is None:
        return Figure(
            findings=[f"In the diffusion approximation the resonator {behaviour}."],
            tables=[_table_of_wells(landscape)],
            warnings=wells.warnings,
            headline={"states visited, approximately": str(len(visited))},
        )
    return Figure(
        findings=[f"The resonator {behaviour}."],
        tables=[_table_of_wells(landscape)],
        warnings=wells.warnings,
        numbers={
            "wells": wells.quanta.tolist(),
            "occupation": wells.occupation.tolist(),
            "switching_rate": wells.rate,
        },
        headline={"states visited": str(len(visited)), "switching rate": rate},
    )


def _table_of_wells(landscape: Landscape) -> Table:
    rows = []
    for theory, potential in (
        (charts.EXACT, landscape.exact),
        ("diffusion", landscape.approximate),
    ):
        if potential is None:
            continue
        wells = potential.wells
        for n, share, lifetime in zip(wells.quanta, wells.occupation, wells.lifetimes, strict=True):
            rows.append(
                [theory, f"{n:.0f}", format_number(share), format_number(lifetime, digits=2)]
            )
    return Table("Wells of P(n)", ["P(n) from", "quanta n", "occupation", "lifetime Γτ"], rows)


def _about_the_approximation(exact: Potential, approximate: Potential) -> Figure:
    peaks = exact.wells.quanta
    errors = abs(approximate.height - exact.height)[peaks]
    verdict = "is only a guide here: it needs many quanta"
    if errors.max() < _GOOD:
        verdict = "is good here"
    factor = format_number(np.exp(min(errors.max(), _MOST_LOG)))
    sentence = (
        f"The diffusion approximation {verdict}. Among the peaks of P(n) it is furthest out at "
        f"n = {peaks[errors.argmax()]}, by a factor of {factor}."
    )
    return Figure(findings=[sentence])


def _about_noise(spectra: Spectra) -> Figure:
    at_zero = float(spectra.noise[0])
    written = format_number(at_zero, digits=4)
    return Figure(
        findings=[f"At zero frequency the current's noise is S/2eI = {written}."],
        numbers={"zero_frequency_noise": at_zero},
        headline={"noise at zero frequency, S(0)/2eI": written},
    )


def _about_emission(spectra: Spectra) -> Figure:
    label = "width of the emission line"
    line = spectra.emission
    if line is None:
        return Figure(findings=["No emission line was found."], headline={label: "none"})
    centre = f"ν₀ = {format_number(line.centre, digits=6)} Γ"
    width = f"{format_number(line.width)} Γ"
    return Figure(
        findings=[f"The emission line is at {centre}, and is {width} wide at half its height."],
        warnings=spectra.warnings,
        numbers={"line_centre": line.centre, "line_width": line.width},
        headline={label: width},
    )


def _about_lines(spectra: Spectra, landscape: Landscape) -> Figure:
    """Each narrow line in the noise, against the weight that the mean field predicts."""
    predicted = landscape.harmonic_weights.sum(axis=0)
    weights = spectra.line_weights
    ratios = [float(weights[k] / predicted[k - 1]) for k in weights if predicted[k - 1]]
    sentence = "The noise has no line narrow enough to compare with the mean field."
    if ratios:
        agree = all(1 / _AGREEMENT < ratio < _AGREEMENT for ratio in ratios)
        sentence = (
            f"The noise has {count(len(weights), 'narrow line')} at ν = kω, for k = "
            f"{listed(list(weights))}, with {listed(ratios)} times the weight that the mean field "
            f"predicts. {'All' if agree else 'Not all'} are within a factor of {_AGREEMENT} of "
            "the paper's guess."
        )
    return Figure(findings=[sentence], numbers={"line_weight_ratios": ratios})


def _about_the_scan(results: NoiseResults) -> Figure:
    solved = [sample for sample in results.exact if sample]
    reasons = [sample.trouble for sample in solved if sample.trouble]
    warnings = []
    if reasons:
        warnings.append(
            f"{len(reasons)} of the scan's {len(results.exact)} points are missing or doubtful. "
            f"The first: {reasons[0]}"
        )
    return Figure(
        findings=about_gaps(len(solved), len(results.exact)),
        warnings=warnings,
        numbers={"largest_scan_noise": float(np.nanmax(exact_curve(results.exact), initial=0))},
    )
