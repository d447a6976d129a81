import math
import pickle

import numpy as np
import pytest
import xarray
from reference import VALUES
from scipy.constants import e, hbar
from simulated_sweeps import EVERYTHING, RESONANCE, SIX, STILL, guessed, pulls, simulated, study

import sset_widgets as sw
from sset_widgets.laboratory.fitting.advice import advise
from sset_widgets.laboratory.fitting.fit import fit_quietly, overlay
from sset_widgets.parallel.progress import watched
from sset_widgets.reading.parameters import read_parameters

MICRO_EV = 1e-6 * e
PEAK = ["josephson_energy", "resistance"]
PERIOD = 0.01


def assert_recovers(result, truth):
    assert result.describes_data
    assert not set(result.undetermined)
    assert max(map(abs, pulls(result, truth).values())) < 4


def lorentzian(device, gate):
    """The still resonator's peak, from its formula alone."""
    rate = device.tunnel_rate
    detuning = 4 * device.charging_energy * (gate - RESONANCE) / PERIOD / hbar
    josephson = device.josephson_energy / hbar
    return 2 * e * rate * josephson**2 / (4 * detuning**2 + rate**2 + 3 * josephson**2)


@pytest.fixture(scope="module")
def two_solutions():
    return fit_quietly(STILL.replace(resistance=8e4), simulated(STILL, {"current": 0.005}), PEAK)


def test_six_fields_are_found_from_a_factor_of_two_off():
    data = simulated(STILL, EVERYTHING, errors=False)
    result = sw.fit(guessed(STILL, SIX), data | {"current": -data["current"]}, SIX)
    assert_recovers(result, STILL)
    assert result.current_sign == -1
    assert result.resonance == pytest.approx(RESONANCE, abs=4 * result.errors["resonance"])
    assert result.reduced_chi_square == pytest.approx(1, abs=0.15)
    assert result.alternatives == []
    assert np.diag(result.correlation) == pytest.approx(1)


@pytest.mark.parametrize("start", [STILL, STILL.replace(resistance=3e5, josephson_energy="30 ueV")])
def test_a_peak_alone_gives_both_roots_of_the_cubic_and_the_nearer_first(start):
    still = STILL.replace(charge_noise=0)
    gate = RESONANCE + np.linspace(-2e-3, 2e-3, 200)
    current = lorentzian(still, gate) + 5e-12 * np.random.default_rng(1).normal(size=200)
    with pytest.warns(sw.AccuracyWarning) as caught:
        data = {"gate": gate, "current": current}
        result = sw.fit(start.replace(charge_noise=0), data, PEAK, period=PERIOD)
    assert any("second device" in str(warning.message) for warning in caught)

    # In units of the true Γ: Γ³ − (1 + 3E_J²)Γ + 3E_J² = 0.
    saturation = 3 * (still.josephson_energy / hbar / still.tunnel_rate) ** 2
    roots = np.roots([1, 0, -1 - saturation, saturation])
    expected = sorted(still.resistance / roots[roots > 0], key=lambda r: abs(r - start.resistance))
    found = [solution.device.resistance for solution in [result, *result.alternatives]]
    assert found == pytest.approx(expected, rel=0.01)


def test_the_damping_tells_the_two_solutions_apart():
    data = simulated(STILL, {"current": 0.01, "linewidth": 0.03})
    twin = STILL.replace(resistance=4e5, josephson_energy="39 ueV")
    result = sw.fit(twin, data, [*PEAK, "mass"])
    assert_recovers(result, STILL)
    assert not result.alternatives


def test_mass_and_gate_voltage_are_known_only_together():
    data = simulated(STILL, {"frequency": 1e-3})
    free = ["mass", "gate_voltage", "temperature", "josephson_energy"]
    result = fit_quietly(guessed(STILL, free), data, free)
    assert result.undetermined == ["mass", "gate_voltage", "temperature"]
    assert [math.isinf(result.errors[name]) for name in free] == [True, True, True, False]
    (known,) = result.combinations
    assert known.formula == "gate_voltage²/mass"
    assert known.value == pytest.approx(4 / STILL.mass, rel=4 * known.relative_error)
    assert known.formula in result.doubts["undetermined"]


def test_a_peak_cannot_determine_three_fields():
    dephased = STILL.replace(dephasing_rate=5e9)
    result = fit_quietly(STILL, simulated(dephased, {"current": 0.01}), [*PEAK, "dephasing_rate"])
    assert {"resistance", "dephasing_rate"} <= set(result.undetermined)


