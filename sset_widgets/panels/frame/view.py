"""The part of a panel that shows a figure: its answer, the open tab, and the pointer's reading."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from html import escape

import ipywidgets

from ...charts import Axis, Chart, Figure, html, viewing
from ...charts.kit import Kit
from ...charts.live import Plot
from ...charts.tables import FINDINGS, tables_html
from ...charts.words import paragraphs
from ...parallel.locks import ForkSafeLock

Point = Sequence[float]  # fractions of the way across and up a plot

_THIN = 0.03  # a drag that is thinner than this, in fractions of the plot, leaves that axis alone
_STALE = "sset-stale"


def _tab_names(figure: Figure) -> tuple[str, ...]:
    of_tables = [table.tab for table in figure.tables if table.tab not in ("", FINDINGS)]
    return tuple(dict.fromkeys([*figure.tabs, *of_tables, FINDINGS]))


def _answer_html(figure: Figure) -> str:
    """There is room for the answer and one warning."""
    warnings = list(figure.warnings[:1])
    if len(figure.warnings) > 1:
        warnings[0] += f" ({len(figure.warnings) - 1} more under {FINDINGS})"
    return paragraphs(figure.findings[:1]) + paragraphs(warnings, "sset-warning")


def _words_html(figure: Figure, tab: str) -> str:
    """The sentences and tables of a tab."""
    tables = [table for table in figure.tables if (table.tab or FINDINGS) == tab]
    words = ""
    if tab == FINDINGS:
        words += paragraphs(figure.warnings, "sset-warning")
        if not figure.findings_are_a_table:
            words += paragraphs(figure.findings)
    if tables:
        words += tables_html(tables)
    return words


def _narrowed(axis: Axis, start: float, stop: float) -> Axis:
    return viewing.zoomed(axis, start, stop) if abs(stop - start) > _THIN else axis


class View:
    """A figure, in the widget `box`. Only the open tab is drawn.

    `lock` is held for a change of tab, and the caller holds it for anything else. `note` stands
    under the charts while the pointer is elsewhere.
    """

    def __init__(self, kit: Kit, lock: ForkSafeLock, note: str) -> None:
        self._kit = kit
        self._lock = lock
        self._note = html(note)
        self._figure = Figure()
        self._pinned = Figure()
        self._zooms: dict[tuple[str, int], Chart] = {}  # by tab and place in it
        self._plots: list[Plot] = []
        self._pages: list[ipywidgets.Box] = []  # empty, since all tabs share the stage

        self._answer = kit.make(ipywidgets.HTML, "answer")
        self._tabs = kit.make(ipywidgets.Tab)
        self._tabs.observe(self._changed_tab, "selected_index")
        self._stage = kit.box("plots")
        self._words = kit.make(ipywidgets.HTML, "findings")
        self._footer = kit.make(ipywidgets.HTML, "footer", value=self._note)
        self._status = kit.make(ipywidgets.HTML, "status")
        bar = kit.box("bar", self._footer, self._status)
        parts = [self._answer, self._tabs, self._stage, bar]
        self.box = kit.make(ipywidgets.VBox, "view", children=parts)

    @property
    def tab(self) -> str:
        """The name of the open tab."""
        index = self._tabs.selected_index or 0
        return self._tabs.titles[index] if index < len(self._tabs.titles) else ""

    @property
    def as_seen(self) -> Figure:
        """The figure with its zooms and its pinned curves."""
        return replace(self._figure, tabs={tab: self._seen(tab) for tab in self._figure.tabs})

    def show(self, figure: Figure) -> None:
        self._figure = figure
        self._offer_tabs(_tab_names(figure))
        self._answer.value = _answer_html(figure)
        self.box.remove_class(_STALE)
        self._draw()

    def fade(self) -> None:
        """Mark what is drawn as belonging to other values."""
        self.box.add_class(_STALE)

    def fail(self, text: str) -> None:
        """Put an error in place of the answer. The charts fade, and the numbers go."""
        self.fade()
        self._figure = Figure(self._figure.tabs)
        self._answer.value = f'<p class="sset-error">{escape(text)}</p>'
        self.report("")
        self._draw()

    def report(self, work: str) -> None:
        """Say what is being computed, if anything."""
        self._status.value = f'<i class="sset-busy">{html(work)}</i>' if work else ""

    def toggle_pin(self) -> bool:
        """Keep the present curves for comparison, or drop those kept. Say if any now are."""
        self._pinned = Figure() if self._pinned.tabs else self._figure
        self._draw()
        return bool(self._pinned.tabs)

    def hover(self, index: int | None, point: Point) -> None:
        """Read off a point of the open tab's chart, or of none."""
        charts = self._seen(self.tab)
        if index is None or index >= len(charts):
            self._footer.value = self._note
            return
        chart = charts[index]
        hint = "Drag to zoom"
        if self._zoom(self.tab, index):
            hint += ", click to zoom out"
        elif chart.click:
            hint += ", click to choose"
        reading = html(viewing.reading(chart, *point))
        self._footer.value = f'<b class="sset-reading">{reading}</b> <small>{hint}.</small>'

    def drag(self, index: int, start: Point, stop: Point) -> None:
        """Zoom in on a rectangle."""
        charts = self._seen(self.tab)
        if index < len(charts):
            x = _narrowed(charts[index].x, start[0], stop[0])
            y = _narrowed(charts[index].y, start[1], stop[1])
            self._zooms[self.tab, index] = Chart("", x, y)
            self._draw()

    def click(self, index: int, point: Point) -> Mapping[str, object]:
        """Zoom out, or else give the changes that the chart asks for."""
        charts = self._seen(self.tab)
        if index >= len(charts):
            return {}
        if self._zoom(self.tab, index):
            del self._zooms[self.tab, index]
            self._draw()
            return {}
        chart = charts[index]
        if not chart.click:
            return {}
        return chart.click(viewing.value_at(chart.x, point[0]), viewing.value_at(chart.y, point[1]))

    def _zoom(self, tab: str, index: int) -> Chart | None:
        """A zoom holds for as long as its chart plots the same quantities."""
        zoom = self._zooms.get((tab, index))
        return zoom if zoom and viewing.alike(zoom, self._figure.tabs[tab][index]) else None

    def _seen(self, tab: str) -> list[Chart]:
        pinned = self._pinned.tabs.get(tab, [])
        seen = []
        for index, chart in enumerate(self._figure.tabs.get(tab, [])):
            if index < len(pinned) and viewing.alike(chart, pinned[index]):
                chart = viewing.over(chart, pinned[index])
            zoom = self._zoom(tab, index)
            seen.append(replace(chart, x=zoom.x, y=zoom.y) if zoom else chart)
        return seen

    def _offer_tabs(self, names: tuple[str, ...]) -> None:
        if names == self._tabs.titles:
            return
        opened = self.tab
        while len(self._pages) < len(names):
            self._pages.append(self._kit.box("page"))
        with self._tabs.hold_trait_notifications():
            self._tabs.children = self._pages[: len(names)]
        self._tabs.titles = names
        self._tabs.selected_index = names.index(opened) if opened in names else 0

    def _changed_tab(self, _change: object) -> None:
        with self._lock:
            self._draw()

    def _draw(self) -> None:
        charts = self._seen(self.tab)
        while len(self._plots) < len(charts):
            self._plots.append(Plot(self._kit))
        shown = []
        for plot, chart in zip(self._plots, charts, strict=False):
            plot.show(chart, alone=len(charts) == 1)
            shown.append(plot.box)
        self._words.value = _words_html(self._figure, self.tab)
        if self._words.value:
            shown.append(self._words)
        self._stage.children = shown
