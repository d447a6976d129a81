"""Setting up a learner's machine: copies of the notebooks, JupyterLab and the app."""

import os
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import nbformat
from jupyter_core.paths import jupyter_path

from .files import write_whole
from .lessons import NOTEBOOKS
from .reports.suite import open_notebook, shipped


def copy_notebooks(folder: Path) -> tuple[list[str], list[str]]:
    """Copy the notebooks and examples; return the names copied, and those found edited and kept."""
    folder.mkdir(parents=True, exist_ok=True)
    copied, kept = [], []
    for source in sorted([*shipped("notebooks").iterdir(), *shipped("examples").iterdir()]):
        target = folder / source.name
        if not source.is_file():
            continue
        if not os.path.lexists(target):
            write_whole(target, source.read_bytes())
            copied.append(source.name)
        elif not target.is_file() or target.read_bytes() != source.read_bytes():
            kept.append(source.name)
    return copied, kept


def _serve(module: str, arguments: Sequence[str], folder: Path, **settings: str) -> int:
    """Run a server until it ends. It gets Ctrl-C from the terminal, and a stop from us."""
    command = [sys.executable, "-m", module, *arguments]
    with subprocess.Popen(command, cwd=folder, env=os.environ | settings) as server:
        signal.signal(signal.SIGINT, lambda *_: None)
        signal.signal(signal.SIGTERM, lambda *_: server.terminate())
        return server.wait()


def lab(folder: Path, arguments: Sequence[str]) -> int:
    offline = [
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    return _serve("jupyterlab", [f"{next(iter(NOTEBOOKS))}.ipynb", *offline, *arguments], folder)


def app(names: Sequence[str], host: str, port: int, arguments: Sequence[str]) -> int:
    """Serve the notebooks through Voilà, without their code and exercises."""
    notebooks = [open_notebook(name) for name in names or NOTEBOOKS]
    with tempfile.TemporaryDirectory() as scratch:
        folder, data = Path(scratch, "notebooks"), Path(scratch, "data")
        folder.mkdir()
        for notebook in notebooks:
            nbformat.write(notebook.node, folder / notebook.path.name)
        _offline_template(data)
        target = notebooks[0].path.name if len(notebooks) == 1 else "."
        options = [target, f"--Voila.ip={host}", f"--port={port}", *arguments]
        return _serve(
            "voila", options, folder, JUPYTER_PATH=os.pathsep.join([str(data), *jupyter_path()])
        )


def _offline_template(data: Path) -> None:
    """Voilà's pages wait for an icon font from the network, which the panels do not use."""
    for folder in reversed(jupyter_path()):  # the first on the path wins
        for source in Path(folder).glob("voila/templates/*/*.html*"):
            page, links = re.subn(rb'<link\s[^>]*href="https:[^>]*>', b"", source.read_bytes())
            if links:
                target = data / source.relative_to(folder)
                target.parent.mkdir(parents=True, exist_ok=True)
                target.write_bytes(page)
