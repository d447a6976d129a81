"""Self-contained HTML: a notebook's outputs, and the page around them."""

import base64
import platform
from collections.abc import Collection, Mapping
from html import escape
from importlib.metadata import version

import jinja2
from nbconvert.filters.ansi import strip_ansi
from nbformat import NotebookNode

from ..charts import html
from ..charts.figure import SVG
from .markdown import image, markdown
from .suite import THEORY_TAG, Notebook, tags

_PAGES = jinja2.Environment(loader=jinja2.PackageLoader(__package__), autoescape=True)
_PAGES.filters["typeset"] = html  # for our own words only: a user's title stays as typed
_PAGES.globals.update(version=version, python=platform.python_version())


def _output(output: NotebookNode) -> str:
    """The best form of one output that needs no script."""
    if output.output_type == "stream":
        return f"<pre>{escape(strip_ansi(output.text))}</pre>" if output.text.strip() else ""

    data = output.get("data", {})
    attributes = f'class="figure" alt="{escape(data.get("text/plain", ""))}"'
    for kind in (SVG, "image/svg+xml"):
        if kind in data:
            return image("image/svg+xml", data[kind].encode(), attributes)
    for kind in ("image/png", "image/jpeg"):
        if kind in data:
            return image(kind, base64.b64decode(data[kind]), attributes)
    if "text/html" in data:
        return str(data["text/html"])
    for kind in ("text/markdown", "text/latex"):
        if kind in data:
            return markdown(data[kind])
    if "text/plain" in data:
        return f"<pre>{escape(data['text/plain'])}</pre>"
    return ""


def _words(notebook: Notebook, cell: NotebookNode) -> str:
    return markdown(cell.source, notebook.path.parent, cell.get("attachments"))


def prepare(notebook: Notebook) -> None:
    """Typeset a notebook's equations while its kernel works. They are kept for `report`."""
    for cell in notebook.node.cells:
        if cell.cell_type == "markdown":
            _words(notebook, cell)


def render(template: str, **content: object) -> bytes:
    """One of the pages in `templates`. Text is escaped there, unless it is marked `safe`."""
    return _PAGES.get_template(template).render(content).encode(errors="replace")


def report(
    notebook: Notebook,
    executed: NotebookNode,
    values: Mapping[str, object],
    given: Collection[str],
) -> bytes:
    """The results first; then the `values`, of which some were `given`, and the theory."""
    body: list[str] = []
    theory: list[str] = []
    for cell in executed.cells:
        if cell.cell_type == "markdown":
            section = theory if THEORY_TAG in tags(cell) else body
            section.append(_words(notebook, cell))
        body += [_output(output) for output in cell.get("outputs", [])]
    return render(
        "report.html",
        notebook=notebook,
        body=body,
        theory=theory,
        values=values,
        given=given,
    )
