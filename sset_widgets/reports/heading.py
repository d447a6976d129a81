"""The rows round a table's header: units, second headers and comments."""

import re

from .names import UNIT_WORD, Known, name_and_unit, size

Lines = list[tuple[int, list[str]]]  # each line's number and cells

ERROR = re.compile(r"#(N/?[ABDV]|Н/Д|GETTING_DATA|[^\sa-z]+[!?])")  # #N/A or #REF!, in any language
_MARK = re.compile(r"^#+ *(?i:(columns?|fields|header|names|units?) ?: *)?")
_NUMBER = re.compile(r"(?:\[ ?)?(?!1/\D)[-−–+]?[.,]?\d")  # or a list of them; but not 1/s
_UNITS = re.compile(r"\W*units?\W*", re.IGNORECASE)
_SCALE = re.compile("[%°]|[x×]? ?10|deg ?C|celsius|thousand|million|.kelvin", re.IGNORECASE)


def is_comment(row: list[str]) -> bool:
    return row[0].startswith("#") and not ERROR.fullmatch(row[0])


def uncommented(row: list[str]) -> list[str]:
    return [_MARK.sub("", row[0]), *row[1:]] if row and is_comment(row) else row


def _unit(cell: str, si: str) -> str:
    """The unit or factor that a cell clearly states, as `[mK]`, `in mK` and `T / mK` all do."""
    whole, inner = cell.strip("()[] ").removeprefix("in "), name_and_unit(cell, ())[1]
    for text in () if _NUMBER.match(cell) else (whole, inner):
        if UNIT_WORD.fullmatch(text) or size(text, si) or _SCALE.match(text):
            return text
    return ""


def with_units(
    header: list[str], above: Lines, below: Lines, known: Known
) -> tuple[list[str], Lines, list[str]]:
    """The header with the units that other rows give it, the rows of values, and the remarks."""
    names = [name_and_unit(label, known)[0] for label in header]
    units = {i: unit for i, label in enumerate(header) if (unit := name_and_unit(label, known)[1])}
    numeric = {i for _, row in below for i, cell in enumerate(row) if _NUMBER.match(cell)}
    numeric = {i for i, n in enumerate(names) if known.get(n) or (n in known and i in numeric)}
    values: Lines = []
    remarks: list[str] = []
    begun = doubtful = False
    for line, row in [*above, *below]:
        cells = dict(enumerate(uncommented(row)[: len(header)]))
        title = "".join(cells.pop(i) for i in list(cells) if names[i] == "title")
        words = {i: c.strip("()[] ") for i, c in cells.items() if i in numeric}
        words = {i: word for i, word in words.items() if word not in ("", "-", "–", "1", "none")}
        numbers = any(_NUMBER.match(cells[i]) or ERROR.fullmatch(cells[i]) for i in words)
        aside = line < below[0][0] or (is_comment(row) and not (numbers and any(row[1:])))
        stated = {i: unit for i in words if (unit := _unit(cells[i], known[names[i]]))}
        again = [name_and_unit(c, known)[0] == n != "" for n, c in zip(names, row, strict=False)]
        second = words and any(again) and not numbers  # a header, whose other words are labels
        if aside and (numbers or len(row) < len(header)):  # so it is not about the columns
            stated = {}
        elif not second and (stated.items() & words.items() or _UNITS.fullmatch(title)):
            stated = words | stated  # a row of units: one that is unknown is refused later
        for i, unit in stated.items():
            if unit != units.get(i) and (begun or i in units):
                raise ValueError(
                    f"line {line} gives {names[i]} the unit {unit[:20]!r}, but the lines above "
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
            begun |= numbers or not words
            doubtful |= not (begun or title) and line == below[0][0]
    if doubtful and len(values) > 1:
        raise ValueError(f"line {values[0][0]} holds neither values nor units that are known")
    return [f"{n} ({units[i]})" if i in units else n for i, n in enumerate(names)], values, remarks
