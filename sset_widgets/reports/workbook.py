"""An Excel workbook as lines of text cells, so that it is read by the rules for any table."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable
from typing import Any

from .names import Known
from .stated import Lines
from .tables import Row, find_header, read_table

MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # how .xlsx and the older .xls begin
_MAX_UNPACKED, _MAX_COLUMNS = 20_000_000, 100
# What a number format holds beside its text: colours, padding, and the places for digits.
_NOT_TEXT = re.compile(r'"([^"]*)"|\\(.)|\[\$([^]-]*)[^]]*]|\[[^]]*]|[_*].|General|E[+-]|[0#?.,%@]')


def _text(cell: Any, formula: Any) -> str:
    """A cell's value, with any unit that its format shows, as 0.0 "mK" does."""
    if cell.value is None:  # a formula has no value until a spreadsheet has saved it
        return "#UNCALCULATED!" if formula.data_type == "f" and cell.data_type == "n" else ""
    if type(cell.value) not in (int, float):
        return str(cell.value)
    shape = re.sub(r"\?+/[?\d]+", "", cell.number_format.split(";")[0])
    unit = _NOT_TEXT.sub(lambda match: match[match.lastindex] if match.lastindex else "", shape)
    thousands = re.search(r"[0#](,+)(?![0#,])", shape)  # each such comma divides by 1000
    scale = 1000 ** len(thousands[1]) if thousands and unit.strip() else 1
    return f"{cell.value / scale:.15g} {unit.strip()}"


def _lines(sheet: Any, formulas: Any, tidy: Callable[[str], str]) -> Lines:
    """A merged cell fills its whole range. `_cells` skips the empty ones, which may be millions."""
    texts = {at: tidy(_text(c, formulas.cell(*at))).strip() for at, c in sheet._cells.items()}
    for merged in sheet.merged_cells.ranges:
        texts |= dict.fromkeys(merged.cells, texts[merged.min_row, merged.min_col])
    filled = [at for at, text in texts.items() if text]
    columns = sorted({column for _, column in filled})
    if len(columns) > _MAX_COLUMNS:
        raise ValueError(f"a sheet may have {_MAX_COLUMNS} columns; got {len(columns)}")
    rows = sorted({row for row, _ in filled})
    return [(row, [texts.get((row, column), "") for column in columns]) for row in rows]


def read(data: bytes, known: Known, tidy: Callable[[str], str]) -> list[Row]:
    """The table on the one sheet that has one. Other sheets, and cells' comments, are remarks."""
    import openpyxl

    try:
        if sum(p.file_size for p in zipfile.ZipFile(io.BytesIO(data)).infolist()) > _MAX_UNPACKED:
            raise ValueError(f"unpacked, it has more than {_MAX_UNPACKED:,} bytes")
        with warnings.catch_warnings(action="ignore"):  # of styles that openpyxl drops
            book, raw = (openpyxl.load_workbook(io.BytesIO(data), data_only=o) for o in (1, 0))
    except Exception as error:  # openpyxl raises many kinds
        raise ValueError(f"this workbook cannot be read ({error}): save it as CSV") from None
    sheets = {s.title: _lines(s, raw[s.title], tidy) for s in book.worksheets}
    scores = {title: find_header(lines, known)[0] for title, lines in sheets.items()}
    tables = [
        title for title in sheets if scores[title] == max(scores.values()) or scores[title] > 1
    ]
    if len(tables) > 1 and any(scores.values()):
        raise ValueError(f"it has tables on the sheets {', '.join(tables)}: give one at a time")
    remarks = [c.comment.text for s in book.worksheets for c in s._cells.values() if c.comment]
    remarks += [",".join(row) for t in sheets if t != tables[0] for _, row in sheets[t]]
    return read_table(sheets[tables[0]], False, known, [*sheets, *remarks])
