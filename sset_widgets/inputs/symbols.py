"""Units as people type them, and which of them may stand for which.

pint takes most of a second to load, so the laboratory's usual units are looked up in a table.
"""

import functools
import math
import re
from typing import TYPE_CHECKING, Any, NamedTuple

from scipy.constants import e, h, hbar, k

from .typed import as_on_a_keyboard

if TYPE_CHECKING:
    import pint


class UnitError(ValueError):
    """A value is in a unit that is unknown, or of the wrong kind."""


class Unit(NamedTuple):
    """A multiple of an SI unit."""

    size: float
    si: str


# For a wanted unit: the SI units that a value may come in, and what one of each is worth.
# An energy is h·f, ħ·ω or k_B·T. It cannot come in 1/s, which might mean either f or ω.
_EQUIVALENTS = {
    "J": {"J": 1.0, "Hz": h, "rad/s": hbar, "K": k},
    "Hz": {"Hz": 1.0, "1/s": 1.0, "rad/s": 1 / (2 * math.pi)},
    "1/s": {"1/s": 1.0, "Hz": 1.0, "rad/s": 1.0},
    "e": {"C": 1 / e},
}

_PREFIXES = {
    "a": 1e-18,
    "f": 1e-15,
    "p": 1e-12,
    "n": 1e-9,
    "µ": 1e-6,
    "u": 1e-6,
    "m": 1e-3,
    "": 1.0,
    "k": 1e3,
    "M": 1e6,
    "G": 1e9,
    "T": 1e12,
}
_UNPREFIXED = {
    **{si: Unit(1.0, si) for si in ("A", "F", "Hz", "J", "K", "V", "W", "m", "ohm", "rad/s", "s")},
    "e": Unit(e, "C"),
    "eV": Unit(e, "J"),
    "g": Unit(1e-3, "kg"),
}

# Written all in one case, as headers often are, these can only mean the laboratory's unit.
_CASELESS = {
    symbol.casefold(): symbol
    for symbols in (
        ("Hz", "kHz", "MHz", "GHz"),
        ("K", "mK"),
        ("V", "mV", "µV", "uV"),
        ("pA", "nA", "µA", "uA", "mA"),
        ("eV", "meV", "µeV", "ueV"),
        ("kohm", "Mohm"),
        ("aF", "fF"),
        ("nm", "µm", "um"),
        ("kg",),
    )
    for symbol in symbols
}

# One or two symbols with small powers: pint would evaluate any arithmetic that it is handed.
_SIMPLE = re.compile(r"(1/ ?)?[^\W\d]+(\^-?\d)?( ?[/*· ] ?[^\W\d]+(\^-?\d)?)?")


def _usual_units() -> dict[str, Unit]:
    units = {}
    for prefix, multiple in _PREFIXES.items():
        for symbol, unit in _UNPREFIXED.items():
            units[prefix + symbol] = Unit(multiple * unit.size, unit.si)
        units[f"1/{prefix}s"] = Unit(1 / multiple, "1/s")
    return units


USUAL_UNITS = _usual_units()


def equivalents(unit: str) -> dict[str, float]:
    """The SI units in which a value of `unit` may be given, and what one of each is worth."""
    return _EQUIVALENTS.get(unit, {unit: 1.0})


def wrong_unit(given: str, wanted: str) -> UnitError:
    """The error for a value in the unit `given`, where the SI unit `wanted` is needed."""
    if not wanted:
        return UnitError(f"must be a plain number, not a quantity in {given}")
    if wanted == "J":
        wanted = "eV or J, or as h·f in Hz, ħω in rad/s or k_B·T in K"
    return UnitError(f"must be in {wanted}, with any prefix, and not in the unit {given}")


def standard_spelling(symbol: str) -> str:
    """A unit as the table and pint spell it.

    >>> standard_spelling("MHZ"), standard_spelling("M Ω"), standard_spelling("/ µs")
    ('MHz', 'Mohm', '1/µs')
    """
    symbol = as_on_a_keyboard(symbol)
    if symbol.isupper() or symbol.islower():
        symbol = _CASELESS.get(symbol.casefold(), symbol)
    symbol = re.sub("(?i:ohms?)|[\N{OHM SIGN}\N{GREEK CAPITAL LETTER OMEGA}]", "ohm", symbol)
    symbol = symbol.replace("\N{GREEK SMALL LETTER MU}", "\N{MICRO SIGN}")
    symbol = re.sub(r"^([µumkMG]) (?=\w)", r"\1", symbol)  # a prefix that stands apart
    symbol = re.sub("^1? ?/ ?", "1/", symbol)
    return symbol.replace("Kohm", "kohm")


@functools.cache
def _registry() -> "pint.UnitRegistry[Any]":
    import pint

    return pint.UnitRegistry()


def one_in_pint(symbol: str) -> "pint.Quantity[Any]":
    """One of a unit that is not in the table, such as "millikelvin" or "V/A"."""
    unknown = UnitError(f"has an unknown unit {symbol!r}")
    if not _SIMPLE.fullmatch(symbol):
        raise unknown
    try:
        return _registry().Quantity(1.0, symbol)
    except Exception as error:  # pint's parser raises many kinds
        raise unknown from error
