"""The averaged theory of a drive, against reference values, direct searches and the six equations.

`python tests/meanfield/test_drive.py 0 300` tries many random cases.
"""

import sys
import warnings

import numpy as np
import pytest
from reference import cases
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar

import sset_widgets as sw
from sset_widgets.meanfield.driven import driven_states
from sset_widgets.meanfield.locking import locking_range
from sset_widgets.meanfield.ringing import ring_down

ONE_CYCLE = sw.Model(kappa=0.004, gamma_ext=0.0015)
COOLED = ONE_CYCLE.replace(detuning=0.05)
TWO_CYCLES = sw.Model()
NEEDS_A_KICK = sw.Model(omega=0.5, detuning=-0.5, kappa=0.02, gamma_ext=3e-4)
quiet = pytest.mark.filterwarnings("ignore::sset_widgets.AccuracyWarning")


def rates(model, amplitude):
    """u + iδω, from the charge's harmonics, with no fit."""
    amplitude = np.asarray(amplitude, float)
    _, _, p1, p2 = sw.charge_response(model, amplitude).harmonics[:, 1]
    susceptibility = (p1 + 2 * p2).reshape(amplitude.shape) / amplitude
    return -model.gamma_ext / 2 + 1j * model.omega * susceptibility


def needed_force(model, amplitude, offset):
    return 2 * amplitude * abs(rates(model, amplitude) - 1j * offset) / model.omega


def eigenvalues(model, amplitude, offset):
    step = 1e-5 * amplitude
    near = amplitude + np.array([-step, 0, step])
    below, here, above = near * (rates(model, near) - 1j * offset)
    slope = (above - below) / (2 * step)
    here /= amplitude
    return np.linalg.eigvals([[slope.real, -here.imag], [slope.imag, here.real]])


def count_stable(model, force, offsets):
    return [sum(s.stable for s in states) for states in driven_states(model, force, offsets)]


@cases("drive")
def test_reference_states_and_ranges(case):
    model = sw.Model(**case["model"])
    curve = driven_states(model, case["force"], case["offset"])
    for offset, together, expected in zip(case["offset"], curve, case["states"], strict=True):
        for states in (together, driven_states(model, case["force"], offset)):
            assert [s.amplitude for s in states] == pytest.approx(expected["amplitude"], rel=1e-8)
            assert [s.lag for s in states] == pytest.approx(expected["lag"], abs=1e-8)
            assert [s.stable for s in states] == expected["stable"]
    ranges = locking_range(model, case["force"])
    np.testing.assert_allclose(ranges, case["locking_range"], rtol=1e-6)


@pytest.mark.parametrize("uncoupled", [{"kappa": 0}, {"josephson": 0}])
@pytest.mark.parametrize("force", [1e-200, 1e-3, 3])
def test_with_no_transistor_the_curve_is_a_lorentzian(uncoupled, force):
    model = sw.Model(omega=2, **uncoupled)
    offsets = np.linspace(-0.01, 0.01, 7)
    states = [state for (state,) in driven_states(model, force, offsets)]
    width = model.gamma_ext
    np.testing.assert_allclose(
        [s.amplitude for s in states], 2 * force / np.hypot(width, 2 * offsets)
    )
    np.testing.assert_allclose([s.lag for s in states], np.arctan2(width / 2, -offsets))
    assert all(state.stable for state in states)
    assert locking_range(model, force) == []


def random_case(seed):
    random = np.random.default_rng(seed)

    def spread(low, high):
        return low * (high / low) ** random.uniform()

    model = sw.Model(
        omega=spread(0.1, 4),
        detuning=random.uniform(-0.6, 0.15),
        kappa=spread(1e-3, 0.05),
        josephson=spread(0.02, 0.2),
        rate_21=spread(0.5, 2),
        rate_10=spread(0.5, 2),
        dephasing=random.choice([0, 0.3]),
    )
    unit = model.omega / model.g  # the amplitude at z = 1
    gain = abs(sw.effective_damping(model, unit * np.linspace(0, 20, 50))).max()
    model = model.replace(gamma_ext=gain * spread(0.01, 1))
    force = model.gamma_ext * unit / model.omega * spread(1e-3, 40)
    return model, force, random


