import pytest

import sset_widgets as sw
from sset_widgets.reports.reading import read_parameters

KNOWN = ["title", *sw.Device.model_fields]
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
    "content", ["rates\nbcs\nohmic", "name,frequency\nbad,fast\ngood,1e8", "Q\n1\n2", "Q\n1e3\n2"]
)
def test_a_first_row_of_values_is_not_taken_for_units(tmp_path, content):
    (tmp_path / "a.csv").write_text(content, "utf-8")
    assert len(read_parameters(tmp_path / "a.csv", KNOWN)) == 2
