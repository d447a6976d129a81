"""An axis: its quantity, its limits, and how its numbers are written."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ..formatting import prefixed
from ..inputs import Array
from .words import decade

TICK_DECIMALS = 10  # at most

# A linear axis whose largest number lies outside this range counts in a power of 1000.
_PLAIN_LOW = 1e-3
_PLAIN_HIGH = 1e5
_TINY = 1e-200  # data that are smaller than this are drawn as zero
_ROUND_OFF = 1e-9
_LIMIT_STEPS = 20  # automatic limits are rounded to about this fraction of the range
_MARGINS = 30  # and lie at least this fraction of it outside the data
_FEWEST_TICKS = 3
_LOG_FLOOR = 1e-3  # on a log axis, zero is drawn this factor below the lower limit


class Ticks(NamedTuple):
    """The marks along an axis."""

    places: Array
    labels: list[str]


@dataclass(frozen=True)
class Axis:
    """One direction of a chart, or the colour scale of a map.

    With a `unit`, the limits and all data along the axis are in SI. The axis chooses the prefix
    when it is drawn, so a pinned curve, a zoom and a click never depend on the prefix.

    Parameters
    ----------
    label : str
        The quantity. An underscore starts a subscript.
    low, high : float
        The limits.
    log : bool
        Whether the axis is logarithmic.
    unit : str
        The SI unit, as `format_number` takes it.

    Examples
    --------
    >>> Axis("power", 0, 4e-15, unit="W").title
    'power, in fW'
    """

    label: str
    low: float
    high: float
    log: bool = False
    unit: str = field(default="", kw_only=True)

    @classmethod
    def around(cls, label: str, *data: ArrayLike, log: bool = False, unit: str = "") -> Self:
        """An axis with round limits just outside the data, which hold still under small changes."""
        size, _ = prefixed(0, unit)  # limits are round in eV, and not in J
        values = np.concatenate([np.ravel(part) for part in data]).astype(float) / size
        values = values[np.isfinite(values)]
        if log:
            values = values[values > 0]
        if not values.size:
            values = np.ones(1)
        rounded = _whole_decades if log else _round_limits
        low, high = rounded(float(values.min()), float(values.max()))
        return cls(label, low * size, high * size, log, unit=unit)

    @property
    def size(self) -> float:
        """The SI size of the prefixed unit, such as 1e-15 for fW."""
        return self._prefixed()[0]

    @property
    def heading(self) -> str:
        """The label with the prefixed unit, for numbers that are divided by `size`."""
        symbol = self._prefixed()[1]
        return f"{self.label}, in {symbol}" if symbol else self.label

    @property
    def title(self) -> str:
        """What is written beside the ticks: the heading, with any power of ten that they share."""
        power = self._shared_power()
        if not power:
            return self.heading
        symbol = self._prefixed()[1]
        if not symbol:
            return f"{self.label}, in units of {decade(power)}"
        per = symbol.removeprefix("1") if symbol.startswith("1/") else f" {symbol}"
        return f"{self.label}, in {decade(power)}{per}"

    def _prefixed(self) -> tuple[float, str]:
        # A log axis spans several prefixes, so it takes none.
        largest = 0.0 if self.log else max(abs(self.low), abs(self.high))
        size, symbol = prefixed(largest, self.unit)
        return size, f"1{symbol}" if symbol.startswith("/") else symbol

    def _shared_power(self) -> int:
        largest = max(abs(self.low), abs(self.high)) / self.size
        if self.log or _PLAIN_LOW <= largest < _PLAIN_HIGH or not _TINY < largest < math.inf:
            return 0
        return 3 * math.floor(math.log10(largest) / 3)

    def place(self, values: ArrayLike) -> Array:
        """Where values lie along the axis: the numbers that its ticks give, or their log₁₀."""
        values = np.asarray(values, float)
        if self.log:
            return np.log10(np.maximum(values, self.low * _LOG_FLOOR) / self.size)
        return values / (self.size * 10.0 ** self._shared_power())

    def value(self, place: float) -> float:
        """The inverse of `place`."""
        if self.log:
            return self.size * 10.0**place
        return self.size * 10.0 ** self._shared_power() * place

    def ends(self) -> tuple[float, float]:
        """The places of the limits."""
        return float(self.place(self.low)), float(self.place(self.high))

    def ticks(self, most: int = 7) -> Ticks:
        """Round places, at `most` about so many, with labels that are all in one style."""
        low, high = self.ends()
        if self.log and high - low < 2:
            inside = {at: text for at, text in log_ticks(low, high).items() if low <= at <= high}
            return Ticks(np.array(list(inside)), list(inside.values()))

        step = _round_step((high - low) / most)
        if self.log:
            step = max(step, 1.0)
        first = math.ceil(low / step - _ROUND_OFF)
        last = math.floor(high / step + _ROUND_OFF)
        places = step * np.arange(first, last + 1)
        if self.log:
            return Ticks(places, [decade(round(place)) for place in places])
        return Ticks(places, [_plain(place) for place in places])

    def ticks_in_a_line(self, characters: float, most: int = 7) -> Ticks:
        """As many ticks as stand clear of one another, in a line of so many characters.

        There are at `most` about so many, unless that would leave too few to read a value by.
        """

        def fits(ticks: Ticks) -> bool:
            return sum(len(label) + 1 for label in ticks.labels) <= characters

        for count in range(most, _FEWEST_TICKS - 1, -1):
            chosen = self.ticks(count)
            if fits(chosen):
                break
        for count in range(most + 1, 2 * most):
            if len(chosen.labels) >= _FEWEST_TICKS:
                break
            denser = self.ticks(count)
            if fits(denser):
                chosen = denser
        return chosen


def log_ticks(low: float, high: float) -> dict[float, str]:
    """The place and label of 1, 2 and 5 times each power of ten, from about `low` to `high`."""
    ticks = {}
    for power in range(math.floor(low), math.ceil(high) + 1):
        ticks[float(power)] = decade(power)
        for times in (2, 5):
            ticks[round(power + math.log10(times), 3)] = f"{times}×{decade(power)}"
    return ticks


def _plain(place: float) -> str:
    """A number with no exponent, which the axis's title has taken, and no trailing zeros."""
    return np.format_float_positional(place, TICK_DECIMALS, trim="-").replace("-", "−")


def _round_step(least: float) -> float:
    """The smallest of 1, 2 and 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next((times * power for times in (1, 2, 5) if times * power >= least), 10 * power)


def _whole_decades(low: float, high: float) -> tuple[float, float]:
    headroom = 0.02  # decades, so that a curve at a power of ten is clear of the frame
    return 10.0 ** math.floor(math.log10(low)), 10.0 ** math.ceil(math.log10(high) + headroom)


def _round_limits(low: float, high: float) -> tuple[float, float]:
    span = high - low
    if span <= _ROUND_OFF * abs(high) or span < _TINY:  # the data are level
        span = abs(high) if abs(high) > _TINY else 1.0
        high += span / 2
    step = _round_step(span / _LIMIT_STEPS)
    margin = span / _MARGINS
    if low != 0:
        low = step * math.floor((low - margin) / step)
    return low, step * math.ceil((high + margin) / step)
