"""Parameter files as people save them: YAML, TOML, JSON, text tables and Excel workbooks."""

import csv
import io
import json
import re
import tomllib
import warnings
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any
from unicodedata import normalize

import yaml

from ..errors import complain
from .names import COMMA, Known, Pairs, Row, named
from .tables import Lines, find_header, read_table, split

MAX_BYTES, MAX_DEPTH = 1_000_000, 3
TABLES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm")
SUFFIXES = (".yaml", ".yml", ".toml", ".json", *TABLES)

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))
_GUESSED = "is not in UTF-8. Windows-1252 is a guess: if a title looks wrong, save it as UTF-8"
_NESTED = f"it is nested more than {MAX_DEPTH} deep; write one `name: value` a line"
_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # how .xlsx and the older .xls begin
_MAX_UNPACKED, _MAX_COLUMNS = 20_000_000, 100
# What a number format holds beside its text: colours, padding, and the places for digits.
_NOT_TEXT = re.compile(r'"([^"]*)"|\\(.)|\[\$([^]-]*)[^]]*]|\[[^]]*]|[_*].|General|E[+-]|[0#?.,%@]')


def _tidy(text: str) -> str:
    text = re.sub("[\xa0\u202f\u2009]", " ", normalize("NFC", text.translate(_INVISIBLE)))
    return re.sub("\r\r?\n|\r", "\n", text)


def _decode(data: bytes, path: Path) -> str:
    encoding = json.detect_encoding(data)  # by the mark at the start, or the zeros there
    if encoding == "utf-8" and data.count(0) > len(data) / 4:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    for tried in (encoding, "cp1252") if encoding.startswith("utf-8") else (encoding,):
        with suppress(UnicodeDecodeError):
            if "\0" not in (text := data.decode(tried).rstrip("\0")):
                if tried != encoding:
                    complain(f"warning: {path} {_GUESSED}")
                return _tidy(text)
    raise ValueError("this is not text in UTF-8, UTF-16 or Windows-1252")


class _Loader(yaml.BaseLoader):
    """Every value stays text, since YAML would make False of `no` and 8 of `010`."""

    def compose_node(self, parent: Any, index: Any) -> Any:
        if self.check_event(yaml.AliasEvent):
            raise ValueError("an alias, which starts with *, is not supported: write the value out")
        return super().compose_node(parent, index)

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        return tuple((str(name), value) for name, value in self.construct_pairs(node))


def _flatten(tree: Any, depth: int = 1) -> Pairs:
    """Sections such as `resonator:` only group their names, and count as notes."""
    if depth > MAX_DEPTH:
        raise ValueError(_NESTED)
    if not isinstance(tree, tuple | dict):  # a tuple of pairs keeps any name that is given twice
        raise ValueError("it must hold names and values, such as `frequency: 100 MHz`")
    pairs: Pairs = []
    for name, value in tree.items() if isinstance(tree, dict) else tree:
        section = isinstance(value, tuple | dict)
        pairs += [("notes", name), *_flatten(value, depth + 1)] if section else [(name, value)]
    return pairs


def _structured(text: str, suffix: str) -> Pairs:
    try:
        if suffix == ".json":
            return _flatten(json.loads(text, object_pairs_hook=tuple))
        if suffix == ".toml":
            return _flatten(tomllib.loads(text + "\n"))
        first, *more = [d for d in yaml.load_all(text.replace("\t", "  "), _Loader) if d] or [()]
        if more:
            raise ValueError("it holds several documents: use a CSV table for a batch")
        return _flatten(first)
    except RecursionError:
        raise ValueError(_NESTED) from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise ValueError(f"line {line} is not valid YAML: {error.problem}") from None
    except (json.JSONDecodeError, tomllib.TOMLDecodeError, yaml.YAMLError) as error:
        reason = " ".join(str(error).split())
        if (at := re.search(r"line (\d+)", reason)) and text.strip():
            reason += f": {text.splitlines()[: int(at[1])][-1].strip()[:60]}"
        raise ValueError(f"it is not valid {suffix[1:].upper()}: {reason}") from None


def _cell(cell: Any, formula: Any) -> str:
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


def _lines(sheet: Any, formulas: Any) -> Lines:
    """A merged cell fills its whole range. `_cells` skips the empty ones, which may be millions."""
    texts = {at: _tidy(_cell(c, formulas.cell(*at))).strip() for at, c in sheet._cells.items()}
    for merged in sheet.merged_cells.ranges:
        texts |= dict.fromkeys(merged.cells, texts[merged.min_row, merged.min_col])
    filled = [at for at, text in texts.items() if text]
    columns = sorted({column for _, column in filled})
    if len(columns) > _MAX_COLUMNS:
        raise ValueError(f"a sheet may have {_MAX_COLUMNS} columns; got {len(columns)}")
    rows = sorted({row for row, _ in filled})
    return [(row, [texts.get((row, column), "") for column in columns]) for row in rows]


def _workbook(data: bytes, known: Known) -> list[Row]:
    """The table on the one sheet that has one. Other sheets, and cells' comments, are remarks."""
    import openpyxl

    try:
        if sum(p.file_size for p in zipfile.ZipFile(io.BytesIO(data)).infolist()) > _MAX_UNPACKED:
            raise ValueError(f"unpacked, it has more than {_MAX_UNPACKED:,} bytes")
        with warnings.catch_warnings(action="ignore"):  # of styles that openpyxl drops
            book, raw = (openpyxl.load_workbook(io.BytesIO(data), data_only=o) for o in (1, 0))
    except Exception as error:  # openpyxl raises many kinds
        raise ValueError(f"this workbook cannot be read ({error}): save it as CSV") from None
    sheets = {s.title: _lines(s, raw[s.title]) for s in book.worksheets}
    scores = {title: find_header(lines, known)[0] for title, lines in sheets.items()}
    best = max(scores.values())
    tables = [title for title in sheets if scores[title] >= min(best, 2)]
    if len(tables) > 1 and best:
        raise ValueError(f"it has tables on the sheets {', '.join(tables)}: give one at a time")
    remarks = [c.comment.text for s in book.worksheets for c in s._cells.values() if c.comment]
    remarks += [",".join(row) for t in sheets if t != tables[0] for _, row in sheets[t]]
    return read_table(sheets[tables[0]], False, known, [*sheets, *remarks])


def _rows(path: Path, known: Known) -> list[Row]:
    if (suffix := path.suffix.lower()) not in SUFFIXES:
        raise ValueError(f"the name must end in one of {', '.join(SUFFIXES)}")
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise ValueError(f"a parameter file may have {MAX_BYTES:,} bytes: split it")
    if suffix in TABLES and data.startswith(_WORKBOOK):
        return _workbook(data, known)
    text = _decode(data, path)
    if suffix in TABLES:
        return read_table(*split(text, known), known, [])
    if not (pairs := _structured(text, suffix)):
        raise ValueError("it holds no parameters")
    comments = re.findall("(?m)^.*[#!].*", text) if suffix != ".json" else []  # or YAML's tags
    return [named(pairs, known, any(COMMA.match(str(v)) for _, v in pairs), comments)]


def read_parameters(path: Path, known: Known) -> list[Row]:
    """One row for a YAML, TOML or JSON file, and one for each line of a table."""
    try:
        rows = _rows(path, known)
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path}: {error}") from None
    for warning in dict.fromkeys(warning for row in rows for warning in row.warnings):
        complain(f"warning: {path}: {warning}")
    return rows
