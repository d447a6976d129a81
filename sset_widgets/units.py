"""Laboratory quantities: text with a unit to an SI number, and back."""

import functools
import math
import re
from typing import Any

from .inputs import read_number, split_number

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


@functools.lru_cache(maxsize=1024)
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
