import numpy as np
import pytest
import qutip
from reference import VALUES, cases, uncoupled_current
from scipy.special import softmax

import sset_widgets as sw
from sset_widgets.diffusion.table import Diffusion
from sset_widgets.diffusion.wells import maxima
from sset_widgets.lessons.common.columns import columns
from sset_widgets.quantum import cutoffs, stationary
from sset_widgets.quantum.state import SCAN_TOLERANCE
from sset_widgets.quantum.terms import Physics
from sset_widgets.quantum.wigner import wigner

COOLED = VALUES["steady_state"][3]


def on_a_fixed_band(model, levels, width, physics=None):
    return cutoffs.solve_on(model, physics or Physics(), np.full(levels, width))


def moments(p):
    n = np.arange(len(p))
    return p @ n, p @ (n - p @ n) ** 2 / (p @ n)


@cases("steady_state")
def test_reference_states(case):
    model = sw.Model(**case["model"])
    state = sw.steady_state(model, bath=case["bath"], rate_slopes=case["rate_slopes"])
    fano = state.fano
    if case is COOLED:  # its Fano factor is that of 40 levels; the next test has the converged one
        fano = moments(on_a_fixed_band(model, 40, 25).p)[1]
    assert (state.mean, fano, state.current) == pytest.approx(
        (case["mean"], case["fano"], case["current"]), rel=1e-6
    )
    assert state.peaks.tolist() == [n for n in case["maxima"] if n]
    assert np.log10(state.distribution[case["maxima"]]) == pytest.approx(
        case["log10_p_at_maxima"], abs=1e-4
    )
    assert state.errors.band + state.errors.levels <= 1e-6


@cases("dephasing")
def test_reference_state_with_dephasing(case):
    state = sw.steady_state(sw.Model(**case["model"]))
    assert (state.mean, state.fano, state.current) == pytest.approx(
        (case["mean"], case["fano"], case["current"]), rel=1e-6
    )


@pytest.mark.parametrize("dephasing", [0, 0.3, 1.5])
def test_the_diffusion_approximation_has_the_width_of_a_large_state(dephasing):
    model = sw.Model(kappa=1e-4, gamma_ext=1e-5, dephasing=dephasing)
    state = sw.steady_state(model)
    log_p = Diffusion.of(model).log_p(np.sqrt(np.arange(len(state.distribution))))
    assert state.mean > 100
    assert moments(softmax(log_p)) == pytest.approx((state.mean, state.fano), rel=0.02)


@cases("cavity")
def test_a_scan_of_the_cavity(case):
    cavity = sw.Cavity(**case["cavity"])
    models = [cavity.replace(detuning_energy=f"{e} ueV").model for e in (-41.4, -36.2, -35.5)]
    dark, lasing, _ = columns(tuple(models), bath="optical")
    assert (lasing.mean, lasing.current) == pytest.approx(
        (case["mean_with_optical_bath"], case["current"]), rel=SCAN_TOLERANCE
    )
    assert len(lasing.peaks) == 1 and not len(dark.peaks)


@pytest.mark.parametrize("seed", range(6))
def test_scans_against_generous_cutoffs(seed):
    model, options = random_case(seed)
    model = model.replace(kappa=0.03 * min(model.omega, 1), gamma_ext=2e-3, josephson=0.1)
    models = tuple(model.replace(detuning=detuning) for detuning in (-0.3, -0.1))
    for model, column in zip(models, columns(models, options["bath"]), strict=True):
        levels = len(column.distribution) * 5 // 4
        width = int(4 * model.eta * levels**0.5) + 8
        exact = on_a_fixed_band(model, levels, width, Physics(bath=options["bath"])).p
        assert (column.mean, column.fano) == pytest.approx(moments(exact), rel=SCAN_TOLERANCE)
        seen = np.flatnonzero(exact > 1e-5)
        np.testing.assert_allclose(column.distribution[seen], exact[seen], rtol=1e-2)


def test_a_tail_that_round_off_could_spoil_has_no_false_peak():
    """Far out, the coherences of this slow resonator dwarf P(n)."""
    model = sw.Model(
        omega=0.0164, kappa=0.0093, gamma_ext=2e-4, josephson=0.3, resistance=4.32, detuning=0.083
    ).replace(n_thermal=0.9, rate_21=0.7, rate_10=3.9)
    state = sw.steady_state(model)
    assert state.peaks.tolist() == [4] and not state.warnings


def test_the_cooled_state_on_enough_levels():
    model = sw.Model(**COOLED["model"])
    p = on_a_fixed_band(model, 100, 25).p
    assert sw.steady_state(model).fano == pytest.approx(moments(p)[1], rel=1e-7)


