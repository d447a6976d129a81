"""All that a panel or a report shows: charts, findings and tables."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from ..files import to_csv, write_whole
from .spec import Chart

FORMATS = {"png": "image/png", "svg": "image/svg+xml", "pdf": "application/pdf", "csv": "text/csv"}
NUMBERS = "application/vnd.sset-widgets.numbers+json"


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def html(self, most: int = 24) -> str:
        def row(cells: Sequence[str], tag: str) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        rows, title = list(self.rows), self.title
        if len(rows) > most:
            title += f" (the first {most - 4} and last 4 of {len(rows)})"
            rows[most - 4 : -4] = [["…"] * len(self.header)]
        body = "".join(row(cells, "td") for cells in rows)
        head = f"<caption>{escape(title)}</caption><thead>{row(self.header, 'th')}</thead>"
        return f'<table class="sset-table">{head}<tbody>{body}</tbody></table>' if rows else ""


@dataclass(frozen=True, eq=False, repr=False)
class Figure:
    """`findings` and `warnings` are sentences, and `numbers` holds the results by name."""

    charts: Sequence[Chart]
    findings: Sequence[str] = ()
    tables: Sequence[Table] = ()
    warnings: Sequence[str] = ()
    numbers: dict[str, Any] = field(default_factory=dict)
    pending: str = ""  # what is still being computed
    title: str = ""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the charts as .png, .svg or .pdf, or their data as .csv."""
        write_whole(path, self.export(Path(path).suffix.lower().lstrip(".")))

    def export(self, kind: str) -> bytes:
        """The bytes of a "png", "svg", "pdf" or "csv" file."""
        if kind not in FORMATS:
            raise ValueError(f"the format must be one of {', '.join(FORMATS)}; got {kind!r}")
        if kind == "csv":
            header = ("chart", "series", "x is", "y is", "x", "y", "value")
            return to_csv([header, *(row for chart in self.charts for row in _rows(chart))])
        from .static import render

        return render(self.charts, self.title, kind)

    def findings_html(self) -> str:
        notes = [f'<p class="sset-warning">⚠ {escape(text)}</p>' for text in self.warnings]
        return "".join(notes + [f"<p>{escape(text)}</p>" for text in self.findings])

    def tables_html(self) -> str:
        return f'<div class="sset-tables">{"".join(table.html() for table in self.tables)}</div>'

    def __repr__(self) -> str:
        numbers = [f"{name} = {value}" for name, value in self.numbers.items()]
        return "\n".join([*(f"Warning: {w}" for w in self.warnings), *self.findings, *numbers])

    def _repr_png_(self) -> bytes:
        return self.export("png")


def _rows(chart: Chart) -> Iterator[tuple[Any, ...]]:
    names = (chart.x.label, chart.y.label)
    for series in chart.legend():
        for x, y in np.array([series.x, series.y], float).T.tolist():
            if np.isfinite(y):
                yield chart.title, series.label, *names, x, y, ""
    for shade in chart.shades:
        for start, stop in shade.spans:
            yield chart.title, f"{shade.label}, from", *names, start, "", ""
            yield chart.title, f"{shade.label}, to", *names, stop, "", ""
    if image := chart.map:
        for (row, column), value in np.ndenumerate(image.values):
            if np.isfinite(value):
                shown = image.kinds[int(value)][0] if image.kinds else value
                yield chart.title, image.scale.label, *names, image.x[column], image.y[row], shown
