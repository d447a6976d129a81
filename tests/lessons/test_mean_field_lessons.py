"""The lessons of notebooks 00, 01, 02 and 07, drawn with no widget."""

import pickle

import numpy as np
import pytest

import sset_widgets as sw
from sset_widgets import lessons
from sset_widgets.lessons.dynamics.plane import Phases, rows


@pytest.fixture(autouse=True)
def in_one_process(monkeypatch):
    monkeypatch.setenv("SSET_WORKERS", "1")


def drawing(lesson, **values):
    model, options = lesson.read(values)
    options.check(model)
    return (figure for figure in options.draw(model) if figure is not None)


def finished(lesson, **values):
    *_, figure = drawing(lesson, **values)
    assert not figure.pending
    return figure


@pytest.mark.parametrize(
    ("amplitude", "maxima"), [(0, 0), (2.4, 1), (9.4, 3), (21.8, 7), (40.7, 13)]
)
def test_the_maxima_of_figure_2(amplitude, maxima):
    assert finished(lessons.ChargeOscillations, amplitude=amplitude).numbers["maxima"] == maxima


@pytest.mark.parametrize(
    ("lesson", "values", "changes"),
    [
        (lessons.EffectiveDamping, {}, {"amplitude": 0}),
        (lessons.Stability, {}, {"detuning": -0.5}),
        (lessons.PhaseDiagram, {"resolution": 4, "kappa": 1e-3}, {"detuning": -0.5, "kappa": 0.25}),
    ],
)
def test_a_click_survives_pickling(lesson, values, changes):
    figure = pickle.loads(pickle.dumps(finished(lesson, **values)))
    assert figure.charts[0].click(-0.5, 0.5) == changes


def test_notebook_07_has_one_verdict():
    three = (lessons.Dynamics, lessons.Stability, lessons.PhaseDiagram)
    assert [lesson for lesson in three if lesson.has_verdict] == [lessons.Dynamics]


def test_a_long_run_is_first_drawn_whole_from_the_averaged_theory():
    first = next(drawing(lessons.Dynamics, duration=1e4))
    assert first.pending and "approximation" in first.answer
    assert len(first.charts) == 5 and all(chart.legend() for chart in first.charts)
    stable = [cycle.amplitude for cycle in sw.limit_cycles(sw.Model()) if cycle.stable]
    assert first.numbers["final_amplitudes"] == pytest.approx(stable, rel=1e-5)


def test_a_run_past_the_limit_is_refused_before_any_picture():
    with pytest.raises(sw.SolverLimitError, match="duration must be at most"):
        drawing(lessons.Dynamics, duration=1e9)


@pytest.mark.parametrize(("gamma_ext", "cut_short"), [(2e-4, True), (0.01, False)])
def test_a_loop_that_the_sweep_cuts_short_says_so(gamma_ext, cut_short):
    first = next(drawing(lessons.Dynamics, duration=10, gamma_ext=gamma_ext))
    low = first.tabs["Hysteresis"][0].x.low
    assert (len(sw.limit_cycles(sw.Model(gamma_ext=gamma_ext, detuning=low))) > 0) == cut_short
    assert any("past the sweep's end" in finding for finding in first.findings) == cut_short


def test_the_first_phase_diagram_is_whole_and_marked_as_coarse(own_cache):
    first, *_, last = drawing(lessons.PhaseDiagram, resolution=24, gamma_ext=0.005, kappa=1e-3)
    assert first.pending and "coarse" in first.charts[0].title
    assert "coarse" not in last.charts[0].title
    assert np.mean(first.charts[0].map.values == last.charts[0].map.values) > 0.8


def test_phases_agree_with_one_model_at_a_time():
    detunings = (-0.7, -0.1, 0.1)
    roots = (0.03, 0.2)
    plane = Phases.of_rows(rows(sw.Model(), "detuning", detunings, "sqrt_kappa", roots))
    for row, column in np.ndindex(2, 3):
        model = sw.Model(detuning=detunings[column], kappa=roots[row] ** 2)
        cycles = sw.limit_cycles(model)
        assert (plane.growth_rate[row, column] < 0) == sw.fixed_points(model)[0].stable
        assert plane.stable_cycles[row, column] == sum(cycle.stable for cycle in cycles)
        assert plane.all_cycles[row, column] == len(cycles)


def test_a_point_past_the_limits_is_blank_alone():
    (row,) = rows(sw.Model(), "gamma_ext", (0, 1e-3), "kappa", (0.04,))
    np.testing.assert_array_equal(row.stable_cycles, [np.nan, 2])
