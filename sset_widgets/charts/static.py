"""Charts drawn by matplotlib, for files and reports."""

import io
import textwrap
import threading
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib.style
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from .spec import COLOURS, LINES, Chart, Series
from .words import mathtext

_STYLE = {"font.size": 9, "svg.hashsalt": "sset"}
_lock = threading.Lock()  # the style is global while it is in force


def _look(series: Series) -> dict[str, Any]:
    if series.style in LINES:
        dashes, width = LINES[series.style]
        return {"linestyle": dashes, "solid_capstyle": "butt", "linewidth": 0.75 * width}
    return {
        "linestyle": "none",
        "marker": "D" if series.style == "diamond" else "o",
        "markersize": 2.5 if series.style == "small" else 6,
        "markerfacecolor": "none" if series.style == "hollow" else COLOURS[series.colour],
    }


def _draw(chart: Chart, frame: Any, share: float) -> None:
    axes, patches = frame.subplots(), []
    if image := chart.map:
        place = {"extent": chart.extent(image).ravel(), "origin": "lower", "aspect": "auto"}
        axes.imshow(image.pixels(), interpolation="none", **place)
        patches = [Patch(color=colour, label=label) for label, colour in image.shown_kinds()]
        if not image.kinds:
            low, high = image.scale.ends()
            colours = ScalarMappable(Normalize(low, high), image.colour_map())
            bar = frame.colorbar(colours, ax=axes, label=mathtext(image.scale.title), pad=0.02)
            places, labels, _ = image.scale.ticks()
            bar.set_ticks(places, labels=labels)
    for shade in chart.shades:
        for span in shade.spans:
            axes.axvspan(*chart.x.place(span), color=COLOURS[shade.colour], alpha=0.2, linewidth=0)
        if shade.spans:
            patches.append(Patch(color=COLOURS[shade.colour], alpha=0.2, label=shade.label))
    lines = {}
    for series in chart.series:
        x, y = chart.x.place(series.x), chart.y.place(series.y)
        (lines[series],) = axes.plot(x, y, COLOURS[series.colour], **_look(series))
    for name, axis in (("x", chart.x), ("y", chart.y)):
        getattr(axes, f"set_{name}ticks")(*axis.ticks()[:2])
        axes.set(**{f"{name}label": mathtext(axis.title), f"{name}lim": axis.ends()})
    axes.set_title(mathtext(chart.title), fontsize=10)
    if chart.shape == "square":
        axes.set_box_aspect(1)
    if not chart.map:
        axes.grid(alpha=0.25)
    if handles := [lines[series] for series in chart.legend()] + patches:
        labels = [s.label for s in chart.legend()] + [str(p.get_label()) for p in patches]
        columns = max(1, int(130 * share) // (max(map(len, labels)) + 7))
        look = {"loc": "outside lower center", "ncols": columns, "frameon": False, "fontsize": 8}
        frame.legend(handles, map(mathtext, labels), **look)


def render(rows: Sequence[Sequence[Chart]], title: str, kinds: Sequence[str]) -> list[bytes]:
    """Rows of charts as the bytes of a file of each kind, whatever the user's own settings are."""
    with _lock, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a title in a script that the font lacks
        page: Any = Figure(figsize=(9.5, 3.9 * len(rows)), layout="constrained")
        grid = page.add_gridspec(len(rows))
        for i, row in enumerate(rows):
            widths = [1.6 if chart.shape == "wide" else 1.0 for chart in row]
            cells: Any = grid[i].subgridspec(1, len(row), width_ratios=widths)
            if [chart.shape for chart in row] == ["square"]:  # keep its colour bar beside it
                cells = [grid[i].subgridspec(1, 3, width_ratios=[1, 2, 1])[1]]
            for j, chart in enumerate(row):
                _draw(chart, page.add_subfigure(cells[j]), widths[j] / sum(widths))
        if title:
            page.suptitle(textwrap.fill(title, 90), fontsize=12, parse_math=False)
        page.get_layout_engine().execute(page)  # once: `savefig` would draw each file twice for it
        page.set_layout_engine(None)
        files = [io.BytesIO() for _ in kinds]
        for file, kind in zip(files, kinds, strict=True):
            undated = {"Date": None} if kind == "svg" else None
            page.savefig(file, format=kind, dpi=150, metadata=undated)
    return [file.getvalue() for file in files]
