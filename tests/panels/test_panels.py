"""Panels without a browser. The widgets are found by their CSS classes, as a page finds them."""

import base64
import csv
import io
import re
import threading

import ipywidgets
import matplotlib
import numpy as np
import pytest
from ipywidgets.widgets.widget import _instances as open_widgets
from panelling import drawn, find, made, point, press, sliders
from reference import COARSE

import sset_widgets as sw
from sset_widgets.charts import html
from sset_widgets.lessons import cavity
from sset_widgets.lessons.dynamics import motion
from sset_widgets.lessons.quantum_state import QuantumState
from sset_widgets.parallel.progress import progress

every_panel = pytest.mark.parametrize("name", sw.panels.__all__)


@pytest.fixture(autouse=True)
def small_and_in_one_process(monkeypatch):
    """Coarse scans where no option sets them, and no workers, which would miss a lowered limit."""
    monkeypatch.setenv("SSET_WORKERS", "1")
    for module, name, value in [
        (cavity, "_POINTS", 3),
        (cavity, "_LINES", 2),
        (motion, "_STEPS", 9),
        (motion, "_MOST_ORBITS", 2),
    ]:
        monkeypatch.setattr(module, name, value, raising=False)


@every_panel
def test_each_preset_draws_with_real_subscripts(name):
    panel = made(name)
    menu = find(panel, "side", ipywidgets.Dropdown)
    coarse = {n: v for n, v in COARSE.get(name, {}).items() if n not in sw.Model.model_fields}
    for label in menu.options[1:]:
        menu.value = label
        assert menu.value == label and "_" not in label
        panel.update(**coarse)
        assert not re.search(r"(?<![a-z])\w_[A-Za-z]{1,4}\b|ΔE/eV\b", drawn(panel))
    panel.close()


@every_panel
def test_rapid_changes_end_on_the_last_and_leak_nothing_and_spare_a_copy(name):
    before = len(open_widgets)
    panel, copy = made(name), made(name)
    untouched, _ = copy.figure, panel.figure
    field = "josephson" if "josephson" in sliders(panel) else "quality_factor"
    start, count = panel._values[field], len(open_widgets)
    for factor in np.linspace(1.5, 1.2, 50):
        sliders(panel)[field].value = start * factor
    found = panel.figure
    assert panel._values[field] == pytest.approx(1.2 * start, rel=0.01)
    assert len(open_widgets) <= count + 8 and copy.figure is untouched  # a new mark has a layout
    rebuilt = eval(repr(panel))
    assert rebuilt.figure.export("csv") == found.export("csv") != untouched.export("csv")
    for each in (panel, copy, rebuilt):
        each.close()
    assert len(open_widgets) == before


@pytest.mark.parametrize("name", ["StartHere", "KappaSweep", "Feasibility"])
def test_a_solvers_failure_shows_and_the_panel_recovers(name, monkeypatch):
    def broken(*_):
        yield None
        raise np.linalg.LinAlgError("<b>singular</b>")

    panel = made(name)
    with monkeypatch.context() as patch:
        patch.setattr(panel._lesson, "draw", broken)
        panel.update()
        with pytest.raises(np.linalg.LinAlgError):
            _ = panel.figure
    assert "&lt;b&gt;singular" in find(panel, "answer").value and find(panel, "stale")
    panel.update()
    assert "singular" not in drawn(panel)


def test_a_new_setting_dims_the_old_picture_and_cancels_the_old_work(monkeypatch):
    started, solve = threading.Event(), QuantumState.state

    def endless_at_first(self, model):
        with progress("test") as tick:
            while model.kappa == 0.02:
                started.set()
                tick(0)
        return solve(self, model)

    panel = sw.panels.QuantumState()
    monkeypatch.setattr(QuantumState, "state", endless_at_first)
    panel.update(kappa=0.02)
    assert started.wait(30) and "sset-busy" in find(panel, "status").value
    assert find(panel, "stale", ipywidgets.Tab) and find(panel, "plots").children
    panel.update(kappa=0.005)
    assert panel.figure.numbers["mean"] == panel.state.mean == sw.steady_state(panel.model).mean
    assert not find(panel, "status").value


@every_panel
def test_the_open_tab_stays_open_through_a_step(name):
    panel = made(name)
    if name == "DetuningSweep":
        panel.update(other_omegas=(2, 5))
    tabs, names = find(panel, "view", ipywidgets.Tab), list(panel.figure.tabs)
    tabs.selected_index = len(names) - 1
    slider = next(iter(sliders(panel).values()))
    slider.value = slider.value * 0.8
    assert list(panel.figure.tabs) == names and tabs.selected_index == len(names) - 1


def test_exact_values_survive_the_sliders_and_bad_ones_show():
    panel = sw.panels.EffectiveDamping(model=sw.Device(), amplitude=3000)
    sliders(panel)["omega"].value *= 1.004  # as the browser does when it snaps to a step
    find(panel, "detuning", ipywidgets.Text).value = "−1,2345e-3"
    assert panel.model == sw.Device().model.replace(detuning=-1.2345e-3)
    find(panel, "kappa", ipywidgets.Text).value = "-3"
    assert "kappa must be at least 0" in find(panel, "answer").value
    press(panel, "Reset")
    assert panel.model == sw.Device().model and drawn(panel)
    with pytest.raises(ValueError, match="did you mean 'amplitude'"):
        panel.update(amplitud=1)


