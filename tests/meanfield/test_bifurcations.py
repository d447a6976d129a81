import numpy as np
import pytest
from reference import cases
from scipy.optimize import brentq, minimize_scalar

import sset_widgets as sw

MODEL = sw.Model(kappa=0.01, gamma_ext=0.002)


def values_of(kind, points):
    return [point.value for point in points if point.kind == kind]


def least(function, low, high):
    return minimize_scalar(function, bounds=(low, high), options={"xatol": 1e-10})


@cases("bifurcations")
def test_reference_bifurcations(case):
    points = sw.bifurcations(sw.Model(**case["model"]), **{case["field"]: case["range"]})
    assert [point.kind for point in points] == 3 * ["fold"] + 2 * ["hopf"]
    assert values_of("hopf", points) == pytest.approx(case["hopf"], rel=1e-9)
    for point, fold in zip(points, case["folds"], strict=False):
        assert (point.value, point.amplitude) == pytest.approx(tuple(fold.values()), rel=1e-8)


@cases("hopf")
def test_reference_hopf_points(case):
    model = sw.Model(**case["model"])
    points = sw.bifurcations(model, detuning=(-0.8, 0.2), folds=False)
    assert [point.value for point in points] == pytest.approx(case["detuning"], abs=1e-8)
    assert [point.supercritical for point in points] == [False, True]


@pytest.mark.parametrize("dephasing", [0, 0.3])
def test_a_hopf_point_agrees_with_the_damping_and_with_appendix_b(dephasing):
    model = MODEL.replace(dephasing=dephasing)
    points = sw.bifurcations(model, detuning=(-0.8, 0.2), folds=False)
    for point in points:
        at = model.replace(detuning=point.value)
        assert sw.fixed_points(at)[0].eigenvalues[0] == pytest.approx(1j * point.frequency)
        # The onset is gentle where the damping rises with the amplitude.
        assert point.supercritical == (np.diff(sw.effective_damping(at, [0, 0.5]))[0] > 0)
        for side in (-1e-4, 1e-4):
            rest = sw.fixed_points(model.replace(detuning=point.value + side))[0]
            assert (rest.hopf_function < 0) == rest.stable
    assert len(points) == 2


@pytest.mark.parametrize(
    ("name", "low", "high"),
    [
        ("omega", 0.1, 7),
        ("detuning", -0.6, 0.1),
        ("kappa", 0, 0.1),
        ("gamma_ext", 4e-4, 1),
        ("josephson", 0.005, 0.1),
        ("resistance", 0.1, 2),
        ("rate_21", 0.1, 7),
        ("rate_10", 1e-3, 7),
        ("dephasing", 0, 9),
    ],
)
def test_along_any_field_the_points_are_where_the_states_change(name, low, high):
    def states(value):
        model = sw.Model(dephasing=0.01).replace(**{name: value})
        return np.array([len(sw.limit_cycles(model)), sw.fixed_points(model)[0].stable])

    points = sw.bifurcations(sw.Model(dephasing=0.01), **{name: (low, high)})
    total = np.zeros(2, int)
    for point in points:
        step = 1e-7 * abs(point.value)
        change = states(point.value + step) - states(point.value - step)
        assert abs(change).tolist() == ([2, 0] if point.kind == "fold" else [0, 1])
        total += change
    # Cycles also come singly through A = 0, each time the averaged theory has a Hopf point.
    left = states(high) - states(low) - total
    assert points and abs(left[0]) <= len(values_of("hopf", points)) and left[1] == 0


def test_a_close_pair_of_hopf_points():
    def growth(detuning, loss):
        return (
            sw.fixed_points(MODEL.replace(detuning=detuning, gamma_ext=loss))[0].eigenvalues[0].real
        )

    last = brentq(
        lambda loss: least(lambda d: -growth(d, loss), -0.3, 0).fun, 0.002, 0.1, xtol=1e-16
    )
    below, above = (MODEL.replace(gamma_ext=last * (1 + s)) for s in (-1e-9, 1e-9))
    low, high = values_of("hopf", sw.bifurcations(below, detuning=(-5, 5), folds=False))
    assert 0 < high - low < 1e-5 and growth((low + high) / 2, below.gamma_ext) > 0
    assert sw.bifurcations(above, detuning=(-5, 5), folds=False) == []


