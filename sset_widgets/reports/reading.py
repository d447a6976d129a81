"""Parameter files as people save them: YAML, TOML, JSON and CSV, in any usual encoding."""

import codecs
import csv
import io
import json
import re
import tomllib
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any, NamedTuple
from unicodedata import normalize

import yaml

from ..inputs import split_number, unknown_name

MAX_BYTES, MAX_ROWS, MAX_DEPTH = 1_000_000, 1000, 3
Pairs = list[tuple[str, Any]]

_ALIASES = {"name": "title", "q": "quality_factor"}
_NOTES = ("note", "notes", "remark", "remarks", "comment", "comments")
_WITH_UNIT = re.compile(r"(.*?)(?:\((.*)\)|\[(.*)\]|/(.*))")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))
_NESTED = f"it is nested more than {MAX_DEPTH} deep; write one `name: value` a line"


class Row(NamedTuple):
    """One set of parameters from a file, or what is wrong with it."""

    line: int
    values: dict[str, Any]
    error: str = ""


class _Section(list[tuple[str, Any]]):
    """A mapping that keeps any name given twice."""


def _decode(data: bytes) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError("this is a spreadsheet, not text: save it as CSV")
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif data.count(0) > len(data) / 4:
        encodings = ["utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"]
    else:
        encodings = ["utf-8", "cp1252"]
    for encoding in encodings:
        try:
            text = data.decode(encoding).translate(_INVISIBLE).rstrip("\0")
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return re.sub(
                "\r\r?\n|\r", "\n", re.sub("[\xa0\u202f\u2009]", " ", normalize("NFC", text))
            )
    raise ValueError("this is not text in UTF-8, UTF-16 or Windows-1252")


