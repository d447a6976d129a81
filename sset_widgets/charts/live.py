"""Charts drawn by bqplot. A redraw reuses the marks and sends only what has changed."""

import io
from collections.abc import Hashable
from html import escape

import bqplot
import ipywidgets
import numpy as np
from PIL import Image

from .axes import TICK_DECIMALS, Axis, Ticks, log_ticks
from .kit import Kit, css_classes
from .legend import colour_of, legend_html
from .spec import COLOURS, LINES, SHADE_OPACITY, Chart, Map, Series, Shade
from .words import html

# In pixels. A square chart has as much margin across as down.
_MARGIN = {"top": 8, "bottom": 24, "left": 64, "right": 20}
_SQUARE_MARGIN = {"top": 8, "bottom": 56, "left": 54, "right": 10}
_Y_TITLE_ROOM = 32  # for the title of the y axis, and the gaps on both sides of its tick labels
_DIGIT_WIDTH = 6.5
_POINT_AREA = 64
_SMALL_POINT_AREA = 10
_ROOMY_LINE = {"characters": 60, "most": 7}  # what the tick labels under a plot may take
_SHORT_LINE = {"characters": 40, "most": 5}
_LOG_LABELS = {f"{place:g}": label for place, label in log_ticks(-60, 60).items()}


def _assign(widget: ipywidgets.Widget, **values: object) -> None:
    """Send the values that have changed, in one message."""
    changes = {name: new for name, new in values.items() if _differs(getattr(widget, name), new)}
    if changes:
        with widget.hold_sync():
            for name, value in changes.items():
                setattr(widget, name, value)


def _differs(old: object, new: object) -> bool:
    if isinstance(old, np.ndarray) and isinstance(new, np.ndarray):
        return not np.array_equal(old, new, equal_nan=True)
    return isinstance(new, np.ndarray) or bool(old != new)


def _width(ticks: Ticks) -> int:
    """That of the longest label, in pixels."""
    return round(_DIGIT_WIDTH * max(map(len, ticks.labels), default=0))


