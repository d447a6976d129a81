"""The controls whose contents the lesson works out from its other values: menus and ticks."""

import ipywidgets
from traitlets import Bunch

from ...charts import html
from ...charts.kit import Kit
from ...lessons import Lesson
from ...lessons.controls import Menu, Offer, Ticks
from .controls import Change, caption


class MenuRow:
    """A menu and a box for its bracket, in the widget `box`. Together they give "choice (text)"."""

    def __init__(
        self, kit: Kit, lesson: type[Lesson], name: str, changed: Change, menu: Menu
    ) -> None:
        self._name = name
        self._changed = changed
        self._showing = False
        self._menu = kit.make(ipywidgets.Dropdown)
        self._menu.observe(self._chose, "value")
        self._bracket = kit.make(ipywidgets.Text, placeholder=menu.hint, continuous_update=False)
        self._bracket.observe(self._typed, "value")
        parts = [caption(kit, lesson, name), self._menu, self._bracket]
        self.box = kit.make(ipywidgets.Box, "control", name, "menu", children=parts)

    def show(self, offer: Offer) -> None:
        self._showing = True
        try:
            if dict(self._menu.options) != offer.choices:
                self._menu.options = offer.choices
            self._menu.value = next(iter(offer.chosen), None)
            self._bracket.value = offer.bracket
        finally:
            self._showing = False

    def _chose(self, change: Bunch) -> None:
        """Another choice starts with no bracket, since the old one was about something else."""
        if not self._showing and change.new is not None:
            self._changed({self._name: change.new})

    def _typed(self, change: Bunch) -> None:
        choice = self._menu.value
        if not self._showing and choice:
            bracket = change.new.strip("()[] ")
            self._changed({self._name: f"{choice} ({bracket})" if bracket else choice})


class TicksRow:
    """A grid of check boxes, in the widget `box`."""

    def __init__(
        self, kit: Kit, lesson: type[Lesson], name: str, changed: Change, ticks: Ticks
    ) -> None:
        self._name = name
        self._changed = changed
        self._showing = False
        self._boxes = {}
        for item, label in ticks.labels.items():
            self._boxes[item] = kit.make(
                ipywidgets.Checkbox,
                f"tick-{item}",
                description=html(label).replace("sub>", "em>"),
                description_allow_html=True,
                tooltip=item,
                indent=False,
            )
            self._boxes[item].observe(self._ticked, "value")
        parts = [caption(kit, lesson, name), *self._boxes.values()]
        self.box = kit.make(ipywidgets.Box, "control", name, "ticks", children=parts)

    def show(self, offer: Offer) -> None:
        self._showing = True
        try:
            for item, box in self._boxes.items():
                box.value = item in offer.chosen
        finally:
            self._showing = False

    def _ticked(self, _change: Bunch) -> None:
        if not self._showing:
            ticked = [item for item, box in self._boxes.items() if box.value]
            self._changed({self._name: ", ".join(ticked)})
