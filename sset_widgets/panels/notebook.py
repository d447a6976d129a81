"""The notebook around a panel: its parameters, whether anyone is watching, and still outputs."""

import ast
import asyncio
import base64
import json
import os
import re
import uuid
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

from IPython.core.getipython import get_ipython
from IPython.display import display, update_display

from ..charts.figure import NUMBERS, SVG, VERDICT, Figure
from ..charts.static import render
from ..charts.tables import Table, tables_html
from ..charts.words import paragraphs
from ..errors import unknown_name

_QUIET = 3.0  # seconds without a change before a snapshot is drawn, since a step must wait for it
# JupyterLab would put "model not found" where the panel was, so that output is hidden.
_DEAD = ".jp-OutputArea-child:has(+ * .sset-snapshot):not(:has(.sset-panel)) { display: none; }"


def served() -> bool:
    """Whether Voilà runs this notebook, for a page that may come much later."""
    return "VOILA_PREHEAT" in os.environ


def headless() -> bool:
    """Whether a program is running this notebook. Such a one takes no keyboard input."""
    kernel = getattr(get_ipython(), "kernel", None)
    if kernel is None or served():
        return False
    return kernel.get_parent().get("content", {}).get("allow_stdin") is False


def _settings(source: str) -> list[str]:
    """The names that a cell assigns, if it does nothing else."""
    try:
        tree = ast.parse(source)
    except SyntaxError:
        return []
    if not all(isinstance(line, ast.Assign | ast.AnnAssign) for line in tree.body):
        return []
    return [n.id for n in ast.walk(tree) if isinstance(n, ast.Name) and type(n.ctx) is ast.Store]


def refuse_misspelt(namespace: Mapping[str, Any], fields: Collection[str]) -> None:
    """papermill only warns of a name that the notebook lacks, and runs on with the default.

    It puts its cell straight after the defaults. A person may head a cell in the same way, so a
    name is refused only if it is no field, and no other cell has any use for it.
    """
    cells = list(namespace.get("In", ())) if headless() else []
    for before, cell in pairwise(cells):
        if cell.startswith("# Parameters\n") and (declared := _settings(before)):
            words = set(re.findall(r"\w+", " ".join(other for other in cells if other != cell)))
            for name in set(_settings(cell)) - words - set(fields):
                if not name.startswith("PAPERMILL_"):
                    raise ValueError(unknown_name(name, declared))


def _text(html: str, plain: Sequence[str], **more: Any) -> None:
    if any(plain):
        display({"text/html": html, "text/plain": "\n".join(plain)} | more, raw=True)


def display_still(figure: Figure) -> None:
    """The verdict, the captioned pictures and then the detail, as outputs that need no kernel."""
    results = {n: getattr(figure, n) for n in ("numbers", "findings", "warnings", "headline")}
    results["verdict"] = figure.verdict
    # JSON has no infinity, and a state that is alone lives for ever.
    results = json.loads(json.dumps(results), parse_constant=lambda _: None)
    verdict, detail = figure.findings[:VERDICT], figure.findings[VERDICT:]
    headline = Table("", [], list(figure.headline.items())).html(css="sset-headline")
    opening = f'<div class="sset-verdict">{paragraphs(verdict)}</div>{headline}'
    if not figure.has_verdict:
        opening = paragraphs(verdict)
    opening += paragraphs(figure.warnings, "sset-warning")
    _text(opening, [repr(figure)], **{NUMBERS: results})
    for charts in filter(None, figure.tabs.values()):
        png, svg = render([charts], "", ["png", "svg"])
        data = {"image/png": base64.b64encode(png).decode(), SVG: svg.decode()}
        data["text/plain"] = "; ".join(chart.title for chart in charts)
        display(data, metadata={"image/png": {"width": 950}}, raw=True)
        sides = ("Left: ", "Right: ") if len(charts) == 2 else [""] * len(charts)
        caption = " ".join(side + chart.caption for side, chart in zip(sides, charts, strict=True))
        _text(paragraphs([caption], "sset-caption"), [caption])
    rows = ["\t".join(r) for t in figure.tables if t.rows for r in ([t.title], t.header, *t.rows)]
    _text(f"<h3>In detail</h3>{paragraphs(detail)}{tables_html(figure.tables)}", [*detail, *rows])


class Snapshot:
    """The last finished picture, in an output that its panel hides for as long as it lives."""

    def __init__(self) -> None:
        self.key = uuid.uuid4().hex
        self._loop: asyncio.AbstractEventLoop | None = None
        self._latest: tuple[Figure, str] | None = None
        self._delay = 0.0

    def display(self) -> None:
        with suppress(RuntimeError):  # outside a kernel there is no loop, and no notebook to save
            self._loop = asyncio.get_running_loop()
            display(self._output(), display_id=self.key, raw=True)

    def update(self, figure: Figure, tab: str) -> None:
        """It is drawn between cells, since matplotlib's settings are shared with the user's."""
        self._latest = latest = figure, tab

        def draw() -> None:
            if self._latest is latest:
                update_display(self._output(), display_id=self.key, raw=True)

        if loop := self._loop:
            loop.call_soon_threadsafe(loop.call_later, self._delay, draw)

    def _output(self) -> dict[str, str]:
        body, data = "", {"text/plain": ""}
        if self._latest:
            (figure, tab), self._delay = self._latest, _QUIET
            charts = figure.tabs.get(tab) or next(iter(figure.tabs.values()))
            png = base64.b64encode(render([charts], figure.title, ["png"])[0]).decode()
            image = f'<img width="950" src="data:image/png;base64,{png}">'
            body = paragraphs(figure.findings[:1]) + image
            data = {"text/plain": repr(figure), "image/png": png}
        note = f"<style>{_DEAD}</style><p><i>Run this cell for the live panel.</i></p>"
        data["text/html"] = f'<div class="sset-snapshot sset-{self.key}">{body}{note}</div>'
        return data