def check_against_a_scan(seed):
    model, force, random = random_case(seed)
    unit = model.omega / model.g
    cycles = sw.limit_cycles(model)
    top = 2 * max([model.omega * force / model.gamma_ext, *(c.amplitude for c in cycles)])
    grid = np.linspace(1e-9 * unit, top + 20 * unit, 3000)
    on_grid = rates(model, grid)
    ranges = locking_range(model, force)
    near_shifts = random.choice(on_grid.imag, 6) + model.gamma_ext * random.normal(size=6)
    offsets = [*near_shifts, *(random.uniform(low, high) for low, high in ranges)]

    for offset, states in zip(offsets, driven_states(model, force, offsets), strict=True):
        found = np.array([state.amplitude for state in states])
        assert len(found) % 2 == 1
        assert (np.diff(found) > 0).all()
        np.testing.assert_allclose(needed_force(model, found, offset), force, rtol=1e-5)
        too_weak = 2 * grid * abs(on_grid - 1j * offset) / model.omega > force
        assert (too_weak == found.searchsorted(grid) % 2).all()
        for state in states[:7]:
            assert state.stable == (eigenvalues(model, state.amplitude, offset).real.max() < 0)

    assert len(ranges) == sum(cycle.stable for cycle in cycles)
    for low, high in ranges:
        hair = 1e-7 * (high - low)
        assert min(count_stable(model, force, np.linspace(low + hair, high - hair, 50))) > 0
        counts = count_stable(model, force, [low - hair, low + hair, high - hair, high + hair])
        assert counts[0] < counts[1]
        assert counts[2] > counts[3]


@quiet
@pytest.mark.parametrize("seed", range(12))
def test_random_cases_agree_with_a_direct_scan(seed):
    check_against_a_scan(seed)


@pytest.mark.parametrize(
    ("model", "offset", "between", "sign"),
    [(ONE_CYCLE, 1e-4, (35, 45), 1), (ONE_CYCLE, 0, (10, 30), -1), (COOLED, -1e-3, (43, 58), 1)],
)
def test_a_pair_is_found_a_hair_from_its_fold(model, offset, between, sign):
    fold = minimize_scalar(
        lambda amplitude: sign * needed_force(model, amplitude, offset),
        bounds=between,
        method="bounded",
        options={"xatol": 1e-9},
    )
    for change, count in ((1e-8, 2), (-1e-8, 0)):
        states = driven_states(model, sign * fold.fun * (1 + sign * change), offset)
        assert sum(abs(state.amplitude / fold.x - 1) < 1e-3 for state in states) == count


def test_three_states_are_found_just_past_the_cusp_where_hysteresis_begins():
    amplitude = np.linspace(30, 45, 2001)
    curve = rates(COOLED, amplitude)

    def offsets(force):
        """The low side of the resonance curve, against the amplitude."""
        squared = (force / (2 * amplitude)) ** 2 - curve.real**2
        return (curve.imag - np.sqrt(abs(squared)))[squared > 0]

    cusp = brentq(lambda force: np.diff(offsets(force)).min(), 0.15, 0.2, xtol=1e-14)
    side = offsets(cusp * (1 - 1e-5))
    backwards = np.flatnonzero(np.diff(side) < 0)
    assert 0 < len(backwards) < 20
    states = driven_states(COOLED, cusp * (1 - 1e-5), side[backwards].mean())
    assert [state.stable for state in states] == [True, False, True]


@pytest.mark.parametrize("model", [ONE_CYCLE, TWO_CYCLES, NEEDS_A_KICK])
@pytest.mark.parametrize("force", [1e-6, 1e-9, 1e-12, 1e-30, 0])
def test_a_weak_force_gives_adlers_range(model, force):
    cycles = [cycle.amplitude for cycle in sw.limit_cycles(model) if cycle.stable]
    assert cycles
    for free, (low, high) in zip(cycles, locking_range(model, force), strict=True):
        below, here, above = rates(model, free * np.array([1 - 1e-5, 1, 1 + 1e-5]))
        alpha = (above - below).imag / (above - below).real
        width = model.omega * force / free * np.hypot(1, alpha)
        assert high - low == pytest.approx(width, rel=1e-4, abs=1e-18)
        assert (low + high) / 2 == pytest.approx(here.imag, rel=1e-7, abs=1e-3 * width)
        if force >= 1e-12:
            states = driven_states(model, force, (low + high) / 2)
            pair = [state for state in states if abs(state.amplitude / free - 1) < 1e-2]
            assert sorted(state.stable for state in pair) == [False, True]


