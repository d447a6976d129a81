"""Checks of an installation. They import little, so that they run when much is broken."""

import json
import subprocess
import sys
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import Any, cast

_EXTENSIONS = {
    "@jupyter-widgets/jupyterlab-manager": "jupyterlab_widgets",
    "bqplot": "bqplot",
    "bqscales": "bqscales",
}


def _pip(requirement: str) -> str:
    return f'"{sys.executable}" -m pip install {requirement}'


def _check_versions() -> Iterator[tuple[str, str]]:
    from packaging.requirements import Requirement

    for need in map(Requirement, metadata.requires("sset-widgets") or ()):
        if need.marker:
            continue
        try:
            found = metadata.version(need.name)
        except metadata.PackageNotFoundError:
            yield f"{need.name} is missing", _pip(f'"{need}"')
            continue
        good = need.specifier.contains(found, prereleases=True)
        yield (
            f"{need.name} {found}" + ("" if good else f" is outside {need.specifier}"),
            "" if good else _pip(f'"{need}"'),
        )


def _check_kernel() -> tuple[str, str]:
    """Start the kernel that the notebooks name, and ask it which Python it is."""
    from jupyter_client.manager import run_kernel

    mend = (
        f'"{sys.executable}" -m ipykernel install --sys-prefix, and remove any other '
        f"python3 that `jupyter kernelspec list` shows"
    )
    said: list[str] = []
    try:
        with run_kernel(
            kernel_name="python3", startup_timeout=30, stderr=subprocess.DEVNULL
        ) as kernel:
            cast(Any, kernel).execute_interactive(
                "import sys, sset_widgets.panels; print(sys.prefix)",
                output_hook=lambda message: said.append(
                    message["content"].get("text") or message["content"].get("evalue", "")
                ),
                timeout=120,
            )
    except Exception as error:  # whatever stops a kernel is the finding
        return f"the python3 kernel does not start: {error}", mend
    answer = "".join(said).strip()
    if answer.endswith(sys.prefix):
        return "the python3 kernel runs this installation", ""
    return f"the python3 kernel does not run this installation; it says: {answer}", mend


def _check_extensions() -> Iterator[tuple[str, str]]:
    from jupyter_core.paths import jupyter_path
    from jupyterlab.commands import get_app_dir
    from jupyterlab_server.config import get_page_config

    folders = jupyter_path("labextensions")
    disabled = get_page_config(folders, str(Path(get_app_dir(), "settings"))).get(
        "disabledExtensions", []
    )
    for name, package in _EXTENSIONS.items():
        manifests = (Path(folder, name, "package.json") for folder in folders)
        manifest = next((path for path in manifests if path.is_file()), None)
        if not manifest:
            yield f"the extension {name} is missing", _pip(f"--force-reinstall --no-deps {package}")
        elif name in disabled:
            yield f"the extension {name} is disabled", f"jupyter labextension enable {name}"
        else:
            yield f"extension {name} {json.loads(manifest.read_bytes())['version']}", ""


def checks() -> Iterator[tuple[str, str]]:
    """Each finding, and how to mend it; that is empty where all is well."""
    yield f"sset-widgets {metadata.version('sset-widgets')} on Python {sys.version.split()[0]}", ""
    yield from _check_versions()
    try:
        yield _check_kernel()
        yield from _check_extensions()
    except ImportError as error:
        yield f"Jupyter cannot be checked: {error}", "install the packages named above"
