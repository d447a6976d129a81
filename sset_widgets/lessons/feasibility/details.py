"""The charts and tables behind a verdict."""

from dataclasses import replace

import numpy as np

from ...charts import Axis, Chart, Series, Shade, Table, figures, upright
from ...charts.spec import PALETTE
from ...laboratory.assumptions import thermal_spread
from ...laboratory.verdict import Verdict
from ...model import Model
from ...units import prefixed
from ..cycles import amplitude_grid, gain_chart
from ..devices import si

METHODS = {False: "diffusion approximation", True: "master equation"}
_CAPTIONS = {
    "occupation": "The time spent in each state. Switching needs two of them to share it.",
    "lifetimes": "How long a stay in each state lasts. Both use the diffusion approximation.",
}


def name(label: int) -> str:
    return f"cycle {label}" if label else "rest"


def gain(verdict: Verdict) -> Chart:
    """The paper's figure 6, with lengths in metres and times in seconds."""
    device, outlook = verdict.device, verdict.outlook
    amplitude, gamma = amplitude_grid(outlook.model, outlook.cycles), None
    if outlook.curves.owner.size:
        wanted = max([0.7 * amplitude[-1], *(1.15 * cycle.amplitude for cycle in outlook.cycles)])
        amplitude *= min(wanted, outlook.curves.stop[-1]) / amplitude[-1]
        gamma = outlook.curves(amplitude)
    chart = gain_chart(outlook.model, outlook.cycles, amplitude=amplitude, gamma=gamma)
    if not device.x_s:
        return chart
    dx, length = prefixed(amplitude[-1] * device.x_s, "m")
    dy, speed = prefixed((chart.y.high - chart.y.low) * device.x_s * device.tunnel_rate, "m/s")
    dx, dy = device.x_s / dx, device.x_s * device.tunnel_rate / dy
    labels = {"blue": "gain from the SSET", "grey": f"loss at Q = {figures(device.quality_factor)}"}
    series = [replace(s, label=labels.get(s.colour, s.label)) for s in chart.series]
    series = [replace(s, x=s.x * dx, y=s.y * dy) for s in series]
    x = Axis(f"amplitude A, in {length}", 0, amplitude[-1] * dx)
    y = Axis(f"gain −γ_SSET A and loss γ_ext A, in {speed}", chart.y.low * dy, chart.y.high * dy)
    return Chart(chart.title, x, y, series, shape="wide", caption=chart.caption)


def switching(verdict: Verdict) -> list[Chart]:
    """Occupation and lifetime against Q, for the five fullest wells."""
    scan, q = verdict.scans[0], verdict.device.quality_factor
    x, here = Axis("quality factor Q", *scan.q[[0, -1]]), [q] * bool(scan.q[0] <= q <= scan.q[-1])
    main = np.sort(np.argsort(-np.nan_to_num(scan.occupation).max(axis=1))[:5])
    seen = [span for span in verdict.q_for_switching if span[1] > x.low]
    shades = [Shade("visible with a still gate", seen, "blue")]
    seconds = Axis.around("lifetime, in s", 1, scan.lifetimes[main].clip(1e-12, 9e8), log=True)
    charts, shares = [], Axis("share of time", -0.03, 1.03)
    for field, y in (("occupation", shares), ("lifetimes", seconds)):
        series = [
            Series(name(label), scan.q, row, PALETTE[(label - 1) % 5 if label else 5])
            for label, row in zip(scan.labels[main], getattr(scan, field)[main], strict=True)
        ]
        series.append(upright("this device", here))
        for exact in verdict.states[1:] if here else ():
            values = np.minimum(getattr(exact, field), 1e300)
            series.append(Series(METHODS[True], here * len(values), values, "red", "diamond"))
        chart = Chart.of(field.capitalize(), x, y, series, _CAPTIONS[field], shades=shades)
        charts.append(replace(chart, click=lambda x, _: {"quality_factor": x}))
    return charts


def tables(verdict: Verdict) -> list[Table]:
    device, model = verdict.device, verdict.outlook.model
    labels = verdict.outlook.label(np.array([cycle.quanta for cycle in verdict.cycles]))
    cycles = []
    for c, n in zip(verdict.cycles, labels, strict=True):
        kind = f"stable: {name(n)}" if c.stable else "unstable"
        cycles.append([kind, si(c.amplitude, "m", 4), figures(c.quanta), si(c.current, "A", 4)])
    states = [
        [METHODS[s.exact], name(n), figures(share, 3), si(life, "s", 2), si(i, "A", 4)]
        for s in verdict.states
        for n, share, life, i in zip(s.labels, s.occupation, s.lifetimes, s.current, strict=True)
    ]
    rough = " (a well is shallow, so lifetimes are rough)" * any(s.rough for s in verdict.states)
    scales = [
        ["tunnel rate Γ = V_ds/eR", si(device.tunnel_rate, "1/s", 4)],
        ["shift per electron x_s", si(device.x_s, "m", 4)],
        ["thermal spread √(k_B T/mω²)", si(thermal_spread(device), "m")],
        *([str(Model.model_fields[field].description), figures(value)] for field, value in model),
    ]
    checks = [
        [a.name, a.measure, figures(a.value, 2), f"< {a.limit:g}", "holds" if a.holds else "FAILS"]
        for a in verdict.assumptions
    ]
    return [
        Table("Limit cycles, by peak of the gain", ["", "amplitude", "quanta", "current"], cycles),
        Table(f"States at this Q{rough}", ["by", "", "share", "lifetime", "current"], states),
        Table("Derived scales", ["scale", "value"], scales),
        Table("The model's assumptions", ["assumption", "measure", "value", "wanted", ""], checks),
    ]
