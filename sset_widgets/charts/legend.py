"""A live chart's legend. It is HTML, since bqplot's has no subscripts and hides the curves."""

import numpy as np
from matplotlib.colors import to_hex

from ..formatting import format_number
from .spec import COLOURS, LINES, Chart, Map, Series
from .words import html

_BLOCK = "width:16px;height:11px"
_SHADE_ALPHA = "44"  # in hexadecimal
_GRADIENT_STOPS = 9


def colour_of(series: Series) -> str:
    """The CSS colour, with any transparency."""
    return to_hex((COLOURS[series.colour], series.opacity), keep_alpha=series.opacity < 1)


def legend_html(chart: Chart) -> str:
    entries = [_entry(_swatch(series), series.label) for series in chart.legend()]
    for shade in chart.shades:
        if shade.spans:
            colour = COLOURS[shade.colour] + _SHADE_ALPHA
            entries.append(_entry(f"{_BLOCK};background:{colour}", shade.label))
    if chart.map and chart.map.kinds:
        for label, colour in chart.map.shown_kinds():
            entries.append(_entry(f"{_BLOCK};background:{colour}", label))
    elif chart.map:
        entries.append(_colour_bar(chart.map))
    return f'<div class="sset-legend">{"".join(entries)}</div>'


def _entry(css: str, label: str, before: str = "") -> str:
    return f'<span>{html(before)} <i style="{css}"></i> {html(label)}</span>'


def _swatch(series: Series) -> str:
    colour = colour_of(series)
    if series.is_curve:
        stroke = LINES[series.style]
        rules = ["width:20px", f"border-top:{stroke.width:g}px {stroke.dashes} {colour}"]
    else:
        size = 2 if series.style == "small" else 6
        fill = "none" if series.style == "hollow" else colour
        rules = [
            f"width:{size}px",
            f"height:{size}px",
            f"border:1.5px solid {colour}",
            f"background:{fill}",
            "transform:rotate(45deg)" if series.style == "diamond" else "border-radius:50%",
        ]
    if series.colour == "ink":  # it would vanish on a dark page
        rules.append("box-shadow:0 0 0 2px white")
    return ";".join(rules)


def _colour_bar(image: Map) -> str:
    stops = ",".join(map(to_hex, image.colour_map()(np.linspace(0, 1, _GRADIENT_STOPS))))
    css = f"width:90px;height:11px;background:linear-gradient(to right,{stops})"
    scale = image.scale
    low = format_number(scale.low, scale.unit, digits=2)
    high = format_number(scale.high, scale.unit, digits=2)
    if scale.log:
        high += " (log)"
    return _entry(css, high, before=f"{scale.label}: {low}")
