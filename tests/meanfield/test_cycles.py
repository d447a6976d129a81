import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import cases
from scipy.optimize import minimize_scalar

import sset_widgets as sw
from sset_widgets.laboratory.outlook import Outlook
from sset_widgets.meanfield.cycles import diagram, rows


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
    with pytest.raises(ValueError, match="gamma_ext must be above 0"):
        sw.limit_cycles(sw.Model(gamma_ext=0))
    with pytest.raises(ValueError, match="method"):
        sw.limit_cycles(sw.Model(), "exact")


def test_figure_6s_window_of_two_cycles():
    model = sw.Device().model
    low, high = Outlook.of(model).ranges(2)[0]
    assert model.omega / np.array([low, high]) == pytest.approx([2.886e-5, 2.413e-5], rel=3e-4)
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


def test_phases_agree_with_one_model_at_a_time():
    x, y = (-0.7, -0.1, 0.1), (0.03, 0.2)
    growth, stable, every, _ = np.stack(rows(sw.Model(), "detuning", x, "sqrt_kappa", y), axis=1)
    for j, i in np.ndindex(2, 3):
        model = sw.Model(detuning=x[i], kappa=y[j] ** 2)
        cycles = sw.limit_cycles(model)
        assert (growth[j, i] < 0, stable[j, i], every[j, i]) == (
            sw.fixed_points(model)[0].stable,
            sum(c.stable for c in cycles),
            len(cycles),
        )
    stable = np.stack(rows(sw.Model(), "gamma_ext", (0, 1e-3), "kappa", (0.04,)), axis=1)[1]
    np.testing.assert_array_equal(stable, [[np.nan, 2]])
