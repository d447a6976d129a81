import math
import warnings

import numpy as np
import pytest
import xarray
from reference import cases
from scipy.constants import e, hbar
from scipy.special import ndtri, voigt_profile

import sset_widgets as sw
from sset_widgets.laboratory.recording import record
from sset_widgets.parallel.progress import watched

MICRO_EV = 1e-6 * e
STILL = sw.Device(charge_noise=0)


def swept(device, micro_ev, **options):
    return sw.gate_sweep(device, detuning_energy=np.asarray(micro_ev) * MICRO_EV, **options)


def with_warnings(device, micro_ev, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        data = swept(device, micro_ev, **options)
    return data, " ".join(str(warning.message) for warning in caught)


def exact(device, micro_ev):
    """The quanta and the current in A, by the master equation."""
    models = [device.replace(detuning_energy=x * MICRO_EV).model for x in micro_ev]
    states = [sw.steady_state(model, bath=device.bath) for model in models]
    quanta, current = np.transpose([(state.mean, state.current) for state in states])
    return quanta, current * e * device.tunnel_rate


def misfit(found, wanted):
    return abs(np.asarray(found) - wanted).max() / np.ptp(wanted)


@cases("gate_sweep")
def test_reference_sweeps(case):
    device = sw.Device(**case["device"])
    data, _ = with_warnings(device, case["detuning_ueV"], duration=case["duration"])
    for name in set(case) & set(data):
        assert misfit(data[name], case[name]) < 0.005, name


@pytest.mark.parametrize(
    ("device", "micro_ev"),
    [
        (STILL.replace(quality_factor=5000, gate_voltage=3), [1, 0.5, 0, -0.1, -0.3, -0.6]),
        (sw.Cavity(charge_noise=0), [-30, -33, -34.5, -36.2, -38, -39.5, -42]),
    ],
    ids=["beam", "cavity"],
)
def test_a_slow_sweep_meets_the_master_equation(device, micro_ev):
    data = swept(device, micro_ev)
    quanta, current = exact(device, micro_ev)
    assert misfit(data.quanta, quanta) < 0.01 and misfit(data.current, current) < 0.01
    assert data.quanta.values == pytest.approx(quanta, rel=0.03)


@pytest.mark.parametrize(("farads", "quality_factor"), [(100e-18, 1000), (200e-18, 500)])
def test_a_poor_approximation_comes_with_a_warning(farads, quality_factor):
    cavity = sw.Cavity(charge_noise=0, coupling_capacitance=farads, quality_factor=quality_factor)
    micro_ev = np.linspace(-43, -29, 9)
    data, said = with_warnings(cavity, micro_ev)
    assert misfit(data.current, exact(cavity, micro_ev)[1]) > 0.02
    assert "single quantum" in said


@pytest.mark.parametrize("noise", [0, 1e-9, 1e-5, 3e-4, 1e-2])
def test_with_no_beam_the_current_is_a_voigt_profile(noise):
    device = sw.Device(gate_voltage=0, charge_noise=noise)
    x = np.linspace(-6, 6, 41)
    rate = hbar * device.tunnel_rate / MICRO_EV  # in µeV, as is E_J = 0.7
    half_width = math.sqrt(rate**2 + 3 * 0.7**2) / 2
    area = e * device.tunnel_rate * 0.7**2 / 2 * math.pi / half_width
    data = swept(device, x)
    wanted = area * voigt_profile(x, 700 * noise, half_width)
    assert data.current.values == pytest.approx(wanted, rel=1e-4, abs=0)
    assert data.mode_temperature.values == pytest.approx(0.03, rel=1e-5)


def test_a_sweep_that_turns_back_remembers_its_state():
    down = np.linspace(1, -3, 21)
    data = swept(STILL, [*down, *down[-2::-1]])
    assert data.quanta[-11:-21:-1].values == pytest.approx(data.quanta[10:20].values, rel=1e-3)
    assert swept(STILL, down[::-1]).quanta[1] < 10 < 1e4 < data.quanta[21]


def test_each_offset_of_the_charge_turns_back_at_its_own_detuning():
    """The turn is at the fold, so about half of the sweeps lose their oscillation there."""
    device = sw.Device(quality_factor=1e4, charge_noise=3e-4)
    path = np.array([-0.9, -1.2, -1.5, -1.8, -1.5, -1.2, -0.9])
    offsets = 700 * 3e-4 * ndtri((np.arange(24) + 0.5) / 24)
    still = device.replace(charge_noise=0)
    each = [swept(still, np.append(-0.6, path) + x, duration=70).quanta[1:] for x in offsets]
    found = swept(device, np.append(-0.6, path), duration=70).quanta[1:]
    assert misfit(found, np.mean([curve.values for curve in each], axis=0)) < 0.04


def test_jitter_in_the_gate_is_no_turn():
    x = np.linspace(2, -2, 2000)
    shaken = x + np.random.default_rng(0).normal(0, 0.002, len(x))
    clean = swept(sw.Device(), x).current.values
    wanted = np.interp(shaken, x[::-1], clean[::-1])
    assert misfit(swept(sw.Device(), shaken).current, wanted) < 1e-3


def test_a_parked_gate_starts_at_rest_and_then_rings_up():
    data = swept(STILL, [-1.45] * 3, duration="1 s")
    assert data.quanta[0] < 100 and data.quanta[1:].values == pytest.approx(5904, rel=0.01)
    noisy = sw.Device(charge_noise=4e-4)
    waited = swept(noisy, [0.5, 0.5]).quanta.values[1]
    assert waited == pytest.approx(swept(noisy, [1, 0.5]).quanta.values[1], rel=0.01)


@pytest.mark.parametrize("field", ["josephson_energy", "resistance", "quality_factor", "mass"])
def test_it_is_smooth_in_a_field(field):
    device = sw.Device(quality_factor=1e4, charge_noise=2e-4)
    x = np.linspace(1, -2.5, 30) * MICRO_EV
    values = getattr(device, field) * (1 + 1e-3 * np.arange(6))
    curves = [record(device.replace(**{field: v}), x, 60, ["current"])["current"] for v in values]
    slopes = np.diff(curves, axis=0)
    assert abs(np.diff(slopes, axis=0)).max() < 0.03 * abs(slopes).max()


def test_gate_and_bias_set_the_detuning():
    device = STILL.replace(quality_factor=1000)
    gate = 0.25 + np.linspace(-4e-5, 4e-5, 5)
    biases = ["560 uV", "700 uV", "701 uV", "930 uV"]
    data = sw.gate_sweep(device, gate, period="-8 mV", resonance="250 mV", bias=biases)
    junction = (e**2 / (2 * 175 * MICRO_EV) - 34e-18) / 2
    wanted = -700 * MICRO_EV * ((gate - 0.25) / -8e-3 + junction * 1e-6 / e)
    assert data.current.dims == ("bias", "gate")
    assert data.detuning_energy[2].values == pytest.approx(wanted, rel=1e-9, abs=0)
    assert data.current.isnull().all("gate").values.tolist() == [True, False, False, True]
    alone = sw.gate_sweep(device.replace(bias="701 uV"), detuning_energy=wanted)
    assert data.current[2].values == pytest.approx(alone.current.values, rel=1e-6, abs=0)


def test_a_dataset_can_be_saved(tmp_path):
    data = swept(STILL, [1, 2])
    data.to_netcdf(tmp_path / "sweep.nc")
    xarray.testing.assert_identical(xarray.load_dataset(tmp_path / "sweep.nc"), data)
    assert data.gate.values == pytest.approx(-np.array([1, 2]) / 700 * e / 34e-18)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "either gate"),
        ({"gate": [0], "detuning_energy": [0]}, "either gate"),
        ({"gate": []}, "gate must be a value or a list"),
        ({"gate": [0, math.nan]}, "gate must be"),
        ({"gate": ["1 A"]}, "gate must be in V"),
        ({"detuning_energy": [1, -1]}, "a plain number is in J"),
        ({"gate": [0, 1e-6], "duration": 0}, "duration"),
        ({"gate": [0, 1e-6], "period": 0}, "period"),
        ({"gate": np.zeros(2_000_000)}, "at most 1,000,000"),
    ],
)
def test_a_bad_argument_is_named(options, words):
    with pytest.raises(ValueError, match=words):
        sw.gate_sweep(STILL, **options)


def test_a_circuit_outside_the_model_is_warned_of():
    _, said = with_warnings(STILL.replace(bias="930 uV"), [1, 2])
    assert "JQP range, which ends at 925 µV" in said
    _, said = with_warnings(STILL.replace(gate_capacitance="500 aF", gate_voltage=0.1), [1, 2])
    assert "island's capacitance of 458 aF" in said


def test_a_sweep_can_be_cancelled():
    def cancel(task, fraction):
        if fraction > 0.2:
            raise KeyboardInterrupt

    with watched(cancel), pytest.raises(KeyboardInterrupt):
        swept(STILL, [2, -2])
