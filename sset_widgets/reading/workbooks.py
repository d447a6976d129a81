"""An Excel workbook as lines of cells, each of which is read as it is shown."""

import datetime
import io
import re
import warnings
import zipfile
from typing import TYPE_CHECKING, NamedTuple

from .lines import Line, Unclear, plain_number
from .number_formats import COMPARISONS, shown_number, shown_text
from .text import tidy

if TYPE_CHECKING:
    from openpyxl import Workbook
    from openpyxl.cell import Cell
    from openpyxl.cell.rich_text import CellRichText
    from openpyxl.formatting.rule import Rule
    from openpyxl.worksheet.cell_range import MultiCellRange
    from openpyxl.worksheet.worksheet import Worksheet

MAX_UNPACKED = 20_000_000  # bytes
MAX_COLUMNS = 100

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # how .xlsx and the older .xls begin
_RECALCULATE = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
_UNCALCULATED = Unclear(
    "#UNCALCULATED!", "nothing has calculated its formula: save the file from a spreadsheet"
)
_RAISED = str.maketrans("0123456789-−–+", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻⁻⁺")
_RELATIONS = {
    "lessThan": "<",
    "lessThanOrEqual": "<=",
    "equal": "=",
    "notEqual": "<>",
    "greaterThanOrEqual": ">=",
    "greaterThan": ">",
}

_Place = tuple[int, int]  # row and column, from 1


class Sheet(NamedTuple):
    """A sheet's lines, without its empty rows and columns, and the comments on its cells."""

    title: str
    lines: list[Line]
    comments: list[str]


def is_workbook(data: bytes) -> bool:
    return data.startswith(_SIGNATURES)


def _rich_text(runs: "CellRichText") -> str:
    """Text with formatting inside it. Raised digits are a power, as in 10⁵."""
    text = ""
    fault = ""
    for run in runs:
        part = str(run)
        font = getattr(run, "font", None)
        position = font.vertAlign if font else None
        if font and font.strike and part.strip():
            fault = "part of it is struck out"
        elif position == "superscript" and re.fullmatch(r"[-−–+\d\s]*", part):
            is_exponent_already = re.search(r"(\d[eE]|\^)$", text)
            text += part if is_exponent_already else part.translate(_RAISED)
        else:
            text += part
            if position in ("superscript", "subscript") and re.search(r"\d", part):
                fault = "it has raised or lowered digits that are no whole power"
    text = tidy(text).strip()
    if fault:
        return Unclear(text or str(runs), f"{fault}: type it plainly")
    return text


def _shown(value: object, number_format: str) -> str:
    """A value as a cell in this format shows it."""
    from openpyxl.cell.rich_text import CellRichText

    if value is None:
        return ""
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Unclear(str(value), "it is a date or a time: retype it in the format General")
    if isinstance(value, int | float) and not isinstance(value, bool):
        return shown_number(value, tidy(number_format))
    text = _rich_text(value) if isinstance(value, CellRichText) else tidy(str(value)).strip()
    if not text or isinstance(text, Unclear):
        return text
    return shown_text(text, tidy(number_format))


def _rule_applies(rule: "Rule", value: object) -> bool | None:
    """Whether a rule of conditional formatting holds; None if it would take a formula to tell."""
    if rule.type != "cellIs" or rule.operator not in _RELATIONS or not rule.formula:
        return None
    bound = plain_number(rule.formula[0])
    if bound is None or not isinstance(value, int | float):
        return None
    return COMPARISONS[_RELATIONS[rule.operator]](value, bound)


def _format_rules(sheet: "Worksheet") -> list[tuple["MultiCellRange", "Rule"]]:
    """The rules that change a number format, the strongest first, each with its cells."""
    rules = [
        (formatting.sqref, rule)
        for formatting in sheet.conditional_formatting
        for rule in formatting.rules
        if rule.dxf and rule.dxf.numFmt
    ]
    return sorted(rules, key=lambda pair: pair[1].priority)


def _cell_text(cell: "Cell", rules: list["Rule"]) -> str:
    """What a cell shows, under the rules of conditional formatting that cover it."""
    usual = _shown(cell.value, cell.number_format)
    for rule in rules:
        applies = _rule_applies(rule, cell.value)
        changed = _shown(cell.value, rule.dxf.numFmt.formatCode)
        if applies:
            return changed
        if applies is None and (changed != usual or isinstance(changed, Unclear)):
            return Unclear(usual, "conditional formatting may change what it shows: remove that")
    return usual


def _formula_places(formulas: "Worksheet") -> set[_Place]:
    """Where a sheet has formulas. Only the first cell of an array formula holds its text."""
    from openpyxl.worksheet.cell_range import CellRange

    places = set()
    for place, cell in formulas._cells.items():
        if cell.data_type == "f":
            places.add(place)
            span = getattr(cell.value, "ref", None)
            if span:
                area = CellRange(span)
                last_row = min(area.max_row, formulas.max_row)
                last_column = min(area.max_col, area.min_col + MAX_COLUMNS)
                area.shrink(bottom=area.max_row - last_row, right=area.max_col - last_column)
                places.update(area.cells)
    return places


def _is_uncalculated(cell: "Cell", awaits_calculation: bool) -> bool:
    """A program that writes a formula stores no value, or stores 0 and asks for a calculation."""
    if awaits_calculation:
        return cell.value in (None, 0)
    return cell.value is None and cell.data_type == "n"  # and not a formula that gave ""


def _texts(
    sheet: "Worksheet", formulas: "Worksheet", awaits_calculation: bool
) -> dict[_Place, str]:
    """The text of each cell that has any. A merged cell fills its whole range."""
    rules = _format_rules(sheet)
    texts = {}
    for place, cell in sheet._cells.items():  # the public iterators visit millions of empty cells
        if cell.value is not None:
            own_rules = [rule for cells, rule in rules if cell.coordinate in cells]
            texts[place] = _cell_text(cell, own_rules)
    for place in _formula_places(formulas):
        if _is_uncalculated(sheet.cell(*place), awaits_calculation):
            texts[place] = _UNCALCULATED
    for merged in sheet.merged_cells.ranges:
        corner = texts.get((merged.min_row, merged.min_col), "")
        texts |= dict.fromkeys(merged.cells, corner)
    return {place: text for place, text in texts.items() if text}


def _lines(texts: dict[_Place, str]) -> list[Line]:
    rows = sorted({row for row, _ in texts})
    columns = sorted({column for _, column in texts})
    if len(columns) > MAX_COLUMNS:
        raise ValueError(f"a sheet may have {MAX_COLUMNS} columns; got {len(columns)}")
    return [Line(row, [texts.get((row, column), "") for column in columns]) for row in rows]


def _open(data: bytes) -> tuple["Workbook", "Workbook", bool]:
    """The workbook with values, the same with formulas, and whether it awaits calculation."""
    import openpyxl

    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED:
        raise ValueError(f"unpacked, it has more than {MAX_UNPACKED:,} bytes")
    # openpyxl reports this flag as set when a file does not have it at all.
    settings = (archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
    awaits_calculation = any(_RECALCULATE.search(part) for part in settings)
    with warnings.catch_warnings(action="ignore"):  # of styles that openpyxl drops
        values = openpyxl.load_workbook(io.BytesIO(data), data_only=True, rich_text=True)
        formulas = openpyxl.load_workbook(io.BytesIO(data))
    return values, formulas, awaits_calculation


def read_sheets(data: bytes) -> list[Sheet]:
    """Every sheet of a workbook. A cell that cannot be read as it is shown is `Unclear`.

    Raises
    ------
    ValueError
        If the workbook is damaged, of another kind, or too large.
    """
    try:
        values, formulas, awaits_calculation = _open(data)
    except Exception as error:  # openpyxl raises many kinds
        raise ValueError(f"this workbook cannot be read ({error}): save it as CSV") from None
    sheets = []
    for sheet in values.worksheets:
        texts = _texts(sheet, formulas[sheet.title], awaits_calculation)
        comments = [cell.comment.text for cell in sheet._cells.values() if cell.comment]
        sheets.append(Sheet(sheet.title, _lines(texts), comments))
    return sheets
