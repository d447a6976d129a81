"""The name and the unit in a header, such as `frequency (MHz)`, and units in other cells."""

import re

from ..inputs.quantities import factor_of
from ..inputs.symbols import UnitError
from .lines import plain_number

_LONGEST_LABEL = 200  # characters
_WITH_UNIT = re.compile(r"(.*?)(?:\((.*)\)|\[(.*)\]|/(.*))")
_WIDE_BRACKETS = str.maketrans("（）［］／", "()[]/")  # as East Asian keyboards type them
_DEGREES = r"[°º] ?[CF]|℃|deg(?:rees?)? ?C(?:elsius)?|celsius"
_ONE_DEGREE = 274.15  # K. A field refuses degrees, but they do state a temperature.

_POWER_OF_TEN = r"1(?:\.0*)?e[-−+]?\d+|10(?:\^|\*\*)[-−+]?\d+|10[⁻¹²³⁴⁵⁶⁷⁸⁹]+|0[.,]001"
FACTOR = re.compile(rf"(?P<power>{_POWER_OF_TEN})(?![\d.,]) ?(?P<unit>\S*)", re.IGNORECASE)
_SCALE = re.compile(
    rf"(?:%|[x×] ?\d[-+\d^*.,e⁻¹²³⁴⁵⁶⁷⁸⁹]*|{_POWER_OF_TEN}|1000+$|thousands?|millions?)"
    r"(?: of)? ?(?P<unit>\S*)",
    re.IGNORECASE,
)

# The units that count in prose. pint would also take "in", "at" and "am" for units.
UNIT_WORD = re.compile(
    rf"""
    (?<![^\W\d_])
    (?: [afpnuµμmkg]? (?:hz|k|v|Ω|ohms?|ev)
      | [afpn]f
      | [nuµμmc]m
      | [afpnuµμmk]g
      | (?<![_.]) (?-i:g)           # but not in "V_g" or "e.g."
      | [kmg]?rad/s
      | 1/[nuµμm]?s
      | (?-x:{_DEGREES})
      | (?:atto|femto|pico|nano|micro|milli|kilo|mega|giga)
        (?:hertz|kelvin|(?:electron)?volt|ohm|farad|gram|meter|metre|n) s?
    )
    (?!\w)
    """,
    re.IGNORECASE | re.VERBOSE,
)


def split_label(label: str) -> tuple[str, str]:
    """The name and the unit in a header's cell. The unit is empty if there is none.

    >>> split_label("T (mK)"), split_label("# f / MHz"), split_label("Q [-]")
    (('T', 'mK'), ('f', 'MHz'), ('Q', ''))
    """
    label = label.strip().lstrip("# ").strip("\"'“”")[:_LONGEST_LABEL]
    match = _WITH_UNIT.fullmatch(label.translate(_WIDE_BRACKETS))
    if not match:
        return label.strip(), ""
    unit = match[match.lastindex or 0].strip()
    return match[1].strip(), "" if unit in ("-", "1") else unit


def size_of(unit: str, si: str) -> float | None:
    """What one `unit` is in the SI unit `si`, or None if it is no unit of that kind.

    This tells what a text is about, so it allows more than a value may have: any case, degrees,
    and a power of ten, as in "1e-3 K".
    """
    if not (unit and si):
        return None
    if si == "K" and re.fullmatch(f"C|{_DEGREES}", unit, re.IGNORECASE):
        return _ONE_DEGREE
    factor = FACTOR.fullmatch(unit)
    if factor:
        power = plain_number(factor["power"])
        size = size_of(factor["unit"] or si, si)
        return power * size if power and size else None
    spellings = [unit, unit.lower()] if UNIT_WORD.fullmatch(unit) else [unit]
    for spelling in spellings:
        try:
            return factor_of(spelling, si)
        except UnitError:
            continue
    return None


def is_scale(text: str) -> bool:
    """Whether a text says that numbers are to be multiplied, as `%` and `×1000` do."""
    scale = _SCALE.fullmatch(text)
    if scale is None:
        return False
    return not scale["unit"] or bool(UNIT_WORD.fullmatch(scale["unit"]))


def stated_unit(cell: str, si: str) -> str:
    """The unit or scale that a cell clearly states for values in `si`, or else "".

    >>> [stated_unit(cell, "K") for cell in ("[mK]", "in mK", "T / mK", "fridge")]
    ['mK', 'mK', 'mK', '']
    """
    whole = cell.strip("()[] ").removeprefix("in ")
    _, in_label = split_label(cell)
    for text in (whole, in_label):
        if text and (UNIT_WORD.fullmatch(text) or is_scale(text) or size_of(text, si)):
            return text
    return ""
