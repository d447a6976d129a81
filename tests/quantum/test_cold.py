"""A cold bath has an elimination of its own. One that is all but cold takes the general one."""

import pytest

import sset_widgets as sw

LEVELS = 20  # so few that the band is the whole matrix, and both ways solve the same equations
CASES = {
    "cooled by the SSET": (sw.Model(kappa=0.01, gamma_ext=1e-5, detuning=0.4), (0, 0)),
    "faint coupling": (sw.Model(kappa=1e-8, gamma_ext=1e-10, detuning=0.4), (0, 0)),
    "rates that depend on position": (sw.Model(kappa=0.03, gamma_ext=0.02), (1, 0.5)),
}


@pytest.mark.filterwarnings("ignore::sset_widgets.AccuracyWarning")
@pytest.mark.parametrize("case", CASES)
def test_cold_noise_is_the_limit_of_warm_noise(case):
    cold, slopes = CASES[case]
    on_the_lines = [0, cold.omega, 2 * cold.omega]
    noise = sw.current_noise(cold, on_the_lines, LEVELS, rate_slopes=slopes)
    warm = sw.current_noise(cold.replace(n_thermal=1e-30), on_the_lines, LEVELS, rate_slopes=slopes)
    assert noise == pytest.approx(warm, rel=1e-7)


@pytest.mark.filterwarnings("ignore::sset_widgets.AccuracyWarning")
@pytest.mark.parametrize("bath", ["brownian", "optical"])
@pytest.mark.parametrize("case", CASES)
def test_a_cold_state_is_the_limit_of_a_warm_one(case, bath):
    cold, slopes = CASES[case]
    state = sw.steady_state(cold, LEVELS, bath=bath, rate_slopes=slopes)
    warm = sw.steady_state(cold.replace(n_thermal=1e-30), LEVELS, bath=bath, rate_slopes=slopes)
    assert state.distribution == pytest.approx(warm.distribution, rel=1e-8, abs=1e-14)


@pytest.mark.filterwarnings("ignore::sset_widgets.AccuracyWarning")
@pytest.mark.parametrize("case", CASES)
def test_cold_emission_is_the_limit_of_warm_emission(case):
    """Its source is complex even at ν = 0, where the equations themselves are real."""
    cold, _ = CASES[case]
    frequencies = [0, cold.omega]
    emission = sw.emission_spectrum(cold, frequencies, LEVELS)
    warm = sw.emission_spectrum(cold.replace(n_thermal=1e-30), frequencies, LEVELS)
    assert emission == pytest.approx(warm, rel=1e-7)
