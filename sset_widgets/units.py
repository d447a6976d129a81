"""Laboratory quantities: text with a unit to an SI number, and back."""

import functools
import math
import re
from typing import Any

from scipy.constants import e

from .inputs import read_number, split_number

_PREFIXES = dict(zip(range(-18, 10, 3), [*"afpnµm", "", *"kMG"], strict=True))
# One or two symbols with small powers: pint would evaluate any arithmetic that it is handed.
_UNIT = re.compile(r"/?[^\W\d]+(\^-?\d)?( ?[/*· ] ?[^\W\d]+(\^-?\d)?)?")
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


def is_unit(text: str) -> bool:
    try:
        _one(text)
    except ValueError:
        return False
    return True


@functools.lru_cache(maxsize=256)
def _factor(symbol: str, unit: str) -> float:
    """How many of the SI `unit` make one `symbol`."""
    one = _one(symbol)
    if not one.is_compatible_with(unit) or type(one)(0, one.units).to(unit).magnitude:
        wanted = "eV or J" if unit == "J" else unit
        raise ValueError(f"must be in {wanted}, with any prefix, and not in {symbol}")
    angular = "radian" in str(one.to_root_units().units)  # pint takes 1 rad/s for 1 Hz
    return float(one.to(unit).magnitude) / (2 * math.pi if angular else 1)


def to_si(value: Any, unit: str) -> float:
    """A value in the SI `unit`, from a plain number, a pint quantity, or text like "5 MΩ"."""
    if hasattr(value, "magnitude"):
        value = f"{value.magnitude} {value.units:D}"
    if not isinstance(value, str):
        return read_number(value)
    number, symbol = split_number(value)
    # Rounded, so that "0.1 GHz" and "100 MHz" are the same float.
    return read_number(float(f"{number * _factor(symbol, unit):.15g}") if symbol else number)


def with_unit(value: float, unit: str, digits: int = 3) -> str:
    """An SI value as a physicist would write it: energies in eV, and with a prefix."""
    if unit == "J":
        value, unit = value / e, "eV"
    unit = "Ω" if unit == "ohm" else unit
    value = float(f"{value:.{digits}g}")
    power = 3 * math.floor(math.log10(abs(value)) / 3) if value and math.isfinite(value) else 0
    power = -6 if unit == "eV" and power == -9 else power  # the field thinks in µeV
    if unit in ("kg", "") or power not in _PREFIXES or (unit == "s" and power > 0):
        power = 0
    return f"{value / 10.0**power:.{max(digits, 4)}g} {_PREFIXES[power]}{unit}".strip()