def random_case(seed):
    rng = np.random.default_rng(seed)
    low = {
        "omega": 0.1,
        "kappa": 1e-3,
        "gamma_ext": 3e-3,
        "josephson": 0.02,
        "rate_21": 0.3,
        "rate_10": 0.3,
    }
    fields = {name: least * 20 ** rng.random() for name, least in low.items()}
    model = sw.Model(**fields, detuning=rng.uniform(-0.5, 0.3), n_thermal=rng.choice([0, 0.7]))
    model = model.replace(dephasing=[0, 0.1, 0, 3][seed // 2 % 4])
    return model, {
        "bath": ["brownian", "optical"][seed % 2],
        "rate_slopes": rng.random(2) * (seed % 3 == 0),
    }


@pytest.mark.filterwarnings("ignore::sset_widgets.AccuracyWarning")
@pytest.mark.parametrize("seed", range(12))
def test_random_small_models_against_qutip(seed):
    (model, options), levels = random_case(seed), 2 + 3 * seed // 2
    expected = qutip.steadystate(sw.liouvillian(model, levels, **options))
    state = sw.steady_state(model, levels, **options)
    np.testing.assert_allclose(state.to_qobj().full(), expected.full(), atol=1e-10)
    np.testing.assert_allclose(state.populations, expected.ptrace(0).diag().real, atol=1e-10)
    x, p = np.linspace(-4, 4, 7), np.linspace(-3, 2, 5)
    np.testing.assert_allclose(
        state.wigner(x, p), qutip.wigner(expected.ptrace(1), x, p), atol=1e-9
    )


@pytest.mark.filterwarnings("ignore:P.n. has negative")
@pytest.mark.parametrize("seed", range(12))
def test_automatic_cutoffs_against_generous_ones(seed):
    model, options = random_case(seed)
    model = model.replace(kappa=model.kappa * min(model.omega, 1), gamma_ext=model.gamma_ext / 3)
    state = sw.steady_state(model, **options)
    width = cutoffs.solve(model, Physics(**options)).band.widths.max() + 6
    wide = on_a_fixed_band(model, len(state.distribution) * 3 // 2, width, Physics(**options))
    assert (state.mean, state.fano) == pytest.approx(moments(wide.p), rel=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_the_cold_elimination_agrees_with_the_general_one(seed):
    model, options = random_case(seed)
    model = model.replace(n_thermal=0, gamma_ext=[model.gamma_ext, 1e-9, 0][seed % 4 % 3])
    bands = np.repeat([4, 9, 12, 7], 10)
    cold, warm = (
        cutoffs.solve_on(model.replace(n_thermal=n), Physics(**options), bands) for n in (0, 1e-20)
    )
    np.testing.assert_allclose(cold.u, warm.u, atol=1e-11)


@pytest.mark.parametrize("n_thermal", [0, 0.1])
@pytest.mark.parametrize("window", [3e5, 1e7])
def test_bounded_memory_changes_nothing(monkeypatch, window, n_thermal):
    """Small windows are eliminated twice, and large ones take the shortcut."""
    model = sw.Model(kappa=0.001, gamma_ext=2e-5, n_thermal=n_thermal)
    monkeypatch.setattr(stationary, "WINDOW_BYTES", 1e12)
    whole = on_a_fixed_band(model, 750, 12)
    monkeypatch.setattr(stationary, "WINDOW_BYTES", window)
    np.testing.assert_allclose(on_a_fixed_band(model, 750, 12).log_p, whole.log_p, atol=1e-10)


def test_a_tiny_current_is_as_accurate_as_the_moments():
    model = sw.Model(
        kappa=0.1, omega=3.4, gamma_ext=0.1, josephson=1e-3, detuning=-0.27, n_thermal=0.7
    )
    p_2 = on_a_fixed_band(model, 50, 20).u[:, 2].sum()
    assert sw.steady_state(model).current == pytest.approx(2 * p_2, rel=1e-6)


def test_a_scan_gives_each_state_or_the_reason_for_none():
    models = (sw.Model(kappa=0.01), sw.Model(gamma_ext=0), sw.Model(kappa=0.02))
    found = columns(models)
    assert "no unique steady state" in found[1].trouble and np.isnan(found[1].mean)
    for column, state in zip(found[::2], map(sw.steady_state, models[::2]), strict=True):
        assert (column.mean, column.fano, column.current) == pytest.approx(
            (state.mean, state.fano, state.current), rel=SCAN_TOLERANCE
        )
        assert not column.trouble and column.peaks.tolist() == state.peaks[:1].tolist()


@pytest.mark.parametrize("bath", ["brownian", "optical"])
@pytest.mark.parametrize("n_thermal", [0, 0.2, 30])
@pytest.mark.parametrize("off", ["kappa", "josephson"])
def test_left_alone_the_resonator_is_thermal(bath, n_thermal, off):
    model = sw.Model(n_thermal=n_thermal, gamma_ext=1e-3, **{off: 0})
    state = sw.steady_state(model, bath=bath)
    expected = (n_thermal, 1 + n_thermal, uncoupled_current(model))
    assert (state.mean, state.fano, state.current) == pytest.approx(expected, rel=1e-6)


def test_a_slow_resonator_takes_the_temperature_of_the_sset():
    model = sw.Model(omega=0.01, kappa=1e-7, gamma_ext=0, detuning=0.1)
    temperature = (1 + 4 * model.delta**2) / (16 * model.delta)
    assert sw.steady_state(model).mean == pytest.approx(
        1 / np.expm1(model.omega / temperature), rel=1e-3
    )


@pytest.mark.parametrize(
    ("fields", "levels", "words"),
    [
        ({"kappa": 0.001, "gamma_ext": 2e-5}, 330, "peak near n = 5"),
        ({}, 30, "too small"),
        ({"kappa": 0, "n_thermal": 5}, 40, "too small"),
    ],
)
def test_too_few_levels_warn(fields, levels, words):
    with pytest.warns(sw.AccuracyWarning, match=words):
        assert len(sw.steady_state(sw.Model(**fields), levels).distribution) == levels


@pytest.mark.filterwarnings("ignore:levels=14 is too small")
def test_negative_probabilities_are_reported():
    model = sw.Model(omega=0.1, kappa=0.05, gamma_ext=0.5, detuning=0.1)
    with pytest.warns(sw.AccuracyWarning, match="negative"):
        state = sw.steady_state(model, 14, rate_slopes=(8, 8))
    assert state.errors.negativity == pytest.approx(-state.distribution.clip(max=0).sum())


@pytest.mark.parametrize("fields", [{}, {"kappa": 0, "detuning": 0.1}])
def test_no_steady_state_is_explained(fields):
    with pytest.raises(sw.SolverLimitError, match="no unique steady state: gamma_ext is 0"):
        sw.steady_state(sw.Model(gamma_ext=0, **fields))


@pytest.mark.parametrize(
    "options", [{"levels": 2.5}, {"levels": 0}, {"bath": "cold"}, {"rate_slopes": (1,)}]
)
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))) as caught:
        sw.steady_state(sw.Model(), **options)
    assert not isinstance(caught.value, sw.SolverLimitError)


@cases("wigner")
def test_reference_wigner_function(case):
    found = sw.steady_state(sw.Model(**case["model"])).wigner(case["x"], case["p"])
    np.testing.assert_allclose(found, case["wigner"], atol=1e-7, rtol=0)


def test_the_wigner_function_of_a_thousand_thermal_quanta():
    x = np.linspace(-150, 150, 101)
    p = (1000 / 1001) ** np.arange(25000) / 1001
    expected = np.exp(-(x**2 + x[:, None] ** 2) / 2001) / (2001 * np.pi)
    np.testing.assert_allclose(wigner(p[None] + 0j, x, x), expected, atol=1e-11)


def test_the_figure_6_device_has_a_normalised_ring_and_obeys_the_diffusion_approximation():
    model = sw.Device(quality_factor=2.68e4).model
    state, x = sw.steady_state(model), np.linspace(-125, 125, 251)
    assert state.wigner(x, x).sum() == pytest.approx(1, abs=1e-6)
    p = state.distribution
    rough = np.exp((log_p := Diffusion.of(model).log_p(np.sqrt(np.arange(len(p))))) - log_p.max())
    seen = p > 1e-8
    assert abs(np.log10(rough / rough.sum() / p.clip(1e-300))[seen]).max() < 0.15
    assert maxima(rough) == pytest.approx(state.peaks, abs=8)


def test_a_tail_of_rare_long_jumps_is_followed_and_has_no_false_peak():
    model = sw.Model(kappa=0.1, omega=0.0858, gamma_ext=9e-4, josephson=0.001, detuning=-0.9007)
    model = model.replace(resistance=1.03, rate_21=0.2, rate_10=2.264)
    state = sw.steady_state(model.replace(n_thermal=0.2091, dephasing=0.3118), bath="optical")
    # From 230 levels with a band of 50 at each, on which P(n) falls all the way.
    assert state.fano == pytest.approx(1.26025144, rel=1e-7) and not state.peaks.size
