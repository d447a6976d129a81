"""How a result shows itself: as a short table in a notebook, and in a few lines in a terminal."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple, TypeVar

import numpy as np

from .formatting import format_number

_DIGITS = 5
_MOST_LISTED = 6  # a longer array is described by its size and its range
_MOST_ROWS = 12


class Entry(NamedTuple):
    """One line of a result's table: an attribute's name, its value and its unit."""

    name: str
    value: object
    unit: str = ""

    def text(self) -> str:
        """The value with its unit, in a few words however large it is."""
        if self.value is None or isinstance(self.value, str):
            return str(self.value)
        values = np.asarray(self.value)
        if values.size == 0:
            return "none"
        if values.size <= _MOST_LISTED or values.dtype.kind != "f":
            listed = [self._one(value) for value in values.flat[:_MOST_LISTED].tolist()]
            if values.size > _MOST_LISTED:
                listed.append(f"… ({values.size} values)")
            return ", ".join(listed)
        lowest = self._one(float(np.fmin.reduce(values, axis=None)))
        highest = self._one(float(np.fmax.reduce(values, axis=None)))
        return f"{values.size} values from {lowest} to {highest}"

    def _one(self, value: object) -> str:
        if isinstance(value, complex):
            sign = "−" if value.imag < 0 else "+"
            real = format_number(value.real, digits=_DIGITS)
            imaginary = format_number(abs(value.imag), digits=_DIGITS)
            return f"{real}{sign}{imaginary}i {self.unit}".strip()
        if isinstance(value, float):
            return format_number(value, self.unit, _DIGITS)
        return f"{value} {self.unit}".strip()


class Result:
    """The base of what solvers return. Declare a subclass with `dataclass(repr=False)`."""

    def _entries(self) -> list[Entry]:
        """The lines of the table."""
        raise NotImplementedError

    def _notes(self) -> list[str]:
        """Sentences to go under the table."""
        return [f"Warning: {warning}" for warning in getattr(self, "warnings", ())]

    def __repr__(self) -> str:
        rows = [[entry.name, entry.text()] for entry in self._entries()]
        return "\n".join([type(self).__name__, _as_text(rows), *self._notes()])

    def _repr_html_(self) -> str:
        rows = [[entry.name, entry.text()] for entry in self._entries()]
        notes = "".join(f"<p>{escape(note)}</p>" for note in self._notes())
        return _as_html([type(self).__name__, ""], rows) + notes


Item = TypeVar("Item", bound=Result)


class Results(list[Item]):
    """A plain list of like results, which shows as one table with a row for each."""

    def _table(self) -> tuple[list[str], list[list[str]]]:
        header = ["", *(entry.name for entry in self[0]._entries())]
        rows = [
            [str(index), *(entry.text() for entry in result._entries())]
            for index, result in enumerate(self[:_MOST_ROWS])
        ]
        if len(self) > _MOST_ROWS:
            rows.append(["…", f"{len(self) - _MOST_ROWS} more", *[""] * (len(header) - 2)])
        return header, rows

    def __repr__(self) -> str:
        if not self:
            return "[]"
        header, rows = self._table()
        return _as_text([header, *rows])

    def _repr_html_(self) -> str | None:
        return _as_html(*self._table()) if self else None


def _as_text(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)) for row in rows]
    return "\n".join(f"  {line.rstrip()}" for line in lines)


def _as_html(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        written = (f'<{tag} style="text-align: left">{escape(cell)}</{tag}>' for cell in cells)
        return f"<tr>{''.join(written)}</tr>"

    body = "".join(row(cells, "td") for cells in rows)
    return f"<table><thead>{row(header, 'th')}</thead><tbody>{body}</tbody></table>"
