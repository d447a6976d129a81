"""The description of a chart. It holds data and labels, and knows no plotting library."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ..inputs import Array
from .axes import Axis

if TYPE_CHECKING:
    from matplotlib.colors import Colormap

# Mid tones, mostly Okabe and Ito's, that read on a light and on a dark page.
COLOURS = {
    "blue": "#2b83d6",
    "orange": "#e08a00",
    "green": "#009e73",
    "pink": "#c76fb0",
    "red": "#d5502b",
    "grey": "#8a8a8a",
    "ink": "#202020",  # only for marks on a map, which is light on both pages
}
PALETTE = tuple(COLOURS)
SHADE_OPACITY = 0.2


class Stroke(NamedTuple):
    """How a curve is drawn. The width is in pixels."""

    dashes: str
    width: float


LINES = {
    "solid": Stroke("solid", 2.0),
    "dashed": Stroke("dashed", 2.0),
    "dotted": Stroke("dotted", 2.0),
    "thin": Stroke("solid", 0.7),
    "thick": Stroke("solid", 5.0),
}

Shape = Literal["half", "wide", "square"]
# From the values x and y under the pointer to the changes that a click there asks for.
Click = Callable[[float, float], Mapping[str, object]]


@dataclass(frozen=True)
class Choose:
    """The usual click: it sets the field `x`, `y` or both to the value under the pointer.

    Any other click is a module's function, or a `functools.partial` of one. A lambda would stop
    the figure from being pickled.

    >>> Choose(x="detuning")(-0.1, 5.0)
    {'detuning': -0.1}
    """

    x: str = ""
    y: str = ""

    def __call__(self, x: float, y: float) -> dict[str, float]:
        return {name: value for name, value in ((self.x, x), (self.y, y)) if name}


@dataclass(frozen=True, eq=False)
class Series:
    """A curve, which NaN breaks, or points. With no label it is in neither legend nor CSV.

    `x` and `y` are arrays or lists of one length. `colour` is one of `PALETTE`. `style` is one of
    `LINES` for a curve, and "filled", "hollow", "small" or "diamond" for points.
    """

    label: str
    x: Any
    y: Any
    colour: str = "blue"
    style: str = "solid"
    opacity: float = field(default=1.0, kw_only=True)

    @property
    def is_curve(self) -> bool:
        return self.style in LINES

    def branches(self) -> list[Array]:
        """The unbroken stretches, each a table of x and y."""
        points = np.array([self.x, self.y], float).T
        real = np.isfinite(points).all(axis=1)
        if not self.is_curve:
            return [points[real]]
        after_a_gap = np.flatnonzero(np.diff(np.flatnonzero(real)) > 1) + 1
        return np.split(points[real], after_a_gap)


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

    def shown_kinds(self) -> list[tuple[str, str]]:
        """The kinds that occur in the map."""
        return [kind for index, kind in enumerate(self.kinds) if np.any(self.values == index)]

    def colour_map(self) -> "Colormap":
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
    """Two axes and what is drawn between them.

    A "wide" chart takes more of its row. `click` gives the changes that a click asks for, and
    `caption` says what the chart shows, under it in a report.
    """

    title: str
    x: Axis
    y: Axis
    series: Sequence[Series] = ()
    shades: Sequence[Shade] = ()
    map: Map | None = None
    shape: Shape = "half"
    click: Click | None = None
    caption: str = ""

    @classmethod
    def of(
        cls,
        title: str,
        x: Axis | str,
        y: Axis | str,
        series: Sequence[Series],
        caption: str,
        *,
        shades: Sequence[Shade] = (),
        map: Map | None = None,
        shape: Shape = "half",
        click: Click | None = None,
    ) -> Self:
        """A chart whose `upright` lines are cut to its height.

        An axis that is given as just its label is fitted to the series, for y from zero.
        """
        if isinstance(x, str):
            values = np.concatenate([each.x for each in series if not np.isinf(each.y).any()])
            x = Axis(x, np.nanmin(values), np.nanmax(values))
        if isinstance(y, str):
            y = Axis.around(y, 0, *(each.y for each in series))
        return cls(
            title=title,
            x=x,
            y=y,
            series=[_cut_to(y, each) for each in series],
            shades=shades,
            map=map,
            shape=shape,
            click=click,
            caption=caption,
        )

    def extent(self, image: Map) -> Array:
        """The places of a map's edges: [[left, right], [bottom, top]]."""
        return np.array([_edges(self.x.place(image.x)), _edges(self.y.place(image.y))])

    def legend(self) -> list[Series]:
        """The series that have a label, and something to show."""
        labelled = [series for series in self.series if series.label]
        return [series for series in labelled if np.isfinite(np.asarray(series.y, float)).any()]

    def legend_labels(self) -> list[str]:
        """The labels of those series, then of the shades, and then of a map's kinds."""
        labels = [series.label for series in self.legend()]
        labels += [shade.label for shade in self.shades if shade.spans]
        if self.map:
            labels += [label for label, _ in self.map.shown_kinds()]
        return labels


def _cut_to(axis: Axis, series: Series) -> Series:
    return replace(series, y=np.nan_to_num(series.y, nan=np.nan, posinf=axis.high, neginf=axis.low))


def _edges(centres: Array) -> tuple[float, float]:
    half_a_cell = (centres[1] - centres[0]) / 2
    return centres[0] - half_a_cell, centres[-1] + half_a_cell


def broken(parts: Iterable[ArrayLike]) -> Array:
    """Many curves as one, with NaN between them."""
    return np.concatenate([np.zeros(0), *(np.append(part, np.nan) for part in parts)])


def upright(
    label: str, positions: ArrayLike, colour: str = "grey", style: str = "dotted"
) -> Series:
    """Vertical lines, which `Chart.of` cuts to the height of the chart."""
    x = np.atleast_1d(positions)
    bottom_top_gap = [-np.inf, np.inf, np.nan]
    return Series(label, np.repeat(x, 3), np.tile(bottom_top_gap, len(x)), colour, style)


def spans(x: Array, inside: ArrayLike) -> list[tuple[float, float]]:
    """The ranges of x over which `inside` holds, each ending halfway to the next sample."""
    edges = np.concatenate([x[:1], (x[1:] + x[:-1]) / 2, x[-1:]])
    changes = np.flatnonzero(np.diff(np.pad(np.asarray(inside, int), 1)))
    return [(float(start), float(stop)) for start, stop in edges[changes].reshape(-1, 2)]
