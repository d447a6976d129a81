"""The charts and tables behind a verdict."""

import numpy as np

from ...charts.figure import Table
from ...charts.spec import BLUE, GREY, PALETTE, RED, Axis, Chart, Series, Shade, figures, upright
from ...laboratory.assumptions import thermal_spread
from ...laboratory.verdict import Verdict
from ...units import prefixed
from ..cycle_charts import amplitude_grid, gain_chart
from ..devices import si

METHODS = {False: "diffusion approximation", True: "master equation"}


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
    chart = gain_chart(outlook.model, outlook.cycles, amplitude, gamma)
    if not device.x_s:
        return chart
    dx, length = prefixed(amplitude[-1] * device.x_s, "m")
    dy, speed = prefixed((chart.y.high - chart.y.low) * device.x_s * device.tunnel_rate, "m/s")
    dx, dy = device.x_s / dx, device.x_s * device.tunnel_rate / dy
    labels = {BLUE: "gain from the SSET", GREY: f"loss at Q = {figures(device.quality_factor)}"}
    series = [
        Series(labels.get(s.colour, s.label), s.x * dx, s.y * dy, s.colour, s.style)
        for s in chart.series
    ]
    x = Axis(f"amplitude A, in {length}", 0, amplitude[-1] * dx)
    y = Axis(f"gain −γ_SSET A and loss γ_ext A, in {speed}", chart.y.low * dy, chart.y.high * dy)
    return Chart(chart.title, x, y, series, shape="wide", caption=chart.caption)


def switching(verdict: Verdict) -> list[Chart]:
    """Occupation and lifetime against Q, for the five fullest wells."""
    scan, q = verdict.scans[0], verdict.device.quality_factor
    x, here = Axis("quality factor Q", *scan.q[[0, -1]]), [q] * bool(scan.q[0] <= q <= scan.q[-1])
    seen = [span for span in verdict.q_for_switching if span[1] > x.low]
    main = np.sort(np.argsort(-np.nan_to_num(scan.occupation).max(axis=1))[:5])

    def chart(field: str, y: Axis, caption: str) -> Chart:
        series = [
            Series(name(label), scan.q, row, PALETTE[(label - 1) % 5 if label else 5])
            for label, row in zip(scan.labels[main], getattr(scan, field)[main], strict=True)
        ]
        series.append(upright("this device", here, y))
        for exact in verdict.states[1:] if here else ():
            values = np.minimum(getattr(exact, field), 1e300)
            series.append(Series(METHODS[True], here * len(values), values, RED, "diamond"))
        shades = [Shade("visible with a still gate", seen, BLUE)]
        click = lambda x, _: {"quality_factor": x}  # noqa: E731
        return Chart(
            f"{field.capitalize()} against Q", x, y, series, shades, click=click, caption=caption
        )

    share = Axis("share of the time", -0.03, 1.03)
    seconds = Axis.around("lifetime, in s", 1, scan.lifetimes[main].clip(1e-12, 9e8), log=True)
    return [
        chart(
            "occupation", share, "The time spent in each state. Switching needs two to share it."
        ),
        chart("lifetimes", seconds, f"How long a stay in each lasts, by the {METHODS[False]}."),
    ]


def tables(verdict: Verdict) -> list[Table]:
    device, model = verdict.device, verdict.outlook.model
    labels = verdict.outlook.label(np.array([cycle.quanta for cycle in verdict.cycles]))
    cycles = [
        [
            f"stable: {name(label)}" if cycle.stable else "unstable",
            si(cycle.amplitude, "m", 4),
            figures(cycle.quanta),
            si(cycle.current, "A", 4),
        ]
        for cycle, label in zip(verdict.cycles, labels, strict=True)
    ]
    states = [
        [METHODS[s.exact], name(label), figures(share, 3), si(life, "s", 2), si(i, "A", 4)]
        for s in verdict.states
        for label, share, life, i in zip(
            s.labels, s.occupation, s.lifetimes, s.current, strict=True
        )
    ]
    scales = [
        ["tunnel rate Γ = V_ds/eR", si(device.tunnel_rate, "1/s", 4)],
        ["quasiparticle rates Γ₂/Γ, Γ₁/Γ", f"{figures(model.rate_21)}, {figures(model.rate_10)}"],
        ["shift per electron x_s", si(device.x_s, "m", 4)],
        ["thermal spread √(k_B T/mω²)", si(thermal_spread(device), "m")],
        ["coupling κ", figures(model.kappa)],
        ["ω/Γ, γ_ext/Γ", f"{figures(model.omega)}, {figures(model.gamma_ext)}"],
        ["E_J/ħΓ, ΔE/ħΓ", f"{figures(model.e_j)}, {figures(model.delta)}"],
        ["thermal quanta n̄", figures(model.n_thermal)],
    ]
    checks = [
        [a.name, a.measure, figures(a.value, 2), f"< {a.limit:g}", "holds" if a.holds else "FAILS"]
        for a in verdict.assumptions
    ]
    windows = [
        [what, " to ".join(si(end, "J") for end in (w.low, w.high)), figures(w.charge, 2)]
        + [si(volts, "V", 2) if volts > 0 else "–" for volts in (w.gate, w.bias)]
        for what, w in (("oscillation", verdict.oscillation), ("switching", verdict.switching))
        if w
    ]
    return [
        Table("States at this Q", ["by", "state", "share of time", "lifetime", "current"], states),
        Table("Limit cycles, by peak of the gain", ["", "amplitude", "quanta", "current"], cycles),
        Table(
            "Windows at this Q", ["for", "ΔE", "width in e", "on the gate", "on the bias"], windows
        ),
        Table("Derived scales", ["scale", "value"], scales),
        Table("The model's assumptions", ["assumption", "measure", "value", "wanted", ""], checks),
    ]
