"""What each line of a table is: values, units, labels or a remark. No line depends on another."""

import enum
import re
from typing import NamedTuple

from .headers import Table
from .labels import is_scale, stated_unit
from .lines import Line, is_numeric, plain_number
from .names import Known, is_note, name_and_unit

_PLACEHOLDERS = ("", "-", "–", "1", "none")  # as a row of units has them for a pure number
_UNITS_TITLE = re.compile(r"\W*units?\W*", re.IGNORECASE)
_NUMBER_SIGN = re.compile(r"#\d")  # as in "#3", which may be a sample's name


class Role(enum.Enum):
    VALUES = enum.auto()  # A,8e7,30
    UNITS = enum.auto()  # ,MHz,mK
    LABELS = enum.auto()  # Sample,f,T (mK)
    WORDS = enum.auto()  # A,fast,cold: bad values, unless units or labels follow
    SKIPPED = enum.auto()  # #B,8e7,30
    REMARK = enum.auto()  # anything else above the header or after a #


class Column(NamedTuple):
    name: str
    si: str
    unit: str  # as the header has it
    numeric: bool
    free_text: bool  # titles or notes
    plain_numbers: list[float]  # its values that have no unit of their own


class Classified(NamedTuple):
    """A line, its role, and what it holds in the columns of numbers, by their index."""

    line: Line
    role: Role
    aside: bool  # above the header, or a comment
    title: str
    numbers: dict[int, str]
    units: dict[int, str]

    @property
    def is_titled_units(self) -> bool:
        return bool(_UNITS_TITLE.fullmatch(self.title))


def columns_of(table: Table, known: Known) -> list[Column]:
    """What the header and the cells under it tell of each column."""
    rows = [line.cells for line in table.below if not line.is_comment]
    columns = []
    for index, label in enumerate(table.header.uncommented):
        name, unit = name_and_unit(label, known)
        si = known.get(name, "")
        free_text = name == "title" or is_note(name, known)
        cells = [line.cells[index] for line in table.below if index < len(line.cells)]
        has_numbers = name in known and not free_text and any(map(is_numeric, cells))
        numbers = (plain_number(row[index]) for row in rows if index < len(row))
        column = Column(
            name=name,
            si=si,
            unit=unit,
            numeric=bool(si) or has_numbers,
            free_text=free_text,
            plain_numbers=[number for number in numbers if number is not None],
        )
        columns.append(column)
    return columns


def has_number_sign(line: Line, columns: list[Column]) -> bool:
    """Whether a line starts with a title such as `#3`."""
    return columns[0].free_text and bool(_NUMBER_SIGN.match(line.cells[0]))


def _repeats_a_name(line: Line, columns: list[Column], known: Known) -> bool:
    pairs = zip(columns, line.cells, strict=False)
    return any(cell and name_and_unit(cell, known)[0] == column.name for column, cell in pairs)


def classify(line: Line, columns: list[Column], known: Known, above: bool) -> Classified:
    """The role of one line, which is `above` the header or below it."""
    cells = line.uncommented[: len(columns)]
    title = "".join(cell for i, cell in enumerate(cells) if columns[i].name == "title")
    filled = {i: cell for i, cell in enumerate(cells) if cell.strip("()[] ") not in _PLACEHOLDERS}
    entries = {i: cell.strip("()[] ") for i, cell in filled.items() if columns[i].numeric}
    numbers = {i: entry for i, entry in entries.items() if is_numeric(cells[i])}
    stated = {i: stated_unit(cells[i], columns[i].si) for i in entries if i not in numbers}
    stated = {i: unit for i, unit in stated.items() if unit}
    bare_units = {i for i, unit in stated.items() if unit == entries[i]}
    aside = above or line.is_comment

    def has_role(role: Role, units: dict[int, str] | None = None) -> Classified:
        return Classified(
            line=line, role=role, aside=aside, title=title, numbers=numbers, units=units or {}
        )

    spans_the_columns = len(cells) == len(columns)
    may_be_units = bool(stated) or all(map(is_scale, numbers.values()))
    if _UNITS_TITLE.fullmatch(title) and may_be_units and (spans_the_columns or not aside):
        return has_role(Role.UNITS, entries | stated)  # one that is unknown is refused later

    if aside:
        has_number = any(is_numeric(cell) for i, cell in enumerate(cells) if columns[i].numeric)
        if has_number and any(cells[1:]) and not (above or stated):
            if has_number_sign(line, columns):
                return has_role(Role.VALUES)._replace(aside=False)
            return has_role(Role.SKIPPED)
        if numbers or not stated or not spans_the_columns:
            return has_role(Role.REMARK)
        # A word alone in the first cell may be a heading.
        only_units = bare_units == filled.keys() and bare_units != {0}
        return has_role(Role.UNITS if only_units else Role.LABELS, stated)

    if numbers or not entries:
        return has_role(Role.VALUES)
    if _repeats_a_name(line, columns, known):
        return has_role(Role.LABELS, stated)
    if bare_units:
        return has_role(Role.UNITS, entries | stated)
    return has_role(Role.LABELS if stated else Role.WORDS, stated)
