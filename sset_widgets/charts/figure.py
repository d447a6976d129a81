"""All that a panel or a report shows: charts, findings and tables."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..files import to_csv, write_whole
from .spec import Chart
from .words import html

FORMATS = {"png": "image/png", "svg": "image/svg+xml", "pdf": "application/pdf", "csv": "text/csv"}
NUMBERS = "application/vnd.sset-widgets.numbers+json"
# Not image/svg+xml: nbconvert would prefer that to the PNG, and need Inkscape to make LaTeX.
SVG = "application/vnd.sset-widgets.svg"
VERDICT = 3  # how many of the findings open a report
_NAMED, _LISTED = ("tabs", "numbers", "headline"), ("findings", "tables", "warnings")


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def html(self, most: int = 24, css: str = "sset-table") -> str:
        def row(cells: Sequence[str], tag: str) -> str:
            return "<tr>" + "".join(f"<{tag}>{html(cell)}</{tag}>" for cell in cells) + "</tr>"

        rows, title = list(self.rows), self.title
        if len(rows) > most:
            title += f" (the first {most - 4} and last 4 of {len(rows)})"
            rows[most - 4 : -4] = [["…"] * len(self.header)]
        body = "".join(row(cells, "td") for cells in rows)
        head = f"<caption>{html(title)}</caption><thead>{row(self.header, 'th')}</thead>"
        return f'<table class="{css}">{head}<tbody>{body}</tbody></table>' if rows else ""


@dataclass(frozen=True, eq=False, repr=False)
class Figure:
    """`findings` and `warnings` are sentences, and `numbers` holds the results by name.

    The first finding is a panel's answer, and the first three are a report's verdict. `headline`
    has the few numbers behind the verdict, as text with units under labels in plain words.
    """

    tabs: dict[str, list[Chart]]  # one or two charts each, which a report puts in a row
    findings: Sequence[str] = ()
    tables: Sequence[Table] = ()
    warnings: Sequence[str] = ()
    numbers: dict[str, Any] = field(default_factory=dict)
    headline: dict[str, str] = field(default_factory=dict)
    pending: str = ""  # what is still being computed
    title: str = ""

    @property
    def charts(self) -> list[Chart]:
        return [chart for charts in self.tabs.values() for chart in charts]

    def __or__(self, other: "Figure") -> "Figure":
        """This figure followed by the parts of another."""
        parts = {name: getattr(self, name) | getattr(other, name) for name in _NAMED}
        parts |= {name: [*getattr(self, name), *getattr(other, name)] for name in _LISTED}
        return replace(self, **parts)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the charts as .png, .svg or .pdf, or their data as .csv."""
        write_whole(path, self.export(Path(path).suffix.lower().lstrip(".")))

    def export(self, kind: str) -> bytes:
        """The bytes of a "png", "svg", "pdf" or "csv" file."""
        if kind not in FORMATS:
            raise ValueError(f"the format must be one of {', '.join(FORMATS)}; got {kind!r}")
        if kind == "csv":
            header = ("chart", "series", "x is", "y is", "x", "y", "value", "branch")
            return to_csv([header, *(row for chart in self.charts for row in _rows(chart))])
        from .static import render

        return render(list(self.tabs.values()), self.title, [kind])[0]

    def tables_html(self) -> str:
        return f'<div class="sset-tables">{"".join(table.html() for table in self.tables)}</div>'

    def __repr__(self) -> str:
        numbers = [f"{name} = {value}" for name, value in self.numbers.items()]
        return "\n".join([*(f"Warning: {w}" for w in self.warnings), *self.findings, *numbers])

    def _repr_png_(self) -> bytes:
        return self.export("png")


def paragraphs(texts: Sequence[str], css: str = "") -> str:
    return "".join(f'<p class="{css}">{html(text)}</p>' for text in texts)


def _rows(chart: Chart) -> Iterator[tuple[Any, ...]]:
    names = (chart.x.label, chart.y.label)
    for series in chart.legend():
        for branch, points in enumerate(series.branches(), 1):
            for x, y in points.tolist():
                yield chart.title, series.label, *names, x, y, "", branch
    for shade in chart.shades:
        for branch, (start, stop) in enumerate(shade.spans, 1):
            yield chart.title, f"{shade.label}, from", *names, start, "", "", branch
            yield chart.title, f"{shade.label}, to", *names, stop, "", "", branch
    if image := chart.map:
        for (row, column), value in np.ndenumerate(image.values):
            if np.isfinite(value):
                cell = image.x[column], image.y[row], image.meaning(value)
                yield chart.title, image.scale.label, *names, *cell, ""
