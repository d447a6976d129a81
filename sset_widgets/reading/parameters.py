"""Parameter files as people save them: YAML, TOML, JSON, text tables and Excel workbooks."""

from pathlib import Path

from ..errors import complain
from .headers import find_table, find_table_in_text
from .names import Known, Row
from .structured import read_structured
from .tables import read_table
from .text import decode
from .workbooks import is_workbook, read_sheets

MAX_BYTES = 1_000_000
TABLES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm")
SUFFIXES = (".yaml", ".yml", ".toml", ".json", *TABLES)

_SURELY_A_TABLE = 2  # names in a header; a sheet of notes may have one by chance


def _read_workbook(data: bytes, known: Known) -> list[Row]:
    """The table on the one sheet that has one. Other sheets, and cells' comments, are remarks."""
    sheets = read_sheets(data)
    found = {sheet.title: find_table(sheet.lines, known) for sheet in sheets}
    tables = {title: table for title, table in found.items() if table}
    sure = {title: table for title, table in tables.items() if table.names >= _SURELY_A_TABLE}
    tables = sure or tables
    if len(tables) > 1:
        raise ValueError(f"it has tables on the sheets {', '.join(tables)}: give one at a time")

    remarks = []
    for sheet in sheets:
        remarks += [sheet.title, *sheet.comments]
        if sheet.title not in tables:
            remarks += [line.text for line in sheet.lines]
    return read_table(next(iter(tables.values()), None), known, remarks)


def _read_file(path: Path, known: Known) -> list[Row]:
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        raise ValueError(f"the name must end in one of {', '.join(SUFFIXES)}")
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise ValueError(f"a parameter file may have {MAX_BYTES:,} bytes: split it")
    if suffix in TABLES and is_workbook(data):
        return _read_workbook(data, known)

    text, warnings = decode(data)
    for warning in warnings:
        complain(f"warning: {path} {warning}")
    if suffix in TABLES:
        return read_table(find_table_in_text(text, known), known)
    return [read_structured(text, suffix, known)]


def read_parameters(path: Path, known: Known) -> list[Row]:
    """Read a parameter file, and print any warnings about it.

    Parameters
    ----------
    path : Path
        The file. Its suffix, one of `SUFFIXES`, tells its kind.
    known : mapping
        The SI unit of each parameter that it may name, or "" for one that has none.

    Returns
    -------
    list of Row
        One for a YAML, TOML or JSON file, and one for each line of values in a table. The values
        are as they were typed, with their units, and are not yet checked.

    Raises
    ------
    ValueError
        If the file as a whole cannot be read. A fault in one line of a table is that row's `error`.
    """
    try:
        rows = _read_file(path, known)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    for warning in dict.fromkeys(warning for row in rows for warning in row.warnings):
        complain(f"warning: {path}: {warning}")
    return rows
