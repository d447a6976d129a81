"""Laboratory quantities: text with a unit to an SI number, and back."""

import functools
import math
import re
from typing import Any

from scipy.constants import e

from .cache import cached
from .inputs import read_number, split_number

_PREFIXES = dict(zip(range(-18, 10, 3), [*"afpnµm", "", *"kMG"], strict=True))
# One or two symbols with small powers: pint would evaluate any arithmetic that it is handed.
_UNIT = re.compile(r"(1? ?/ ?)?[^\W\d]+(\^-?\d)?( ?[/*· ] ?[^\W\d]+(\^-?\d)?)?")
# Written all in one case, as headers often are, these can only mean the laboratory's unit.
_USUAL = "Hz kHz MHz GHz kg K mK V mV µV uV kohm Mohm eV meV µeV ueV aF fF nm µm um"
_CASELESS = {symbol.casefold(): symbol for symbol in _USUAL.split()}


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _one(symbol: str) -> Any:
    if symbol.isupper() or symbol.islower():
        symbol = _CASELESS.get(symbol.casefold(), symbol)
    symbol = re.sub("(?i:ohms?)|[\u2126\u03a9]", "ohm", symbol).replace("\u03bc", "µ")
    symbol = re.sub(r"^(µ|u|m|k|M|G) (?=\w)", r"\1", symbol).replace("Kohm", "kohm")
    try:
        if not _UNIT.fullmatch(symbol):
            raise ValueError(symbol)
        return _registry().Quantity(1.0, re.sub("^/", "1/", symbol))
    except Exception as error:  # pint's parser raises many kinds
        raise ValueError(f"has an unknown unit {symbol!r}") from error


def _convert(quantity: Any, unit: str, symbol: str) -> Any:
    """A pint quantity's size in the SI `unit`, by the rules of its own registry."""
    if not quantity.is_compatible_with(unit):
        wanted = "eV or J" if unit == "J" else unit
        wanted = f"in {wanted}, with any prefix" if unit else "a plain number"
        raise ValueError(f"must be {wanted}, and not in {symbol}")
    # pint takes 1 rad/s for 1 Hz.
    angular = unit == "Hz" and "radian" in str(quantity.to_root_units().units)
    return quantity.to(unit).magnitude / (2 * math.pi if angular else 1)


@cached
def _factor(symbol: str, unit: str) -> float:
    """How many of the SI `unit` make one `symbol`."""
    one = _one(symbol)
    if _convert(type(one)(0, one.units), unit, symbol):  # a scale with another zero, such as °C
        raise ValueError(f"must be in {unit}, with any prefix, and not in {symbol}")
    return float(_convert(one, unit, symbol))


def to_si(value: Any, unit: str) -> float:
    """A value in the SI `unit`, which is "" for a pure number.

    It may be a plain number, text like "5 MΩ", a pint quantity, or one value of an xarray.
    """
    symbol = ""
    if hasattr(value, "attrs") and hasattr(value, "dims"):
        value, symbol = value.data, value.attrs.get("units", "")
    if hasattr(value, "magnitude"):
        number = read_number(_convert(value, unit, str(value.units)))
    else:
        if isinstance(value, str) and unit:
            value, symbol = split_number(value)
        if symbol in ("", unit or "1"):
            return read_number(value)
        number = read_number(value) * _factor(symbol, unit)
    # Rounded, so that "0.1 GHz" and "100 MHz" are the same float.
    return read_number(float(f"{number:.15g}"))


def prefixed(value: float, unit: str) -> tuple[float, str]:
    """The unit in which a physicist would write an SI value: its size in SI, and its symbol."""
    size, unit = (e, "eV") if unit == "J" else (1, {"ohm": "Ω", "1/s": "/s"}.get(unit, unit))
    value = abs(value / size) * (1 + 1e-14)
    power = 3 * math.floor(math.log10(value) / 3) if 0 < value < math.inf else 0
    power = -6 if unit == "eV" and power == -9 else power  # the field thinks in µeV
    if unit in ("kg", "/s", "e", "") or power not in _PREFIXES or (unit == "s" and power > 0):
        power = 0
    return size * 10.0**power, _PREFIXES[power] + unit


def with_unit(value: float, unit: str, digits: int = 3) -> str:
    """An SI value as a physicist would write it: energies in eV, and with a prefix."""
    base = e if unit == "J" else 1
    value = base * float(f"{value / base:.{digits}g}")
    size, symbol = prefixed(value, unit)
    return f"{value / size:.{max(digits, 4)}g} {symbol}".strip()


def as_typed(value: Any, unit: str = "", digits: int = 7) -> str:
    """The value of any field, as a person would type it."""
    if isinstance(value, tuple | list):
        return ", ".join(as_typed(item, unit, digits) for item in value)
    return with_unit(value, unit, digits) if isinstance(value, float) else str(value)
