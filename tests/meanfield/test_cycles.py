import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import cases
from scipy.optimize import minimize_scalar

import sset_widgets as sw
from sset_widgets.meanfield.branches import diagram
from sset_widgets.meanfield.cycles import cycles_of_each


@cases("limit_cycles")
def test_reference_cycles(case):
    found = sw.limit_cycles(sw.Model(**case["model"]))
    assert [cycle.stable for cycle in found] == case["stable"]
    for name in ("amplitude", "quanta"):
        assert [getattr(cycle, name) for cycle in found] == pytest.approx(case[name], rel=1e-7)


@given(
    st.floats(-2, 1),
    st.floats(-1.2, 0.3),
    st.floats(-3, -1),
    st.floats(-4, -2),
    st.floats(0.01, 0.4),
    st.sampled_from([0, 0, 0.1, 1, 10]),
)
def test_no_cycle_is_missed_by_a_wider_blind_search(
    log_omega, detuning, log_kappa, log_loss, josephson, dephasing
):
    omega = 10**log_omega
    model = sw.Model(
        omega=omega,
        detuning=detuning,
        kappa=10**log_kappa,
        gamma_ext=10**log_loss * omega**2 / (1 + omega),
        josephson=josephson,
        dephasing=dephasing,
    )
    found = sw.limit_cycles(model)
    top = 3 * max(
        [(abs(model.delta) + 5 * omega + 1 + dephasing) / model.g, *(c.amplitude for c in found)]
    )
    grid = np.linspace(0, top, 3000)
    damped = sw.effective_damping(model, grid) + model.gamma_ext > 0
    below = np.searchsorted([cycle.amplitude for cycle in found], grid)
    np.testing.assert_array_equal(damped != damped[0], below % 2 == 1)
    for cycle in found:
        assert sw.effective_damping(model, cycle.amplitude) == pytest.approx(
            -model.gamma_ext, rel=1e-7, abs=0
        )
        assert sw.charge_response(model, cycle.amplitude).mean_current == pytest.approx(
            cycle.current, rel=1e-7
        )


def test_a_pair_a_hair_from_its_fold():
    fold = minimize_scalar(lambda a: sw.effective_damping(sw.Model(), a), (8, 9, 10), tol=1e-10)
    _, unstable, stable = sw.limit_cycles(sw.Model(gamma_ext=-fold.fun * (1 - 1e-8)))
    assert unstable.amplitude < fold.x < stable.amplitude < unstable.amplitude + 1e-3
    assert len(sw.limit_cycles(sw.Model(gamma_ext=-fold.fun * (1 + 1e-8)))) == 1


def test_edges():
    assert sw.limit_cycles(sw.Model(kappa=0)) == sw.limit_cycles(sw.Model(josephson=0)) == []
    with pytest.raises(sw.SolverLimitError, match="gamma_ext must be above 0"):
        sw.limit_cycles(sw.Model(gamma_ext=0))
    with pytest.raises(ValueError, match="method"):
        sw.limit_cycles(sw.Model(), "exact")


def test_figure_6s_window_of_two_cycles():
    model = sw.Device().model
    folds = sw.bifurcations(model, gamma_ext=(2.3e-5, 3e-5))
    assert [fold.value for fold in folds] == pytest.approx([2.413e-5, 2.886e-5], rel=3e-4)
    high, low = (model.omega / fold.value for fold in folds)
    for q, count in [(low * 0.9999, 1), (low * 1.0001, 2), (2.9e4, 2), (high * 1.0001, 1)]:
        assert sum(c.stable for c in sw.limit_cycles(sw.Device(quality_factor=q).model)) == count


def test_branches_meet_at_their_folds():
    first, *pairs = diagram(sw.Model(), "sqrt_kappa", tuple(np.linspace(0.02, 0.3, 30))).branches
    assert first.stable and first.points[0][1] == 0 and len(pairs) == 4
    for unstable, stable in (pairs[:2], pairs[2:]):
        assert unstable.points[0] == stable.points[0] and stable.stable and not unstable.stable
        near = [
            len(sw.limit_cycles(sw.Model(kappa=(stable.points[0][0] + d) ** 2)))
            for d in (-2e-4, 2e-4)
        ]
        assert near[1] - near[0] == 2
        assert np.all(np.diff([quanta for _, quanta, _ in stable.points][12:]) < 0)


def test_hysteresis_lies_between_the_fold_and_the_hopf_point():
    model = sw.Model(kappa=0.01, gamma_ext=0.002)
    slow = diagram(model, "detuning", tuple(np.linspace(-0.8, 0.1, 91)))
    differ = np.flatnonzero(slow.up != slow.down)
    assert slow.values[differ[-1]] == pytest.approx(-0.2965, abs=2e-3)
    first = slow.values[differ[0]]
    assert [len(sw.limit_cycles(model.at("detuning", first + d))) for d in (-1e-3, 0)] == [0, 2]
    there = model.at("detuning", first)
    assert (slow.up_current[differ[0]], slow.down_current[differ[0]]) == pytest.approx(
        (sw.fixed_points(there)[0].current, sw.limit_cycles(there)[1].current)
    )


def test_a_diagram_that_was_handed_out_cannot_spoil_the_next():
    along = (sw.Model(), "detuning", (-0.2, -0.1, 0.0))
    first = diagram(*along)
    for array in (first.values, first.up, first.up_current, first.down, first.down_current):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 7
    assert hash(first.branches) == hash(diagram(*along).branches)  # so they hold no list


def test_no_model_in_a_batch_depends_on_its_companions():
    random = np.random.default_rng(4)
    models = [
        sw.Model(
            omega=10 ** random.uniform(-1, 1),
            detuning=random.uniform(-0.6, 0.05),
            kappa=10 ** random.uniform(-3, -1),
            gamma_ext=10 ** random.uniform(-4, -2),
        )
        for _ in range(12)
    ]
    past_the_limits = [sw.Model(gamma_ext=0), sw.Model(gamma_ext=1e-15)]
    models += [sw.Model(kappa=0, gamma_ext=0), sw.Model(josephson=0)]

    first, *found, last = cycles_of_each([past_the_limits[0], *models, past_the_limits[1]])
    assert isinstance(first, sw.SolverLimitError) and isinstance(last, sw.SolverLimitError)
    assert sum(map(len, found)) > 12
    for model, cycles in zip(models, found, strict=True):
        alone = sw.limit_cycles(model)
        assert [cycle.stable for cycle in cycles] == [cycle.stable for cycle in alone]
        amplitudes = [cycle.amplitude for cycle in cycles]
        assert amplitudes == pytest.approx([cycle.amplitude for cycle in alone], rel=1e-11)


def test_an_empty_batch_has_no_cycles():
    assert cycles_of_each([]) == []


def test_a_bad_argument_is_not_taken_for_a_limit_of_one_model():
    with pytest.raises(ValueError, match="method must be"):
        cycles_of_each([sw.Model()], "besel")


def test_cycles_show_as_one_table_with_units():
    cycles = sw.limit_cycles(sw.Model())
    assert isinstance(cycles, list) and len(repr(cycles).splitlines()) == 4
    assert "5.7192 x_s" in repr(cycles) and "5.7192 x_s" in cycles._repr_html_()
