"""The side of a panel that shows a figure: its answer, the open tab, and the pointer's reading."""

import json
import threading
from collections.abc import Callable
from dataclasses import replace
from html import escape
from typing import Any

import ipywidgets

from ..charts import Chart, html, viewing
from ..charts.figure import Figure
from ..charts.live import Plot
from ..charts.tables import tables_html
from ..charts.words import paragraphs

_FINDINGS = "Findings"
_MOST_TABS = 10
_THIN = 0.03  # a drag that is thinner than this, in fractions of the plot, leaves that axis alone


def box(css: str, *children: Any) -> Any:
    return ipywidgets.Box(children, _dom_classes=[css])


class View(ipywidgets.VBox):
    """Only the open tab is drawn. `changed` hears what a click on a chart asks for."""

    def __init__(self, changed: Callable[[dict[str, Any]], None]) -> None:
        self.lock = threading.RLock()  # held while widgets change
        self.figure, self.pinned = Figure({}), Figure({})
        self._changed, self._zooms = changed, dict[tuple[str, int], Chart]()
        self.answer, self.status, self.findings, self.footer = (
            ipywidgets.HTML(_dom_classes=[f"sset-{name}"])
            for name in ("answer", "status", "findings", "footer")
        )
        self.plots, self._pages = [Plot(), Plot()], [box("sset-page") for _ in range(_MOST_TABS)]
        self.tabs, self._stage = ipywidgets.Tab(), box("sset-plots")
        self.tabs.observe(lambda _: self.draw(), "selected_index")
        self.hover, self.gesture = (
            ipywidgets.Text(_dom_classes=[f"sset-{n}"]) for n in ("hover", "gesture")
        )
        self.hover.observe(self._pointed, "value")
        self.gesture.observe(self._pointed, "value")
        self.pin = ipywidgets.Button(description="Pin")
        self.pin.on_click(self._toggle_pin)
        self.owned = [*self.plots, *self._pages, self.findings]
        last = box("sset-bar", self.footer, self.status, self.hover, self.gesture)
        super().__init__([self.answer, self.tabs, self._stage, last], _dom_classes=["sset-view"])

    @property
    def tab(self) -> str:
        names = [*self.figure.tabs, _FINDINGS]
        return names[min(self.tabs.selected_index or 0, len(names) - 1)]

    def show(self, figure: Figure) -> None:
        names, opened = (*figure.tabs, _FINDINGS), self.tab if self.figure.tabs else ""
        self.figure = figure
        if names != self.tabs.titles:
            with self.tabs.hold_trait_notifications():
                self.tabs.children = self._pages[: len(names)]
            self.tabs.titles = names
            self.tabs.selected_index = names.index(opened) if opened in names else 0
        more = f" ({len(figure.warnings) - 1} more under {_FINDINGS})" * (len(figure.warnings) > 1)
        warning = paragraphs([text + more for text in figure.warnings[:1]], "sset-warning")
        self.answer.value = paragraphs(figure.findings[:1]) + warning
        self.remove_class("sset-stale")
        self.draw()

    def fail(self, text: str) -> None:
        """What is still drawn belongs to other values, so it fades and its numbers go."""
        self.add_class("sset-stale")
        self.figure = replace(self.figure, findings=(), tables=(), warnings=(), pending="")
        self.answer.value = f'<p class="sset-error">{escape(text)}</p>'
        self.report("")
        self.draw()

    def report(self, work: str) -> None:
        self.status.value = f'<i class="sset-busy">{html(work)}</i>' if work else ""

    def _toggle_pin(self, button: Any) -> None:
        self.pinned = Figure({}) if self.pinned.tabs else self.figure
        button.description = "Unpin" if self.pinned.tabs else "Pin"
        self.draw()

    def draw(self) -> None:
        with self.lock:
            figure, tab = self.figure, self.tab
            if tab == _FINDINGS:
                words = paragraphs(figure.warnings, "sset-warning") + paragraphs(figure.findings)
                self.findings.value = words + tables_html(figure.tables)
                self._stage.children = [self.findings]
                return
            for i, chart in enumerate(figure.tabs[tab]):
                for pinned in self.pinned.tabs.get(tab, ())[i : i + 1]:
                    chart = viewing.over(chart, pinned) if viewing.alike(chart, pinned) else chart
                if (zoom := self._zooms.pop((tab, i), None)) and viewing.alike(chart, zoom):
                    self._zooms[tab, i] = chart = replace(chart, x=zoom.x, y=zoom.y)
                self.plots[i].show(chart, alone=len(figure.tabs[tab]) == 1)
            self._stage.children = self.plots[: len(figure.tabs[tab])]

    def _pointed(self, change: Any) -> None:
        """Act on a message from pointer.js."""
        index, *places = json.loads(change.new.split()[0])
        if not places or index >= len(self.figure.tabs.get(self.tab, ())):
            self.footer.value = ""
            return
        chart, key = self.plots[index].chart, (self.tab, index)
        if change.owner is self.gesture:
            if len(places) == 4:
                ends = zip((chart.x, chart.y), places[:2], places[2:], strict=True)
                x, y = (viewing.zoomed(a, *e) if abs(e[1] - e[0]) > _THIN else a for a, *e in ends)
                self._zooms[key] = replace(chart, x=x, y=y)
            elif not self._zooms.pop(key, None) and chart.click:
                self._changed(dict(chart.click(*map(viewing.value_at, (chart.x, chart.y), places))))
            self.draw()
            return
        click = "zoom out" if key in self._zooms else "choose" if chart.click else ""
        hint = "Drag to zoom" + f", click to {click}" * bool(click)
        reading = html(viewing.reading(chart, places[0], places[1]))
        self.footer.value = f'<b class="sset-reading">{reading}</b> <small>{hint}.</small>'
