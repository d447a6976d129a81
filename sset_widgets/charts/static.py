"""Charts drawn by matplotlib, for files and reports."""

import io
import textwrap
import threading
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from .spec import LINES, WIDTHS, Chart, Series

_STYLE: Any = {
    "font.size": 9,
    "text.parse_math": False,
    "text.usetex": False,
    "svg.hashsalt": "sset",
}
_lock = threading.Lock()  # the style is global while it is in force


def _look(series: Series) -> dict[str, Any]:
    if series.style in LINES:
        dashes = series.style if series.style in ("dashed", "dotted") else "solid"
        return {
            "linestyle": dashes,
            "solid_capstyle": "butt",
            "linewidth": 0.75 * WIDTHS.get(series.style, 2),
        }
    return {
        "linestyle": "none",
        "marker": "D" if series.style == "diamond" else "o",
        "markersize": 2.5 if series.style == "small" else 6,
        "markerfacecolor": "none" if series.style == "hollow" else series.colour,
    }


def _draw(chart: Chart, frame: Any) -> None:
    axes = frame.subplots()
    patches = []
    if image := chart.map:
        place = {"extent": chart.extent(), "origin": "lower", "aspect": "auto"}
        axes.imshow(image.pixels(), interpolation="none", **place)
        patches = [Patch(color=colour, label=label) for label, colour in image.shown_kinds()]
        if not image.kinds:
            limits = Normalize(*image.scale.place([image.scale.low, image.scale.high]))
            colours = ScalarMappable(limits, image.colour_map())
            bar = frame.colorbar(colours, ax=axes, label=image.scale.label, pad=0.02)
            places, labels = image.scale.ticks()
            bar.set_ticks(places, labels=labels)
    for shade in chart.shades:
        for span in shade.spans:
            axes.axvspan(*chart.x.place(span), color=shade.colour, alpha=0.2, linewidth=0)
        if shade.spans:
            patches.append(Patch(color=shade.colour, alpha=0.2, label=shade.label))
    lines = {}
    for series in chart.series:
        x, y = chart.x.place(series.x), chart.y.place(series.y)
        (lines[series],) = axes.plot(x, y, color=series.colour, label=series.label, **_look(series))
    for name, axis in (("x", chart.x), ("y", chart.y)):
        getattr(axes, f"set_{name}ticks")(*axis.ticks())
        axes.set(**{f"{name}label": axis.label, f"{name}lim": axis.place([axis.low, axis.high])})
    axes.set_title(chart.title, fontsize=10)
    if chart.shape == "square":
        axes.set_box_aspect(1)
    if not chart.map:
        axes.grid(alpha=0.25)
    if handles := [lines[series] for series in chart.legend()] + patches:
        room = 130 if chart.shape == "wide" else 64
        columns = max(1, room // (max(len(handle.get_label()) for handle in handles) + 7))
        frame.legend(
            handles=handles, loc="outside lower center", ncols=columns, frameon=False, fontsize=8
        )


def render(charts: Sequence[Chart], title: str, kind: str) -> bytes:
    """Two charts to a row, or one wide one, as the bytes of a file."""
    rows: list[list[Chart]] = []
    for chart in charts:
        if rows and len(rows[-1]) == 1 and "wide" not in (chart.shape, rows[-1][0].shape):
            rows[-1].append(chart)
        else:
            rows.append([chart])
    with _lock, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a title in a script that the font lacks
        page = Figure(figsize=(9.5, 3.9 * len(rows)), layout="constrained", facecolor="white")
        grid = page.add_gridspec(len(rows), 2)
        for i, row in enumerate(rows):
            for j, chart in enumerate(row):
                _draw(
                    chart, page.add_subfigure(grid[i, :] if chart.shape == "wide" else grid[i, j])
                )
        if title:
            page.suptitle(textwrap.fill(title, 90), fontsize=12)
        buffer = io.BytesIO()
        page.savefig(
            buffer, format=kind, dpi=150, metadata={"Date": None} if kind == "svg" else None
        )
    return buffer.getvalue()
