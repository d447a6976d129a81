"""The diffusion approximation comes first, is marked, and stays only past the solver's limits."""

import pickle
from contextlib import closing

import numpy as np
import pytest

import sset_widgets as sw
from sset_widgets import lessons
from sset_widgets.lessons.common.approximation import approximations
from sset_widgets.lessons.noise.spectra import approximate_noise, approximate_spectra

SMALL = {
    "KappaSweep": {"columns": 3, "sqrt_kappa_max": 0.1},
    "DetuningSweep": {"points": 3, "other_omegas": ()},
    "QuantumState": {},
    "Noise": {"scan_points": 2},
}
WEAK = {"KappaSweep": {"sqrt_kappa_min": 1e-5, "sqrt_kappa_max": 1e-4}}
# A thermal state of a million quanta, which has more levels than the master equation may have.
HOT = {"kappa": 1e-8, "n_thermal": 1e6, "gamma_ext": 1e-3}


@pytest.fixture(autouse=True)
def in_one_process(monkeypatch):
    monkeypatch.setenv("SSET_WORKERS", "1")


def drawing(name, **values):
    model, options = getattr(lessons, name).read(SMALL[name] | values)
    return options.draw(model)


def is_marked(chart):
    return "approximate" in chart.title


@pytest.mark.parametrize("name", SMALL)
def test_every_chart_is_drawn_approximately_before_anything_is_solved(name, own_cache):
    with closing(drawing(name, kappa=0.1, gamma_ext=1e-4)) as figures:
        figure = next(f for f in filter(None, figures) if all(map(is_marked, f.charts)))
    assert figure.pending
    assert not figure.numbers.keys() & {"mean", "wells", "zero_frequency_noise"}


@pytest.mark.parametrize("name", SMALL)
def test_exact_results_replace_it(name, own_cache):
    kappa = 0.1 if name == "QuantumState" else 0.001
    *early, last = filter(None, drawing(name, kappa=kappa, gamma_ext=2e-3))
    assert any(is_marked(chart) for figure in early for chart in figure.charts)
    assert all(figure.pending and figure.tabs.keys() == last.tabs.keys() for figure in early)
    assert not last.pending
    assert not any(map(is_marked, last.charts))


@pytest.mark.parametrize("name", SMALL)
def test_past_the_limits_it_stays_and_is_kept_out_of_the_numbers(name):
    *_, figure = drawing(name, **HOT, **WEAK.get(name, {}))
    assert not figure.pending
    assert all(map(is_marked, figure.charts))
    assert any("diffusion approximation" in warning for warning in figure.warnings)
    assert not figure.numbers.keys() & {"mean", "wells", "zero_frequency_noise"}
    assert pickle.loads(pickle.dumps(figure)).export("csv") == figure.export("csv")


def test_the_chosen_point_is_exact_before_any_column_of_the_map(own_cache):
    with closing(drawing("KappaSweep", kappa=0.01)) as figures:
        for figure in filter(None, figures):
            if any(series.label == "P(n)" for series in figure.tabs["Map"][1].legend()):
                break
    assert figure.pending
    assert figure.numbers["map_peaks"] == []


@pytest.mark.parametrize("n_thermal", [30, 1e6])
def test_left_alone_it_is_thermal_with_the_line_of_the_bare_resonator(n_thermal):
    model = sw.Model(kappa=0, n_thermal=n_thermal)
    (state,) = approximations((model,))
    assert state.mean == pytest.approx(n_thermal, rel=1e-3)
    assert state.current == pytest.approx(sw.fixed_points(model)[0].current)
    assert approximate_spectra(state, 0).emission.width == pytest.approx(model.gamma_ext, rel=1e-3)


def test_with_many_quanta_it_is_near_the_master_equation():
    model = sw.Model(kappa=5e-4, gamma_ext=1e-4)
    (state,) = approximations((model,))
    exact = sw.steady_state(model)
    assert state.mean == pytest.approx(exact.mean, rel=0.01)
    assert state.current == pytest.approx(exact.current, rel=0.01)
    np.testing.assert_allclose(state.peaks, exact.peaks, atol=2)


def test_its_noise_has_the_size_of_the_telegraph_noise():
    model = sw.Model(kappa=0.01, gamma_ext=0.002, detuning=-0.46)
    (state,) = approximations((model,))
    frequency = np.array([0, 1e-4])
    ratio = approximate_noise(state, frequency) / sw.current_noise(model, frequency)
    assert np.all((ratio > 1 / 3) & (ratio < 3))


def test_its_noise_falls_to_the_shot_noise_at_high_frequency():
    model = sw.Model(kappa=0.01, gamma_ext=0.004)
    (state,) = approximations((model,))
    assert approximate_noise(state, 20.5) == pytest.approx(sw.current_noise(model, 20.5), rel=0.01)


@pytest.mark.parametrize("quantum", [True, False])
def test_the_caption_speaks_of_colour_only_if_there_is_a_map(quantum):
    *_, figure = drawing("KappaSweep", quantum=quantum)
    chart = figure.charts[0]
    assert ("colour" in chart.caption) == (chart.map is not None) == quantum
