"""A workbook's cell is read as it is shown, or its row fails with the reason."""

import datetime

import pytest
import xlsxwriter

import sset_widgets as sw
from sset_widgets.reading.parameters import read_parameters

KNOWN = {"title": ""} | sw.Device.units
RAISED = {"font_script": 1}
LOWERED = {"font_script": 2}
STRUCK = {"font_strikeout": True}


@pytest.fixture
def book(tmp_path):
    """A workbook with the header of a table, whose cell B2 a test fills."""
    book = xlsxwriter.Workbook(tmp_path / "a.xlsx")
    book.add_worksheet().write_row("A1", ["title", "temperature"])
    book.worksheets()[0].write("A2", "A")
    return book


def rows_of(book):
    book.close()
    return read_parameters(book.filename, KNOWN)


def formatted(book, value, number_format):
    book.worksheets()[0].write("B2", value, book.add_format({"num_format": number_format}))
    return rows_of(book)[0]


def rich(book, runs, cell="B2"):
    runs = [book.add_format(run) if isinstance(run, dict) else run for run in runs]
    book.worksheets()[0].write_rich_string(cell, *runs)


@pytest.mark.parametrize(
    ("value", "number_format", "shown"),
    [
        (0.03, '[>=1]0" mK";0.000" K"', "0.03 K"),
        (30, '[>=1]0" mK";0.000" K"', "30 mK"),
        (8e7, '[>=1e9]0.0,,," GHz";[>=1000000]0.0,," MHz";0" Hz"', "80 MHz"),
        (500, '[>=1e9]0.0,,," GHz";[>=1000000]0.0,," MHz";0" Hz"', "500 Hz"),
        (-2, '[Red][>=1]0" mV";0" V"', "-2 V"),
        (-2, '0" mV";-0" V"', "-2 V"),
        (-2, '0" mV"', "-2 mV"),
        (-2, '0.0" V"_);\\(0.0" V"\\)', "-2 V"),
        (-2, "0.0;[Red]0.0", "-2"),
        (2, '"−"0.0" µeV"', "-2 µeV"),
        (0, '0" mK";-0" mK";0" K"', "0 K"),
        (0, '_(* #,##0_);_(* \\(#,##0\\);_(* "-"??_);_(@_)', "0"),
        (29000, '_(* #,##0_);_(* \\(#,##0\\);_(* "-"??_);_(@_)', "29000"),
        (29000, "#\\ ##0", "29000"),
        (0.03, "GENERAL", "0.03"),
        (30, 'general" mK"', "30 mK"),
        (30, "0\\ [$mK-407]", "30 mK"),
        (0.034, "0.00", "0.034"),
        (0.04, "0%", "0.04"),
        (4, '0"%"', "4 %"),
        (3e-5, "0.0e+00", "3e-05"),
        (0.0625, "# ?/16", "0.0625"),
        (30, "@", "30"),
        ("30", '@" mK"', "30 mK"),
        ("30 mK", '0" K"', "30 mK"),
    ],
)
def test_a_number_format(book, value, number_format, shown):
    assert formatted(book, value, number_format).values["temperature"] == shown


@pytest.mark.parametrize(
    ("value", "number_format", "reason"),
    [
        (8e7, "0.0,,", "divided by 1,000,000"),
        (0.3, '0%" mK"', "percentage"),
        (-2, "0;0", "hides its sign"),
        (30, ";;;", "does not show it"),
        (0.5, '[<1]"low";0', "does not show it"),
        (3, '0"000"', "adds to its digits"),
        (35, '0"."0', "adds to its digits"),
        (30, "d-mmm", "date"),
        (datetime.time(0, 30), "mm:ss", "date or a time"),
        (1.5, "[h]:mm", "date or a time"),
    ],
)
def test_a_format_that_shows_something_else(book, value, number_format, reason):
    assert reason in formatted(book, value, number_format).error


@pytest.mark.parametrize(
    ("rule", "shown"),
    [
        ({"type": "cell", "criteria": "<", "value": 1}, "0.03 K"),
        ({"type": "cell", "criteria": ">", "value": 1}, "0.03 mK"),
        ({"type": "formula", "criteria": "=B2<1"}, None),
    ],
)
def test_conditional_formatting(book, rule, shown):
    in_kelvin = book.add_format({"num_format": '0.000" K"'})
    book.worksheets()[0].conditional_format("B2:B9", rule | {"format": in_kelvin})
    row = formatted(book, 0.03, '0" mK"')
    assert row.values.get("temperature") == shown
    assert ("conditional formatting" in row.error) == (shown is None)


@pytest.mark.parametrize(
    ("runs", "kelvins"),
    [
        (["10", RAISED, "5"], 1e5),
        (["3×10", RAISED, "−2", " K"], 0.03),
        (["3e", RAISED, "-2"], 0.03),
        (["30 ", {"bold": True}, "mK"], 0.03),
        (["10", RAISED, "4.5"], None),
        (["10", LOWERED, "2"], None),
        ([STRUCK, "30", "40 mK"], None),
        (["30 ", STRUCK, "m", "K"], None),
    ],
)
def test_formatting_inside_a_cell(book, runs, kelvins):
    rich(book, runs)
    (row,) = rows_of(book)
    if kelvins is None:
        assert "type it plainly" in row.error
    else:
        assert sw.Device(temperature=row.values["temperature"]).temperature == kelvins


def test_a_title_may_have_any_formatting(book):
    rich(book, ["Si", LOWERED, "3", "N", LOWERED, "4"], "A2")
    assert formatted(book, 0.03, "General").values == {"title": "Si3N4", "temperature": "0.03"}


def test_a_formula_that_nothing_has_calculated_fails_its_row(book):
    sheet = book.worksheets()[0]
    sheet.write_column("B2", [0.03, "=B2*2", 0])
    sheet.write_formula("B5", "=B2*3", value=0.09)
    sheet.write_array_formula("B6:B7", "{=B2:B3*2}")
    found = [row.values.get("temperature") or row.error for row in rows_of(book)]
    refusal = found[1]
    assert "nothing has calculated its formula" in refusal
    assert found == ["0.03", refusal, "0", "0.09", refusal, refusal]


def test_a_formula_that_a_spreadsheet_found_to_be_zero_is_zero(book):
    book.calc_on_load = False
    book.worksheets()[0].write_formula("B2", "=1-1")
    assert rows_of(book)[0].values["temperature"] == "0"
