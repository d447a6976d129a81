"""The figure of the sweep over the detuning, as a pure function of its results."""

from dataclasses import asdict, dataclass, replace

import numpy as np

from ...charts import Axis, Chart, Choose, Figure, Series, Shade, Table, broken, spans, upright
from ...charts.words import ranges
from ...formatting import format_number
from ...inputs import Array
from ..common.approximation import LABEL, marked
from ..common.columns import Column, troubles
from ..common.cycles import DETUNING, about_cycles, branch_series
from ..common.gaps import about_gaps
from ..common.scans import nearest
from ..common.states import about_point, distribution_chart
from .refinement import Quantity, curve
from .results import DetuningResults, Scan

Spans = list[tuple[float, float]]
_BELOW_ZERO = 0.07  # the share of the chart's height that holds the bar for stable rest
_MOST_RESONANCES = 16  # beyond so many, their lines would fill the chart
_CHARTS_IN_A_TAB = 2
_HEADER = ["ω/Γ", "rest is stable (mean field)", "one limit cycle (P(n))", "bistable (P(n))"]


@dataclass(frozen=True, kw_only=True)
class _Summary:
    """The numbers of one scan, under their released names."""

    omega: float
    fixed_point_stable: Spans  # in the mean field
    limit_cycle: Spans  # P(n) has one peak, at n > 0
    bistable: Spans  # it has several
    largest_mean: float
    largest_at: float


def figure_of(results: DetuningResults) -> Figure:
    """The scans and the chosen state, with all that can be said of them so far."""
    model = results.point.model
    at = f"ΔE/eV_ds = {format_number(model.detuning)}"
    charts = Figure(tabs=_tabs(results, at))
    cycles = about_cycles(model, results.cycles, at)
    if results.pending:
        return Figure.of(answer=cycles.answer, parts=[charts, cycles], pending=results.pending)

    scans = _about_scans(results)
    gaps = [
        f"At ω/Γ = {format_number(scan.omega, digits=4)}, {sentence}"
        for scan in results.scans
        for sentence in about_gaps(sum(map(bool, scan.exact)), len(scan.exact))
    ]
    parts = [charts, scans, cycles, about_point(results.point), Figure(findings=gaps)]
    return Figure.of(answer=scans.answer, parts=parts)


def _summary(scan: Scan) -> _Summary:
    # A point is left out only between two that are shaded alike.
    states = [column or Column() for column in nearest(scan.exact)]
    rings = np.array([len(state.peaks) for state in states])
    at_rest = np.array([state.peaks_at_zero for state in states])
    means = np.nan_to_num(curve(scan.exact, "mean"))
    return _Summary(
        omega=scan.omega,
        fixed_point_stable=spans(scan.grid, scan.rest_is_stable),
        limit_cycle=spans(scan.detuning, (rings == 1) & ~at_rest),
        bistable=spans(scan.detuning, rings + at_rest > 1),
        largest_mean=float(means.max()),
        largest_at=float(scan.detuning[means.argmax()]),
    )


def _about_scans(results: DetuningResults) -> Figure:
    summaries = [_summary(scan) for scan in results.scans]
    rows = []
    for summary in summaries:
        regions = (summary.fixed_point_stable, summary.limit_cycle, summary.bistable)
        cells = [ranges(region, 2) or "nowhere" for region in regions]
        rows.append([format_number(summary.omega, digits=4), *cells])
    title = "Ranges of ΔE/eV_ds within the scans; a peak counts if P(n) is above 1e−6 there"
    largest = _about_the_largest(results.scans[0])
    return Figure(
        findings=largest.findings,
        tables=[Table(title, _HEADER, rows)],
        warnings=troubles([column for scan in results.scans for column in scan.exact]),
        numbers={"scans": [asdict(summary) for summary in summaries]},
        headline=largest.headline,
    )


def _about_the_largest(scan: Scan) -> Figure:
    """Where the resonator holds most, by the best that is known at each point."""
    exact = curve(scan.exact, "mean")
    means = np.nan_to_num(np.where(np.isnan(exact), curve(scan.approximate, "mean"), exact))
    best = int(means.argmax())
    largest = format_number(means[best])
    detuning = format_number(scan.detuning[best], digits=2)

    if np.isnan(exact).all() and not any(scan.approximate):
        answer = "every steady state of the scan is past the solver's limits"
        largest = detuning = "unknown"
    elif means[best] == 0:
        answer = "the resonator holds no quanta anywhere in the scan"
    else:
        place = "at the edge of the scan," if best in (0, len(means) - 1) else "near"
        answer = f"the resonator holds most {place} ΔE/eV_ds = {detuning}"
        answer += f", where the mean is {largest} quanta"
        if np.isnan(exact[best]):
            answer += " in the diffusion approximation"
            largest = f"about {largest}"
    return Figure(
        findings=[f"At ω/Γ = {format_number(scan.omega, digits=4)} {answer}."],
        headline={"most quanta": largest, "at the detuning": f"{detuning} eV_ds"},
    )


