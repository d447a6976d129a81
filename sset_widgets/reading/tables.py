"""Tables as spreadsheets and instruments save them, with a set of parameters in each row.

First each line is given its role. Then the units are gathered, and the lines of values are read.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ..errors import shortened
from .column_units import column_units, doubts_about_factors
from .headers import Table, count_names, is_upright, without_index
from .lines import Line, Unclear, is_error, is_numeric, may_have_decimal_comma
from .names import Known, Row, name_and_unit, named
from .remarks import Remark, find_remarks
from .roles import Classified, Column, Role, classify, columns_of, has_number_sign

MAX_ROWS = 1000

_SUMMARY_TITLES = ("total", "sum", "average", "mean")


class _Context(NamedTuple):
    """What the rest of a file means for one row."""

    known: Known
    commas: bool  # whether it may use decimal commas
    remarks: list[Remark]


class _Parts(NamedTuple):
    """The lines of a table, other than its header."""

    headings: list[Classified]  # units and labels, between the header and the values
    values: list[Classified]  # each becomes a row, or a row's error
    asides: list[Classified]  # above the header, or comments


def read_table(table: Table | None, known: Known, remarks: Sequence[str] = ()) -> list[Row]:
    """The rows of a table. A fault in one row is that row's `error`.

    Parameters
    ----------
    table : Table or None
        What `find_table` found.
    known : mapping
        The SI unit of each parameter.
    remarks : sequence of str
        Any text in the file outside the table.

    Raises
    ------
    ValueError
        If there is no table, or its header or its units are at fault.
    """
    if table is None:
        raise ValueError(f"no row names any parameter; the header needs some of {', '.join(known)}")
    table = without_index(table)
    if is_upright(table, known):
        return [_read_upright(table, known, remarks)]

    # A bad name is no one row's fault.
    named([(label, "1") for label in table.header.uncommented if label], known)
    columns = columns_of(table, known)
    parts = _sort_lines(table, columns, known)
    if not 0 < len(parts.values) <= MAX_ROWS:
        raise ValueError(
            f"a table needs from 1 to {MAX_ROWS} rows of values; got {len(parts.values)}"
        )

    others = [*parts.asides, *parts.values]
    units, warnings = column_units(columns, parts.headings, others, parts.values[0].line.number)
    for row in others:
        warnings += doubts_about_factors(row, columns, units)
        if row.line.number > table.header.number:
            warnings += _doubts_about_a_hash(row, columns)

    labels = [
        f"{column.name} ({unit})" if unit else column.name
        for column, unit in zip(columns, units, strict=True)
    ]
    unread = [_unread_text(row, columns, units) for row in (*parts.headings, *others)]
    context = _Context(known, _may_use_commas(table), find_remarks([*remarks, *unread]))
    first, *rest = (_read_row(row.line, labels, context) for row in parts.values)
    return [first._replace(warnings=(*warnings, *first.warnings)), *rest]


def _sort_lines(table: Table, columns: list[Column], known: Known) -> _Parts:
    above = [classify(line, columns, known, above=True) for line in table.above]
    below = [classify(line, columns, known, above=False) for line in table.below]
    if columns[0].free_text and not any(row.role is Role.VALUES for row in below):
        below = [_as_titled(row) for row in below]
    body = [row for row in below if not row.aside]

    start = 0  # of the values: after the last units or labels that come before any
    for index, row in enumerate(body):
        if row.role is Role.VALUES:
            break
        if row.role is not Role.WORDS:
            start = index + 1
    # Among the values, a line with numbers is one of them, whatever its title.
    values = [row._replace(units={}) if row.numbers else row for row in body[start:]]
    if start == 0 and len(values) > 1 and values[0].role is Role.WORDS and not values[0].title:
        raise ValueError(
            f"line {values[0].line.number} holds neither values nor units that are known"
        )
    asides = [row for row in (*above, *below) if row.aside]
    return _Parts(headings=body[:start], values=values, asides=asides)


def _as_titled(row: Classified) -> Classified:
    """If every line of values starts with #, then that is how the titles are written."""
    return row._replace(role=Role.VALUES, aside=False) if row.role is Role.SKIPPED else row


def _skipped(line: Line) -> str:
    return f"line {line.number} starts with #, so it is skipped: {shortened(line.text)}"


