import numpy as np
import pytest
import qutip
from reference import cases, denominator

import sset_widgets as sw
from sset_widgets.diffusion.wells import wells
from sset_widgets.quantum import sampling, spectra
from sset_widgets.quantum.state import SCAN_TOLERANCE, quiet_state
from sset_widgets.quantum.terms import Physics


@cases("spectra")
def test_reference_spectra(case):
    model = sw.Model(**case["model"])
    np.testing.assert_allclose(
        sw.current_noise(model, case["frequency"], case["levels"]), case["current_noise"], 1e-5
    )
    np.testing.assert_allclose(
        sw.emission_spectrum(model, case["frequency"]), case["emission"], 1e-5
    )


@pytest.mark.parametrize("detuning", [-0.3, 0, 0.05])
def test_the_closed_form_fano_factor(detuning):
    m = sw.Model(kappa=0, detuning=detuning, n_thermal=0.5)
    assert sw.current_noise(m, 0) == pytest.approx(
        2 - 8 * m.e_j**2 * (m.e_j**2 + 2) / denominator(m) ** 2, rel=1e-9
    )


def test_the_emission_sum_rule():
    model = sw.Model(kappa=0.005, gamma_ext=0.02, n_thermal=0.2)
    angle, weight = np.polynomial.legendre.leggauss(120)
    nu, step = 1 + 0.01 * np.sinh(11 * angle), 0.11 * np.cosh(11 * angle) * weight
    resonator = sw.steady_state(model).to_qobj().ptrace(1)
    a = qutip.destroy(resonator.shape[0])
    expected = qutip.expect(a.dag() * a, resonator) - abs(qutip.expect(a, resonator)) ** 2
    assert sw.emission_spectrum(model, nu) @ step / (2 * np.pi) == pytest.approx(expected, rel=1e-3)


@pytest.mark.filterwarnings("ignore::sset_widgets.AccuracyWarning")
def test_emission_with_every_option_against_qutip():
    model, options = (
        sw.Model(gamma_ext=0.05, n_thermal=0.3, rate_10=0.6, dephasing=0.2),
        {"levels": 8, "bath": "optical", "rate_slopes": (1, 0.5)},
    )
    generator = sw.liouvillian(model, **options)
    rho, a = qutip.steadystate(generator), qutip.tensor(qutip.qeye(3), qutip.destroy(8))
    swing = a - qutip.expect(a, rho)
    source = qutip.operator_to_vector(rho * swing.dag()).full()
    for nu in (-0.7, 0.98, 2.2):
        x = (
            np.linalg.solve(-1j * nu * np.eye(len(source)) - generator.full(), source)
            .reshape(24, 24)
            .T
        )
        assert sw.emission_spectrum(model, nu, **options) == pytest.approx(
            2 * np.trace(swing.full() @ x).real, rel=1e-8
        )


@cases("dephasing")
def test_reference_noise_with_dephasing(case):
    found = sw.current_noise(sw.Model(**case["model"]), case["frequency"])
    np.testing.assert_allclose(found, case["current_noise"], 1e-5)


@cases("emission_line")
def test_reference_emission_line(case):
    line = sw.emission_line(sw.Model(**case["model"]))
    assert line.frequency == pytest.approx(case["frequency"], abs=1e-3 * case["width"])
    assert line.width == pytest.approx(case["width"], rel=1e-3)


@pytest.mark.parametrize("gamma_ext", [0.05, 1e-7, 1e-12])
def test_a_bare_line_has_the_width_of_its_damping_however_narrow(gamma_ext):
    model = sw.Model(kappa=0, gamma_ext=gamma_ext, n_thermal=0.2, omega=0.7)
    line = sw.emission_line(model, bath="optical")
    assert line.frequency == pytest.approx(0.7, abs=1e-3 * gamma_ext)
    assert line.width == pytest.approx(gamma_ext, rel=1e-3, abs=0)


def test_a_line_past_round_off_warns():
    with pytest.warns(sw.AccuracyWarning, match="round-off"):
        sw.emission_line(sw.Model(kappa=0, gamma_ext=1e-14, n_thermal=0.05))


def test_the_line_of_two_wells_against_a_fine_grid(monkeypatch):
    """Rest and a cycle give a broad and a narrow line, with different centres."""
    model = sw.Model(kappa=0.01, gamma_ext=0.002, detuning=-0.48)
    assert sw.switching(model).occupation.min() > 0.01
    nu = np.linspace(0.999, 1.001, 80_001)
    spectrum = sw.emission_spectrum(model, nu)
    width = np.ptp(nu[spectrum > spectrum.max() / 2])
    for memory in (sampling.MAX_BYTES, 0):  # with a projection, and from direct solves alone
        monkeypatch.setattr(sampling, "MAX_BYTES", memory)
        line = sw.emission_line(model)
        assert line.width == pytest.approx(width, rel=1e-3)
        assert line.frequency == pytest.approx(nu[spectrum.argmax()], abs=1e-3 * width)


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"kappa": 0}, "nothing is emitted"),
        ({"josephson": 0}, "nothing is emitted"),
        ({"kappa": 0, "gamma_ext": 10, "n_thermal": 0.5}, "overdamped"),
    ],
)
def test_no_line_is_refused_with_the_reason(fields, reason):
    with pytest.raises(sw.SolverLimitError, match=reason):
        sw.emission_line(sw.Model(**fields))


