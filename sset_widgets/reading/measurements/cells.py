"""The kinds of cell in a measurement, and cells as numbers."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from ...errors import shortened
from ...inputs import Array, split_number
from ..lines import Line, Unclear, is_error

DecimalMark: TypeAlias = Literal[".", ",", ""]  # empty if the file does not show which it uses

_NUMBER = re.compile(
    r"""
    [-+−–]? (?: \d{1,3} (?:[ '’]\d{3})+ (?:[.,]\d+)?  |  [.,]? \d [\d.,]* (?<!,) )
    (?: [eEdD] [-+−]? \d+  |  [ ]?[x×][ ]?10 \S+ )?
    (?: [ ]? [afpnuµμmkMG]? (?:V|A|Hz|K|eV|s|m) )?
    """,
    re.VERBOSE,
)
_DATE = re.compile(r"\d\d?\.\d\d?\.\d+|\d{4}\.\d\d?\.\d\d?")
_MISSING = re.compile(
    r"|[-+−]?(nan|inf(inity)?|1\.#[a-z]+\d*)|n/a|(?-i:NA|na)|null|none|[-–—]+|\?|\.",  # not nA
    re.IGNORECASE,
)
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])[dD](?=[-+]?\d)")
_GROUPED_BY_COMMAS = re.compile(r"[-+−]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?(?![\d,eE])")
_GROUPED_BY_POINTS = re.compile(r"[-+−]?[1-9]\d{0,2}(\.\d{3})+(?![\d.,eE])")


def narrowed(text: str) -> str:
    """The text with plain brackets, signs and digits for the wide ones of East Asian keyboards."""
    for wide, plain in zip(
        "（）［］／．＋－０１２３４５６７８９", "()[]/.+-0123456789", strict=True
    ):
        text = text.replace(wide, plain)
    return text


def is_number(cell: str) -> bool:
    """Whether a cell holds a number, perhaps with its unit. A date or a time does not."""
    return bool(_NUMBER.fullmatch(cell)) and not _DATE.fullmatch(cell)


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or is one of the ways to write that there is no value."""
    return bool(_MISSING.fullmatch(cell)) or is_error(cell)


def is_word(cell: str) -> bool:
    return not is_number(cell) and not is_missing(cell)


def decimal_mark(rows: Iterable[Line], delimiter: str) -> DecimalMark:
    """The mark that the rows show to be decimal. Neither 1,234 nor 1.234 shows it."""
    numbers = [cell for row in rows for cell in row.cells if is_number(cell)]
    with_comma = [cell for cell in numbers if "," in cell]
    with_point = [cell for cell in numbers if "." in cell]
    if not all(_GROUPED_BY_COMMAS.match(cell) for cell in with_comma):
        return ","
    if not all(_GROUPED_BY_POINTS.match(cell) for cell in with_point):
        return "."
    if with_comma and not with_point and delimiter == ";":
        return ","
    return "" if with_comma else "."


def _number_and_unit(cell: str, mark: DecimalMark) -> tuple[float, str]:
    cell = _FORTRAN_EXPONENT.sub("e", cell)
    if mark != "." and cell.count(".") == 1 and _GROUPED_BY_POINTS.match(cell):
        raise ValueError("is ambiguous in a file that may use decimal commas")
    if mark == "," and cell.count(",") == 1 and "." not in cell:
        cell = cell.replace(",", ".")
    elif mark == "." and _GROUPED_BY_COMMAS.match(cell):
        cell = cell.replace(",", "")
    return split_number(cell)


@dataclass
class Gathered:
    """One column while its cells are read. The fields are those of a `Column`."""

    parts: list[Array] = field(default_factory=list)
    own_units: dict[int, str] = field(default_factory=dict)
    words: dict[int, str] = field(default_factory=dict)
    faults: dict[int, str] = field(default_factory=dict)

    def add(self, cells: Sequence[str], mark: DecimalMark) -> None:
        first = sum(map(len, self.parts))
        values = [self._value(cell, row, mark) for row, cell in enumerate(cells, first)]
        self.parts.append(np.array(values, dtype=float))

    def _value(self, cell: str, row: int, mark: DecimalMark) -> float:
        if isinstance(cell, Unclear):
            self.faults[row] = f"{shortened(str(cell))} cannot be read, since {cell.reason}"
            return math.nan
        if mark == "." or "." not in cell:
            try:
                return float(cell.replace(",", ".") if mark == "," else cell)
            except ValueError:
                pass  # it needs a closer look
        if is_missing(cell):
            return math.nan
        if not is_number(cell):
            self.words[row] = cell
            return math.nan
        try:
            number, unit = _number_and_unit(cell, mark)
        except ValueError as error:
            self.faults[row] = f"{shortened(cell)} {error}"
            return math.nan
        if unit:
            self.own_units[row] = unit
        return number
