"""What became of a report, and the results that it holds."""

import uuid
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from ..charts.figure import NUMBERS
from ..errors import complain
from ..files import write_whole
from ..reading.names import Row


@dataclass(frozen=True)
class Findings:
    """The results of all the panels of one notebook."""

    numbers: dict[str, Any] = field(default_factory=dict)
    headline: dict[str, str] = field(default_factory=dict)
    verdict: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Outcome:
    """What became of one row: either an `error`, or the name of its report's `file`."""

    row: Row
    error: str = ""
    file: str = ""
    values: dict[str, Any] = field(default_factory=dict)  # every parameter, in SI
    findings: Findings = field(default_factory=Findings)

    @property
    def title(self) -> str:
        return str(self.row.values.get("title", ""))


def output_data(executed: NotebookNode) -> Iterator[dict[str, Any]]:
    """Each output of a notebook, as its forms by their media types."""
    for cell in executed.cells:
        for output in cell.get("outputs", []):
            yield output.get("data", {})


def findings_in(executed: NotebookNode) -> Findings:
    """Gather the results that a notebook's panels have left among its outputs."""
    findings = Findings()
    for data in output_data(executed):
        if NUMBERS in data:
            panel = data[NUMBERS]
            findings.numbers.update(panel["numbers"])
            findings.headline.update(panel["headline"])
            findings.verdict.extend(panel["verdict"])
            findings.warnings.extend(panel["warnings"])
    return findings


def save(path: Path, content: bytes) -> Path:
    """Write a file, and print and give its path.

    A file that is locked, as by a spreadsheet, must not cost the results, so they go beside it.
    """
    try:
        write_whole(path, content)
    except OSError as error:
        path = path.with_stem(f"{path.stem}-{uuid.uuid4().hex[:6]}")
        write_whole(path, content)
        complain(f"warning: {error.filename} cannot be replaced ({error.strerror}): see {path}")
    print(path, flush=True)
    return path
