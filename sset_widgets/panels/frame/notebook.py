"""The notebook around a panel: who is running it, and which parameters it was given."""

import ast
import os
import re
from collections.abc import Collection, Mapping
from itertools import pairwise
from typing import Any

from IPython.core.getipython import get_ipython

from ...errors import unknown_name

_INJECTED = "# Parameters\n"  # how papermill heads the cell that it adds


def served() -> bool:
    """Whether Voilà runs this notebook, for a page that may come much later."""
    return "VOILA_PREHEAT" in os.environ


def headless() -> bool:
    """Whether a program is running this notebook. Such a one takes no keyboard input."""
    kernel = getattr(get_ipython(), "kernel", None)
    if kernel is None or served():
        return False
    request = kernel.get_parent().get("content", {})
    return request.get("allow_stdin") is False


def refuse_misspelt(namespace: Mapping[str, Any], fields: Collection[str]) -> None:
    """papermill only warns of a name that the notebook lacks, and runs on with the default.

    It puts its cell straight after the defaults. A person may head a cell in the same way, so a
    name is refused only if it is no field, and no other cell has any use for it.
    """
    if not headless():
        return
    cells = list(namespace.get("In", ()))
    for before, cell in pairwise(cells):
        if not cell.startswith(_INJECTED):
            continue
        declared = _assigned(before)
        elsewhere = " ".join(other for other in cells if other != cell)
        known = {*fields, *re.findall(r"\w+", elsewhere)}
        for name in _assigned(cell):
            if declared and name not in known and not name.startswith("PAPERMILL_"):
                raise ValueError(unknown_name(name, declared))


def _assigned(source: str) -> list[str]:
    """The names that a cell assigns, if it does nothing else."""
    try:
        tree = ast.parse(source)
    except SyntaxError:
        return []
    if not all(isinstance(line, ast.Assign | ast.AnnAssign) for line in tree.body):
        return []
    names = [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
    return [name.id for name in names if isinstance(name.ctx, ast.Store)]
