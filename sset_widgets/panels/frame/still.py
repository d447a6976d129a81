"""A figure as a report has it: outputs that need no kernel."""

import base64
import json
import os
from collections.abc import Sequence

from IPython.display import display

from ...charts import Chart, Figure, Table
from ...charts.figure import NUMBERS, SVG, VERDICT
from ...charts.static import render
from ...charts.tables import tables_html
from ...charts.words import download_link, paragraphs

PICTURE_WIDTH = 950  # pixels


def display_still(figure: Figure) -> None:
    """Show the verdict, then the pictures with their captions, and then the detail."""
    _display_opening(figure)
    for charts in filter(None, figure.tabs.values()):
        _display_picture(charts)
        _display_caption(charts)
    _display_detail(figure)


def _display_opening(figure: Figure) -> None:
    opening = paragraphs(figure.findings[:VERDICT])
    if figure.has_verdict:
        headline = Table("", [], list(figure.headline.items())).html(css="sset-headline")
        opening = f'<div class="sset-verdict">{opening}</div>{headline}'
    opening += paragraphs(figure.warnings, "sset-warning")
    results = {
        "numbers": figure.numbers,
        "findings": figure.findings,
        "verdict": figure.verdict,
        "warnings": figure.warnings,
        "headline": figure.headline,
    }
    # JSON has no infinity, and a state that is alone lives for ever.
    text = json.dumps(results, default=lambda numpy_value: numpy_value.tolist())
    as_json = json.loads(text, parse_constant=lambda _: None)
    display({"text/html": opening, "text/plain": repr(figure), NUMBERS: as_json}, raw=True)


def _display_picture(charts: Sequence[Chart]) -> None:
    """An HTML report uses the SVG. A notebook needs the PNG, unless SSET_PICTURES is "svg"."""
    data = {"text/plain": "; ".join(chart.title for chart in charts)}
    if os.environ.get("SSET_PICTURES") == "svg":
        (svg,) = render([charts], "", ["svg"])
    else:
        svg, png = render([charts], "", ["svg", "png"])
        data["image/png"] = base64.b64encode(png).decode()
    data[SVG] = svg.decode()
    display(data, metadata={"image/png": {"width": PICTURE_WIDTH}}, raw=True)


def _display_caption(charts: Sequence[Chart]) -> None:
    captions = list(dict.fromkeys(chart.caption for chart in charts))  # each only once
    caption = "Left: {} Right: {}".format(*captions) if len(captions) == 2 else " ".join(captions)
    if caption:
        html = paragraphs([caption], "sset-caption")
        display({"text/html": html, "text/plain": caption}, raw=True)


def _display_detail(figure: Figure) -> None:
    sentences = [] if figure.findings_are_a_table else figure.findings[VERDICT:]
    lines = [*sentences, *(line for table in figure.tables for line in table.lines())]
    if lines:
        html = f"<h3>In detail</h3>{paragraphs(sentences)}{tables_html(figure.tables)}"
        for name, text in figure.files.items():
            html += f"<p>{download_link(name, text.encode())}</p>"
        display({"text/html": html, "text/plain": "\n".join(lines)}, raw=True)
