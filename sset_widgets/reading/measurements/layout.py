"""Where the rows of numbers begin, under a preamble that may hold numbers too."""

from collections import Counter
from itertools import groupby
from typing import NamedTuple

from ..lines import Line
from .cells import is_number, is_word

FEWEST_COLUMNS = 2  # a sweep has a gate and something measured


class Shape(NamedTuple):
    """Which cells of a line are numbers. A setting, unlike most rows, begins with a word."""

    numbers: tuple[int, ...]
    begins_with_word: bool


class Layout(NamedTuple):
    """Lines, parted where the rows begin."""

    above: list[Line]
    rows: list[Line]  # with any words that stand between or below them, but no comments
    shape: Shape  # of the usual row
    usual_rows: int  # how many rows have that shape

    @property
    def width(self) -> int:
        """The number of cells in the usual row."""
        usual = (row for row in self.rows if shape_of(row) == self.shape)
        return max(len(row.cells) for row in usual)

    @property
    def word_columns(self) -> list[int]:
        """The columns that hold words and never a number, such as times and remarks."""
        return [
            index
            for index in range(self.width)
            if any(is_word(cell_at(row, index)) for row in self.rows)
            and not any(is_number(cell_at(row, index)) for row in self.rows)
        ]


def cell_at(line: Line, index: int) -> str:
    return line.cells[index] if index < len(line.cells) else ""


def shape_of(line: Line) -> Shape:
    numbers = tuple(index for index, cell in enumerate(line.cells) if is_number(cell))
    return Shape(numbers, begins_with_word=is_word(line.cells[0]))


def is_header(line: Line, shape: Shape) -> bool:
    """Whether a line has a word wherever a row has a number."""
    return all(is_word(cell_at(line, index)) for index in shape.numbers)


def _is_row(line: Line, shape: Shape) -> bool:
    """Whether a line is a row, though some of its values may be missing."""
    if is_word(line.cells[0]) and not shape.begins_with_word:
        return False
    cells = [cell_at(line, index) for index in shape.numbers]
    return not any(map(is_word, cells)) and any(cells)


def _start_of_longest_run(shapes: list[Shape], usual: Shape) -> int:
    runs = groupby(range(len(shapes)), key=lambda index: shapes[index] == usual)
    return max((list(run) for is_usual, run in runs if is_usual), key=len)[0]


def _first_row(lines: list[Line], shapes: list[Shape], usual: Shape) -> int:
    """Go up from the longest run of rows, past what only interrupts them, as far as a header."""
    first = _start_of_longest_run(shapes, usual)
    index = first - 1
    while index >= 0:
        line = lines[index]
        if _is_row(line, usual):
            first = index
        elif is_header(line, usual):
            # A header that is repeated belongs to the same table.
            earliest = [other.cells for other in lines].index(line.cells)
            if earliest == index:
                break
            below = range(earliest, first + 1)
            first = next(row for row in below if _is_row(lines[row], usual))
            break
        elif index and shapes[index].numbers and is_header(lines[index - 1], usual):
            first = index  # a first row with a word in it, such as OVERLOAD
        index -= 1
    return first


def find_layout(lines: list[Line]) -> Layout | None:
    """The layout of the lines, or None if they have no rows of numbers."""
    plain = [line for line in lines if not line.is_comment]
    shapes = [shape_of(line) for line in plain]
    counts = Counter(shape for shape in shapes if len(shape.numbers) >= FEWEST_COLUMNS)
    if not counts:
        return None
    usual = max(counts, key=lambda shape: counts[shape] * len(shape.numbers))
    rows = plain[_first_row(plain, shapes, usual) :]
    above = [line for line in lines if line.number < rows[0].number]
    return Layout(above=above, rows=rows, shape=usual, usual_rows=counts[usual])
