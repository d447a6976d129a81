"""The paper's figure 6, for any device: will it oscillate, switch, and be seen to?"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from .. import Device, Model
from ..charts import PALETTE, Axis, Chart, Figure, Series, Shade, Table, figures, upright
from ..charts.words import count, listed, ranges
from ..formatting import prefixed
from ..laboratory.assumptions import thermal_spread
from ..laboratory.outlook import joined
from ..laboratory.verdict import Verdict, Window, verdict, without_drift
from .base import Drawing, Lesson, option
from .common.cycles import amplitude_grid, gain_chart
from .common.devices import CONTROLS, NAIK, failures, si

_QUICK_KAPPA = 1e-5  # with more coupling the cycles reach far, and take too long to wait for
_ANSWERS = {
    "": ", and can be seen to switch between two states",
    "drift": " and switches between two states, but charge noise would hide the switching",
    "unknown": "",
}
_OBSTACLES = {
    "alone": "there is only one state",
    "uneven": "one state takes over 99 % of the time",
    "slow": "a state lasts over an hour",
    "faint": "the jumps are too brief or too small to stand out of the current's noise",
}
_REMEDIES = {
    "alone": "a higher Q, with a more negative ΔE or a higher frequency",
    "uneven": "another ΔE",
    "slow": "a higher temperature, or more gate voltage with a lower Q",
    "faint": "a lower temperature, or less gate voltage with a higher Q",
}
METHODS = {False: "diffusion approximation", True: "master equation"}
_CAPTIONS = {
    "occupation": "The time spent in each state. Switching needs two of them to share it.",
    "lifetimes": "How long a stay in each state lasts. Both use the diffusion approximation.",
}


def _quiet(window: Window) -> str:
    return f"a charge noise below {si(window.charge / 2, 'e', 2)}"


def _stillness(what: str, window: Window) -> str:
    bias = f", {si(window.bias, 'V', 2)} on the bias" if window.bias > 0 else ""
    return (
        f"{what} for a detuning ΔE of {si(window.low, 'J')} to {si(window.high, 'J')}, so the "
        f"offset charge must stay in a window of {si(window.charge, 'e', 2)} "
        f"({si(window.gate, 'V', 2)} on the gate{bias})."
    )


def _switching(found: Verdict, unknown: str) -> str:
    """What stands in the way, and what would have to change."""
    window, obstacle, seen = found.switching, found.obstacle, found.q_for_switching
    if obstacle == "unknown":
        return f"Whether its switching could be seen is {unknown}."
    if window and obstacle in _ANSWERS:
        noise = si(found.device.charge_noise, "e", 2)
        return f"To be seen, the switching needs {_quiet(window)}, and this device has {noise}."
    text = f"Switching cannot be seen because {_OBSTACLES[obstacle]}"
    changes = [f"Q {ranges(seen)} with a very still gate"] * bool(seen)
    changes += [f"a retuned gate with {_quiet(window)}"] if window else []
    several = found.outlook.ranges(2, with_rest=True)
    if not changes and several and found.scans and (there := found.scans[0].obstacles):
        obstacle = "slow" if "slow" in there else there[-1]
        text += f"; where states coexist, at Q {ranges(several[:1])}, {_OBSTACLES[obstacle]}"
    return f"{text}: it would take {', or '.join(changes) or _REMEDIES[obstacle]}."


def _details(found: Verdict) -> Iterator[str]:
    outlook, window = found.outlook, found.switching
    windows = {"It starts by itself": found.oscillation, "It switches": window}
    yield from (_stillness(what, each) for what, each in windows.items() if each)
    limit, two = figures(outlook.q_limit, 3), ranges(outlook.ranges(2))
    cycles = "at least " * (not outlook.complete) + count(len(found.stable), "stable limit cycle")
    yield f"It has {cycles}. Up to Q = {limit}, two or more coexist {two or 'nowhere'}."
    pairs = pairwise(found.stable)
    if steps := [(b.amplitude - a.amplitude, b.current - a.current) for a, b in pairs]:
        (gap, step), spread = min(steps), si(thermal_spread(found.device), "m")
        yield (
            f"The closest two are {si(gap, 'm')} apart, against a thermal spread of {spread}, and "
            f"their currents differ by {si(abs(step), 'A')}."
        )
    if scanned := ranges(joined([(scan.q[0], scan.q[-1]) for scan in found.scans])):
        rest, seen = ranges(outlook.beside_focus()[1]), ranges(found.q_for_switching)
        more = rest and f" States also coexist {rest}: set Q there to scan it."
        yield f"Q was scanned {scanned}: a still gate shows switching {seen or 'nowhere'}.{more}"
    if window and window.clear < 0.95 * window.charge:
        yield f"The jumps show above the shot noise in {si(window.clear, 'e', 2)} of the window."


def _name(label: int) -> str:
    return f"cycle {label}" if label else "rest"


def _gain_chart(found: Verdict) -> Chart:
    """The paper's figure 6, with lengths in metres and times in seconds."""
    device, outlook = found.device, found.outlook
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


