import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import cases, denominator, uncoupled_current
from scipy.integrate import odeint
from scipy.special import jv

import sset_widgets as sw
from sset_widgets.meanfield.fraction import drive_of, respond, respond_from
from sset_widgets.meanfield.harmonics import Orbit


@cases("fixed_points")
def test_reference_fixed_points(case):
    found = sw.fixed_points(sw.Model(**case["model"]))
    for point, expected in zip(found, case["points"], strict=True):
        assert point.x == pytest.approx(expected["x"], abs=1e-8)
        assert point.eigenvalues.real.max() == pytest.approx(expected["growth_rate"], abs=1e-8)
        assert point.stable == (expected["growth_rate"] < 0)


@cases("effective_damping")
def test_reference_damping(case):
    model, amplitude = sw.Model(**case["model"]), case["amplitude"]
    for method in {"fourier", "bessel"} & case.keys():
        np.testing.assert_allclose(
            sw.effective_damping(model, amplitude, method), case[method], 1e-8
        )
    np.testing.assert_allclose(
        sw.charge_response(model, amplitude).mean_current, case["mean_current"], 1e-8
    )


@cases("dephasing")
def test_reference_dephasing(case):
    model = sw.Model(**case["model"])
    assert sw.fixed_points(model)[0].x == pytest.approx(case["fixed_point"], rel=1e-10)
    assert sw.effective_damping(model, case["amplitude"]) == pytest.approx(
        case["damping"], rel=1e-9
    )
    assert [c.amplitude for c in sw.limit_cycles(model)] == pytest.approx(case["cycles"], rel=1e-8)


@pytest.mark.parametrize("detuning", [-0.2, 0.03, 0.1])
def test_closed_forms(detuning):
    m = sw.Model(omega=1e-3, kappa=1e-9, detuning=detuning)
    top = (
        16 * m.omega**2 * m.kappa * m.ev * m.e_j**2 * m.delta * (4 * m.delta**2 + 13 + 9 * m.e_j**2)
    )
    np.testing.assert_allclose(sw.effective_damping(m, 0), top / denominator(m) ** 3, 1e-4)
    free = m.replace(kappa=0)
    assert sw.fixed_points(free)[0].current == pytest.approx(uncoupled_current(m), rel=1e-12)
    assert sw.charge_response(free, 3).current(0.7) == pytest.approx(
        uncoupled_current(m), rel=1e-12
    )


@given(
    st.floats(0.1, 10), st.floats(-1, 1), st.floats(0.1, 60), st.floats(0.3, 3), st.floats(0, 30)
)
def test_the_bessel_method_is_the_papers_sum(omega, detuning, amplitude, rate, dephasing):
    m = sw.Model(omega=omega, detuning=detuning, rate_21=rate, dephasing=dephasing)
    z, delta_0 = m.g * amplitude / omega, m.delta + m.g * sw.fixed_points(m)[0].x
    n = np.arange(-int(z) - 90, int(z) + 91)
    psi = -0.5j * m.e_j / (-1j * n * omega - 1j * delta_0 + rate / 2 + dephasing)
    beta = np.sum((psi * jv(n + 1, z) - psi.conj() * jv(n - 1, z)) * jv(n, z)) / 2j
    p2 = -m.e_j * beta / (rate + 1j * omega)
    expected = 2 * omega * (rate * p2 / (1 + 1j * omega) + 2 * p2).imag / amplitude
    assert sw.effective_damping(m, amplitude, "bessel") == pytest.approx(
        expected, rel=1e-8, abs=1e-14
    )


@pytest.mark.parametrize(
    ("omega", "detuning", "amplitude", "dephasing"),
    [(10, -1.6, 30, 0), (1, -1.5, 20, 0), (0.2, 0.1, 9, 0), (1e-3, -0.1, 4, 0), (0.1, -0.5, 40, 4)],
)
def test_waveforms_against_integration_in_time(omega, detuning, amplitude, dephasing):
    m = sw.Model(omega=omega, detuning=detuning, rate_21=1.3, rate_10=0.6, josephson=0.2)
    m, decay = m.replace(dephasing=dephasing), 0.65 + dephasing
    at_rest, swing, e_j = m.delta + m.g * sw.fixed_points(m)[0].x, m.g * amplitude, m.e_j

    def driven(t, y):
        alpha, beta, p1, p2 = y.tolist()
        delta = at_rest + swing * math.cos(omega * t)
        d_beta = delta * alpha - decay * beta + e_j / 2 * (2 * p2 + p1 - 1)
        return [-delta * beta - decay * alpha, d_beta, 1.3 * p2 - 0.6 * p1, -e_j * beta - 1.3 * p2]

    t = np.linspace(0, 2 * np.pi / omega, 200)
    options = {"rtol": 1e-12, "atol": 1e-13, "mxstep": 10**7, "tfirst": True}
    *_, p1, p2 = odeint(driven, [0] * 4, [-60, *t], **options)[1:].T
    response = sw.charge_response(m, amplitude)
    np.testing.assert_allclose(response.charge(t), p1 + 2 * p2, atol=1e-8)
    np.testing.assert_allclose(response.current(t), 0.6 * p1 + 1.3 * p2, atol=1e-8)


