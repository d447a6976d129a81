"""The names and units of the columns, from the lines above the rows."""

import re
from typing import NamedTuple

from ..lines import Line
from .cells import is_number, is_word
from .layout import Layout, cell_at
from .scales import is_usual_unit, unit_in_label

_MOST_LINES = 6  # in a heading: names, labels, units, comments and the like
_MICRO_IN_ORIGIN = r"\g(m)"
_TITLE_OF_UNITS = re.compile(r"#? *(y_unit_label|units?) ?(:.*)?", re.IGNORECASE)
# QTLab's "# Column 2:" with "# name: gate" below it, or the name on the same line.
_NUMBERED_COLUMN = re.compile(r"#\W*col(?:umn)? ?(\d+) ?[:=] *(.*)", re.IGNORECASE)
_PROPERTY = re.compile(r"#\W*(name|units?) ?[:=] *(.*)", re.IGNORECASE)


class Heading(NamedTuple):
    """What stands above one column."""

    labels: tuple[str, ...] = ()
    unit: str = ""


def _cells(line: Line) -> list[str]:
    cells = [cell.strip("\"'").replace(_MICRO_IN_ORIGIN, "µ") for cell in line.uncommented]
    return cells[1:] if line.cells[0] == "#" and len(cells) > 1 else cells


def _aligned(line: Line, layout: Layout) -> Line:
    """A line's cells over their columns. R, for one, gives no name to the numbers of its rows."""
    cells = _cells(line)
    counts = [row.cells[0] for row in layout.rows[:3]] in (["1", "2", "3"], ["0", "1", "2"])
    is_marked = line.cells[0] == "#"
    if (counts or is_marked) and len(cells) == layout.width - 1:
        cells = ["", *cells]
    return line._replace(cells=cells)


def _is_units(line: Line, is_under_names: bool) -> bool:
    filled = [cell for cell in line.cells if is_word(cell)]
    units = [cell for cell in filled if is_usual_unit(cell.strip("()[] "))]
    if is_under_names:
        return bool(units) and 2 * len(units) >= len(filled) - 1
    return len(units) > 1 and 2 * len(units) > len(filled)


def _is_names(line: Line, layout: Layout) -> bool:
    """Whether a line has a name over the columns of numbers. An index may have none."""
    cells = [cell_at(line, index) for index in layout.shape.numbers]
    if cells[0] == "" and len(cells) > 2:
        cells = cells[1:]
    named = [cell for cell in cells if cell]
    is_full = len(named) == len(cells) or len(named) > 2
    is_too_wide = line.cells[-1] and len(line.cells) > layout.width + 1
    return is_full and not is_too_wide and is_word(named[0])


def _heading_lines(layout: Layout) -> list[Line]:
    """The lines of names and units nearest above the rows, from the top."""
    found: list[Line] = []
    has_names = False
    above = [line for line in layout.above if len(line.cells) > 1 or not line.is_comment]
    for original in reversed(above[-_MOST_LINES:]):
        line = _aligned(original, layout)
        if _is_names(line, layout) and not (has_names and any(map(is_number, line.cells))):
            found.insert(0, line)
            has_names = has_names or not _is_units(line, is_under_names=False)
        elif has_names:
            break
        elif _is_units(line, is_under_names=True) and len(line.cells) > 1:
            found.insert(0, line)
    return found


def _units_in_labels(line: Line) -> int:
    return sum(is_usual_unit(unit_in_label(cell)) for cell in line.cells)


def _main_line(names: list[Line], units: Line | None) -> Line:
    """Of several lines of names, the one over the units, or with units, or else the lowest."""
    over_units = [line for line in names if units and line.number < units.number]
    with_units = [line for line in names if _units_in_labels(line) > 1]
    return (over_units or with_units or names)[-1]


def _titled_units(layout: Layout) -> Line | None:
    """A line anywhere in the preamble that says it holds the units, as LabVIEW's does."""
    for line in reversed(layout.above):
        if _TITLE_OF_UNITS.fullmatch(line.cells[0]) and len(line.cells) > 1:
            if line.is_comment:
                return _aligned(line, layout)
            if line.cells[0].lower() == "y_unit_label" or layout.shape.numbers[0] > 0:
                return line._replace(cells=["", *line.cells[1:]])
    return None


def _from_lines(layout: Layout) -> list[Heading]:
    lines = _heading_lines(layout)
    of_units = [line for line in lines if _is_units(line, is_under_names=line is not lines[0])]
    units = of_units[-1] if of_units else _titled_units(layout)
    names = [line for line in lines if line is not units] or lines
    if names:
        main = _main_line(names, units)
        names = [main, *(line for line in names if line is not main)]

    headings = []
    for index in range(layout.width):
        labels = dict.fromkeys(cell_at(line, index) for line in names)
        unit = cell_at(units, index).strip("()[] ") if units else ""
        headings.append(Heading(labels=tuple(filter(None, labels)), unit=unit))
    return headings


def _from_comments(above: list[Line]) -> dict[int, Heading]:
    """The columns that comments describe one by one, by index."""
    found: dict[int, Heading] = {}
    index = None
    for line in above:
        text = " ".join(line.cells).strip()
        numbered = _NUMBERED_COLUMN.fullmatch(text)
        stated = _PROPERTY.fullmatch(text)
        if numbered:
            index = int(numbered[1])
            found[index] = Heading(labels=(numbered[2],) if numbered[2] else ())
        elif stated and index is not None and stated[1].lower() == "name":
            found[index] = found[index]._replace(labels=(stated[2],))
        elif stated and index is not None:
            found[index] = found[index]._replace(unit=stated[2])
    first = 0 if 0 in found else 1
    return {number - first: heading for number, heading in found.items()}


def find_headings(layout: Layout) -> list[Heading]:
    """The heading of each column. It is empty where the file gives none."""
    described = _from_comments(layout.above)
    if len(described) > 1:
        return [described.get(index, Heading()) for index in range(layout.width)]
    return _from_lines(layout)
