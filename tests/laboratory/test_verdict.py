import pickle
import re
import warnings

import numpy as np
import pytest
from random_devices import is_plain, outcome, random_device
from reference import VALUES, cases
from scipy.constants import e

import sset_widgets as sw
from sset_widgets.laboratory.verdict import at_own_setting

MICRO_EV = 1e-6 * e
NANOTUBE = {"mass": 5e-21, "quality_factor": 1e5}
SLOW_BEAM = VALUES["gate_sweep"][-1]["device"]


def verdict(exact=False, **fields):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sw.AccuracyWarning)
        return sw.feasibility(sw.Device(**fields), exact)


@cases("states")
def test_reference_states(case):
    found = verdict(**case["device"])
    assert found.q_to_start == pytest.approx(case["q_to_start"], rel=1e-6)
    assert found.oscillation_margin == pytest.approx(case["oscillation_margin"], rel=0.01)
    assert found.occupation == pytest.approx(case["share"], rel=0.01, abs=0)
    for lifetime, wanted in zip(found.lifetimes_s, case["lifetime"], strict=True):
        assert lifetime > 1e100 if wanted is None else lifetime == pytest.approx(wanted, rel=0.05)
    states = at_own_setting(sw.Device(**case["device"])).states
    assert states.current == pytest.approx(case["current"], rel=0.01, abs=0)


@pytest.mark.parametrize(
    ("fields", "behaviour", "words"),
    [
        ({"detuning_energy": "-1.45 ueV"}, "oscillates", "lasts only 3.2 ms"),
        ({"detuning_energy": "-2 ueV"}, "needs a kick", "only after a kick"),
        (SLOW_BEAM | {"detuning_energy": "-28 ueV"}, "wanders", "rest (14 % of the time)"),
        ({"quality_factor": 26830}, "switches", "charge noise would hide"),
        ({"detuning_energy": "1 ueV"}, "rest", "damps the resonator"),
        ({"gate_voltage": 0}, "rest", "nothing couples"),
        ({"josephson_energy": 0, "temperature": 0}, "rest", "no gain"),
    ],
)
def test_what_a_device_does_in_an_hour(fields, behaviour, words):
    found = verdict(**fields)
    assert found.behaviour == behaviour and words in found.summary
    assert ("kick" in found.summary) == (behaviour == "needs a kick")


def test_sustaining_a_swing_is_not_starting_one():
    summary = verdict(detuning_energy="-1.35 ueV").summary
    assert "above 7,780 sustains" in summary and "above 27,400 starts" in summary
    assert "3.7e−5 e away" in summary and "49 % of the time" in summary


def test_figure_6_has_two_cycles_of_which_one_takes_the_time():
    found = verdict()
    assert found.stable_cycles == 2 and found.assumptions_hold and not found.warnings
    assert found.occupation[0] < 1e-7
    assert found.q_for_two_cycles[0] == pytest.approx([2.49e4, 2.98e4], rel=1e-3)
    exact = verdict(quality_factor=0.7190551918753746 / 2.68e-5, exact=True)
    assert np.dot(exact.occupation, [2812, 5469]) == pytest.approx(4041.45, rel=0.01)


@pytest.mark.parametrize("q", [3e3, 2.9e4, 5e4, 2e5])
def test_the_range_of_q_for_switching_does_not_depend_on_the_q_typed_in(q):
    found = verdict(quality_factor=q)
    assert found.q_for_switching[0] == pytest.approx((2.64e4, 2.73e4), rel=3e-3)


def test_one_state_takes_all_of_the_time():
    found = verdict(detuning_energy="1 µeV")
    assert (found.occupation, found.lifetimes_s, found.q_to_start) == ([1], [np.inf], None)


@cases("gate_charge_window")
def test_the_papers_switching_needs_a_stiller_gate_than_is_usual(case):
    noisy, quiet = (verdict(**case["device"], charge_noise=noise) for noise in (1e-3, 1e-5))
    assert noisy.gate_charge_window == pytest.approx(case["gate_charge_window"], 5e-3)
    assert noisy.switching_visible is False and quiet.switching_visible is True
    assert "below 8.8e−5 e" in noisy.summary and "−0.779 µeV to −0.657 µeV" in noisy.summary
    assert "(830 nV on the gate, 130 nV on the bias)" in noisy.summary


