"""The `sset` command."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from functools import partial
from importlib.metadata import version

from .errors import complain
from .files import at_home

# jsonschema takes 3 s to load this optional check of addresses, which Jupyter never uses.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
_DEFAULT = "default: %(default)s"


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number, at least 1; got {text}")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("sset", description="Reports and lessons on the SSET laser.")
    parser.add_argument("--version", action="version", version=version("sset-widgets"))
    commands = parser.add_subparsers(dest="command", required=True)

    report = commands.add_parser(
        "report",
        help="run a notebook and write a report",
        epilog="example: sset report feasibility -f device.yaml -p quality_factor 5e4 -o out.html",
    )
    report.add_argument("notebook", help="a short name, such as feasibility or damping, or a path")
    repeatable = partial(report.add_argument, action="append", default=[])
    files = "YAML, TOML or JSON, or a CSV or .xlsx table of reports; a later file wins"
    repeatable("-f", "--file", type=at_home, help=files)
    repeatable("-p", "--parameter", nargs=2, metavar=("NAME", "VALUE"), help="wins over the files")
    report.add_argument("-o", "--output", type=at_home, help="NAME.html, NAME.ipynb or a folder")
    jobs = min(os.cpu_count() or 1, 8)  # each kernel takes a few hundred MB
    report.add_argument("-j", "--jobs", type=_count, default=jobs, help="reports to run at once")
    report.add_argument("--check", action="store_true", help="only print the parameters as read")

    lab = commands.add_parser("lab", help="copy the notebooks to a folder and open JupyterLab")
    lab.add_argument("folder", nargs="?", type=at_home, default="sset-notebooks", help=_DEFAULT)
    lab.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")

    app = commands.add_parser("app", help="serve the panels without code")
    app.add_argument("notebooks", nargs="*", help="short names (default: all)")
    app.add_argument("--host", default="127.0.0.1", help="default: %(default)s, this machine only")
    app.add_argument("--port", type=int, default=8866, help=_DEFAULT)
    for server, program in ((lab, "JupyterLab"), (app, "Voilà")):
        server.epilog = f"Other options, written --name=value, go to {program}."
        server.add_argument("--workers", type=_count, help="the most cores that a kernel may use")

    commands.add_parser("doctor", help="check the installation")
    return parser


def _run(options: argparse.Namespace, extra: list[str]) -> int:
    """Each command loads only what it needs, so that the doctor runs when much is broken."""
    if options.command == "doctor":
        from .doctor import run as examine

        return 0 if examine() else 1
    if options.command == "report":
        from .reports import command

        return 0 if command.run(options) else 1
    from .workshop import launch

    if options.workers:
        os.environ["SSET_WORKERS"] = str(options.workers)
    if options.command == "app":
        return launch.app(options.notebooks, options.host, options.port, extra)
    return launch.lab(options.folder, options.copy_only, extra)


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
        parser.error(f"unrecognized arguments: {' '.join(extra)} (quote a value with a unit)")
    try:
        return _run(options, extra)
    except ValueError as error:
        complain(str(error))
    except OSError as error:
        complain(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except ImportError as error:
        complain(f"the installation is broken ({error}): run `sset doctor`")
    except KeyboardInterrupt:
        return 130
    return 2