def _doubts_about_a_hash(row: Classified, columns: list[Column]) -> list[str]:
    """A # may start a comment or a title, so say which was chosen if the line could be either."""
    line = row.line
    if row.role is Role.VALUES and line.is_comment:
        return [
            f"line {line.number} starts with #, and is run as {shortened(line.cells[0])}: "
            "to skip it, put a space after the #"
        ]
    if row.role is Role.SKIPPED or has_number_sign(line, columns):
        return [_skipped(line)]
    return []


def _unread_text(row: Classified, columns: list[Column], units: list[str]) -> str:
    """The part of a line that gives neither values nor the columns' units."""
    cells = dict(enumerate(row.line.cells))
    if row.role is Role.VALUES and row.numbers:
        words = (i for i in cells if i < len(columns) and columns[i].numeric)
        return ",".join(cells[i] for i in words if not is_numeric(cells[i]))
    used = {i for i, unit in row.units.items() if unit == units[i]}
    return ",".join(cell for i, cell in cells.items() if i not in used)


def _may_use_commas(table: Table) -> bool:
    cells = (cell for line in table.below if not line.is_comment for cell in line.cells)
    return table.delimiter == ";" or any(map(may_have_decimal_comma, cells))


def _read_upright(table: Table, known: Known, remarks: Sequence[str]) -> Row:
    """A table with a name, its value and perhaps a unit on each line."""
    is_heading = table.header.uncommented[1].lower() == "value"
    lines = table.below if is_heading else [table.header, *table.below]
    entries = [line for line in lines if not line.is_comment]
    if not entries:
        raise ValueError("it holds no parameters, since every line is a comment")
    comments = [line for line in lines if line.is_comment]
    unread = [line.text for line in (*table.above, *comments)]

    labels = [line.cells[0] for line in entries]
    values = Line(entries[0].number, [_value_and_unit(line.cells[1:]) for line in entries])
    commas = _may_use_commas(table._replace(below=entries))
    row = _read_row(values, labels, _Context(known, commas, find_remarks([*remarks, *unread])))
    skipped = [
        _skipped(line)
        for line in comments
        if any(line.cells[1:]) and count_names(line.cells[:1], known)
    ]
    return row._replace(warnings=(*skipped, *row.warnings))


def _value_and_unit(cells: list[str]) -> str:
    for cell in cells:
        if isinstance(cell, Unclear) or is_error(cell):
            return cell
    return " ".join(cells).strip()


def _read_row(line: Line, labels: list[str], context: _Context) -> Row:
    pairs = [(label, cell) for label, cell in zip(labels, line.cells, strict=False) if cell]
    titles = [cell for label, cell in pairs if name_and_unit(label, context.known)[0] == "title"]
    title = str(titles[0]) if titles else ""
    try:
        for label, cell in pairs:
            _check_cell(label, cell, context.known)
        _check_shape(line, labels, title)
        texts = [(label, str(cell)) for label, cell in pairs]
        row = named(texts, context.known, context.commas, context.remarks)
    except ValueError as error:
        return Row(line.number, values={"title": title} if title else {}, error=str(error))
    return row._replace(line=line.number)


def _check_cell(label: str, cell: str, known: Known) -> None:
    if not label:
        raise ValueError(f"the value {shortened(str(cell))} is in a column with no name")
    name, _ = name_and_unit(label, known)
    if name not in known:
        return
    # A title may be a date, or have a subscript.
    if isinstance(cell, Unclear) and (name != "title" or is_error(cell)):
        raise ValueError(f"{name} holds {shortened(str(cell))}, but {cell.reason}")
    if is_error(cell):
        raise ValueError(f"{name} holds the spreadsheet's error {cell}")


def _check_shape(line: Line, labels: list[str], title: str) -> None:
    width = max(count for count, label in enumerate(labels, 1) if label)
    if len(line.cells) < width or any(line.cells[width:]):
        raise ValueError(
            f"it has {len(line.cells)} cells under {width} names; is a comma missing or unquoted?"
        )
    if title.lower().rstrip(":s") in _SUMMARY_TITLES:
        raise ValueError("it looks like a summary of the other rows: delete or rename it")
    filled = [cell for cell in line.cells if cell]
    if width > 1 and filled == [title]:
        raise ValueError("it has a title and no values")
