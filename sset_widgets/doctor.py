"""Checks of an installation. Each gives findings, with how to mend those that are faults.

Each check imports what it needs itself, so that a broken library spoils only that check.
"""

import importlib
import importlib.util
import json
import os
import re
import shutil
import site
import subprocess
import sys
import tempfile
import traceback
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import psutil
    from packaging.requirements import Requirement

_PIP = f'"{sys.executable}" -m pip install'
_AFRESH = "--force-reinstall"
_PATIENCE = 120  # seconds for another Jupyter to answer
_CLOCK_SLACK = 2  # seconds by which the time of a file and that of a process may disagree
_COMPILED_PARTS = {"PIL": "PIL.Image"}  # importing the package alone would not load them
# Each browser extension that a panel needs, and the package that installs it.
_EXTENSIONS = {
    "@jupyter-widgets/jupyterlab-manager": "jupyterlab_widgets",
    "anywidget": "anywidget",
    "bqplot": "bqplot",
    "bqscales": "bqscales",
}


@dataclass(frozen=True)
class Finding:
    """What a check saw. It is a fault if there is something to `mend`."""

    text: str
    mend: str = ""

    def __str__(self) -> str:
        text = self.text.replace("\n", "\n       ")
        if self.mend:
            return f"FAULT  {text}\n       to mend it: {self.mend}"
        return f"ok     {text}"


def run() -> bool:
    """Print every finding, and say whether all is well."""
    sound = True
    for finding in _findings():
        print(finding, flush=True)
        if finding.mend:
            sound = False
    return sound


def _findings() -> Iterator[Finding]:
    python = sys.version.split()[0]
    yield Finding(f"sset-widgets {metadata.version('sset-widgets')} on Python {python}")
    checks = {"packages": _packages, "kernel": _kernel, "extensions": _extensions}
    for name, check in checks.items():
        try:
            yield from check()
        except Exception as error:  # whatever stops a check is the finding
            text = f"the {name} cannot be checked: {_cause(error)}"
            yield Finding(text, mend="reinstall the package at fault")


def _cause(error: Exception) -> str:
    """The error, and the file in which it was raised, which shows the package at fault."""
    return f"{error!r}, in {traceback.extract_tb(error.__traceback__)[-1].filename}"


def _packages() -> Iterator[Finding]:
    """Each declared package is there, has a version that we allow, and imports."""
    from packaging.requirements import Requirement

    for need in map(Requirement, metadata.requires("sset-widgets") or ()):
        if need.marker is None or need.marker.evaluate({"extra": ""}):
            yield _package(need)


def _package(need: "Requirement") -> Finding:
    try:
        found = metadata.version(need.name)
    except metadata.PackageNotFoundError:
        return Finding(f"{need.name} is missing", mend=f'{_PIP} "{need}"')
    if not need.specifier.contains(found, prereleases=True):
        return Finding(f"{need.name} {found} is outside {need.specifier}", mend=f'{_PIP} "{need}"')
    try:
        importlib.import_module(_module_of(need.name))
    except Exception as error:  # a broken package may raise anything
        text = f"{need.name} does not import: {_cause(error)}"
        return Finding(text, mend=f'{_PIP} {_AFRESH} "{need}"')
    return Finding(f"{need.name} {found}")


def _module_of(package: str) -> str:
    """What a package is imported as, such as `yaml` for pyyaml and `IPython` for ipython."""
    usual = package.replace("-", "_")
    if importlib.util.find_spec(usual):
        return usual
    for file in metadata.files(package) or ():
        module, *rest = file.parts
        if rest == ["__init__.py"] and not module.startswith("_"):
            return _COMPILED_PARTS.get(module, module)
    return usual


def _kernel() -> Iterator[Finding]:
    """Start the kernel that the notebooks name, and have it say if it is another Python."""
    from nbformat.v4 import new_code_cell, new_notebook

    from .reports.kernels import execute

    code = f"import sys, sset_widgets.panels; assert sys.prefix == {sys.prefix!r}, sys.prefix"
    try:
        # An empty folder, since a kernel imports from its own, where a learner's files may be.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            execute(new_notebook(cells=[new_code_cell(code)]), {}, Path(folder))
    except ValueError as error:
        reason = re.sub(r"[:;.]? *[Rr]un `sset doctor`", "", str(error))
        yield Finding(
            f"the python3 kernel does not run this installation: {reason}",
            mend=f'mend any fault above. Then "{sys.executable}" -m ipykernel install '
            "--sys-prefix, and remove any other python3 that `jupyter kernelspec list` shows",
        )
    else:
        yield Finding("the python3 kernel runs this installation")


