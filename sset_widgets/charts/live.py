"""Charts drawn by bqplot. A redraw reuses the marks and sends only what has changed.

No widget is closed before its plot is: a page that is still fetching one would be left blank.
"""

import io
from html import escape
from typing import Any

import bqplot
import ipywidgets
import numpy as np
from matplotlib.colors import to_hex
from PIL import Image

from ..formatting import format_number
from ..inputs import Array
from .axes import Axis, log_ticks
from .spec import COLOURS, LINES, Chart, Series, Shade
from .words import html

_MARGIN = {"top": 8, "bottom": 24, "left": 64, "right": 16}
_SQUARE_MARGIN = {"top": 8, "bottom": 56, "left": 54, "right": 10}  # as much across as down
_PARTS = ("children", "owned", "scale_x", "scale_y", "layout", "style")


def close_all(widget: Any) -> None:
    """Close a widget and those that belong to it; widgets left open pile up in the kernel."""
    for parts in (getattr(widget, name, None) for name in _PARTS):
        for part in parts if isinstance(parts, list | tuple) else [parts]:
            if isinstance(part, ipywidgets.Widget):
                close_all(part)
    ipywidgets.Widget.close(widget)


def _assign(widget: Any, **values: Any) -> None:
    def differs(old: Any, new: Any) -> bool:
        if isinstance(new, np.ndarray):
            return old is None or not np.array_equal(old, new, equal_nan=True)
        return bool(old != new)

    if changes := {n: new for n, new in values.items() if differs(getattr(widget, n), new)}:
        with widget.hold_sync():
            for name, value in changes.items():
                setattr(widget, name, value)


class Plot(ipywidgets.VBox):
    """One chart. Its words are HTML, since bqplot has no subscripts and its legend hides curves."""

    def __init__(self) -> None:
        self._scales = {name: bqplot.LinearScale(allow_padding=False) for name in "xy"}
        self.canvas = bqplot.Figure(fig_margin=_MARGIN, padding_y=0, display_toolbar=False)
        self._above, self._below = ipywidgets.HTML(), ipywidgets.HTML()
        self._images = [ipywidgets.Image(format="png") for _ in range(2)]
        self._made: dict[Any, Any] = {}
        super().__init__([self._above, self.canvas, self._below])

    @property
    def owned(self) -> list[Any]:
        return [*self._made.values(), *self._images, *self._scales.values()]

    def show(self, chart: Chart, alone: bool) -> None:
        self.chart, self._roomy = chart, alone or chart.shape == "wide"
        _assign(self, _dom_classes=("sset-plot", f"sset-{chart.shape}"))
        title = f'<div class="sset-title" title="{escape(chart.caption)}">{html(chart.title)}</div>'
        self._above.value = f'{title}<div class="sset-y">{html(chart.y.title)}</div>'
        self._below.value = f'<div class="sset-x">{html(chart.x.title)}</div>{_legend(chart)}'
        axes = [self._axis(name, getattr(chart, name), grid=not chart.map) for name in "xy"]
        marks = [self._image(chart.map.pixels(), *chart.extent(chart.map))] if chart.map else []
        marks += [self._shade(i, shade) for i, shade in enumerate(chart.shades)]
        marks += [self._series(i, series) for i, series in enumerate(chart.series)]
        margin = _SQUARE_MARGIN if chart.shape == "square" else _MARGIN
        _assign(self.canvas, axes=axes, marks=marks, fig_margin=margin)

    def _axis(self, name: str, axis: Axis, grid: bool) -> Any:
        """bqplot reads `tick_labels` only once, so a log axis is born with all that it may need."""
        if (name, axis.log) not in self._made:
            labels = {f"{place:g}": label for place, label in log_ticks(-60, 60).items()}
            self._made[name, axis.log] = bqplot.Axis(
                scale=self._scales[name],
                side="bottom" if name == "x" else "left",
                tick_format="~g",
                tick_labels=labels if axis.log else None,
            )
        widget, (low, high) = self._made[name, axis.log], axis.ends()
        _assign(widget.scale, min=low, max=high)
        ticks = axis.ticks(7 if name == "y" or self._roomy else 5)[0]
        _assign(widget, tick_values=ticks, grid_lines="solid" if grid else "none")
        return widget

    def _mark(self, maker: Any, key: Any, **values: Any) -> Any:
        if (maker, key) not in self._made:
            self._made[maker, key] = maker(scales=self._scales, **values)
        _assign(self._made[maker, key], **values)
        return self._made[maker, key]

    def _image(self, pixels: Array, x: Array, y: Array) -> Any:
        Image.fromarray(pixels[::-1]).save(png := io.BytesIO(), "png", compress_level=1)
        # bqplot redraws for another image widget, and not for new bytes in the same one.
        if self._images[0].value != png.getvalue():
            self._images.reverse()
            self._images[0].value = png.getvalue()
        return self._mark(bqplot.Image, "map", image=self._images[0], x=x, y=y)

    def _shade(self, index: int, shade: Shade) -> Any:
        low, high = self.chart.y.ends()
        x = self.chart.x.place(np.repeat(np.ravel(shade.spans), 2))
        y = np.tile([low, high, high, low], len(shade.spans))
        look = {"fill": "inside", "fill_colors": [COLOURS[shade.colour]], "fill_opacities": [0.2]}
        return self._mark(bqplot.Lines, ("shade", index), x=x, y=y, stroke_width=0.0, **look)

    def _series(self, index: int, series: Series) -> Any:
        x, y, style = self.chart.x.place(series.x), self.chart.y.place(series.y), series.style
        real, look = np.isfinite(x + y), dict[str, Any](colors=[_colour(series)])
        if style in LINES:
            look["line_style"], look["stroke_width"] = LINES[style]
            end = np.flatnonzero(real).max(initial=-1) + 1  # bqplot logs an error for a last NaN
            return self._mark(bqplot.Lines, index, x=x[:end], y=y[:end], **look)
        look |= {"fill": style != "hollow", "default_size": 10 if style == "small" else 64}
        look["marker"] = "diamond" if style == "diamond" else "circle"
        return self._mark(bqplot.Scatter, (style, index), x=x[real], y=y[real], **look)


