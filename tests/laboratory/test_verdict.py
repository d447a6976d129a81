import re

import numpy as np
import pytest
from random_devices import outcome
from reference import cases
from scipy.constants import e

import sset_widgets as sw

MICRO_EV = 1e-6 * e
NANOTUBE = {"mass": 5e-21, "quality_factor": 1e5}
DRUM = {"frequency": "10 MHz", "mass": 4.8e-14, "quality_factor": 3e5, "gate_voltage": 5}
DRUM |= {"gate_capacitance": "300 aF", "distance": "50 nm"}


def figure(**fields):
    return sw.panels.Feasibility(**fields).figure


def test_figure_6_has_two_cycles_of_which_one_takes_the_time():
    found = figure().numbers
    assert found["stable_cycles"] == 2 and found["assumptions_hold"]
    assert found["occupation"][0] < 1e-7
    assert found["q_for_two_cycles"][0] == pytest.approx([2.49e4, 2.98e4], rel=1e-3)
    exact = figure(quality_factor=0.7190551918753746 / 2.68e-5, exact=True).numbers
    assert np.dot(exact["occupation"], [2812, 5469]) == pytest.approx(4041.45, rel=0.01)


@pytest.mark.parametrize("q", [3e3, 2.9e4, 5e4, 2e5])
def test_the_range_of_q_for_switching_does_not_depend_on_the_q_typed_in(q):
    found = figure(quality_factor=q)
    assert found.numbers["q_for_switching"][0] == pytest.approx((2.64e4, 2.73e4), rel=3e-3)
    cycles, states = (" ".join(map(" ".join, table.rows)) for table in found.tables[:2])
    assert all(name in cycles for name in re.findall(r"cycle \d", states))


def test_one_state_takes_all_of_the_time():
    found = figure(detuning_energy="1 µeV").numbers
    assert (found["occupation"], found["lifetimes_s"]) == ([1], [np.inf])


@cases("gate_charge_window")
def test_the_papers_switching_needs_a_stiller_gate_than_is_usual(case):
    noisy, quiet = (figure(**case["device"], charge_noise=noise) for noise in (1e-3, 1e-5))
    assert noisy.numbers["gate_charge_window"] == pytest.approx(case["gate_charge_window"], 5e-3)
    assert noisy.numbers["switching_visible"] is False
    assert quiet.numbers["switching_visible"] is True
    assert "charge noise" in noisy.findings[0] and "8.7e−5 e" in noisy.findings[2]
    assert "−0.779 µeV to −0.657 µeV" in noisy.findings[4]
    assert "(820 nV on the gate, 130 nV on the bias)" in noisy.findings[4]
    assert noisy.headline.keys() == quiet.headline.keys() == figure(**NANOTUBE).headline.keys()


@pytest.mark.filterwarnings("ignore::sset_widgets.AccuracyWarning")
def test_a_window_away_from_the_gate_is_found_and_is_not_called_visible():
    found = figure(charge_noise=1e-6)
    detunings = np.arange(-0.61, -0.55, 0.002)
    models = [sw.Device(detuning_energy=x * MICRO_EV).model for x in detunings]
    shared = [np.sum(sw.switching(m, "diffusion").occupation > 0.01) > 1 for m in models]
    width = 4 * 175 * found.numbers["gate_charge_window"]
    assert width == pytest.approx(0.002 * sum(shared), abs=0.002)
    assert not found.numbers["switching_visible"]
    assert "−0.598 µeV to −0.559 µeV" in found.findings[4] and "Q from 26400" in found.findings[2]


def test_the_window_for_oscillation_lies_between_the_hopf_points():
    device = sw.Device(quality_factor=1e4, dephasing_rate=1e8)
    points = sw.bifurcations(device.model, detuning=(-3e-3, 0))
    low, high = (point.value * 700 for point in points if point.kind == "hopf")
    found = figure(**dict(device)).numbers
    assert found["oscillation_charge_window"] == pytest.approx((high - low) / (4 * 175), 1e-3)
    assert found["gate_charge_window"] == 0 and found["switching_visible"] is False


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"quality_factor": 3e3}, "only one state: it would take Q from 26400"),
        (
            {"gate_voltage": 0.3, "quality_factor": 3e5},
            "over an hour: it would take a higher temperature",
        ),
        ({"gate_voltage": 0}, "only one state"),
    ],
)
def test_it_says_what_stands_in_the_way(fields, words):
    assert words in figure(**fields).findings[2]


@pytest.mark.parametrize("fields", [NANOTUBE, DRUM])
def test_strong_coupling_gets_what_can_be_known(fields):
    found, device = figure(**fields), sw.Device(**fields)
    model, numbers = device.model, found.numbers
    amplitudes = np.array(numbers["amplitudes_m"][:3]) / device.x_s
    assert amplitudes.size
    assert sw.effective_damping(model, amplitudes) == pytest.approx(-model.gamma_ext, rel=1e-5)
    gain = -sw.effective_damping(model, np.linspace(0, 10 / model.g, 2000)).min()
    assert numbers["q_for_one_cycle"] == pytest.approx(model.omega / gain, rel=1e-3)
    assert numbers["gate_charge_window"] is None and "far cycles" in numbers["left_out"]
    assert not numbers["assumptions_hold"] and "slowly changing amplitude" in found.warnings[0]
    assert "left out" in found.warnings[1]


@pytest.mark.parametrize("seed", (1, 5, 15, 18))
def test_a_random_device_gets_an_answer(seed):
    assert outcome(seed)[0].startswith(("whole", "left out"))