@pytest.mark.parametrize(
    ("field", "typed", "meant"),
    [
        ("temperature", "50", "50 mK"),
        ("temperature", "0,1 K", "100 mK"),
        ("frequency", "80", "80 MHz"),
        ("detuning_energy", "−0.5", "-0.5 µeV"),
        ("resistance", "4", "4 MΩ"),
        ("quality_factor", "2e4", 2e4),
    ],
)
def test_a_bare_number_is_in_the_unit_that_its_box_showed(field, typed, meant):
    panel = sw.panels.Feasibility(device=sw.Device())
    find(panel, field, ipywidgets.Text).value = typed
    assert panel.device == sw.Device(**{field: meant}) and panel.model == panel.device.model
    panel.close()


def test_a_device_that_cannot_run_is_refused_in_the_panel():
    panel = sw.panels.Feasibility()
    find(panel, "bias", ipywidgets.Text).value = "500 uV"
    assert "JQP" in find(panel, "answer").value
    find(panel, "gap", ipywidgets.Text).value = "150 ueV"
    assert drawn(panel) and panel.device.bias == 5e-4


def test_the_pointer_reads_a_map_and_a_drag_zooms_until_a_click():
    panel = sw.panels.QuantumState()
    wigner = find(panel, "plots").children[1]
    edge = panel.figure.charts[1].x.high
    point(panel, "hover", 1, 0.8, 0.5)
    x, p, w = re.findall("= ([^,<]*)", find(panel, "footer").value.replace("−", "-"))
    assert (float(x), float(p)) == pytest.approx((0.6 * edge, 0), abs=0.01)
    assert float(w) == pytest.approx(panel.state.wigner(0.6 * edge, 0), rel=0.1)
    point(panel, "gesture", 1, 0.75, 1, 0.5, 0.25)
    panel.update(n_thermal=0.1)
    assert panel.figure and wigner.chart.x.ends() == pytest.approx([0, edge / 2], abs=1e-9)
    assert wigner.chart.y.ends() == pytest.approx([-edge / 2, edge])
    point(panel, "gesture", 1, 0.5, 0.5)
    assert wigner.chart.x == panel.figure.charts[1].x


def test_a_pin_keeps_the_old_curves_on_the_page_and_out_of_the_figure():
    panel = sw.panels.StartHere()
    (plot,), old = find(panel, "plots").children, panel.figure.charts[0].series[0].y
    press(panel, "Pin")
    panel.update(kappa=0.01)
    assert np.array_equal(plot.canvas.marks[0].y, old) and "pinned" in drawn(panel)
    assert b"pinned" not in panel.figure.export("csv")
    press(panel, "Unpin")
    assert "pinned" not in drawn(panel)


def test_only_a_symbol_takes_a_subscript():
    assert html("γ_SSET x_sA k_BT <") == "γ<sub>SSET</sub> x<sub>s</sub>A k<sub>B</sub>T &lt;"
    names = "gamma_ext n_thermal x_axis rate_21 sqrt_kappa_max q_for_one_cycle"
    assert html(names) == names


def table(figure, series):
    rows = csv.DictReader(io.StringIO(figure.export("csv").decode("utf-8-sig")))
    chosen = [(row["branch"], row["x"], row["y"]) for row in rows if row["series"] == series]
    return np.array(chosen, float).T


def test_exports(tmp_path, monkeypatch):
    panel = sw.panels.EffectiveDamping(title="$5 <b>{ my_ext $")
    marks = {"PNG": b"\x89PNG", "SVG": b"<?xml", "PDF": b"%PDF", "CSV": b"\xef\xbb\xbfchart"}
    for kind, mark in marks.items():
        press(panel, kind)
        link = re.search('base64,([^"]*)', find(panel, "download").value)
        assert base64.b64decode(link[1]).startswith(mark)
    _, x, y = table(panel.figure, "gain, Fourier")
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
    branch, root, quanta = table(sw.panels.KappaSweep(quantum=False).figure, "Fourier, stable")
    assert set(branch) == {1, 2, 3}
    for number in (1, 2, 3):
        assert np.all(np.diff(root[branch == number]) > 0)
        assert root[branch == number][-1] == 0.3
        stable = [cycle for cycle in sw.limit_cycles(sw.Model(kappa=0.09)) if cycle.stable]
        assert quanta[branch == number][-1] == pytest.approx(stable[number - 1].quanta)


def test_the_exact_box_can_be_ticked_and_a_slider_clears_it(monkeypatch):
    panel = made("Feasibility")
    monkeypatch.setattr(panel._lesson, "draw", lambda *_: (each for each in [None]))
    box = find(panel, "exact", ipywidgets.Checkbox)
    box.value = True
    assert box.value and "exact=True" in repr(panel)
    sliders(panel)["temperature"].value *= 2
    assert not box.value and "exact" not in repr(panel)
    panel.close()
