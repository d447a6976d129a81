"""The order in which a scan is solved, and what it may leave out."""

import numpy as np
import pytest

import sset_widgets as sw
from sset_widgets.lessons.common.columns import Column, columns
from sset_widgets.lessons.common.gaps import STRAIGHT, Cost, bends, beside_a_maximum, runs_to_solve
from sset_widgets.lessons.common.scans import nearest, refining, sharpening, started
from sset_widgets.lessons.detuning_sweep import refinement


@pytest.fixture(autouse=True)
def in_one_process(monkeypatch):
    monkeypatch.setenv("SSET_WORKERS", "1")


@pytest.mark.parametrize("count", [1, 2, 6, 7, 20])
def test_sharpening_gives_a_picture_at_once_and_then_solves_coarsely_first(count):
    order = []

    def squares(run):
        order.extend(run)
        return [item**2 for item in run]

    first, *_, last = sharpening(squares, range(count), "test")
    coarse = list(range(0, count, 6))
    assert first == [None] * count
    assert last == [item**2 for item in range(count)]
    assert order[: len(coarse)] == coarse
    assert sorted(order) == list(range(count))


def test_a_scan_may_start_from_its_last_item_and_keeps_its_results_in_order():
    order = []

    def squares(run):
        order.extend(run)
        return [item**2 for item in run]

    with started(sharpening(squares, range(9), "test", last_first=True)) as solving:
        assert solving.cached == [None] * 9
        *_, last = solving.later
    assert order[:2] == [8, 2]
    assert last == [item**2 for item in range(9)]


def test_a_missing_result_is_stood_in_for_by_the_nearest():
    assert nearest([None, "a", None, None, "b"]) == ["a", "a", "a", "b", "b"]
    assert nearest([None, None]) == [None, None]


def refined(scans, cost, solved):
    def solve(run):
        solved.extend(run)
        return run

    def wanted(_, found):
        curve = np.array(found, float)

        def changes(gap):
            return beside_a_maximum(curve, gap) or bends(curve, gap, STRAIGHT * np.nanmax(curve))

        return runs_to_solve([None if value is None else cost for value in found], changes)

    *_, last = refining(solve, scans, "test", wanted)
    return last


def test_cheap_scans_are_solved_whole_and_one_after_another():
    scans = [list(range(20)), list(range(100, 114))]
    solved = []
    assert refined(scans, Cost.CHEAP, solved) == scans
    assert sorted(solved[:20]) == scans[0]


@pytest.mark.parametrize("seed", range(20))
def test_a_costly_scan_keeps_its_maximum_and_its_shape_with_fewer_points(seed):
    random = np.random.default_rng(seed)
    x = np.arange(61)
    truth = np.exp(-(((x - random.uniform(5, 55)) / random.uniform(6, 25)) ** 2))
    (found,) = refined([truth.tolist()], Cost.COSTLY, [])
    found = np.array(found, float)
    known = np.isfinite(found)
    assert known.sum() < 40
    assert np.nanargmax(found) == truth.argmax()
    assert abs(np.interp(x, x[known], found[known]) - truth).max() <= STRAIGHT


def column_with_peaks(count):
    n = np.arange(100)
    peaks = 20 * np.arange(1, count + 1)
    p = np.exp(-(((n[:, None] - peaks) / 4) ** 2)).sum(axis=1)
    return Column(distribution=p / p.sum(), peaks=peaks, mean=1, current=1, cost=Cost.COSTLY)


@pytest.mark.parametrize(("before", "after", "solved"), [(1, 2, True), (2, 3, True), (3, 4, False)])
def test_a_new_peak_is_sought_only_where_it_could_change_the_shading(before, after, solved):
    models = [sw.Model(omega=0.3, kappa=0, n_thermal=1)] * 4
    found = [column_with_peaks(before), column_with_peaks(before), None, column_with_peaks(after)]
    assert refinement.wanted(models, found) == ([range(2, 3)] if solved else [])


def test_a_costly_sweep_says_what_it_left_out_and_agrees_with_a_full_one():
    model = sw.Model(omega=0.3, kappa=1e-3, gamma_ext=1e-4)
    detuning = np.linspace(-0.2, -0.14, 13)
    panel = sw.panels.DetuningSweep(model, other_omegas=(), detuning_range=(-0.2, -0.14), points=13)
    figure = panel.figure
    panel.close()
    (mean,) = (series for series in figure.charts[0].series if series.label == "mean ⟨n⟩")
    assert len(mean.x) < len(detuning)
    assert any(f"{len(mean.x)} of the 13 points" in sentence for sentence in figure.findings)

    # A point that the panel has solved is in the cache, so only those left out take time.
    models = [model.replace(detuning=value) for value in detuning.tolist()]
    exact = np.array([columns((each,))[0].mean for each in models])
    assert abs(np.interp(detuning, mean.x, mean.y) - exact).max() < STRAIGHT * exact.max()
    (numbers,) = figure.numbers["scans"]
    largest = sw.steady_state(models[exact.argmax()]).mean
    assert numbers["largest_mean"] == pytest.approx(largest, rel=1e-4)
    assert numbers["largest_at"] == detuning[exact.argmax()]
