"""The figure of the sweep over the coupling, as a pure function of its results."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ...assumptions import caveats
from ...charts import Axis, Chart, Figure, Map, Series, upright
from ...charts.words import count, listed
from ...formatting import format_number
from ...inputs import Array
from ..common.approximation import LABEL, marked
from ..common.columns import FAINTEST_PEAK, troubles
from ..common.cycles import about_cycles, branch_series
from ..common.scans import nearest
from ..common.states import about_point, distribution_chart, reach, wigner_chart
from .results import KappaResults

_MOST_ROWS = 500  # of the map
_LEFT_OUT = 0.05  # the share of a column's probability that may lie above the chart
_FEWEST_QUANTA = 5  # on the axis of n
_ABOVE_BESSEL = 1.25  # the chart's height, over that of the largest stable Bessel cycle, ...
_ABOVE_FOURIER = 1.55  # ... and over that of the largest stable Fourier one
# The narrow peak at n = 0, below threshold, would otherwise take the whole colour scale.
_SATURATED = 99.7  # the percentile of the map that gets the darkest colour
_LEAST_SCALE = 1e-12
_MARK_HEIGHT = 0.98  # of the marks on approximate columns, as a share of the chart's


class _Colour(NamedTuple):
    """The P(n) that colours one column of the map."""

    quanta: Array
    p: Array
    approximate: bool


def figure_of(results: KappaResults, log_scale: bool) -> Figure:
    """The map and the chosen state, with all that can be said of them so far."""
    model = results.point.model
    at = f"√κ = {format_number(model.kappa**0.5)}"
    tabs = {"Map": [_map_chart(results, log_scale)]}
    if results.quantum:
        point = results.point
        tabs["Map"].append(distribution_chart(point.state, results.cycles, log_scale, f" at {at}"))
        tabs["Wigner function"] = [wigner_chart(point.wigner, results.cycles, f" at {at}")]

    births = [branch.points[0][0] for branch in results.fourier if branch.stable]
    own = Figure(
        tabs=tabs,
        numbers={
            "stable_branches": len(births),
            "branch_starts": births,
            "map_peaks": _peaks(results),
        },
        headline={"stable branches": str(len(births))},
    )
    parts = [own]
    if not results.pending:
        parts.append(about_cycles(model, results.cycles, at))
        parts.append(about_point(results.point))
        parts.append(Figure(warnings=_warnings(results), numbers={"folds": list(results.folds)}))
    return Figure.of(answer=_answer(results, len(births)), parts=parts, pending=results.pending)


def _answer(results: KappaResults, stable_branches: int) -> str:
    low, high = (format_number(root, digits=4) for root in results.roots[[0, -1]])
    branches = count(stable_branches, "stable branch", "stable branches")
    answer = f"Between √κ = {low} and {high} the mean field has {branches}"
    if results.folds:
        answer += f", and pairs of cycles meet in folds at √κ = {listed(results.folds)}"
    return f"{answer}."


def _warnings(results: KappaResults) -> list[str]:
    strongest = float(results.roots[-1])
    warnings = troubles(results.exact)
    for caveat in caveats(results.point.model.at("sqrt_kappa", strongest)):
        warnings.append(f"At √κ = {format_number(strongest, digits=4)}: {caveat}")
    if results.fold_trouble:
        warnings.append(f"The folds were not placed: {results.fold_trouble}.")
    return warnings


def _peaks(results: KappaResults) -> list[list[float]]:
    """[√κ, n] for each peak of the exact P(n)."""
    columns = zip(results.roots.tolist(), results.exact, strict=True)
    return [[root, int(n)] for root, column in columns if column for n in column.peaks]


def _colours(results: KappaResults) -> list[_Colour | None]:
    """For each column its exact P(n), or else an approximation; None leaves it blank."""
    approximate = nearest(results.approximate) if results.pending else results.approximate
    colours: list[_Colour | None] = []
    for column, rough in zip(results.exact, approximate, strict=True):
        if column and not column.refused:
            levels = np.arange(len(column.distribution))
            colours.append(_Colour(levels, column.distribution, approximate=False))
        elif rough:
            colours.append(_Colour(rough.quanta, rough.p, approximate=True))
        else:
            colours.append(None)
    return colours


def _map_chart(results: KappaResults, log_scale: bool) -> Chart:
    colours = _colours(results)
    bessel = branch_series(results.bessel, True, "Bessel, stable", "blue", "thin")
    fourier = branch_series(results.fourier, True, "Fourier, stable", "green")
    bulk = [reach(colour.quanta, colour.p, _LEFT_OUT) for colour in colours if colour]
    y = Axis.around(
        "quanta n", 0, _FEWEST_QUANTA, _ABOVE_BESSEL * bessel.y, _ABOVE_FOURIER * fourier.y, bulk
    )

    peak_roots, peak_quanta = np.reshape(_peaks(results), (-1, 2)).T
    rough = results.roots[[colour is not None and colour.approximate for colour in colours]]
    series = [
        bessel,
        branch_series(results.bessel, False, "Bessel, unstable", "blue", "dotted"),
        fourier,
        branch_series(results.fourier, False, "Fourier, unstable", "green", "dashed"),
        Series("peaks of P(n)", peak_roots, peak_quanta, "ink", "small"),
        upright("chosen κ", results.point.model.kappa**0.5),
        Series(LABEL, rough, np.full(len(rough), _MARK_HEIGHT * y.high), "orange", "small"),
    ]
    caption = "Lines are the mean field's cycles."
    if results.quantum:
        caption = "Lines are the mean field's cycles, and colour is the exact probability P(n)."
    if rough.size:
        caption += " A column with an orange dot at its top is only approximate."
    return Chart.of(
        marked("Limit cycles against coupling", rough.size > 0),
        Axis("coupling √κ", float(results.roots[0]), float(results.roots[-1])),
        y,
        series,
        caption,
        map=_map(results.roots, colours, y.high, log_scale),
        shape="wide",
        click=partial(_choose_a_column, results.roots),
    )


def _map(roots: Array, colours: list[_Colour | None], top: float, log_scale: bool) -> Map | None:
    if not any(colours):
        return None
    quanta = np.arange(0, int(top) + 2, int(top) // _MOST_ROWS + 1)
    values = np.full((len(quanta), len(roots)), np.nan)
    for index, colour in enumerate(colours):
        if colour:
            values[:, index] = np.interp(quanta, colour.quanta, colour.p, right=0)
    if log_scale:
        return Map(roots, quanta, values, Axis("P(n)", FAINTEST_PEAK, 1, log=True))
    darkest = max(float(np.nanpercentile(values, _SATURATED)), _LEAST_SCALE)
    return Map(roots, quanta, values, Axis("P(n)", 0, darkest))


def _choose_a_column(roots: Array, x: float, _: float) -> dict[str, float]:
    root = roots[abs(roots - x).argmin()]
    return {"kappa": float(f"{root**2:.12g}")}  # without the round-off, which its box would show
