"""Numbers as a physicist writes them. `format_number` is the one place that makes digits."""

import math
import re

ELECTRON_VOLT = 1.602176634e-19  # J, exactly

_PREFIXES = {
    -18: "a",
    -15: "f",
    -12: "p",
    -9: "n",
    -6: "µ",
    -3: "m",
    0: "",
    3: "k",
    6: "M",
    9: "G",
}
_TAKE_A_PREFIX = {"A", "F", "Hz", "J", "K", "N", "V", "W", "m", "ohm", "s"}
_SYMBOLS = {"J": "eV", "ohm": "Ω", "1/s": "/s"}
_PLAIN_DIGITS = 5  # a number that is longer before its point is given an exponent


def prefixed(value: float, unit: str) -> tuple[float, str]:
    """Choose the unit in which a physicist would write an SI value.

    Returns the size of that unit in SI, and its symbol. An energy is written in eV. A unit that
    takes no prefix, such as kg or x_s, is left as it is.

    >>> prefixed(2.2e7, "Hz")
    (1000000.0, 'MHz')
    """
    size = ELECTRON_VOLT if unit == "J" else 1.0
    symbol = _SYMBOLS.get(unit, unit)
    magnitude = abs(value / size) * (1 + 1e-14)  # so that round-off does not make 1 mK 1000 µK
    if unit not in _TAKE_A_PREFIX or not 0 < magnitude < math.inf:
        return size, symbol

    power = 3 * math.floor(math.log10(magnitude) / 3)
    if unit == "J" and power == -9:
        power = -6  # the field thinks in µeV
    if power not in _PREFIXES or (unit == "s" and power > 0):
        power = 0
    return size * 10.0**power, _PREFIXES[power] + symbol


def format_number(value: float, unit: str = "", digits: int = 3) -> str:
    """Write a number to so many significant digits, with a true minus and a short exponent.

    A value with an SI `unit` is given the usual prefix. NaN is "unknown".

    >>> format_number(-1.234e-5), format_number(0.03, "K"), format_number(5.7186, "x_s", 4)
    ('−1.23e−5', '30 mK', '5.719 x_s')
    """
    if math.isnan(value):
        return "unknown"
    # Round before choosing the prefix, so that 999.9 mK becomes 1 K.
    base, _ = prefixed(0, unit)
    rounded = float(f"{value / base:.{digits}g}") * base
    size, symbol = prefixed(rounded, unit)

    without_negative_zero = rounded / size + 0.0
    text = f"{without_negative_zero:.{max(digits, _PLAIN_DIGITS)}g}"
    text = re.sub(r"e\+?(-?)0?", r"e\1", text)
    text = text.replace("-", "−").replace("inf", "∞")
    return f"{text} {symbol}".strip()


def as_typed(value: object, unit: str = "", digits: int = 7) -> str:
    """Write the value of any field as a person would type it, with the keyboard's minus.

    >>> as_typed(-0.7e-6 * ELECTRON_VOLT, "J"), as_typed((0.5, 2.0)), as_typed("bcs")
    ('-0.7 µeV', '0.5, 2', 'bcs')
    """
    if isinstance(value, tuple | list):
        return ", ".join(as_typed(item, unit, digits) for item in value)
    if isinstance(value, float):
        return format_number(value, unit, digits).replace("−", "-")
    return str(value)
