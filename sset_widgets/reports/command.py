"""What `sset report` does: gather the parameters, check them, and write one report or many."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from ..errors import complain
from ..files import check_writable
from ..reading.names import Row
from ..reading.parameters import TABLES
from . import SUMMARY
from .layers import gather_rows
from .suite import Notebook, open_notebook

_REPORT_SUFFIXES = (".html", ".ipynb")


def _the_table(files: Sequence[Path]) -> Path | None:
    tables = [path for path in files if path.suffix.lower() in TABLES]
    if len(tables) > 1:
        raise ValueError(f"{tables[1]}: give one table at a time")
    return tables[0] if tables else None


def _print_values(notebook: Notebook, row: Row) -> None:
    for name, value in notebook.check(row.values).items():
        print(f"{name} = {notebook.shown(name, value)}")
    print()


def _data_files(notebook: Notebook, rows: Sequence[Row]) -> list[Path]:
    named = (row.values.get(name) for row in rows for name in notebook.files)
    return [Path(str(name)) for name in named if name]


def _refuse_to_overwrite(target: Path, inputs: Sequence[Path]) -> None:
    outputs = {target.resolve(), (target / SUMMARY).resolve()}
    if any(path.resolve() in outputs for path in inputs):
        raise ValueError(f"{target}: the output would overwrite an input: choose another with -o")


def _prepare_folder(folder: Path) -> None:
    """Find out before the work, and not after it, that nothing can be written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        check_writable(folder)
    except OSError as error:
        raise ValueError(f"{folder}: no report can be written there ({error.strerror})") from None


def run(options: Namespace) -> bool:
    """Carry out `sset report`, and say whether every row succeeded.

    A fault that stops the whole run is raised, as a `ValueError` or an `OSError`.
    """
    notebook = open_notebook(options.notebook)
    files: list[Path] = options.file
    table = _the_table(files)
    rows = list(gather_rows(notebook, files, table, options.parameter))

    default_name = f"{table.stem}-reports" if table else f"{notebook.path.stem}.html"
    target: Path = options.output or Path(default_name)
    target_is_a_file = target.suffix.lower() in _REPORT_SUFFIXES
    is_a_batch = table is not None and not target_is_a_file

    if len(rows) == 1 and rows[0].error and not is_a_batch:
        raise ValueError(rows[0].error)
    for row in rows:
        if row.error:
            complain(row.error)
        elif options.check:
            _print_values(notebook, row)
    if options.check:
        return not any(row.error for row in rows)

    _refuse_to_overwrite(target, [notebook.path, *files, *_data_files(notebook, rows)])
    if target_is_a_file and len(rows) > 1:
        raise ValueError(f"{table}: it has {len(rows)} rows, so -o must name a folder")
    if not is_a_batch and (target.is_dir() or not target_is_a_file):
        raise ValueError(f"{target}: -o must name a file that ends in .html or .ipynb")
    _prepare_folder(target if is_a_batch else target.parent)

    from . import writing  # papermill is slow to load, and --check does without it

    if table and is_a_batch:
        return writing.write_batch(notebook, rows, table, target, options.jobs)
    try:
        writing.write_one(notebook, rows[0], target)
    except ValueError as error:
        source = files[-1] if files else notebook.path.name
        raise ValueError(f"{source}: {error}") from None
    return True
