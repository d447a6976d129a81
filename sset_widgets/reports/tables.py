"""CSV tables as spreadsheets save them, with a set of parameters in each row."""

import csv
import io
import re
from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

from ..units import is_unit
from .names import has_decimal_comma, name_and_unit, named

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


def _with_units(header: list[str], rows: _Lines, known: Collection[str]) -> list[str] | None:
    """The header joined to the row below it, if that gives the units of the columns of numbers."""
    title, units, joined = "", [], header.copy()
    for i, (label, cell) in enumerate(zip(header, rows[0][1], strict=False)):
        (name, own), unit = name_and_unit(label, known), cell.strip("()[]").strip()
        if name == "title":
            title = cell.strip("()[]-–: ").lower()
        elif name in known and unit not in ("", "-", "–", "1", own):
            if any(re.match(r"[-−–+]?[.,]?\d", "".join(row[i : i + 1])) for _, row in rows):
                units.append(unit)
                joined[i] = f"{label} ({unit})"
        elif own and unit == own:
            units.append(unit)
    labelled = title in ("unit", "units")
    plain = not title and not re.search(r"\d", "".join(units))
    return joined if labelled or (units and (plain or all(map(is_unit, units)))) else None


def _without_index(lines: _Lines) -> _Lines:
    """pandas writes a first column with no name, that counts the rows."""
    (_, header), *rows = lines
    if header[0] or not all(row[0].isdigit() for _, row in rows):
        return lines
    numbers = [int(row[0]) for _, row in rows]
    counts = numbers[:1] in ([0], [1]) and numbers == sorted(set(numbers))
    return [(line, row[1:]) for line, row in lines] if counts else lines


def read_table(text: str, known: Collection[str]) -> list[Row]:
    lines, delimiter = _from_the_header(text, known)
    (_, header), *rows = lines = _without_index(lines)
    commas = delimiter == ";" or has_decimal_comma(cell for _, row in lines for cell in row)
    upright = _count_names(header, known) == 1 and len(header) > 1
    if upright and _count_names((row[0] for _, row in rows), known):
        # A name, its value and perhaps a unit, on each line.
        rows = rows if header[1].lower() == "value" else lines
        cells = [" ".join(row[1:]).strip() for _, row in rows]
        return [_row(rows[0][0], [row[0] for _, row in rows], cells, known, commas)]

    if len(rows) > 1 and (joined := _with_units(header, rows, known)):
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
        if title.get("title", "").lower().rstrip(":s") in ("total", "sum", "average", "mean"):
            raise ValueError("it looks like a summary of the other rows: delete or rename it")
        if len(pairs) == len(title) and columns > 1:
            raise ValueError("it has a title and no values")
        return Row(line, named(pairs, known, commas))
    except ValueError as error:
        return Row(line, title, str(error))
