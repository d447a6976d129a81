import warnings

import numpy as np
import pytest
from reference import cases, denominator

import sset_widgets as sw


def charge_correlation(model, frequency):
    """∫₀^∞ e^{iνt}⟨δN(t)δN(0)⟩dt, from the 9×9 Liouvillian of the transistor alone."""
    ket, one = np.eye(3), np.eye(3)
    hamiltonian = np.diag([0, 0, model.delta + model.g * sw.fixed_points(model)[0].x])
    hamiltonian[0, 2] = hamiltonian[2, 0] = -model.e_j / 2
    generator = -1j * (np.kron(hamiltonian, one) - np.kron(one, hamiltonian))
    for rate, jump in [
        (model.rate_21, np.outer(ket[1], ket[2])),
        (model.rate_10, np.outer(ket[0], ket[1])),
        (model.dephasing / 2, np.diag([-1, 0, 1])),
    ]:
        loss = jump.T @ jump
        generator += rate * (np.kron(jump, jump) - (np.kron(loss, one) + np.kron(one, loss)) / 2)
    rho = np.linalg.svd(generator)[2][-1].conj().reshape(3, 3)
    rho /= np.trace(rho)
    charge = np.diag([0, 1, 2]) - np.trace(np.diag([0, 1, 2]) @ rho) * one
    later = np.linalg.solve(-1j * frequency * np.eye(9) - generator, (charge @ rho).ravel())
    return np.trace(charge @ later.reshape(3, 3))


@cases("effective_bath")
@pytest.mark.filterwarnings("error")
def test_reference_baths(case):
    bath = sw.effective_bath(sw.Model(**case["model"]))
    for name in ("damping", "frequency_shift", "heating", "quanta"):
        wanted = np.nan if case[name] is None else case[name]
        assert getattr(bath, name) == pytest.approx(wanted, rel=1e-8, abs=0, nan_ok=True)


@pytest.mark.filterwarnings("ignore::sset_widgets.AccuracyWarning")
@pytest.mark.parametrize("seed", range(20))
def test_the_bath_follows_from_the_charge_noise_of_the_transistor_alone(seed):
    rng = np.random.default_rng(seed)
    omega, rate_21, rate_10, dephasing = 10 ** rng.uniform(-1, 0.7, 4)
    model = sw.Model(
        omega=omega,
        rate_21=rate_21,
        rate_10=rate_10,
        dephasing=dephasing * (seed % 2),
        kappa=10 ** rng.uniform(-5, -1),
        detuning=rng.uniform(-0.5, 0.5),
        josephson=rng.uniform(0.02, 0.3),
    )
    up, down = ((omega * model.eta) ** 2 * charge_correlation(model, s * omega) for s in (-1, 1))
    bath = sw.effective_bath(model)
    found = [bath.heating, bath.damping, bath.frequency_shift, bath.damping]
    wanted = [2 * up.real, 2 * (down - up).real, (down + up).imag, sw.effective_damping(model, 0)]
    assert found == pytest.approx(wanted, rel=1e-8, abs=0)


def test_a_slow_resonator_meets_the_closed_forms():
    model = sw.Model(omega=1e-3, kappa=1e-9, detuning=0.1, gamma_ext=0)
    bath, delta, e_j = sw.effective_bath(model), model.delta, model.e_j
    shape = e_j**2 * delta * (4 * delta**2 + 13 + 9 * e_j**2) / denominator(model) ** 3
    assert bath.damping == pytest.approx(8e-6 * model.g * shape, rel=1e-4, abs=0)
    assert (bath.quanta + 0.5) * 1e-3 == pytest.approx((1 + 4 * delta**2) / 16 / delta, rel=1e-4)


@pytest.mark.parametrize("share", [-3, 0.3, 0.6, 0.8, 0.9, 0.97])
def test_quanta_match_the_master_equation_or_come_with_a_warning(share):
    """`share` is the gain over the loss, and is negative on the cooling side."""
    model = sw.Model(kappa=1e-4, detuning=-0.1 * np.sign(share), n_thermal=1, dephasing=0.1)
    model = model.replace(gamma_ext=-sw.effective_damping(model, 0) / share)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        quanta = sw.effective_bath(model).quanta
    error = abs(quanta / sw.steady_state(model).mean - 1)
    assert bool(caught) == (error > 0.05) and (share > 0.5 or error < 0.01)


def test_no_coupling_leaves_the_surroundings():
    bath = sw.effective_bath(sw.Model(kappa=0, n_thermal=2))
    assert (bath.damping, bath.frequency_shift, bath.heating, bath.quanta) == (0, 0, 0, 2)
    with pytest.raises(ValueError, match=r"pass its \.model"):
        sw.effective_bath(sw.Device())


def test_a_point_past_the_limits_does_not_flag_its_companions():
    device = sw.Device(detuning_energy="150 ueV")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sw.AccuracyWarning)
        together = sw.sweep(device, frequency=[1e8, 1e3, 2e8]).near_threshold.values
        alone = [sw.sweep(device, frequency=[f]).near_threshold.item() for f in (1e8, 1e3, 2e8)]
    assert together.tolist() == alone == [False, True, False]


def test_a_bath_shows_as_a_table():
    text = repr(sw.effective_bath(sw.Model(kappa=0, n_thermal=2)))
    assert text.split()[-2:] == ["quanta", "2"]
