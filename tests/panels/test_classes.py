"""A panel's class says what its lesson takes, to `?`, to an editor and to a type checker."""

import inspect
import re
import subprocess
import sys
import typing
from pathlib import Path

import pytest
from reference import ROOT

import sset_widgets as sw
from sset_widgets.lessons import NOTEBOOKS

LESSONS = [lesson for lessons in NOTEBOOKS.values() for lesson in lessons]
every_lesson = pytest.mark.parametrize("lesson", LESSONS, ids=lambda lesson: lesson.__name__)


def options_of(lesson):
    return {name: default for name, default in lesson() if name != "title"}


def test_each_lesson_has_a_panel():
    assert sorted(lesson.__name__ for lesson in LESSONS) == sorted(sw.panels.__all__)


@every_lesson
def test_a_panels_source_has_its_lessons_options_and_defaults(lesson):
    panel = getattr(sw.panels, lesson.__name__)
    assert inspect.getsource(panel).startswith(f"class {lesson.__name__}(")
    assert (panel.__init__.__kwdefaults__ or {}) == options_of(lesson)
    source = inspect.getsource(panel.__init__)
    for name in options_of(lesson):
        assert f"{name}={name}" in source, "pass it on to super().__init__"


@every_lesson
def test_a_panels_docstring_explains_each_option_and_gives_its_default(lesson):
    doc = inspect.getdoc(getattr(sw.panels, lesson.__name__))
    explained = re.findall(r"^(\w+) : .*, default (.*)\n    \S", doc, re.MULTILINE)
    assert {name: eval(default) for name, default in explained} == options_of(lesson)


@every_lesson
def test_every_field_is_a_keyword_for_ipython_and_for_a_type_checker(lesson):
    panel = getattr(sw.panels, lesson.__name__)
    _subject, *keywords = inspect.signature(panel).parameters
    assert set(keywords) == set(lesson.fields())
    (fields,) = typing.get_args(panel.__init__.__annotations__["fields"])
    assert set(fields.__annotations__) == lesson.fields().keys() - options_of(lesson).keys()


def test_a_subject_may_be_given_by_position_or_by_name():
    model = sw.Model(kappa=0.01)
    assert sw.panels.StartHere(model).model == sw.panels.StartHere(model=model).model == model
    with pytest.raises(ValueError, match="device must be a Device; got a Model"):
        sw.panels.Feasibility(model)


SCRIPT = """\
import sset_widgets as sw

device = sw.Device(frequency="100 MHz")
panel = sw.panels.KappaSweep(columns=9, kappa="1e-2", title="Mine")
findings: list[str] = list(panel.figure.findings)
kelvin: float = sw.panels.GateSweep(device, temperature="50 mK").device.temperature
mean: float = sw.panels.QuantumState(device).state.mean
sw.stedy_state(sw.Model())  # wrong
sw.panels.KappaSwep()  # wrong
sw.panels.KappaSweep(colums=9)  # wrong
sw.panels.KappaSweep(columns=[9])  # wrong
sw.panels.Feasibility(kappa=0.01)  # wrong
panel.figure.sav("x.png")  # wrong
"""


def test_strict_mypy_accepts_a_users_script_and_rejects_its_slips(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(SCRIPT, "utf-8")
    # The project's settings are strict, and share their cache with `make lint`.
    command = [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent", str(script)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    errors = re.findall(r"^(.*):(\d+): error", done.stdout, re.MULTILINE)
    wrong = [n for n, line in enumerate(SCRIPT.splitlines(), 1) if line.endswith("# wrong")]
    found = {(Path(path).name, int(line)) for path, line in errors}
    assert found == {("script.py", line) for line in wrong}, done.stdout + done.stderr


def test_importing_the_panels_makes_no_widget_and_no_thread():
    code = """
import threading, sset_widgets.panels
from ipywidgets.widgets.widget import _instances
assert not _instances and threading.active_count() == 1
"""
    subprocess.run([sys.executable, "-c", code], check=True)
