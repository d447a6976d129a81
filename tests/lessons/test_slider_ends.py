import pytest
from panelling import drawn, made, sliders

import sset_widgets as sw
from sset_widgets.laboratory import verdict
from sset_widgets.lessons import cavity
from sset_widgets.lessons.dynamics import motion
from sset_widgets.meanfield import cycles
from sset_widgets.quantum import cutoffs

every_panel = pytest.mark.parametrize("name", sw.panels.__all__)


@pytest.fixture(autouse=True)
def small_and_in_one_process(monkeypatch):
    """Coarse scans where no option sets them, and no workers, which would miss a lowered limit."""
    monkeypatch.setenv("SSET_WORKERS", "1")
    for module, name, value in [
        (cavity, "_POINTS", 3),
        (cavity, "_LINES", 2),
        (motion, "_STEPS", 9),
        (motion, "_MOST_ORBITS", 2),
    ]:
        monkeypatch.setattr(module, name, value, raising=False)


@every_panel
def test_both_ends_of_each_slider_draw_or_meet_a_limit(name, monkeypatch, own_cache):
    monkeypatch.setattr(cutoffs, "MAX_WORK", 2e7 if name == "Noise" else 3e8)  # keep the test short
    monkeypatch.setattr(verdict, "_MOST_WORK", 3e5)
    monkeypatch.setattr(verdict, "_POINTS", 13)
    monkeypatch.setattr(cycles, "_HALVINGS", 1)
    panel = made(name)
    for field, slider in sliders(panel).items():
        kind, first = panel._lesson.control(field), panel._values[field]
        for end in (kind.low, kind.high):
            slider.value = end
            assert panel._values[field] == pytest.approx(end * kind.unit, rel=1e-9, abs=0)
            try:
                drawn(panel)
            except ValueError as error:
                assert "cubed block sizes" in str(error), (field, end)
        panel._values[field] = first
    panel.close()
