"""A table of text, in a panel or a report."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from .words import html

FINDINGS = "Findings"  # a panel's last tab
_MOST_ROWS = 24
_LAST_ROWS = 4  # of a table that is cut short


@dataclass(frozen=True)
class Table:
    """Rows of text under a title and a header.

    A panel shows a table in the `tab` that it names, or else in Findings after the sentences. A
    table that names the tab Findings takes the place of those sentences.
    """

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    tab: str = field(default="", kw_only=True)

    def html(self, most: int = _MOST_ROWS, css: str = "sset-table") -> str:
        """The table with at `most` so many rows, and the class `css`. It is empty with no rows."""
        if not self.rows:
            return ""
        rows = list(self.rows)
        title = self.title
        if len(rows) > most:
            first = most - _LAST_ROWS
            title += f" (the first {first} and last {_LAST_ROWS} of {len(rows)})"
            rows[first:-_LAST_ROWS] = [["…" for _ in self.header]]
        head = f"<caption>{html(title)}</caption><thead>{_row(self.header, 'th')}</thead>"
        body = "".join(_row(cells, "td") for cells in rows)
        return f'<table class="{css}">{head}<tbody>{body}</tbody></table>'

    def lines(self) -> list[str]:
        """The table as plain text, with tabs between its cells."""
        if not self.rows:
            return []
        return [self.title, *("\t".join(cells) for cells in (self.header, *self.rows))]


def tables_html(tables: Iterable[Table]) -> str:
    """Tables side by side, as far as there is room."""
    return f'<div class="sset-tables">{"".join(table.html() for table in tables)}</div>'


def _row(cells: Sequence[str], tag: str) -> str:
    written = "".join(f"<{tag}>{html(cell)}</{tag}>" for cell in cells)
    return f"<tr>{written}</tr>"