def _colour(series: Series) -> str:
    return to_hex((COLOURS[series.colour], series.opacity), keep_alpha=series.opacity < 1)


def _swatch(series: Series) -> str:
    colour, style = _colour(series), series.style
    halo = ";box-shadow:0 0 0 2px white" if series.colour == "ink" else ""  # for a dark page
    if style in LINES:
        return f"width:20px;border-top:{LINES[style][1]:g}px {LINES[style][0]} {colour}{halo}"
    size, fill = 2 if style == "small" else 6, "none" if style == "hollow" else colour
    shape = "transform:rotate(45deg)" if style == "diamond" else "border-radius:50%"
    look = f"border:1.5px solid {colour};background:{fill};{shape}{halo}"
    return f"width:{size}px;height:{size}px;{look}"


def _legend(chart: Chart) -> str:
    def entry(css: str, label: str, before: str = "") -> str:
        return f'<span>{html(before)} <i style="{css}"></i> {html(label)}</span>'

    block = "width:16px;height:11px;background:"
    entries = [entry(_swatch(series), series.label) for series in chart.legend()]
    entries += [entry(f"{block}{COLOURS[s.colour]}44", s.label) for s in chart.shades if s.spans]
    if image := chart.map:
        entries += [entry(block + colour, label) for label, colour in image.shown_kinds()]
        if not image.kinds:
            stops = ",".join(map(to_hex, image.colour_map()(np.linspace(0, 1, 9))))
            css = f"width:90px;height:11px;background:linear-gradient(to right,{stops})"
            scale = image.scale
            high = format_number(scale.high, scale.unit, 2) + (" (log)" if scale.log else "")
            entries.append(
                entry(css, high, f"{scale.label}: {format_number(scale.low, scale.unit, 2)}")
            )
    return f'<div class="sset-legend">{"".join(entries)}</div>'
