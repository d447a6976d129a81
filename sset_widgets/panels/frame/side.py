"""The side of a panel: its presets, its controls and its buttons."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import ipywidgets
from traitlets import Bunch

from ...charts.figure import FORMATS
from ...charts.kit import Kit
from ...lessons import Lesson
from ...lessons.controls import Menu, Offer, Ticks
from . import notebook
from .controls import Change, Row
from .offers import MenuRow, TicksRow
from .upload import UploadRow

PYTHON = "python"  # the export that is a line of code
_CUSTOM = "(your own values)"


class Actions(NamedTuple):
    """What the side can ask for."""

    adjust: Change  # a person changed one control
    set: Change  # a preset or a button set these values
    toggle_pin: Callable[[], bool]  # says whether curves are now pinned
    export: Callable[[str], str]  # gives the HTML that offers this format


def _values_of(lesson: type[Lesson], preset: Mapping[str, object]) -> dict[str, object]:
    """Every value that a preset sets. It leaves the title alone."""
    subject, options = lesson.read(preset)
    values = dict(subject) | dict(options)
    del values["title"]
    return values


class Side:
    """All that a person can set or press, in the widget `box`. Reset returns to `opening`."""

    def __init__(
        self, kit: Kit, lesson: type[Lesson], opening: Mapping[str, object], actions: Actions
    ) -> None:
        self._kit = kit
        self._lesson = lesson
        self._actions = actions
        self._values = opening
        self._offers: Mapping[str, Offer] = {}
        self._rows: dict[str, Row | UploadRow | MenuRow | TicksRow] = {}
        self._presets = {label: _values_of(lesson, each) for label, each in lesson.presets.items()}
        self._preset = _CUSTOM  # the one that the panel is at
        self._menu = kit.make(ipywidgets.Dropdown, options=[_CUSTOM, *lesson.presets])
        self._menu.observe(self._chose_preset, "value")
        self._pin = self._button("Pin", self._toggle_pin)
        self._download = kit.make(ipywidgets.HTML, "download")
        self._folded = kit.box("group")
        parts = self._menu, self._controls(), self._setters(), self._exports(), self._download
        self.box = kit.box("side", *parts)

    def show(self, values: Mapping[str, object], offers: Mapping[str, Offer]) -> None:
        self._values = values
        self._offers = offers
        for name in self._rows:
            self._show_row(name)
        self._preset = next(filter(self._is_at, self._presets), _CUSTOM)
        self._menu.value = self._preset
        self._download.value = ""

    def fail(self) -> None:
        """Leave any preset, so that choosing it again is a way back."""
        self._preset = _CUSTOM
        self._menu.value = _CUSTOM
        self._download.value = ""

    def _controls(self) -> ipywidgets.Box:
        main = [self._row(name) for name in self._lesson.main]
        more = self._kit.make(
            ipywidgets.Accordion, children=[self._folded], titles=["More parameters"]
        )
        # A visitor shares the server with a class, and most never open these.
        if notebook.served():
            more.observe(lambda _: self._fill_folded(), "selected_index")
        else:
            self._fill_folded()
        return self._kit.box("controls", *main, more)

    def _fill_folded(self) -> None:
        rest = [name for name in self._values if name not in (*self._rows, "title")]
        if rest:
            self._folded.children = [self._row(name) for name in rest]

    def _row(self, name: str) -> ipywidgets.Box:
        parts = self._kit, self._lesson, name, self._actions.adjust
        control = self._lesson.control(name)
        if name in self._lesson.files:
            self._rows[name] = UploadRow(*parts)
        elif isinstance(control, Menu):
            self._rows[name] = MenuRow(*parts, control)
        elif isinstance(control, Ticks):
            self._rows[name] = TicksRow(*parts, control)
        else:
            self._rows[name] = Row(*parts)
        self._show_row(name)
        return self._rows[name].box

    def _show_row(self, name: str) -> None:
        row = self._rows[name]
        if isinstance(row, MenuRow | TicksRow):
            row.show(self._offers.get(name, Offer()))
        else:
            row.show(self._values[name])

    def _setters(self) -> ipywidgets.Box:
        settings = {"Reset": self._values, **self._lesson.buttons}
        buttons = [
            self._button(label, partial(self._actions.set, values))
            for label, values in settings.items()
        ]
        for name, label in self._lesson.downloads.items():
            buttons.append(self._button(label, partial(self._export, name)))
        return self._kit.box("buttons", self._pin, *buttons)

    def _exports(self) -> ipywidgets.Box:
        buttons = [self._button(kind.upper(), partial(self._export, kind)) for kind in FORMATS]
        buttons.append(self._button("Python", partial(self._export, PYTHON)))
        return self._kit.box("buttons", *buttons)

    def _button(self, label: str, action: Callable[[], None]) -> ipywidgets.Button:
        button = self._kit.make(ipywidgets.Button, description=label)
        button.on_click(lambda _: action())
        return button

    def _is_at(self, preset: str) -> bool:
        return all(self._values.get(name) == value for name, value in self._presets[preset].items())

    def _chose_preset(self, change: Bunch) -> None:
        if change.new not in (_CUSTOM, self._preset):
            self._actions.set(self._presets[change.new])

    def _toggle_pin(self) -> None:
        self._pin.description = "Unpin" if self._actions.toggle_pin() else "Pin"

    def _export(self, kind: str) -> None:
        self._download.value = self._actions.export(kind)
