"""Units that a file states away from its values: in the rows round a header, and in remarks."""

import re
from collections.abc import Iterator
from typing import Any

from ..units import to_si
from .names import Known, name_and_unit, squeezed

Lines = list[tuple[int, list[str]]]  # each line's number and cells

ERROR = re.compile(r"#(N/?[ABDV]|Н/Д|GETTING_DATA|[^\sa-z]+[!?])")  # #N/A or #REF!, in any language
_MARK = re.compile(r"^#+ *(?i:(columns?|fields|header|names|units?) ?: *)?")
_NUMBER = re.compile(r"(?:\[ ?)?(?!1/\D)[-−–+]?[.,]?\d")  # or a list of them; but not 1/s
_UNITS = re.compile(r"\W*units?\W*", re.IGNORECASE)
_PLAIN = re.compile(r"[\W\d_eEx]*[\d.⁰¹²³⁴⁵⁶⁷⁸⁹]")  # a number with no unit
_EVERYDAY = re.compile(r"[-−]?[1-9]\d{0,3}([.,]\d*)?")  # of the size that goes with a prefix
_POWER = r"(?:1(?:\.0*)?e[-−+]?\d+|10(?:\^|\*\*)[-−+]?\d+|10[⁻¹²³⁴⁵⁶⁷⁸⁹]+|0[.,]001)"  # of ten
_FACTOR = re.compile(_POWER + r"(?![\d.,]) ?(\S*)", re.IGNORECASE)  # and any unit after it
_SCALE = re.compile(rf"[%°]|[x×] ?10|1000+$|{_POWER}|thousand|million|.kelvin", re.IGNORECASE)
_DEGREES = r"[°º] ?[CF]|℃|deg(?:rees?)? ?C(?:elsius)?|celsius"
# pint would also take words such as "in", "at" and "am" for units.
UNIT_WORD = re.compile(
    r"(?<![^\W\d_])(?:[afpnuµμmkg]?(?:hz|k|v|Ω|ohms?|ev)|[afpn]f|[nuµμmc]m|[afpnuµμmk]g"
    rf"|(?<![_.])(?-i:g)|[kmg]?rad/s|1/[nuµμm]?s|{_DEGREES}|(?:atto|femto|pico|nano|micro|milli"
    r"|kilo|mega|giga)(?:hertz|kelvin|(?:electron)?volt|ohm|farad|gram|meter|metre|n)s?)(?!\w)",
    re.IGNORECASE,
)
_OWN_NUMBER = re.compile(r"(?<![\w.])(\d[-+\d.^eE⁻¹²³⁴⁵⁶⁷⁸⁹]*?)(?: *|-)(?:[^\W\d]+/)?$")
_LEAD = re.compile(r"(not in|units? of|[^\W_]*)[ -]*$")  # the last word before a unit
_STATING = ("in", "is", "are", "unit", "units", "unit of", "units of")


def _size(unit: str, si: str) -> float | None:
    """What 1 `unit` is in an SI unit; None if it is no unit of the same kind."""
    if si == "K" and re.fullmatch(f"C|{_DEGREES}", unit, re.IGNORECASE):
        return 274.15  # `to_si` refuses degrees, but they do state a temperature
    try:
        return to_si(f"1 {unit}", si) if si and re.match(r"1?/|[^\W\d]", unit) else None
    except ValueError:
        return None


def doubts(values: dict[str, Any], known: Known, remark: str) -> Iterator[str]:
    """A plain number is in SI, so refuse one that a remark gives another unit.

    A unit with a number of its own ("ran at 30 mK") says nothing of the values, unless that number
    is the value or a factor for it. One that stands for a value ("T in mK") states its unit. Any
    other ("a MHz beam") is probably prose, and gives a warning.
    """
    for found in UNIT_WORD.finditer(remark):
        unit, before = found[0], remark[max(0, found.start() - 60) : found.start()].lower()
        number = own[1] if (own := _OWN_NUMBER.search(before)) else ""
        lead = _LEAD.findall(before[: own.start()] if own else before)[0]
        describes = re.match(r" ?=|[ -][^\W\d]", remark[found.end() :])  # as in "mK stage"
        fitting = [n for n in known if _size(unit, known[n])]
        for name in [n for n in fitting if squeezed(n) in squeezed(remark)] or fitting:
            value = str(values.get(name))
            everyday = _EVERYDAY.fullmatch(value)
            factor = number and (lead.startswith("unit") or (everyday and _FACTOR.match(number)))
            other = number in ("", value) and _size(unit, known[name]) != 1
            if _PLAIN.fullmatch(value) and (factor or other):
                doubt = (
                    f"{name} has no unit, which means {known[name]}, but the file mentions "
                    f"{unit} in {remark.strip()[:60]!r}: write the unit with the value or name"
                )
                if (lead in _STATING or name.startswith(lead[:4])) and (everyday or not describes):
                    raise ValueError(doubt)
                yield doubt


def is_comment(row: list[str]) -> bool:
    return row[0].startswith("#") and not ERROR.fullmatch(row[0])


def uncommented(row: list[str]) -> list[str]:
    return [_MARK.sub("", row[0]), *row[1:]] if row and is_comment(row) else row


def _unit(cell: str, si: str) -> str:
    """The unit or factor that a cell clearly states, as `[mK]`, `in mK` and `T / mK` all do."""
    whole, inner = cell.strip("()[] ").removeprefix("in "), name_and_unit(cell, ())[1]
    for text in () if _NUMBER.match(cell) else (whole, inner):
        if UNIT_WORD.fullmatch(text) or _size(text, si) or _SCALE.match(text):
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
        numbers = {i for i in words if _NUMBER.match(cells[i]) or ERROR.fullmatch(cells[i])}
        # Powers of ten alone, as in `,,1e-3 K`, may be meant for the plain numbers of a column.
        factors = {i: m[1] for i in numbers if (m := _FACTOR.fullmatch(words[i]))}
        if factors.keys() == numbers and (not title or _UNITS.fullmatch(title)):
            plain = _PLAIN if line < below[0][0] or "title" in names else _EVERYDAY
            for i in (i for i in factors if factors[i] or line < below[0][0]):
                if any(plain.fullmatch("".join(other[i : i + 1])) for _, other in below):
                    raise ValueError(f"line {line} may be a unit: write its factor into the values")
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
            begun |= bool(numbers) or not words
            doubtful |= not (begun or title) and line == below[0][0]
    if doubtful and len(values) > 1:
        raise ValueError(f"line {values[0][0]} holds neither values nor units that are known")
    return [f"{n} ({units[i]})" if i in units else n for i, n in enumerate(names)], values, remarks
