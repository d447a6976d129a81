"""Working a panel from Python, as a person would in a page."""

import json
import re
import time

import ipywidgets
import numpy as np
from reference import COARSE

import sset_widgets as sw


def made(name):
    return getattr(sw.panels, name)(**COARSE.get(name, {}))


def inside(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from inside(child)


def find(panel, css, kind=ipywidgets.Widget):
    outer = next(w for w in inside(panel) if f"sset-{css}" in w._dom_classes)
    return next(w for w in inside(outer) if isinstance(w, kind))


def press(panel, label):
    next(w for w in inside(panel) if getattr(w, "description", "") == label).click()


def sliders(panel):
    kinds = ipywidgets.FloatSlider | ipywidgets.FloatLogSlider
    rows = [w for w in inside(panel) if "sset-control" in w._dom_classes]
    return {r._dom_classes[1][5:]: w for r in rows for w in r.children if isinstance(w, kinds)}


def point(panel, channel, *message):
    """Do as pointer.js does."""
    find(panel, channel).value = f"{json.dumps(message, separators=',:')} {time.time_ns()}"


def drawn(panel):
    """Open every tab; give its words, once each chart is seen to be whole."""
    figure, tabs = panel.figure, find(panel, "view", ipywidgets.Tab)
    words = [*tabs.titles, find(panel, "answer").value]
    for tabs.selected_index, charts in enumerate(figure.tabs.values()):
        for plot, chart in zip(find(panel, "plots").children, charts, strict=True):
            assert np.isfinite([*chart.x.ends(), *chart.y.ends()]).all() and chart.caption
            assert chart.x.low < chart.x.high and chart.y.low < chart.y.high
            assert len(plot.canvas.marks) >= len(chart.series)
            words += [w.value for w in plot.children if isinstance(w, ipywidgets.HTML)]
    tabs.selected_index = len(figure.tabs)
    words.append(find(panel, "findings").value)
    tabs.selected_index = 0
    text = re.sub("<[^>]*>", "", " ".join(words))
    assert not re.search(r"\bnan\b", text) and figure.findings and figure.headline
    assert figure.charts[0].legend() or figure.warnings
    return text
