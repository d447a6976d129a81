"""The controls. The panel holds the true values, since a slider rounds and clamps its own."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import ipywidgets

from ..charts import html
from ..formatting import as_typed
from ..inputs import read_number
from ..lessons.base import Control, Slider

_STEPS = 300


class Row(ipywidgets.Box):
    """One labelled control. `changed` hears what the user does, and not what `show` does."""

    def __init__(
        self, name: str, field: Any, kind: Control, unit: str, changed: Callable[..., None]
    ) -> None:
        self._name, self._kind, self._unit, self._changed = name, kind, unit, changed
        self._quiet, self._sliding, self._unit_shown = False, False, ""
        self.slider: Any = None
        self._placed: list[tuple[float, float]] = []  # when and where `show` put the slider
        if isinstance(kind, Slider):
            low, high = map(math.log10 if kind.log else float, (kind.low, kind.high))
            maker = ipywidgets.FloatLogSlider if kind.log else ipywidgets.FloatSlider
            self.slider = maker(readout=False, min=low, max=high, step=(high - low) / _STEPS)
            self.slider.observe(self._slid, "value")
        if isinstance(kind, dict):
            self.box = ipywidgets.Dropdown(options=kind)
        elif field.annotation is bool:
            self.box = ipywidgets.Checkbox(indent=False)
        else:
            self.box = ipywidgets.Text(continuous_update=False)
        self.box.observe(self._typed, "value")
        caption = ipywidgets.HTML(f'<span title="{name}">{html(field.description)}</span>')
        parts = [part for part in (caption, self.box, self.slider) if part]
        super().__init__(parts, _dom_classes=["sset-control", f"sset-{name}"])

    def show(self, value: Any) -> None:
        self._quiet = True
        try:
            kind, text = self._kind, as_typed(value, self._unit)
            self._unit_shown = text.partition(" ")[2] if self._unit else ""
            if isinstance(kind, dict) and value not in kind.values():
                self.box.options = kind | {text: value}
            self.box.value = text if isinstance(self.box, ipywidgets.Text) else value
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
            self._changed({self._name: float(f"{place:.3g}") * self._kind.unit})
        finally:
            self._sliding = False

    def _typed(self, change: Any) -> None:
        """A bare number is in the unit that the box showed: 50 typed over "30 mK" is 50 mK."""
        if self._quiet:
            return
        value = change.new
        if self._unit_shown:
            with suppress(ValueError):
                value = f"{read_number(value)} {self._unit_shown}"
        self._changed({self._name: value})
