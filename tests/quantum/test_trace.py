import numpy as np
import pytest

import sset_widgets as sw

SLOW = sw.Model(kappa=0.001, gamma_ext=2.4e-5)  # its two cycles last for 1e14/Γ and more
ONE = sw.Model(kappa=0.005, gamma_ext=0.004)


@pytest.mark.parametrize(
    ("model", "method"), [(SLOW, "exact"), (sw.Device(quality_factor=26830).model, "diffusion")]
)
def test_a_trace_has_the_shares_and_the_rate_of_switching(model, method):
    wells = sw.switching(model, method)
    found = sw.current_trace(model, 3000 * wells.lifetimes.sum(), 500_000, method=method)
    inner, outer = wells.quanta
    assert np.mean(found.quanta < (inner + outer) / 2) == pytest.approx(
        wells.occupation[0], abs=0.02
    )
    arrived = found.quanta[(found.quanta < inner) | (found.quanta > outer)]
    assert np.count_nonzero(np.diff(arrived > outer)) == pytest.approx(6000, rel=0.07)
    if method == "exact":
        assert found.current.mean() == pytest.approx(sw.steady_state(model).current, rel=0.02)


def test_a_thermal_resonator_forgets_its_energy_at_the_rate_of_its_damping():
    model = sw.Model(kappa=0, n_thermal=20, gamma_ext=1e-3)
    n = sw.current_trace(model, 1e8, 100_001, method="diffusion").quanta
    assert n.mean() == pytest.approx(20.5, rel=0.02)  # a classical energy includes the vacuum's
    assert np.corrcoef(n[1:], n[:-1])[0, 1] == pytest.approx(np.exp(-1), abs=0.02)


def test_the_seed_decides_the_history():
    first, again, other = (sw.current_trace(ONE, 1e4, 50, seed) for seed in (3, 3, 4))
    assert first.t.tolist() == np.linspace(0, 1e4, 50).tolist()
    assert first.current.tolist() == again.current.tolist() != other.current.tolist()


@pytest.mark.parametrize("duration", [1e-9, 1e300])
def test_the_vacuum_carries_the_uncoupled_current(duration):
    found = sw.current_trace(sw.Model(kappa=0), duration, 5)
    np.testing.assert_allclose(found.current, sw.steady_state(sw.Model(kappa=0)).current)
    assert found.quanta.max() < 1e-12


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("duration", 0),
        ("duration", np.inf),
        ("samples", 1),
        ("samples", 2.5),
        ("samples", 10**9),
        ("seed", -1),
        ("seed", "x"),
        ("method", "fast"),
        ("model", sw.Device()),
    ],
)
def test_bad_arguments_are_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} must"):
        sw.current_trace(**{"model": ONE, "duration": 1, name: value})