def test_a_close_pair_of_folds():
    def dip(detuning):
        return least(lambda a: sw.effective_damping(sw.Model(detuning=detuning), a), 8, 11).fun

    best = least(dip, -0.12, -0.05)
    below, above = (sw.Model(gamma_ext=-best.fun * (1 + s)) for s in (-1e-9, 1e-9))
    for model, count in [(below, 2), (above, 0)]:
        folds = values_of("fold", sw.bifurcations(model, detuning=(-0.8, 0)))
        near = [value for value in folds if abs(value - best.x) < 1e-4]
        assert [dip(value) for value in near] == pytest.approx(
            [-model.gamma_ext] * count, rel=1e-11
        )


@pytest.mark.parametrize("distance", [1e-3, 1e-6])
def test_two_folds_beside_a_cusp(distance):
    def slope(dephasing, a):
        return np.diff(sw.effective_damping(sw.Model(dephasing=dephasing), [a - 1e-4, a + 1e-4]))[0]

    def steepest(dephasing):
        return least(lambda a: slope(dephasing, a), 7, 9.2)

    # Dephasing flattens the second wiggle of γ_SSET, until its two extrema meet.
    cusp = brentq(lambda dephasing: steepest(dephasing).fun, 0, 1)
    middle = steepest(cusp - distance).x
    model = sw.Model(dephasing=cusp - distance)
    model = model.replace(gamma_ext=-sw.effective_damping(model, middle))
    expected = [brentq(lambda a: slope(model.dephasing, a), middle, middle + d) for d in (-1, 1)]
    points = sw.bifurcations(model, gamma_ext=(5e-4, 2e-3))
    assert [point.amplitude for point in points] == pytest.approx(expected, rel=1e-7)
    points = sw.bifurcations(model, dephasing=(0, 1))
    inner, outer = sorted(p.amplitude for p in points if abs(p.value - model.dephasing) < distance)
    assert (inner, outer) == pytest.approx(expected, abs=0.1 * (expected[1] - expected[0]))


def test_edges():
    assert sw.bifurcations(MODEL, n_thermal=(0, 9)) == []
    assert sw.bifurcations(MODEL.replace(kappa=0), detuning=(-1, 1)) == []
    (fold,) = sw.bifurcations(MODEL, detuning=(-0.63286194, -0.63286195))
    assert fold.amplitude == pytest.approx(37.3253864)
    sw.bifurcations(MODEL, detuning=(-0.1, 0)).clear()
    assert sw.bifurcations(MODEL, detuning=(-0.1, 0))


@pytest.mark.parametrize(
    ("span", "reason"),
    [
        ({}, "one field"),
        ({"kappa": (0, 1), "omega": (1, 2)}, "one field"),
        ({"kapa": (0, 1)}, "did you mean"),
        ({"kappa": (1, 1)}, "two different"),
        ({"kappa": 1}, "two different"),
        ({"kappa": (-1, 1)}, "kappa must be at least 0"),
        ({"kappa": []}, "two different"),
        ({"kappa": (0, 1), "method": "besel"}, "method must be"),
        ({"kappa": (0, 1), "method": "besel", "folds": False}, "method must be"),
        ({"kappa": (0, 1), "folds": "False"}, "folds must be True or False"),
    ],
)
def test_a_bad_range(span, reason):
    with pytest.raises(ValueError, match=reason) as raised:
        sw.bifurcations(MODEL, **span)
    assert not isinstance(raised.value, sw.SolverLimitError)


@pytest.mark.parametrize(
    ("span", "reason"),
    [({"gamma_ext": (0, 1)}, "gamma_ext must be above 0"), ({"detuning": (-1e6, 0)}, "limit is")],
)
def test_a_range_past_the_limits(span, reason):
    with pytest.raises(sw.SolverLimitError, match=reason):
        sw.bifurcations(MODEL, **span)


def test_a_method_that_has_no_effect_is_warned_of():
    with pytest.warns(UserWarning, match="no effect with folds=False"):
        points = sw.bifurcations(MODEL, detuning=(-0.8, 0), folds=False, method="bessel")
    assert points == sw.bifurcations(MODEL, detuning=(-0.8, 0), folds=False)