def _tabs(results: DetuningResults, at: str) -> dict[str, list[Chart]]:
    chosen, *others = results.scans
    mark = upright("chosen ΔE", results.point.model.detuning, style="dashed")
    quanta = replace(_quanta_chart(chosen, mark), shape="wide", click=Choose(x="detuning"))
    state = distribution_chart(results.point.state, results.cycles, where=f" at {at}")
    tabs = {"Quanta": [quanta, state], "Current": [_current_chart(chosen, mark)]}
    for start in range(0, len(others), _CHARTS_IN_A_TAB):
        scans = others[start : start + _CHARTS_IN_A_TAB]
        omegas = ", ".join(format_number(scan.omega, digits=4) for scan in scans)
        tabs[f"ω/Γ = {omegas}"] = [_quanta_chart(scan) for scan in scans]
    return tabs


def _axis(scan: Scan) -> Axis:
    return Axis(DETUNING, scan.models[0].detuning, scan.models[-1].detuning)


def _exact(scan: Scan, quantity: Quantity) -> tuple[Array, Array]:
    """The detunings and values of the solved points. A refused one is NaN, which breaks a line."""
    solved = [column is not None for column in scan.exact]
    return scan.detuning[solved], curve(scan.exact, quantity)[solved]


def _approximate(scan: Scan, quantity: Quantity) -> Series:
    """The approximation, until exact states span the scan; and then where those were refused."""
    values = curve(scan.approximate, quantity)
    known = np.isfinite(values)
    if scan.exact[0] is None or scan.exact[-1] is None:
        return Series(LABEL, scan.detuning[known], values[known], "orange", "dashed")
    refused = known & [column is not None and column.refused for column in scan.exact]
    return Series(LABEL, scan.detuning[refused], values[refused], "orange", "hollow")


def _peaks(scan: Scan) -> Series:
    columns = zip(scan.detuning, scan.exact, strict=True)
    points = [(detuning, n) for detuning, column in columns if column for n in column.peaks]
    detunings, quanta = np.reshape(points, (-1, 2)).T
    return Series("peak of P(n)", detunings, quanta, "red", "small")


def _resonances(scan: Scan) -> Series:
    """Lines at the detunings where a pair gives up a whole number j of quanta."""
    spacing = scan.omega / scan.models[0].ev
    in_the_scan = -scan.models[0].detuning / spacing
    orders = np.arange(1, in_the_scan) if in_the_scan < _MOST_RESONANCES else np.zeros(0)
    return upright("ΔE = −jħω", -spacing * orders)


def _quanta_chart(scan: Scan, *marks: Series) -> Chart:
    approximate = _approximate(scan, "mean")
    series = [
        branch_series(scan.branches, True, "stable cycle", "green"),
        branch_series(scan.branches, False, "unstable cycle", "green", "dashed"),
        Series("mean ⟨n⟩", *_exact(scan, "mean")),
        _peaks(scan),
        approximate,
    ]
    top = Axis.around("", 0, 1, *(each.y for each in series)).high

    summary = _summary(scan)
    stable = summary.fixed_point_stable
    bar = broken(np.full((len(stable), 2), -_BELOW_ZERO / 2 * top))
    series.append(Series("rest is stable", broken(stable), bar, "pink", "thick"))
    return Chart.of(
        marked(f"Quanta at ω/Γ = {format_number(scan.omega, digits=4)}", approximate.x.size > 0),
        _axis(scan),
        Axis("quanta n", -_BELOW_ZERO * top, top),
        [*series, _resonances(scan), *marks],
        "The mean field's cycles, beside the mean and the peaks of the exact P(n).",
        shades=[
            Shade("one cycle", summary.limit_cycle, "blue"),
            Shade("bistable", summary.bistable, "orange"),
        ],
    )


def _current_chart(scan: Scan, mark: Series) -> Chart:
    approximate = _approximate(scan, "current")
    at_rest = np.where(scan.rest_is_stable, scan.rest_current, np.nan)
    detunings, currents = _exact(scan, "current")
    series = [
        Series("stable rest", scan.grid, at_rest, "pink"),
        branch_series(scan.branches, True, "stable cycle", "green", column=2),
        Series("master equation", detunings, currents, "blue", "small"),
        approximate,
        mark,
    ]
    return Chart.of(
        marked(f"Current at ω/Γ = {format_number(scan.omega, digits=4)}", approximate.x.size > 0),
        _axis(scan),
        "current I/eΓ",
        series,
        "The current of each stable state, and the exact current, which averages them.",
        click=Choose(x="detuning"),
    )
