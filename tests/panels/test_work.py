"""Work in the background: cancelling, failing, forking, exiting, and waiting for a page."""

import multiprocessing
import os
import subprocess
import sys
import threading
import time
from types import SimpleNamespace

import ipywidgets
import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.display import display
from IPython.utils.capture import capture_output
from panelling import canvases, find, having, send, sliders

import sset_widgets as sw
from sset_widgets.charts import Axis, Chart, Figure, Series
from sset_widgets.charts.figure import NUMBERS, SVG
from sset_widgets.lessons import Lesson
from sset_widgets.parallel.progress import progress

PATIENCE = 120  # seconds
STUCK, BROKEN, TOO_HARD = 2.0, 3.0, 4.0  # values of omega


class Slow(Lesson):
    """It has a first picture, and then does what `omega` says."""

    main = ("omega",)
    presets = {}

    def draw(self, model):
        yield None
        if model.omega == TOO_HARD:
            raise sw.SolverLimitError("too hard")
        axis = Axis("x", 0, 1)
        tabs = {"Line": [Chart("Line", axis, axis, [Series("line", [0, 1], [0, 1])])]}
        yield Figure(tabs, pending="the rest")
        Run.started.set()
        with progress("test") as tick:
            while model.omega == STUCK and os.getpid() == Run.process and not Run.freed.is_set():
                tick(0)
                time.sleep(0.001)
        if model.omega == BROKEN:
            raise ZeroDivisionError("<b>singular</b>")
        yield Figure(tabs, numbers={"omega": model.omega})


class SlowPanel(sw.panels.Panel):
    _lesson = Slow


class Run:
    process = os.getpid()
    started = threading.Event()
    freed = threading.Event()


@pytest.fixture(autouse=True)
def afresh():
    Run.started.clear()
    Run.freed.clear()
    yield
    Run.freed.set()


def is_busy(panel):
    return "sset-busy" in find(panel, "status").value


def test_a_new_setting_dims_the_old_picture_and_cancels_the_old_work(monkeypatch):
    panel = SlowPanel(omega=STUCK)
    assert Run.started.wait(PATIENCE)
    assert is_busy(panel)
    faded = []
    find(panel, "view").observe(lambda _: faded.append(having(panel, "stale")), "_dom_classes")
    sliders(panel)["omega"].value = 0.5
    assert panel.figure.numbers == {"omega": 0.5}
    assert [bool(each) for each in faded] == [True, False]
    assert not is_busy(panel)


def test_a_solvers_failure_shows_and_the_panel_recovers():
    panel = SlowPanel(omega=BROKEN)
    with pytest.raises(ZeroDivisionError):
        _ = panel.figure
    assert "ZeroDivisionError: &lt;b&gt;singular" in find(panel, "answer").value
    assert having(panel, "stale")
    panel.update(omega=1)
    assert panel.figure.numbers == {"omega": 1}
    assert "singular" not in find(panel, "answer").value


def test_an_update_that_a_solver_refuses_leaves_the_old_work_running():
    panel = SlowPanel(omega=STUCK)
    with pytest.raises(sw.SolverLimitError):
        panel.update(omega=TOO_HARD)
    assert is_busy(panel)
    assert find(panel, "omega", ipywidgets.Text).value == "2"
    Run.freed.set()
    assert panel.figure.numbers == {"omega": STUCK}
    assert not is_busy(panel)


def test_a_panel_that_is_closed_early_still_gives_its_whole_figure():
    panel = SlowPanel(omega=STUCK)
    panel.close()
    Run.freed.set()
    assert panel.figure.numbers == {"omega": STUCK}


def test_in_the_app_the_first_picture_waits_for_the_page_and_the_rest_follows(monkeypatch):
    monkeypatch.setenv("VOILA_PREHEAT", "False")
    threads = set(threading.enumerate())
    panel = SlowPanel()
    assert canvases(panel)[0].marks
    assert is_busy(panel)
    assert set(threading.enumerate()) <= threads
    send(panel, {"event": "shown"})
    assert Run.started.wait(PATIENCE)
    send(panel, {"event": "shown"})  # as a page that is loaded again does
    assert panel.figure.numbers == {"omega": 1}
    assert SlowPanel().figure.numbers == {"omega": 1}  # a cell need not wait for a page


def test_in_the_app_the_folded_controls_are_made_when_they_are_opened(monkeypatch):
    monkeypatch.setenv("VOILA_PREHEAT", "False")
    panel = SlowPanel()
    panel.update(kappa=0.02)
    assert list(sliders(panel)) == ["omega"]
    find(panel, "controls", ipywidgets.Accordion).selected_index = 0
    assert find(panel, "kappa", ipywidgets.Text).value == "0.02"
    sliders(panel)["kappa"].value = 0.01
    assert panel.model.kappa == 0.01


def test_under_papermill_a_panel_is_finished_when_it_is_made_and_has_no_plots():
    shell = InteractiveShell.instance()
    shell.kernel = SimpleNamespace(get_parent=lambda: {"content": {"allow_stdin": False}})
    try:
        with pytest.raises(ZeroDivisionError):
            SlowPanel(omega=BROKEN)
        panel = SlowPanel()
        assert panel.children == ()
        panel.update(omega=0.5)
        with capture_output() as captured:
            display(panel)
    finally:
        InteractiveShell.clear_instance()
    opening, picture = (output.data for output in captured.outputs)
    assert opening[NUMBERS]["numbers"] == {"omega": 0.5}
    assert "<!-- Line -->" in picture[SVG]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork here")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_process_that_is_forked_while_a_panel_draws_gets_its_figure():
    panel = SlowPanel(omega=STUCK)
    drawing = threading.Event()

    def stall(_change):  # the panel's thread holds its lock while it changes a widget
        drawing.set()
        Run.freed.wait(PATIENCE)

    def in_the_child():
        assert panel.figure.numbers == {"omega": STUCK}
        assert panel.figure.export("svg")

    find(panel, "status").observe(stall, "value")
    assert drawing.wait(PATIENCE)
    child = multiprocessing.get_context("fork").Process(target=in_the_child, daemon=True)
    child.start()
    child.join(PATIENCE)
    assert child.exitcode == 0


def test_a_script_that_exits_while_a_panel_computes_leaves_no_thread_behind():
    script = """
import atexit, threading, time
atexit.register(lambda: print([each.name for each in threading.enumerate()]))  # it runs last
import sset_widgets as sw
panel = sw.panels.KappaSweep(columns=500)
time.sleep(0.3)
"""
    done = subprocess.run(
        [sys.executable, "-c", script],
        env=os.environ | {"SSET_WORKERS": "1"},
        capture_output=True,
        text=True,
        timeout=2 * PATIENCE,
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "['MainThread']\n", "")
