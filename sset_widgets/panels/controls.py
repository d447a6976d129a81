"""The controls. The panel holds the true values, since a slider rounds and clamps its own."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from typing import Any

import ipywidgets

from ..device import UNITS
from ..units import with_unit


@dataclass(frozen=True)
class Slider:
    """A slider and a box for an exact value. The slider counts in units of `unit`."""

    low: float
    high: float
    log: bool = True
    unit: float = 1


@dataclass(frozen=True)
class Choice:
    options: dict[str, Any]


@dataclass(frozen=True)
class Typed:
    """Just a box."""


@dataclass(frozen=True)
class Switch:
    """A check box."""


Kind = Slider | Choice | Typed | Switch

MODEL: dict[str, Kind] = {
    "detuning": Slider(-1, 0.5, log=False),
    "kappa": Slider(1e-4, 0.1),
    "omega": Slider(0.01, 10),
    "gamma_ext": Slider(1e-4, 0.1),
    "josephson": Slider(1e-3, 0.3),
    "resistance": Slider(0.3, 5),
    "n_thermal": Slider(0, 10, log=False),
    "rate_21": Slider(0.2, 5),
    "rate_10": Slider(0.2, 5),
}


def pick(*names: str) -> dict[str, Kind]:
    return {name: MODEL[name] for name in names}


def as_typed(value: Any, unit: str = "") -> str:
    """A value as a user would type it."""
    if isinstance(value, tuple | list):
        return ", ".join(map(as_typed, value))
    if isinstance(value, float):
        return with_unit(value, unit, 7) if unit else f"{value:.7g}"
    return str(value)


class Control(ipywidgets.HBox):
    """One labelled row. `changed` hears what the user does, and not what `show` does."""

    def __init__(
        self, name: str, label: str, kind: Kind, lab_units: bool, changed: Callable[[Any], None]
    ) -> None:
        self.name, self._kind, self._changed = name, kind, changed
        self._unit = UNITS.get(name, "") if lab_units else ""
        self._quiet, self._sliding = False, False
        self.slider: Any = None
        self._placed: list[tuple[float, float]] = []  # when and where `show` put the slider
        if isinstance(kind, Slider):
            if kind.log:
                ends = {"min": math.log10(kind.low), "max": math.log10(kind.high)}
                self.slider = ipywidgets.FloatLogSlider(
                    readout=False, step=(ends["max"] - ends["min"]) / 300, **ends
                )
            else:
                self.slider = ipywidgets.FloatSlider(
                    readout=False, min=kind.low, max=kind.high, step=(kind.high - kind.low) / 300
                )
            self.slider.observe(self._slid, "value")
            self.slider.add_class("sset-slider")
        if isinstance(kind, Choice):
            self.box = ipywidgets.Dropdown(options=kind.options)
        elif isinstance(kind, Switch):
            self.box = ipywidgets.Checkbox(indent=False)
        else:
            self.box = ipywidgets.Text(continuous_update=False)
        self.box.observe(self._typed, "value")
        self.box.layout.flex = "0 0 96px" if self.slider else "1 1 60px"
        caption = ipywidgets.HTML(f'<span title="{name}">{escape(label)}</span>')
        parts = [part for part in (caption, self.slider, self.box) if part]
        super().__init__(parts, _dom_classes=["sset-control", f"sset-{name}"])

    def show(self, value: Any) -> None:
        self._quiet = True
        try:
            kind = self._kind
            if isinstance(kind, Choice):
                if value not in dict(self.box.options).values():
                    self.box.options = kind.options | {as_typed(value): value}
                self.box.value = value
            else:
                self.box.value = value if isinstance(kind, Switch) else as_typed(value, self._unit)
            if isinstance(kind, Slider) and not self._sliding:
                value /= kind.unit
                if not kind.log:  # make room for a value beyond the usual range
                    self.slider.min = 2 * value if value < kind.low else kind.low
                    self.slider.max = 2 * value if value > kind.high else kind.high
                self.slider.value = max(value, kind.low) if kind.log else value
                self._placed = [*self._placed[-50:], (time.monotonic(), self._notch())]
        finally:
            self._quiet = False

    def _notch(self) -> float:
        """The slider's position, in steps."""
        log = isinstance(self.slider, ipywidgets.FloatLogSlider)
        place = math.log10(self.slider.value) if log else self.slider.value
        return float((place - self.slider.min) / self.slider.step)

    def _slid(self, change: Any) -> None:
        if self._quiet:
            return
        # The browser snaps a value that it is sent to the nearest step, and reports that as a move.
        recent = [where for when, where in self._placed[:-1] if time.monotonic() - when < 3]
        echoes = recent + [where for _, where in self._placed[-1:]]
        if any(abs(self._notch() - where) < 0.501 for where in echoes):
            return
        self._placed = []
        assert isinstance(self._kind, Slider)
        self._sliding = True
        try:
            place = change.new if self._kind.log else round(change.new, 12)
            self._changed(float(f"{place:.3g}") * self._kind.unit)
        finally:
            self._sliding = False

    def _typed(self, change: Any) -> None:
        if not self._quiet:
            self._changed(change.new)
