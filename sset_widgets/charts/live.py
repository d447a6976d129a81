"""Charts drawn by bqplot. A redraw reuses the marks and sends only what has changed."""

import io
from collections.abc import Callable
from html import escape
from typing import Any

import bqplot
import ipywidgets
import numpy as np
from matplotlib.colors import to_hex
from PIL import Image

from ..inputs import Array
from .spec import INK, LINES, WIDTHS, Axis, Chart, Series, Shade, decade, figures

_MARGIN = {"top": 8, "bottom": 44, "left": 74, "right": 22}
_SQUARE_MARGIN = {"top": 14, "bottom": 60, "left": 70, "right": 4}  # bqplot's ratio includes them


def close_all(widget: Any) -> None:
    """Close a widget and those that belong to it; widgets left open pile up in the kernel."""
    for name in (
        "children",
        "marks",
        "axes",
        "scale",
        "scale_x",
        "scale_y",
        "image",
        "layout",
        "style",
    ):
        owned = getattr(widget, name, None)
        for part in owned if isinstance(owned, list | tuple) else [owned]:
            if isinstance(part, ipywidgets.Widget):
                close_all(part)
    ipywidgets.Widget.close(widget)


def _assign(widget: Any, **values: Any) -> None:
    def differs(old: Any, new: Any) -> bool:
        if isinstance(new, np.ndarray):
            return old is None or not np.array_equal(old, new, equal_nan=True)
        return bool(old != new)

    if changes := {
        name: new for name, new in values.items() if differs(getattr(widget, name), new)
    }:
        with widget.hold_sync():
            for name, value in changes.items():
                setattr(widget, name, value)


def _png(pixels: Array) -> bytes:
    buffer = io.BytesIO()
    Image.fromarray(pixels[::-1]).save(buffer, "png", compress_level=1)
    return buffer.getvalue()


_CLEAR = _png(np.zeros((1, 1, 4), np.uint8))


