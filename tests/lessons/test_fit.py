"""Lesson 11: a file goes in, by name or by upload, and a fitted device comes out."""

import csv
import json
import threading
from pathlib import Path

import ipywidgets
import numpy as np
import pytest
from panelling import click, drawn, exported, find, having, inside, press, sliders
from reference import COARSE, ROOT

import sset_widgets as sw
from sset_widgets.cli import main

EXAMPLE = ROOT / "examples" / "sweep.dat"
# As the example's own first lines give them.
TRUE = {
    "josephson_energy": 2 * 1.602176634e-25,
    "resistance": 2.2e6,
    "quality_factor": 1e4,
    "mass": 7.5e-16,
    "frequency": 100.004e6,
    "temperature": 0.035,
    "resonance": 12.4e-3,
}
GATE, CURRENT = np.loadtxt(EXAMPLE, skiprows=5, usecols=(0, 1), unpack=True, encoding="utf-8")
NEAR = {"quality_factor": 1e4, "resistance": 2e6, "josephson_energy": "1.9 µeV"}


def as_text(header, *columns):
    rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([header, *rows]).encode()


def upload(panel, name, content, size=None):
    """Do as upload.js does."""
    message = {"name": name, "size": len(content) if size is None else size}
    find(panel, "upload")._handle_custom_msg(message, [memoryview(content)] if content else [])


def ticked(panel):
    return {
        box.tooltip for box in inside(find(panel, "free")) if getattr(box, "value", None) is True
    }


def data_drawn(panel):
    return panel.figure.charts[0].series[0].y


@pytest.fixture
def panel():
    made = sw.panels.Fit(**NEAR)
    yield made
    made.close()


def test_the_button_fits_the_example_and_the_device_can_be_saved(panel, tmp_path, capsys):
    assert "simulated" in panel.figure.answer
    assert not panel.figure.numbers["fitted"]
    press(panel, "Fit")
    numbers = panel.figure.numbers
    assert numbers["values"].keys() == TRUE.keys()
    for name, value in TRUE.items():
        assert abs(numbers["values"][name] - value) < 3 * numbers["errors"][name] < 0.03 * value
    assert (numbers["behaviour"], numbers["verdict_is_firm"]) == ("rest", True)
    assert numbers["alternatives"] == []
    assert panel.result.text("resistance") in drawn(panel)

    (tmp_path / "fitted.yaml").write_bytes(exported(panel, "Save device"))
    assert main(["report", "feasibility", "-f", str(tmp_path / "fitted.yaml"), "--check"]) == 0
    assert "resistance = 2.19" in capsys.readouterr().out


def test_the_current_alone_shows_both_solutions_and_what_would_part_them(panel):
    find(panel, "side", ipywidgets.Dropdown).index = 2
    press(panel, "Fit")
    figure = panel.figure
    (other,) = figure.numbers["alternatives"]
    resistances = figure.numbers["values"]["resistance"], other["values"]["resistance"]
    assert sorted(resistances) == pytest.approx([0.99e6, 2.2e6], rel=0.03)
    assert "solution 2" in figure.charts[0].legend_labels()
    assert "2 devices" in figure.answer
    assert any("To tell the solutions apart" in sentence for sentence in figure.verdict)


def test_a_change_ends_a_fit_that_is_running(panel):
    reported = threading.Event()
    status = find(panel, "status")
    status.observe(lambda change: "the fit" in change.new and reported.set(), "value")
    press(panel, "Fit")
    assert reported.wait(120)
    sliders(panel)["resistance"].value = 1.5e6
    assert not panel.figure.numbers["fitted"]
    assert status.value == ""


def test_an_upload_offers_its_columns_and_takes_a_gain(panel):
    upload(panel, "run.csv", as_text("n,P1 (mV),DMM (V)", range(121), GATE, CURRENT / 1000))
    gate = find(panel, "gate_column", ipywidgets.Dropdown)
    assert list(gate.options) == ["(none)", "1: n", "2: P1 (mV)", "3: DMM (V)"]
    gate.label = "2: P1 (mV)"
    find(panel, "current_column", ipywidgets.Dropdown).label = "3: DMM (V)"
    with pytest.raises(ValueError, match="gain"):
        _ = panel.figure
    find(panel, "current_column", ipywidgets.Text).value = "1 nA/V"
    np.testing.assert_allclose(data_drawn(panel), 1e-12 * CURRENT)
    assert "data='run.csv'" in repr(panel)
    assert ticked(panel) == {"josephson_energy", "resistance", "quality_factor"}

    find(panel, "tick-quality_factor").value = False
    find(panel, "tick-current_offset").value = True
    assert list(panel.result.values)[:3] == ["josephson_energy", "resistance", "current_offset"]

    upload(panel, "next.csv", as_text("I (pA),Vg (mV)", CURRENT + 1, GATE))
    np.testing.assert_allclose(data_drawn(panel), 1e-12 * (CURRENT + 1))


def test_a_click_moves_the_curve(panel):
    click(panel, 0, [0.25, 0.5])
    data, model, _ = panel.figure.charts[0].series
    assert data.x[np.argmax(model.y)] == pytest.approx(np.quantile(data.x, 0.25), abs=2e-6)


