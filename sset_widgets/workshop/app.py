"""`sset app`: the lessons as pages with live panels, and without their code and exercises."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import nbformat

from ..lessons import NOTEBOOKS
from ..parallel.cores import worker_cap
from ..reports.markdown import markdown
from ..reports.suite import THEORY_TAG, Notebook, open_notebook, tags
from .server import Server
from .settings import serving_from


@dataclass(frozen=True)
class Entry:
    """A lesson as the first page lists it."""

    file: str
    title: str
    question: str  # HTML


def serve(
    names: Sequence[str], *, host: str, port: int, max_visitors: int, arguments: Sequence[str]
) -> None:
    """Serve notebooks until the server is stopped.

    Parameters
    ----------
    names
        Short names or paths. With none, every lesson is served.
    host, port
        Where to listen.
    max_visitors
        The most lesson pages that may be open at once.
    arguments
        Further options for Voilà.

    Raises
    ------
    ValueError
        If a notebook cannot be found or read, or SSET_WORKERS is not a count.
    """
    worker_cap()  # so that the tutor hears of a bad value, and not every visitor
    notebooks = [open_notebook(name) for name in names or NOTEBOOKS]
    alone = len(notebooks) == 1
    with tempfile.TemporaryDirectory() as folder, serving_from(Path(folder)):
        entries = [_publish(notebook, Path(folder), alone) for notebook in notebooks]
        server = Server.instance(lessons=entries, max_visitors=max_visitors)
        target = entries[0].file if alone else "."
        server.initialize([target, f"--Voila.ip={host}", f"--port={port}", *arguments])
        server.start()


def _publish(notebook: Notebook, folder: Path, alone: bool) -> Entry:
    """Write a notebook to the folder, with its panels ahead of its theory."""
    node = notebook.node
    opening = next((cell.source for cell in node.cells if cell.cell_type == "markdown"), "")
    heading, _, text = opening.strip("# \n").partition("\n")
    title = heading or notebook.path.stem
    question, _, _ = text.strip().partition("\n\n")

    node.metadata.update(title=title, alone=alone)
    node.cells.sort(key=lambda cell: THEORY_TAG in tags(cell))
    nbformat.write(node, folder / notebook.path.name)
    return Entry(file=notebook.path.name, title=title, question=markdown(question))
