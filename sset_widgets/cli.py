"""The `sset` command."""

import argparse
import io
import logging
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sset", description="Reports and notebooks on the SSET laser."
    )
    parser.add_argument("--version", action="version", version=version("sset-widgets"))
    commands = parser.add_subparsers(dest="command", required=True)

    report = commands.add_parser(
        "report",
        help="run a notebook and write a report",
        epilog="example: sset report feasibility -f device.yaml -p quality_factor 5e4 -o "
        "report.html",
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


def _rows(notebook: Any, options: argparse.Namespace) -> tuple[list[Any], Path | None]:
    """Each report's parameters, checked and with a fault's source named; and the table, if any."""
    from .reports.reading import Row, is_table, named, read_parameters

    known = list({"title": ""} | notebook.defaults)
    tables = [path for path in options.file if is_table(path)]
    if len(tables) > 1:
        raise ValueError(f"{tables[1]}: give one table at a time")
    try:
        typed = named(options.parameter, known)
    except ValueError as error:
        raise ValueError(f"-p: {error}") from None
    files = {path: read_parameters(path, known) for path in options.file}
    checked = []
    for row in files[tables[0]] if tables else [Row(0, {})]:
        layers = {
            f"{path}, line {row.line}" if path in tables else str(path): (
                row if path in tables else rows[0]
            ).values
            for path, rows in files.items()
        }
        layers["-p"] = typed
        values = {name: value for layer in layers.values() for name, value in layer.items()}
        sources = {name: source for source, layer in layers.items() for name in layer}
        problem = f"{tables[0]}, line {row.line}: {row.error}" if row.error else ""
        try:
            notebook.check(values)
        except ValueError as error:  # a message starts with the name of its field
            where = sources.get(str(error).split()[0]) or " with ".join(
                dict.fromkeys(sources.values())
            )
            problem = problem or f"{where or notebook.path}: {error}"
        checked.append(Row(row.line, values, problem))
    return checked, tables[0] if tables else None


def _report(options: argparse.Namespace) -> int:
    from .files import write_whole
    from .reports import batch, single
    from .reports.suite import open_notebook

    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    if options.jobs is not None and options.jobs < 1:
        raise ValueError(f"--jobs must be at least 1; got {options.jobs}")
    notebook = open_notebook(options.notebook)
    rows, table = _rows(notebook, options)
    if options.check:
        for row in rows:
            if row.error:
                _complain(row.error)
            else:
                print(
                    *(
                        f"{n} = {notebook.shown(n, v)}"
                        for n, v in notebook.check(row.values).items()
                    ),
                    "",
                    sep="\n",
                )
        return int(any(row.error for row in rows))

    output = options.output or Path(
        f"{table.stem}-reports" if table else f"{notebook.path.stem}.html"
    )
    suffix = output.suffix.lower()
    if {output.resolve(), (output / batch.SUMMARY).resolve()} & {
        path.resolve() for path in (notebook.path, *options.file)
    }:
        raise ValueError(f"{output}: the output would overwrite an input: choose another with -o")
    if table and suffix not in (".html", ".ipynb"):

        def tell(outcome: batch.Outcome) -> None:
            if outcome.error:
                _complain(
                    outcome.error
                    if outcome.row.error
                    else f"{table}, line {outcome.row.line}: {outcome.error}"
                )
            else:
                print(output / outcome.file, flush=True)

        outcomes = batch.run(notebook, rows, output, options.jobs, tell)
        print(output / batch.INDEX)
        return int(any(outcome.error for outcome in outcomes))

    if len(rows) > 1:
        raise ValueError(f"{table}: it has {len(rows)} rows, so -o must name a folder")
    if rows[0].error:
        raise ValueError(rows[0].error)
    if suffix not in (".html", ".ipynb") or output.is_dir():
        raise ValueError(f"{output}: -o must name a file that ends in .html or .ipynb")
    output.parent.mkdir(parents=True, exist_ok=True)
    try:
        report = single.run(notebook, rows[0].values)
    except ValueError as error:
        raise ValueError(f"{(options.file or [notebook.path.name])[-1]}: {error}") from None
    write_whole(output, report.html() if suffix == ".html" else report.ipynb())
    for warning in (text for result in report.results() for text in result["warnings"]):
        _complain(f"warning: {warning}")
    print(output)
    return 0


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
