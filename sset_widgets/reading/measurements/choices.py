"""Which column the user means: by its header or its number, with any bracket after it."""

import difflib
import re
from collections.abc import Mapping
from numbers import Integral
from typing import NamedTuple

import numpy as np

from ...errors import shortened
from ...inputs import MAX_TEXT
from ..remarks import squeezed
from ..text import tidy
from .cells import narrowed
from .columns import Column, Table
from .scales import bare_name

_LAST_BRACKET = re.compile(r"(.*?) *[(\[]([^()\[\]]*)[)\]]")
_MOST_LISTED = 60  # columns in a message
_LONGEST_LISTED = 60  # characters of a header


class Choice(NamedTuple):
    column: Column
    bracket: str  # a unit or a gain, or ""


class _NoSuchColumn(ValueError):
    """This table lacks the column, though another in the file may have it."""


def filled_columns(table: Table) -> list[Column]:
    """The columns that hold any number."""
    return [column for column in table.columns if np.isfinite(column.values).any()]


def _entry(column: Column) -> str:
    if not column.labels:
        first = column.values[np.isfinite(column.values)][:1]
        return f"{column.number} (no header{f', from {first[0]:g}' if first.size else ''})"
    labels = " or ".join(repr(label[:_LONGEST_LISTED]) for label in column.labels)
    return f"{column.number} {labels}" + (f" in {column.unit}" if column.unit else "")


def listing(tables: list[Table]) -> str:
    """A sentence with the columns that a file has."""
    sheets: dict[str, dict[int, str]] = {}
    for table in tables:
        entries = {column.number: _entry(column) for column in table.columns[:_MOST_LISTED]}
        sheets.setdefault(table.sheet, {}).update(entries)
    parts = []
    for sheet, entries in sheets.items():
        place = f" on the sheet {sheet!r}" if len(sheets) > 1 else ""
        parts.append(", ".join(entries[number] for number in sorted(entries)) + place)
    return f"Its columns are {'; '.join(parts)}"


def _named(table: Table, name: str) -> list[Column]:
    """The columns that best match a name: as it is written, then without a unit, then loosely."""
    for spelt in (str, bare_name):
        found = [column for column in table.columns if name in map(spelt, column.labels)]
        if found:
            return found
    if name.isdecimal():
        return [column for column in table.columns if column.number == int(name)]
    if _LAST_BRACKET.fullmatch(name) or not squeezed(name):
        return []
    return [
        column
        for column in table.columns
        if squeezed(name) in (squeezed(bare_name(label)) for label in column.labels)
    ]


def choose_column(table: Table, variable: str, given: object) -> Choice:
    """The one column of a table that `given` names for a variable."""
    if isinstance(given, Integral) and not isinstance(given, bool):
        text = str(given)
        found = [column for column in table.columns if column.number == given]
    elif isinstance(given, str) and len(given) <= MAX_TEXT:
        text = narrowed(tidy(given)).strip()
        found = _named(table, text)
    else:
        raise ValueError(
            f"{variable} must be a column's header or its number; got {shortened(given)}"
        )

    bracket = ""
    bracketed = _LAST_BRACKET.fullmatch(text)
    if not found and bracketed:
        found = _named(table, bracketed[1])
        bracket = bracketed[2].strip()
    if len(found) > 1:
        numbers = " or ".join(str(column.number) for column in found)
        raise ValueError(f"{variable}={shortened(given)} fits several columns: give {numbers}")
    if not found:
        names = [bare_name(label) for column in table.columns for label in column.labels]
        near = difflib.get_close_matches(bare_name(text), names, n=1)
        hint = f" (did you mean {near[0]!r}?)" if near else ""
        raise _NoSuchColumn(f"it has no column {shortened(given)} for {variable}{hint}")
    return Choice(found[0], bracket)


def choose(tables: list[Table], wanted: Mapping[str, object]) -> tuple[Table, dict[str, Choice]]:
    """The table that has all the wanted columns, and the column of each variable."""
    found = []
    missing = ""
    for table in tables:
        try:
            found.append(
                (table, {name: choose_column(table, name, wanted[name]) for name in wanted})
            )
        except _NoSuchColumn as error:
            missing = str(error)
    if not found:
        raise ValueError(f"{missing}. {listing(tables)}")
    sheets = [repr(table.sheet) for table, _ in found if table.sheet]
    if len(sheets) > 1:
        raise ValueError(f"the sheets {', '.join(sheets)} all have those columns: give sheet=")
    return found[0]