@pytest.mark.parametrize("force", [0.3, 1])
def test_a_strong_force_ends_the_range_at_hopf_points(force):
    [ends] = locking_range(ONE_CYCLE, force)
    for end in ends:
        [state] = driven_states(ONE_CYCLE, force, end)
        pair = eigenvalues(ONE_CYCLE, state.amplitude, end)
        assert abs(pair.real).max() < 1e-6 * abs(pair.imag).min()


@quiet
@pytest.mark.parametrize("model", [TWO_CYCLES, NEEDS_A_KICK])
def test_merged_ranges_are_finite_and_have_no_gap(model):
    forces = np.geomspace(1e-4, 0.3, 12)
    ranges = np.array([locking_range(model, force) for force in forces])
    assert np.isfinite(ranges).all()
    for force, at_this_force in zip(forces, ranges, strict=True):
        for low, high in at_this_force:
            assert min(count_stable(model, force, np.linspace(low, high, 200)[1:-1])) > 0


def test_a_strong_force_merges_the_ranges_of_two_cycles():
    free = [rates(TWO_CYCLES, cycle.amplitude).imag for cycle in sw.limit_cycles(TWO_CYCLES)[::2]]
    inner, outer = locking_range(TWO_CYCLES, 0.002)
    assert outer.low < free[1] < outer.high < inner.low < free[0] < inner.high
    inner, outer = locking_range(TWO_CYCLES, 0.6)
    assert inner == outer
    assert outer.low < free[1] < free[0] < outer.high


def test_with_no_force_the_only_state_is_rest():
    for model in (ONE_CYCLE, COOLED):
        [state] = driven_states(model, 0, 1e-3)
        [weak] = driven_states(model, 1e-12, 1e-3)
        [rest] = sw.fixed_points(model)
        assert (state.amplitude, state.stable) == (0, rest.stable)
        assert (state.current, state.lag) == pytest.approx((rest.current, weak.lag))


def test_off_resonance_a_swing_needs_no_loss_to_bound_it():
    model = COOLED.replace(gamma_ext=0)
    [state] = driven_states(model, 30, 0.05)
    assert needed_force(model, state.amplitude, 0.05) == pytest.approx(30)
    with pytest.raises(sw.SolverLimitError, match="gamma_ext"):
        driven_states(model, 30, 0)


def test_inside_the_range_the_six_equations_settle_and_outside_they_slip():
    force = 0.06
    [(low, high)] = locking_range(ONE_CYCLE, force)
    inside = low + 0.7 * (high - low)
    [state] = [state for state in driven_states(ONE_CYCLE, force, inside) if state.stable]
    run = sw.evolve(ONE_CYCLE, 40, 7000, force=force, offset=inside)
    late = run.t > run.t[-1] - 200 * np.pi
    assert run.amplitude[late].mean() == pytest.approx(state.amplitude, rel=0.005)
    assert run.lag[late] == pytest.approx(state.lag, abs=0.04)
    assert run.current[late].mean() == pytest.approx(state.current, rel=0.01)

    run = sw.evolve(ONE_CYCLE, 40, 7000, force=force, offset=high + 0.25 * (high - low))
    assert run.lag[-1] > 2 * np.pi


def test_an_uncoupled_run_has_the_exact_response_far_from_resonance():
    model = sw.Model(kappa=0, omega=2, gamma_ext=0.5)
    run = sw.evolve(model, 0, 100, force=0.3, offset=1)
    swing = 4 * 0.3 / (4 - 9 + 0.5j * 3) * np.exp(3j * run.t[-50:])
    np.testing.assert_allclose(run.x[-50:] - sw.fixed_points(model)[0].x, swing.real, atol=1e-8)


