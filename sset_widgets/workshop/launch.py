"""Setting up a learner's machine: copies of the notebooks, JupyterLab and the app."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import nbformat

from ..files import write_whole
from ..lessons import NOTEBOOKS
from ..reports.page import markdown
from ..reports.suite import THEORY_TAG, Notebook, open_notebook, shipped, tags

# The servers read their settings here, and Voilà its pages. The command line wins over them.
_JUPYTER = Path(__file__).with_name("jupyter")


def lab(folder: Path, copy_only: bool, arguments: Sequence[str]) -> int:
    """Copy the notebooks and examples, but never over a file that is there, and open the first."""
    folder.mkdir(parents=True, exist_ok=True)
    copied, kept = 0, []
    for source in sorted([*shipped("notebooks").glob("*.ipynb"), *shipped("examples").glob("*.*")]):
        target = folder / source.name
        if not os.path.lexists(target):
            write_whole(target, source.read_bytes())
            copied += 1
        elif not target.is_file() or target.read_bytes() != source.read_bytes():
            kept.append(source.name)
    print(f"Copied {copied} files to {folder}.", flush=True)
    if kept:
        print(f"Kept your own {', '.join(kept)}. Delete a file to get a fresh copy.", flush=True)
    return 0 if copy_only else _serve("jupyterlab", [f"{min(NOTEBOOKS)}.ipynb", *arguments], folder)


def _serve(module: str, arguments: Sequence[str], folder: Path) -> int:
    """Run a server until it ends. It gets Ctrl-C from the terminal, and a stop from us."""
    settings = dict(os.environ)
    for name in ("JUPYTER_PATH", "JUPYTER_CONFIG_PATH"):
        settings[name] = os.pathsep.join(filter(None, [settings.get(name), str(_JUPYTER)]))
    start = "import sset_widgets.cli, runpy"  # `cli` spares the server a slow import
    start += f"; runpy.run_module({module!r}, run_name='__main__', alter_sys=True)"
    command = [sys.executable, "-c", start, *arguments]
    with subprocess.Popen(command, cwd=folder, env=settings) as server:
        signal.signal(signal.SIGINT, lambda *_: None)
        signal.signal(signal.SIGTERM, lambda *_: server.terminate())
        return server.wait()


def _publish(notebook: Notebook, folder: str, alone: bool) -> dict[str, str]:
    """Write a notebook with its panels ahead of its theory; give its entry on the first page."""
    opening = next((c.source for c in notebook.node.cells if c.cell_type == "markdown"), "")
    title, _, text = opening.strip("# \n").partition("\n")
    notebook.node.metadata.update(title=title or notebook.path.stem, alone=alone)
    notebook.node.cells.sort(key=lambda cell: THEORY_TAG in tags(cell))
    nbformat.write(notebook.node, Path(folder, notebook.path.name))
    question = markdown(text.strip().partition("\n\n")[0])
    return {"file": notebook.path.name, "title": notebook.node.metadata.title, "question": question}


def app(names: Sequence[str], host: str, port: int, arguments: Sequence[str]) -> int:
    """Serve the notebooks through Voilà, without their code and exercises."""
    notebooks = [open_notebook(name) for name in names or NOTEBOOKS]
    with tempfile.TemporaryDirectory() as folder:
        lessons = [_publish(notebook, folder, len(notebooks) == 1) for notebook in notebooks]
        settings = {"Voila": {"tornado_settings": {"jinja_template_vars": {"lessons": lessons}}}}
        Path(folder, "voila.json").write_text(json.dumps(settings), "utf-8")
        target = notebooks[0].path.name if len(notebooks) == 1 else "."
        options = [target, f"--Voila.ip={host}", f"--port={port}", *arguments]
        return _serve("voila", options, Path(folder))