@cases("switching")
def test_reference_switching_rates(case):
    found = sw.switching(sw.Model(**case["model"]))
    assert found.rate == pytest.approx(case["slowest_liouvillian_rate"], rel=0.2, abs=0)
    assert found.rate == pytest.approx((1 / found.lifetimes).sum(), rel=1e-9, abs=0)
    assert found.occupation.sum() == pytest.approx(1)


def test_switching_is_the_knee_of_the_telegraph_noise():
    model = sw.Model(kappa=0.01, gamma_ext=0.002, detuning=-0.46)
    zero, knee = sw.current_noise(model, [0, sw.switching(model).rate])
    assert knee / zero == pytest.approx(0.5, abs=0.05)


def test_three_wells_against_the_eigenvalues_of_their_random_walk():
    n = np.arange(140)
    log_p = 5 * np.cos(2 * np.pi * (n - 20) / 50) - n / 100
    up, down = np.exp(np.diff(log_p) / 2) / 2, np.exp(-np.diff(log_p) / 2) / 2
    generator = np.diag(up, -1) + np.diag(down, 1)
    slowest = np.sort(-np.linalg.eigvals(generator - np.diag(generator.sum(axis=0))).real)[1]
    found = wells(n, 0 * n, log_p, 0 * n)
    assert found.quanta.tolist() == [20, 70, 120]
    assert found.rate == pytest.approx(slowest, rel=0.02)


def test_one_well_lasts_for_ever_and_a_shallow_one_warns():
    alone = sw.switching(sw.Model(kappa=0))
    assert (alone.rate, alone.lifetimes.tolist()) == (0, [np.inf])
    with pytest.warns(sw.AccuracyWarning, match="only rough"):
        sw.switching(sw.Model())


@pytest.mark.parametrize(("gamma_ext", "cycle"), [(3.2e-5, 0), (2e-5, 1)])
def test_each_cycle_leaves_its_own_harmonics_in_the_noise(gamma_ext, cycle):
    """The inner cycle holds the resonator at the first damping, and the outer at the second."""
    model = sw.Model(kappa=0.001, gamma_ext=gamma_ext)
    state = quiet_state(model, Physics(), tolerance=SCAN_TOLERANCE)
    stable = [found for found in sw.limit_cycles(model) if found.stable]
    assert state.mean == pytest.approx(stable[cycle].quanta, rel=0.05)
    noise = spectra.noise_of(state)
    line = spectra.line_of(state)
    found = [spectra.harmonic_line(noise, line, k).weight for k in (1, 2)]

    # The mean field's |Iₖ|², averaged over P(n).
    n = np.flatnonzero(state.distribution > 1e-6)
    harmonics = sw.charge_response(model, np.sqrt(n) / model.eta).harmonics
    current = model.rate_10 * harmonics[2, 1:3] + model.rate_21 * harmonics[3, 1:3]
    np.testing.assert_allclose(found, abs(current) ** 2 @ state.distribution[n], 0.2)


@pytest.mark.parametrize("detuning", [-0.46, -0.1, 0.1])
def test_the_noise_of_a_scan_is_as_accurate_as_a_picture_needs(detuning):
    model = sw.Model(kappa=0.01, gamma_ext=0.002, detuning=detuning)
    state = quiet_state(model, Physics(), tolerance=SCAN_TOLERANCE)
    exact = sw.current_noise(model, 0)
    assert spectra.zero_frequency_noise_of(state) == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_the_line_of_a_random_model_is_at_half_height_in_direct_solves(seed):
    rng = np.random.default_rng(seed)
    model = sw.Model(
        omega=10 ** rng.uniform(-0.5, 1),
        kappa=10 ** rng.uniform(-3.5, -2.5),
        gamma_ext=10 ** rng.uniform(-3, -2),
        detuning=rng.uniform(-0.5, 0.2),
        n_thermal=rng.choice([0, 0.5]),
    )
    line = sw.emission_line(model)
    nu = line.frequency + line.width * np.array([-0.5, 0, 0.5])
    low, peak, high = sw.emission_spectrum(model, nu)  # too few for a projection
    assert (low + high) / peak == pytest.approx(1, rel=1e-3)
    np.testing.assert_allclose(line.shape(nu), [low, peak, high], 1e-4)
