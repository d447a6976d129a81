"""A drive in laboratory units, against textbook formulas, and its panel."""

import math
import re

import ipywidgets
import numpy as np
import pytest
from panelling import find, sliders
from scipy.constants import e, h
from scipy.stats import norm

import sset_widgets as sw
from sset_widgets.reports.suite import open_notebook

quiet = pytest.mark.filterwarnings("ignore::sset_widgets.AccuracyWarning")


def test_a_beam_with_no_current_has_the_textbook_resonance():
    beam = sw.Device(josephson_energy=0, mass="2e-15 kg", frequency="37 MHz", gate_voltage=3)
    response = sw.drive_response(beam, "2 fN")
    omega = 2 * math.pi * beam.frequency
    assert response.peak_amplitude == pytest.approx(
        2e-15 * beam.quality_factor / (beam.mass * omega**2), rel=1e-9, abs=0
    )
    assert response.linewidth_Hz == pytest.approx(beam.frequency / beam.quality_factor)
    decay_time = 2 * beam.quality_factor / omega
    assert response.ring_down.settling_time_s == pytest.approx(decay_time, rel=1e-4)


@pytest.mark.parametrize("share", [1, 0.3])
def test_an_empty_cavity_holds_the_photons_of_input_output_theory(share):
    cavity = sw.Cavity(josephson_energy=0, frequency="7 GHz", impedance=120, quality_factor=8000)
    response = sw.drive_response(cavity, "2 fW", input_share=share)
    loss = 2 * math.pi * cavity.frequency / cavity.quality_factor
    flux = 2e-15 / (h * cavity.frequency)
    for branch in response.branches:
        photons = share * loss * flux / ((loss / 2) ** 2 + (2 * math.pi * branch.offset_Hz) ** 2)
        volts = 2 * cavity.zero_point_voltage * np.sqrt(photons)
        np.testing.assert_allclose(branch.amplitude, volts, rtol=1e-7)
    assert cavity.power(response.peak_quanta) / 2e-15 == pytest.approx(4 * share)


@quiet
def test_a_laser_locks_as_the_root_of_the_ratio_of_the_powers():
    cavity = sw.Cavity()
    lock = sw.drive_response(cavity, -150).lock
    linewidth = cavity.frequency / cavity.quality_factor
    textbook = 2 * linewidth * math.sqrt(1e-18 / cavity.power(lock.quanta))
    assert lock.width_Hz == pytest.approx(textbook, rel=0.01)  # its α is nearly 0


def is_locked(response, drift):
    """Whether any swing is steady after a drift, with the drive in the middle of its range."""
    device = response.device
    offset = np.mean(response.lock.range_Hz) * 2 * math.pi / device.tunnel_rate
    energy = device.detuning_energy - 4 * device.charging_energy * drift
    model = device.replace(detuning_energy=energy).model
    return any(state.stable for state in sw.driven_states(model, response.scaled_force, offset))


def is_lost_at(response, drift):
    locked = [is_locked(response, factor * drift) for factor in (0.25, 0.5, 0.75, 0.98, 1.02)]
    return locked == [True, True, True, True, False]


@pytest.mark.parametrize(("device", "strength"), [(sw.Device(), 3e-16), (sw.Cavity(), -130)])
def test_the_lock_is_lost_at_the_stated_drifts(device, strength):
    response = sw.drive_response(device, strength)
    down, up = response.hold.margins_e
    assert is_lost_at(response, -down)
    assert is_lost_at(response, up)
    gaussian = norm(scale=device.charge_noise)
    assert response.hold.share == pytest.approx(gaussian.cdf(up) - gaussian.cdf(-down))


@quiet
@pytest.mark.parametrize(
    ("detuning_energy", "quality_factor", "force"),
    [
        pytest.param("-0.714 µeV", 29_000, "300 aN", id="the free cycle dies first"),
        pytest.param("-0.14 µeV", 26_000, "2.7 fN", id="the swing more than doubles"),
        pytest.param("-0.3424 µeV", 32_240, "1.21 fN", id="the lock is lost and comes back"),
    ],
)
def test_a_locked_swing_is_followed_to_its_first_loss(detuning_energy, quality_factor, force):
    device = sw.Device(detuning_energy=detuning_energy, quality_factor=quality_factor)
    response = sw.drive_response(device, force)
    _, up = response.hold.margins_e
    assert is_lost_at(response, up)


def test_a_ring_up_ends_on_the_cycle_with_its_current():
    device = sw.Device()
    ring = sw.drive_response(device, "300 aN").ring_up
    cycle = sw.limit_cycles(device.model)[0]
    assert ring.amplitude[-1] / device.x_s == pytest.approx(cycle.amplitude, rel=0.01)
    assert ring.current_A[-1] / (e * device.tunnel_rate) == pytest.approx(cycle.current, rel=0.01)


def test_a_lock_that_fast_noise_would_break_is_warned_of():
    with pytest.warns(sw.AccuracyWarning, match="slip"):
        sw.drive_response(sw.Cavity(), -160)


