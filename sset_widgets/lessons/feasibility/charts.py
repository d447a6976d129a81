"""The charts of a verdict: gain and loss, the states against Q, and the current against time."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...charts import PALETTE, Axis, Chart, Choose, Series, Shade, upright
from ...inputs import Array
from ...laboratory.against_q import QScan, current_in_time
from ...laboratory.states import LEAST_SHARE
from ...laboratory.verdict import Verdict
from ...laboratory.words import quality
from ..common.cycles import amplitude_grid, gain_chart

EXACT = "master equation"
_PAST_LAST_CYCLE = 1.15
_LEAST_OF_GRID = 0.7  # of the usual range of amplitudes: the paper's figure 6 ends there
_FINE = 400  # values of Q at which the states are drawn
_MOST_STATES = 5
_CYCLE_COLOURS = PALETTE[:5]
_LIFETIMES_SHOWN = (1e-12, 9e8)  # s
_NEGLIGIBLE = 1e-3  # a share that may be lost where a well comes or goes


def state_name(label: int) -> str:
    return f"cycle {label}" if label else "rest"


def _gain_chart(found: Verdict) -> Chart:
    """The paper's figure 6, with lengths in metres and times in seconds."""
    device = found.device
    outlook = found.outlook
    amplitude = amplitude_grid(outlook.model, outlook.cycles)
    gamma = None
    if outlook.curves.owner.size:
        largest = max((cycle.amplitude for cycle in outlook.cycles), default=0)
        wanted = max(_LEAST_OF_GRID * amplitude[-1], _PAST_LAST_CYCLE * largest)
        amplitude = amplitude * min(wanted, outlook.curves.stop[-1]) / amplitude[-1]
        gamma = outlook.curves(amplitude)
    chart = gain_chart(outlook.model, outlook.cycles, amplitude=amplitude, gamma=gamma)
    if not device.x_s:
        return chart

    length = device.x_s
    speed = device.x_s * device.tunnel_rate
    labels = {
        "blue": "gain from the SSET",
        "grey": f"loss at Q = {quality(device.quality_factor, digits=5)}",
    }
    series = [
        replace(s, label=labels.get(s.colour, s.label), x=s.x * length, y=s.y * speed)
        for s in chart.series
    ]
    x = Axis("amplitude A", 0, amplitude[-1] * length, unit="m")
    y_label = "gain −γ_SSET A and loss γ_ext A"
    y = Axis(y_label, chart.y.low * speed, chart.y.high * speed, unit="m/s")
    return replace(chart, x=x, y=y, series=series, shape="wide")


class _Curves(NamedTuple):
    """A row for each state, with NaN where it is absent or cannot be drawn."""

    q: Array
    labels: Array
    occupation: Array
    lifetimes: Array


def _curves(found: Verdict, scan: QScan) -> _Curves:
    """The logarithms are nearly straight in Q, so few samples draw a sharp crossover well."""
    sample = np.repeat(np.arange(len(scan.q)), [len(states.quanta) for states in scan.states])
    quanta = np.concatenate([states.quanta for states in scan.states])
    labels, row = np.unique(found.outlook.label(quanta), return_inverse=True)
    log_share, log_life = np.full((2, len(labels), len(scan.q)), np.nan)
    log_share[row, sample] = np.concatenate([states.wells.log_weight for states in scan.states])
    log_life[row, sample] = np.log(np.concatenate([states.lifetimes for states in scan.states]))
    log_life[np.isinf(log_life)] = np.nan  # a state that is alone lives for ever

    q = np.geomspace(scan.q[0], scan.q[-1], _FINE)

    def on_fine(rows: Array) -> Array:
        return np.array([np.interp(q, scan.q, values) for values in rows])

    # Between two samples across which a full well comes or goes, the shares are unknown.
    share = np.exp(on_fine(log_share))
    lost = np.isnan(share) & (on_fine(np.nan_to_num(np.exp(log_share))) > _NEGLIGIBLE)
    total = np.nansum(share, axis=0)
    share /= np.where(lost.any(axis=0) | (total == 0), np.nan, total)

    # Of many states, those that count at the Q nearest the device's own are drawn first.
    known = np.nan_to_num(share)
    at_own_q = known[:, abs(q - found.device.quality_factor).argmin()]
    weight = known.max(axis=1) + at_own_q / LEAST_SHARE
    fullest = np.sort(np.argsort(-weight)[:_MOST_STATES])
    return _Curves(q, labels[fullest], share[fullest], np.exp(on_fine(log_life[fullest])))


def _colour(label: int) -> str:
    return _CYCLE_COLOURS[(label - 1) % len(_CYCLE_COLOURS)] if label else "grey"


def _switching_charts(found: Verdict) -> list[Chart]:
    """There are none if P(n) has one well throughout, or its wells outlast any experiment."""
    scan = found.scans[0]
    curves = _curves(found, scan)
    if not np.any(curves.lifetimes < _LIFETIMES_SHOWN[1]):
        return []
    x = Axis("quality factor Q", scan.q[0], scan.q[-1])
    own_q = found.device.quality_factor
    in_view = [own_q] if x.low <= own_q <= x.high else []

    def chart(title: str, y: Axis, rows: Array, exact: Array | None, caption: str) -> Chart:
        series = [
            Series(state_name(label), curves.q, row, _colour(label))
            for label, row in zip(curves.labels, rows, strict=True)
        ]
        series.append(upright("this device", in_view))
        if exact is not None and in_view:
            values = np.where(np.isfinite(exact), exact, np.nan)
            series.append(Series(EXACT, np.full(len(values), own_q), values, "red", "diamond"))
        shades = [Shade("visible with a still gate", scan.visible, "blue")]
        click = Choose(x="quality_factor")
        return Chart.of(title, x, y, series, caption, shades=shades, click=click)

    seconds = curves.lifetimes.clip(*_LIFETIMES_SHOWN)
    return [
        chart(
            title="Occupation",
            y=Axis("share of time", -0.03, 1.03),
            rows=curves.occupation,
            exact=found.exact.occupation if found.exact else None,
            caption="The time spent in each state. Switching needs two of them to share it.",
        ),
        chart(
            title="Lifetimes",
            y=Axis.around("lifetime", 1, seconds, log=True, unit="s"),
            rows=curves.lifetimes,
            exact=found.exact.lifetimes if found.exact else None,
            caption="How long a stay in each state lasts. Both use the diffusion approximation.",
        ),
    ]


def _trace_chart(found: Verdict, times: Array, current: Array) -> Chart:
    assert found.states and found.states.best_pair
    pair = found.states.best_pair
    both = [pair.inner, pair.outer]
    labels = found.outlook.label(found.states.quanta[both])
    series = [Series("simulated current", times, current, "pink", "thin")]
    for label, level in zip(labels, found.states.current[both], strict=True):
        ends = times[[0, -1]]
        series.append(Series(state_name(label), ends, np.full(2, level), _colour(label), "dashed"))
    return Chart.of(
        title="Current against time",
        x=Axis("time", 0, times[-1], unit="s"),
        y=Axis.around("current", current, found.states.current[both], unit="A"),
        series=series,
        caption="One simulated record with a still gate. The shot noise is left out.",
        shape="wide",
    )


def tabs(found: Verdict) -> dict[str, list[Chart]]:
    charts = {"Gain and loss": [_gain_chart(found)]}
    if found.scans and (switching := _switching_charts(found)):
        charts["Switching"] = switching
    if found.states and found.behaviour in ("switches", "wanders") and found.profile:
        trace = current_in_time(found.device, found.profile, found.states)
        charts["Current"] = [_trace_chart(found, *trace)]
    return charts