def test_too_few_harmonics_are_noticed_and_made_up():
    drive = drive_of(sw.Model())
    amplitude = np.array([400.0])
    usual = respond(drive, amplitude).susceptibility
    made_up = respond_from(drive, amplitude, top=4).susceptibility
    assert made_up.imag == pytest.approx(usual.imag, rel=1e-10, abs=0)

    usual = Orbit(drive, amplitude).harmonics
    made_up = Orbit(drive, amplitude, top=4).harmonics
    np.testing.assert_allclose(made_up[:, :200], usual[:, :200], rtol=0, atol=1e-15)


def test_the_susceptibility_at_rest_gives_the_resonators_eigenvalue():
    model = sw.Model(kappa=1e-6, gamma_ext=0, omega=0.7)
    (chi,) = respond(drive_of(model), np.zeros(1)).susceptibility
    eigenvalue = sw.fixed_points(model)[0].eigenvalues[0]
    assert eigenvalue.real == pytest.approx(-model.omega * chi.imag, rel=1e-4)
    assert eigenvalue.imag - model.omega == pytest.approx(model.omega * chi.real, rel=1e-4)


def test_the_peaks_of_figure_3():
    model = sw.Model()
    amplitudes = [2.4, 9.4, 21.8, 40.7]
    grid = np.linspace(0, 45, 4501)
    rising = np.diff(-sw.effective_damping(model, grid) * grid) > 0
    peaks = grid[1:-1][rising[:-1] & ~rising[1:]]
    assert peaks[[0, 1, 3, 6]] == pytest.approx(amplitudes, abs=0.15)


def test_results_take_the_shape_of_their_arguments():
    model = sw.Model()
    assert isinstance(sw.effective_damping(model, 1), float)
    assert sw.effective_damping(model, []).shape == (0,)
    assert sw.effective_damping(model, [[1, 2], [3, 4]])[1, 0] == pytest.approx(
        sw.effective_damping(model, 3)
    )
    assert sw.charge_response(model, (1, 2)).charge(range(3)).shape == (2, 3)


@pytest.mark.parametrize("shape", [(0,), (0, 3), (2, 0)])
def test_no_amplitudes_or_times_give_empty_results(shape):
    nothing = np.zeros(shape)
    assert sw.effective_damping(sw.Model(), nothing).shape == shape
    response = sw.charge_response(sw.Model(), nothing)
    assert response.mean_current.shape == shape and "none" in repr(response)
    assert response.charge([0, 1]).shape == (*shape, 2)
    assert sw.charge_response(sw.Model(), 1).current(nothing).shape == shape


def test_changing_a_result_or_an_argument_changes_nothing_else():
    amplitudes = np.array([1.0, 2.0])
    response = sw.charge_response(sw.Model(), amplitudes)
    before = response.charge(0.5)
    amplitudes[:] = 0
    response.mean_current[:] = 0
    response.charge(0.5)[:] = 0
    assert response.amplitude.tolist() == [1, 2]
    np.testing.assert_array_equal(response.charge(0.5), before)

    sw.fixed_points(sw.Model())[0].eigenvalues[:] = 0
    assert sw.fixed_points(sw.Model())[0].eigenvalues.all()


@pytest.mark.parametrize(
    ("amplitude", "reason"),
    [(-1, "amplitude"), (np.nan, "amplitude"), ("a", "amplitude"), (1e9, "harmonics")],
)
def test_bad_amplitudes(amplitude, reason):
    for solver in (sw.effective_damping, sw.charge_response):
        with pytest.raises(ValueError, match=reason):
            solver(sw.Model(), amplitude)
