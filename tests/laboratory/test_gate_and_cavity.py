import math

import numpy as np
import pytest
from scipy.constants import e, hbar
from scipy.special import voigt_profile

import sset_widgets as sw

NAIK = "Naik et al. (mass, gate voltage and Q assumed)"


def curve(figure, title, label):
    (chart,) = [chart for chart in figure.charts if chart.title == title]
    (series,) = [series for series in chart.series if series.label == label]
    return series.x, series.y


@pytest.mark.parametrize("noise", [0, 3e-4, 1e-3, 1e-2])
def test_with_no_beam_the_smeared_current_is_a_voigt_profile(noise):
    device = sw.Device(gate_voltage=0, charge_noise=noise)
    x, found = curve(sw.panels.GateSweep(device).figure, "With charge noise", "gate up")
    rate = hbar * device.tunnel_rate / (1e-6 * e)  # in µeV, as is E_J = 0.7
    half_width = math.sqrt(rate**2 + 3 * 0.7**2) / 2
    area = 1e12 * e * device.tunnel_rate * 0.7**2 / 2 * math.pi / half_width
    assert found == pytest.approx(area * voigt_profile(x, 700 * noise, half_width), rel=5e-3)


def test_the_sweeps_part_between_the_fold_and_the_hopf_point():
    device = sw.Device(quality_factor=1e4, detuning_energy="-1.5 µeV")
    figure = sw.panels.GateSweep(device).figure
    points = sw.bifurcations(device.model, detuning=(-4e-3, -1e-3))
    assert [point.kind for point in points] == ["fold", "hopf"]
    ends = [low / (e * device.bias) for ((low, _),) in figure.numbers["oscillates_J"]]
    assert ends == pytest.approx([point.value for point in points], rel=2e-3)
    assert "ΔE = −1.84 to −0.07 µeV" in figure.findings[0]  # with no digit finer than the steps
    states = {"up": sw.limit_cycles(device.model)[-1], "down": sw.fixed_points(device.model)[0]}
    for way, state in states.items():
        found = np.interp(-1.5, *curve(figure, "With a still gate", f"gate {way}"))
        assert found == pytest.approx(1e12 * e * device.tunnel_rate * state.current)


@pytest.mark.parametrize(
    ("axis", "unit", "place"),
    [("energy", "µeV", -0.7), ("charge", "e", 1e-3), ("voltage", "µV", 1e3 * e / 34e-18)],
)
def test_each_axis_marks_the_same_gate_and_a_click_returns_it(axis, unit, place):
    chart = sw.panels.GateSweep(quality_factor=3e3, axis=axis).figure.charts[0]
    assert chart.x.label.endswith(f"in {unit}") and chart.series[-1].x[0] == pytest.approx(place)
    assert chart.click(place, 0)["detuning_energy"] / e == pytest.approx(-0.7e-6)


def test_the_transistor_of_naik_et_al_is_a_bath_at_196_mk():
    figure = sw.panels.GateSweep(**sw.panels.GateSweep._lesson.presets[NAIK]).figure
    x, own = curve(figure, "Cooling", "SSET as a bath")
    assert own.min() == pytest.approx(196, abs=1) and x[own.argmin()] == pytest.approx(34, abs=1)
    assert figure.numbers["temperature_K"] == pytest.approx(0.35, abs=1e-3)


def test_a_sweep_past_the_limits_says_what_it_left_out():
    figure = sw.panels.GateSweep(mass=5e-21, quality_factor=1e5).figure
    assert figure.numbers["peak_current_A"] is None and figure.numbers["damping_per_s"] < 0
    assert any("left out" in warning for warning in figure.warnings)


def test_the_cavity_lases_about_its_dressed_resonance(monkeypatch):
    monkeypatch.setattr("sset_widgets.lessons.cavity._LINES", 2)  # only the first is looked at
    cavity = sw.Cavity()
    figure = sw.panels.CavityLaser(cavity).figure
    numbers = figure.numbers
    assert numbers["lases"] and not figure.warnings and all(c.caption for c in figure.charts)
    assert [numbers["photons"], numbers["fano"]] == pytest.approx([79.31, 0.8883], rel=2e-4)
    assert numbers["power_W"] == pytest.approx(6.604e-15, rel=1e-3, abs=0)
    x, photons = curve(figure, "Photons against the detuning", "photons")
    assert x[photons.argmax()] == pytest.approx(-math.sqrt(41.357**2 - 20**2), abs=0.2)
    (hopf,) = sw.bifurcations(cavity.model, kappa=(1e-7, 1e-5))
    threshold = 50 * math.sqrt(hopf.value / cavity.model.kappa)
    assert 1e18 * numbers["threshold_F"] == pytest.approx(threshold, rel=2e-3)
    # Far below threshold, the line is as wide as the cavity's total damping.
    x, widths = curve(figure, "Linewidth", "line")
    model = cavity.replace(detuning_energy=f"{x[0]} µeV").model
    damping = (model.gamma_ext + sw.effective_bath(model).damping) * cavity.tunnel_rate
    assert 1e6 * widths[0] == pytest.approx(damping / (2 * math.pi), rel=0.01)
    assert numbers["linewidth_Hz"] < 1e6 * widths[0] / 50


def test_a_cavity_on_the_cooling_side_never_lases_and_a_fast_one_is_doubted():
    fields = {"frequency": "20 GHz", "detuning_energy": "80 µeV", "quality_factor": 500}
    figure = sw.panels.CavityLaser(**fields).figure
    assert figure.numbers["threshold_F"] is None and not figure.numbers["lases"]
    assert "rates that ignore the motion" in figure.warnings[0]
