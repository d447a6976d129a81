"""Writing reports: one, or one for each row of a table, with an index page and a summary CSV."""

import re
import unicodedata
import uuid
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import nbformat
from scipy.constants import e

from ..charts import figures
from ..charts.figure import NUMBERS, VERDICT
from ..errors import complain
from ..files import to_csv, write_whole
from ..reading.names import Row
from . import INDEX, SUMMARY, kernels, page
from .suite import Notebook

_WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


@dataclass
class Outcome:
    """What became of one row. The last four fields gather the results of its panels."""

    row: Row
    title: str = ""
    error: str = ""
    file: str = ""
    values: dict[str, Any] = field(default_factory=dict)
    numbers: dict[str, Any] = field(default_factory=dict)
    headline: dict[str, str] = field(default_factory=dict)
    findings: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def _save(path: Path, content: bytes) -> Path:
    """A file that is locked, as by a spreadsheet, must not cost the results. Give the path used."""
    try:
        write_whole(path, content)
    except OSError as error:
        path = path.with_stem(f"{path.stem}-{uuid.uuid4().hex[:6]}")
        write_whole(path, content)
        complain(f"warning: {error.filename} cannot be replaced ({error.strerror}): see {path}")
    return path


def _file_name(index: int, title: str) -> str:
    """Letters and digits only, after a number that keeps equal titles apart."""
    plain = unicodedata.normalize("NFKD", title).encode("ascii", "ignore").decode()
    return "-".join([f"{index:03d}", *re.findall("[a-z0-9]+", plain.lower())])[:60] + ".html"


def _short(value: Any) -> bool:
    """Whether a result fits in a cell of a table."""
    if isinstance(value, list):
        return len(value) <= 12 and all(map(_short, value))
    return not isinstance(value, dict)


def _cell(value: Any, between: str = "; ") -> str:
    if isinstance(value, list | tuple):
        return between.join(_cell(item, " to ") for item in value)
    text = figures(value, 8).replace("−", "-") if isinstance(value, float) else str(value)
    return "–" if value is None else text


def _summary(units: dict[str, str], outcomes: list[Outcome]) -> bytes:
    results = list({name: None for o in outcomes for name in o.numbers})
    results = [name for name in results if all(_short(o.numbers.get(name)) for o in outcomes)]
    header = [f"{n} ({'eV' if unit == 'J' else unit})" if unit else n for n, unit in units.items()]
    rows: list[list[Any]] = [["line", "title", "report", "error", "warnings", *header, *results]]
    for o in outcomes:
        given = [(o.values.get(name), unit) for name, unit in units.items()]
        values = [float(f"{v / e:.12g}") if v and unit == "J" else v for v, unit in given]
        values += map(o.numbers.get, results)
        cells = [_cell(v) if isinstance(v, list | tuple) else v for v in values]
        rows.append([o.row.line, o.title, o.file, o.error, " ".join(o.warnings), *cells])
    return to_csv(rows)


def _compare(notebook: Notebook, outcomes: list[Outcome], folder: Path) -> None:
    """Write the summary and the index, and name any reports that another run left."""
    given = {name for o in outcomes for name in o.row.values} - {"title"}
    units = {name: unit for name, unit in notebook.units.items() if name in given}
    differing = [n for n in units if len({repr(o.values[n]) for o in outcomes if o.file}) > 1]
    earlier = {p.name for p in folder.glob("[0-9][0-9][0-9]*.html")} - {o.file for o in outcomes}
    if earlier:
        complain(f"warning: {folder} also holds earlier reports: {', '.join(sorted(earlier))}")
    print(_save(folder / SUMMARY, _summary(units, outcomes)))
    content = {"outcomes": outcomes, "differing": differing, "earlier": sorted(earlier)}
    print(_save(folder / INDEX, page.render("index.html", notebook=notebook, **content)))


def _run(notebook: Notebook, row: Row) -> Any:
    values = notebook.check(row.values)
    given = {n: values[n] for n in row.values if n in notebook.defaults}
    given = {n: list(v) if isinstance(v, tuple) else v for n, v in given.items()}
    return kernels.execute(notebook.node, given, notebook.path.resolve().parent)


def _write(notebook: Notebook, executed: Any, o: Outcome, path: Path) -> None:
    """Write a report, and keep its results. Stored widgets would reopen as dead controls."""
    executed.metadata.pop("widgets", None)
    executed.metadata.papermill.pop("input_path", None)
    outputs = [out.get("data", {}) for cell in executed.cells for out in cell.get("outputs", [])]
    for data in outputs:
        if data.pop(_WIDGET_VIEW, None):
            data.pop("text/plain", None)
    values = notebook.check(o.row.values)
    if path.suffix.lower() == ".html":
        content = page.report(notebook, executed, values=values, given=o.row.values)
    else:
        content = nbformat.writes(executed).encode(errors="replace")
    o.file, o.values, o.error = (path := _save(path, content)).name, values, ""
    for result in (data[NUMBERS] for data in outputs if NUMBERS in data):
        o.numbers |= result["numbers"]
        o.headline |= result.get("headline", {})
        o.findings += result["findings"][:VERDICT]
        o.warnings += result["warnings"]
    executed.clear()  # or a thousand reports' pictures would stay in memory
    print(path, flush=True)


def write_one(notebook: Notebook, row: Row, path: Path) -> None:
    with kernels.side_by_side([lambda: _run(notebook, row)], 1) as finished:
        _write(notebook, next(finished)[1].result(), outcome := Outcome(row), path)
    for warning in outcome.warnings:
        complain(f"warning: {warning}")


def write_all(notebook: Notebook, rows: list[Row], table: Path, folder: Path, jobs: int) -> bool:
    """Whether every row succeeded. One that fails is recorded, and the others go on."""
    outcomes = [Outcome(r, str(r.values.get("title", "")), r.error or "interrupted") for r in rows]
    todo = [(index, o) for index, o in enumerate(outcomes, 1) if not o.row.error]
    try:
        with kernels.side_by_side([partial(_run, notebook, o.row) for _, o in todo], jobs) as finished:
            for place, future in finished:
                index, o = todo[place]
                try:
                    _write(notebook, future.result(), o, folder / _file_name(index, o.title))
                except (ValueError, OSError) as error:
                    o.error = str(error)
                    complain(f"{table}, line {o.row.line}: {error}")
    finally:
        if any(o.file for o in outcomes) or not (folder / INDEX).exists():
            _compare(notebook, outcomes, folder)
    return not any(o.error for o in outcomes)
