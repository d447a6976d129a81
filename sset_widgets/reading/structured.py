"""YAML, TOML and JSON files, which hold one set of names and values."""

import json
import re
import tomllib
from typing import Any

import yaml

from .lines import may_have_decimal_comma
from .names import Known, Pairs, Row, named
from .remarks import find_remarks

MAX_DEPTH = 3

_NESTED = f"it is nested more than {MAX_DEPTH} deep; write one `name: value` a line"
_COMMENTED_LINE = re.compile("(?m)^.*[#!].*")  # YAML's tags, such as !mK, count as comments
_LONGEST_QUOTE = 60  # characters


class _Section(Pairs):
    """A mapping that keeps any name that is given twice."""


class _Loader(yaml.BaseLoader):
    """Every value stays text, since YAML would make False of `no` and 8 of `010`."""

    def compose_node(self, parent: yaml.Node | None, index: int) -> yaml.Node | None:
        if self.check_event(yaml.AliasEvent):
            raise ValueError("an alias, which starts with *, is not supported: write the value out")
        return super().compose_node(parent, index)

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        return _Section((str(name), value) for name, value in self.construct_pairs(node))


def _load_yaml(text: str) -> object:
    documents = yaml.load_all(text.replace("\t", "  "), _Loader)
    filled = [document for document in documents if document]
    if len(filled) > 1:
        raise ValueError("it holds several documents: use a CSV table for a batch")
    return filled[0] if filled else _Section()


def _with_its_line(error: Exception, text: str) -> str:
    """A parser's message, with the line that it points to."""
    reason = " ".join(str(error).split())
    place = re.search(r"line (\d+)", reason)
    if not place or not text.strip():
        return reason
    line = text.splitlines()[: int(place[1])][-1]
    return f"{reason}: {line.strip()[:_LONGEST_QUOTE]}"


def _load(text: str, suffix: str) -> object:
    try:
        if suffix == ".json":
            return json.loads(text, object_pairs_hook=_Section)
        if suffix == ".toml":
            return tomllib.loads(text + "\n")
        return _load_yaml(text)
    except RecursionError:
        raise ValueError(_NESTED) from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise ValueError(f"line {line} is not valid YAML: {error.problem}") from None
    except (json.JSONDecodeError, tomllib.TOMLDecodeError, yaml.YAMLError) as error:
        language = suffix.removeprefix(".").upper()
        raise ValueError(f"it is not valid {language}: {_with_its_line(error, text)}") from None


def _flatten(tree: object, depth: int = 1) -> tuple[Pairs, list[str]]:
    """The names and values, and the headings of the sections that only group them."""
    if depth > MAX_DEPTH:
        raise ValueError(_NESTED)
    if not isinstance(tree, _Section | dict):
        raise ValueError("it must hold names and values, such as `frequency: 100 MHz`")
    pairs: Pairs = []
    headings = []
    for name, value in tree.items() if isinstance(tree, dict) else tree:
        if isinstance(value, _Section | dict):
            inner_pairs, inner_headings = _flatten(value, depth + 1)
            pairs += inner_pairs
            headings += [name, *inner_headings]
        else:
            pairs.append((name, value))
    return pairs, headings


def read_structured(text: str, suffix: str, known: Known) -> Row:
    """The parameters in the text of a file whose name ends in `suffix`."""
    pairs, headings = _flatten(_load(text, suffix))
    if not pairs:
        raise ValueError("it holds no parameters")
    comments = [] if suffix == ".json" else _COMMENTED_LINE.findall(text)
    commas = any(may_have_decimal_comma(value) for _, value in pairs)
    return named(pairs, known, commas, find_remarks([*comments, *headings]))
