"""What holds for every panel, without a browser."""

import pickle
import re

import ipywidgets
import numpy as np
import pytest
from ipywidgets.widgets.widget import _instances as open_widgets
from panelling import drawn, find, made, open_tab, sliders
from reference import COARSE

import sset_widgets as sw

every_panel = pytest.mark.parametrize("name", sw.panels.__all__)
RAW_SUBSCRIPT = re.compile(r"(?<![a-z])\w_[A-Za-z]{1,4}\b|ΔE/eV\b")


@pytest.fixture(autouse=True)
def in_one_process(monkeypatch):
    monkeypatch.setenv("SSET_WORKERS", "1")


@every_panel
def test_each_preset_draws_with_real_subscripts(name):
    panel = made(name)
    menu = find(panel, "side", ipywidgets.Dropdown)
    coarse = {n: v for n, v in COARSE.get(name, {}).items() if n not in sw.Model.model_fields}
    for label in menu.options[1:]:
        menu.value = label
        assert menu.value == label
        assert "_" not in label
        panel.update(**coarse)
        assert not RAW_SUBSCRIPT.search(drawn(panel))
    panel.close()


@every_panel
def test_rapid_changes_end_on_the_last_and_leak_nothing_and_spare_a_twin(name):
    before = len(open_widgets)
    panel = made(name)
    untouched = panel.figure.export("csv")
    twin = made(name)
    assert twin.figure.export("csv") == untouched
    tabs = find(panel, "view", ipywidgets.Tab)
    last_tab = list(panel.figure.tabs)[-1]
    open_tab(panel, last_tab)

    slider = sliders(panel).get("josephson") or sliders(panel)["quality_factor"]
    start = slider.value
    count = len(open_widgets)
    for factor in np.linspace(1.5, 1.2, 50):
        slider.value = start * factor
    found = panel.figure.export("csv")
    assert len(open_widgets) <= count + 8  # there may be a few new marks
    assert tabs.titles[tabs.selected_index] == last_tab
    assert found != untouched
    assert twin.figure.export("csv") == untouched

    rebuilt = eval(repr(panel))
    assert rebuilt.figure.export("csv") == found
    rebuilt_slider = sliders(rebuilt).get("josephson") or sliders(rebuilt)["quality_factor"]
    assert rebuilt_slider.value == pytest.approx(1.2 * start, rel=0.01)
    for each in (panel, twin, rebuilt):
        each.close()
    assert len(open_widgets) == before


@every_panel
def test_a_figure_pickles(name):
    panel = made(name)
    figure = panel.figure
    restored = pickle.loads(pickle.dumps(figure))
    assert restored.export("csv") == figure.export("csv")
    assert repr(restored) == repr(figure)
    panel.close()


def spoil(figure):
    arrays = [array for chart in figure.charts for s in chart.series for array in (s.x, s.y)]
    arrays += [chart.map.values for chart in figure.charts if chart.map]
    for array in arrays:
        if isinstance(array, np.ndarray):
            array[...] = 7
    for value in figure.numbers.values():
        if isinstance(value, list | dict):
            value.clear()
    figure.numbers.clear()
    figure.tabs.clear()


@every_panel
def test_changing_a_figure_spoils_nothing(name):
    panel = made(name)
    data = panel.figure.export("csv")
    words = repr(panel.figure)
    spoil(panel.figure)
    for each in (panel, made(name)):
        assert each.figure.export("csv") == data
        assert repr(each.figure) == words
        each.close()


@every_panel
def test_a_refused_update_raises_and_changes_nothing(name):
    panel = made(name)
    scaled = "kappa" in sliders(panel)
    refused = [{"kappa": -1}, {"kapa": 1}] if scaled else [{"bias": "1 µV"}, {"bais": 1}]
    if scaled and name not in ("ChargeOscillations", "Stability"):
        refused.append({"gamma_ext": 0})

    def seen():
        return repr(panel), drawn(panel), [slider.value for slider in sliders(panel).values()]

    before = seen()
    for changes in refused:
        with pytest.raises(ValueError):
            panel.update(title="changed", **changes)
        assert seen() == before
    panel.close()
