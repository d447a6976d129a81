import openpyxl
import pytest
from openpyxl.comments import Comment

import sset_widgets as sw
from sset_widgets.reading.parameters import read_parameters

KNOWN = dict.fromkeys(["title", *sw.Device.model_fields], "") | sw.Device.units
DEVICE = sw.Device(frequency=62.5e6, detuning_energy="-0.5 µeV")
FILES = {
    "a.yaml": "frequency: 62.5 MHz\ndetuning_energy: -0.5 µeV\n",
    "b.yml": "---\nResonator:\n\t Frequency (MHz) : 62,5\n\nDetuning Energy: “–0.5 ueV” # c\n",
    "a.toml": '[device]\nfrequency = 6.25e7\ndetuning_energy = "-0.5 µeV"\n',
    "a.json": '{"frequency": "6.25e7", "detuning_energy [µeV]": -0.5}',
    "a.csv": "frequency,detuning_energy\n62.5 MHz,-0.5 µeV\n",
    "b.CSV": "Run 3, ok;;\n;;\n FREQUENCY [MHz] ;Detuning energy / µeV;\n\n62,5;-0,5;\n;;\n",
    "c.csv": 'sep=,\nfrequency,detuning_energy\n(MHz),(µeV)\n"62,5",-0.5\n',
    "d.csv": "parameter,value,unit\nfrequency,62.5,MHz\ndetuning_energy,-0.5,µeV\n",
    "e.csv": "FREQUENCY (MHZ),Notes,detuning_energy\n62.5,run 3,-0.5 µeV\n",
    "f.csv": "name,frequency,detuning_energy,Q\nunits,MHz,µeV,-\n,62.5,-0.5,29000\n",
    "g.csv": "name,frequency,detuning_energy,Q,rates\nEinheit,MHz,µeV,1,\n,62.5,-0.5,29000,Ohmic\n",
    "h.csv": ",frequency,detuning_energy\n0,62.5 MHz,-0.5 µeV\n",
    "i.csv": "# logger 2, bay 1\n# frequency (MHz),detuning_energy (µeV)\n62.5,-0.5\n# done\n",
    "j.csv": "#,frequency,detuning_energy\n,MHz,µeV\n1,62.5,-0.5\n",
    "a.dat": '# frequency\tdetuning_energy\n# "f (MHz)"\t"E (µeV)"\n# 1\n62.5\t-0.5\n',
    "b.dat": "#\tfrequency\tdetuning_energy\n#\tMHz\tµeV\n62.5\t-0.5\n",
    "a.txt": "# frequency detuning_energy\n# units: MHz µeV\n6.25e+01   -5.0e-01\n",
    "a.tsv": "frequency\tmass\tdetuning_energy\n62.5 MHz\t\t-0.5 µeV\n",
}


def read(tmp_path, name, content):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    (row,) = read_parameters(tmp_path / name, KNOWN)
    if row.error:
        raise ValueError(row.error)
    return sw.Device(**row.values)


@pytest.mark.parametrize("name", FILES)
def test_a_file_as_people_save_it_gives_the_clean_result(tmp_path, name):
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"):
        for newline in ("\n", "\r\n", "\r"):
            assert (
                read(tmp_path, name, FILES[name].replace("\n", newline).encode(encoding)) == DEVICE
            )


