"""Tables as spreadsheets and instruments save them, with a set of parameters in each row."""

import csv
import io
import re
from collections.abc import Iterable

from . import names
from .names import Known, Row, name_and_unit, named

Lines = list[tuple[int, list[str]]]  # each line's number and cells

MAX_ROWS = 1000
_HEADER_WITHIN = 200  # rows; an instrument may write many comments first
_ERROR = re.compile(r"#(N/?[ABDV]|Н/Д|GETTING_DATA|[^\sa-z]+[!?])")  # #N/A or #REF!, translated too
_MARK = re.compile(r"^#+ *(?i:(columns?|fields|header|names|units?) ?: *)?")
_NUMBER = re.compile(r"(?:\[ ?)?(?!1/\D)[-−–+]?[.,]?\d")  # or a list of them; but not 1/s
_UNITS = re.compile(r"\W*units?\W*", re.IGNORECASE)


def _is_comment(row: list[str]) -> bool:
    return row[0].startswith("#") and not _ERROR.fullmatch(row[0])


def _uncommented(row: list[str]) -> list[str]:
    return [_MARK.sub("", row[0]), *row[1:]] if row and _is_comment(row) else row


def _count_names(cells: Iterable[str], known: Known) -> int:
    return len({name_and_unit(cell, known)[0] for cell in cells} & known.keys())


def find_header(lines: Lines, known: Known) -> tuple[int, bool, bool, int]:
    """The row with the most names, as their count, two tie-breakers, and minus its index."""
    scores = (
        (_count_names(_uncommented(row)[:100], known), not _is_comment(row), len(row) > 1, -i)
        for i, (_, row) in enumerate(lines[:_HEADER_WITHIN])
    )
    return max(scores, default=(0, False, False, 0))


def split(text: str, known: Known) -> tuple[Lines, bool]:
    """The lines, cut at the delimiter that gives the best header, and whether that is `;`."""
    readings = []
    for delimiter in ",;\t| ":
        source = re.sub(r"(?m)^#+ *(\w+: *)?", "#", text) if delimiter == " " else text
        reader = csv.reader(io.StringIO(source), delimiter=delimiter, skipinitialspace=True)
        lines = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        *score, start = find_header(lines := [(n, row) for n, row in lines if any(row)], known)
        # Spaces would cut up a sentence too, so they count only in a row of nothing but names.
        if delimiter != " " or (score[0] > 1 and score[0] == sum(map(bool, lines[-start][1]))):
            readings.append((score, lines, delimiter == ";"))
    return max(readings, key=lambda reading: reading[0])[1:]


def _without_index(lines: Lines, start: int) -> Lines:
    """Drop a first column that only counts the rows, as pandas' does, or only marks comments."""
    header, *rows = (row for _, row in lines[start:])
    firsts = [row[0] for row in rows if row[0] and not _is_comment(row)]
    numbers = [int(first) if first.isdecimal() else -1 for first in firsts]
    counts = numbers[:1] in ([0], [1]) and numbers == sorted(set(numbers))
    if header[0] in ("", "#") and counts and max(map(len, rows)) >= len(header):
        return [(n, r[1:] if any(r[1:]) else ["#" + r[0]]) for n, r in lines]
    marks = header[0] == "#"
    return [(n, ["#" + r[1], *r[2:]] if marks and r[0] == "#" and r[1:] else r) for n, r in lines]


