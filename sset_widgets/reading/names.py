"""Matching a name as it was typed to a notebook's parameter, and a value to its unit."""

import functools
import re
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from ..errors import shortened, unknown_name
from ..inputs import split_number
from .labels import size_of, split_label
from .lines import plain_number
from .remarks import Remark, doubts_about, find_remarks, squeezed

Known = Mapping[str, str]  # each parameter's SI unit, which is empty for a pure number
Pairs = list[tuple[str, object]]  # labels as they were typed, and their values

_ALIASES = {"name": "title", "q": "quality_factor"}
_NOTES = ("note", "notes", "remark", "remarks", "comment", "comments")
_GROUPED = re.compile(r"[-−]?[1-9]\d{0,2}\.\d{3}(?![\d.,eE])")  # 29.000 may be 29,000


class Row(NamedTuple):
    """One set of parameters from a file, or what is wrong with it."""

    line: int
    values: dict[str, object]
    error: str = ""
    warnings: tuple[str, ...] = ()


@functools.lru_cache(maxsize=16)
def _spellings(names: tuple[str, ...]) -> dict[str, str]:
    aliases = {alias: name for alias, name in _ALIASES.items() if name in names}
    return aliases | {squeezed(name): name for name in names}


def name_and_unit(label: str, known: Collection[str]) -> tuple[str, str]:
    """The parameter that a label names, however it is spelt, and the unit in the label.

    >>> name_and_unit("Gate Voltage [mV]", ["gate_voltage"])
    ('gate_voltage', 'mV')
    """
    name, unit = split_label(label)
    if name not in known:
        name = _spellings(tuple(known)).get(squeezed(name), name)
    return name, unit


def is_note(name: str, known: Collection[str]) -> bool:
    """Whether a name is that of free text, which is no parameter."""
    return name.lower() in _NOTES and name not in known


def same_unit(first: str, second: str, si: str) -> bool:
    """Whether two texts are one unit, as "uV" and "µV" are."""
    if first == second:
        return True
    size = size_of(first, si)
    return size is not None and size == size_of(second, si)


def _with_unit(name: str, value: object, unit: str, si: str) -> object:
    """A value with the unit that its label gives it."""
    if isinstance(value, str) and name != "title":
        value = value.strip().strip("\"'“”‘’").strip()
    if value is None or (value == "" and name != "title"):
        raise ValueError(f"{name} has no value: give one, or leave the name out")
    if not unit:
        return value
    if re.match(r"(?!1/)\d", unit):
        raise ValueError(f"{name} has {unit!r} for its unit: write any factor into the value")
    try:
        _, own_unit = split_number(str(value))
    except ValueError as error:
        raise ValueError(f"{name} {error}; got {shortened(value)}") from None
    if not own_unit:
        return f"{value} {unit}"
    if not same_unit(own_unit, unit, si):
        raise ValueError(f"{name} has two units, {unit} in its name and {own_unit} in its value")
    return value


def _refuse_grouping(name: str, value: object) -> None:
    if name != "title" and isinstance(value, str) and _GROUPED.match(value):
        raise ValueError(
            f"{name} is ambiguous in a file that may use decimal commas: {shortened(value)} needs "
            "writing without the point, or with an exponent"
        )


def named(
    pairs: Iterable[tuple[str, object]],
    known: Known,
    commas: bool = False,
    remarks: Iterable[Remark] = (),
) -> Row:
    """Put values under their proper names, and move any unit in a name to its value.

    Parameters
    ----------
    pairs : iterable of (str, object)
        Each label as it was typed, and its value.
    known : mapping
        The SI unit of each parameter.
    commas : bool
        Whether the file may use decimal commas, so that a point may group thousands.
    remarks : iterable of Remark
        The file's comments, and any other text that is not otherwise read.

    Raises
    ------
    ValueError
        If a name is unknown or is given twice, or a value is missing or ambiguous.
    """
    values: dict[str, object] = {}
    notes = []
    for label, value in pairs:
        name, unit = name_and_unit(label, known)
        if is_note(name, known):
            notes.append(str(value))
            continue
        if name not in known:
            raise ValueError(unknown_name(name, known))
        if name in values:
            raise ValueError(f"{name} is given twice: keep one")
        if commas:
            _refuse_grouping(name, value)
        values[name] = _with_unit(name, value, unit, known[name])

    remarks = [*find_remarks(notes), *remarks]
    warnings = []
    for name, value in values.items():
        number = plain_number(value)
        if number is not None:
            warnings += doubts_about(name, number, known, remarks)
    return Row(line=0, values=values, warnings=tuple(warnings))