@pytest.mark.parametrize(
    ("name", "content", "reason"),
    [
        ("a.yaml", "quality_factor: 1,000", "ambiguous"),
        ("a.csv", "quality_factor;mass\n29.000;1,5e-16", "ambiguous"),
        ("a.yaml", "Q: 29.000\nfrequency: 62,5 MHz", "quality_factor is ambiguous"),
        ("a.yaml", "mass: 680", "a plain number is in kg"),
        ("a.yaml", "frequency: 100", "at least 1 kHz"),
        ("a.csv", ",mass\n62.5,1e-16", "column with no name"),
        ("a.yaml", "mass: 1\nMass: 2", "mass is given twice"),
        ("a.json", '{"mass": 1, "mass": 2}', "mass is given twice"),
        ("a.toml", "mass = 1\nmass = 2", "mass"),
        ("a.csv", "mass,gap,Mass\n1,2,3", "mass is given twice"),
        ("a.csv", "frequency (GHz),mass\n5 MHz,1", "two units"),
        ("a.csv", "frequency,mass\n62,5,1e-16", "3 cells under 2 names"),
        ("a.csv", "frequency,mas\n1,2", "did you mean 'mass'"),
        ("a.csv", b"PK\x03\x04", "save it as CSV"),
        ("a.csv", "name,mass\nTotal,2", "summary of the other rows"),
        ("a.yaml", "mass:", "mass has no value"),
        ("a.yaml", "", "no parameters"),
        ("a.yaml", "a: &a [1]\nb: *a", "alias"),
        ("a.yaml", "[" * 50_000, "nested"),
        ("a.json", "[" * 500_000, "nested"),
        ("a.yaml", "#" * 1_000_001, "1,000,000 bytes"),
        ("a.csv", "mass\n" + "1\n" * 1001, "1000 rows"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_is_unclear_gets_a_message(tmp_path, name, content, reason):
    with pytest.raises(ValueError, match=reason):
        read(tmp_path, name, content)


@pytest.mark.parametrize(
    "content",
    [
        "rates\nbcs\nohmic",
        "name,frequency\nbad,fast\ngood,1e8",
        "Q\n1\n2",
        "Q\n1e3\n2",
        "Q\n[10]\n2",
    ],
)
def test_a_first_row_of_values_is_not_taken_for_units(tmp_path, content):
    (tmp_path / "a.csv").write_text(content, "utf-8")
    assert len(read_parameters(tmp_path / "a.csv", KNOWN)) == 2


def rows_of(tmp_path, table, suffix):
    """A table with `/` between its lines, saved as CSV or as a workbook."""
    path = tmp_path / f"a{suffix}"
    lines = table.split(" / ")
    if suffix == ".csv":
        path.write_text("\n".join(lines), "utf-8")
    else:
        book = openpyxl.Workbook()
        for line in lines:
            book.active.append([int(c) if c.isdigit() else c or None for c in line.split(",")])
        book.save(path)
    return read_parameters(path, KNOWN)


both_kinds = pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
HEADER, VALUES = "title,quality_factor,temperature", "A,30000,30"


@both_kinds
@pytest.mark.parametrize(
    "table",
    [
        f",,mK / {HEADER} / {VALUES}",
        f"{HEADER} / name,Q,T / ,,mK / {VALUES}",
        f"{HEADER} / sample,quality,T / units,-,[mK] / {VALUES}",
        f"{HEADER} / ,quality,T / ,,millikelvin / {VALUES}",
        f"{HEADER} / ,,mK / name,Q,T / {VALUES}",
        f"{HEADER} / name,Q,T (mK) / {VALUES}",
        f"{HEADER} / Probe,Güte,Temp. [mK] / {VALUES}",
        f"{HEADER} / unit,none,mK / {VALUES}",
        f"{HEADER} / ,,in mK / {VALUES}",
        f"Cooldown 3 / ,,(mK) / Sample,Q factor,Fridge / {HEADER} / {VALUES}",
        f"Sample,Q,T/mK / {HEADER} / {VALUES}",
        f"# {HEADER} / # ,,mK / {VALUES}",
        f"# units: ,1,mK / {HEADER} / {VALUES}",
        f"{HEADER} (mK) / ,,mK / {VALUES}",
        f"{HEADER}（mK） / {VALUES}",
        "# temperature / # mK / 30",
        "mK / temperature / 30",
        "temperature,30,mK / Q,30000,",
    ],
)
def test_a_unit_that_a_table_states_is_used(tmp_path, table, suffix):
    (row,) = rows_of(tmp_path, table, suffix)
    assert row.values["temperature"].split()[0] == "30"
    assert sw.Device(temperature=row.values["temperature"]).temperature == 0.03


@both_kinds
@pytest.mark.parametrize(
    "table",
    [
        f"{HEADER} / {VALUES} / ,,mK",
        f"{HEADER} (K) / B,1,1 / {HEADER} (mK) / {VALUES}",
        f",,K / {HEADER} / ,,mK / {VALUES}",
        f"Temperatures in mK / {HEADER} / {VALUES}",
        f"{HEADER} / {VALUES} / # T in millikelvin",
        f"{HEADER} / B,1,1 K / T in mK,, / {VALUES}",
        f",thousands, / {HEADER} / {VALUES}",
        f",mK, / {HEADER} / {VALUES}",
        f",1e3,mK / {HEADER} / {VALUES}",
        f"{HEADER} / ,100,mK / {VALUES}",
        f"{HEADER} / name,Q,T_mK / {VALUES}",
        f"{HEADER} / name,Q (x1000),T / {VALUES}",
        f"{HEADER} / ,,°C / {VALUES}",
        f"{HEADER} / ,thousands, / {VALUES}",
        f"{HEADER},unit / {VALUES},mK",
        f"{HEADER},notes / {VALUES},mK",
        f"{HEADER}, / {VALUES},mK",
        "parameter,value (mK) / temperature,30 / Q,30000",
    ],
)
def test_a_unit_that_cannot_be_used_is_refused(tmp_path, table, suffix):
    with pytest.raises(ValueError, match=r"unit|column|cells|plain number|must be a number"):
        row = [row for row in rows_of(tmp_path, table, suffix) if row.values.get("title") != "B"][
            -1
        ]
        if row.error:
            raise ValueError(row.error)
        sw.Device(**{name: value for name, value in row.values.items() if name != "title"})


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.yaml", "temperature: 30  # mK"),
        ("a.yaml", "# frequency in MHz and T in mK\nfrequency: 80 MHz\ntemperature: 30"),
        ("a.yaml", "temperature: !mK 30"),
        ("a.yaml", "in mK:\n  temperature: 30"),
        ("a.toml", "resistance = 500 # kΩ"),
        ("a.toml", "bias = 0.7 # mV"),
        ("a.json", '{"notes": "temperature in mK", "temperature": 30}'),
    ],
)
def test_an_implausible_number_beside_a_remark_on_its_unit_is_refused(tmp_path, name, content):
    with pytest.raises(ValueError, match="has no unit, which means"):
        read(tmp_path, name, content)


def test_remarks_that_state_no_unit_for_a_plain_number_are_harmless(tmp_path):
    text = (
        "# At 9 am, e.g. a 30-mK run\ntemperature: 0.03 # K\nbias: 700 uV # in uV\ngate_voltage: 1"
    )
    assert read(tmp_path, "a.yaml", text) == sw.Device()


@both_kinds
@pytest.mark.parametrize("error", ["#N/A", "#DIV/0!", "#NAME?", "#WERT!", "#NV"])
def test_an_error_cell_is_a_bad_row(tmp_path, error, suffix):
    rows = rows_of(tmp_path, f"quality_factor / {error} / 30000 / {error} / # why? / 20000", suffix)
    assert [(row.line, error in row.error) for row in rows] == [(2, 1), (3, 0), (4, 1), (6, 0)]
    rows = rows_of(tmp_path, f"title,Q,notes / {error},1, / #2,2,{error}", suffix)
    assert rows[0].error and rows[1].values == {"title": "#2", "quality_factor": "2"}


def test_a_workbooks_formats_formulas_comments_and_sheets(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "a.xlsx"
    book.active["A1"] = "Read me"
    sheet = book.create_sheet("devices")
    for row in (["temperature", "frequency"], [30, 8e7], [40, None], ["=A2*2", 8e7], [30, 8e7]):
        sheet.append(row)
    sheet.merge_cells("B2:B3")
    sheet["A2"].number_format, sheet["A3"].number_format = '0.0 "mK"', r"[Blue]#,##0\ \m\K;-0"
    sheet["B2"].number_format, sheet["B5"].number_format = '0.0,, "MHz"', "0.00E+00"
    sheet["A5"].comment = Comment("mK", "")
    book.save(path)
    first, second, formula, commented = read_parameters(path, KNOWN)
    assert sw.Device(**first.values) == sw.Device(temperature=0.03, frequency=8e7)
    assert sw.Device(**second.values) == sw.Device(temperature=0.04, frequency=8e7)
    assert "UNCALCULATED" in formula.error and "mentions mK" in commented.error
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(ValueError, match="devices, devices Copy"):
        read_parameters(path, KNOWN)


def test_a_guessed_encoding_is_owned_up_to(tmp_path, capsys):
    for encoding in ("utf-8", "utf-16", "cp1251"):
        (tmp_path / "a.csv").write_text("title,Q\nБалка,1", encoding)
        read_parameters(tmp_path / "a.csv", KNOWN)
        assert ("is a guess" in capsys.readouterr().err) == (encoding == "cp1251")


@both_kinds
@pytest.mark.parametrize(
    ("table", "run", "warning"),
    [
        ("title,Q / A,1 / #B old run,2e4", ["1"], "line 3 starts with #, so it is skipped"),
        ("title,Q / # 3,2e4 / A,1", ["1"], "line 2 starts with #, so it is skipped"),
        ("title,Q / A,1 / #3,", ["1"], "line 3 starts with #, so it is skipped"),
        ("Q,temperature / 1,1 / #2,1", ["1"], "line 3 starts with #, so it is skipped"),
        ("Q,title / 1,A / #2,B", ["1"], "line 3 starts with #, so it is skipped"),
        (",title,Q / 0,A,1 / #1,B,2", ["1"], "line 3 starts with #, so it is skipped"),
        ("Q,1 / #mass,2 / gate_voltage,2", ["1"], "line 2 starts with #, so it is skipped"),
        ("title,Q / A,1 / #3,2", ["1", "2"], "line 3 starts with #, and is run as '#3'"),
        ("title,Q / #A,1 / #B,2", ["1", "2"], "line 2 starts with #, and is run as '#A'"),
        ("title,Q / A,1 / # well, that was all", ["1"], ""),
    ],
)
def test_a_hash_before_values_is_never_passed_over(tmp_path, capsys, suffix, table, run, warning):
    rows = rows_of(tmp_path, table, suffix)
    assert [row.values["quality_factor"] for row in rows] == run
    assert not any(row.error or "mass" in row.values for row in rows)
    printed = capsys.readouterr().err
    assert warning in printed
    assert bool(printed) == bool(warning)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.yaml", "josephson_energy: 5 GHz\ngap: 2.3 K"),
        ("a.json", '{"josephson_energy [GHz]": 5, "gap / mK": 2300}'),
        ("a.csv", "josephson_energy (GHz),gap (K)\n5,2.3"),
        ("a.csv", "josephson_energy,gap\nGHz,K\n5,2.3"),
        ("a.csv", "MHz,mK\njosephson_energy,gap\n5000,2300"),
        ("a.csv", "josephson_energy,5,GHz\ngap,2.3,K"),
    ],
)
def test_an_energy_may_be_a_frequency_or_a_temperature(tmp_path, name, content):
    device = read(tmp_path, name, content)
    wanted = [6.62607015e-34 * 5e9, 1.380649e-23 * 2.3]
    assert [device.josephson_energy, device.gap] == pytest.approx(wanted, rel=1e-14, abs=0)
