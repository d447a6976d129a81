"""The notebook around a panel: its parameters, and whether anyone is watching."""

import ast
import base64
import json
import os
from collections.abc import Mapping
from typing import Any

from IPython.core.getipython import get_ipython
from IPython.display import display

from ..charts.figure import NUMBERS, Figure
from ..inputs import unknown_name


def _assigned(source: str) -> list[str]:
    try:
        nodes = ast.walk(ast.parse(source))
    except SyntaxError:
        return []
    return [n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)]


def refuse_misspelt(namespace: Mapping[str, Any]) -> None:
    """papermill only warns of a name that the notebook lacks, and runs on with the default."""
    known: list[str] = []
    for source in namespace.get("In", ()):
        if source.startswith("# Parameters\n") and known:
            for name in _assigned(source):
                if name not in known and not name.startswith("PAPERMILL_"):
                    raise ValueError(unknown_name(name, known))
            return
        known += _assigned(source)


def headless() -> bool:
    """Whether a program is running this notebook. Such a one takes no keyboard input."""
    kernel = getattr(get_ipython(), "kernel", None)
    if kernel is None or os.environ.get("SERVER_SOFTWARE", "").startswith("voila"):
        return False
    return kernel.get_parent().get("content", {}).get("allow_stdin") is False


def picture(figure: Figure) -> tuple[dict[str, Any], dict[str, Any]]:
    """The data and metadata of an output that shows the charts."""
    data = {
        "image/png": base64.b64encode(figure.export("png")).decode(),
        "text/plain": "; ".join(chart.title for chart in figure.charts),
    }
    return data, {"image/png": {"width": 950}}


def _strict_json(value: Any) -> Any:
    """JSON has no infinity, and a state that is alone lives for ever."""
    return json.loads(json.dumps(value), parse_constant=lambda _: None)


def display_still(figure: Figure) -> None:
    """Findings, pictures and tables as ordinary outputs, which need no kernel to be read."""
    numbers = _strict_json(
        {"numbers": figure.numbers, "findings": figure.findings, "warnings": figure.warnings}
    )
    display(
        {"text/html": figure.findings_html(), "text/plain": repr(figure), NUMBERS: numbers},
        raw=True,
    )
    data, metadata = picture(figure)
    display(data | {"image/svg+xml": figure.export("svg").decode()}, metadata=metadata, raw=True)
    if any(table.rows for table in figure.tables):
        rows = [row for t in figure.tables if t.rows for row in ([t.title], t.header, *t.rows)]
        display(
            {"text/html": figure.tables_html(), "text/plain": "\n".join(map("\t".join, rows))},
            raw=True,
        )
