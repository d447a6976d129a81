"""CSV tables as spreadsheets save them, with a set of parameters in each row."""

import csv
import io
import re
from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

from .names import name_and_unit, named

MAX_ROWS = 1000
_Lines = list[tuple[int, list[str]]]  # each line's number and cells


class Row(NamedTuple):
    """One set of parameters from a file, or what is wrong with it."""

    line: int
    values: dict[str, Any]
    error: str = ""


def _cells(text: str, delimiter: str) -> _Lines:
    """The rows that are neither empty nor a comment."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    return [
        (n, row)
        for n, row in rows
        if any(row) and not (row[0].startswith("#") and not any(row[1:]))
    ]


def _count_names(cells: Iterable[str], known: Collection[str]) -> int:
    return sum(name_and_unit(cell, known)[0] in known for cell in cells if cell)


def _from_the_header(text: str, known: Collection[str]) -> tuple[_Lines, str]:
    """The header is the row, among the first, that some delimiter splits into the most names."""
    readings = {delimiter: _cells(text, delimiter) for delimiter in ",;\t|"}
    candidates = (
        (_count_names(row[:100], known), len(row) > 1, delimiter == ",", delimiter, -i)
        for delimiter, rows in readings.items()
        for i, (_, row) in enumerate(rows[:30])
    )
    score, _, _, delimiter, start = max(candidates, default=(0, 0, 0, ",", 0))
    if not score:
        raise ValueError(f"no row names any parameter; the header needs some of {', '.join(known)}")
    return readings[delimiter][-start:], delimiter


def _with_units(header: list[str], cells: list[str], known: Collection[str]) -> list[str] | None:
    """The header joined to the row below it, if that is a row of units."""
    if re.search(r"\d", "".join(cells)):
        return None
    joined = header.copy()
    for i, (label, cell) in enumerate(zip(header, cells, strict=False)):
        if cell.strip("()[]-– "):
            name, unit = name_and_unit(label, known)
            if name in ("title", "rates"):
                return None
            if unit != cell.strip("()[]"):
                joined[i] = f"{label} ({cell.strip('()[]')})"
    return joined


def read_table(text: str, known: Collection[str]) -> list[Row]:
    lines, delimiter = _from_the_header(text, known)
    (_, header), *rows = lines
    decimal_commas = (re.match(r"[-−]?\d+,\d", cell) for _, row in lines for cell in row)
    commas = delimiter == ";" or any(decimal_commas)
    upright = _count_names(header, known) == 1 and len(header) > 1
    if upright and _count_names((row[0] for _, row in rows), known):
        # A name, its value and perhaps a unit, on each line.
        rows = rows if header[1].lower() == "value" else lines
        cells = [" ".join(row[1:]).strip() for _, row in rows]
        return [_row(rows[0][0], [row[0] for _, row in rows], cells, known, commas)]

    if len(rows) > 1 and (joined := _with_units(header, rows[0][1], known)):
        header, rows = joined, rows[1:]
    named(((label, "1") for label in header if label), known)  # a bad name is no one row's fault
    if not 0 < len(rows) <= MAX_ROWS:
        raise ValueError(f"a table needs from 1 to {MAX_ROWS} rows of values; got {len(rows)}")
    return [_row(line, header, cells, known, commas) for line, cells in rows]


def _row(
    line: int, header: list[str], cells: list[str], known: Collection[str], commas: bool
) -> Row:
    pairs = [(label, cell) for label, cell in zip(header, cells, strict=False) if cell]
    titles = [cell for label, cell in pairs if name_and_unit(label, known)[0] == "title"]
    title = {"title": titles[0]} if titles else {}
    try:
        columns = max(i for i, label in enumerate(header, 1) if label)
        if len(cells) < columns or any(cells[columns:]):
            raise ValueError(
                f"it has {len(cells)} cells under {columns} names; is a comma missing or unquoted?"
            )
        for label, cell in pairs:
            if not label:
                raise ValueError(f"the value {cell[:60]!r} is in a column with no name")
            if (
                commas
                and cell != title.get("title")
                and re.match(r"[-−]?[1-9]\d{0,2}\.\d{3}(?![\d.,eE])", cell)
            ):
                raise ValueError(
                    f"{label} is ambiguous in a table that may use decimal commas: "
                    f"{cell!r} needs writing without the point, or with an exponent"
                )
        if title.get("title", "").lower().rstrip(":s") in ("total", "sum", "average", "mean"):
            raise ValueError("it looks like a summary of the other rows: delete or rename it")
        if len(pairs) == len(title) and columns > 1:
            raise ValueError("it has a title and no values")
        return Row(line, named(pairs, known))
    except ValueError as error:
        return Row(line, title, str(error))
