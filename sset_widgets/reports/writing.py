"""Writing reports: one, or one for each row of a table."""

import re
import signal
import threading
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from ..errors import complain
from ..parallel.cores import usable_cores, worker_cap
from ..reading.names import Row
from . import INDEX, kernels, page
from .outcome import Outcome, findings_in, output_data, save
from .suite import Notebook, shipped
from .summary import write_summary

_WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
_LONGEST_NAME = 60  # characters


def _is_html(path: Path) -> bool:
    return path.suffix.lower() == ".html"


def _kernel_settings(at_once: int, html: bool) -> dict[str, str]:
    """The reports that run at once share the cores equally."""
    share = max(1, usable_cores() // max(1, at_once))
    settings = {"SSET_WORKERS": str(min(share, worker_cap() or share))}
    if html:
        settings["SSET_PICTURES"] = "svg"  # a page has no use for the PNG
    return settings


def _execute(notebook: Notebook, row: Row, settings: dict[str, str]) -> NotebookNode:
    values = notebook.check(row.values)
    parameters = {}
    for name in row.values:
        if name in notebook.defaults and name in values:
            value = values[name]
            # papermill would pass a tuple as text.
            parameters[name] = list(value) if isinstance(value, tuple) else value
    return kernels.execute(
        notebook.node,
        parameters,
        folder=notebook.path.resolve().parent,
        settings=settings,
        orderly_end=not notebook.path.is_relative_to(shipped("notebooks")),
    )


def _strip_widgets(executed: NotebookNode) -> None:
    """Stored widgets would reopen as dead controls."""
    executed.metadata.pop("widgets", None)
    executed.metadata.papermill.pop("input_path", None)
    for data in output_data(executed):
        if _WIDGET_VIEW in data:
            del data[_WIDGET_VIEW]
            data.pop("text/plain", None)


def _write(notebook: Notebook, row: Row, executed: NotebookNode, path: Path) -> Outcome:
    _strip_widgets(executed)
    values = notebook.check(row.values)
    if _is_html(path):
        content = page.report(notebook, executed, values, given=row.values)
    else:
        content = nbformat.writes(executed).encode(errors="replace")
    saved = save(path, content)
    outcome = Outcome(row=row, file=saved.name, values=values, findings=findings_in(executed))
    executed.clear()  # or a thousand reports' pictures would stay in memory
    return outcome


def write_one(notebook: Notebook, row: Row, path: Path) -> None:
    """Write the report of a row that has been checked, and print its warnings."""
    settings = _kernel_settings(at_once=1, html=_is_html(path))
    with kernels.side_by_side([partial(_execute, notebook, row, settings)], jobs=1) as finished:
        if _is_html(path):
            page.prepare(notebook)
        _, future = next(finished)
        outcome = _write(notebook, row, future.result(), path)
    for warning in outcome.findings.warnings:
        complain(f"warning: {warning}")


def _file_name(number: int, title: str) -> str:
    """Letters and digits only, after a number that keeps equal titles apart."""
    plain = unicodedata.normalize("NFKD", title).encode("ascii", "ignore").decode()
    words = re.findall("[a-z0-9]+", plain.lower())
    return "-".join([f"{number:03d}", *words])[:_LONGEST_NAME] + ".html"


@contextmanager
def _ctrl_c_deferred() -> Iterator[None]:
    """Finish the block before heeding Ctrl-C, which only the main thread ever hears."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    heard: list[int] = []
    handler = signal.signal(signal.SIGINT, lambda number, _frame: heard.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if heard:
            signal.raise_signal(signal.SIGINT)


def write_batch(
    notebook: Notebook, rows: Sequence[Row], table: Path, folder: Path, jobs: int
) -> bool:
    """Write a report for each row and then the summary, and say whether every row succeeded.

    A row that fails is recorded, and the others go on.
    """
    outcomes = [Outcome(row=row, error=row.error or "interrupted") for row in rows]
    sound = [index for index, row in enumerate(rows) if not row.error]
    settings = _kernel_settings(at_once=min(jobs, len(sound)), html=True)
    tasks = [partial(_execute, notebook, rows[index], settings) for index in sound]
    try:
        with kernels.side_by_side(tasks, jobs) as finished:
            page.prepare(notebook)
            for place, future in finished:
                index = sound[place]
                row = rows[index]
                path = folder / _file_name(index + 1, outcomes[index].title)
                try:
                    with _ctrl_c_deferred():  # or the summary could miss a report that is there
                        outcomes[index] = _write(notebook, row, future.result(), path)
                except (ValueError, OSError) as error:
                    outcomes[index] = Outcome(row=row, error=str(error))
                    complain(f"{table}, line {row.line}: {error}")
    finally:
        # A run that made nothing leaves an earlier run's index as it was.
        if any(outcome.file for outcome in outcomes) or not (folder / INDEX).exists():
            write_summary(notebook, outcomes, folder)
    return not any(outcome.error for outcome in outcomes)