def _extensions() -> Iterator[Finding]:
    """The browser gets the widgets' scripts from the server's environment, not the kernel's."""
    from jupyter_core.paths import jupyter_path
    from jupyterlab.commands import get_app_dir
    from jupyterlab_server.config import get_page_config

    settings = get_page_config([], str(Path(get_app_dir(), "settings")))
    for name in sorted(_EXTENSIONS.keys() & settings.get("disabledExtensions", [])):
        mend = f"jupyter labextension enable {name}"
        yield Finding(f"the extension {name} is disabled", mend=mend)

    yield _extensions_in(jupyter_path(), "this installation's Jupyter")

    on_path = shutil.which("jupyter")
    if on_path and Path(on_path).parent != Path(sys.executable).parent:
        command = [on_path, "--paths", "--json"]
        answer = subprocess.run(command, capture_output=True, timeout=_PATIENCE).stdout
        folders = json.loads(answer)["data"] if answer.startswith(b"{") else []
        yield _extensions_in(folders, f"the Jupyter at {on_path}")

    yield from _servers()


def _extensions_in(data_folders: Iterable[str | Path], jupyter: str) -> Finding:
    places = [Path(folder, "labextensions") for folder in data_folders]
    missing = [name for name in _EXTENSIONS if not any((p / name).is_dir() for p in places)]
    if not missing:
        return Finding(f"{jupyter} has the widget extensions")
    packages = " ".join(_EXTENSIONS[name] for name in missing)
    return Finding(
        f"{jupyter} lacks the widget extensions {', '.join(missing)}",
        mend=f"in its environment, pip install {_AFRESH} --no-deps {packages}",
    )


def _servers() -> Iterator[Finding]:
    """Look at each running server's files. Nothing is run, since a server's record may be stale."""
    import psutil
    from jupyter_core.paths import jupyter_runtime_dir

    for file in sorted(Path(jupyter_runtime_dir()).glob("jpserver-*.json")):
        # A record may be half written, and its process may have ended or be another user's.
        with suppress(psutil.Error, OSError, ValueError, KeyError, TypeError):
            record = json.loads(file.read_bytes())
            process = psutil.Process(int(record["pid"]))
            if _could_have_written(process, file):
                yield _server(process, f"the server at {record['url']}")


def _could_have_written(process: "psutil.Process", file: Path) -> bool:
    """A process that began after the file was written has only inherited the server's id."""
    is_python = "python" in Path(process.exe()).name.lower()
    return is_python and process.create_time() <= file.stat().st_mtime + _CLOCK_SLACK


def _server(process: "psutil.Process", server: str) -> Finding:
    for program in _programs_behind(process):
        prefix = _environment_of(program)
        if prefix:
            folders = _data_folders(prefix, process.environ())
            return _extensions_in(folders, f"{server}, run by {program},")
    return Finding(f"{server} is not checked, since it does not show which environment it runs in")


def _programs_behind(process: "psutil.Process") -> Iterator[Path]:
    """The programs that may have started a Python process, the most telling first.

    On macOS and Windows the first argument is the base interpreter, even in a virtual environment.
    """
    import psutil

    variables = process.environ()
    python, *arguments = process.cmdline()
    names = []
    if "__PYVENV_LAUNCHER__" in variables:  # macOS
        names.append(variables["__PYVENV_LAUNCHER__"])
    with suppress(psutil.Error):  # on Windows, the environment's python.exe is the parent
        parent = process.parent()
        if parent and arguments and parent.cmdline()[1:] == arguments:
            names.append(parent.cmdline()[0])
    if arguments and not arguments[0].startswith("-"):  # a script, such as bin/jupyter-lab
        names.append(arguments[0])
    for name in [*names, python]:
        yield Path(process.cwd(), shutil.which(name, path=variables.get("PATH")) or name)


def _environment_of(program: Path) -> Path | None:
    """The prefix that a program is installed under, if it is one that a server could run in."""
    marks = ["pyvenv.cfg", "[lL]ib/*-packages/jupyter_server", "lib/*/*-packages/jupyter_server"]
    for prefix in program.parents[:2]:
        if any(any(prefix.glob(mark)) for mark in marks):
            return prefix
    return None


def _data_folders(prefix: Path, variables: dict[str, str]) -> list[Path]:
    """Where a Jupyter with this prefix and these environment variables looks for its data."""
    from jupyter_core.paths import SYSTEM_JUPYTER_PATH, jupyter_data_dir

    named = variables.get("JUPYTER_PATH", "").split(os.pathsep)
    personal = variables.get("JUPYTER_DATA_DIR") or jupyter_data_dir()
    installed = [Path(base, "share", "jupyter") for base in (prefix, site.getuserbase())]
    return [*installed, *map(Path, filter(None, [*named, personal, *SYSTEM_JUPYTER_PATH]))]
