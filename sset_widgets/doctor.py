"""Checks of an installation. Each gives findings, with how to mend them if they are faults."""

import importlib
import json
import shutil
import subprocess
import sys
import traceback
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

Findings = Iterator[tuple[str, str]]

_MODULES = {"pillow": "PIL.Image", "pyyaml": "yaml"}  # the others have their package's name
_PIP = f'"{sys.executable}" -m pip install'
_AFRESH = "--force-reinstall"
_EXTENSIONS = {
    "@jupyter-widgets/jupyterlab-manager": "jupyterlab_widgets",
    "bqplot": "bqplot",
    "bqscales": "bqscales",
}


def _cause(error: Exception) -> str:
    """The file in which it was raised shows the package at fault."""
    return f"{error!r}, in {traceback.extract_tb(error.__traceback__)[-1].filename}"


def _packages() -> Findings:
    from packaging.requirements import Requirement

    needs = map(Requirement, metadata.requires("sset-widgets") or ())
    for need in (need for need in needs if not need.marker):
        try:
            if need.specifier.contains(found := metadata.version(need.name), prereleases=True):
                importlib.import_module(_MODULES.get(need.name, need.name.replace("-", "_")))
                yield f"{need.name} {found}", ""
            else:
                yield f"{need.name} {found} is outside {need.specifier}", f'{_PIP} "{need}"'
        except metadata.PackageNotFoundError:
            yield f"{need.name} is missing", f'{_PIP} "{need}"'
        except Exception as error:  # a broken package may raise anything
            yield f"{need.name} does not import: {_cause(error)}", f'{_PIP} {_AFRESH} "{need}"'


def _kernel() -> Findings:
    """Start the kernel that the notebooks name, and have it say if it is another Python."""
    from nbformat.v4 import new_code_cell, new_notebook

    from .reports.kernels import execute

    code = f"import sys, sset_widgets.panels; assert sys.prefix == {sys.prefix!r}, sys.prefix"
    try:
        execute(new_notebook(cells=[new_code_cell(code)]), {}, Path.cwd())
        yield "the python3 kernel runs this installation", ""
    except ValueError as error:
        yield (
            f"the python3 kernel does not run this installation: {error}".split(": run `")[0],
            f'mend any fault above. Then "{sys.executable}" -m ipykernel install --sys-prefix, '
            "and remove any other python3 that `jupyter kernelspec list` shows",
        )


def _jupyters() -> Iterator[tuple[str, list[str]]]:
    """Ours, the one on the PATH and those that are serving, each with the command for it."""
    import psutil
    from jupyter_server.serverapp import list_running_servers

    yield "this installation's Jupyter", [sys.executable, "-m", "jupyter"]
    if (found := shutil.which("jupyter")) and Path(found).parent != Path(sys.executable).parent:
        yield f"the Jupyter at {found}", [found]
    for server in list_running_servers():
        process = psutil.Process(server["pid"])
        python = shutil.which(process.cmdline()[0], path=process.environ().get("PATH"))
        python = str(Path(process.cwd(), python or process.cmdline()[0]))
        yield f"the server at {server['url']}, run by {python},", [python, "-m", "jupyter"]


def _extensions() -> Findings:
    """The browser gets the widgets' scripts from the server's environment, not the kernel's."""
    from jupyterlab.commands import get_app_dir
    from jupyterlab_server.config import get_page_config

    disabled = get_page_config([], str(Path(get_app_dir(), "settings")))
    for name in _EXTENSIONS.keys() & disabled.get("disabledExtensions", []):
        yield f"the extension {name} is disabled", f"jupyter labextension enable {name}"
    for jupyter, command in _jupyters():
        asked = subprocess.run([*command, "--paths", "--json"], capture_output=True, timeout=60)
        folders = json.loads(asked.stdout)["data"] if asked.stdout.startswith(b"{") else []
        places = [Path(folder, "labextensions") for folder in folders]
        if missing := [n for n in _EXTENSIONS if not any((p / n).is_dir() for p in places)]:
            packages = " ".join(_EXTENSIONS[name] for name in missing)
            mend = f"in its environment, pip install {_AFRESH} --no-deps {packages}"
            yield f"{jupyter} lacks the widget extensions {', '.join(missing)}", mend
        else:
            yield f"{jupyter} has the widget extensions", ""


def _findings() -> Findings:
    yield f"sset-widgets {metadata.version('sset-widgets')} on Python {sys.version.split()[0]}", ""
    for check in (_packages, _kernel, _extensions):
        try:
            yield from check()
        except Exception as error:  # whatever stops a check is the finding
            name = check.__name__[1:]
            yield f"the {name} cannot be checked: {_cause(error)}", "reinstall the package at fault"


def run() -> bool:
    """Print every finding, and say whether all is well."""
    sound = True
    for finding, mend in _findings():
        print(f"FAULT  {finding}\n       to mend it: {mend}" if mend else f"ok     {finding}")
        sound &= not mend
    return sound
