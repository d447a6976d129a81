"""The description of a chart. It holds data and labels, and knows no plotting library."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

import numpy as np

from ..inputs import Array
from .words import decade, figures

# Mid tones, mostly Okabe and Ito's, that read on a light and on a dark page. "ink" is only for
# marks on a map, which is light in both.
COLOURS = {"blue": "#2b83d6", "orange": "#e08a00", "green": "#009e73", "pink": "#c76fb0"}
COLOURS |= {"red": "#d5502b", "grey": "#8a8a8a", "ink": "#202020"}
PALETTE = tuple(COLOURS)
LINES = {style: (style, 2.0) for style in ("solid", "dashed", "dotted")}  # dashes and width
LINES |= {"thin": ("solid", 0.7), "thick": ("solid", 5.0)}


def _step(span: float, count: float) -> float:
    power = 10 ** math.floor(math.log10(span / count))
    return float(next(m * power for m in (1, 2, 5, 10) if m * power >= span / count))


@dataclass(frozen=True)
class Axis:
    label: str
    low: float
    high: float
    log: bool = False

    @classmethod
    def around(cls, label: str, *data: Any, log: bool = False) -> Self:
        """Round limits just outside the data, so that they hold still under small changes."""
        values = np.concatenate([np.ravel(part) for part in data]).astype(float)
        values = values[np.isfinite(values) & (values > 0 if log else True)]
        low, high = (values.min(), values.max()) if values.size else (1.0, 1.0)
        if log:
            below, above = math.floor(math.log10(low)), math.ceil(math.log10(high) + 0.02)
            return cls(label, 10.0**below, 10.0**above, True)
        span = high - low
        if span <= 1e-9 * abs(high) or span < 1e-200:
            span = abs(high) if abs(high) > 1e-200 else 1.0
            high += span / 2
        step, margin = _step(span, 20), span / 30
        low = step * math.floor((low - margin) / step) if low else 0.0
        return cls(label, low, step * math.ceil((high + margin) / step))

    def place(self, values: Any) -> Array:
        """Where values lie along the axis: themselves, or their log₁₀."""
        values = np.asarray(values, float)
        return np.log10(np.maximum(values, self.low * 1e-3)) if self.log else values

    def ends(self) -> list[float]:
        return self.place([self.low, self.high]).tolist()

    def ticks(self, most: int = 7) -> tuple[Array, list[str]]:
        """Places and labels."""
        low, high = self.ends()
        if self.log and high - low < 2:
            labels = {p: text for p, text in log_ticks(low, high).items() if low <= p <= high}
            return np.array(list(labels)), list(labels.values())
        step = max(_step(high - low, most), float(self.log))
        places = step * np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        return places, [decade(round(p)) if self.log else figures(p, 6) for p in places]


@dataclass(frozen=True, eq=False)
class Series:
    """A curve, which NaN breaks, or points. With no label it is in neither legend nor CSV."""

    label: str
    x: Any
    y: Any
    colour: str = "blue"
    style: str = "solid"  # one of LINES, or for points "filled", "hollow", "small" or "diamond"
    opacity: float = field(default=1.0, kw_only=True)

    def branches(self) -> list[Array]:
        """The unbroken stretches, each a table of x and y."""
        points = np.array([self.x, self.y], float).T
        real = np.isfinite(points).all(axis=1)
        parts = np.split(points[real], np.flatnonzero(np.diff(np.flatnonzero(real)) > 1) + 1)
        return parts if self.style in LINES else [points[real]]


@dataclass(frozen=True)
class Shade:
    """Ranges of x, shaded from bottom to top."""

    label: str
    spans: Sequence[tuple[float, float]]
    colour: str


@dataclass(frozen=True, eq=False)
class Map:
    """values[y, x] at cell centres that are even along the axes. NaN is left clear.

    It is coloured either by a matplotlib colour map over `scale`, or by `kinds`: the label and
    the colour of each of the values 0, 1, 2, ...
    """

    x: Array
    y: Array
    values: Array
    scale: Axis
    colours: str = "YlOrRd"
    kinds: Sequence[tuple[str, str]] = ()

    def meaning(self, value: float) -> str | float:
        return self.kinds[int(value)][0] if self.kinds else value

    def shown_kinds(self) -> list[tuple[str, str]]:
        return [kind for i, kind in enumerate(self.kinds) if np.any(self.values == i)]

    def colour_map(self) -> Any:
        from matplotlib import colormaps, colors

        if self.kinds:
            return colors.ListedColormap([colour for _, colour in self.kinds])
        return colormaps[self.colours]

    def pixels(self) -> Array:
        """RGBA bytes, the lowest y first."""
        low, high = self.scale.ends()
        fraction = (self.scale.place(self.values) - low) / (high - low)
        return np.asarray(self.colour_map()(np.ma.masked_invalid(fraction), bytes=True))


@dataclass(frozen=True, eq=False)
class Chart:
    """A "wide" chart takes more of its row. `click` gives the changes that a click asks for."""

    title: str
    x: Axis
    y: Axis
    series: Sequence[Series] = ()
    shades: Sequence[Shade] = ()
    map: Map | None = None
    shape: Literal["half", "wide", "square"] = "half"
    click: Callable[[float, float], dict[str, Any]] | None = None
    caption: str = ""

    @classmethod
    def of(cls, title: str, x: Any, y: Any, series: Any, caption: str, **more: Any) -> Self:
        """An axis that is given as just its label is fitted to the series, for y from zero."""
        if isinstance(x, str):
            values = np.concatenate([s.x for s in series if not np.isinf(s.y).any()])
            x = Axis(x, np.nanmin(values), np.nanmax(values))
        y = Axis.around(y, 0, *(s.y for s in series)) if isinstance(y, str) else y
        series = [replace(s, y=np.nan_to_num(s.y, True, np.nan, y.high, y.low)) for s in series]
        return cls(title, x, y, series, caption=caption, **more)

    def extent(self, image: Map) -> Array:
        """The places of a map's edges: [[left, right], [bottom, top]]."""
        centres = self.x.place(image.x), self.y.place(image.y)
        return np.array([c[[0, -1]] + (c[1] - c[0]) * np.array([-0.5, 0.5]) for c in centres])

    def legend(self) -> list[Series]:
        return [s for s in self.series if s.label and np.isfinite(np.asarray(s.y, float)).any()]


def log_ticks(low: float, high: float) -> dict[float, str]:
    """The place and label of 1, 2 and 5 times each power of ten, from about `low` to `high`."""
    return {
        round(power + math.log10(times), 3): f"{times}×" * (times > 1) + decade(power)
        for power in range(math.floor(low), math.ceil(high) + 1)
        for times in (1, 2, 5)
    }


def broken(parts: Any) -> Array:
    """Many curves as one, with NaN between them."""
    return np.concatenate([np.append(part, np.nan) for part in parts] or [np.zeros(0)])


def upright(label: str, positions: Any, colour: str = "grey", style: str = "dotted") -> Series:
    """Vertical lines, which `Chart.of` cuts to the height of the chart."""
    x = np.atleast_1d(positions)
    return Series(label, np.repeat(x, 3), np.tile([-np.inf, np.inf, np.nan], len(x)), colour, style)


def spans(x: Array, inside: Any) -> list[tuple[float, float]]:
    """The ranges of x over which `inside` holds, each ending halfway to the next sample."""
    edges = np.concatenate([x[:1], (x[1:] + x[:-1]) / 2, x[-1:]])
    changes = np.flatnonzero(np.diff(np.concatenate([[0], inside, [0]]).astype(int)))
    return [(float(a), float(b)) for a, b in edges[changes].reshape(-1, 2)]
