"""Parameter files as people save them: YAML, TOML, JSON and tables, in any usual encoding."""

import codecs
import csv
import json
import re
import tomllib
from pathlib import Path
from typing import Any
from unicodedata import normalize

import yaml

from . import complain, workbook
from .names import Known, has_decimal_comma
from .tables import Pairs, Row, as_row, read_table, split

MAX_BYTES, MAX_DEPTH = 1_000_000, 3
TABLES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm")
SUFFIXES = (".yaml", ".yml", ".toml", ".json", *TABLES)

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))
_NESTED = f"it is nested more than {MAX_DEPTH} deep; write one `name: value` a line"


class _Section(list[tuple[str, Any]]):
    """A mapping that keeps any name given twice."""


def _tidy(text: str) -> str:
    text = re.sub("[\xa0\u202f\u2009]", " ", normalize("NFC", text.translate(_INVISIBLE)))
    return re.sub("\r\r?\n|\r", "\n", text)


def _decode(data: bytes, path: Path) -> str:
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
            text = data.decode(encoding).rstrip("\0")
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            if encoding == "cp1252":
                complain(
                    f"warning: {path} is not in UTF-8, so its encoding is a guess: Windows-1252. "
                    "If a title looks wrong, save the file as UTF-8"
                )
            return _tidy(text)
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
        return list(map(plain, node.value)) if isinstance(node, yaml.SequenceNode) else node.value

    documents = [plain(node) for node in yaml.compose_all(text, yaml.BaseLoader)]
    if len(documents := [document for document in documents if document]) > 1:
        raise ValueError("it holds several documents: use a CSV table for a batch")
    return documents[0] if documents else _Section()


def _flatten(tree: Any, depth: int = 1) -> Pairs:
    """Sections such as `resonator:` only group their names, and count as notes."""
    if depth > MAX_DEPTH:
        raise ValueError(_NESTED)
    if not isinstance(tree, _Section | dict):
        raise ValueError("it must hold names and values, such as `frequency: 100 MHz`")
    pairs: Pairs = []
    for name, value in tree.items() if isinstance(tree, dict) else tree:
        section = isinstance(value, _Section | dict)
        pairs += [("notes", name), *_flatten(value, depth + 1)] if section else [(name, value)]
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
        reason = " ".join(str(error).split())
        if (at := re.search(r"line (\d+)", reason)) and text.strip():
            reason += f": {text.splitlines()[: int(at[1])][-1].strip()[:60]}"
        raise ValueError(f"it is not valid {suffix[1:].upper()}: {reason}") from None


def _rows(path: Path, known: Known) -> list[Row]:
    if (suffix := path.suffix.lower()) not in SUFFIXES:
        raise ValueError(f"the name must end in one of {', '.join(SUFFIXES)}")
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise ValueError(f"a parameter file may have {MAX_BYTES:,} bytes: split it")
    if suffix in TABLES and data.startswith(workbook.MARKS):
        return workbook.read(data, known, _tidy)
    text = _decode(data, path)
    if suffix in TABLES:
        return read_table(*split(text, known), known, [])
    if not (pairs := _structured(text, suffix)):
        raise ValueError("it holds no parameters")
    comments = re.findall("(?m)^.*[#!].*", text) if suffix != ".json" else []  # or YAML's tags
    return [as_row(0, pairs, known, has_decimal_comma(v for _, v in pairs), comments)]


def read_parameters(path: Path, known: Known) -> list[Row]:
    """One row for a YAML, TOML or JSON file, and one for each line of a table."""
    try:
        rows = _rows(path, known)
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path}: {error}") from None
    for warning in dict.fromkeys(warning for row in rows for warning in row.warnings):
        complain(f"warning: {path}: {warning}")
    return rows
