"""When a comment or a note casts doubt on a plain number, which is read as SI.

There is one rule, and it reads no English. If a remark names a unit of the value's kind, the value
is refused when it is implausible in SI. Otherwise it stands, with a warning if there is doubt.
"""

import math
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ..errors import shortened
from .labels import FACTOR, UNIT_WORD, size_of
from .lines import plain_number

# The sizes that a real device may have, in SI, by field or else by unit.
_PLAUSIBLE = {
    "Hz": (2e4, 1e12),
    "K": (1e-4, 4.99),  # up to liquid helium; the base of a fridge is 5 mK or more
    "bias": (1e-5, 1e-2),
    "V": (1e-3, 100),
    "impedance": (5, 1e5),
    "ohm": (1e3, 1e10),
    "J": (1e-30, 1e-19),
    "F": (1e-21, 1e-9),
    "m": (1e-10, 1e-3),
    "kg": (1e-27, 1e-6),
    "1/s": (0, 1e13),
}
_NUMBER_BEFORE = re.compile(r"(?<![\w.])(\d[-+\d.,^eE⁻¹²³⁴⁵⁶⁷⁸⁹]*?)(?: *|-)(?:[^\W\d]+/)?$")
_LOOK_BACK = 60  # characters before a unit in which its number is sought


class Mention(NamedTuple):
    """A unit in a remark, and the number that it has there, if any, as in "at 30 mK"."""

    unit: str
    number: str


class Remark(NamedTuple):
    """Text that is not read as a value, and the units that it names."""

    text: str
    mentions: tuple[Mention, ...]


def is_plausible(name: str, si: str, value: float) -> bool:
    """Whether a real device might have this value, in SI, of the field `name`."""
    low, high = _PLAUSIBLE.get(name) or _PLAUSIBLE.get(si) or (0, math.inf)
    return value == 0 or low <= abs(value) <= high


def squeezed(text: str) -> str:
    """The text in lower case, with nothing between its words."""
    return re.sub(r"[\s_.-]+", "", text).lower()


def _mention(text: str, unit: re.Match[str]) -> Mention:
    before = text[max(0, unit.start() - _LOOK_BACK) : unit.start()]
    number = _NUMBER_BEFORE.search(before)
    # A comma before the unit parts two cells, or two clauses.
    has_number = number and not number[1].endswith(",")
    return Mention(unit=unit[0], number=number[1] if number and has_number else "")


def find_remarks(texts: Iterable[str]) -> list[Remark]:
    """Those of the texts that name a unit."""
    remarks = []
    for text in dict.fromkeys(texts):
        mentions = dict.fromkeys(_mention(text, unit) for unit in UNIT_WORD.finditer(text))
        if mentions:
            remarks.append(Remark(text.strip(), tuple(mentions)))
    return remarks


def _other_units(remark: Remark, si: str, value: float) -> dict[Mention, float]:
    """The units that a remark offers for a value in place of `si`, and their sizes."""
    sizes = {}
    for mention in remark.mentions:
        size = size_of(mention.unit, si)
        if size is None:
            continue
        number = plain_number(mention.number)
        if number and math.isclose(number * size, abs(value)):
            return {}  # it bears the SI reading out, as in `8e7  # 80 MHz`
        if size == 1 and number and FACTOR.fullmatch(mention.number):
            size = number  # as in "1e-3 K"
        if size != 1:
            sizes[mention] = size
    return sizes


def _is_about_another(remark: Remark, name: str, known: Mapping[str, str]) -> bool:
    """Whether a remark names only other fields of this one's kind."""
    text = squeezed(remark.text)
    named = [other for other in known if known[other] == known[name] and squeezed(other) in text]
    return bool(named) and name not in named


def _message(name: str, si: str, mention: Mention, remark: Remark) -> str:
    return (
        f"{name} has no unit, which means {si}, but the file mentions {mention.unit} in "
        f"{shortened(remark.text)}: write the unit with the value or name"
    )


def doubts_about(
    name: str, value: float, known: Mapping[str, str], remarks: Iterable[Remark]
) -> list[str]:
    """A warning if the remarks cast doubt on the plain number `value`, and otherwise none.

    There is doubt if a unit has no number of its own, or would give a plausible value too.

    Raises
    ------
    ValueError
        If a remark names another unit, and the value is implausible in SI.
    """
    si = known[name]
    if not si or value == 0:
        return []
    for remark in remarks:
        for mention, size in _other_units(remark, si, value).items():
            if not is_plausible(name, si, value):
                raise ValueError(_message(name, si, mention, remark))
            might_apply = not mention.number or is_plausible(name, si, value * size)
            if might_apply and not _is_about_another(remark, name, known):
                return [_message(name, si, mention, remark)]
    return []
