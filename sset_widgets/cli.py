"""The `sset` command."""

import argparse
import io
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sset", description="Reports and notebooks on the SSET laser."
    )
    parser.add_argument("--version", action="version", version=version("sset-widgets"))
    commands = parser.add_subparsers(dest="command", required=True)

    report = commands.add_parser(
        "report",
        help="run a notebook and write a report",
        epilog="example: sset report feasibility -f device.yaml -p quality_factor 5e4 -o out.html",
    )
    report.add_argument("notebook", help="a short name, such as feasibility or damping, or a path")
    report.add_argument(
        "-f",
        "--file",
        type=Path,
        action="append",
        default=[],
        help="parameters in YAML, TOML or JSON, or a CSV table with a row for each report; a "
        "later file wins",
    )
    report.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        metavar=("NAME", "VALUE"),
        action="append",
        default=[],
        help="one parameter; it wins over the files",
    )
    report.add_argument(
        "-o", "--output", type=Path, help="NAME.html, NAME.ipynb, or a folder for a table"
    )
    report.add_argument(
        "-j", "--jobs", type=int, help="reports to run at once (default: one a core, up to 8)"
    )
    report.add_argument(
        "--check", action="store_true", help="only print the parameters as they were understood"
    )

    lab = commands.add_parser(
        "lab",
        help="copy the notebooks to a folder and open JupyterLab",
        epilog="Other options, written --name=value, go to JupyterLab.",
    )
    lab.add_argument(
        "folder", nargs="?", type=Path, default=Path("sset-notebooks"), help="default: %(default)s"
    )
    lab.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")

    app = commands.add_parser(
        "app",
        help="serve the panels without code",
        epilog="Other options, written --name=value, go to Voilà.",
    )
    app.add_argument("notebooks", nargs="*", help="short names (default: all)")
    app.add_argument("--host", default="127.0.0.1", help="default: %(default)s, this machine only")
    app.add_argument("--port", type=int, default=8866, help="default: %(default)s")

    commands.add_parser("doctor", help="check the installation")
    return parser


def _report(options: argparse.Namespace) -> int:
    from .reports.command import run

    inputs = options.notebook, options.file, options.parameter
    return 0 if run(*inputs, options.output, options.jobs, options.check, _complain) else 1


def _workshop(options: argparse.Namespace, extra: list[str]) -> int:
    from . import workshop

    if options.command == "app":
        return workshop.app(options.notebooks, options.host, options.port, extra)
    copied, kept = workshop.copy_notebooks(options.folder)
    print(f"Copied {len(copied)} files to {options.folder}.", flush=True)
    if kept:
        print(f"Kept your own {', '.join(kept)}. Delete a file to get a fresh copy.", flush=True)
    return 0 if options.copy_only else workshop.lab(options.folder, extra)


def _doctor() -> int:
    from .doctor import checks

    faults = 0
    for finding, mend in checks():
        print(f"FAULT  {finding}\n       to mend it: {mend}" if mend else f"ok     {finding}")
        faults += bool(mend)
    return int(faults > 0)


def _complain(message: str) -> None:
    print(f"sset: {message}", file=sys.stderr, flush=True)


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit with 0 if all went well, 1 if some rows or checks failed, and 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a console may lack µ or γ
    words = list(sys.argv[1:] if arguments is None else arguments)
    for i, word in enumerate(words[:-2]):
        if word in ("-p", "--parameter") and words[i + 2].startswith("-"):
            words[i + 2] = " " + words[i + 2]  # or argparse takes -1e-3 for an option
    parser = _parser()
    options, extra = parser.parse_known_args(words)
    if extra and options.command not in ("lab", "app"):
        parser.error(
            f"unrecognized arguments: {' '.join(extra)} (put quotes round a value with a unit)"
        )
    try:
        if options.command == "doctor":
            return _doctor()
        return _report(options) if options.command == "report" else _workshop(options, extra)
    except ValueError as error:
        _complain(str(error))
    except OSError as error:
        _complain(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except KeyboardInterrupt:
        return 130
    return 2
