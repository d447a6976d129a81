"""Working a panel from Python, as a person would in a page.

Widgets are found by their CSS classes, as a page finds them.
"""

import base64
import re

import bqplot
import ipywidgets
import numpy as np
from reference import COARSE

import sset_widgets as sw


def made(name):
    """A panel with settings at which it is quick."""
    return getattr(sw.panels, name)(**COARSE.get(name, {}))


def inside(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from inside(child)


def having(panel, css):
    """Every widget with the class sset-<css>."""
    return [widget for widget in inside(panel) if f"sset-{css}" in widget._dom_classes]


def find(panel, css, kind=ipywidgets.Widget):
    """The first widget of a kind, in the first that has the class sset-<css>."""
    return next(widget for widget in inside(having(panel, css)[0]) if isinstance(widget, kind))


def press(panel, label):
    next(w for w in inside(panel) if getattr(w, "description", "") == label).click()


def sliders(panel):
    """Each slider, by the name of its field."""
    found = {}
    for row in having(panel, "control"):
        name = row._dom_classes[1].removeprefix("sset-")
        for widget in row.children:
            if isinstance(widget, ipywidgets.FloatSlider | ipywidgets.FloatLogSlider):
                found[name] = widget
    return found


def open_tab(panel, name):
    tabs = find(panel, "view", ipywidgets.Tab)
    tabs.selected_index = tabs.titles.index(name)


def canvases(panel):
    """The bqplot figures of the open tab."""
    return [widget for widget in inside(panel) if isinstance(widget, bqplot.Figure)]


def send(panel, message):
    """Do as page.js does."""
    find(panel, "agent")._handle_custom_msg(message, [])


def hover(panel, plot, at):
    find(panel, "agent").hover = {"plot": plot, "at": at}


def click(panel, plot, at):
    send(panel, {"event": "click", "plot": plot, "at": at})


def drag(panel, plot, start, stop):
    send(panel, {"event": "drag", "plot": plot, "from": start, "to": stop})


def exported(panel, kind):
    """The file that a button offers."""
    press(panel, kind)
    link = re.search('base64,([^"]*)', find(panel, "download").value)
    return base64.b64decode(link[1])


def words_on_stage(panel):
    """The HTML of the open tab."""
    stage = inside(find(panel, "plots"))
    return " ".join(widget.value for widget in stage if isinstance(widget, ipywidgets.HTML))


def drawn(panel):
    """Open every tab; give its words, once each chart is seen to be whole."""
    figure = panel.figure
    tabs = find(panel, "view", ipywidgets.Tab)
    words = [*tabs.titles, find(panel, "answer").value]
    for name in tabs.titles:
        open_tab(panel, name)
        for canvas, chart in zip(canvases(panel), figure.tabs.get(name, []), strict=True):
            assert np.isfinite([*chart.x.ends(), *chart.y.ends()]).all()
            assert chart.x.low < chart.x.high
            assert chart.y.low < chart.y.high
            assert chart.caption
            assert len(canvas.marks) >= len(chart.series)
        words.append(words_on_stage(panel))
    tabs.selected_index = 0
    text = re.sub("<[^>]*>", "", " ".join(words))
    assert not re.search(r"\bnan\b", text)
    assert figure.findings
    assert figure.headline
    assert figure.charts[0].legend() or figure.warnings
    return text
