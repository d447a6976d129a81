"""Sliders, boxes and buttons."""

import ipywidgets
import pytest
from panelling import drawn, find, made, press, sliders

import sset_widgets as sw
from sset_widgets.charts import Figure
from sset_widgets.lessons import Lesson
from sset_widgets.lessons.base import Slider, option


class Timer(Lesson):
    duration: float = option(60.0, "duration", unit="s", gt=0)
    points: int = option(10, "points")

    main = ("duration", "points")
    controls = {"duration": Slider(0.01, 1e4), "points": Slider(2, 100)}
    presets = {}

    def draw(self, model):
        yield Figure(numbers={"duration": self.duration, "points": self.points})


class TimerPanel(sw.panels.Panel):
    _lesson = Timer


def test_exact_values_survive_the_sliders_and_bad_ones_show():
    panel = sw.panels.EffectiveDamping(model=sw.Device(), amplitude=3000)
    sliders(panel)["omega"].value *= 1.004  # as the browser does when it snaps to a step
    find(panel, "detuning", ipywidgets.Text).value = "−1,2345e-3"
    assert panel.model == sw.Device().model.replace(detuning=-1.2345e-3)
    find(panel, "kappa", ipywidgets.Text).value = "-3"
    assert "kappa must be at least 0" in find(panel, "answer").value
    press(panel, "Reset")
    assert panel.model == sw.Device().model
    assert "must be" not in drawn(panel)
    with pytest.raises(ValueError, match="did you mean 'amplitude'"):
        panel.update(amplitud=1)


@pytest.mark.parametrize(
    ("field", "typed", "meant"),
    [
        ("temperature", "50", "50 mK"),
        ("temperature", "0,1 K", "100 mK"),
        ("frequency", "80", "80 MHz"),
        ("detuning_energy", "−0.5", "-0.5 µeV"),
        ("resistance", "4", "4 MΩ"),
        ("quality_factor", "2e4", 2e4),
    ],
)
def test_a_bare_number_is_in_the_unit_that_its_box_showed(field, typed, meant):
    panel = sw.panels.Feasibility(device=sw.Device())
    find(panel, field, ipywidgets.Text).value = typed
    assert panel.device == sw.Device(**{field: meant})
    assert panel.model == panel.device.model
    panel.close()


@pytest.mark.parametrize(
    ("name", "field", "value"),
    [
        ("CavityLaser", "detuning_energy", -19),
        ("CavityLaser", "detuning_energy", -70),
        ("ChargeOscillations", "detuning", 0.6),
        ("ChargeOscillations", "kappa", 1e-6),
        ("ChargeOscillations", "omega", 30),
    ],
)
def test_a_slider_makes_room_for_a_value_beyond_its_ends(name, field, value):
    panel = made(name)
    slider = sliders(panel)[field]
    low, high = slider.min, slider.max
    find(panel, field, ipywidgets.Text).value = str(value)
    assert slider.value == pytest.approx(value)
    assert slider.min <= low and high <= slider.max
    press(panel, "Reset")
    assert (slider.min, slider.max) == (low, high)
    panel.close()


def test_an_option_may_have_a_unit_or_be_whole():
    panel = TimerPanel(duration="2 min")
    box = find(panel, "duration", ipywidgets.Text)
    assert box.value == "120 s"
    sliders(panel)["duration"].value = 0.05
    assert box.value == "50 ms"
    box.value = "20"
    sliders(panel)["points"].value = 12.34
    assert panel.figure.numbers == {"duration": 0.02, "points": 12}
    with pytest.raises(ValueError, match="duration"):
        panel.update(duration="3 m")


def test_a_device_that_cannot_run_is_refused_in_the_panel():
    panel = sw.panels.Feasibility()
    find(panel, "bias", ipywidgets.Text).value = "500 uV"
    assert "JQP" in find(panel, "answer").value
    find(panel, "gap", ipywidgets.Text).value = "150 ueV"
    assert "sset-error" not in find(panel, "answer").value
    assert panel.device.bias == 5e-4
    panel.close()


def test_the_exact_box_can_be_ticked_and_a_slider_clears_it(monkeypatch):
    def nothing(lesson, device):
        yield Figure()

    monkeypatch.setattr(sw.lessons.Feasibility, "draw", nothing)
    panel = sw.panels.Feasibility()
    box = find(panel, "exact", ipywidgets.Checkbox)
    box.value = True
    assert "exact=True" in repr(panel)
    sliders(panel)["temperature"].value *= 2
    assert not box.value
    assert "exact" not in repr(panel)


@pytest.mark.parametrize("device", [sw.Device(), sw.Cavity()], ids=["beam", "cavity"])
def test_a_scaled_panel_that_is_given_a_device_says_what_its_units_are(device):
    panel = sw.panels.ChargeOscillations(device)
    current = {5e6: "140 pA", 1e6: "700 pA"}[device.resistance]  # V/R
    assert f"eΓ = {current}" in find(panel, "footer").value
    assert any("scaled units" in sentence for sentence in panel.figure.findings)
    assert "scaled units" not in drawn(sw.panels.ChargeOscillations(device.model))
