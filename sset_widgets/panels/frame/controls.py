"""The controls. The panel holds the true values, since a slider rounds and clamps its own."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import ipywidgets
from traitlets import Bunch

from ...charts import html
from ...charts.kit import Kit
from ...formatting import as_typed
from ...inputs import read_number
from ...lessons import Lesson
from ...lessons.controls import Slider

Change = Callable[[Mapping[str, object]], None]  # hears new values, by name

_STEPS = 300  # between a slider's usual ends
_DIGITS = 3  # of a value that a slider gives
_ROOM = 0.25  # past a value beyond the usual ends, as a fraction of the usual length
_ECHO_SECONDS = 3.0  # how long the browser may take to answer a move
_MOST_ECHOES = 50


class _Move(NamedTuple):
    when: float
    where: float


class _Track:
    """A slider. A place on it is a multiple of its unit, or the log₁₀ of one."""

    def __init__(self, kit: Kit, kind: Slider) -> None:
        self._kind = kind
        self._low = self._place(kind.low)
        self._high = self._place(kind.high)
        self._step = (self._high - self._low) / _STEPS
        self._moves: deque[_Move] = deque(maxlen=_MOST_ECHOES)  # the panel's, and not the user's
        self.widget = kit.make(
            ipywidgets.FloatLogSlider if kind.log else ipywidgets.FloatSlider,
            readout=False,
            min=self._low,
            max=self._high,
            step=self._step,
        )

    def _place(self, multiple: float) -> float:
        return math.log10(multiple) if self._kind.log else float(multiple)

    def move_to(self, value: float) -> None:
        """Put the handle at an SI value, and lengthen the track if that lies beyond it."""
        multiple = value / self._kind.unit
        if self._kind.log and multiple <= 0:
            multiple = self._kind.low
        place = self._place(multiple)
        room = _ROOM * (self._high - self._low)
        slack = self._step / 2  # round-off must not lengthen it
        low = place - room if place < self._low - slack else self._low
        high = place + room if place > self._high + slack else self._high
        # The browser clamps a value to the ends that it has, so the track grows before the handle
        # moves, and shrinks after. In one message, the order of the three would be left to chance.
        self.widget.min = min(low, self.widget.min)
        self.widget.max = max(high, self.widget.max)
        self.widget.value = multiple
        self.widget.min = low
        self.widget.max = high
        self._moves.append(_Move(time.monotonic(), self._place(self.widget.value)))

    def moved_by_hand(self) -> bool:
        """The browser snaps a value that it is sent to the nearest step, and calls that a move."""
        now = time.monotonic()
        here = self._place(self.widget.value)
        for move in self._moves:
            may_echo = move is self._moves[-1] or now - move.when < _ECHO_SECONDS
            if may_echo and abs(here - move.where) < 0.501 * self._step:
                return False
        self._moves.clear()
        return True

    @property
    def value(self) -> float:
        """The round SI value that the handle stands for."""
        multiple = self.widget.value
        if not self._kind.log:
            multiple = round(multiple, 12)  # so that the steps add up to an exact zero
        return float(f"{multiple:.{_DIGITS}g}") * self._kind.unit


def caption(kit: Kit, lesson: type[Lesson], name: str) -> ipywidgets.HTML:
    """The label of a control. Under the pointer it shows the name that a script would use."""
    words = html(lesson.fields()[name].description or name)
    return kit.make(ipywidgets.HTML, value=f'<span title="{name}">{words}</span>')


class Row:
    """One labelled control, in the widget `box`.

    `changed` hears what the user does, and not what `show` does.
    """

    def __init__(self, kit: Kit, lesson: type[Lesson], name: str, changed: Change) -> None:
        field = lesson.fields()[name]
        control = lesson.control(name)
        self._name = name
        self._changed = changed
        self._whole = field.annotation is int
        self._unit = lesson.units().get(name, "")
        self._unit_shown = ""  # with its prefix
        self._choices = control if isinstance(control, dict) else None
        self._showing = False
        self._sliding = False

        if self._choices is not None:
            self._entry = kit.make(ipywidgets.Dropdown, options=self._choices)
        elif field.annotation is bool:
            self._entry = kit.make(ipywidgets.Checkbox, indent=False)
        else:
            self._entry = kit.make(ipywidgets.Text, continuous_update=False)
        self._entry.observe(self._entered, "value")

        parts = [caption(kit, lesson, name), self._entry]
        self._track = _Track(kit, control) if isinstance(control, Slider) else None
        if self._track:
            self._track.widget.observe(self._slid, "value")
            parts.append(self._track.widget)
        self.box = kit.make(ipywidgets.Box, "control", name, children=parts)

    def show(self, value: Any) -> None:
        text = as_typed(value, self._unit)
        if self._unit:
            _number, _space, self._unit_shown = text.partition(" ")
        with self._quietly():
            if self._choices is not None and value not in self._choices.values():
                self._entry.options = self._choices | {text: value}
            self._entry.value = text if isinstance(self._entry, ipywidgets.Text) else value
            if self._track and not self._sliding:
                self._track.move_to(value)

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        self._showing = True
        try:
            yield
        finally:
            self._showing = False

    def _slid(self, _change: Bunch) -> None:
        if self._showing or not self._track or not self._track.moved_by_hand():
            return
        value = round(self._track.value) if self._whole else self._track.value
        self._sliding = True
        try:
            self._changed({self._name: value})
        finally:
            self._sliding = False

    def _entered(self, change: Bunch) -> None:
        if not self._showing:
            self._changed({self._name: self._with_unit(change.new)})

    def _with_unit(self, entered: object) -> object:
        """A bare number is in the unit that the box showed: 50 typed over "30 mK" is 50 mK."""
        if not self._unit_shown or not isinstance(entered, str):
            return entered
        try:
            return f"{read_number(entered)} {self._unit_shown}"
        except ValueError:  # it has a unit of its own, or the lesson will say what is wrong
            return entered
