"""A line of a table, from text or from a workbook, and the kinds of cell that it may hold."""

import re
from typing import NamedTuple, Self

from ..inputs import read_number

# #N/A, #DIV/0!, #REF! and so on, also as Excel translates them. "#TODO!" is a comment.
_ERROR = re.compile(
    r"#(N/?[ABDV]|Н/Д|GETTING_DATA)"
    r"|#[¡¿]?([A-Z]+/0|REF|RIF|BEZUG|VERW|VAL[A-Z]+|WERT|WAARDE|N[AOU]A?M[A-Z]*|ZAHL|GETAL"
    r"|NUL[LO]?|SPILL|CALC|FIELD|ERROR|UNCALCULATED|[A-Z]*[^\x00-\x7f][^\sa-z]*)[!?]"
)
_COMMENT_MARK = re.compile(r"^#+ *(?i:(columns?|fields|header|names|units?) ?: *)?")
_NUMBER = re.compile(r"(?:\[ ?)?(?!1/\D)[-−–+]?[.,]?\d")  # or a list of them; but not 1/s
_DECIMAL_COMMA = re.compile(r"[-−]?\d+,\d")


class Unclear(str):
    """The text of a cell that must not be read as a value, with the reason."""

    reason: str

    def __new__(cls, text: str, reason: str) -> Self:
        cell = super().__new__(cls, text)
        cell.reason = reason
        return cell


class Line(NamedTuple):
    """A row of a table that is not empty, with its number in the file."""

    number: int
    cells: list[str]

    @property
    def is_comment(self) -> bool:
        return self.cells[0].startswith("#") and not is_error(self.cells[0])

    @property
    def uncommented(self) -> list[str]:
        """The cells without a leading `#` or `# units:`."""
        if not self.is_comment:
            return self.cells
        return [_COMMENT_MARK.sub("", self.cells[0]), *self.cells[1:]]

    @property
    def text(self) -> str:
        return ",".join(self.cells)


def is_error(cell: str) -> bool:
    """Whether a cell is one of a spreadsheet's errors."""
    return bool(_ERROR.fullmatch(cell))


def is_numeric(cell: str) -> bool:
    """Whether a cell starts with a number, or stands where a spreadsheet failed to give one."""
    return bool(_NUMBER.match(cell)) or is_error(cell)


def may_have_decimal_comma(value: object) -> bool:
    return isinstance(value, str) and bool(_DECIMAL_COMMA.match(value))


def plain_number(value: object) -> float | None:
    """The value, if it is a number with no unit."""
    try:
        return read_number(value)
    except ValueError:
        return None