def _switching_charts(found: Verdict) -> list[Chart]:
    """Occupation and lifetime against Q, for the five fullest wells."""
    scan, q = found.scans[0], found.device.quality_factor
    x, here = Axis("quality factor Q", *scan.q[[0, -1]]), [q] * bool(scan.q[0] <= q <= scan.q[-1])
    main = np.sort(np.argsort(-np.nan_to_num(scan.occupation).max(axis=1))[:5])
    seen = [span for span in found.q_for_switching if span[1] > x.low]
    shades = [Shade("visible with a still gate", seen, "blue")]
    seconds = Axis.around("lifetime, in s", 1, scan.lifetimes[main].clip(1e-12, 9e8), log=True)
    charts, shares = [], Axis("share of time", -0.03, 1.03)
    for field, y in (("occupation", shares), ("lifetimes", seconds)):
        series = [
            Series(_name(label), scan.q, row, PALETTE[(label - 1) % 5 if label else 5])
            for label, row in zip(scan.labels[main], getattr(scan, field)[main], strict=True)
        ]
        series.append(upright("this device", here))
        for exact in found.states[1:] if here else ():
            values = np.minimum(getattr(exact, field), 1e300)
            series.append(Series(METHODS[True], here * len(values), values, "red", "diamond"))
        chart = Chart.of(field.capitalize(), x, y, series, _CAPTIONS[field], shades=shades)
        charts.append(replace(chart, click=lambda x, _: {"quality_factor": x}))
    return charts


def _tables(found: Verdict) -> list[Table]:
    device, model = found.device, found.outlook.model
    labels = found.outlook.label(np.array([cycle.quanta for cycle in found.cycles]))
    cycles = []
    for c, n in zip(found.cycles, labels, strict=True):
        kind = f"stable: {_name(n)}" if c.stable else "unstable"
        cycles.append([kind, si(c.amplitude, "m", 4), figures(c.quanta), si(c.current, "A", 4)])
    states = [
        [METHODS[s.exact], _name(n), figures(share, 3), si(life, "s", 2), si(i, "A", 4)]
        for s in found.states
        for n, share, life, i in zip(s.labels, s.occupation, s.lifetimes, s.current, strict=True)
    ]
    rough = " (a well is shallow, so lifetimes are rough)" * any(s.rough for s in found.states)
    scales = [
        ["tunnel rate Γ = V_ds/eR", si(device.tunnel_rate, "1/s", 4)],
        ["shift per electron x_s", si(device.x_s, "m", 4)],
        ["thermal spread √(k_B T/mω²)", si(thermal_spread(device), "m")],
        *([str(Model.model_fields[field].description), figures(value)] for field, value in model),
    ]
    checks = [
        [a.name, a.measure, figures(a.value, 2), f"< {a.limit:g}", "holds" if a.holds else "FAILS"]
        for a in found.assumptions
    ]
    return [
        Table("Limit cycles, by peak of the gain", ["", "amplitude", "quanta", "current"], cycles),
        Table(f"States at this Q{rough}", ["by", "", "share", "lifetime", "current"], states),
        Table("Derived scales", ["scale", "value"], scales),
        Table("The model's assumptions", ["assumption", "measure", "value", "wanted", ""], checks),
    ]


