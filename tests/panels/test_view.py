"""The pointer, zooms, pins, tables and exports."""

import csv
import io

import ipywidgets
import matplotlib
import numpy as np
import pytest
from panelling import (
    canvases,
    click,
    drag,
    drawn,
    exported,
    find,
    hover,
    open_tab,
    press,
    words_on_stage,
)

import sset_widgets as sw
from sset_widgets.charts import Axis, Chart, Choose, Figure, Series, Table
from sset_widgets.lessons import Lesson
from sset_widgets.lessons.base import option


class Lamp(Lesson):
    """A straight line up to `power`, over 4 ms."""

    power: float = option(2e-15, "power", unit="W")
    time: float = option(0.0, "time", unit="s")

    main = ("power", "time")
    presets = {}

    def draw(self, model):
        x = Axis("time", 0, 4e-3, unit="s")
        y = Axis("power", 0, self.power, unit="W")
        line = Series("lamp", [0, 4e-3], [0, self.power])
        tables = [
            Table("What to do", ["step"], [["dim it"]], tab="Findings"),
            Table("Parts", ["part"], [["<b>bulb"]], tab="Details"),
        ]
        yield Figure(
            tabs={"Light": [Chart("Lamp", x, y, [line], click=Choose(x="time"))]},
            findings=["It shines."],
            warnings=["It is hot."],
            tables=tables,
            numbers={"time": self.time},
        )


class LampPanel(sw.panels.Panel):
    _lesson = Lamp


def limits(canvas):
    return [end for axis in canvas.axes for end in (axis.scale.min, axis.scale.max)]


def table(data, series):
    rows = csv.DictReader(io.StringIO(data.decode("utf-8-sig")))
    chosen = [(row["branch"], row["x"], row["y"]) for row in rows if row["series"] == series]
    return np.array(chosen, float).T


def test_the_pointer_reads_a_map_and_a_drag_zooms_until_a_click():
    panel = sw.panels.QuantumState()
    edge = panel.figure.charts[1].x.high
    wigner = canvases(panel)[1]
    hover(panel, 1, [0.8, 0.5])
    reading = find(panel, "footer").value.replace("−", "-").split("</b>")[0]
    x, p, w = (float(part.split("= ")[1]) for part in reading.split(","))
    assert (x, p) == pytest.approx((0.6 * edge, 0), abs=0.01)
    assert w == pytest.approx(panel.state.wigner(0.6 * edge, 0), rel=0.1)

    drag(panel, 1, [0.75, 1], [0.5, 0.25])
    panel.update(n_thermal=0.5)
    new_edge = panel.figure.charts[1].x.high
    assert new_edge != edge
    assert limits(wigner) == pytest.approx([0, edge / 2, -edge / 2, edge], abs=1e-9)
    click(panel, 1, [0.5, 0.5])
    assert limits(wigner) == pytest.approx([-new_edge, new_edge] * 2)


def test_a_pin_keeps_the_old_curves_on_the_page_and_out_of_the_figure():
    panel = sw.panels.StartHere()
    old = canvases(panel)[0].marks[0].y.copy()
    press(panel, "Pin")
    panel.update(kappa=0.02)
    assert np.array_equal(canvases(panel)[0].marks[0].y, old)
    assert "pinned" in drawn(panel)
    assert b"pinned" not in panel.figure.export("csv")
    press(panel, "Unpin")
    assert "pinned" not in drawn(panel)


def test_a_pin_and_a_zoom_outlast_a_change_of_prefix():
    panel = LampPanel(power="2 fW")
    (canvas,) = canvases(panel)
    press(panel, "Pin")
    panel.update(power="3 pW")
    assert "power, in pW" in words_on_stage(panel)
    assert [mark.y[-1] for mark in canvas.marks] == pytest.approx([0.002, 3])

    drag(panel, 0, [0.25, 0.5], [0.75, 1])
    panel.update(power="5 nW")
    assert limits(canvas) == pytest.approx([1, 3, 1.5, 3])


def test_the_pointer_and_a_click_are_in_si_and_the_csv_in_the_unit_that_it_names():
    panel = LampPanel()
    hover(panel, 0, [0.25, 0.5])
    assert "x = 1 ms, y = 1 fW" in find(panel, "footer").value
    click(panel, 0, [0.25, 0.5])
    assert panel.figure.numbers["time"] == 1e-3
    data = panel.figure.export("csv")
    assert b'"time, in ms","power, in fW"' in data
    np.testing.assert_allclose(table(data, "lamp"), [[1, 1], [0, 4], [0, 2]])


def test_an_exported_picture_has_its_zoom_and_its_pinned_curves():
    panel = LampPanel()
    assert exported(panel, "SVG") == panel.figure.export("svg")
    press(panel, "Pin")
    panel.update(power="1 fW")
    drag(panel, 0, [0, 0], [0.1, 1])
    picture = exported(panel, "SVG").decode()  # matplotlib repeats each text in a comment
    assert "<!-- pinned -->" in picture
    assert "opacity: 0.3" in picture
    assert "<!-- time, in µs -->" in picture
    assert exported(panel, "CSV") == panel.figure.export("csv")


def test_a_table_may_have_a_tab_or_stand_for_the_findings():
    panel = LampPanel()
    assert find(panel, "view", ipywidgets.Tab).titles == ("Light", "Details", "Findings")
    open_tab(panel, "Details")
    assert "&lt;b&gt;bulb" in words_on_stage(panel)
    assert not canvases(panel)
    open_tab(panel, "Findings")
    words = words_on_stage(panel)
    assert "dim it" in words and "It is hot." in words
    assert "bulb" not in words and "It shines." not in words


def test_exports(tmp_path, monkeypatch):
    panel = sw.panels.EffectiveDamping(title="$5 <b>{ my_ext $")
    marks = {"PNG": b"\x89PNG", "SVG": b"<?xml", "PDF": b"%PDF", "CSV": b"\xef\xbb\xbfchart"}
    for kind, mark in marks.items():
        assert exported(panel, kind).startswith(mark)
    _, x, y = table(panel.figure.export("csv"), "gain, Fourier")
    np.testing.assert_allclose(y, -x * sw.effective_damping(sw.Model(), x), atol=1e-14)

    for home in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(home, str(tmp_path))
    theirs = {
        "font.family": "cmr10",
        "text.usetex": True,
        "axes.facecolor": "k",
        "savefig.pad_inches": 3,
    }
    with matplotlib.rc_context(theirs):
        panel.figure.save("~/x.png")
        assert matplotlib.rcParams["font.family"] == ["cmr10"]
    assert (tmp_path / "x.png").read_bytes() == panel.figure.export("png")


def test_an_export_keeps_branches_apart():
    data = sw.panels.KappaSweep(quantum=False).figure.export("csv")
    branch, root, quanta = table(data, "Fourier, stable")
    stable = [cycle for cycle in sw.limit_cycles(sw.Model(kappa=0.09)) if cycle.stable]
    assert set(branch) == {1, 2, 3}
    for number, cycle in enumerate(stable, 1):
        assert np.all(np.diff(root[branch == number]) > 0)
        assert root[branch == number][-1] == 0.3
        assert quanta[branch == number][-1] == pytest.approx(cycle.quanta)
