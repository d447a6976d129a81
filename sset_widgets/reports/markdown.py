"""A notebook's Markdown as HTML that needs no script: each equation becomes a picture."""

import base64
import re
from collections.abc import Mapping
from html import escape
from pathlib import Path

from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from ziamath.zmath import Latex

from ..parallel.cache import cached

_FONT_SIZE = 16  # px, as in report.css


def image(kind: str, data: bytes, attributes: str) -> str:
    """An HTML image that holds its own data, whose media type is `kind`."""
    return f'<img src="data:{kind};base64,{base64.b64encode(data).decode()}" {attributes}>'


def _depth(svg: str) -> float:
    """How far an equation reaches below its baseline, which lies at y = 0, in px."""
    view_box = re.findall(r'viewBox="([^"]*)"', svg)[0]
    _, top, _, height = map(float, view_box.split())
    return top + height


@cached
def _equation(latex: str, inline: bool) -> str:
    try:
        svg = Latex(" ".join(latex.split()), size=_FONT_SIZE, inline=inline).svg()
    except Exception:  # LaTeX that ziamath lacks; it raises many kinds
        return f"<code>{escape(latex)}</code>"
    attributes = f'class="math" alt="{escape(latex)}" style="vertical-align:{-_depth(svg):.1f}px"'
    picture = image("image/svg+xml", svg.encode(), attributes)
    return picture if inline else f'<span class="equation">{picture}</span>'


class _Renderer(IPythonRenderer):
    def inline_math(self, body: str) -> str:
        return _equation(body, inline=True)

    def block_math(self, body: str) -> str:
        return _equation(body, inline=False)

    def latex_environment(self, name: str, body: str) -> str:
        return _equation(rf"\begin{{{name}}}{body}\end{{{name}}}", inline=False)


def markdown(
    source: str,
    folder: Path = Path(),
    attachments: Mapping[str, Mapping[str, str]] | None = None,
) -> str:
    """Typeset Markdown. Its images, from the `folder` or the cell's `attachments`, are embedded."""
    renderer = _Renderer(
        escape=False,
        exclude_anchor_links=True,
        embed_images=True,
        path=str(folder),
        attachments=attachments,
    )
    return str(MarkdownWithMath(renderer=renderer).render(source))