@pytest.mark.parametrize(("start", "end"), [(1e-200, 5), (7.9, 6), (8, 10), (60, 11)])
def test_a_ring_takes_the_time_that_a_quadrature_gives(start, end):
    def slowness(log_amplitude):
        return -2 / (1e-3 + sw.effective_damping(TWO_CYCLES, np.exp(log_amplitude)))

    knee = np.log(max(start, 1e-6))
    time = quad(slowness, np.log(start), knee)[0] + quad(slowness, knee, np.log(end), limit=200)[0]
    ring = ring_down(TWO_CYCLES, start, [time, 0, 1e15])
    cycle = sw.limit_cycles(TWO_CYCLES)[0 if start < 8 else 2]
    assert ring.amplitude == pytest.approx([end, start, cycle.amplitude], rel=1e-6)
    assert ring.frequency_shift[0] == pytest.approx(rates(TWO_CYCLES, end).imag, rel=1e-5)
    assert ring.current[2] == pytest.approx(cycle.current)
    assert ring.damping[0] == pytest.approx(-2 * rates(TWO_CYCLES, end).real, rel=1e-5)


@pytest.mark.parametrize("gamma_ext", [1e-4, 0])
def test_at_weak_coupling_the_six_equations_follow_a_ring_up(gamma_ext):
    model = sw.Model(kappa=1e-3, gamma_ext=gamma_ext)
    run = sw.evolve(model, 30, 2000)
    ring = ring_down(model, 30, run.t)
    assert run.amplitude[-1] > 100
    np.testing.assert_allclose(ring.amplitude, run.amplitude, rtol=0.01)
    assert run.lag[-1] == pytest.approx(-ring.frequency_shift.mean() * 2000, abs=0.02)


def test_a_ring_keeps_the_shape_of_its_times():
    assert ring_down(COOLED, 3, [[0, 5], [5, 1e9]]).amplitude[:, 1].tolist() == [
        pytest.approx(ring_down(COOLED, 3, 5).amplitude),
        0,
    ]
    assert ring_down(COOLED, 3, []).current.shape == (0,)
    assert ring_down(ONE_CYCLE, 0, [0, 1e9]).amplitude.tolist() == [0, 0]
    assert driven_states(COOLED, 1, []) == []


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: driven_states(ONE_CYCLE, 0.02, 0.3), "offset"),
        (lambda: driven_states(COOLED.replace(gamma_ext=0.3), 0.02, 0), "gamma_ext"),
        (lambda: driven_states(sw.Model(kappa=0.15), 0.02, 0), "γ_SSET"),
        (lambda: locking_range(ONE_CYCLE.replace(omega=0.3, gamma_ext=4e-4), 10), "offset"),
        (lambda: ring_down(sw.Model(kappa=0.15), 0.01, [1e6]), "γ_SSET"),
        (lambda: ring_down(sw.Model(omega=0.01, gamma_ext=0.005), 1, [1]), "gamma_ext"),
    ],
)
def test_each_solver_warns_where_averaging_fails(call, cause):
    with pytest.warns(sw.AccuracyWarning, match=cause) as caught:
        call()
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: driven_states(ONE_CYCLE, -1, 0), "force"),
        (lambda: driven_states(ONE_CYCLE, 1, np.nan), "offset"),
        (lambda: driven_states(ONE_CYCLE, 1, [[0]]), "offset"),
        (lambda: driven_states(sw.Device(), 1, 0), "pass its .model"),
        (lambda: driven_states(ONE_CYCLE, 1e300, 0), "harmonics"),
        (lambda: locking_range(ONE_CYCLE, [1, 2]), "force"),
        (lambda: ring_down(ONE_CYCLE, 1, [-1]), "times"),
        (lambda: ring_down(ONE_CYCLE, 1e9, [1]), "harmonics"),
        (lambda: sw.evolve(ONE_CYCLE, 1, 1, force="1 N"), "force"),
        (lambda: sw.evolve(ONE_CYCLE, 1, 1, force=1, offset=-2), "offset"),
    ],
)
def test_a_bad_argument_is_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


if __name__ == "__main__":
    warnings.simplefilter("ignore", sw.AccuracyWarning)
    for seed in range(*map(int, sys.argv[1:])):
        try:
            check_against_a_scan(seed)
        except Exception as error:
            print(seed, repr(error)[:300], *random_case(seed)[:2])
