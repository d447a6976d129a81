"""A measurement file as datasets in SI."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...errors import shortened, unknown_name, warn
from ...inputs import Array
from ..text import decode
from ..workbooks import is_workbook
from .axes import SecondAxis, restarts, rows_by_value, second_axis
from .choices import Choice, choose, listing
from .columns import Column, Table
from .delimited import MAX_PREAMBLE, read_text
from .netcdf import is_netcdf, read_netcdf
from .rows import read_workbook
from .scales import AXES, STEPPED, VARIABLES, Variable, in_si, stated_unit

if TYPE_CHECKING:
    import xarray

MAX_BYTES = 250_000_000
MAX_SWEEPS = 2000
SECOND_AXIS = "second_axis"

_OVERLOAD = 9.9e37  # what an instrument sends by SCPI in place of a reading


class Reading(NamedTuple):
    """The sweeps in a file, and the doubts about them."""

    sweeps: list["xarray.Dataset"]
    warnings: list[str]


def _variable(name: str, choice: Choice) -> Variable:
    """A beam's amplitude is a length, and a cavity's is a voltage."""
    unit = choice.bracket.split("/")[0] or stated_unit(choice.column)
    if name.startswith("amplitude") and unit.endswith("V"):
        return Variable("V", "µV")
    return VARIABLES[name]


def _values(name: str, choice: Choice, table: Table) -> tuple[Array, list[str]]:
    """One variable in SI, with NaN where it is missing, and the doubts about it."""
    column = choice.column
    subject = f"{shortened(column.title)}, for {name},"
    for row, fault in column.faults.items():
        raise ValueError(f"line {table.lines[row]}: {fault}")
    is_reading = np.abs(column.values) < _OVERLOAD
    if not is_reading.any():
        raise ValueError(f"{subject} holds no numbers. {listing([table])}")
    try:
        values, doubts = in_si(column, choice.bracket, _variable(name, choice))
    except ValueError as error:
        raise ValueError(f"{subject} cannot be read: {error}") from None
    return np.where(is_reading, values, np.nan), [f"{subject} {doubt}." for doubt in doubts]


def _left_out(complete: Array, table: Table, columns: list[Column]) -> list[str]:
    rows = np.flatnonzero(~complete)
    if not rows.size:
        return []
    count = "1 row is" if rows.size == 1 else f"{rows.size:,} rows are"
    sentence = f"{count} left out for a value that is missing or NaN"
    words = {row: word for column in columns for row, word in column.words.items()}
    if not words:
        return [f"{sentence}, first at line {table.lines[rows[0]]}."]
    first = min(words)
    return [f"{sentence}, or is text, as {shortened(words[first])} at line {table.lines[first]}."]


def _parted(
    table: Table, choices: dict[str, Choice], values: dict[str, Array], axis: str
) -> tuple[list[Array], SecondAxis | None]:
    """The rows of each sweep, and the second axis if it is a column that was not named."""
    named = [name for name in STEPPED if name in values]
    rows = np.flatnonzero(np.isfinite([values[name] for name in [axis, *named]]).all(axis=0))
    if not rows.size:
        return [], None
    if named:
        steps = np.column_stack([values[name][rows] for name in named])
        _, labels = np.unique(steps, axis=0, return_inverse=True)
        sweeps = [rows[sweep] for sweep in rows_by_value(labels.ravel())]
        if len(sweeps) > max(len(rows) // 2, 1):
            raise ValueError(f"{named[0]} must have one value in each sweep: name its set value")
        if len(sweeps) > 1:
            return sweeps, None
    used = [choice.column for choice in choices.values()]
    others = [column for column in table.columns if column not in used]
    second = second_axis(values[axis], others, rows)
    return (second.sweeps if second else [rows]), second


def _dataset(
    choices: dict[str, Choice], values: dict[str, Array], axis: str, rows: Array
) -> "xarray.Dataset":
    import xarray

    data = {}
    coordinates: dict[str, object] = {}
    for name, choice in choices.items():
        attributes = {"units": _variable(name, choice).si or "1", "column": choice.column.title}
        if name in STEPPED:
            coordinates[name] = ((), values[name][rows[0]], attributes)
        elif name in AXES or name == "time":
            coordinates[name] = (axis, values[name][rows], attributes)
        else:
            data[name] = (axis, values[name][rows], attributes)
    return xarray.Dataset(data, coordinates)


@dataclass(frozen=True, eq=False)
class MeasurementFile:
    """The tables in a file, before any column is chosen."""

    name: str
    tables: list[Table]

    def read(self, columns: Mapping[str, object], sheet: str | None = None) -> Reading:
        """The sweeps in the named columns, as `read_measurement` gives them, but quietly."""
        try:
            return self._read(columns, self._on_sheet(sheet))
        except ValueError as error:
            raise ValueError(f"{self.name}: {error}") from None

    def _on_sheet(self, sheet: str | None) -> list[Table]:
        tables = [table for table in self.tables if sheet in (None, table.sheet)]
        if not tables:
            sheets = [table.sheet for table in self.tables if table.sheet]
            raise ValueError(
                unknown_name(str(sheet), sheets, "sheet") if sheets else "it has no sheets"
            )
        return tables

    def _read(self, columns: Mapping[str, object], tables: list[Table]) -> Reading:
        wanted = {name: given for name, given in columns.items() if given is not None}
        for name in wanted.keys() - VARIABLES.keys():
            raise ValueError(unknown_name(name, VARIABLES, "variable"))
        axis = next((name for name in AXES if name in wanted), None)
        table, choices = choose(tables if wanted else tables[:1], wanted)
        if axis is None or not wanted.keys() - {*AXES, *STEPPED, "time"}:
            raise ValueError(
                "name the column of the gate and at least one that was measured, by header or "
                f"number, as in gate=1, current=2. {listing(tables)}"
            )

        doubts = list(table.warnings)
        values = {}
        for name, choice in choices.items():
            values[name], own_doubts = _values(name, choice, table)
            doubts += own_doubts
        complete = np.logical_and.reduce([np.isfinite(column) for column in values.values()])
        doubts += _left_out(complete, table, [choice.column for choice in choices.values()])

        parts, second = _parted(table, choices, values, axis)
        if len(parts) > MAX_SWEEPS:
            raise ValueError(f"it may have {MAX_SWEEPS:,} sweeps, and has {len(parts):,}")
        parts = [rows[complete[rows]] for rows in parts if complete[rows].any()]
        if not parts:
            raise ValueError("no row has a number in each of those columns")
        jumps = restarts(values[axis][parts[0]])
        if jumps:
            doubts.append(
                f"The {axis} runs {jumps + 1} times from its start. No column tells these runs "
                "apart, so they are kept as one sweep."
            )

        doubts = [f"{self.name}: {doubt}" for doubt in doubts]
        sweeps = [_dataset(choices, values, axis, rows) for rows in parts]
        for sweep, rows in zip(sweeps, parts, strict=True):
            sweep.attrs["source"] = self.name
            sweep.attrs["rows_left_out"] = int(np.sum(~complete))
            sweep.attrs["warnings"] = "\n".join(doubts)
            if second:
                column = second.column
                attributes = {"units": stated_unit(column), "column": column.title}
                sweep.coords[SECOND_AXIS] = ((), column.values[rows[0]], attributes)
        return Reading(sweeps, doubts)


def parse_measurement(data: bytes, name: str) -> MeasurementFile:
    """Find the tables in the bytes of a file. Its name is used only in messages.

    Raises
    ------
    ValueError
        If the file is too large, is damaged, or has no rows of numbers.
    """
    try:
        if is_netcdf(data):
            tables = read_netcdf(data)
        elif is_workbook(data):
            tables = read_workbook(data)
        else:
            # A wrong guess at the encoding can spoil a header, but no number.
            tables = read_text(decode(data).text)
        if not tables:
            raise ValueError(
                f"it has no rows with two or more numbers in its first {MAX_PREAMBLE:,} lines"
            )
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    return MeasurementFile(name=name, tables=tables)


def read_bytes(path: Path) -> bytes:
    """The bytes of a measurement file. One that is too large is refused unread."""
    too_large = ValueError(f"{path.name}: it may have {MAX_BYTES:,} bytes: average or split it")
    if path.stat().st_size > MAX_BYTES:
        raise too_large
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)  # a pipe has no size
    if len(data) > MAX_BYTES:
        raise too_large
    return data


def read_measurement(
    path: str | os.PathLike[str], *, sheet: str | None = None, **columns: str | int | None
) -> "xarray.Dataset | list[xarray.Dataset]":
    """Read a measured gate sweep from a file, in SI, ready for `fit`.

    The file may be delimited text under any preamble, an Excel workbook, or NetCDF. Its contents
    tell which, and not its name. The rows keep their order. A row that lacks a number in one of the
    named columns is left out.

    Parameters
    ----------
    path : str or Path
        The file. It may have 1,000,000 rows and 250 MB.
    sheet : str, optional
        The sheet of a workbook, if several have the columns.
    **columns : str or int
        For each variable, its column: the header, with or without its unit, or the number from 1.
        A bracket after either gives a unit that the file lacks, as in "2 (pA)", or an amplifier's
        gain, as in "DMM (1 nA/V)". Name `gate` (V) or `detuning_energy` (J), and any of `current`
        (A), `frequency` (Hz), `linewidth` (Hz), `mode_temperature` (K), `quanta` and `amplitude`
        (m, or V for a cavity). Each of those six may have an error, such as `current_error`.
        `time` (s) is kept as a coordinate. `bias` or `gate_voltage` (V) names a second axis that
        steps that field.

    Returns
    -------
    xarray.Dataset or list of xarray.Dataset
        The variables against `gate`, with the attribute `rows_left_out`. A file with a second axis
        gives a list, with one sweep for each of its values. That value is the coordinate `bias` or
        `gate_voltage` if it was so named, and otherwise `second_axis`, in the file's unit.

    Raises
    ------
    ValueError
        If a column is not named or not found, and then the message lists those that the file has.
        Also if a unit is of the wrong kind, a column with no unit would be absurd in SI, a number
        is ambiguous, or the file is too large.
    OSError
        If the file cannot be opened.

    Warns
    -----
    AccuracyWarning
        If a column has no unit and is read as SI, or if rows are left out.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "sweep.csv")
    ...     _ = path.write_text("P1 (mV),DMM (V)\\n-2,0.25\\n-1,0.5\\n")
    ...     data = read_measurement(path, gate="P1", current="DMM (1 nA/V)")
    >>> data.gate.values.tolist(), data.current.values.tolist()
    ([-0.002, -0.001], [2.5e-10, 5e-10])
    """
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be the name of a file; got {shortened(path)}")
    file = Path(path).expanduser()
    sweeps, doubts = parse_measurement(read_bytes(file), file.name).read(columns, sheet)
    warn(doubts)
    return sweeps if len(sweeps) > 1 else sweeps[0]
