"""Axes, words, still pictures and a report's outputs."""

import itertools
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from matplotlib.backends.backend_agg import FigureCanvasAgg
from panelling import made

import sset_widgets as sw
from sset_widgets.charts import Axis, Chart, Figure, Series, Table, html, viewing
from sset_widgets.charts.figure import NUMBERS, SVG
from sset_widgets.charts.static import draw_page, own_style
from sset_widgets.panels.frame.still import display_still

sizes = st.floats(-30, 30).map(lambda power: 10.0**power)
units = st.sampled_from(["", "J", "W", "s", "1/s", "e"])


def test_only_a_symbol_takes_a_subscript():
    assert html("γ_SSET x_sA k_BT <") == "γ<sub>SSET</sub> x<sub>s</sub>A k<sub>B</sub>T &lt;"
    names = "gamma_ext n_thermal x_axis rate_21 sqrt_kappa_max q_for_one_cycle"
    assert html(names) == names


@pytest.mark.parametrize(
    ("axis", "title", "last"),
    [
        (Axis("time Γt", 0, 1.5e6), "time Γt, in units of 10⁶", "1.5"),
        (Axis("damping", -3e5, 1e5, unit="1/s"), "damping, in 10³/s", "100"),
        (Axis("ΔE", -6.5e-25, 3.3e-25, unit="J"), "ΔE, in µeV", "2"),
        (Axis("charge", 0, 4e-5, unit="e"), "charge, in 10⁻⁶ e", "40"),
        (Axis("lifetime", 1e-9, 1e-3, log=True, unit="s"), "lifetime, in s", "10⁻³"),
    ],
)
def test_an_axis_names_its_unit_and_any_shared_power(axis, title, last):
    assert (axis.title, axis.ticks().labels[-1]) == (title, last)


@given(sizes, st.floats(-1, 0.9), units)
def test_tick_labels_are_short_true_and_in_one_style(high, ratio, unit):
    axis = Axis.around("y", [ratio * high, high], unit=unit)
    assert axis.low <= ratio * high < high < axis.high
    ticks = axis.ticks()
    assert len(ticks.labels) >= 2
    for place, label in zip(ticks.places, ticks.labels, strict=True):
        assert re.fullmatch(r"−?\d+(\.\d+)?", label)
        assert len(label) <= 8
        assert float(label.replace("−", "-")) == pytest.approx(place, abs=1e-12)
    middle = (axis.low + axis.high) / 2
    assert viewing.value_at(axis, 0.5) == pytest.approx(middle, abs=1e-3 * (axis.high - axis.low))


def assert_words_apart(page):
    """No title, tick label or legend touches another, or leaves the page."""
    renderer = FigureCanvasAgg(page).get_renderer()
    parts = list(page.legends)
    for axes in page.axes:
        parts += [axes.title, axes.xaxis.label, axes.yaxis.label]
        parts += [*axes.get_xticklabels(), *axes.get_yticklabels()]
    boxes = [(part, part.get_window_extent(renderer).padded(-0.5)) for part in parts]
    boxes = [(part, box) for part, box in boxes if box.width > 1 and box.height > 1]
    for part, box in boxes:
        assert page.bbox.contains(*box.min) and page.bbox.contains(*box.max), part
    for (one, first), (other, second) in itertools.combinations(boxes, 2):
        assert not first.overlaps(second), (one, other)


@pytest.mark.parametrize("name", sw.panels.__all__)
def test_no_words_touch_in_a_still_picture(name, monkeypatch):
    monkeypatch.setenv("SSET_WORKERS", "1")
    panel = made(name)
    with own_style():
        assert_words_apart(draw_page(list(panel.figure.tabs.values())))
    panel.close()


@pytest.mark.parametrize("ends", [(-9e4, 9e4), (-0.00123, -0.00122), (0, 3e6)])
def test_no_words_touch_beside_long_numbers(ends):
    axis = Axis("added damping γ_SSET", *ends)
    series = [Series(f"a curve with a long name, number {n}", ends, ends) for n in range(7)]
    chart = Chart("Damping", axis, axis, series)
    with own_style():
        assert_words_apart(draw_page([[chart, chart]], "A title"))


def outputs_of(figure):
    InteractiveShell.instance()
    try:
        with capture_output() as captured:
            display_still(figure)
    finally:
        InteractiveShell.clear_instance()
    return [output.data for output in captured.outputs]


def test_a_further_section_has_no_verdict_and_json_no_infinity():
    words = {"findings": ["One.", "Two.", "Three.", "Four."], "numbers": {"life": np.inf}}
    opening, detail = outputs_of(Figure(**words))
    assert "sset-verdict" in opening["text/html"]
    assert opening[NUMBERS]["verdict"] == ["One.", "Two.", "Three."]
    assert opening[NUMBERS]["numbers"] == {"life": None}
    assert detail["text/plain"] == "Four."

    table = Table("All", ["step"], [["dim it"]], tab="Findings")
    opening, detail = outputs_of(Figure(**words, tables=[table], has_verdict=False))
    assert "sset-verdict" not in opening["text/html"]
    assert "One." in opening["text/html"]
    assert opening[NUMBERS]["verdict"] == []
    assert detail["text/plain"] == "All\nstep\ndim it"


def test_a_report_may_ask_for_only_the_svg(monkeypatch):
    figure = sw.panels.StartHere().figure
    monkeypatch.delenv("SSET_PICTURES", raising=False)
    (both,) = [data for data in outputs_of(figure) if SVG in data]
    monkeypatch.setenv("SSET_PICTURES", "svg")
    (alone,) = [data for data in outputs_of(figure) if SVG in data]
    assert both.keys() - alone.keys() == {"image/png"}
    assert alone[SVG].count("<path") == both[SVG].count("<path") > 10


@pytest.mark.parametrize(("low", "high"), [(-8.5, 4.7), (2.7, 3.85), (0.01, 0.99), (-1.7, 0.2)])
def test_a_short_line_of_ticks_still_has_three(low, high):
    labels = Axis("x", low, high).ticks_in_a_line(characters=40, most=5).labels
    assert 3 <= len(labels) <= 7
