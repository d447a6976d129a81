"""Tables as spreadsheets and instruments save them, with a set of parameters in each row."""

import csv
import io
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from .names import Known, has_decimal_comma, is_note, name_and_unit, named
from .stated import ERROR, UNIT_WORD, Lines, doubts, is_comment, uncommented, with_units

MAX_ROWS = 1000
Pairs = list[tuple[str, Any]]
_HEADER_WITHIN = 200  # rows; an instrument may write many comments first


class Row(NamedTuple):
    """One set of parameters from a file, or what is wrong with it."""

    line: int
    values: dict[str, Any]
    error: str = ""
    warnings: tuple[str, ...] = ()


def as_row(line: int, pairs: Pairs, known: Known, commas: bool, remarks: list[str]) -> Row:
    """The `remarks` are the comments, and any other text that is not otherwise read."""
    values = named(pairs, known, commas)
    remarks = [*remarks, *(str(text) for label, text in pairs if is_note(label, known))]
    return Row(line, values, "", tuple(d for text in remarks for d in doubts(values, known, text)))


def _count_names(cells: Iterable[str], known: Known) -> int:
    return len({name_and_unit(cell, known)[0] for cell in cells} & known.keys())


def find_header(lines: Lines, known: Known) -> tuple[int, bool, bool, int]:
    """The row with the most names, as their count, two tie-breakers, and minus its index."""
    scores = (
        (_count_names(uncommented(row)[:100], known), not is_comment(row), len(row) > 1, -i)
        for i, (_, row) in enumerate(lines[:_HEADER_WITHIN])
    )
    return max(scores, default=(0, False, False, 0))


def split(text: str, known: Known) -> tuple[Lines, bool]:
    """The lines, cut at the delimiter that gives the best header, and whether that is `;`."""
    readings = []
    for delimiter in ",;\t| ":
        source = re.sub(r"(?m)^#+ *(\w+: *)?", "#", text) if delimiter == " " else text
        reader = csv.reader(io.StringIO(source), delimiter=delimiter, skipinitialspace=True)
        lines = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        *score, start = find_header(lines := [(n, row) for n, row in lines if any(row)], known)
        # Spaces would cut up a sentence too, so they count only in a row of nothing but names.
        if delimiter != " " or (score[0] > 1 and score[0] == sum(map(bool, lines[-start][1]))):
            readings.append((score, lines, delimiter == ";"))
    return max(readings, key=lambda reading: reading[0])[1:]


def _without_index(lines: Lines, start: int) -> Lines:
    """Drop a first column that only counts the rows, as pandas' does, or only marks comments."""
    header, *rows = (row for _, row in lines[start:])
    firsts = [row[0] for row in rows if row[0] and not is_comment(row)]
    numbers = [int(first) if first.isdecimal() else -1 for first in firsts]
    counts = numbers[:1] in ([0], [1]) and numbers == sorted(set(numbers))
    if header[0] in ("", "#") and counts and max(map(len, rows)) >= len(header):
        return [(n, r[1:] if any(r[1:]) else ["#" + r[0]]) for n, r in lines]
    marks = header[0] == "#"
    return [(n, ["#" + r[1], *r[2:]] if marks and r[0] == "#" and r[1:] else r) for n, r in lines]


def read_table(lines: Lines, commas: bool, known: Known, remarks: list[str]) -> list[Row]:
    names, *_, start = find_header(lines, known)
    if not names:
        raise ValueError(f"no row names any parameter; the header needs some of {', '.join(known)}")
    lines = _without_index(lines, -start)
    above, ((first, header), *rows) = lines[:-start], lines[-start:]
    header = uncommented(header)
    commas = commas or has_decimal_comma(cell for _, row in rows for cell in row)
    if names == 1 and any(header[1:]) and _count_names((row[0] for _, row in rows), known):
        # A name, its value and perhaps a unit, on each line.
        rows = rows if header[1].lower() == "value" else [(first, header), *rows]
        pairs = [row for _, row in rows if any(row[1:]) or not is_comment(row)]
        remarks = [*remarks, *(",".join(row) for _, row in lines if row not in pairs)]
        cells = [" ".join(row[1:]).strip() for row in pairs]
        return [_row(rows[0][0], [row[0] for row in pairs], cells, known, commas, remarks)]

    named(((label, "1") for label in header if label), known)  # a bad name is no one row's fault
    header, rows, more = with_units(header, above, rows, known) if rows else (header, [], [])
    if not 0 < len(rows) <= MAX_ROWS:
        raise ValueError(f"a table needs from 1 to {MAX_ROWS} rows of values; got {len(rows)}")
    remarks = [remark for remark in {*remarks, *more} if UNIT_WORD.search(remark)]
    return [_row(line, header, cells, known, commas, remarks) for line, cells in rows]


def _row(
    line: int, header: list[str], cells: list[str], known: Known, commas: bool, remarks: list[str]
) -> Row:
    pairs = [(label, cell) for label, cell in zip(header, cells, strict=False) if cell]
    titles = [cell for label, cell in pairs if name_and_unit(label, known)[0] == "title"]
    title = {"title": titles[0]} if titles else {}
    try:
        for label, cell in pairs:
            if ERROR.fullmatch(cell) and _count_names([label], known):
                raise ValueError(f"{label} holds the spreadsheet's error {cell}")
            if not label:
                raise ValueError(f"the value {cell[:60]!r} is in a column with no name")
        columns = max(i for i, label in enumerate(header, 1) if label)
        if len(cells) < columns or any(cells[columns:]):
            raise ValueError(
                f"it has {len(cells)} cells under {columns} names; is a comma missing or unquoted?"
            )
        if title.get("title", "").lower().rstrip(":s") in ("total", "sum", "average", "mean"):
            raise ValueError("it looks like a summary of the other rows: delete or rename it")
        if len(pairs) == len(title) and columns > 1:
            raise ValueError("it has a title and no values")
        return as_row(line, pairs, known, commas, remarks)
    except ValueError as error:
        return Row(line, title, str(error))