@pytest.mark.parametrize(
    ("content", "size"), [(b"", 9_000_000), (b"1,2\n" * 2_000_001, 10)], ids=["honest", "false"]
)
def test_an_upload_has_a_limit_whatever_the_page_says(panel, content, size):
    upload(panel, "large.csv", content, size)
    assert "8 MB" in find(panel, "answer").value
    press(panel, "Reset")
    assert panel.figure.numbers["rows"] == 121


def test_text_from_a_file_stays_text(panel):
    upload(panel, "<i>$a$.csv", as_text("<b>gate (mV),<img src=x> (pA)", GATE, CURRENT))
    words = drawn(panel)
    assert "&lt;img src=x&gt;" in words
    assert "&lt;i&gt;$a$.csv" in words
    upload(panel, "<i>.csv", b"<b>")
    assert "&lt;i&gt;.csv" in find(panel, "answer").value


def test_nothing_that_a_page_sends_opens_a_file(panel, tmp_path):
    private = tmp_path / "private.csv"
    private.write_bytes(as_text("gate (mV),current (pA)", GATE[:50], CURRENT[:50]))
    assert not [w for w in inside(find(panel, "data")) if isinstance(w, ipywidgets.Text)]

    uploader = find(panel, "upload")
    attempts = [
        lambda: upload(panel, str(private), b""),
        lambda: uploader._handle_custom_msg(str(private), []),
        lambda: uploader._handle_custom_msg({"data": str(private)}, []),
        lambda: uploader.set_state({"label": str(private)}),
    ]
    for row in having(panel, "control"):
        boxes = [widget for widget in row.children if isinstance(widget, ipywidgets.Text)]
        attempts += [lambda box=box: box.set_state({"value": str(private)}) for box in boxes]
    for attempt in attempts:
        attempt()
        with pytest.raises((ValueError, AssertionError)):
            assert panel.figure.numbers["rows"] == 50
        press(panel, "Reset")


def test_data_that_are_no_jqp_peak_get_no_verdict(panel):
    step = 50 * np.sign(np.sin(200 * GATE)) + 100 + np.random.default_rng(1).normal(size=121)
    upload(panel, "square.csv", as_text("gate (mV),current (pA)", GATE, step))
    panel.update(free="josephson_energy", fit_now=True)
    assert "does not describe" in panel.figure.answer
    assert panel.figure.numbers["behaviour"] is None


def test_a_second_axis_is_one_sweep_until_it_is_named(panel):
    device = sw.Device(**NEAR)
    made = [
        sw.gate_sweep(device.replace(gate_voltage=v), 1e-3 * GATE, resonance=0.0124)
        for v in (0.5, 1)
    ]
    widths = np.concatenate([sweep.linewidth for sweep in made])
    widths += np.random.default_rng(2).normal(0, 50, widths.size)
    columns = np.repeat([0.5, 1], 121), np.tile(GATE, 2), widths
    upload(panel, "map.csv", as_text("beam (V),gate (mV),linewidth (Hz)", *columns))
    assert panel.figure.numbers["rows"] == 121
    assert any("2 sweeps" in warning for warning in panel.figure.warnings)
    panel.update(gate_voltage_column="beam", sweep=2, mass=9e-16)
    np.testing.assert_allclose(data_drawn(panel), widths[121:])
    assert panel.figure.numbers["rows"] == 242
    assert panel.result.device.mass == pytest.approx(device.mass, rel=0.02)


def test_a_long_record_is_drawn_as_means(tmp_path):
    path = tmp_path / "long.csv"
    gate = np.linspace(GATE[0], GATE[-1], 20_001)
    path.write_bytes(as_text("gate (mV),I (pA)", gate, np.interp(gate, GATE, CURRENT)))
    figure = sw.panels.Fit(data=path, **COARSE["Fit"]).figure
    assert figure.numbers["rows"] == 20_001
    assert len(figure.charts[0].series[0].x) <= 400
    assert figure.charts[0].series[0].y.max() == pytest.approx(1e-12 * CURRENT.max(), rel=0.01)


def test_a_table_of_files_makes_a_batch_that_fits_at_once(tmp_path, quick_kernels, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("runs").mkdir()
    Path("runs/a.csv").write_bytes(as_text("gate (mV),I (pA)", GATE, CURRENT))
    Path("runs/b.csv").write_bytes(as_text("gate (mV),I (pA)", GATE + 1, -CURRENT))
    Path("runs/all.csv").write_text("title,data\nA,a.csv\nB,b.csv\nC,lost.csv\n", "utf-8")
    settings = NEAR | {"free": ["resistance", "josephson_energy"]}
    Path("device.json").write_text(json.dumps(settings), "utf-8")
    assert main(["report", "fit", "-f", "device.json", "-f", "runs/all.csv", "-o", "out"]) == 1
    with Path("out/summary.csv").open(encoding="utf-8-sig") as file:
        first, second, lost = (" ".join(row.values()) for row in csv.DictReader(file))
    assert "2.22" in first
    assert "2.22" in second
    assert "lost.csv" in lost
