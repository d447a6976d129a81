import base64
import csv
import io
import re
import threading

import numpy as np
import pytest
from ipywidgets.widgets.widget import _instances as open_widgets

import sset_widgets as sw
from sset_widgets.lessons import effective_damping as damping
from sset_widgets.lessons import quantum_state as state
from sset_widgets.panels.controls import Slider
from sset_widgets.progress import progress
from sset_widgets.quantum import cutoffs

COARSE = {
    "KappaSweep": {"columns": 3, "sqrt_kappa_max": 0.1, "kappa": 0.004},
    "DetuningSweep": {"points": 3, "other_omegas": ()},
    "Dynamics": {"duration": 30},
    "PhaseDiagram": {"resolution": 6, "kappa": 0.004},
    "Noise": {"scan_points": 2, "kappa": 0.001, "gamma_ext": 0.02},
}
every_panel = pytest.mark.parametrize("name", sw.panels.__all__)


def made(name):
    return getattr(sw.panels, name)(**COARSE.get(name, {}))


def drawn(panel):
    for plot, chart in zip(panel._plots, panel.figure.charts, strict=True):
        assert np.isfinite([chart.x.low, chart.x.high, chart.y.low, chart.y.high]).all()
        assert chart.x.low < chart.x.high and chart.y.low < chart.y.high
        assert len(plot.canvas.marks) >= len(chart.series)
    assert "nan" not in panel._findings.value.replace("resonan", "") + panel._tables.value
    return bool(panel._findings.value and panel.figure.charts[0].legend())


@every_panel
def test_each_preset_draws(name):
    panel = made(name)
    for label, values in panel._preset_values.items():
        panel._preset.value = label
        assert values.items() <= panel._values.items() and panel._preset.value == label
        coarse = {n: v for n, v in COARSE.get(name, {}).items() if n not in sw.Model.model_fields}
        if name == "Noise":  # its first picture; the notebook's tests wait for a whole one
            assert next(filter(None, panel._options.draw(panel.model))).charts[4].legend()
        else:
            panel.update(**coarse)
            assert drawn(panel)
    panel.close()


@every_panel
def test_both_ends_of_each_slider_draw_or_meet_a_limit(name, monkeypatch):
    monkeypatch.setattr(cutoffs, "MAX_WORK", 2e7 if name == "Noise" else 3e8)  # keep the test short
    panel = made(name)
    for field, control in panel._controls.items():
        if isinstance(kind := control._kind, Slider):
            for end in (kind.low, kind.high):
                control.slider.value = end
                panel._worker.wait()
                assert panel._values[field] == pytest.approx(end * kind.unit, rel=1e-9, abs=0)
                assert "cubed block sizes" in panel._problem.value or drawn(panel), (field, end)
            panel._worker.cancel()
            panel._values[field] = panel._first_values[field]
    panel.close()


@every_panel
def test_rapid_changes_end_on_the_last_and_leak_nothing_and_spare_a_copy(name):
    before = len(open_widgets)
    panel, copy = made(name), made(name)
    untouched, _ = copy.figure, panel.figure
    field = "quality_factor" if name == "Feasibility" else "josephson"
    start, count = panel._values[field], len(open_widgets)
    for factor in np.linspace(1.5, 1.2, 200 if name not in COARSE else 50):
        panel._controls[field].slider.value = start * factor
    found = panel.figure
    assert panel._values[field] == pytest.approx(1.2 * start, rel=0.01)
    assert len(open_widgets) == count and copy.figure is untouched
    rebuilt = eval(repr(panel))
    assert rebuilt.figure.export("csv") == found.export("csv") != untouched.export("csv")
    for each in (panel, copy, rebuilt):
        each.close()
    assert len(open_widgets) == before


@every_panel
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
    assert "&lt;b&gt;singular" in panel._problem.value and not panel._findings.value
    panel.update()
    assert drawn(panel) and not panel._problem.value


def test_a_new_setting_cancels_the_old_work(monkeypatch):
    started, solve = threading.Event(), state.State.solve

    def endless_at_first(self, model):
        with progress("test") as tick:
            while model.kappa == 0.02:
                started.set()
                tick(0)
        return solve(self, model)

    panel = sw.panels.QuantumState()
    monkeypatch.setattr(state.State, "solve", endless_at_first)
    panel.update(kappa=0.02)
    assert started.wait(30)
    panel.update(kappa=0.005)
    assert panel.figure.numbers["mean"] == panel.state.mean == sw.steady_state(panel.model).mean


def test_exact_values_survive_the_sliders_and_bad_ones_show():
    panel = sw.panels.EffectiveDamping(sw.Device(), amplitude=3000)
    panel._controls["omega"].slider.value *= 1.004  # as the browser does when it snaps to a step
    panel._controls["detuning"].box.value = "−1,2345e-3"
    assert panel.model == sw.Device().model.replace(detuning=-1.2345e-3)
    panel._controls["kappa"].box.value = "-3"
    assert "kappa must be at least 0" in panel._problem.value
    panel.children[0].children[1].click()
    assert panel.model == sw.Device().model and not panel._problem.value
    with pytest.raises(ValueError, match="did you mean 'amplitude'"):
        panel.update(amplitud=1)


def test_a_device_that_cannot_run_is_refused_in_the_panel():
    panel = sw.panels.Feasibility()
    panel._controls["bias"].box.value = "500 uV"
    assert "JQP" in panel._problem.value
    panel._controls["gap"].box.value = "150 ueV"
    assert drawn(panel) and panel.device.bias == 5e-4


@pytest.mark.parametrize("q", [3e3, 2.9e4, 5e4, 2e5])
def test_the_window_for_switching_does_not_depend_on_the_q_typed_in(q):
    figure = sw.panels.Feasibility(quality_factor=q).figure
    assert figure.numbers["q_for_switching"][0] == pytest.approx((2.64e4, 2.73e4), rel=3e-3)
    cycles, states = (" ".join(map(" ".join, table.rows)) for table in figure.tables[:2])
    assert all(name in cycles for name in re.findall(r"cycle \d", states))


def test_exports(tmp_path):
    panel = sw.panels.EffectiveDamping(title="$5 <b>{")
    for kind, mark in {
        "png": b"\x89PNG",
        "svg": b"<?xml",
        "pdf": b"%PDF",
        "csv": b"\xef\xbb\xbfchart",
    }.items():
        panel._export(kind)
        assert base64.b64decode(re.search('base64,([^"]*)', panel._download.value)[1]).startswith(
            mark
        )
    panel.figure.save(tmp_path / "data.csv")
    rows = csv.DictReader(io.StringIO((tmp_path / "data.csv").read_text("utf-8-sig")))
    x, y = np.array(
        [(row["x"], row["y"]) for row in rows if row["series"] == "gain, Fourier"], float
    ).T
    np.testing.assert_allclose(y, -x * damping.effective_damping(sw.Model(), x), atol=1e-14)