@pytest.mark.parametrize(
    ("device", "strength", "options", "cause"),
    [
        (sw.Device(), "-130 dBm", {}, "strength must be in N"),
        (sw.Device(), 300, {}, "a plain number is in N"),
        (sw.Cavity(), 1e-15, {}, "a plain number is in dBm"),
        (sw.Cavity(), "1 fN", {}, "strength must be in W"),
        (sw.Cavity(), -130, {"input_share": 2}, "input_share"),
        (sw.Device(), 1e-16, {"input_share": 0.5}, "input_share is for a cavity"),
        (sw.Device(gate_voltage=0), 1e-16, {}, "gate_voltage"),
        (sw.Model(), 1e-16, {}, "a Device or a Cavity"),
    ],
)
def test_a_bad_argument_is_named(device, strength, options, cause):
    with pytest.raises(ValueError, match=cause):
        sw.drive_response(device, strength, **options)


@pytest.mark.parametrize(("device", "strength"), [(sw.Device(), 3e-16), (sw.Cavity(), -130)])
def test_the_panel_has_the_numbers_that_a_script_gets(device, strength):
    panel = sw.panels.Drive(device)
    assert panel.device == device
    assert panel.figure.numbers == sw.drive_response(device, strength).numbers
    assert eval(repr(panel)).device == device
    panel.close()


def test_a_preset_turns_a_beam_into_a_cavity_and_back():
    panel = sw.panels.Drive(title="Mine")
    find(panel, "side", ipywidgets.Dropdown).value = "A 10 GHz laser, locked"
    assert panel.device == sw.Cavity()
    sliders(panel)["power"].value = -125
    assert "−125 dBm" in panel.figure.answer
    find(panel, "side", ipywidgets.Dropdown).value = "The paper's beam, locked"
    assert "force" in sliders(panel)
    assert "power" not in sliders(panel)
    assert (panel.device, panel.figure.title) == (sw.Device(), "Mine")
    with pytest.raises(ValueError, match="power is for a cavity"):
        panel.update(power=-120)
    panel.close()


def test_the_notebook_takes_the_defaults_of_the_kind_that_it_is_given():
    notebook = open_notebook("drive")
    assert notebook.check({"force": "1 fN"})["frequency"] == 100e6
    values = notebook.check({"coupling_capacitance": "40 aF"})
    assert (values["frequency"], values["power"]) == (10e9, -130)
    assert "mass" not in values
    with pytest.raises(ValueError, match="force is for a beam"):
        notebook.check({"impedance": 50, "force": "1 fN"})


def random_settings(seed):
    random = np.random.default_rng(seed)

    def spread(low, high):
        return low * (high / low) ** random.uniform()

    shared = {"charge_noise": random.choice([0, 1e-5, 1e-3]), "cycle": int(random.integers(1, 4))}
    if seed % 2:
        return shared | {
            "power": random.uniform(-160, -100),
            "detuning_energy": f"{random.uniform(-50, -20)} µeV",
            "coupling_capacitance": spread(1e-17, 2e-16),
            "quality_factor": spread(500, 3e4),
        }
    return shared | {
        "force": spread(1e-17, 3e-14),
        "detuning_energy": f"{random.uniform(-4, 1)} µeV",
        "frequency": spread(3e7, 3e8),
        "quality_factor": spread(3e3, 2e5),
    }


def check_figure(seed):
    panel = sw.panels.Drive(**random_settings(seed))
    figure = panel.figure
    panel.close()
    [rest] = sw.fixed_points(panel.model)
    cycles = [cycle for cycle in sw.limit_cycles(panel.model) if cycle.stable]
    assert ("locks this" in figure.answer) == (not rest.stable)
    assert ("nothing locks" in figure.answer) == (not cycles)
    assert len(figure.numbers["locking_ranges_Hz"]) == len(cycles)
    assert any("charge noise" in sentence for sentence in figure.verdict) == bool(cycles)
    assert not re.search(r"unknown|∞|nan\b", " ".join(figure.findings))
    for chart in figure.charts:
        points = np.vstack([part for series in chart.series for part in series.branches()])
        inside = (points[:, 1] >= chart.y.low) & (points[:, 1] <= chart.y.high)
        assert np.ptp(points[inside, 0]) > (chart.x.high - chart.x.low) / 5


@pytest.mark.parametrize("seed", range(8))
def test_the_sentences_and_charts_hold_on_other_devices(seed):
    check_figure(seed)


def test_the_drive_and_the_verdict_agree_on_which_cycle_is_seen():
    verdict = sw.feasibility(sw.Device())
    assert verdict.occupation[1] > 0.99

    def findings(cycle):
        panel = sw.panels.Drive(cycle=cycle)
        text = " ".join(panel.figure.findings)
        panel.close()
        return text

    said = re.search(r"stays in cycle 2, and this one lasts about (\S+) ms", findings(1))
    assert float(said[1]) == pytest.approx(1e3 * verdict.lifetimes_s[0], rel=0.1)
    assert "the one in which it spends most time" in findings(2)
