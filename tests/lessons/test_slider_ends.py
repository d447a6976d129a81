"""Each end of each main slider gives a real picture, and none is refused."""

import re
from contextlib import closing

import numpy as np
import pytest
from reference import COARSE

from sset_widgets import lessons
from sset_widgets.lessons.base import Slider

LESSONS = [lesson for notebook in lessons.NOTEBOOKS.values() for lesson in notebook]
ENDS = {
    f"{lesson.__name__}.{field}.{end}": (lesson, field, end)
    for lesson in LESSONS
    for field in lesson.main
    if isinstance(lesson.control(field), Slider)
    for end in ("low", "high")
}
# Less damping than the lowest ω, or the resonator would have no line to draw there.
SETTINGS = COARSE | {"Noise": COARSE["Noise"] | {"gamma_ext": 0.004}}
# These take seconds to finish even when coarse, so only their first whole picture is checked.
SLOW = re.compile(r"(Feasibility|GateSweep|CavityLaser)\..*|.*\.(kappa\.high|gamma_ext\.low)")


@pytest.fixture(autouse=True)
def in_one_process(monkeypatch):
    monkeypatch.setenv("SSET_WORKERS", "1")


def has_data(chart):
    """Whether it shows a map, or something wider than an upright line."""
    parts = [part for series in chart.series for part in series.branches() if len(part)]
    return chart.map is not None or any(np.ptp(part[:, 0]) for part in parts)


def picture_at(name):
    lesson, field, end = ENDS[name]
    slider = lesson.control(field)
    value = getattr(slider, end) * slider.unit
    subject, options = lesson.read(SETTINGS.get(lesson.__name__, {}) | {field: value})
    options.check(subject)
    with closing(options.draw(subject)) as drawing:
        for figure in filter(None, drawing):
            if SLOW.fullmatch(name) and all(map(has_data, figure.charts)):
                break
    return figure


@pytest.mark.parametrize("name", ENDS)
def test_an_end_gives_a_real_picture(name):
    figure = picture_at(name)
    assert SLOW.fullmatch(name) or not figure.pending
    assert figure.answer
    assert not re.search(r"\bnan\b", " ".join([*figure.findings, *figure.headline.values()]))
    assert [chart.title for chart in figure.charts if not has_data(chart)] == []
    for chart in figure.charts:
        assert np.isfinite([*chart.x.ends(), *chart.y.ends()]).all()
        assert chart.x.low < chart.x.high
        assert chart.y.low < chart.y.high
