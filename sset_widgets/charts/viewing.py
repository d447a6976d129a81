"""What a person can do to a chart: read off a point, zoom in, and compare it with a pinned one.

A point is given by its fractions of the way across and up the plot.
"""

import math
from dataclasses import replace

import numpy as np

from ..formatting import format_number
from .axes import Axis
from .spec import Chart, Map

_PIXEL_DIGITS = 3  # a plot is some hundreds of pixels across
_NARROWEST_LOG = 0.7  # decades, which hold two ticks
_NARROWEST = 1e-4  # of the value at the middle of a zoom, so that tick labels stay short
_PINNED_OPACITY = 0.3


def value_at(axis: Axis, fraction: float) -> float:
    """The value there, with the digits that tell one pixel from the next."""
    low, high = axis.ends()
    place = low + fraction * (high - low)
    if axis.log:
        return float(f"{10**place:.{_PIXEL_DIGITS}g}") * axis.size
    decimals = _PIXEL_DIGITS - math.floor(math.log10(high - low))
    value = axis.value(round(place, decimals))
    return float(f"{value:.15g}") + 0.0  # with no round-off from the unit, and no negative zero


def reading(chart: Chart, across: float, up: float) -> str:
    """The values under the pointer, in words."""
    x = value_at(chart.x, across)
    y = value_at(chart.y, up)
    parts = [
        f"x = {format_number(x, chart.x.unit, digits=10)}",
        f"y = {format_number(y, chart.y.unit, digits=10)}",
    ]
    if chart.map:
        parts.append(_cell(chart, chart.map, x, y))
    return ", ".join(filter(None, parts))


def _cell(chart: Chart, image: Map, x: float, y: float) -> str:
    """What a map shows at a point. It is empty where the map is clear."""
    (left, right), (bottom, top) = chart.extent(image)
    column = math.floor((chart.x.place(x) - left) / (right - left) * len(image.x))
    row = math.floor((chart.y.place(y) - bottom) / (top - bottom) * len(image.y))
    if not (0 <= column < len(image.x) and 0 <= row < len(image.y)):
        return ""
    value = float(image.values[row, column])
    if not np.isfinite(value):
        return ""
    if image.kinds:
        return image.kinds[int(value)][0]
    return f"{image.scale.label} = {format_number(value, image.scale.unit)}"


def zoomed(axis: Axis, start: float, stop: float) -> Axis:
    """The part between two fractions, or the least that its ticks can still tell apart."""
    low, high = axis.ends()
    span = high - low
    middle = low + (start + stop) / 2 * span
    least = min(_NARROWEST_LOG, span) if axis.log else _NARROWEST * abs(middle)
    half = max(abs(stop - start) * span, least) / 2
    return replace(axis, low=axis.value(middle - half), high=axis.value(middle + half))


def alike(one: Chart, other: Chart) -> bool:
    """Whether two charts plot the same quantities in the same way."""
    return _quantity(one.x) == _quantity(other.x) and _quantity(one.y) == _quantity(other.y)


def _quantity(axis: Axis) -> tuple[str, str, bool]:
    return axis.label, axis.unit, axis.log


def over(chart: Chart, pinned: Chart) -> Chart:
    """The chart with the pinned one's curves as a faint trace, and room for both."""
    curves = [series for series in pinned.legend() if series.is_curve]
    traces = [replace(series, label="", opacity=_PINNED_OPACITY) for series in curves]
    if traces:
        traces[0] = replace(traces[0], label="pinned")
    y = chart.y
    if not chart.map and chart.shape != "square":  # a map must fill its plot, and a ring be round
        y = replace(y, low=min(y.low, pinned.y.low), high=max(y.high, pinned.y.high))
    return replace(chart, y=y, series=[*traces, *chart.series])
