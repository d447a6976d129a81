"""What `sset report` does: gather the parameters, check them, and write one report or many."""

import tempfile
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from ..errors import complain
from ..reading.names import Pairs, Row, named
from ..reading.parameters import TABLES, read_parameters
from . import SUMMARY
from .suite import Notebook, open_notebook


def _rows(notebook: Notebook, files: list[Path], table: Path | None, pairs: Pairs) -> Iterator[Row]:
    """Later layers win. A fault is put down to the layer that its field came from."""
    try:
        typed = named(pairs, notebook.units).values
    except ValueError as error:
        raise ValueError(f"-p: {error}") from None
    read = {path: read_parameters(path, notebook.units) for path in files}
    for row in read[table] if table else [Row(0, {})]:
        place = f"{table}, line {row.line}"
        layers = [(place, row.values) if p == table else (p, read[p][0].values) for p in files]
        layers.append(("-p", typed))
        values = {name: value for _, layer in layers for name, value in layer.items()}
        sources = {name: str(source) for source, layer in layers for name in layer}
        fault = row.error and f"{place}: {row.error}"
        try:
            notebook.check(values)
        except ValueError as error:  # a message starts with the name of its field
            every = " with ".join(dict.fromkeys(sources.values())) or notebook.path
            fault = fault or f"{sources.get(str(error).split()[0], every)}: {error}"
        yield Row(row.line, values, fault)


def run(options: Namespace) -> bool:
    """Whether every row succeeded. A fault that stops the whole run is raised."""
    notebook, files = open_notebook(options.notebook), options.file
    table, *more = [path for path in files if path.suffix.lower() in TABLES] or [None]
    if more:
        raise ValueError(f"{more[0]}: give one table at a time")
    rows = list(_rows(notebook, files, table, options.parameter))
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
    try:  # find out before the work, and not after it, that nothing can be written
        (folder := target.parent if one else target).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise ValueError(f"{folder}: no report can be written there ({error.strerror})") from None
    from . import batch

    if table and not one:
        return batch.write_all(notebook, rows, table, target, options.jobs)
    try:
        batch.write_one(notebook, rows[0], target)
    except ValueError as error:
        raise ValueError(f"{files[-1] if files else notebook.path.name}: {error}") from None
    return True
