import numpy as np
import pytest
from reference import VALUES
from scipy.constants import e

import sset_widgets as sw
from sset_widgets import lessons

MICRO_EV = 1e-6 * e
NAIK = lessons.GateSweep.presets["Naik et al. (mass, gate voltage and Q assumed)"]
SLOW_BEAM = VALUES["gate_sweep"][-1]["device"]


def swept(**values):
    return sw.panels.GateSweep(**values).figure


def chart(figure, title):
    (found,) = [each for each in figure.charts if each.title == title]
    return found


def curve(figure, title, label):
    (series,) = [series for series in chart(figure, title).series if series.label == label]
    return series.x, series.y


def in_micro_ev(figure):
    return np.array(figure.numbers["oscillates_J"]) / MICRO_EV


@pytest.mark.parametrize(
    ("title", "noise"), [("With a still gate", 0), ("With charge noise", 1e-3)]
)
def test_the_curves_are_those_of_gate_sweep(title, noise):
    figure = swept(quality_factor=1e4, duration="1 s")
    device = sw.Device(quality_factor=1e4, charge_noise=noise)
    for label, way in (("gate up", -1), ("gate down", 1)):
        x, current = curve(figure, title, label)
        even = np.linspace(x[0], x[-1], 57)[::way]
        wanted = sw.gate_sweep(device, detuning_energy=even, duration=1).current.values
        assert np.interp(even, x, current) == pytest.approx(wanted, abs=0.01 * wanted.max())


def test_a_loop_lies_between_the_fold_and_the_hopf_point_and_shrinks_with_time():
    points = sw.bifurcations(sw.Device(quality_factor=1e4).model, detuning=(-4e-3, -1e-3))
    fold, hopf = (700 * point.value for point in points)
    quick, slow = (in_micro_ev(swept(quality_factor=1e4, duration=t))[:, 0, 0] for t in (0.1, 1e4))
    assert fold < quick[0] < slow[0] < slow[1] < quick[1] < hopf


def test_states_that_last_under_a_second_leave_no_loop():
    figure = swept(**SLOW_BEAM)
    up, down = in_micro_ev(figure)
    assert up == pytest.approx(down, abs=0.3) and "no hysteresis" in figure.answer


def test_the_oscillation_is_found_wherever_the_gate_is_parked():
    far, near = (swept(quality_factor=6000, detuning_energy=x) for x in ("-25 ueV", "-0.5 ueV"))
    assert far.numbers["oscillates_J"] == near.numbers["oscillates_J"]
    # The cycle exists out to −0.96 µeV, but beyond −0.9 µeV it holds under 1 % of the time.
    assert in_micro_ev(far)[0, 0] == pytest.approx([-0.9, -0.12], abs=0.01)
    shares = sw.feasibility(sw.Device(quality_factor=6000, detuning_energy="-0.91 ueV")).occupation
    assert 0 < shares[1] < 0.01


def test_the_coldest_point_counts_the_charge_noise():
    assert swept(charge_noise=0).numbers["coldest_K"] == pytest.approx(5.46e-3, rel=5e-3)
    figure = swept()
    x, kelvins = curve(figure, "Cooling", "with charge noise")
    assert figure.numbers["coldest_K"] == pytest.approx(kelvins.min(), rel=1e-3)
    assert kelvins.min() > 0.025 and np.interp(0.4 * MICRO_EV, x, kelvins) > 1


def test_a_transistor_that_only_heats_is_said_to():
    figure = swept(**SLOW_BEAM)
    assert any("only heats" in finding for finding in figure.findings)
    assert figure.numbers["coldest_K"] == SLOW_BEAM["temperature"]


def test_a_long_shelf_is_followed_to_its_end():
    figure = swept(quality_factor=8e4)
    end = in_micro_ev(figure)[0, 0, 0]
    cycles = [
        sw.limit_cycles(sw.Device(quality_factor=8e4, detuning_energy=x * MICRO_EV).model)
        for x in (end + 0.2, end - 0.4)
    ]
    assert cycles[0] and not cycles[1] and end < -10
    x, current = curve(figure, "With charge noise", "gate up")
    assert np.interp((end + 3) * MICRO_EV, x, current) > 20 * current[0]


def test_a_shelf_past_the_limits_ends_beyond_the_sweep_and_does_not_fall():
    figure = swept(quality_factor=1e6)
    assert in_micro_ev(figure)[0, 0, 0] == -np.inf and "beyond" in figure.answer
    _, current = curve(figure, "With charge noise", "gate up")
    assert current[0] > 0.8 * current[len(current) // 4]


@pytest.mark.parametrize(
    ("axis", "unit", "place"),
    [
        ("energy", "µeV", -0.7 * MICRO_EV),
        ("charge", "e", 1e-3),
        ("voltage", "µV", 1e-3 * e / 34e-18),
    ],
)
def test_each_axis_marks_the_same_gate_and_a_click_returns_it(axis, unit, place):
    first = swept(quality_factor=3e3, axis=axis).charts[0]
    assert first.x.heading.endswith(f"in {unit}")
    assert first.series[-1].x[0] == pytest.approx(place, rel=1e-9, abs=0)
    assert first.click(place, 0)["detuning_energy"] / MICRO_EV == pytest.approx(-0.7)


def test_the_maps_are_those_of_gate_sweep_at_each_bias():
    device = sw.Device(quality_factor=3e3)
    near, whole = sw.panels.GateSweep(device, every_bias=True).figure.tabs["Bias"]
    wanted = sw.gate_sweep(device, near.map.x, bias=near.map.y[[0, -1]]).current.values
    assert near.map.values[[0, -1]] == pytest.approx(wanted, abs=0.01 * wanted.max())
    falling = whole.map.x[::-1]
    wanted = sw.gate_sweep(device, detuning_energy=falling, bias=whole.map.y[2]).current.values
    assert whole.map.values[2, ::-1] == pytest.approx(wanted, abs=0.01 * wanted.max())


def test_the_transistor_of_naik_et_al_is_a_bath_at_196_mk():
    figure = swept(**NAIK)
    x, own = curve(figure, "Cooling", "SSET as a bath")
    assert own.min() == pytest.approx(0.196, abs=1e-3)
    assert x[own.argmin()] / MICRO_EV == pytest.approx(34, abs=1)
    assert figure.numbers["temperature_K"] == pytest.approx(0.35, abs=1e-3)