@pytest.mark.filterwarnings("ignore::sset_widgets.AccuracyWarning")
def test_a_window_away_from_the_gate_is_found_and_is_not_called_visible():
    found = verdict(charge_noise=1e-6)
    detunings = np.arange(-0.61, -0.55, 0.002)
    models = [sw.Device(detuning_energy=x * MICRO_EV).model for x in detunings]
    shared = [np.sum(sw.switching(m, "diffusion").occupation > 0.01) > 1 for m in models]
    assert 4 * 175 * found.gate_charge_window == pytest.approx(0.002 * sum(shared), abs=0.002)
    assert not found.switching_visible


def test_the_window_for_oscillation_lies_between_the_hopf_points():
    device = sw.Device(quality_factor=1e4, dephasing_rate=1e8)
    points = sw.bifurcations(device.model, detuning=(-3e-3, 0))
    low, high = (point.value * 700 for point in points if point.kind == "hopf")
    found = sw.feasibility(device)
    assert found.oscillation_charge_window == pytest.approx((high - low) / (4 * 175), 1e-3)
    assert found.gate_charge_window == 0 and found.switching_visible is False


@pytest.mark.parametrize("q", [6000, 26830])
def test_the_device_does_what_is_promised_at_each_best_setting(q):
    best = verdict(quality_factor=q, detuning_energy="-25 ueV").best_detuning_J
    assert verdict(quality_factor=q, detuning_energy=best["oscillation"]).behaviour == "oscillates"
    assert verdict(quality_factor=q, detuning_energy=best["switching"]).behaviour == "switches"
    around = best["cooling"] * np.array([1.2, 1, 0.8])
    data = sw.gate_sweep(sw.Device(quality_factor=q), detuning_energy=around)
    assert data.quanta.values.argmin() == 1 and data.mode_temperature[1] < 0.03


def test_a_beam_that_cannot_start_is_told_the_q_that_it_needs():
    (needed,) = re.findall(r"which needs a Q above ([\d,]+),", verdict(quality_factor=1000).summary)
    q = float(needed.replace(",", ""))
    windows = [verdict(quality_factor=q * more).oscillation_charge_window for more in (0.95, 1.05)]
    assert windows[0] == 0 < windows[1]


def test_a_transistor_that_only_heats_has_no_setting_for_cooling():
    found = verdict(**SLOW_BEAM)
    assert found.best_detuning_J["cooling"] is None and "only heats" in found.summary


def test_it_names_the_fields_that_were_not_given():
    given = {name: value for name, value in SLOW_BEAM.items() if name != "josephson_energy"}
    (left,) = re.findall(r"left at the paper's values: (.*?)\.", verdict(**given).summary)
    assert set(re.split(", | and ", left)) == {
        "josephson_energy",
        "detuning_energy",
        "dephasing_rate",
    }


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"bias": "930 uV"}, "JQP range"),
        ({"gate_capacitance": "500 aF", "gate_voltage": 0.05}, "island's capacitance"),
    ],
)
def test_every_answer_warns_of_a_circuit_outside_the_model(fields, words):
    device = sw.Device(**fields, quality_factor=3000)
    for answer in (sw.feasibility, sw.sweep):
        with pytest.warns(sw.AccuracyWarning) as caught:
            answer(device)
        assert any(words in str(warning.message) for warning in caught)
    for panel in (sw.panels.Feasibility, sw.panels.GateSweep):
        assert any(words in warning for warning in panel(device).figure.warnings)


