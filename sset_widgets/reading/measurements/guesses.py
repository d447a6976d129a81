"""A first guess at which column is which, for a reader who can then see it and correct it."""

import re
from collections.abc import Collection

import numpy as np

from .columns import Column, Table
from .scales import bare_name, unit_in_label

# Each is looked for in a header that is in lower case, with spaces between its words.
# A plain "temperature" is more often the refrigerator's than the resonator's.
_NAMES = {
    "gate": r"\bgate\b|\bplunger|^v ?g\d?$",
    "current": r"\bcurr|^i ?(d|ds|sd|dc)?$",
    "frequency": r"\bfreq|^f ?(0|r|res)?$",
    "linewidth": r"width\b|\bfwhm\b",
    "mode_temperature": r"\bmode temp|^t ?(mode|eff)$",
}
_ERROR = re.compile(r" ?\b(err(or)?|std|sigma|σ|uncertainty)\b ?")


def _words(label: str) -> str:
    return re.sub(r"[\s_.-]+", " ", bare_name(label)).strip().lower()


def _is_named_as(column: Column, variable: str) -> bool:
    name = variable.removesuffix("_error")
    for words in map(_words, column.labels):
        is_error = bool(_ERROR.search(words))
        if is_error == (name != variable) and re.search(_NAMES[name], _ERROR.sub("", words)):
            return True
    return False


def _varies(column: Column) -> bool:
    values = column.values[np.isfinite(column.values)]
    return bool(values.size and np.ptp(values))


def _is_in_amperes(column: Column) -> bool:
    return any(unit.endswith("A") for unit in [column.unit, *map(unit_in_label, column.labels)])


def by_header(table: Table, variable: str, taken: Collection[Column]) -> Column | None:
    """The first free column whose header says that it is the variable, or its error."""
    if variable.removesuffix("_error") not in _NAMES:
        return None
    free = [column for column in table.columns if column not in taken]
    if not variable.endswith("_error"):  # an error may well be the same in every row
        free = [column for column in free if _varies(column)]
    found = [column for column in free if _is_named_as(column, variable)]
    if variable == "current":
        found += [column for column in free if _is_in_amperes(column)]
    return found[0] if found else None


def by_place(table: Table, taken: Collection[Column]) -> Column | None:
    """The first free column that varies, and does not just count the rows with no header."""
    for column in table.columns:
        counts_rows = np.array_equal(column.values, np.arange(len(column.values)))
        if column not in taken and _varies(column) and (column.labels or not counts_rows):
            return column
    return None
