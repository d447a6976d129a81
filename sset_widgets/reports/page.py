"""Self-contained HTML: typeset Markdown, a notebook's outputs, and the page around them."""

import base64
import platform
import re
from html import escape
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
from nbconvert.filters.ansi import strip_ansi
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from ziamath.zmath import Latex

from ..charts import html
from ..charts.figure import SVG
from ..parallel.cache import cached
from .suite import THEORY_TAG, Notebook, tags

_SIZE = 16
_PAGES = jinja2.Environment(loader=jinja2.PackageLoader(__package__), autoescape=True)
_PAGES.filters["typeset"] = html  # for our own words only: a user's title stays as typed
_PAGES.globals.update(version=version, python=platform.python_version())


def _image(kind: str, data: bytes, attributes: str) -> str:
    return f'<img src="data:{kind};base64,{base64.b64encode(data).decode()}" {attributes}>'


@cached
def _equation(latex: str, inline: bool) -> str:
    try:
        drawn = Latex(" ".join(latex.split()), size=_SIZE, inline=inline)
        svg = drawn.svg()
    except Exception:  # LaTeX that ziamath lacks; it raises many kinds
        return f"<code>{escape(latex)}</code>"
    _, top, _, height = map(float, re.findall(r'viewBox="([^"]*)"', svg)[0].split())
    look = f'class="math" alt="{escape(latex)}" style="vertical-align:{-(top + height):.1f}px"'
    image = _image("image/svg+xml", svg.encode(), look)
    return image if inline else f'<span class="equation">{image}</span>'


class _Renderer(IPythonRenderer):
    def inline_math(self, body: str) -> str:
        return _equation(body, True)

    def block_math(self, body: str) -> str:
        return _equation(body, False)

    def latex_environment(self, name: str, body: str) -> str:
        return _equation(rf"\begin{{{name}}}{body}\end{{{name}}}", False)


def markdown(source: str, folder: Path = Path(), attachments: Any = None) -> str:
    images: Any = {"embed_images": True, "path": str(folder), "attachments": attachments}
    renderer = _Renderer(escape=False, exclude_anchor_links=True, **images)
    return str(MarkdownWithMath(renderer=renderer).render(source))


def _output(output: Any) -> str:
    """The best form of one output that needs no script."""
    if output.output_type == "stream":
        return f"<pre>{escape(strip_ansi(output.text))}</pre>" if output.text.strip() else ""
    data = output.get("data", {})
    look = f'class="figure" alt="{escape(data.get("text/plain", ""))}"'
    if drawing := data.get(SVG) or data.get("image/svg+xml"):
        return _image("image/svg+xml", drawing.encode(), look)
    for kind in ("image/png", "image/jpeg"):
        if kind in data:
            return _image(kind, base64.b64decode(data[kind]), look)
    if "text/html" in data:
        return str(data["text/html"])
    if source := data.get("text/markdown") or data.get("text/latex"):
        return markdown(source)
    return f"<pre>{escape(data['text/plain'])}</pre>" if "text/plain" in data else ""


def render(template: str, **content: Any) -> bytes:
    """One of the pages in `templates`. Text is escaped there, unless it is marked `safe`."""
    return _PAGES.get_template(template).render(content).encode(errors="replace")


def report(notebook: Notebook, executed: Any, **content: Any) -> bytes:
    """The results first; then the parameters, and the theory behind them."""
    body, theory = list[str](), list[str]()
    for cell in executed.cells:
        if cell.cell_type == "markdown":
            words = markdown(cell.source, notebook.path.parent, cell.get("attachments"))
            (theory if THEORY_TAG in tags(cell) else body).append(words)
        body += map(_output, cell.get("outputs", []))
    return render("report.html", notebook=notebook, body=body, theory=theory, **content)