def test_a_sweep_flags_a_temperature_that_a_far_cycle_makes_wrong():
    device = sw.Device(quality_factor=6000)
    micro_ev = [-1.2, -0.95, -0.8]
    data = sw.sweep(device, quantum=True, detuning_energy=np.multiply(micro_ev, MICRO_EV))
    assert data.fixed_point_stable.all() and data.stable.any("cycle").values[1:].all()
    exact = device.temperature_of(data["mean"].values)
    wrong = abs(data.mode_temperature.values / exact - 1) > 0.05
    assert data.near_threshold.values.tolist() == wrong.tolist()
    far = sw.sweep(sw.Device(), detuning_energy=["-2 ueV", "-5.2 ueV"])
    shares = [verdict(detuning_energy=x).occupation[0] for x in ("-2 ueV", "-5.2 ueV")]
    assert far.near_threshold.values.tolist() == [share < 0.5 for share in shares] == [True, False]


def test_strong_coupling_gets_what_can_be_known():
    found, device = verdict(**NANOTUBE), sw.Device(**NANOTUBE)
    model = device.model
    amplitudes = np.array(found.amplitudes_m[:3]) / device.x_s
    assert amplitudes.size
    assert sw.effective_damping(model, amplitudes) == pytest.approx(-model.gamma_ext, rel=1e-5)
    gain = -sw.effective_damping(model, np.linspace(0, 10 / model.g, 2000)).min()
    assert found.q_for_one_cycle == pytest.approx(model.omega / gain, rel=1e-3)
    assert "far cycles" in found.left_out and not found.assumptions_hold
    assert any("left out" in warning for warning in found.warnings)


def test_a_headline_claims_no_more_than_the_verdict():
    figure = sw.panels.Feasibility(random_device(30)).figure
    assert "wanders among 6 states" in figure.answer
    assert figure.headline["the resonator"] == "wanders between states"
    assert figure.headline["gate for switching"] == "unknown"  # both searches pass the limits
    assert figure.headline["gate for cooling"] == "unknown"


@pytest.mark.parametrize("q", [1000, 26000, 26830, 28000])
def test_every_number_is_a_plain_python_value(q):
    assert is_plain(sw.panels.Feasibility(quality_factor=q).figure.numbers)
    assert is_plain(sw.panels.GateSweep(quality_factor=q).figure.numbers)
    assert is_plain(sw.lasing(sw.Cavity(quality_factor=q / 25 + 500)).numbers)


def test_a_verdict_is_the_callers_own_and_can_be_pickled():
    found = verdict()
    assert pickle.loads(pickle.dumps(found)) == found
    found.occupation.clear()
    assert len(verdict().occupation) == 2 and "oscillates" in repr(found)
    with pytest.raises(ValueError, match="use lasing"):
        sw.feasibility(sw.Cavity())


def test_the_panel_shows_the_current_of_a_device_that_switches():
    figure = sw.panels.Feasibility(quality_factor=26830).figure
    assert figure.numbers == verdict(quality_factor=26830).numbers and figure.findings_are_a_table
    (chart,) = figure.tabs["Current"]
    assert (chart.x.title, chart.y.title) == ("time, in s", "current, in pA")
    on_inner = chart.series[0].y > np.mean(figure.numbers["currents_A"])
    assert 0.2 < on_inner.mean() < 0.8
    assert "Current" not in sw.panels.Feasibility().figure.tabs


@pytest.mark.parametrize("seed", (1, 5, 23, 26, 31, 39, 284))
def test_all_that_is_said_of_a_random_device_agrees(seed):
    found, _ = outcome(seed)
    assert found.summary.startswith("At Q = ")


@pytest.mark.filterwarnings("ignore::sset_widgets.AccuracyWarning")
def test_a_beam_that_hops_among_cycles_everywhere_is_sent_to_the_middle_of_its_range():
    found = sw.feasibility(random_device(214).replace(quality_factor=6e5))
    assert found.behaviour == "switches"
    assert found.best_detuning_J["oscillation"] < -10 * MICRO_EV
    assert "at least, where the search ended" in found.summary


def test_a_failed_assumption_shows_its_value_apart_from_its_limit():
    _, highest = sw.Device().bias_range
    (warning,) = at_own_setting(sw.Device(bias=1.002 * highest)).assumptions[:1]
    assert "is 1.002 and should be below 1." in warning.warning
