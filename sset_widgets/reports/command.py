"""What `sset report` does: gather the parameters, check them, and write one report or many."""

import tempfile
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from . import SUMMARY, complain
from .names import named
from .reading import TABLES, read_parameters
from .suite import Notebook, open_notebook
from .tables import Row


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
    known = notebook.units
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


def _make_room(folder: Path) -> None:
    """Find out before the work, and not after it, that nothing can be written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise ValueError(f"{folder}: no report can be written there ({error.strerror})") from None


def run(options: Namespace) -> bool:
    """Whether every row succeeded. A fault that stops the whole run is raised."""
    notebook, files = open_notebook(options.notebook), options.file
    table, *more = [path for path in files if path.suffix.lower() in TABLES] or [None]
    if more:
        raise ValueError(f"{more[0]}: give one table at a time")
    rows = _rows(notebook, files, table, options.parameter)
    default = f"{table.stem}-reports" if table else f"{notebook.path.stem}.html"
    target = options.output or Path(default)
    one = target.suffix.lower() in (".html", ".ipynb")
    if rows[0].error and (not table or (one and len(rows) == 1)):
        raise ValueError(rows[0].error)
    for row in rows:
        if row.error:
            complain(row.error)
        elif options.check:
            values = notebook.check(row.values).items()
            print(*(f"{name} = {notebook.shown(name, v)}\n" for name, v in values), sep="")
    if options.check:
        return not any(row.error for row in rows)

    inputs = {path.resolve() for path in (notebook.path, *files)}
    if inputs & {target.resolve(), (target / SUMMARY).resolve()}:
        raise ValueError(f"{target}: the output would overwrite an input: choose another with -o")
    if one and len(rows) > 1:
        raise ValueError(f"{table}: it has {len(rows)} rows, so -o must name a folder")
    if target.is_dir() if one else not table:
        raise ValueError(f"{target}: -o must name a file that ends in .html or .ipynb")
    _make_room(target.parent if one else target)
    from . import batch  # papermill takes seconds to load

    if table and not one:
        return batch.write_all(notebook, rows, table, target, options.jobs)
    try:
        batch.write_one(notebook, rows[0], target)
    except ValueError as error:
        raise ValueError(f"{files[-1] if files else notebook.path.name}: {error}") from None
    return True
