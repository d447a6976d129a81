"""One report: run a notebook with checked parameters, and write what came out."""

import copy
import platform
from collections.abc import Collection
from dataclasses import dataclass
from html import escape
from importlib.metadata import version
from typing import Any

import nbformat

from ..charts.figure import NUMBERS, Table
from . import page
from .suite import THEORY_TAG, Notebook, tags

_WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


def versions() -> str:
    names = ("sset-widgets", "numpy", "scipy", "matplotlib", "papermill")
    packages = ", ".join(f"{name} {version(name)}" for name in names)
    return f"<footer>Made with {packages} and Python {platform.python_version()}.</footer>"


@dataclass(frozen=True)
class Report:
    notebook: Notebook
    values: dict[str, Any]
    given: Collection[str]
    executed: Any

    def _outputs(self) -> list[Any]:
        return [output for cell in self.executed.cells for output in cell.get("outputs", [])]

    def results(self) -> list[dict[str, Any]]:
        """Each panel's `numbers`, `findings` and `warnings`."""
        return [o.data[NUMBERS] for o in self._outputs() if NUMBERS in o.get("data", {})]

    def _parameters(self) -> str:
        rows = [
            [
                name,
                self.notebook.meaning(name),
                self.notebook.shown(name, value),
                "" if name in self.given else "default",
            ]
            for name, value in self.values.items()
            if name != "title" and value is not None
        ]
        return Table("", ["name", "meaning", "value", ""], rows).html(most=len(rows))

    def html(self) -> bytes:
        """The results first; then the parameters, and the theory behind them."""
        title, folder = str(self.values["title"]), str(self.notebook.path.parent)
        results = [f'<p class="subject">{escape(title)}</p>']
        theory: list[str] = []
        for cell in self.executed.cells:
            if cell.cell_type == "markdown":
                text = page.markdown(cell.source, folder, cell.get("attachments"))
                (theory if THEORY_TAG in tags(cell) else results).append(text)
            results += map(page.output_html, cell.get("outputs", []))
        parameters = ["<h2>Parameters</h2>", table] if (table := self._parameters()) else []
        return page.page(
            title or self.notebook.path.stem, [*results, *parameters, *theory, versions()]
        )

    def ipynb(self) -> bytes:
        return str(nbformat.writes(self.executed)).encode(errors="replace")


def run(notebook: Notebook, given: dict[str, Any]) -> Report:
    """The parameters are checked before a kernel starts."""
    import papermill

    values = notebook.check(given)
    parameters = {n: values[n] for n in given if n in notebook.defaults}
    try:
        executed = papermill.execute_notebook(
            copy.deepcopy(notebook.node),
            None,
            {n: list(v) if isinstance(v, tuple) else v for n, v in parameters.items()},
            kernel_name="python3",
            language="python",
            progress_bar=False,
            resources={"metadata": {"path": str(notebook.path.resolve().parent)}},
            extra_arguments=["--log-level=ERROR", "--HistoryManager.enabled=False"],
        )
    except papermill.PapermillExecutionError as error:
        kind = "" if error.ename == "ValueError" else f"{error.ename}: "
        raise ValueError(kind + " ".join(error.evalue.split())[:600]) from None
    except (RuntimeError, KeyError) as error:  # the kernel died, or there is none
        raise ValueError(f"the kernel failed ({error}): run `sset doctor`") from None
    # Stored widget state would reopen as dead controls.
    executed.metadata.pop("widgets", None)
    executed.metadata.papermill.pop("input_path", None)
    report = Report(notebook, values, given.keys(), executed)
    for output in report._outputs():
        if output.get("data", {}).pop(_WIDGET_VIEW, None):
            output.data.pop("text/plain", None)
    return report
