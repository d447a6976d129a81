"""Delimited text. Its first lines show its form, and the rest is read in bulk."""

import math
import re
from typing import NamedTuple

import numpy as np

from ...inputs import Array
from ..lines import Line, is_error
from ..text import split_line
from .cells import decimal_mark, is_number, narrowed
from .columns import Table, check_size
from .headings import Heading, find_headings
from .layout import Layout, find_layout
from .rows import TableBuilder

MAX_PREAMBLE = 10_000  # lines

_ENOUGH_ROWS = 100  # to show the form of the rest
_FIRST_LOOK = 400  # lines
_LONGEST_LINE = 20_000  # characters; a longer line is a snapshot of settings, and no row
_BATCH = 5000  # lines
_OTHER_COMMENT_MARK = re.compile(r"^\s*(%+|!+|//+|#)")
# The ways in which a header may be cut, when it does not use the delimiter of its rows.
_HEADER_DELIMITERS = (r"\t+", r" {2,}", r" *[,;|] *", r" +(?![ (\[/])(?<!/ )(?![^(\[]*[)\]])")


class _Form(NamedTuple):
    delimiter: str
    layout: Layout


def _lines(texts: list[str], delimiter: str, first: int = 1) -> list[Line]:
    """The lines that are not empty, cut into cells, with # for any mark of a comment."""
    lines = []
    for number, text in enumerate(texts, first):
        cells = split_line(_OTHER_COMMENT_MARK.sub("#", text[:_LONGEST_LINE]), delimiter)
        if any(cells):
            lines.append(Line(number, cells))
    return lines


def _join_wrapped_cells(texts: list[str]) -> None:
    """Bring a header's cell that is wrapped inside its quotes on to one line, in place."""
    for index in range(min(len(texts), _FIRST_LOOK) - 1):
        if not texts[index].count('"') % 2:
            continue
        below = range(index + 1, min(index + _ENOUGH_ROWS, len(texts)))
        for last in below:
            if '"' not in texts[last]:
                break
            if texts[last].count('"') % 2:
                joined = " ".join(texts[index : last + 1])
                texts[index : last + 1] = [joined] + [""] * (last - index)
                break


def _best_form(texts: list[str]) -> _Form | None:
    """The first delimiter that gives most of the rows. A comma comes late: it may be decimal."""
    layouts = {mark: find_layout(_lines(texts, mark)) for mark in ("\t", ";", "|", ",", " ")}
    found = {mark: layout for mark, layout in layouts.items() if layout}
    spaced = found.get(" ")
    if "," in found and spaced and len(spaced.shape.numbers) == spaced.width:
        found[","] = found.pop(",")  # spaces alone part the numbers, so they come first
    most = max((layout.usual_rows for layout in found.values()), default=0)
    for delimiter, layout in found.items():
        if 2 * layout.usual_rows > most:
            return _Form(delimiter, layout)
    return None


def _find_form(texts: list[str]) -> _Form | None:
    form = _best_form(texts[:_FIRST_LOOK])
    has_enough = form is not None and form.layout.usual_rows >= _ENOUGH_ROWS
    if has_enough or len(texts) <= _FIRST_LOOK:
        return form
    return _best_form(texts[: MAX_PREAMBLE + _ENOUGH_ROWS])


def _recut(line: Line, text: str, width: int) -> Line:
    """A line of the heading in as many cells as the rows have, if it can be cut so."""
    mark = "#" if line.is_comment else ""
    bare = Line(line.number, [_OTHER_COMMENT_MARK.sub("#", text).strip()]).uncommented[0]
    for delimiter in _HEADER_DELIMITERS:
        cells = re.split(delimiter, bare[:_LONGEST_LINE].strip())
        if len(cells) == width:
            return line._replace(cells=[mark + cells[0], *cells[1:]])
    return line


