"""The measurement that the lesson is about: its file, the columns that are used, and its sweeps."""

import functools
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ...errors import unknown_name
from ...files import at_home, shipped
from ...reading.measurements.choices import Choice, choose_column, filled_columns
from ...reading.measurements.columns import Column, Table
from ...reading.measurements.guesses import by_header, by_place
from ...reading.measurements.read import (
    SECOND_AXIS,
    MeasurementFile,
    Reading,
    parse_measurement,
    read_bytes,
)
from ...reading.measurements.scales import MEASURED
from ..controls import Offer
from ..options import AUTO, Upload

if TYPE_CHECKING:
    import xarray

UNUSED = "none"
_EXAMPLE = "sweep.dat"
_LABEL = b"# simulated"
_LONGEST_LABEL = 40  # characters


class Stored(NamedTuple):
    """A file on disk, as it is now. Once it is saved again, it is another file."""

    path: Path
    changed: int  # ns
    size: int


class Source(NamedTuple):
    """All that decides which numbers are fitted. It is a key of the cache."""

    file: Stored | Upload
    sheet: str
    columns: tuple[tuple[str, str], ...]  # each variable, and its column as the reader gave it
    sweep: int  # the one that is drawn, from 1


class Measured(NamedTuple):
    """The sweeps that are fitted, and how they were found."""

    name: str
    simulated: bool
    sweeps: list["xarray.Dataset"]
    shown: int  # the index of the one that is drawn
    titles: dict[str, str]  # the header of each variable's column
    warnings: list[str]


def locate(data: str | Upload) -> Stored | Upload:
    """The file that the option `data` stands for. With no name it is the example."""
    if isinstance(data, Upload):
        return data
    path = at_home(data).absolute() if data else shipped("examples") / _EXAMPLE
    if not path.is_file():
        raise ValueError(f"data must name a file, and there is none at {path}")
    status = path.stat()
    return Stored(path=path, changed=status.st_mtime_ns, size=status.st_size)


@functools.lru_cache(maxsize=2)
def _opened(file: Stored | Upload) -> tuple[MeasurementFile, bool]:
    """The file's tables, and whether its first line calls it simulated."""
    if isinstance(file, Upload):
        name, content = file.name, file.content
    else:
        try:
            name, content = file.path.name, read_bytes(file.path)
        except OSError as error:
            raise ValueError(f"data cannot be read from {file.path}: {error.strerror}") from None
    return parse_measurement(content, name), content[: len(_LABEL)].lower() == _LABEL


def _table(source: Source) -> Table:
    """The table with the most columns, on the chosen sheet or else on the first."""
    tables = _opened(source.file)[0].tables
    sheets = [table.sheet for table in tables]
    if source.sheet and source.sheet not in sheets:
        raise ValueError(unknown_name(source.sheet, sheets, "sheet"))
    on_sheet = [table for table in tables if table.sheet == (source.sheet or sheets[0])]
    return max(on_sheet, key=lambda table: len(table.columns))


def _choices(source: Source) -> tuple[dict[str, Choice], list[str]]:
    """The column of each variable that has one, and the variables that were guessed by place."""
    table = _table(source)
    automatic = [name for name, given in source.columns if given == AUTO]
    choices = {}
    for name, given in source.columns:
        if given not in (AUTO, UNUSED):
            with suppress(ValueError):  # reading the sweeps says what is wrong
                choices[name] = choose_column(table, name, given)

    def taken() -> list[Column]:
        return [choice.column for choice in choices.values()]

    for name in automatic:
        belongs = not name.endswith("_error") or name.removesuffix("_error") in choices
        column = by_header(table, name, taken()) if belongs else None
        if column:
            choices[name] = Choice(column, bracket="")

    needed = ["gate"] if choices.keys() & MEASURED.keys() else ["gate", "current"]
    placed = []
    for name in needed:
        column = by_place(table, taken()) if name in automatic and name not in choices else None
        if column:
            choices[name] = Choice(column, bracket="")
            placed.append(name)
    return choices, placed


def variables(source: Source) -> list[str]:
    """The variables that have a column."""
    return list(_choices(source)[0])


def _naming(column: Column, table: Table) -> str:
    """What picks out a column: its header if that is enough, and otherwise its number."""
    with suppress(ValueError):
        if choose_column(table, "", column.title).column is column:
            return column.title
    return str(column.number)


def menus(source: Source) -> dict[str, Offer]:
    """For each variable, the file's columns and the one that is used."""
    table = _table(source)
    columns = filled_columns(table)
    names = {column: _naming(column, table) for column in columns}
    labelled = {f"{each.number}: {each.title[:_LONGEST_LABEL]}": names[each] for each in columns}
    choices, _ = _choices(source)
    offers = {}
    for variable, _given in source.columns:
        choice = choices.get(variable)
        offers[variable] = Offer(
            chosen=[names.get(choice.column, UNUSED) if choice else UNUSED],
            choices={"(none)": UNUSED} | labelled,
            bracket=choice.bracket if choice else "",
        )
    return offers


@functools.lru_cache(maxsize=2)
def _reading(file: Stored | Upload, sheet: str, wanted: tuple[tuple[str, object], ...]) -> Reading:
    return _opened(file)[0].read(dict(wanted), sheet or None)


def measured(source: Source) -> Measured:
    """The sweeps. They are shared with later calls, so they must not be changed."""
    file, simulated = _opened(source.file)
    table = _table(source)
    choices, placed = _choices(source)
    wanted: dict[str, object] = {name: choice.column.number for name, choice in choices.items()}
    wanted |= {name: given for name, given in source.columns if given not in (AUTO, UNUSED)}
    sweeps, read_doubts = _reading(source.file, table.sheet, tuple(wanted.items()))

    doubts = list(read_doubts)
    titles = {name: choice.column.title for name, choice in choices.items()}
    for name in placed:
        doubts.append(f"No header names the {name}, so {titles[name]!r} was taken for it.")
    if not source.sheet and len({each.sheet for each in file.tables}) > 1:
        doubts.append(f"Only the first sheet, {table.sheet!r}, is read. Set sheet for another.")
    if source.sweep > len(sweeps):
        raise ValueError(f"sweep must be at most {len(sweeps)} for {file.name}; got {source.sweep}")

    shown = source.sweep - 1
    if SECOND_AXIS in sweeps[0].coords:
        doubts.append(
            f"The file has {len(sweeps)} sweeps, for steps of {sweeps[0][SECOND_AXIS].column!r}, "
            f"and only sweep {source.sweep} is used. Set sweep for another, or choose that column "
            "as the bias or the beam's voltage to fit them together."
        )
        sweeps = [sweeps[shown]]
        shown = 0
    return Measured(
        name=file.name,
        simulated=simulated,
        sweeps=sweeps,
        shown=shown,
        titles=titles,
        warnings=doubts,
    )
