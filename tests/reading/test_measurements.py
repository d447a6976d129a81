"""Measurement files in the forms that laboratories save, each written here with known numbers."""

import warnings

import h5py
import numpy as np
import openpyxl
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from sset_widgets import AccuracyWarning, Device, gate_sweep
from sset_widgets.reading.measurements.read import parse_measurement, read_measurement

GATE = [-1.5e-3, -0.5e-3, 0.25e-3, -0.5e-3]  # up, and then down again
CURRENT = [2.5e-12, 31e-12, 12.75e-12, 29.5e-12]
ROWS = "-1.5,2.5\n-0.5,31\n0.25,12.75\n-0.5,29.5\n"
TABS = ROWS.replace(",", "\t")
SPACES = ROWS.replace(",", "  ")
HEADER = "Vg (mV),I (pA)\n"
LABVIEW = (
    "LabVIEW Measurement\t\nDecimal_Separator\t,\n***End_of_Header***\t\n\t\nChannels\t2\t\t\n"
    "Samples\t4\t4\t\nY_Unit_Label\tmV\tpA\t\nX_Dimension\tTime\tTime\t\nX0\t0,0E+0\t0,0E+0\t\n"
    "Delta_X\t1,0E-1\t1,0E-1\t\n***End_of_Header***\t\t\t\nX_Value\tVg\tI\tComment\n"
)
QTLAB = (
    "# Filename: a.dat\n\n# Column 1:\n#\tname: Vg(mV)\n#\tsize: 4\n# Column 2:\n#\tname: I_(pA)\n"
)
FORMS = {
    "plain": HEADER + ROWS,
    "Windows": (HEADER + ROWS).replace("\n", "\r\n"),
    "a space after each comma": (HEADER + ROWS).replace(",", ", "),
    "wide characters": "Vg （mV）,I （pA）\n" + ROWS.replace("-1.5", "－１．５"),
    "remarks under the header": HEADER + "# a remark\n" * 8 + ROWS,
    "nA, which is no missing value": "Vg,I\nmV,nA\n-1.5,.0025\n-.5,.031\n.25,.01275\n-.5,.0295",
    "decimal commas": (HEADER + ROWS).replace(",", ";").replace(".", ","),
    "decimal commas and spaces": "Vg (mV)  I (pA)\n" + SPACES.replace(".", ","),
    "quoted": '"Vg (mV)","I (pA)"\n'
    + "".join(f'"{r}"\n' for r in ROWS.split()).replace(",", '","'),
    "a wrapped header": '"Vg\n(mV)","I\n(pA)"\n' + ROWS,
    "trailing delimiters": (HEADER + ROWS).replace("\n", ",\n"),
    "Origin": "Vg\tI\nmV\tpA\nfirst run\tcold\n" + TABS,
    "Origin with its labels": "Long Name,Vg,I\nUnits,mV,pA\nComments,,cold\n,"
    + "\n,".join(ROWS.split()),
    "units in a comment": "# Vg,I\n# units: mV,pA\n" + ROWS,
    "units in the names": "Vg_mV,I / pA\n" + ROWS,
    "a power of ten": "Vg (1e-3 V),I [10^-12 A]\n" + ROWS,
    "units in the cells": "Vg,I\n-1.5 mV,2.5 pA\n-500 µV,31 pA\n0.25 mV,0.01275 nA\n−0.5 mV,29.5pA",
    "savetxt": "# Vg (mV) I (pA)\n" + SPACES,
    "savetxt with commas": "# Vg (mV), I (pA)\n" + SPACES,
    "older QCoDeS": '# g_set\tdmm\n# "Vg (mV)"\t"I (pA)"\n# 4\n' + TABS,
    "QTLab": QTLAB + TABS,
    "PyMeasure": '#Procedure: <a "b>\n#Parameters:\n#\tDelay: 0.5 s\n#Data:\n' + HEADER + ROWS,
    "Nanonis": "X (m)\t-1.2E-9\t\nRange (V)\tauto\t\n\n[DATA]\nVg (mV)\tI (pA)\n" + TABS,
    "LabVIEW": LABVIEW + "".join(f"\t{row}\n" for row in TABS.replace(".", ",").splitlines()),
    "settings in a table": "T (K),B (T)\n0.03,0\n\n" + HEADER + ROWS,
    "a long preamble": "".join(f"setting {n},{n}\n" for n in range(900)) + HEADER + ROWS,
    "MATLAB": "% run 3\n% Vg (mV)\tI (pA)\n" + TABS,
    "an index": ",Vg (mV),I (pA)\n" + "".join(f"{n},{r}\n" for n, r in enumerate(ROWS.split())),
    "R": '"Vg (mV)" "I (pA)"\n'
    + "".join(f'"{n}" {r}\n' for n, r in enumerate(SPACES.splitlines(), 1)),
    "times": "t," + HEADER + "".join(f"2024-01-02 10:00:00,{row}\n" for row in ROWS.split()),
    "a repeated header": HEADER + "-1.5,2.5\n" + HEADER + "-0.5,31\n0.25,12.75\n# back\n-0.5,29.5",
}


