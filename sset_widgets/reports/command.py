"""What `sset report` does: gather the parameters, check them, and write one report or many."""

import logging
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ..files import write_whole
from . import batch, single
from .names import named
from .reading import is_table, read_parameters
from .suite import Notebook, open_notebook
from .tables import Row

Complain = Callable[[str], None]


def _checked(notebook: Notebook, row: Row, layers: dict[str, dict[str, Any]], place: str) -> Row:
    """Later layers win. A fault is put down to the layer that its field came from."""
    values = {name: value for layer in layers.values() for name, value in layer.items()}
    if row.error:
        return Row(row.line, values, f"{place}: {row.error}")
    try:
        notebook.check(values)
    except ValueError as error:  # a message starts with the name of its field
        sources = {name: source for source, layer in layers.items() for name in layer}
        where = sources.get(str(error).split()[0]) or " with ".join(dict.fromkeys(sources.values()))
        return Row(row.line, values, f"{where or notebook.path}: {error}")
    return Row(row.line, values)


def _rows(
    notebook: Notebook, files: Sequence[Path], table: Path | None, pairs: Sequence[tuple[str, str]]
) -> list[Row]:
    known = list({"title": ""} | notebook.defaults)
    try:
        typed = named(pairs, known)
    except ValueError as error:
        raise ValueError(f"-p: {error}") from None
    read, checked = {path: read_parameters(path, known) for path in files}, []
    for row in read[table] if table else [Row(0, {})]:
        place = f"{table}, line {row.line}"
        layers = dict(
            (place, row.values) if path == table else (str(path), read[path][0].values)
            for path in files
        )
        checked.append(_checked(notebook, row, layers | {"-p": typed}, place))
    return checked


def _print(notebook: Notebook, rows: list[Row], complain: Complain) -> bool:
    for row in rows:
        if row.error:
            complain(row.error)
            continue
        for name, value in notebook.check(row.values).items():
            print(f"{name} = {notebook.shown(name, value)}")
        print()
    return not any(row.error for row in rows)


def _write_one(notebook: Notebook, row: Row, output: Path, source: str, complain: Complain) -> None:
    if row.error:
        raise ValueError(row.error)
    if output.suffix.lower() not in (".html", ".ipynb") or output.is_dir():
        raise ValueError(f"{output}: -o must name a file that ends in .html or .ipynb")
    output.parent.mkdir(parents=True, exist_ok=True)
    try:
        report = single.run(notebook, row.values)
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from None
    write_whole(output, report.html() if output.suffix.lower() == ".html" else report.ipynb())
    for result in report.results():
        for warning in result["warnings"]:
            complain(f"warning: {warning}")
    print(output)


def run(
    name: str,
    files: Sequence[Path],
    pairs: Sequence[tuple[str, str]],
    output: Path | None,
    jobs: int | None,
    only_check: bool,
    complain: Complain,
) -> bool:
    """Whether every row succeeded. A fault that stops the whole run is raised."""
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    if jobs is not None and jobs < 1:
        raise ValueError(f"--jobs must be at least 1; got {jobs}")
    notebook, tables = open_notebook(name), [path for path in files if is_table(path)]
    if len(tables) > 1:
        raise ValueError(f"{tables[1]}: give one table at a time")
    table = tables[0] if tables else None
    rows = _rows(notebook, files, table, pairs)
    if not table and rows[0].error:
        raise ValueError(rows[0].error)
    if only_check:
        return _print(notebook, rows, complain)

    target = output or Path(f"{table.stem}-reports" if table else f"{notebook.path.stem}.html")
    inputs = {path.resolve() for path in (notebook.path, *files)}
    if inputs & {target.resolve(), (target / batch.SUMMARY).resolve()}:
        raise ValueError(f"{target}: the output would overwrite an input: choose another with -o")
    if not table or target.suffix.lower() in (".html", ".ipynb"):
        if len(rows) > 1:
            raise ValueError(f"{table}: it has {len(rows)} rows, so -o must name a folder")
        source = str(files[-1]) if files else notebook.path.name
        _write_one(notebook, rows[0], target, source, complain)
        return True

    def tell(outcome: batch.Outcome) -> None:
        if outcome.error:
            complain(outcome.row.error or f"{table}, line {outcome.row.line}: {outcome.error}")
        else:
            print(target / outcome.file, flush=True)

    outcomes = batch.run(notebook, rows, target, jobs, tell)
    print(target / batch.INDEX)
    return not any(outcome.error for outcome in outcomes)
