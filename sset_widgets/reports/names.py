"""Matching a name as it was typed, perhaps with a unit, to a notebook's parameter."""

import re
from collections.abc import Collection, Iterable
from typing import Any

from ..inputs import split_number, unknown_name

_ALIASES = {"name": "title", "q": "quality_factor"}
_NOTES = ("note", "notes", "remark", "remarks", "comment", "comments")
_WITH_UNIT = re.compile(r"(.*?)(?:\((.*)\)|\[(.*)\]|/(.*))")


def name_and_unit(label: str, known: Collection[str]) -> tuple[str, str]:
    label = label.strip().strip("\"'“”").removeprefix("#")[:200]
    match = _WITH_UNIT.fullmatch(label)
    name, unit = (match[1], match[match.lastindex or 0].strip()) if match else (label, "")

    def squeezed(text: str) -> str:
        return re.sub(r"[\s_.-]+", "", text).lower()

    spellings = {squeezed(n): n for n in known}
    spellings = {alias: n for alias, n in _ALIASES.items() if n in known} | spellings
    name = name.strip()
    name = name if name in known else spellings.get(squeezed(name), name)
    return name, "" if unit in ("-", "1") else unit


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
        name, unit = name_and_unit(label, known)
        if name.lower() in _NOTES and name not in known:
            continue
        if name not in known:
            raise ValueError(unknown_name(name, known))
        if name in values:
            raise ValueError(f"{name} is given twice: keep one")
        values[name] = _joined(name, value, unit)
    return values
