"""Many frequencies at once come from a projection. One at a time, they are solved directly."""

import numpy as np
import pytest

import sset_widgets as sw
from sset_widgets.quantum import krylov, sampling
from sset_widgets.quantum.spectra import emission_of, noise_of

SMALL = sw.Model(kappa=0.005, gamma_ext=0.004)
GRIDS = [
    np.linspace(-2.5, 4.5, 141),
    np.geomspace(1e-14, 1e3, 100),
    1 + 1e-3 * np.linspace(-1, 1, 41),
    np.linspace(5, 12, 50),
]


def assert_as_if_direct(spectrum, model, nu, **options):
    whole = spectrum(model, nu, **options)
    some = [0, 1, whole.argmax(), len(nu) // 2, -1]
    np.testing.assert_allclose(whole[some], spectrum(model, nu[some], **options), 1e-5)


@pytest.mark.filterwarnings("ignore::sset_widgets.AccuracyWarning")
@pytest.mark.parametrize("seed", range(16))
def test_random_models_agree_with_direct_solves(seed):
    rng = np.random.default_rng(seed)
    low = {"omega": 0.1, "kappa": 1e-5, "gamma_ext": 1e-6, "n_thermal": 0.01, "dephasing": 0.01}
    high = {"omega": 8, "kappa": 0.01, "gamma_ext": 0.05, "n_thermal": 1, "dephasing": 1}
    fields = {name: low[name] * (high[name] / low[name]) ** rng.random() for name in low}
    model = sw.Model(detuning=rng.uniform(-0.5, 0.3), rate_10=rng.uniform(0.5, 2), **fields)
    options = {"bath": rng.choice(["brownian", "optical"]), "rate_slopes": rng.integers(0, 2, 2)}
    spectrum = [sw.current_noise, sw.emission_spectrum][seed % 2]
    assert_as_if_direct(spectrum, model, model.omega * GRIDS[seed // 4], levels=12, **options)


def test_two_hundred_frequencies_need_only_a_check_or_two():
    noise = noise_of(sw.steady_state(SMALL))
    noise(np.linspace(0, 4.5, 200))
    assert 1 <= len(noise.direct.solved) <= 3


def test_switching_too_slow_for_a_projection_is_still_in_the_noise():
    model = sw.Model(kappa=0.004, gamma_ext=2e-4, detuning=-0.9, omega=2, josephson=0.05)
    nu = sw.switching(model).rate * np.array([0, 1, 1e3, 1e6, 1e8, 1e10, 1e12])
    noise = sw.current_noise(model, nu)
    assert nu[1] < 1e-13 and noise[1] / noise[0] == pytest.approx(0.5, abs=0.1)
    np.testing.assert_allclose(noise[2:5], sw.current_noise(model, nu[2:5]), 1e-5)


@pytest.mark.parametrize(
    ("module", "limit", "value"), [(sampling, "MAX_BYTES", 0), (krylov, "MOST_STEPS", 8)]
)
def test_with_no_memory_or_no_convergence_it_solves_directly(module, limit, value, monkeypatch):
    nu = np.linspace(0.6, 1.4, 7)
    projected = sw.emission_spectrum(SMALL, nu)
    monkeypatch.setattr(module, limit, value)
    emission = emission_of(sw.steady_state(SMALL))
    np.testing.assert_allclose(emission(nu).real, projected, 1e-5)
    assert set(emission.direct.solved) == set(nu)


def test_shapes_repeats_and_an_empty_spectrum():
    model, nu = sw.Model(kappa=0), np.linspace(-1, 1, 40).reshape(2, 20)
    noise = sw.current_noise(model, nu)
    np.testing.assert_allclose(noise[0], noise[1, ::-1], 1e-6)
    assert sw.current_noise(model, []).shape == (0,)
    assert abs(sw.emission_spectrum(model, nu)).max() < 1e-12