def _headings(texts: list[str], form: _Form) -> list[Heading]:
    """The headings. `numpy.savetxt`, for one, lets a header have a delimiter of its own."""
    layout = form.layout
    width = layout.width
    as_cut = find_headings(layout)
    if form.delimiter != " " and any(heading.labels for heading in as_cut):
        return as_cut

    def is_whole(line: Line) -> bool:
        return len([cell for cell in line.uncommented if cell]) == width

    above = [
        line if is_whole(line) else _recut(line, texts[line.number - 1], width)
        for line in layout.above
    ]
    if form.delimiter == " ":  # spaces cut a sentence too, so a header must fit exactly
        above = [
            line if is_whole(line) or _names_all_but_index(line, layout) else _uncut(line)
            for line in above
        ]
    return find_headings(layout._replace(above=above))


def _names_all_but_index(line: Line, layout: Layout) -> bool:
    return not line.is_comment and len(line.cells) == layout.width - 1


def _uncut(line: Line) -> Line:
    return line._replace(cells=[" ".join(line.cells)])


def _refuse_split_decimals(form: _Form, headings: list[Heading]) -> None:
    """Decimal commas between commas give rows of whole numbers that are wider than the header."""
    layout = form.layout
    if form.delimiter != "," or headings[layout.shape.numbers[-1]].labels:
        return
    has_point = any("." in cell for row in layout.rows for cell in row.cells)
    header = layout.above[-1].cells if layout.above else []
    if not has_point and 1 < len(header) < layout.width and not any(map(is_number, header)):
        raise ValueError(
            f"line {layout.rows[0].number} has more cells than the header: if its commas are "
            "also decimal, save it with semicolons or tabs"
        )


def _may_be_row(text: str) -> bool:
    first = text[:1]
    if first == "#":
        return is_error(re.split(r"[,;|\s]", text)[0])
    return bool(first) and not text.isspace()


def _in_bulk(texts: list[str], delimiter: str, builder: TableBuilder) -> Array | None:
    """The numbers in lines that are all plain rows; None if some line needs a closer look."""
    text = "\n" + "\n".join(texts) + "\n"
    if builder.mark != ".":
        text = text.replace(".", "·")  # a point may group thousands here
    if builder.mark == "," and delimiter != ",":
        text = text.replace(",", ".")
    if delimiter != " ":
        for before, after in [(delimiter, delimiter)] * 2 + [("\n", delimiter), (delimiter, "\n")]:
            text = text.replace(before + after, f"{before}nan{after}")
    try:
        numbers = np.loadtxt(
            text[1:-1].split("\n"),
            delimiter=None if delimiter == " " else delimiter,
            comments=None,
            quotechar='"',
            converters=dict.fromkeys(builder.word_columns, lambda _: math.nan),
            ndmin=2,
        )
    except ValueError:
        return None
    rows, width = numbers.shape
    is_empty = np.isnan(numbers).all(axis=1)  # which is no row, if it is only delimiters
    if rows != len(texts) or width > builder.width or is_empty.any():
        return None
    return np.pad(numbers, [(0, 0), (0, builder.width - width)], constant_values=math.nan)


def read_text(text: str) -> list[Table]:
    """The table in a text, as a list of one; or an empty list if it has none."""
    texts = narrowed(text).split("\n")
    _join_wrapped_cells(texts)
    form = _find_form(texts)
    if form is None:
        return []
    layout = form.layout
    first = layout.rows[0].number
    check_size(sum(map(_may_be_row, texts[first - 1 :])), layout.width)
    headings = _headings(texts, form)
    _refuse_split_decimals(form, headings)

    builder = TableBuilder(layout, decimal_mark(layout.rows, form.delimiter))
    for start in range(first, len(texts) + 1, _BATCH):
        batch = texts[start - 1 : start - 1 + _BATCH]
        kept = [index for index, line in enumerate(batch) if _may_be_row(line)]
        if not kept:
            continue
        numbers = _in_bulk([batch[index] for index in kept], form.delimiter, builder)
        if numbers is None:
            builder.add_lines(_lines(batch, form.delimiter, start))
        else:
            builder.add_numbers(numbers, lines=start + np.array(kept))
        if builder.ended:
            break
    return [builder.table(headings)]