class Plot(ipywidgets.VBox):
    """One chart: its title, the bqplot figure, and a legend that cannot cover a curve."""

    def __init__(self, on_click: Callable[[float, float], None]) -> None:
        self._on_click = on_click
        self._scales = {name: bqplot.LinearScale(allow_padding=False) for name in "xy"}
        self.canvas = bqplot.Figure(fig_margin=_MARGIN, padding_y=0, display_toolbar=False)
        self._axes: dict[tuple[str, bool], Any] = {}
        self.canvas.layout.min_width = "0"
        self._title, self._legend = ipywidgets.HTML(), ipywidgets.HTML()
        self._marks: dict[tuple[str, int], Any] = {}
        super().__init__([self._title, self.canvas, self._legend])

    def show(self, chart: Chart) -> None:
        self._chart = chart
        wide, square = chart.shape == "wide", chart.shape == "square"
        _assign(self.layout, flex="1 1 100%" if wide else "1 1 40%", min_width="340px")
        _assign(self.canvas.layout, height="320px" if wide or square else "290px")
        width, margin = ("324px", "0 auto") if square else ("auto", None)
        _assign(self.canvas.layout, width=width, margin=margin)
        _assign(self._title, value=f'<div class="sset-title">{escape(chart.title)}</div>')
        _assign(self._legend, value=_legend(chart))
        axes = [self._axis(name, getattr(chart, name), grid=not chart.map) for name in "xy"]
        _assign(self.canvas, axes=axes)
        for stale in [key for key, axis in self._axes.items() if axis not in axes]:
            self._axes.pop(stale).close()
        marks = []
        if chart.map:
            marks.append(self._image(0, _png(chart.map.pixels()), chart.extent()))
        marks += [self._shade(i, shade) for i, shade in enumerate(chart.shades)]
        marks += [self._series(i, series) for i, series in enumerate(chart.series)]
        if chart.click:  # only an image tells where it was clicked
            x, y = self._scales.values()
            marks.append(self._image(1, _CLEAR, [x.min, x.max, y.min, y.max]))
        _assign(self.canvas, fig_margin=_SQUARE_MARGIN if square else _MARGIN)
        ratios = (1.0, 1.0) if square else (0.01, 100.0)
        _assign(self.canvas, marks=marks, min_aspect_ratio=ratios[0], max_aspect_ratio=ratios[1])
        for key in [key for key, mark in self._marks.items() if mark not in marks]:
            close_all(self._marks.pop(key))

    def _axis(self, name: str, axis: Axis, grid: bool) -> Any:
        """bqplot reads `tick_labels` only once, so a log axis is born with every decade's."""
        if (name, axis.log) not in self._axes:
            self._axes[name, axis.log] = bqplot.Axis(
                scale=self._scales[name],
                side="bottom" if name == "x" else "left",
                label_offset="36px" if name == "x" else "56px",
                tick_format="~g",
                tick_labels={str(p): decade(p) for p in range(-100, 100)} if axis.log else None,
            )
        widget = self._axes[name, axis.log]
        low, high = axis.place([axis.low, axis.high]).tolist()
        _assign(widget.scale, min=low, max=high)
        lines = "solid" if grid else "none"
        _assign(widget, label=axis.label, tick_values=axis.ticks()[0], grid_lines=lines)
        return widget

    def _mark(self, kind: str, index: int, **values: Any) -> Any:
        if (kind, index) in self._marks:
            _assign(self._marks[kind, index], **values)
        else:
            maker = getattr(bqplot, kind.split()[0])
            self._marks[kind, index] = mark = maker(scales=self._scales, **values)
            if kind == "Image":
                mark.on_element_click(self._clicked)
        return self._marks[kind, index]

    def _clicked(self, _mark: Any, event: dict[str, Any]) -> None:
        x, y = event["data"]["click_x"], event["data"]["click_y"]
        if self._chart.click:
            self._on_click(self._chart.x.value(x), self._chart.y.value(y))

    def _image(self, index: int, png: bytes, extent: list[float]) -> Any:
        old = getattr(self._marks.get(("Image", index)), "image", None)
        # bqplot redraws for a new image widget, and not for new bytes in the old one.
        new = old if old and old.value == png else ipywidgets.Image(value=png, format="png")
        mark = self._mark("Image", index, image=new, x=np.array(extent[:2]), y=np.array(extent[2:]))
        if old and old is not new:
            close_all(old)
        return mark

    def _shade(self, index: int, shade: Shade) -> Any:
        low, high = self._scales["y"].min, self._scales["y"].max
        x = self._chart.x.place(np.repeat(np.ravel(shade.spans), 2))
        y = np.tile([low, high, high, low], len(shade.spans))
        look = {"fill": "inside", "fill_colors": [shade.colour], "fill_opacities": [0.2]}
        return self._mark("Lines shade", index, x=x, y=y, stroke_width=0.0, **look)

    def _series(self, index: int, series: Series) -> Any:
        x, y, style = self._chart.x.place(series.x), self._chart.y.place(series.y), series.style
        if style in LINES:
            dashes = style if style in ("dashed", "dotted") else "solid"
            look = {"line_style": dashes, "stroke_width": WIDTHS.get(style, 2.0)}
            return self._mark("Lines", index, x=x, y=y, colors=[series.colour], **look)
        real = np.isfinite(x + y)
        return self._mark(
            f"Scatter {style}",
            index,
            x=x[real],
            y=y[real],
            colors=[series.colour],
            fill=style != "hollow",
            marker="diamond" if style == "diamond" else "circle",
            default_size=10 if style == "small" else 64,
        )


def _legend(chart: Chart) -> str:
    def entry(css: str, label: str, before: str = "") -> str:
        return f'<span>{escape(before)} <i style="{css}"></i> {escape(label)}</span>'

    def swatch(series: Series) -> str:
        colour, style = series.colour, series.style
        halo = ";box-shadow:0 0 0 2px white" if colour == INK else ""  # for a dark page
        if style in LINES:
            dashes = style if style in ("dashed", "dotted") else "solid"
            return f"width:22px;border-top:{WIDTHS.get(style, 2)}px {dashes} {colour}{halo}"
        size, fill = 2 if style == "small" else 6, "none" if style == "hollow" else colour
        shape = "transform:rotate(45deg)" if style == "diamond" else "border-radius:50%"
        shape += halo
        return (
            f"width:{size}px;height:{size}px;border:1.5px solid {colour};background:{fill};{shape}"
        )

    block = "width:16px;height:11px;background:"
    entries = [entry(swatch(series), series.label) for series in chart.legend()]
    entries += [entry(f"{block}{s.colour}44", s.label) for s in chart.shades if s.spans]
    if image := chart.map:
        entries += [entry(block + colour, label) for label, colour in image.shown_kinds()]
        if not image.kinds:
            stops = ",".join(map(to_hex, image.colour_map()(np.linspace(0, 1, 9))))
            css = f"width:90px;height:11px;background:linear-gradient(to right,{stops})"
            scale = image.scale
            high = figures(scale.high, 2) + (" (log)" if scale.log else "")
            entries.append(entry(css, high, f"{scale.label}: {figures(scale.low, 2)}"))
    return f'<div class="sset-legend">{"".join(entries)}</div>'
