"""Matching a name as it was typed to a notebook's parameter, and a value to its unit."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from ..errors import unknown_name
from ..inputs import split_number
from ..units import to_si

Known = Mapping[str, str]  # each parameter's SI unit, which is empty for a pure number
Pairs = list[tuple[str, Any]]

_ALIASES = {"name": "title", "q": "quality_factor"}
_NOTES = ("note", "notes", "remark", "remarks", "comment", "comments")
COMMA = re.compile(r"[-−]?\d+,\d")  # a number that may have a decimal comma
_GROUPED = re.compile(r"[-−]?[1-9]\d{0,2}\.\d{3}(?![\d.,eE])")
_WITH_UNIT = re.compile(r"(.*?)(?:\((.*)\)|\[(.*)\]|/(.*))")
PLAIN = re.compile(r"[\W\d_eEx]*[\d.⁰¹²³⁴⁵⁶⁷⁸⁹]")  # a number with no unit
EVERYDAY = re.compile(r"[-−]?[1-9]\d{0,3}([.,]\d*)?")  # of the size that goes with a prefix
_POWER = r"(?:1(?:\.0*)?e[-−+]?\d+|10(?:\^|\*\*)[-−+]?\d+|10[⁻¹²³⁴⁵⁶⁷⁸⁹]+|0[.,]001)"  # of ten
FACTOR = re.compile(_POWER + r"(?![\d.,]) ?(\S*)", re.IGNORECASE)  # and any unit after it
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


class Row(NamedTuple):
    """One set of parameters from a file, or what is wrong with it."""

    line: int
    values: dict[str, Any]
    error: str = ""
    warnings: tuple[str, ...] = ()


def _squeezed(text: str) -> str:
    return re.sub(r"[\s_.-]+", "", text).lower()


def name_and_unit(label: str, known: Collection[str]) -> tuple[str, str]:
    label = label.strip().lstrip("# ").strip("\"'“”")[:200]
    match = _WITH_UNIT.fullmatch(label)
    name, unit = (match[1], match[match.lastindex or 0].strip()) if match else (label, "")
    spellings = {alias: n for alias, n in _ALIASES.items() if n in known}
    spellings |= {_squeezed(n): n for n in known}
    name = name.strip()
    name = name if name in known else spellings.get(_squeezed(name), name)
    return name, "" if unit in ("-", "1") else unit


def _size(unit: str, si: str) -> float | None:
    """What 1 `unit` is in an SI unit; None if it is no unit of the same kind."""
    if si == "K" and re.fullmatch(f"C|{_DEGREES}", unit, re.IGNORECASE):
        return 274.15  # `to_si` refuses degrees, but they do state a temperature
    try:
        return to_si(f"1 {unit}", si) if si and re.match(r"1?/|[^\W\d]", unit) else None
    except ValueError:
        return None


def unit_in(cell: str, si: str) -> str:
    """The unit or factor that a cell clearly states, as `[mK]`, `in mK` and `T / mK` all do."""
    texts = cell.strip("()[] ").removeprefix("in "), name_and_unit(cell, ())[1]
    return next((t for t in texts if UNIT_WORD.fullmatch(t) or _size(t, si) or _SCALE.match(t)), "")


def _doubts(values: dict[str, Any], known: Known, remark: str) -> Iterator[str]:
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
        for name in [n for n in fitting if _squeezed(n) in _squeezed(remark)] or fitting:
            value = str(values.get(name))
            everyday = EVERYDAY.fullmatch(value)
            factor = number and (lead.startswith("unit") or (everyday and FACTOR.match(number)))
            other = number in ("", value) and _size(unit, known[name]) != 1
            if PLAIN.fullmatch(value) and (factor or other):
                doubt = (
                    f"{name} has no unit, which means {known[name]}, but the file mentions "
                    f"{unit} in {remark.strip()[:60]!r}: write the unit with the value or name"
                )
                if (lead in _STATING or name.startswith(lead[:4])) and (everyday or not describes):
                    raise ValueError(doubt)
                yield doubt


def _joined(name: str, value: Any, unit: str) -> Any:
    if isinstance(value, str) and name != "title":
        value = value.strip().strip("\"'“”‘’").strip()
    if value is None or (value == "" and name != "title"):
        raise ValueError(f"{name} has no value: give one, or leave the name out")
    if not unit:
        return value
    if re.match(r"(?!1/)\d", unit):
        raise ValueError(f"{name} has {unit!r} for its unit: write any factor into the value")
    try:
        own = split_number(str(value))[1]
    except ValueError as error:
        raise ValueError(f"{name} {error}; got {str(value)[:60]!r}") from None
    if own and own != unit:
        raise ValueError(f"{name} has two units, {unit} in its name and {own} in its value")
    return value if own else f"{value} {unit}"


def named(pairs: Pairs, known: Known, commas: bool = False, remarks: Iterable[str] = ()) -> Row:
    """Values under their proper names, with any unit in a name moved to its value.

    In a file that may use decimal `commas`, a point may be there to group thousands. Its
    `remarks` are the comments and any other text that is not otherwise read.
    """
    values, remarks = {}, list(remarks)
    for label, value in pairs:
        name, unit = name_and_unit(label, known)
        if name.lower() in _NOTES and name not in known:
            remarks.append(str(value))
            continue
        if name not in known:
            raise ValueError(unknown_name(name, known))
        if name in values:
            raise ValueError(f"{name} is given twice: keep one")
        if commas and name != "title" and isinstance(value, str) and _GROUPED.match(value):
            raise ValueError(
                f"{name} is ambiguous in a file that may use decimal commas: {value[:60]!r} needs "
                "writing without the point, or with an exponent"
            )
        values[name] = _joined(name, value, unit)
    return Row(0, values, "", tuple(d for text in remarks for d in _doubts(values, known, text)))