def _margin(chart: Chart, x_ticks: Ticks, y_ticks: Ticks) -> dict[str, int]:
    """The room round the plot, which grows if a tick label would reach a title or the edge."""
    margin = dict(_SQUARE_MARGIN if chart.shape == "square" else _MARGIN)
    margin["left"] = max(margin["left"], _Y_TITLE_ROOM + _width(y_ticks))
    margin["right"] = max(margin["right"], _width(x_ticks) // 2)
    if chart.shape == "square":
        margin["top"] = margin["left"] + margin["right"] - margin["bottom"]
    return margin


class Plot:
    """One chart, in the widget `box`. Its words are HTML, since bqplot has no subscripts."""

    def __init__(self, kit: Kit) -> None:
        self._kit = kit
        self._parts: dict[tuple[type, Hashable], ipywidgets.Widget] = {}
        self._scales = {name: kit.make(bqplot.LinearScale, allow_padding=False) for name in "xy"}
        self._images: list[ipywidgets.Image] = []
        unused = kit.blank(bqplot.LinearScale)  # or the figure would make two of its own
        self._canvas = kit.make(
            bqplot.Figure, padding_y=0, display_toolbar=False, scale_x=unused, scale_y=unused
        )
        self._above = kit.make(ipywidgets.HTML)
        self._below = kit.make(ipywidgets.HTML)
        self.box = kit.make(ipywidgets.VBox, children=[self._above, self._canvas, self._below])

    def show(self, chart: Chart, alone: bool) -> None:
        """Draw a chart, which may be `alone` in its row."""
        _assign(self.box, _dom_classes=css_classes("plot", chart.shape))
        title = f'<div class="sset-title" title="{escape(chart.caption)}">{html(chart.title)}</div>'
        self._above.value = f'{title}<div class="sset-y">{html(chart.y.title)}</div>'
        self._below.value = f'<div class="sset-x">{html(chart.x.title)}</div>{legend_html(chart)}'

        roomy = alone or chart.shape == "wide"
        x_ticks = chart.x.ticks_in_a_line(**(_ROOMY_LINE if roomy else _SHORT_LINE))
        y_ticks = chart.y.ticks()
        axes = [
            self._axis("x", chart.x, x_ticks, grid=not chart.map),
            self._axis("y", chart.y, y_ticks, grid=not chart.map),
        ]
        marks = [self._image(chart, chart.map)] if chart.map else []
        marks += [self._shade(chart, index, shade) for index, shade in enumerate(chart.shades)]
        marks += [self._series(chart, index, series) for index, series in enumerate(chart.series)]
        _assign(self._canvas, axes=axes, marks=marks, fig_margin=_margin(chart, x_ticks, y_ticks))

    def _part(
        self, kind: type[ipywidgets.Widget], key: Hashable, **values: object
    ) -> ipywidgets.Widget:
        """The axis or mark that was last drawn under a key, with new values."""
        if (kind, key) in self._parts:
            _assign(self._parts[kind, key], **values)
        else:
            self._parts[kind, key] = self._kit.make(kind, **values)
        return self._parts[kind, key]

    def _axis(self, name: str, axis: Axis, ticks: Ticks, grid: bool) -> bqplot.Axis:
        low, high = axis.ends()
        _assign(self._scales[name], min=low, max=high)
        # bqplot keeps an axis's first format and labels, so they must suit any ticks.
        return self._part(
            bqplot.Axis,
            (name, axis.log),
            scale=self._scales[name],
            side="bottom" if name == "x" else "left",
            tick_values=ticks.places,
            tick_format="~g" if axis.log else f".{TICK_DECIMALS}~f",
            tick_labels=_LOG_LABELS if axis.log else None,
            grid_lines="solid" if grid else "none",
        )

    def _image(self, chart: Chart, image: Map) -> bqplot.Image:
        file = io.BytesIO()
        Image.fromarray(image.pixels()[::-1]).save(file, "png", compress_level=1)
        png = file.getvalue()
        # bqplot redraws for another image widget, and not for new bytes, so two take turns.
        if not self._images:
            self._images = [self._kit.make(ipywidgets.Image, format="png") for _ in range(2)]
        if self._images[0].value != png:
            self._images.reverse()
            self._images[0].value = png
        x, y = chart.extent(image)
        return self._part(bqplot.Image, "map", scales=self._scales, image=self._images[0], x=x, y=y)

    def _shade(self, chart: Chart, index: int, shade: Shade) -> bqplot.Lines:
        low, high = chart.y.ends()
        return self._part(
            bqplot.Lines,
            ("shade", index),
            scales=self._scales,
            x=chart.x.place(np.repeat(np.ravel(shade.spans), 2)),
            y=np.tile([low, high, high, low], len(shade.spans)),
            stroke_width=0.0,
            fill="inside",
            fill_colors=[COLOURS[shade.colour]],
            fill_opacities=[SHADE_OPACITY],
        )

    def _series(self, chart: Chart, index: int, series: Series) -> bqplot.Mark:
        x = chart.x.place(series.x)
        y = chart.y.place(series.y)
        real = np.isfinite(x) & np.isfinite(y)
        if series.is_curve:
            end = np.flatnonzero(real).max(initial=-1) + 1  # bqplot logs an error for a last NaN
            return self._part(
                bqplot.Lines,
                index,
                scales=self._scales,
                x=x[:end],
                y=y[:end],
                colors=[colour_of(series)],
                line_style=LINES[series.style].dashes,
                stroke_width=LINES[series.style].width,
            )
        return self._part(
            bqplot.Scatter,
            (series.style, index),
            scales=self._scales,
            x=x[real],
            y=y[real],
            colors=[colour_of(series)],
            fill=series.style != "hollow",
            default_size=_SMALL_POINT_AREA if series.style == "small" else _POINT_AREA,
            marker="diamond" if series.style == "diamond" else "circle",
        )
