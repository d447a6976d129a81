"""Matching a name as it was typed to a notebook's parameter, and a value to its unit."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from ..inputs import split_number, unknown_name

Known = Mapping[str, str]  # each parameter's SI unit, which is empty for a pure number

_ALIASES = {"name": "title", "q": "quality_factor"}
_NOTES = ("note", "notes", "remark", "remarks", "comment", "comments")
_GROUPED = re.compile(r"[-−]?[1-9]\d{0,2}\.\d{3}(?![\d.,eE])")
_WITH_UNIT = re.compile(r"(.*?)(?:\((.*)\)|\[(.*)\]|/(.*))")


def squeezed(text: str) -> str:
    return re.sub(r"[\s_.-]+", "", text).lower()


def name_and_unit(label: str, known: Collection[str]) -> tuple[str, str]:
    label = label.strip().lstrip("# ").strip("\"'“”")[:200]
    match = _WITH_UNIT.fullmatch(label)
    name, unit = (match[1], match[match.lastindex or 0].strip()) if match else (label, "")
    spellings = {alias: n for alias, n in _ALIASES.items() if n in known}
    spellings |= {squeezed(n): n for n in known}
    name = name.strip()
    name = name if name in known else spellings.get(squeezed(name), name)
    return name, "" if unit in ("-", "1") else unit


def is_note(label: str, known: Known) -> bool:
    name, _ = name_and_unit(label, known)
    return name.lower() in _NOTES and name not in known


def _joined(name: str, value: Any, unit: str) -> Any:
    if isinstance(value, str) and name != "title":
        value = value.strip().strip("\"'“”‘’").strip()
    if value is None or (value == "" and name != "title"):
        raise ValueError(f"{name} has no value: give one, or leave the name out")
    if not unit:
        return value
    if re.match(r"(?!1/)\d", unit):
        raise ValueError(f"{name} has {unit!r} for its unit: write any factor into the value")
    try:
        own = split_number(str(value))[1]
    except ValueError as error:
        raise ValueError(f"{name} {error}; got {str(value)[:60]!r}") from None
    if own and own != unit:
        raise ValueError(f"{name} has two units, {unit} in its name and {own} in its value")
    return value if own else f"{value} {unit}"


def has_decimal_comma(values: Iterable[Any]) -> bool:
    return any(isinstance(value, str) and re.match(r"[-−]?\d+,\d", value) for value in values)


def named(pairs: Iterable[tuple[str, Any]], known: Known, commas: bool = False) -> dict[str, Any]:
    """Values under their proper names, with any unit in a name moved to its value.

    In a file that may use decimal `commas`, a point may be there to group thousands.
    """
    values = {}
    for label, value in (pair for pair in pairs if not is_note(pair[0], known)):
        name, unit = name_and_unit(label, known)
        if name not in known:
            raise ValueError(unknown_name(name, known))
        if name in values:
            raise ValueError(f"{name} is given twice: keep one")
        if commas and name != "title" and isinstance(value, str) and _GROUPED.match(value):
            raise ValueError(
                f"{name} is ambiguous in a file that may use decimal commas: {value[:60]!r} needs "
                "writing without the point, or with an exponent"
            )
        values[name] = _joined(name, value, unit)
    return values
