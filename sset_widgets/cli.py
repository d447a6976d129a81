"""The `sset` command.

Each subcommand loads its own code when it runs, so that `--help` is quick, and the doctor works
when much is broken.
"""

import argparse
import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version

from .errors import complain
from .files import at_home
from .kernels import forking, skip_slow_import
from .parallel.cores import usable_cores
from .workshop import MAX_VISITORS

_SUCCESS = 0
_SOME_FAILED = 1
_BAD_INPUT = 2
_INTERRUPTED = 130  # as shells report Ctrl-C
_MOST_JOBS = 8  # by default, since each kernel takes a few hundred MB
_HIGHEST_PORT = 65535


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command.

    Parameters
    ----------
    arguments
        The words after `sset`. By default they are those of the command line.

    Returns
    -------
    int
        0 if all went well, 1 if some rows or checks failed, and 2 for bad input.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a console may lack µ or γ
    skip_slow_import()
    options = _parse(sys.argv[1:] if arguments is None else arguments)
    try:
        return _SUCCESS if options.run(options) else _SOME_FAILED
    except ValueError as error:
        complain(str(error))
    except OSError as error:
        complain(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except ImportError as error:
        complain(f"the installation is broken ({error}): run `sset doctor`")
    except KeyboardInterrupt:
        return _INTERRUPTED
    return _BAD_INPUT


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser("sset", description="Reports and lessons on the SSET laser.")
    parser.add_argument("--version", action="version", version=version("sset-widgets"))
    commands = parser.add_subparsers(dest="command", required=True)
    _describe_report(commands.add_parser("report", help="run a notebook and write a report"))
    _describe_lab(commands.add_parser("lab", help="copy the notebooks and open JupyterLab"))
    _describe_app(commands.add_parser("app", help="serve the panels without code"))
    commands.add_parser("doctor", help="check the installation").set_defaults(run=_doctor)

    options, unknown = parser.parse_known_args(_protect_negative_values(arguments))
    if unknown and options.command not in ("lab", "app"):
        parser.error(f"unrecognized arguments: {' '.join(unknown)} (quote a value with a unit)")
    options.for_server = unknown
    return options


def _protect_negative_values(arguments: Sequence[str]) -> list[str]:
    """Put a space before the value in `-p NAME -1e-3`, which argparse would take for an option."""
    words = list(arguments)
    for place in range(2, len(words)):
        if words[place - 2] in ("-p", "--parameter") and words[place].startswith("-"):
            words[place] = " " + words[place]
    return words


def _describe_report(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=_report)
    parser.epilog = (
        "example: sset report feasibility -f device.yaml -p quality_factor 5e4 -o out.html"
    )
    parser.add_argument("notebook", help="a short name, such as feasibility or damping, or a path")
    parser.add_argument(
        "-f",
        "--file",
        action="append",
        default=[],
        type=at_home,
        help="YAML, TOML or JSON, or a CSV or .xlsx table of reports; a later file wins",
    )
    parser.add_argument(
        "-p",
        "--parameter",
        action="append",
        default=[],
        nargs=2,
        metavar=("NAME", "VALUE"),
        help="wins over the files",
    )
    parser.add_argument("-o", "--output", type=at_home, help="NAME.html, NAME.ipynb or a folder")
    parser.add_argument(
        "-j",
        "--jobs",
        type=_count,
        default=min(usable_cores(), _MOST_JOBS),
        help="reports to run at once (default here: %(default)s)",
    )
    parser.add_argument("--check", action="store_true", help="only print the parameters as read")


def _describe_lab(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=_lab)
    parser.add_argument(
        "folder", nargs="?", type=at_home, default="sset-notebooks", help="default: %(default)s"
    )
    parser.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")
    _describe_server(parser, "JupyterLab")


def _describe_app(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=_app)
    parser.add_argument("notebooks", nargs="*", help="short names (default: all)")
    parser.add_argument(
        "--host", default="127.0.0.1", help="default: %(default)s, this machine only"
    )
    parser.add_argument("--port", type=_port, default=8866, help="default: %(default)s")
    parser.add_argument(
        "--max-visitors",
        type=_count,
        default=MAX_VISITORS,
        metavar="N",
        help="the most lesson pages that may be open at once (default: %(default)s)",
    )
    _describe_server(parser, "Voilà")


def _describe_server(parser: argparse.ArgumentParser, program: str) -> None:
    parser.epilog = f"Other options, written --name=value, go to {program}."
    parser.add_argument("--workers", type=_count, help="the most cores that a kernel may use")


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number, at least 1; got {text}")
    return int(text)


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > _HIGHEST_PORT:
        message = f"must be a whole number, at most {_HIGHEST_PORT}; got {text}"
        raise argparse.ArgumentTypeError(message)
    return int(text)


def _report(options: argparse.Namespace) -> bool:
    if not options.check:
        forking.warm_up()  # first, so that its imports run beside ours

    from .reports import command

    atexit.register(gc.freeze)  # or Python spends a tenth of a report's time on its last collection
    return command.run(options)


def _lab(options: argparse.Namespace) -> bool:
    from .workshop import lab

    _limit_workers(options.workers)
    lab.copy_notebooks(options.folder)
    if not options.copy_only:
        lab.serve(options.folder, options.for_server)
    return True


def _app(options: argparse.Namespace) -> bool:
    _limit_workers(options.workers)
    forking.warm_up()  # first, so that its imports run beside the server's

    from .workshop import app

    app.serve(
        options.notebooks,
        host=options.host,
        port=options.port,
        max_visitors=options.max_visitors,
        arguments=options.for_server,
    )
    return True


def _doctor(_: argparse.Namespace) -> bool:
    from . import doctor

    return doctor.run()


def _limit_workers(workers: int | None) -> None:
    """Kernels inherit the server's environment."""
    if workers:
        os.environ["SSET_WORKERS"] = str(workers)
