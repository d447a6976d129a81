"""Charts drawn by matplotlib, for files and reports."""

import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Page
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..parallel.locks import ForkSafeLock
from . import layout
from .axes import Axis
from .layout import Box, Place
from .spec import COLOURS, LINES, SHADE_OPACITY, Chart, Map, Series
from .words import mathtext

_STYLE = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titley": 1.0,  # or matplotlib measures every label, to find room for the title
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.solid_capstyle": "butt",
    "svg.hashsalt": "sset",  # the same figure gives the same file
}
_DPI = 150
_POINTS_PER_PIXEL = 0.75
_TITLE_SIZE = 12  # points
_TITLE_LINE = 0.24  # inches
_TITLE_LETTERS = 80  # in a line
_X_TITLE_DROP = 0.29  # inches below the plot
_BAR_COLOURS = 256
_lock = ForkSafeLock()  # the style is global while it is in force


def render(rows: Sequence[Sequence[Chart]], title: str, kinds: Sequence[str]) -> list[bytes]:
    """Rows of charts as the bytes of a file of each kind, whatever the user's own settings are."""
    with own_style():
        page = draw_page(rows, title)
        return [_file(page, kind) for kind in kinds]


@contextmanager
def own_style() -> Iterator[None]:
    """Put matplotlib's settings aside for ours."""
    with _lock, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a title in a script that the font lacks
        yield


def warm_up() -> None:
    """Load what a first picture needs, as a process that others are forked from should."""
    axis = Axis("x_s", 0, 1)
    render([[Chart("", axis, axis, [Series("line", [0, 1], [0, 1])])]], "", ["svg", "png"])


def draw_page(rows: Sequence[Sequence[Chart]], title: str = "") -> Page:
    """The matplotlib figure that `render` saves. Make and draw it in `own_style`."""
    title_lines = textwrap.wrap(title, _TITLE_LETTERS)
    height = layout.GAP + _TITLE_LINE * len(title_lines)
    placed: list[tuple[Chart, Place]] = []
    for row in filter(None, rows):
        places = layout.place_row(row, top=height)
        placed += zip(row, places, strict=True)
        height = max(place.legend.bottom for place in places)

    page = Page(figsize=(layout.PAGE_WIDTH, height))
    if title:
        top = 1 - layout.GAP / height
        page.suptitle("\n".join(title_lines), y=top, fontsize=_TITLE_SIZE, parse_math=False)
    for chart, place in placed:
        _draw_chart(page, chart, place)
    return page


def _file(page: Page, kind: str) -> bytes:
    file = io.BytesIO()
    undated = {"Date": None} if kind == "svg" else None
    page.savefig(file, format=kind, dpi=_DPI, metadata=undated)
    return file.getvalue()


def _fractions(page: Page, box: Box) -> tuple[float, float, float, float]:
    """A box as matplotlib takes it: left, bottom, width and height, as fractions of the page."""
    width, height = page.get_size_inches()
    return box.left / width, 1 - box.bottom / height, box.width / width, box.height / height


def _draw_chart(page: Page, chart: Chart, place: Place) -> None:
    axes = page.add_axes(_fractions(page, place.plot))
    if chart.map:
        (left, right), (bottom, top) = chart.extent(chart.map)
        extent = left, right, bottom, top
        pixels = chart.map.pixels()
        axes.imshow(pixels, extent=extent, origin="lower", aspect="auto", interpolation="none")
        if not chart.map.kinds:
            _draw_colour_bar(page, chart.map, place.colour_bar)
    else:
        axes.grid(alpha=0.25)
    for shade in chart.shades:
        for span in shade.spans:
            colour = COLOURS[shade.colour]
            axes.axvspan(*chart.x.place(span), color=colour, alpha=SHADE_OPACITY, linewidth=0)
    for series in chart.series:
        axes.add_line(_line(chart, series))

    axes.set_title(mathtext(chart.title))
    _label_x(axes, chart.x, place.plot)
    _label_y(axes, chart.y, across=-layout.label_room(chart.y) / place.plot.width)
    _draw_legend(page, chart, place)


def _line(chart: Chart, series: Series) -> Line2D:
    x = chart.x.place(series.x)
    y = chart.y.place(series.y)
    line = Line2D(x, y, color=COLOURS[series.colour], alpha=series.opacity)
    if series.is_curve:
        stroke = LINES[series.style]
        line.set(linestyle=stroke.dashes, linewidth=_POINTS_PER_PIXEL * stroke.width)
    else:
        line.set(
            linestyle="none",
            marker="D" if series.style == "diamond" else "o",
            markersize=2.5 if series.style == "small" else 6,
            markerfacecolor="none" if series.style == "hollow" else COLOURS[series.colour],
        )
    return line


def _label_x(axes: Axes, axis: Axis, plot: Box) -> None:
    ticks = axis.ticks_in_a_line(plot.width / layout.DIGIT)
    axes.set_xticks(ticks.places, ticks.labels)
    axes.set_xlim(axis.ends())
    axes.set_xlabel(mathtext(axis.title))
    axes.xaxis.set_label_coords(0.5, -_X_TITLE_DROP / plot.height)


def _label_y(axes: Axes, axis: Axis, across: float) -> None:
    """The title stands `across` the plot, as a fraction of its width."""
    ticks = axis.ticks()
    axes.set_yticks(ticks.places, ticks.labels)
    axes.set_ylim(axis.ends())
    axes.set_ylabel(mathtext(axis.title))
    axes.yaxis.set_label_coords(across, 0.5)


def _draw_colour_bar(page: Page, image: Map, box: Box) -> None:
    axes = page.add_axes(_fractions(page, box))
    ramp = image.colour_map()(np.linspace(0, 1, _BAR_COLOURS)[:, None], bytes=True)
    extent = (0, 1, *image.scale.ends())
    axes.imshow(ramp, extent=extent, origin="lower", aspect="auto", interpolation="none")
    axes.set_xticks([])
    axes.yaxis.tick_right()
    axes.yaxis.set_label_position("right")
    _label_y(axes, image.scale, across=1 + layout.label_room(image.scale) / box.width)


def _draw_legend(page: Page, chart: Chart, place: Place) -> None:
    handles: list[Artist] = [_line(chart, series) for series in chart.legend()]
    for shade in chart.shades:
        if shade.spans:
            handles.append(Patch(color=COLOURS[shade.colour], alpha=SHADE_OPACITY))
    if chart.map:
        handles += [Patch(color=colour) for _, colour in chart.map.shown_kinds()]
    if handles:
        page.legend(
            handles,
            [mathtext(label) for label in chart.legend_labels()],
            loc="upper center",
            bbox_to_anchor=_fractions(page, place.legend),
            borderaxespad=0,
            ncols=place.legend_columns,
        )
