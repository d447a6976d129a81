import numpy as np
import pytest
from reference import VALUES
from scipy.interpolate import CubicSpline

import sset_widgets as sw
from sset_widgets.meanfield.equations import flow, hessian, jacobian


@pytest.mark.parametrize("expected", VALUES["periodic_orbits"][0]["orbits"])
def test_reference_orbits(expected):
    orbit = sw.periodic_orbit(sw.Model(), expected["start"])
    assert (orbit.amplitude, orbit.period) == pytest.approx(
        (expected["amplitude"], expected["period"]), abs=1e-6
    )
    assert abs(orbit.multipliers) == pytest.approx(expected["multiplier_moduli"], abs=1e-4)
    assert orbit.stable == (expected["multiplier_moduli"][0] == 1)


def test_at_weak_coupling_the_orbits_are_the_averaged_cycles():
    model = sw.Device().model
    for cycle in sw.limit_cycles(model):
        orbit = sw.periodic_orbit(model, cycle.amplitude)
        assert orbit.stable == cycle.stable
        assert orbit.amplitude == pytest.approx(cycle.amplitude, rel=1e-3)


def test_with_dephasing_a_run_ends_on_the_orbit_near_the_averaged_cycle():
    model = sw.Model(kappa=0.01, gamma_ext=0.004, dephasing=0.4)
    (cycle,) = sw.limit_cycles(model)
    orbit = sw.periodic_orbit(model, cycle.amplitude)
    assert orbit.stable and orbit.amplitude == pytest.approx(cycle.amplitude, rel=0.01)
    # Liouville's formula: the multipliers' product follows from the sum of the decay rates.
    decay = 0.004 + 2 * (0.5 + 0.4) + 1 + 1
    assert np.log(np.prod(orbit.multipliers).real) == pytest.approx(-decay * orbit.period, rel=1e-6)
    run = sw.evolve(model, cycle.amplitude, 2000)
    assert np.ptp(run.x[-2000:]) / 2 == pytest.approx(orbit.amplitude, rel=1e-3)


def test_no_orbit_is_an_error_and_not_the_fixed_point():
    with pytest.raises(sw.SolverLimitError, match="no periodic orbit"):
        sw.periodic_orbit(sw.Model(detuning=0.1, gamma_ext=0.01), 1)


def test_an_uncoupled_resonator_rings_down():
    run = sw.evolve(sw.Model(kappa=0, gamma_ext=0.1), 2, 50)
    turned = np.sqrt(1 - 0.05**2)
    swing = (
        2
        * np.exp(-0.05 * run.t)
        * (np.cos(turned * run.t) + 0.05 / turned * np.sin(turned * run.t))
    )
    np.testing.assert_allclose(run.x - run.x[0] + 2, swing, atol=1e-8)


@pytest.mark.parametrize(("start", "end"), [(0.5, 5.62914), (7, 5.62914), (9, 10.53601)])
def test_runs_end_on_an_orbit(start, end):
    run = sw.evolve(sw.Model(), start, 2000)
    x = CubicSpline(run.t[-200:], run.x[-200:])(np.linspace(1990, 2000, 5000))
    assert np.ptp(x) / 2 == pytest.approx(end, abs=2e-3)


@pytest.mark.parametrize("seed", range(3))
def test_the_derivatives_of_the_flow_match_its_differences(seed):
    random = np.random.default_rng(seed)
    names = ("omega", "detuning", "kappa", "gamma_ext", "rate_21", "rate_10", "dephasing")
    model = sw.Model(**dict(zip(names, random.uniform(0.1, 2, len(names)), strict=True)))
    state, step = random.normal(size=(2, 6))

    here, ahead, behind = (flow(model)(state + sign * step, 0) for sign in (0, 1, -1))
    # The flow is quadratic, so central differences are exact for any step.
    assert jacobian(model, state) @ step == pytest.approx((ahead - behind) / 2)
    assert hessian(model) @ step @ step == pytest.approx(ahead - 2 * here + behind)
