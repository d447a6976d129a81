"""Gathering the rows under a heading into a table, from text or from a workbook."""

import numpy as np

from ...inputs import Array
from ..lines import Line
from ..workbooks import read_sheets
from .cells import DecimalMark, Gathered, decimal_mark, is_number
from .columns import Column, Table, check_size
from .headings import Heading, find_headings
from .layout import Layout, cell_at, find_layout, is_header, shape_of

_ROWS_OF_A_TABLE = 5  # fewer rows of numbers in a preamble are settings


class TableBuilder:
    """Takes the lines under a heading in their order, a batch at a time."""

    def __init__(self, layout: Layout, mark: DecimalMark) -> None:
        self.mark = mark
        self.width = layout.width
        self.word_columns = layout.word_columns
        self.ended = False  # by the header of another table
        self._shape = layout.shape
        self._above = [line.cells for line in layout.above]
        self._titles = {line.cells[0] for line in layout.above if line.cells[0]}
        self._columns = [Gathered() for _ in range(self.width)]
        self._lines: list[Array] = []
        self._warnings: list[str] = []

        earlier = [line for line in layout.above if shape_of(line) == layout.shape]
        if sum(not line.is_comment for line in earlier) >= _ROWS_OF_A_TABLE:
            self._warnings.append(
                f"Only the table from line {layout.rows[0].number} is read, and not the one above."
            )

    def add_numbers(self, numbers: Array, lines: Array) -> None:
        """Add rows that were read in bulk."""
        self._lines.append(lines)
        for column, values in zip(self._columns, numbers.T, strict=True):
            column.parts.append(values)

    def add_lines(self, lines: list[Line]) -> None:
        """Add lines of any kind, cell by cell."""
        rows = []
        for line in lines:
            if line.is_comment or not any(line.cells) or self._repeats_the_preamble(line):
                continue
            if is_header(line, self._shape) and self._heads_rows(line, lines):
                self._warnings.append(
                    f"Another table starts at line {line.number}, and is not read."
                )
                self.ended = True
                break
            if any(map(is_number, line.cells[self.width :])):
                raise ValueError(
                    f"line {line.number} has more values than the {self.width} of the other rows"
                )
            rows.append(line)
        self._lines.append(np.array([row.number for row in rows], dtype=int))
        for index, column in enumerate(self._columns):
            is_read = index not in self.word_columns
            column.add([cell_at(row, index) if is_read else "" for row in rows], self.mark)

    def _repeats_the_preamble(self, line: Line) -> bool:
        """A program that appends a run writes its header again, and perhaps its settings."""
        first = line.cells[0]
        if first not in self._titles or is_number(first):
            return False
        if line.cells in self._above:
            return True
        return not is_header(line, self._shape) and not self._shape.begins_with_word

    def _heads_rows(self, header: Line, lines: list[Line]) -> bool:
        """Whether words over every column are a new header, and no failed reading or footer."""
        names = {cell_at(header, index) for index in self._shape.numbers}
        below = (line for line in lines if line.number > header.number)
        return len(names) > 1 and any(shape_of(line).numbers for line in below)

    def table(self, headings: list[Heading], sheet: str = "") -> Table:
        columns = [
            Column(
                number=index + 1,
                values=np.concatenate(column.parts),
                labels=heading.labels,
                unit=heading.unit,
                own_units=column.own_units,
                words=column.words,
                faults=column.faults,
            )
            for index, (column, heading) in enumerate(zip(self._columns, headings, strict=True))
        ]
        lines = np.concatenate(self._lines)
        return Table(columns=columns, lines=lines, sheet=sheet, warnings=tuple(self._warnings))


def read_workbook(data: bytes) -> list[Table]:
    """The table on each sheet that has one."""
    tables = []
    for sheet in read_sheets(data):
        layout = find_layout(sheet.lines)
        if layout:
            check_size(len(layout.rows), layout.width)
            # Numbers that are stored as text may have a decimal comma; true numbers have none.
            has_commas = decimal_mark(layout.rows, delimiter="") != "."
            has_points = any("." in cell for row in layout.rows for cell in row.cells)
            builder = TableBuilder(layout, mark="," if has_commas and not has_points else ".")
            builder.add_lines(layout.rows)
            tables.append(builder.table(find_headings(layout), sheet.title))
    return tables