@pytest.fixture
def read(tmp_path):
    def read_text(text, encoding="utf-8", **columns):
        path = tmp_path / "sweep.dat"
        path.write_bytes(text.encode(encoding))
        return read_measurement(path, **(columns or {"gate": "Vg", "current": "I"}))

    return read_text


def assert_is_the_sweep(data):
    np.testing.assert_allclose(data.gate, GATE, rtol=1e-14)
    np.testing.assert_allclose(data.current, CURRENT, rtol=1e-14)
    assert (data.gate.units, data.current.units) == ("V", "A")


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_sweep_in_its_order(read, form):
    assert_is_the_sweep(read(FORMS[form]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_any_usual_encoding_is_read(read, encoding):
    assert read("Vg (µV),I (pA)\n" + ROWS, encoding).gate[0] == pytest.approx(-1.5e-6)


def test_columns_with_no_header_are_named_by_number(read):
    assert_is_the_sweep(read(TABS, gate="1 (mV)", current="2 [pA]"))
    assert_is_the_sweep(read(HEADER + ROWS, gate=1, current=np.int64(2)))


@pytest.mark.parametrize(
    ("header", "current"),
    [
        ("DMM (V)", "DMM (1 pA/V)"),
        ("DMM (V)", "DMM (V) (1e12 V/A)"),
        ("DMM (mV)", "dmm (1 nA/V)"),
        ("DMM (mV)", "2 (1 GΩ)"),
        ("DMM", "DMM (pA/V)"),
        ("DMM", "DMM (1e-12 A)"),
        ("DMM (nA)", "DMM (pA/nA)"),
        ("DMM (pA) [bwd]", "DMM [bwd]"),
        ("DMM (raw)", "DMM (raw) (pA)"),
    ],
)
def test_a_bracket_gives_a_gain_or_a_unit(read, header, current):
    assert_is_the_sweep(read(f"Vg (mV),{header}\n{ROWS}", gate="Vg", current=current))


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        (HEADER + ROWS, {"gate": "Vg"}, r"1 'Vg \(mV\)', 2 'I \(pA\)'"),
        (HEADER + ROWS, {"gate": "Vgg", "current": 2}, r"did you mean 'Vg'.*2 'I \(pA\)'"),
        (HEADER + ROWS, {"gate": 1, "current": 0}, "no column 0"),
        (HEADER + ROWS, {"gate": 1, "curent": 2}, "did you mean 'current'"),
        (HEADER + ROWS, {"gate": "Vg (V)", "current": 2}, "has it in mV, and not in V"),
        (HEADER + ROWS, {"gate": 1, "current": "I (1 nA/V)"}, "gain is for a column in V"),
        (HEADER + ROWS, {"gate": 1, "current": "I (big)"}, "neither a unit"),
        ("Vg (mV),I (V)\n" + ROWS, {}, "amplifier's gain"),
        ("Vg (mV),I (×1000)\n" + ROWS, {}, "add the right unit"),
        ("Vg (mV),I (×1000)\n" + ROWS, {"gate": 1, "current": "2 (1 nA/V)"}, "has it in ×1000"),
        ("Vg (mV),I\n" + ROWS, {}, "no unit, and .* is absurd"),
        ("Vg (mV),I (pA)\nV,pA\n" + ROWS, {}, "two units"),
        ("Vg (mV),I (pA),I (pA)\n1,2,3\n2,3,4\n", {}, "give 2 or 3"),
        ("Vg (mV)\tI (pA)\n1\t1,234\n2\t1,235\n", {}, "line 2: '1,234' is ambiguous"),
        ("Vg (mV);I (pA)\n0,5;1.234\n1,5;2\n", {}, "line 2: '1.234' is ambiguous"),
        (HEADER + "1,5,2,5\n2,5,3,5\n", {"gate": "1 (V)", "current": "2 (pA)"}, "decimal"),
        (HEADER + ROWS + "1,5,2\n", {}, "line 6 has more values"),
        (HEADER, {}, "no rows"),
        ("", {}, "no rows"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused_with_its_cause(read, text, columns, message):
    with pytest.raises(ValueError, match=f"sweep.dat: .*{message}"):
        read(text, **columns)


def test_a_column_with_no_unit_is_in_si_with_a_warning(read):
    with pytest.warns(AccuracyWarning, match="'I', for current, has no unit, and is read in A"):
        data = read("Vg (V),I\n1,2e-12\n2,3e-12\n")
    assert data.current.values.tolist() == [2e-12, 3e-12]


@pytest.mark.parametrize("gap", ["", "NaN", "#N/A", "inf", "9.9e37", "OVERLOAD", "--"])
@pytest.mark.parametrize("place", [0, 2, 4])
def test_a_row_without_a_value_is_left_out_and_counted(read, gap, place):
    rows = ROWS.split()
    rows.insert(place, f"7,{gap}")
    with pytest.warns(AccuracyWarning, match=f"1 row is left out.* line {place + 2}"):
        data = read(HEADER + "\n".join(rows))
    assert_is_the_sweep(data)
    assert data.rows_left_out == 1


def test_a_gap_in_another_column_costs_no_row(read):
    assert_is_the_sweep(read("Vg (mV),I (pA),T\n" + ROWS.replace("\n", ",NaN\n")))


def test_a_second_table_is_not_joined_to_the_first(read):
    with pytest.warns(AccuracyWarning, match="Another table starts at line 6"):
        assert_is_the_sweep(read(HEADER + ROWS + "t (s),T (K)\n1,0.03\n2,0.04\n"))


def test_a_run_in_other_units_is_not_joined_to_the_first(read):
    with pytest.warns(AccuracyWarning, match="Another table starts at line 8"):
        assert_is_the_sweep(read(f"Vg,I\nmV,pA\n{ROWS}Vg,I\nV,nA\n1,2\n2,3\n"))


def grid(points):
    return "Vb (µV),Vg (mV),I (pA)\n" + "".join(f"{b},{g},{b + g}\n" for b, g in points)


@pytest.mark.parametrize(
    "points",
    [
        [(b, g) for b in (700, 650, 600) for g in range(4)],
        [(b, g) for g in range(4) for b in (700, 650, 600)],
        [(b, g) for b, way in ((700, 1), (650, -1), (600, 1)) for g in range(4)[::way]],
        [(b, g) for b in (700, 650, 600) for g in range(4)][:-1],
    ],
    ids=["gate fast", "gate slow", "serpentine", "cut off"],
)
def test_a_second_axis_gives_a_sweep_for_each_value(read, points):
    found = read(grid(points))
    named = read(grid(points), gate="Vg", current="I", bias="Vb")
    assert [float(sweep.second_axis) for sweep in found] == [700, 650, 600]
    assert [float(sweep.bias) for sweep in named] == pytest.approx([700e-6, 650e-6, 600e-6])
    for sweep in named:
        np.testing.assert_allclose(1e12 * sweep.current, 1e6 * float(sweep.bias) + 1e3 * sweep.gate)


@pytest.mark.parametrize(
    "other", [[1] * 4 + [-1] * 4, [30, 31, 30, 30, 31, 31, 30, 31], [30] * 3 + [31] * 5]
)
def test_a_direction_or_a_thermometer_is_no_second_axis(read, other):
    gates = [0, 1, 2, 3, 3, 2, 1, 0]
    assert (1e3 * read(grid(zip(other, gates, strict=True))).gate).values.tolist() == gates


def test_runs_that_no_column_tells_apart_are_warned_of(read):
    with pytest.warns(AccuracyWarning, match="runs 3 times"):
        read(grid((0, g) for _ in range(3) for g in range(5)))


def test_a_workbook_is_read_as_it_is_shown(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Cooled on Monday", 3])
    for title in ("cold", "warm"):
        sheet = book.create_sheet(title)
        sheet.append(["Vg (mV)", "I"])
        for gate, current in zip(GATE, CURRENT, strict=True):
            sheet.append([1e3 * gate, 1e12 * current])
            sheet.cell(sheet.max_row, 2).number_format = '0.0" pA"'
    book["warm"]["A3"] = "=A2+1"
    path = tmp_path / "sweep.xlsx"
    book.save(path)
    assert_is_the_sweep(read_measurement(path, gate="Vg", current="I", sheet="cold"))
    with pytest.raises(ValueError, match="give sheet="):
        read_measurement(path, gate="Vg", current="I")
    with pytest.raises(ValueError, match=r"line 3: .*nothing has calculated"):
        read_measurement(path, gate="Vg", current="I", sheet="warm")


@pytest.mark.parametrize("engine", ["h5netcdf", "scipy"])
def test_netcdf_gives_its_units_and_labels(tmp_path, engine):
    gate = ("index", 1e3 * np.array(GATE), {"units": "mV", "long_name": "Plunger"})
    current = ("index", 1e9 * np.array(CURRENT), {"units": "V"})
    dataset = xr.Dataset({"y0": current}, {"x0": gate}, attrs={"frequency": 17.0})
    dataset.to_netcdf(tmp_path / "run.nc", engine=engine)
    data = read_measurement(tmp_path / "run.nc", gate="Plunger", current="y0 (1 nA/V)")
    assert_is_the_sweep(data)
    assert "frequency" not in data.attrs  # a fit would take it for the device's


def test_a_saved_map_of_our_own_is_read_back(tmp_path):
    gates = np.linspace(-2e-5, 2e-5, 5)
    made = gate_sweep(Device(quality_factor=500), gates, bias=[700e-6, 701e-6])
    made.to_netcdf(tmp_path / "map.nc")
    sweeps = read_measurement(tmp_path / "map.nc", gate="gate", linewidth="linewidth", bias="bias")
    assert [sweep.linewidth.values.tolist() for sweep in sweeps] == made.linewidth.values.tolist()


@pytest.mark.parametrize("kind", ["link", "storage", "huge"])
def test_netcdf_opens_no_other_file_and_unpacks_to_no_great_size(tmp_path, kind):
    with h5py.File(tmp_path / "run.nc", "w") as file:
        if kind == "link":
            file["x"] = h5py.ExternalLink(str(tmp_path / "other.nc"), "x")
        elif kind == "storage":
            file.create_dataset("x", (4,), "f8", external=[(str(tmp_path / "other.bin"), 0, 32)])
        else:
            file.create_dataset("x", (10**10,), "f8", chunks=(1000,))
    with pytest.raises(ValueError, match="may have" if kind == "huge" else "other files"):
        read_measurement(tmp_path / "run.nc", gate=1, current=2)


def test_a_million_rows_are_read_and_one_more_is_refused():
    data = HEADER.encode() + ROWS.encode() * 250_000
    (table,) = parse_measurement(data, "long.csv").tables
    assert table.columns[1].values.sum() == 250_000 * 75.75
    with pytest.raises(ValueError, match="may have 1,000,000 rows"):
        parse_measurement(data + b"1,2\n", "long.csv")


@given(
    rows=st.lists(st.tuples(st.floats(-1e6, 1e6), st.floats(-1e6, 1e6)), min_size=1, max_size=8),
    form=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
)
def test_numbers_come_back_exactly(rows, form):
    delimiter, mark = form
    lines = [delimiter.join(f"{x:.17e}".replace(".", mark) for x in row) for row in rows]
    file = parse_measurement("\n".join(lines).encode(), "upload")
    (sweep,) = file.read({"gate": "1 (V)", "current": "2 (A)"}).sweeps
    assert list(zip(sweep.gate.values, sweep.current.values, strict=True)) == rows


@given(
    st.lists(st.sampled_from([*'12,.;\t "#()\n\n\n', "e", "mV", "Vg", "nan", "1,2\n", "3\t4\n"]))
)
def test_any_text_gives_a_sweep_or_a_message(pieces):
    with warnings.catch_warnings(action="error"):
        try:
            file = parse_measurement("".join(pieces).encode(), "upload")
            assert file.read({"gate": "1 (mV)", "current": "2 (pA)"}).sweeps[0].gate.size
        except ValueError as error:
            assert str(error).startswith("upload: ")
