"""A table of numbers with named columns, whatever kind of file it came from."""

from dataclasses import dataclass, field

from ...inputs import Array

MAX_ROWS = 1_000_000
MAX_COLUMNS = 500
MAX_VALUES = 30_000_000  # rows × columns


@dataclass(frozen=True, eq=False)
class Column:
    """The numbers as the file has them, with NaN where a cell holds none.

    The dictionaries are by row, and hold the few cells that are more than a plain number.
    """

    number: int  # from 1
    values: Array
    labels: tuple[str, ...] = ()  # each header that it has; the first is the one to show
    unit: str = ""  # where the file states one apart from the labels
    own_units: dict[int, str] = field(default_factory=dict)  # as in "12 pA"
    words: dict[int, str] = field(default_factory=dict)  # text in place of a number
    faults: dict[int, str] = field(default_factory=dict)  # why a cell must not be guessed at

    @property
    def title(self) -> str:
        return self.labels[0] if self.labels else f"column {self.number}"


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of one length."""

    columns: list[Column]
    lines: Array  # where each row is in the file, from 1
    sheet: str = ""
    warnings: tuple[str, ...] = ()


def check_size(rows: int, columns: int) -> None:
    """Refuse a table that is past the limits, before it is read."""
    if rows > MAX_ROWS:
        raise ValueError(f"it may have {MAX_ROWS:,} rows, and has {rows:,}: average or split it")
    if columns > MAX_COLUMNS:
        raise ValueError(f"it may have {MAX_COLUMNS} columns, and has {columns:,}")
    if rows * columns > MAX_VALUES:
        raise ValueError(f"it may have {MAX_VALUES:,} values: save only the columns that you need")
