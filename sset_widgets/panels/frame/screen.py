"""All the widgets of a panel, and what a person does with them. A headless run has none."""

from collections.abc import Callable, Mapping
from html import escape
from typing import Any, NamedTuple

from traitlets import Bunch

from ...charts import Figure
from ...charts.figure import FORMATS
from ...charts.kit import Kit
from ...charts.words import download_link
from ...lessons import Lesson
from ...lessons.controls import Offer
from ...parallel.locks import ForkSafeLock
from .controls import Change
from .page import Page
from .side import PYTHON, Actions, Side
from .snapshot import Snapshot
from .view import View


class Owner(NamedTuple):
    """What a screen needs of its panel."""

    adjust: Change  # a person changed one control, or clicked on a chart
    set: Change  # a preset or a button set these values
    shown: Callable[[], None]  # the page has loaded
    as_code: Callable[[], str]  # the line that builds the panel


class Screen:
    """`lock` is held while the view changes: by the caller, for `show`, `report` and `fail`."""

    def __init__(
        self,
        lesson: type[Lesson],
        values: Mapping[str, object],
        *,
        owner: Owner,
        lock: ForkSafeLock,
        name: str,
        note: str,
    ) -> None:
        self._name = name
        self._owner = owner
        self._lock = lock
        self._finished: Figure | None = None
        self._kit = Kit()
        self._view = View(self._kit, lock, note)
        self._actions = Actions(
            adjust=owner.adjust, set=owner.set, toggle_pin=self._toggle_pin, export=self._export
        )
        self._side = Side(self._kit, lesson, values, self._actions)
        self._sides = {lesson: self._side}
        self.snapshot = Snapshot()
        page = self._kit.make(Page, "agent", snapshot=self.snapshot.key)
        page.observe(self._hovered, "hover")
        page.on_msg(self._heard)
        self._body = self._kit.box("body", self._side.box, self._view.box)
        self.widgets = [page, self._body]

    def use(self, lesson: type[Lesson], values: Mapping[str, object]) -> None:
        """Show the controls of `lesson`. A preset may change it, as from a beam's to a cavity's."""
        if lesson not in self._sides:
            self._sides[lesson] = Side(self._kit, lesson, values, self._actions)
        self._side = self._sides[lesson]
        self._body.children = [self._side.box, self._view.box]

    def show_values(self, values: Mapping[str, object], offers: Mapping[str, Offer]) -> None:
        self._side.show(values, offers)

    def show(self, figure: Figure | None) -> None:
        """Draw a figure. None means that the first one for new values is slow in coming."""
        self._finished = None
        if figure is None:
            self._view.fade()
            self.report("Computing…")
            return
        self._view.show(figure)
        if figure.pending:
            self.report(f"Computing {figure.pending}…")
        else:
            self._finished = figure
            self.report("")
            self.snapshot.update(figure, self._view.tab)

    def report(self, work: str) -> None:
        self._view.report(work)

    def fail(self, error: Exception) -> None:
        """A refusal speaks for itself. Any other error is a fault, and is named."""
        text = str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"
        self._finished = None
        self._side.fail()
        self._view.fail(text)

    def close(self) -> None:
        self._kit.close()

    def _toggle_pin(self) -> bool:
        with self._lock:
            return self._view.toggle_pin()

    def _export(self, kind: str) -> str:
        """A picture is the figure as it is seen. The CSV has all of its data, and no others."""
        if kind == PYTHON:
            return f"<code>{escape(self._owner.as_code())}</code>"
        with self._lock:
            if self._finished is None:
                return "There is no finished figure to export yet."
            figure = self._finished if kind == "csv" else self._view.as_seen
        if kind in FORMATS:
            return download_link(f"{self._name}.{kind}", figure.export(kind), FORMATS[kind])
        if kind in figure.files:
            return download_link(kind, figure.files[kind].encode())
        return f"There is no {escape(kind)} yet."

    def _hovered(self, change: Bunch) -> None:
        with self._lock:
            self._view.hover(change.new.get("plot"), change.new.get("at", ()))

    def _heard(self, _page: Page, message: Mapping[str, Any], _buffers: object) -> None:
        match message:
            case {"event": "shown"}:
                self._owner.shown()
            case {"event": "drag", "plot": index, "from": start, "to": stop}:
                with self._lock:
                    self._view.drag(index, start, stop)
            case {"event": "click", "plot": index, "at": point}:
                with self._lock:
                    changes = self._view.click(index, point)
                if changes:
                    self._owner.adjust(changes)
