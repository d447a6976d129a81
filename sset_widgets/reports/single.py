"""One report: run a notebook with checked parameters, and write what came out."""

import copy
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import nbformat

from ..charts.figure import NUMBERS
from . import kernels, page
from .suite import THEORY_TAG, Notebook, tags

_WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


@dataclass(frozen=True)
class Report:
    notebook: Notebook
    values: dict[str, Any]
    given: Collection[str]
    executed: Any
    results: list[dict[str, Any]]  # each panel's `numbers`, `headline`, `findings` and `warnings`

    def html(self) -> bytes:
        """The results first; then the parameters, and the theory behind them."""
        folder = self.notebook.path.parent
        body: list[str] = []
        theory: list[str] = []
        for cell in self.executed.cells:
            if cell.cell_type == "markdown":
                text = page.markdown(cell.source, folder, cell.get("attachments"))
                (theory if THEORY_TAG in tags(cell) else body).append(text)
            body += map(page.output_html, cell.get("outputs", []))
        return page.render("report.html", **vars(self), body=body, theory=theory)

    def ipynb(self) -> bytes:
        return str(nbformat.writes(self.executed)).encode(errors="replace")


def run(notebook: Notebook, given: dict[str, Any]) -> Report:
    """The parameters are checked before a kernel starts."""
    values = notebook.check(given)
    parameters = {n: values[n] for n in given if n in notebook.defaults}
    parameters = {n: list(v) if isinstance(v, tuple) else v for n, v in parameters.items()}
    folder = notebook.path.resolve().parent
    executed = kernels.execute(copy.deepcopy(notebook.node), parameters, folder)
    # Stored widget state would reopen as dead controls.
    executed.metadata.pop("widgets", None)
    executed.metadata.papermill.pop("input_path", None)
    outputs = [o.get("data", {}) for cell in executed.cells for o in cell.get("outputs", [])]
    for data in outputs:
        if data.pop(_WIDGET_VIEW, None):
            data.pop("text/plain", None)
    results = [data[NUMBERS] for data in outputs if NUMBERS in data]
    return Report(notebook, values, given.keys(), executed, results)
