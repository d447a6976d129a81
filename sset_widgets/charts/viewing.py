"""What a person can do to a chart: read off a point, zoom in, and compare it with a pinned one.

A point is given by its fractions of the way across and up the plot.
"""

import math
from dataclasses import replace

import numpy as np

from .spec import LINES, Axis, Chart
from .words import figures


def value_at(axis: Axis, fraction: float) -> float:
    """The value there, with the digits that tell one pixel from the next."""
    low, high = axis.ends()
    place = low + fraction * (high - low)
    if axis.log:
        return float(f"{10**place:.3g}")
    return round(place, 3 - math.floor(math.log10(high - low))) + 0.0


def reading(chart: Chart, point: tuple[float, float]) -> str:
    x, y = value_at(chart.x, point[0]), value_at(chart.y, point[1])
    parts = [f"x = {figures(x, 10)}", f"y = {figures(y, 10)}"]
    if image := chart.map:
        (left, right), (bottom, top) = chart.extent(image)
        column = math.floor((chart.x.place(x) - left) / (right - left) * len(image.x))
        row = math.floor((chart.y.place(y) - bottom) / (top - bottom) * len(image.y))
        inside = 0 <= column < len(image.x) and 0 <= row < len(image.y)
        if inside and np.isfinite(value := image.values[row, column]):
            number = f"{image.scale.label} = {figures(value, 3)}"
            parts.append(str(image.meaning(value)) if image.kinds else number)
    return ", ".join(parts)


def zoomed(axis: Axis, start: float, stop: float) -> Axis:
    """The part between two fractions, or the least that its ticks can still tell apart."""
    low, high = axis.ends()
    middle = low + (start + stop) / 2 * (high - low)
    least = min(0.7, high - low) if axis.log else 1e-4 * abs(middle) + 1e-9 * (high - low)
    half = max(abs(stop - start) * (high - low), least) / 2
    low, high = (10**end if axis.log else end for end in (middle - half, middle + half))
    return replace(axis, low=low, high=high)


def alike(one: Chart, other: Chart) -> bool:
    """Whether two charts plot the same quantities in the same way."""
    first, second = ((c.x.label, c.x.log, c.y.label, c.y.log) for c in (one, other))
    return first == second


def over(chart: Chart, pinned: Chart) -> Chart:
    """The chart with the pinned one's curves as a faint trace, and room for both."""
    curves = [series for series in pinned.legend() if series.style in LINES]
    traces = [replace(s, label="" if i else "pinned", opacity=0.3) for i, s in enumerate(curves)]
    y = replace(chart.y, low=min(chart.y.low, pinned.y.low), high=max(chart.y.high, pinned.y.high))
    fixed = chart.map or chart.shape == "square"
    return replace(chart, y=chart.y if fixed else y, series=[*traces, *chart.series])
