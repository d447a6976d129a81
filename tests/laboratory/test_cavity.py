import math
import pickle

import numpy as np
import pytest
from scipy.constants import e
from scipy.interpolate import CubicSpline

import sset_widgets as sw
from sset_widgets import lessons

MICRO_EV = 1e-6 * e


def curve(figure, title, label):
    (chart,) = [chart for chart in figure.charts if chart.title == title]
    (series,) = [series for series in chart.series if series.label == label]
    return series.x, series.y


def test_the_default_cavity_lases():
    cavity = sw.Cavity()
    found = sw.lasing(cavity)
    assert found.lases and not found.warnings and pickle.loads(pickle.dumps(found)) == found
    assert [found.photons, found.fano] == pytest.approx([79.31, 0.8883], rel=2e-4)
    assert found.power_W == pytest.approx(6.604e-15, rel=1e-3, abs=0)
    assert found.power_dBm == pytest.approx(-111.80, abs=0.01)
    assert found.current_A / (e * cavity.tunnel_rate) == pytest.approx(0.543335, rel=1e-4)
    assert "27.8 kHz" in found.summary and "940 kHz" in found.summary
    (hopf,) = sw.bifurcations(cavity.model, kappa=(1e-7, 1e-5))
    threshold = 50 * math.sqrt(hopf.value / cavity.model.kappa)
    assert 1e18 * found.threshold_F == pytest.approx(threshold, rel=2e-3)


@pytest.mark.parametrize("fields", [{"quality_factor": 2000}, {"coupling_capacitance": "20 aF"}])
def test_the_observed_line_is_the_average_of_the_exact_lines(fields):
    cavity = sw.Cavity(**fields)
    nodes = np.linspace(-3, 3, 7)
    still = cavity.replace(charge_noise=0)
    each = [sw.lasing(still.replace(detuning_energy=(-36.2 + 0.7 * x) * MICRO_EV)) for x in nodes]
    assert all(light.observed_linewidth_Hz == light.linewidth_Hz for light in each)

    x = np.linspace(-3, 3, 600)
    centre = CubicSpline(nodes, [light.frequency_Hz for light in each])(x)
    logs = np.log([(light.linewidth_Hz, light.photons) for light in each])
    width, photons = np.exp(CubicSpline(nodes, logs)(x)).T
    frequency = centre[300] + np.linspace(-3e6, 3e6, 1500)[:, None]
    lines = photons * width / ((frequency - centre) ** 2 + width**2 / 4)
    spectrum = lines @ np.exp(-(x**2) / 2)
    wanted = np.ptp(frequency[spectrum > spectrum.max() / 2])
    assert sw.lasing(cavity).observed_linewidth_Hz == pytest.approx(wanted, rel=0.05)


def test_a_bias_above_the_jqp_range_is_not_said_to_lase():
    cavity = sw.Cavity(charging_energy="82.7 ueV", coupling_capacitance="200 aF", bias="760 uV")
    with pytest.warns(sw.AccuracyWarning, match="JQP range, which ends at 648 µV"):
        found = sw.lasing(cavity)
    assert found.summary.startswith("The model does not hold")
    with pytest.raises(ValueError, match="use feasibility"):
        sw.lasing(sw.Device())


def test_the_panels_curves_follow_the_master_equation():
    cavity = sw.Cavity()
    figure = sw.panels.CavityLaser(cavity).figure
    assert figure.numbers == sw.lasing(cavity).numbers and all(c.caption for c in figure.charts)
    x, photons = curve(figure, "Photons against the detuning", "photons")
    assert x[photons.argmax()] / MICRO_EV == pytest.approx(-math.sqrt(41.357**2 - 20**2), abs=0.2)
    models = [cavity.replace(detuning_energy=value).model for value in x[17:32:2]]
    exact = [sw.steady_state(model, bath="optical").mean for model in models]
    assert photons[17:32:2] == pytest.approx(exact, abs=0.01 * photons.max())

    # Far below threshold, the line is as wide as the cavity's total damping.
    x, widths = curve(figure, "Linewidth", "line")
    model = cavity.replace(detuning_energy=x[0]).model
    damping = (model.gamma_ext + sw.effective_bath(model).damping) * cavity.tunnel_rate
    assert widths[0] == pytest.approx(damping / (2 * math.pi), rel=0.01)


def test_the_first_picture_is_whole_and_marked_as_approximate():
    cavity, lesson = lessons.CavityLaser.read({"quality_factor": 3e4})
    first = next(filter(None, lesson.draw(cavity)))
    assert first.pending and "approximate" in first.answer
    assert first.numbers["photons"] == pytest.approx(598.9, rel=2e-3)
    for chart in first.charts:
        assert chart.series[0].label.endswith("approximate")
        assert np.isfinite(chart.series[0].y).all()


def test_a_cavity_on_the_cooling_side_never_lases_and_a_fast_one_is_doubted():
    fields = {"frequency": "20 GHz", "detuning_energy": "80 µeV", "quality_factor": 500}
    figure = sw.panels.CavityLaser(**fields).figure
    assert figure.numbers["threshold_F"] is None and not figure.numbers["lases"]
    assert any("does not change the tunnelling rates" in text for text in figure.warnings)
