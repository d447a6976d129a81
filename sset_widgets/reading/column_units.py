"""The unit of each column of a table, from its header and from the lines around that."""

from typing import NamedTuple

from ..errors import shortened
from .labels import FACTOR, is_scale, size_of
from .names import same_unit
from .remarks import is_plausible
from .roles import Classified, Column, Role


class ColumnUnits(NamedTuple):
    units: list[str]  # for each column; empty if it has none
    warnings: list[str]


def _plausible_in(unit: str, column: Column) -> list[bool]:
    """For each plain number in a column, other than 0, whether it is plausible in `unit`."""
    size = size_of(unit, column.si) or 1
    numbers = [number for number in column.plain_numbers if number != 0]
    return [is_plausible(column.name, column.si, number * size) for number in numbers]


def _is_meant(row: Classified, index: int, column: Column, present_unit: str) -> bool:
    """Whether a unit is that of its column. A word such as "MK" may stand there by chance."""
    unit = row.units[index]
    if row.is_titled_units or is_scale(unit):
        return True
    if size_of(unit, column.si) is None:
        return False
    if not all(_plausible_in(present_unit, column)):
        return True
    if row.role is Role.UNITS and present_unit:
        return True
    is_word_among_others = row.role is Role.LABELS and row.line.uncommented[index] == unit
    return not is_word_among_others and any(_plausible_in(unit, column))


def _conflict(row: Classified, column: Column, unit: str, earlier: str) -> ValueError:
    return ValueError(
        f"line {row.line.number} gives {column.name} the unit {shortened(unit)}, but other lines "
        f"give it {earlier or 'none'}: keep one unit, next to the header"
    )


def _not_used(row: Classified, column: Column, unit: str) -> str:
    return (
        f"line {row.line.number} has {shortened(unit)} in the column of {column.name}, and that is "
        "not taken for its unit: if it is one, write it in the header"
    )


def column_units(
    columns: list[Column], headings: list[Classified], others: list[Classified], first_values: int
) -> ColumnUnits:
    """Gather the units that a table states.

    Parameters
    ----------
    columns : list of Column
    headings : list of Classified
        The lines of units and labels between the header and the values. They are believed.
    others : list of Classified
        Every other line. Its units count if they suit their columns.
    first_values : int
        The number of the first line of values. After it, a unit may only be repeated.

    Raises
    ------
    ValueError
        If two lines give a column different units.
    """
    units = [column.unit for column in columns]
    for row in headings:
        for i, unit in row.units.items():
            if units[i] and not same_unit(unit, units[i], columns[i].si):
                raise _conflict(row, columns[i], unit, units[i])
            units[i] = unit

    warnings = []
    for row in others:
        is_late = row.line.number > first_values
        for i, unit in row.units.items():
            column = columns[i]
            if not column.plain_numbers or same_unit(unit, units[i] or column.si, column.si):
                continue
            if not _is_meant(row, i, column, units[i]):
                warnings.append(_not_used(row, column, unit))
            elif not units[i] and not is_late:
                units[i] = unit
            elif is_late or row.role is Role.UNITS:
                raise _conflict(row, column, unit, units[i])
            else:
                warnings.append(_not_used(row, column, unit))
    return ColumnUnits(units, warnings)


def doubts_about_factors(row: Classified, columns: list[Column], units: list[str]) -> list[str]:
    """An untitled line of powers of ten, such as `,,1e-3 K`, may be meant as units.

    Raises
    ------
    ValueError
        If the plain numbers in such a column are implausible as they stand.
    """
    factors = {i: FACTOR.fullmatch(text) for i, text in row.numbers.items()}
    if row.title or not all(factors.values()):
        return []
    message = f"line {row.line.number} may be a unit: if so, write its factor into the values"
    for i, factor in factors.items():
        column = columns[i]
        if not (factor and (factor["unit"] or row.aside)):
            continue  # an ordinary value
        if not all(_plausible_in(units[i], column)):
            raise ValueError(message)
        if any(_plausible_in(factor[0], column)):
            return [message]
    return []
