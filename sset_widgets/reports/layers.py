"""The values of each report: those of the files in turn, and then those of the command line."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ..files import at_home
from ..reading.names import Pairs, Row, named
from ..reading.parameters import read_parameters
from .suite import Notebook


class _Layer(NamedTuple):
    """Some values, and where they came from, as a message names it."""

    source: str
    values: dict[str, object]


def _layer(notebook: Notebook, source: str, values: dict[str, object], folder: Path) -> _Layer:
    """A file that the values name is looked for in `folder`, and then in the working folder."""
    values = dict(values)
    for name in notebook.files.intersection(values):
        given = str(values[name]).strip()
        if given:
            beside = folder / at_home(given)
            found = beside if beside.exists() else at_home(given)
            values[name] = str(found.absolute())  # the kernel works in the notebook's folder
    return _Layer(source, values)


def _merged(notebook: Notebook, layers: Sequence[_Layer]) -> tuple[dict[str, object], str]:
    """The values, of which later layers win, and any fault with the source of its field."""
    values: dict[str, object] = {}
    sources: dict[str, str] = {}
    for layer in layers:
        values |= layer.values
        sources |= dict.fromkeys(layer.values, layer.source)
    try:
        notebook.check(values)
    except ValueError as error:
        field = str(error).split()[0]  # a message starts with the name of its field
        every_source = " with ".join(dict.fromkeys(sources.values())) or notebook.path
        return values, f"{sources.get(field, every_source)}: {error}"
    return values, ""


def gather_rows(
    notebook: Notebook, files: Sequence[Path], table: Path | None, pairs: Pairs
) -> Iterator[Row]:
    """Give a checked row for each line of the `table` among the `files`, or else just one."""
    try:
        typed = named(pairs, notebook.units).values
    except ValueError as error:
        raise ValueError(f"-p: {error}") from None
    contents = {path: read_parameters(path, notebook.units) for path in files}

    for row in contents[table] if table else [Row(line=0, values={})]:
        place = f"{table}, line {row.line}"
        layers = []
        for path in files:
            if path == table:
                layers.append(_layer(notebook, place, row.values, path.parent))
            else:
                layers.append(_layer(notebook, str(path), contents[path][0].values, path.parent))
        layers.append(_layer(notebook, "-p", typed, Path()))

        values, fault = _merged(notebook, layers)
        if row.error:
            fault = f"{place}: {row.error}"
        yield Row(line=row.line, values=values, error=fault)