def _as_typeds(
    header: list[str], above: Lines, below: Lines, known: Known
) -> tuple[list[str], Lines, list[str]]:
    """The header with the units that other rows give it, the rows of values, and the remarks."""
    keys = [name_and_unit(label, known)[0] for label in header]
    units = {i: unit for i, label in enumerate(header) if (unit := name_and_unit(label, known)[1])}
    numeric = {i for _, row in below for i, cell in enumerate(row) if _NUMBER.match(cell)}
    numeric = {i for i, n in enumerate(keys) if known.get(n) or (n in known and i in numeric)}
    values: Lines = []
    remarks: list[str] = []
    begun = doubtful = False
    for line, row in [*above, *below]:
        cells = dict(enumerate(_uncommented(row)[: len(header)]))
        title = "".join(cells.pop(i) for i in list(cells) if keys[i] == "title")
        words = {i: c.strip("()[] ") for i, c in cells.items() if i in numeric}
        words = {i: word for i, word in words.items() if word not in ("", "-", "–", "1", "none")}
        numbers = {i for i in words if _NUMBER.match(cells[i]) or _ERROR.fullmatch(cells[i])}
        # Powers of ten alone, as in `,,1e-3 K`, may be meant for the plain numbers of a column.
        factors = {i: m[1] for i in numbers if (m := names.FACTOR.fullmatch(words[i]))}
        if factors.keys() == numbers and (not title or _UNITS.fullmatch(title)):
            plain = names.PLAIN if title or "" in row else names.EVERYDAY
            for i in (i for i in factors if factors[i] or line < below[0][0]):
                if any(plain.fullmatch("".join(other[i : i + 1])) for _, other in below):
                    raise ValueError(f"line {line} may be a unit: write its factor into the values")
        aside = line < below[0][0] or (_is_comment(row) and not (numbers and any(row[1:])))
        stated = {i: names.unit_in(cells[i], known[keys[i]]) for i in words if i not in numbers}
        stated = {i: unit for i, unit in stated.items() if unit}
        again = [name_and_unit(c, known)[0] == n != "" for n, c in zip(keys, row, strict=False)]
        second = words and any(again) and not numbers  # a header, whose other words are labels
        if aside and (numbers or len(row) < len(header)):  # so it is not about the columns
            stated = {}
        elif not second and (stated.items() & words.items() or _UNITS.fullmatch(title)):
            stated = words | stated  # a row of units: one that is unknown is refused later
        for i, unit in stated.items():
            if unit != units.get(i) and (begun or i in units):
                raise ValueError(
                    f"line {line} gives {keys[i]} the unit {unit[:20]!r}, but the lines above "
                    f"give it {units.get(i, 'none')}: keep one unit, next to the header"
                )
        units |= stated
        if aside or ((stated or second) and not begun):
            labels = [] if aside else [",".join(row) for _, row in values]  # words above units
            remarks += [*labels, ",".join(c for i, c in enumerate(row) if i not in stated)]
            values, doubtful = (values, doubtful) if aside else ([], False)
        else:
            values.append((line, row))
            remarks += [] if numbers else [",".join(row)]  # it may be a footnote
            begun |= bool(numbers) or not words
            doubtful |= not (begun or title) and line == below[0][0]
    if doubtful and len(values) > 1:
        raise ValueError(f"line {values[0][0]} holds neither values nor units that are known")
    return [f"{n} ({units[i]})" if i in units else n for i, n in enumerate(keys)], values, remarks


def read_table(lines: Lines, commas: bool, known: Known, remarks: list[str]) -> list[Row]:
    count, *_, start = find_header(lines, known)
    if not count:
        raise ValueError(f"no row names any parameter; the header needs some of {', '.join(known)}")
    lines = _without_index(lines, -start)
    above, ((first, header), *rows) = lines[:-start], lines[-start:]
    header = _uncommented(header)
    commas = commas or any(names.COMMA.match(cell) for _, row in rows for cell in row)
    if count == 1 and any(header[1:]) and _count_names((row[0] for _, row in rows), known):
        # A name, its value and perhaps a unit, on each line.
        rows = rows if header[1].lower() == "value" else [(first, header), *rows]
        pairs = [row for _, row in rows if any(row[1:]) or not _is_comment(row)]
        remarks = [*remarks, *(",".join(row) for _, row in lines if row not in pairs)]
        cells = [" ".join(row[1:]).strip() for row in pairs]
        return [_row(rows[0][0], [row[0] for row in pairs], cells, known, commas, remarks)]

    named([(label, "1") for label in header if label], known)  # a bad name is no one row's fault
    header, rows, more = _as_typeds(header, above, rows, known) if rows else (header, [], [])
    if not 0 < len(rows) <= MAX_ROWS:
        raise ValueError(f"a table needs from 1 to {MAX_ROWS} rows of values; got {len(rows)}")
    remarks = [remark for remark in {*remarks, *more} if names.UNIT_WORD.search(remark)]
    return [_row(line, header, cells, known, commas, remarks) for line, cells in rows]


def _row(
    line: int, header: list[str], cells: list[str], known: Known, commas: bool, remarks: list[str]
) -> Row:
    pairs = [(label, cell) for label, cell in zip(header, cells, strict=False) if cell]
    titles = [cell for label, cell in pairs if name_and_unit(label, known)[0] == "title"]
    title = {"title": titles[0]} if titles else {}
    try:
        for label, cell in pairs:
            if _ERROR.fullmatch(cell) and _count_names([label], known):
                raise ValueError(f"{label} holds the spreadsheet's error {cell}")
            if not label:
                raise ValueError(f"the value {cell[:60]!r} is in a column with no name")
        columns = max(i for i, label in enumerate(header, 1) if label)
        if len(cells) < columns or any(cells[columns:]):
            raise ValueError(
                f"it has {len(cells)} cells under {columns} names; is a comma missing or unquoted?"
            )
        if title.get("title", "").lower().rstrip(":s") in ("total", "sum", "average", "mean"):
            raise ValueError("it looks like a summary of the other rows: delete or rename it")
        if len(pairs) == len(title) and columns > 1:
            raise ValueError("it has a title and no values")
        return named(pairs, known, commas, remarks)._replace(line=line)
    except ValueError as error:
        return Row(line, title, str(error))