def _figure(found: Verdict, pending: str = "", unknown: str = "left out") -> Figure:
    device, outlook, one = found.device, found.outlook, found.outlook.ranges(1)
    motion = "oscillates only after a kick" if found.stable else "stays at rest"
    motion = "oscillates by itself" if found.starts else motion
    hidden = ", but cannot be seen to switch between states" * bool(found.stable)
    needed = f"above {figures(one[0][0], 3) if one else figures(outlook.q_limit, 3) + ', if any'}"
    wide, narrow, noise = found.oscillation, found.switching, device.charge_noise
    starts = f", and it starts reliably with {_quiet(wide)}" if wide and found.starts else ""
    findings = [
        f"At a quality factor Q of {figures(device.quality_factor)} this resonator "
        f"{motion}{_ANSWERS.get(found.obstacle, hidden)}.",
        f"At this setting of its gate, oscillation needs a Q {needed}{starts}.",
        _switching(found, unknown),
        *_details(found),
    ]
    searched = "switching window" not in found.left_out
    numbers = {
        "stable_cycles": len(found.stable),
        "q_for_one_cycle": one[0][0] if one else None,
        "q_for_two_cycles": outlook.ranges(2),
        "q_for_switching": found.q_for_switching,
        "amplitudes_m": [cycle.amplitude for cycle in found.stable],
        "currents_A": [cycle.current for cycle in found.stable],
        "occupation": found.states[-1].occupation.tolist() if found.states else [],
        "lifetimes_s": found.states[-1].lifetimes.tolist() if found.states else [],
        "assumptions_hold": all(check.holds for check in found.assumptions),
        "gate_charge_window": narrow.charge if narrow else 0.0 if searched else None,
        "switching_visible": not found.obstacle,
        "oscillation_charge_window": wide.charge if wide else 0.0,
        "left_out": [*found.left_out],
    }
    none = "no window" if searched else "unknown"
    headline = {
        "the resonator": motion,
        "quality factor needed to oscillate": needed,
        "amplitude": listed([si(cycle.amplitude, "m") for cycle in found.stable], 3) or "none",
        "switching can be seen": {"": "yes", "unknown": "unknown"}.get(found.obstacle, "no"),
        "charge noise, the gate's random drift": si(noise, "e", 2),
        "noise that oscillation allows": si(wide.charge / 2, "e", 2) if wide else "no window",
        "noise that switching allows": si(narrow.charge / 2, "e", 2) if narrow else none,
    }
    limits = f"These are left out, since they pass the solver's limits: {listed(found.left_out)}."
    warnings = failures(found.assumptions) + [limits] * bool(found.left_out and not pending)
    warnings += found.warnings
    tabs = {"Gain and loss": [_gain_chart(found)]}
    tabs |= {"Switching": _switching_charts(found)} if found.scans else {}
    return Figure(tabs, findings, _tables(found), warnings, numbers, headline, pending)


class Feasibility(Lesson):
    """The paper's figure 6 for any `Device`, with a verdict."""

    exact: bool = option(False, "exact master equation")

    subject = Device()
    main = ("quality_factor", "temperature", "gate_voltage", "detuning_energy", "charge_noise")
    controls = CONTROLS
    presets = {
        "The paper's 100 MHz proposal": {},
        "The same, where it switches": {"quality_factor": 2.68e4},
        "A carbon nanotube": {"mass": 5e-21, "quality_factor": 1e5},
        "Naik et al. (mass, gate, Q, T and ΔE assumed)": NAIK | {"detuning_energy": "-20 µeV"},
    }
    buttons = {"Run the exact master equation": {"exact": True}}
    resets = {"exact": list(Device.model_fields)}  # a slider must not start seconds of work

    def draw(self, device: Device) -> Drawing:
        if device.model.kappa > _QUICK_KAPPA:
            yield None
        yield _figure(without_drift(device, hurry=True), "the rest of the verdict", "still to come")
        if self.exact:
            yield _figure(verdict(device), "the exact master equation")
        yield _figure(verdict(device, self.exact))