def _yaml(text: str) -> Any:
    """Every value stays text, since YAML would make False of `no` and 8 of `010`."""
    text, depth = text.replace("\t", "  "), 0
    for event in yaml.parse(text, yaml.BaseLoader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH:
            raise ValueError(_NESTED)
        if isinstance(event, yaml.AliasEvent):
            raise ValueError(f"the alias *{event.anchor} is not supported: write the value out")

    def plain(node: Any) -> Any:
        if isinstance(node, yaml.MappingNode):
            return _Section((str(plain(key)), plain(value)) for key, value in node.value)
        return (
            [plain(item) for item in node.value]
            if isinstance(node, yaml.SequenceNode)
            else node.value
        )

    documents = [plain(node) for node in yaml.compose_all(text, yaml.BaseLoader)]
    if len(documents := [document for document in documents if document]) > 1:
        raise ValueError("it holds several documents: use a CSV table for a batch")
    return documents[0] if documents else _Section()


def _flatten(tree: Any, depth: int = 1) -> Pairs:
    """Sections such as `resonator:` only group their names."""
    if depth > MAX_DEPTH:
        raise ValueError(_NESTED)
    if not isinstance(tree, _Section | dict):
        raise ValueError("it must hold names and values, such as `frequency: 100 MHz`")
    pairs: Pairs = []
    for name, value in tree.items() if isinstance(tree, dict) else tree:
        pairs += (
            _flatten(value, depth + 1) if isinstance(value, _Section | dict) else [(name, value)]
        )
    return pairs


def _structured(text: str, suffix: str) -> Pairs:
    try:
        if suffix == ".json":
            return _flatten(json.loads(text, object_pairs_hook=_Section))
        return _flatten(tomllib.loads(text + "\n") if suffix == ".toml" else _yaml(text))
    except RecursionError:
        raise ValueError(_NESTED) from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise ValueError(f"line {line} is not valid YAML: {error.problem}") from None
    except (json.JSONDecodeError, tomllib.TOMLDecodeError, yaml.YAMLError) as error:
        at = re.search(r"line (\d+)", str(error))
        shown = (
            f": {text.splitlines()[: int(at[1])][-1].strip()[:60]}" if at and text.strip() else ""
        )
        raise ValueError(
            f"it is not valid {suffix[1:].upper()}: {' '.join(str(error).split())}{shown}"
        ) from None


def _name_and_unit(label: str, known: Collection[str]) -> tuple[str, str]:
    label = label.strip().strip("\"'“”").removeprefix("#")[:200]
    match = _WITH_UNIT.fullmatch(label)
    name, unit = (match[1], match[match.lastindex or 0].strip()) if match else (label, "")

    def squeezed(text: str) -> str:
        return re.sub(r"[\s_.-]+", "", text).lower()

    spellings = {squeezed(n): n for n in known}
    spellings = {alias: n for alias, n in _ALIASES.items() if n in known} | spellings
    name = name.strip()
    return name if name in known else spellings.get(squeezed(name), name), "" if unit in (
        "-",
        "1",
    ) else unit


def _joined(name: str, value: Any, unit: str) -> Any:
    if isinstance(value, str) and name != "title":
        value = value.strip().strip("\"'“”‘’").strip()
    if value is None or (value == "" and name != "title"):
        raise ValueError(f"{name} has no value: give one, or leave the name out")
    if not unit:
        return value
    try:
        own = split_number(str(value))[1]
    except ValueError as error:
        raise ValueError(f"{name} {error}; got {str(value)[:60]!r}") from None
    if own and own != unit:
        raise ValueError(
            f"{name} has two units, {unit} in its name and {own} in its value: keep one"
        )
    return value if own else f"{value} {unit}"


def named(pairs: Iterable[tuple[str, Any]], known: Collection[str]) -> dict[str, Any]:
    """Values under their proper names, with any unit in a name moved to its value."""
    values = {}
    for label, value in pairs:
        name, unit = _name_and_unit(label, known)
        if name.lower() in _NOTES and name not in known:
            continue
        if name not in known:
            raise ValueError(unknown_name(name, known))
        if name in values:
            raise ValueError(f"{name} is given twice: keep one")
        values[name] = _joined(name, value, unit)
    return values


def _cells(text: str, delimiter: str) -> list[tuple[int, list[str]]]:
    """The rows that are neither empty nor a comment, each with its line number."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    return [
        (n, row)
        for n, row in rows
        if any(row) and not (row[0].startswith("#") and not any(row[1:]))
    ]


def _table(text: str, known: Collection[str]) -> list[Row]:
    def names(cells: Iterable[str]) -> int:
        return sum(_name_and_unit(cell, known)[0] in known for cell in cells if cell)

    # The header is the row, among the first, that some delimiter splits into the most names.
    readings = {delimiter: _cells(text, delimiter) for delimiter in ",;\t|"}
    score, _, _, delimiter, start = max(
        (
            (names(row[:100]), len(row) > 1, delimiter == ",", delimiter, -i)
            for delimiter, rows in readings.items()
            for i, (_, row) in enumerate(rows[:30])
        ),
        default=(0, 0, 0, ",", 0),
    )
    if not score:
        raise ValueError(f"no row names any parameter; the header needs some of {', '.join(known)}")
    rows = readings[delimiter][-start:]
    commas = delimiter == ";" or any(
        re.match(r"[-−]?\d+,\d", cell) for _, row in rows for cell in row
    )
    if score == 1 and len(rows[0][1]) > 1 and names(row[0] for _, row in rows[1:]):
        # A name, its value and perhaps a unit, on each line.
        rows = rows[rows[0][1][1].lower() == "value" :]
        header = [row[0] for _, row in rows]
        cells = [" ".join(row[1:]).strip() for _, row in rows]
        return [_row(rows[0][0], header, cells, known, commas)]

    header, rows = rows[0][1], rows[1:]
    if rows and not re.search(r"\d", "".join(rows[0][1])) and len(rows) > 1:
        units = {n: u for n, u in zip(header, rows[0][1], strict=False) if u.strip("()[]-– ")}
        if not any(
            unit
            for label, unit in units.items()
            if _name_and_unit(label, known)[0] in ("title", "rates")
        ):
            units = {
                n: u for n, u in units.items() if _name_and_unit(n, known)[1] != u.strip("()[]")
            }
            header = [
                f"{label} ({units[label].strip('()[]')})" if units.get(label) else label
                for label in header
            ]
            rows = rows[1:]
    named(((label, "1") for label in header if label), known)
    if not 0 < len(rows) <= MAX_ROWS:
        raise ValueError(
            f"a table needs from 1 to {MAX_ROWS} rows under its header; got {len(rows)}"
        )
    return [_row(line, header, cells, known, commas) for line, cells in rows]


def _row(
    line: int, header: list[str], cells: list[str], known: Collection[str], commas: bool
) -> Row:
    pairs = [(label, cell) for label, cell in zip(header, cells, strict=False) if cell]
    titles = [cell for label, cell in pairs if _name_and_unit(label, known)[0] == "title"]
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


def is_table(path: Path) -> bool:
    return path.suffix.lower() in (".csv", ".tsv")


def read_parameters(path: Path, known: Collection[str]) -> list[Row]:
    """One row for a YAML, TOML or JSON file, and one for each line of a table."""
    suffix = path.suffix.lower()
    try:
        if not is_table(path) and suffix not in (".yaml", ".yml", ".toml", ".json"):
            raise ValueError("the name must end in .yaml, .yml, .toml, .json, .csv or .tsv")
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise ValueError(f"a parameter file may have {MAX_BYTES:,} bytes: split it")
        text = _decode(data)
        if is_table(path):
            return _table(text, known)
        if not (pairs := _structured(text, suffix)):
            raise ValueError("it holds no parameters")
        return [Row(0, named(pairs, known))]
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path}: {error}") from None
