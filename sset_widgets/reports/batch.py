"""A report for each row of a table, an index page that compares them, and a summary CSV."""

import os
import re
import unicodedata
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any

from scipy.constants import e

from ..charts.spec import figures
from ..files import to_csv, write_whole
from . import page, single
from .suite import Notebook
from .tables import Row

SUMMARY, INDEX = "summary.csv", "index.html"


@dataclass
class Outcome:
    row: Row
    error: str = ""
    file: str = ""
    values: dict[str, Any] = field(default_factory=dict)
    numbers: dict[str, Any] = field(default_factory=dict)
    findings: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def title(self) -> str:
        return str(self.row.values.get("title", ""))


def _file_name(index: int, title: str) -> str:
    """Letters and digits only, after a number that keeps equal titles apart."""
    plain = unicodedata.normalize("NFKD", title).encode("ascii", "ignore").decode()
    return "-".join([f"{index:03d}", *re.findall("[a-z0-9]+", plain.lower())])[:60] + ".html"


def _short(value: Any) -> bool:
    """Whether a result fits in a cell of a table."""
    if isinstance(value, list):
        return len(value) <= 12 and all(map(_short, value))
    return not isinstance(value, dict)


def _cell(value: Any, digits: int, to: str = " to ") -> str:
    if isinstance(value, list):
        parts = (
            to.join(_cell(v, digits) for v in item)
            if isinstance(item, list)
            else _cell(item, digits)
            for item in value
        )
        return "; ".join(parts)
    return (
        "–" if value is None else figures(value, digits) if isinstance(value, float) else str(value)
    )


def _columns(notebook: Notebook, outcomes: list[Outcome]) -> tuple[list[str], list[str]]:
    """The parameters that the table sets, and the results that fit in a cell."""
    names = [
        n for n in notebook.defaults if n != "title" and any(n in o.row.values for o in outcomes)
    ]
    results = list({name: None for o in outcomes for name in o.numbers})
    return names, [name for name in results if all(_short(o.numbers.get(name)) for o in outcomes)]


def _heading(name: str) -> str:
    """`currents_A` becomes "currents (A)"."""
    return re.sub(r"\bq\b", "Q", re.sub(r"_([msA])$", r" (\1)", name).replace("_", " "))


def _summary(notebook: Notebook, outcomes: list[Outcome]) -> bytes:
    names, results = _columns(notebook, outcomes)
    units = {n: notebook.unit(n) for n in names}
    header = [f"{n} ({'eV' if unit == 'J' else unit})" if unit else n for n, unit in units.items()]
    rows: list[list[Any]] = [["line", "title", "report", "error", "warnings", *header, *results]]
    for o in outcomes:
        values = [o.values.get(n) for n in names]
        values = [
            float(f"{v / e:.12g}") if v and units[n] == "J" else v
            for n, v in zip(names, values, strict=True)
        ]
        values += [o.numbers.get(name) for name in results]
        cells = [
            _cell(list(v), 8).replace("−", "-") if isinstance(v, list | tuple) else v
            for v in values
        ]
        rows.append([o.row.line, o.title, o.file, o.error, " ".join(o.warnings), *cells])
    return to_csv(rows)


def _index(notebook: Notebook, outcomes: list[Outcome]) -> bytes:
    names, results = _columns(notebook, outcomes)

    def link(o: Outcome) -> str:
        label = escape(o.title or f"line {o.row.line}")
        return f'<a href="{o.file}">{label}</a>' if o.file else label

    good = [o for o in outcomes if not o.error]

    def table(columns: list[str], cell: Callable[[Outcome, str], str]) -> str:
        head = "".join(f"<th>{escape(_heading(name))}</th>" for name in ["", *columns])
        body = ""
        for o in good:
            cells = "".join(f"<td>{escape(cell(o, name))}</td>" for name in columns)
            body += f"<tr><th>{link(o)}</th>{cells}</tr>"
        return f'<div class="wide"><table><tr>{head}</tr>{body}</table></div>'

    differing = [n for n in names if len({repr(o.values[n]) for o in good}) > 1]
    title = (
        f"{notebook.path.stem.lstrip('0123456789_').replace('_', ' ').capitalize()}: "
        f"{len(good)} of {len(outcomes)} reports"
    )
    parts = [f"<h1>{escape(title)}</h1>"]
    parts += [
        f'<p class="sset-warning">Line {o.row.line} ({escape(o.title or "no title")}) '
        f"failed: {escape(o.error)}</p>"
        for o in outcomes
        if o.error
    ]
    parts += [
        "<h2>Results</h2>",
        table(results, lambda o, n: _cell(o.numbers.get(n), 3, "\xa0to\xa0")),
    ]
    if differing:
        parts += [
            "<h2>Parameters that differ</h2>",
            table(differing, lambda o, n: notebook.shown(n, o.values[n])),
        ]
    parts.append("<h2>Findings</h2>")
    for o in good:
        parts.append(f"<p><b>{link(o)}.</b> {escape(' '.join(o.findings[:2]))}</p>")
        parts += [f'<p class="sset-warning">⚠ {escape(warning)}</p>' for warning in o.warnings]
    return page.page(title, [*parts, single.versions()])


def run(
    notebook: Notebook,
    rows: list[Row],
    folder: Path,
    jobs: int | None,
    tell: Callable[[Outcome], None],
) -> list[Outcome]:
    """A row that fails is recorded, and the others go on."""
    folder.mkdir(parents=True, exist_ok=True)
    outcomes = [Outcome(row, row.error) for row in rows]
    pool = ThreadPoolExecutor(jobs or min(os.cpu_count() or 1, 8))  # each thread waits on a kernel
    try:
        work = [
            None if row.error else pool.submit(single.run, notebook, row.values) for row in rows
        ]
        for index, outcome in enumerate(outcomes, 1):
            try:
                if future := work.pop(0):
                    report, name = future.result(), _file_name(index, outcome.title)
                    write_whole(folder / name, report.html())
                    outcome.file, outcome.values = name, report.values
                    for result in report.results():
                        outcome.numbers |= result["numbers"]
                        outcome.findings += result["findings"]
                        outcome.warnings += result["warnings"]
            except (ValueError, OSError) as error:
                outcome.error = str(error)
            tell(outcome)
    finally:
        pool.shutdown(cancel_futures=True)
    write_whole(folder / SUMMARY, _summary(notebook, outcomes))
    write_whole(folder / INDEX, _index(notebook, outcomes))
    return outcomes
