"""A batch's index page, which sets the reports side by side, and its CSV."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from ..errors import complain
from ..files import to_csv
from ..formatting import ELECTRON_VOLT, as_typed
from . import INDEX, SUMMARY
from .outcome import Outcome, save
from .page import render
from .suite import Notebook

_MOST_IN_A_CELL = 12  # items of a list
_DIGITS_IN_A_LIST = 8


def _fits_a_cell(value: object) -> bool:
    if isinstance(value, list):
        return len(value) <= _MOST_IN_A_CELL and all(map(_fits_a_cell, value))
    return not isinstance(value, dict)


def _as_text(value: object, between: str = "; ") -> str:
    """A list for one cell. A list within it is a range."""
    if isinstance(value, list | tuple):
        return between.join(_as_text(item, " to ") for item in value)
    if value is None:
        return "–"
    return as_typed(value, digits=_DIGITS_IN_A_LIST)


def _cell(value: object, unit: str = "") -> object:
    if isinstance(value, list | tuple):
        return _as_text(value)
    if unit == "J" and isinstance(value, float):
        return float(f"{value / ELECTRON_VOLT:.12g}")
    return value


def _heading(name: str, unit: str) -> str:
    if not unit:
        return name
    return f"{name} ({'eV' if unit == 'J' else unit})"


def _table(units: Mapping[str, str], outcomes: Sequence[Outcome]) -> bytes:
    """The CSV: a line for each row, with the parameters in `units` and each short result."""
    all_numbers = [outcome.findings.numbers for outcome in outcomes]
    names = dict.fromkeys(name for numbers in all_numbers for name in numbers)
    results = [
        name for name in names if all(_fits_a_cell(numbers.get(name)) for numbers in all_numbers)
    ]

    headings = [_heading(name, unit) for name, unit in units.items()]
    lines: list[list[object]] = [
        ["line", "title", "report", "error", "warnings", *headings, *results]
    ]
    for outcome in outcomes:
        warnings = " ".join(outcome.findings.warnings)
        line: list[object] = [
            outcome.row.line,
            outcome.title,
            outcome.file,
            outcome.error,
            warnings,
        ]
        line += [_cell(outcome.values.get(name), unit) for name, unit in units.items()]
        line += [_cell(outcome.findings.numbers.get(name)) for name in results]
        lines.append(line)
    return to_csv(lines)


def _earlier_reports(folder: Path, outcomes: Sequence[Outcome]) -> list[str]:
    found = {path.name for path in folder.glob("[0-9][0-9][0-9]*.html")}
    return sorted(found - {outcome.file for outcome in outcomes})


def write_summary(notebook: Notebook, outcomes: Sequence[Outcome], folder: Path) -> None:
    """Write the CSV and the index, and name any reports that another run left in the folder."""
    given = {name for outcome in outcomes for name in outcome.row.values} - {"title"}
    units = {name: unit for name, unit in notebook.units.items() if name in given}
    written = [outcome for outcome in outcomes if outcome.file]
    differing = [
        name for name in units if len({repr(outcome.values.get(name)) for outcome in written}) > 1
    ]
    earlier = _earlier_reports(folder, outcomes)
    if earlier:
        complain(f"warning: {folder} also holds earlier reports: {', '.join(earlier)}")

    save(folder / SUMMARY, _table(units, outcomes))
    index = render(
        "index.html",
        notebook=notebook,
        outcomes=outcomes,
        differing=differing,
        earlier=earlier,
    )
    save(folder / INDEX, index)
