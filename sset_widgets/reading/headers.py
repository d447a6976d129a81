"""Finding a table's header among its lines, and with it the delimiter of a text file."""

from collections.abc import Iterable
from typing import NamedTuple

from .lines import Line, is_numeric
from .names import Known, is_note, name_and_unit
from .text import DELIMITERS, split_lines

_HEADER_WITHIN = 200  # lines; an instrument may write many comments first
_MOST_NAMES = 100


class Table(NamedTuple):
    """Lines of cells, parted at their header."""

    above: list[Line]
    header: Line
    below: list[Line]
    names: int  # how many parameters the header names
    delimiter: str = ""


def count_names(cells: Iterable[str], known: Known) -> int:
    """How many different parameters the cells name."""
    return len({name_and_unit(cell, known)[0] for cell in cells} & known.keys())


def is_upright(table: Table, known: Known) -> bool:
    """Whether each line holds a name and its value, so that there is no header."""
    if table.names != 1 or not any(table.header.uncommented[1:]):
        return False
    return count_names((line.cells[0] for line in table.below), known) > 0


def _is_all_names(line: Line, known: Known) -> bool:
    names = [name_and_unit(cell, known)[0] for cell in line.uncommented if cell]
    return all(name in known or is_note(name, known) for name in names)


def _candidates(lines: list[Line], known: Known, delimiter: str = "") -> list[Table]:
    """The table that would follow from each line that names a parameter."""
    tables = []
    for index, line in enumerate(lines[:_HEADER_WITHIN]):
        names = count_names(line.uncommented[:_MOST_NAMES], known)
        # Spaces would cut up a sentence too, so they count only in a row of nothing but names.
        if delimiter == " " and not 1 < names == sum(map(bool, line.cells)):
            continue
        if names:
            tables.append(Table(lines[:index], line, lines[index + 1 :], names, delimiter))
    return tables


def _merit(table: Table) -> tuple[int, bool, bool, bool]:
    cells = table.header.cells
    return table.names, not table.header.is_comment, any(cells[1:]), len(cells) > 1


def _is_ordinary(table: Table) -> bool:
    """A header after a #, or one that is cut at spaces, might be a remark that lists some names."""
    return not table.header.is_comment and table.delimiter != " "


def _heads_values(table: Table) -> bool:
    """Whether the header is followed by a line of values that is as wide as it is."""
    width = len(table.header.cells)
    rows = (line.cells for line in table.below if not line.is_comment)
    widths = (width, width - 1) if table.header.cells[0] == "#" else (width,)
    return any(len(row) in widths and any(map(is_numeric, row)) for row in rows)


def _best(tables: list[Table], known: Known) -> Table | None:
    """The first header with the most names, unless it is a remark beside a clear header."""
    likely = [table for table in tables if _is_ordinary(table) or _heads_values(table)]
    best = max(likely or tables, key=_merit, default=None)
    ordinary = max(filter(_is_ordinary, tables), key=_merit, default=None)
    if best is None or ordinary is None:
        return best
    comes_later = ordinary.header.number > best.header.number
    has_own_columns = len(ordinary.header.cells) > 1 and _heads_values(ordinary)
    if not (comes_later or (has_own_columns and best.delimiter == " ")):
        return best
    is_clear = _is_all_names(ordinary.header, known) or is_upright(ordinary, known)
    return ordinary if is_clear else best


def find_table(lines: list[Line], known: Known) -> Table | None:
    """The table in these lines, or None if no line names a parameter."""
    return _best(_candidates(lines, known), known)


def find_table_in_text(text: str, known: Known) -> Table | None:
    """The table in a text, cut at the delimiter that gives the best header."""
    tables = []
    for delimiter in DELIMITERS:
        tables += _candidates(split_lines(text, delimiter), known, delimiter)
    return _best(tables, known)


def _counts_the_rows(table: Table) -> bool:
    """Whether the first column has no name and only numbers the rows, as pandas' does."""
    if table.header.cells[0] not in ("", "#"):
        return False
    firsts = [line.cells[0] for line in table.below if line.cells[0] and not line.is_comment]
    if not firsts or not all(first.isdecimal() for first in firsts):
        return False
    numbers = [int(first) for first in firsts]
    widest = max(len(line.cells) for line in table.below)
    rising = numbers == sorted(set(numbers))
    return numbers[0] in (0, 1) and rising and widest >= len(table.header.cells)


def _without_count(line: Line) -> Line:
    first, *rest = line.cells
    if not any(rest):
        return line._replace(cells=[f"# {first}"])
    if line.is_comment:
        return line._replace(cells=[f"# {rest[0]}", *rest[1:]])
    return line._replace(cells=rest)


def _without_mark(line: Line) -> Line:
    first, *rest = line.cells
    if first == "#" and rest:
        return line._replace(cells=[f"# {rest[0]}", *rest[1:]])
    return line


def without_index(table: Table) -> Table:
    """The table without a first column that only counts the rows, or only marks comments."""
    if _counts_the_rows(table):
        shortened = _without_count
    elif table.header.cells[0] == "#":
        shortened = _without_mark
    else:
        return table
    return table._replace(
        above=[shortened(line) for line in table.above],
        header=shortened(table.header),
        below=[shortened(line) for line in table.below],
    )