def test_sweeps_share_a_device_and_keep_their_own_fields():
    noise = {"current": 0.01, "frequency": 0.03}
    first = simulated(STILL, noise)
    second = simulated(STILL.replace(gate_voltage=5, bias=8e-4), noise, seed=1, resonance=-0.4)
    columns = {name: ("gate", second[name]) for name in noise}
    dataset = xarray.Dataset(columns, {"gate": second["gate"]}, attrs={"bias": "800 uV"})
    free = [*PEAK, "mass"]
    result = fit_quietly(guessed(STILL, free), [first, dataset.assign(gate_voltage=5)], free)
    assert_recovers(result, STILL)
    assert result.resonance == pytest.approx([RESONANCE, -0.4], abs=1e-5)
    assert result.device.gate_voltage == STILL.gate_voltage
    assert len(result.curves) == 2


def test_an_offset_and_missing_values():
    data = simulated(STILL, {"current": 0.005})
    data["current"] = 3e-9 - data["current"]
    data["current"][::7] = np.nan
    result = fit_quietly(STILL.replace(resistance=3e4), data, [*PEAK, "current_offset"])
    assert_recovers(result, STILL)
    assert result.current_offset == pytest.approx(3e-9, abs=4 * result.errors["current_offset"])
    assert np.isfinite(result.curves.current).all()


def test_a_mirrored_sweep_is_recognised():
    data = simulated(STILL, {"current": 0.01, "linewidth": 0.03}, period=-PERIOD)
    result = fit_quietly(STILL, data, ["mass"], period=PERIOD)
    assert_recovers(result, STILL)
    assert result.period == -PERIOD
    assert "mirrored" in result.doubts


def test_an_oscillating_beam_from_the_reference():
    case = next(case for case in VALUES["gate_sweep"] if case["device"]["charge_noise"])
    truth = sw.Device(**case["device"])
    data = {
        "detuning_energy": np.array(case["detuning_ueV"]) * MICRO_EV,
        "current": case["current"],
    }
    free = ["quality_factor", "charge_noise"]
    start = truth.replace(quality_factor=truth.quality_factor / 2, charge_noise=2e-3)
    result = fit_quietly(start, data | {"current_error": 3e-13}, free, duration=case["duration"])
    assert result.device.quality_factor == pytest.approx(truth.quality_factor, rel=0.02)
    assert result.device.charge_noise == pytest.approx(truth.charge_noise, rel=0.02)


def test_a_lasing_cavity_from_exact_steady_states():
    truth = sw.Cavity(quality_factor=2000, charge_noise=0)
    detunings = np.linspace(60, -70, 27) * MICRO_EV
    models = [truth.replace(detuning_energy=detuning).model for detuning in detunings]
    currents = [sw.steady_state(model, bath="optical").current for model in models]
    current = np.array(currents) * e * truth.tunnel_rate
    data = {"detuning_energy": detunings, "current": current, "current_error": current.max() / 100}
    free = [*PEAK, "quality_factor"]
    result = fit_quietly(guessed(truth, free), data, free)
    for name in PEAK:
        assert result.values[name] == pytest.approx(getattr(truth, name), rel=0.03)
    # Only the two points at threshold tell of Q, so its error is about a tenth.
    assert result.errors["quality_factor"] < 0.15 * truth.quality_factor
    assert all(abs(pull) < 1 for pull in pulls(result, truth).values())


def test_one_standard_deviation_covers_the_truth_two_times_in_three():
    found, _ = study(24, ["josephson_energy", "mass"], {"frequency": 0.03})
    assert np.mean(abs(found) < 1) == pytest.approx(0.683, abs=0.17)
    assert np.std(found) == pytest.approx(1, abs=0.3)


def test_a_long_record_loses_nothing_by_binning():
    gate = RESONANCE + np.linspace(-0.02, 0.02, 50_000)
    still = STILL.replace(charge_noise=0)
    error = 1e-10
    current = lorentzian(still, gate) + error * np.random.default_rng(2).normal(size=len(gate))
    data = {"gate": gate, "current": current}
    result = fit_quietly(still, data, ["josephson_energy"], period=PERIOD)
    assert_recovers(result, still)
    assert result.curves.sizes["gate"] == len(gate)

    more = still.replace(josephson_energy=1.0001 * still.josephson_energy)
    slope = (lorentzian(more, gate) - lorentzian(still, gate)) / 1e-4
    best_possible = still.josephson_energy * error / np.linalg.norm(slope)
    assert result.errors["josephson_energy"] == pytest.approx(best_possible, rel=0.02)


def test_a_thermal_coulomb_peak_is_no_jqp_peak():
    gate = RESONANCE + np.linspace(-1e-3, 1e-3, 200)
    current = 1e-9 / np.cosh((gate - RESONANCE) / 1.5e-4) ** 2
    current += 3e-12 * np.random.default_rng(3).normal(size=200)
    result = fit_quietly(STILL, {"gate": gate, "current": current}, PEAK)
    assert not result.describes_data
    assert "does not describe" in result.doubts["misfit"]
    assert not advise(result).firm


