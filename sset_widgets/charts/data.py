"""The numbers in charts as a CSV file, in the units that the axes name."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..files import to_csv
from .spec import Chart, Map

_HEADER = ("chart", "series", "x is", "y is", "x", "y", "value", "branch")


class _Point(NamedTuple):
    """One row. A cell that does not apply is left empty."""

    series: str
    x: float
    y: float | str = ""
    value: float | str = ""
    branch: int | str = ""


def as_csv(charts: Iterable[Chart]) -> bytes:
    """A row for each point of a series, each end of a shade and each cell of a map."""
    rows: list[tuple[object, ...]] = [_HEADER]
    for chart in charts:
        headings = chart.x.heading, chart.y.heading
        for series, *numbers in _points(chart):
            rows.append((chart.title, series, *headings, *numbers))
    return to_csv(rows)


def _points(chart: Chart) -> Iterator[_Point]:
    for series in chart.legend():
        for branch, points in enumerate(series.branches(), 1):
            for x, y in (points / [chart.x.size, chart.y.size]).tolist():
                yield _Point(series.label, x, y, branch=branch)
    for shade in chart.shades:
        for branch, (start, stop) in enumerate(shade.spans, 1):
            yield _Point(f"{shade.label}, from", start / chart.x.size, branch=branch)
            yield _Point(f"{shade.label}, to", stop / chart.x.size, branch=branch)
    if chart.map:
        yield from _cells(chart, chart.map)


def _cells(chart: Chart, image: Map) -> Iterator[_Point]:
    x = (np.asarray(image.x) / chart.x.size).tolist()
    y = (np.asarray(image.y) / chart.y.size).tolist()
    heading = image.scale.heading
    size = image.scale.size
    for row, column in np.argwhere(np.isfinite(image.values)):
        value = float(image.values[row, column])
        meaning = image.kinds[int(value)][0] if image.kinds else value / size
        yield _Point(heading, x[column], y[row], meaning)
