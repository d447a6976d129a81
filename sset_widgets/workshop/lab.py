"""`sset lab`: a learner's own copies of the notebooks, and JupyterLab."""

import os
from collections.abc import Sequence
from pathlib import Path

from ..files import write_whole
from ..reports.suite import shipped
from .settings import serving_from


def copy_notebooks(folder: Path) -> None:
    """Copy the notebooks and examples to a folder, but never over a file that is there."""
    folder.mkdir(parents=True, exist_ok=True)
    copied = 0
    kept = []
    for source in [*_notebooks(), *sorted(shipped("examples").glob("*.*"))]:
        target = folder / source.name
        if not os.path.lexists(target):
            write_whole(target, source.read_bytes())
            copied += 1
        elif not target.is_file() or target.read_bytes() != source.read_bytes():
            kept.append(source.name)
    print(f"Copied {copied} files to {folder}.", flush=True)
    if kept:
        print(f"Kept your own {', '.join(kept)}. Delete a file to get a fresh copy.", flush=True)


def serve(folder: Path, arguments: Sequence[str]) -> None:
    """Open the first notebook of the folder in JupyterLab, and run until that is stopped."""
    first = _notebooks()[0].name
    with serving_from(folder):
        from jupyterlab.labapp import LabApp

        LabApp.launch_instance([first, *arguments])


def _notebooks() -> list[Path]:
    return sorted(shipped("notebooks").glob("*.ipynb"))