def test_noise_alone_is_no_peak():
    data = {"gate": np.linspace(0, 2e-3, 100), "current": np.random.default_rng(4).normal(size=100)}
    data["current"] *= 1e-12
    assert "no signal" in fit_quietly(STILL, data, ["josephson_energy"]).doubts


def test_drift_is_warned_of_and_widens_the_errors():
    data = simulated(STILL, {"current": 0.01})
    steady = fit_quietly(STILL, data, ["josephson_energy"])
    data["current"] = data["current"] + data["current_error"] * np.linspace(-1, 1, 200)
    drifting = fit_quietly(STILL, data, ["josephson_energy"])
    assert not steady.warnings
    assert "drift" in drifting.doubts
    assert drifting.errors["resonance"] > 2 * steady.errors["resonance"]


def test_a_broken_assumption_is_warned_of():
    device = STILL.replace(bias="950 uV")
    with pytest.warns(sw.AccuracyWarning) as caught:
        sw.fit(device, simulated(device, {"current": 0.01}), ["josephson_energy"])
    assert any("JQP range" in str(warning.message) for warning in caught)


def test_a_result_is_a_table_and_can_be_pickled(two_solutions):
    copy = pickle.loads(pickle.dumps(two_solutions))
    assert copy.errors == two_solutions.errors
    assert copy.alternatives[0].device == two_solutions.alternatives[0].device
    assert copy.text("resistance") in copy._repr_html_()


@pytest.mark.parametrize("name", ["fitted.yaml", "fitted.toml", "fitted.json"])
def test_the_saved_device_reads_back(two_solutions, tmp_path, name):
    two_solutions.save(tmp_path / name)
    (row,) = read_parameters(tmp_path / name, sw.Device.units | {"rates": ""})
    assert not row.warnings
    saved = sw.Device(**row.values)
    for field in sw.Device.units:
        fitted = getattr(two_solutions.device, field)
        assert getattr(saved, field) == pytest.approx(fitted, rel=1e-11, abs=0)


def test_progress_rises_and_a_fit_can_be_cancelled():
    seen = []

    def watcher(task, fraction):
        seen.append((task, fraction))
        if fraction > 0.2:
            raise KeyboardInterrupt

    data = simulated(STILL, {"current": 0.01})
    with watched(watcher), pytest.raises(KeyboardInterrupt):
        sw.fit(STILL, data, PEAK)
    assert seen == sorted(seen)
    assert {task for task, _ in seen} == {"fit"}


def test_an_overlay_finds_the_resonance_and_fits_nothing():
    curves = overlay(STILL, simulated(STILL, {"current": 0.01}))
    assert curves.attrs["resonance"] == pytest.approx(RESONANCE, abs=1e-5)
    assert float(curves.current_residual.std()) < 1.5


def test_advice_names_a_measurement_that_tells_two_solutions_apart(two_solutions):
    advice = advise(two_solutions)
    assert advice.behaviour == "rest"
    assert "To tell the solutions apart, measure" in advice.next_measurement


def test_advice_sees_that_an_undetermined_q_decides_the_verdict():
    near = sw.Device(quality_factor=2500)
    data = simulated(near, {"frequency": 0.02}, np.linspace(4, -4, 60))
    advice = advise(fit_quietly(near, data, ["quality_factor", "mass"]))
    assert advice.behaviour == "rest"
    assert not advice.firm
    assert any("quality_factor" in change and "oscillate" in change for change in advice.changes)
    assert "To determine quality_factor, measure" in advice.next_measurement


GATE = np.linspace(0, 1e-3, 20)
GOOD = {"gate": GATE, "current": 1e-9 * np.sin(3e3 * GATE)}


@pytest.mark.parametrize(
    ("data", "free", "message"),
    [
        (GOOD, ["resistence"], "did you mean 'resistance'"),
        (GOOD, ["detuning_energy"], "resonance is always fitted"),
        (GOOD | {"mass": 1e-15}, ["mass"], "every sweep sets its own"),
        (GOOD | {"curent_error": 1e-12}, [], "did you mean 'current_error'"),
        (GOOD | {"current_error": 0}, [], "greater than 0"),
        (GOOD | {"temperature": GATE}, [], "mode_temperature"),
        (GOOD | {"current": GATE[1:]}, [], "19 values, but the gate has 20"),
        (GOOD | {"current": GATE * np.nan}, [], "at least 5 values"),
        (GOOD | {"current": GATE + np.inf}, [], "infinite"),
        (GOOD | {"gate": 0 * GATE}, [], "no sweep"),
        ([GOOD, {"gate": GATE}], [], r"data\[1\]: it needs one of current"),
        ({"current": GATE}, [], "needs gate"),
        ("sweep.dat", [], "read_measurement"),
        ([], [], "from 1 to 50 sweeps"),
    ],
)
def test_bad_input_names_its_cause(data, free, message):
    with pytest.raises(ValueError, match=message):
        sw.fit(STILL, data, free)
