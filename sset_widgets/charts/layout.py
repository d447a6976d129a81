"""Where the parts of a still chart go on the page, in inches from its top left corner.

The room for words is reckoned from their length. Having matplotlib measure them would take as long
again as the drawing.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from .axes import Axis
from .spec import Chart
from .words import visible_length

PAGE_WIDTH = 9.5
TICK_ROOM = 0.1  # a tick, and the gap before its label
GAP = 0.08
LINE = 0.17  # the height of a line of text
DIGIT = 0.085  # the width of a character in a tick label

_PLOT_HEIGHT = 2.85
_ABOVE = 0.36  # for the chart's title
_BELOW = 0.52  # for the x axis's labels and title
_BESIDE = 0.2  # the least room on the right
_WIDE = 1.6  # times the width of another chart
_BAR_WIDTH = 0.14
_LETTER = 0.066  # the width of a character in a legend, generously
_SWATCH = 0.52  # a legend's sample line, with the gaps round it


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height


class Place(NamedTuple):
    """The parts of one chart."""

    plot: Box
    colour_bar: Box
    legend: Box
    legend_columns: int


def label_room(axis: Axis) -> float:
    """From an upright axis to its title, past the longest of its tick labels."""
    return TICK_ROOM + _longest_label(axis) + GAP


def _longest_label(axis: Axis) -> float:
    return DIGIT * max(map(len, axis.ticks().labels), default=0)


def place_row(charts: Sequence[Chart], top: float) -> list[Place]:
    """Charts side by side, across the page."""
    shares = [_WIDE if chart.shape == "wide" else 1.0 for chart in charts]
    places = []
    left = 0.0
    for chart, share in zip(charts, shares, strict=True):
        width = PAGE_WIDTH * share / sum(shares)
        places.append(_place(chart, left, top, width))
        left += width
    return places


def _place(chart: Chart, left: float, top: float, width: float) -> Place:
    before = GAP + LINE + label_room(chart.y)
    after = max(_BESIDE, _longest_label(chart.x) / 2 + GAP)
    if chart.map and not chart.map.kinds:
        after = GAP + _BAR_WIDTH + label_room(chart.map.scale) + LINE + 2 * GAP
    plot = Box(left + before, top + _ABOVE, width - before - after, _PLOT_HEIGHT)
    if chart.shape == "square":
        side = min(plot.width, plot.height)
        plot = Box(plot.left + (plot.width - side) / 2, plot.top, side, side)

    labels = chart.legend_labels()
    entry = _SWATCH + _LETTER * max(map(visible_length, labels), default=0)
    columns = max(1, int(width // entry))
    rows = math.ceil(len(labels) / columns)
    return Place(
        plot=plot,
        colour_bar=Box(plot.right + GAP, plot.top, _BAR_WIDTH, plot.height),
        legend=Box(left, plot.bottom + _BELOW, width, rows * LINE + 2 * GAP),
        legend_columns=columns,
    )
