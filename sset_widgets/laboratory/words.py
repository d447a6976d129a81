"""Phrases that the answers about a device share."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..device import Transistor
from ..formatting import format_number
from .gate_sweep import gate_period
from .spans import Span

_YEAR = 365.25 * 24 * 3600  # s
_LONG_TIMES = [(_YEAR, "years"), (24 * 3600, "days"), (3600, "hours"), (60, "minutes")]
_AGE_OF_THE_UNIVERSE = 1.4e10 * _YEAR


class Finding(NamedTuple):
    """One answer, in full sentences, and the question that it answers, in a few words."""

    topic: str
    text: str


def in_words(items: Sequence[str], conjunction: str = "and") -> str:
    """A list, as in "a, b and c"."""
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} {conjunction} {items[-1]}"


def duration(seconds: float) -> str:
    """A time, in the unit in which one would wait for it."""
    if seconds > _AGE_OF_THE_UNIVERSE:
        return "longer than the age of the universe"
    for size, name in _LONG_TIMES:
        if seconds >= 2 * size:
            return f"{format_number(seconds / size, digits=2)} {name}"
    return format_number(seconds, "s", 2)


def percent(share: float) -> str:
    """A share, with enough digits to tell it from all and from nothing."""
    if 0.99 < share < 1:
        return "over 99 %"
    return f"{format_number(100 * share, digits=2)} %"


def electrons(charge: float) -> str:
    return format_number(charge, "e", 2)


def quality(q: float, digits: int = 3) -> str:
    """A quality factor, with its thousands marked."""
    rounded = float(f"{q:.{digits}g}")
    return f"{rounded:,.0f}" if 100 <= rounded < 1e7 else format_number(rounded)


def digits_within(span: Span) -> int:
    """How many digits tell the ends of a range apart, and place a point well within it."""
    low, high = span
    if high <= low:
        return 3
    return min(max(math.ceil(math.log10(max(abs(low), abs(high)) / (high - low))) + 2, 3), 8)


def detunings(span: Span) -> str:
    low, high = (format_number(end, "J", digits_within(span)) for end in span)
    return f"from {low} to {high}"


def gate_setting(device: Transistor, detuning: float, digits: int = 3) -> str:
    """A value of ΔE, and the voltage on the resonator's gate that it takes."""
    volts = gate_period(device) * detuning / device.detuning_per_electron
    side = "above" if volts > 0 else "below"
    return (
        f"ΔE = {format_number(detuning, 'J', digits)}, which is "
        f"{format_number(abs(volts), 'V', digits)} {side} the resonance on the gate"
    )


def left_at_defaults(device: Transistor) -> list[str]:
    """The fields that the user did not give.

    A panel or a notebook gives them all, and then those that have their default values count.
    """
    fields = type(device).model_fields
    given = device.model_fields_set if device.model_fields_set != set(fields) else set()
    return [
        name
        for name, field in fields.items()
        if name not in given and getattr(device, name) == field.default
    ]


def defaults_sentence(device: Transistor, source: str) -> str:
    """Which fields have the values of `source`, such as "the paper's"; empty if none has."""
    left = left_at_defaults(device)
    if len(left) == len(type(device).model_fields):
        return f"Every field was left at {source} value."
    if len(left) == 1:
        return f"The field {left[0]} was left at {source} value, so check that it is yours too."
    if left:
        return f"These fields were left at {source} values: {in_words(left)}."
    return ""
