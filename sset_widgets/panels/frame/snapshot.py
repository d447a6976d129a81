"""The picture that a saved notebook keeps, for when it is opened without its kernel."""

import asyncio
import base64
import uuid
from typing import NamedTuple

from IPython.display import display, update_display

from ...charts import Figure
from ...charts.static import render
from ...charts.words import paragraphs
from .still import PICTURE_WIDTH

_QUIET = 3.0  # seconds without a change before a snapshot is drawn, since a step must wait for it
# With no kernel, JupyterLab would put "model not found" where the panel was. The panel's own style
# sheet is then not loaded, so the snapshot brings the rule that hides that output.
_DEAD = ".jp-OutputArea-child:has(+ * .sset-snapshot):not(:has(.sset-panel)) { display: none; }"
_NOTE = f"<style>{_DEAD}</style><p><i>Run this cell for the live panel.</i></p>"


class _Scene(NamedTuple):
    figure: Figure
    tab: str


class Snapshot:
    """The last finished picture, in an output that its panel hides for as long as it lives."""

    def __init__(self) -> None:
        self.key = f"sset-{uuid.uuid4().hex}"  # the output's id, and its CSS class
        self._loop: asyncio.AbstractEventLoop | None = None
        self._latest: _Scene | None = None
        self._drawn = False

    def display(self) -> None:
        try:
            self._loop = asyncio.get_running_loop()
        except RuntimeError:  # outside a kernel there is no loop, and no notebook to save
            return
        display(self._output(), display_id=self.key, raw=True)

    def update(self, figure: Figure, tab: str) -> None:
        """It is drawn between cells, since matplotlib's settings are shared with the user's."""
        self._latest = _Scene(figure, tab)
        if self._loop:
            delay = _QUIET if self._drawn else 0.0
            self._loop.call_soon_threadsafe(self._loop.call_later, delay, self._draw, self._latest)

    def _draw(self, scene: _Scene) -> None:
        if scene is self._latest:
            update_display(self._output(), display_id=self.key, raw=True)

    def _output(self) -> dict[str, str]:
        body = ""
        data = {"text/plain": ""}
        if self._latest:
            figure, tab = self._latest
            charts = figure.tabs.get(tab) or next(iter(figure.tabs.values()), [])
            (picture,) = render([charts], figure.title, ["png"])
            png = base64.b64encode(picture).decode()
            body = paragraphs([figure.answer])
            body += f'<img width="{PICTURE_WIDTH}" src="data:image/png;base64,{png}">'
            data = {"text/plain": repr(figure), "image/png": png}
            self._drawn = True
        data["text/html"] = f'<div class="sset-snapshot {self.key}">{body}{_NOTE}</div>'
        return data
