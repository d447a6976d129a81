"""Writing reports: one, or one for each row of a table, with an index page and a summary CSV."""

import re
import unicodedata
import uuid
from concurrent.futures import as_completed
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from scipy.constants import e

from ..charts.spec import figures
from ..files import to_csv, write_whole
from . import INDEX, SUMMARY, complain, kernels, page, single
from .suite import Notebook
from .tables import Row

_VERDICT = 3  # how many of a panel's findings open its report


@dataclass
class Outcome:
    row: Row
    title: str
    error: str
    file: str = ""
    values: dict[str, Any] = field(default_factory=dict)
    numbers: dict[str, Any] = field(default_factory=dict)
    headline: dict[str, str] = field(default_factory=dict)
    findings: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def _save(path: Path, content: bytes) -> str:
    """A file that is locked, as by a spreadsheet, must not cost the results. Give the name used."""
    try:
        write_whole(path, content)
    except OSError as error:
        path = path.with_stem(f"{path.stem}-{uuid.uuid4().hex[:6]}")
        write_whole(path, content)
        complain(f"warning: {error.filename} cannot be replaced ({error.strerror}): see {path}")
    print(path, flush=True)
    return path.name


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
    _save(folder / SUMMARY, _summary(units, outcomes))
    content = {"outcomes": outcomes, "differing": differing, "earlier": sorted(earlier)}
    _save(folder / INDEX, page.render("index.html", notebook=notebook, **content))


def write_one(notebook: Notebook, row: Row, path: Path) -> None:
    with kernels.started([partial(single.run, notebook, row.values)], 1) as (future,):
        report = future.result()
    _save(path, report.html() if path.suffix.lower() == ".html" else report.ipynb())
    for warning in (warning for result in report.results for warning in result["warnings"]):
        complain(f"warning: {warning}")


def write_all(notebook: Notebook, rows: list[Row], table: Path, folder: Path, jobs: int) -> bool:
    """Whether every row succeeded. One that fails is recorded, and the others go on."""
    outcomes = [Outcome(r, str(r.values.get("title", "")), r.error or "interrupted") for r in rows]
    todo = [(index, o) for index, o in enumerate(outcomes, 1) if not o.row.error]
    tasks = [partial(single.run, notebook, o.row.values) for _, o in todo]
    try:
        with kernels.started(tasks, jobs) as futures:
            for future in as_completed(futures):
                index, o = todo[futures.index(future)]
                try:
                    report = future.result()
                    o.file = _save(folder / _file_name(index, o.title), report.html())
                except (ValueError, OSError) as error:
                    o.error = str(error)
                    complain(f"{table}, line {o.row.line}: {error}")
                    continue
                report.executed.clear()  # or a thousand reports' pictures would stay in memory
                o.error, o.values = "", report.values
                for result in report.results:
                    o.numbers |= result["numbers"]
                    o.headline |= result.get("headline", {})
                    o.findings += result["findings"][:_VERDICT]
                    o.warnings += result["warnings"]
    finally:
        if any(o.file for o in outcomes) or not (folder / INDEX).exists():
            _compare(notebook, outcomes, folder)
    return not any(o.error for o in outcomes)
