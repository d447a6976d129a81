"""The six equations in time, the exact orbits, and hysteresis."""

import numpy as np

from ... import Model, evolve, fixed_points, limit_cycles, periodic_orbit
from ...charts import PALETTE, Axis, Chart, Figure, Series, Table, broken, figures, spans
from ...charts.words import ranges
from ...inputs import Array, Number
from ...meanfield.cycles import diagram
from ...meanfield.dynamics import PeriodicOrbit, Trajectory, envelope
from ..base import Drawing, Lesson, Slider, option
from ..common.cycles import DETUNING, FIGURE_4, KINDS, about_cycles, branch_series, detuning_range

_MOST_ORBITS, _STEPS, _TIME = 9, 161, "time Γt"
_START = Slider(0.01, 100)
_HEADER = ["averaged A/x_s", "exact A/x_s", "difference", "period·ω/2π", "largest multipliers", ""]


def _outline(t: Array, y: Array, bins: int = 1500) -> tuple[Array, Array]:
    """The highest and lowest sample in each bin, which draw the same picture as all of them."""
    size = len(t) // bins
    if size < 3:
        return t, y
    table = y[: len(y) // size * size].reshape(-1, size)
    index = np.sort([table.argmin(axis=1), table.argmax(axis=1)], axis=0).T
    index = (index + size * np.arange(len(table))[:, None]).ravel()
    return t[index], y[index]


def _last_periods(run: Trajectory, count: float) -> Array:
    return np.asarray(run.t >= run.t[-1] - count * 2 * np.pi / run.model.omega)


def _amplitudes(runs: list[Trajectory], t: Array, envelopes: list[Array]) -> Chart:
    series = [
        Series(f"from A = {figures(run.amplitude[0])}", *_outline(run.t, run.amplitude), c, "thin")
        for run, c in zip(runs, PALETTE, strict=False)
    ]
    series.append(Series("averaged envelope", broken([t, t]), broken(envelopes), "red", "dashed"))
    caption = "The size of the swing in two runs, and what averaging over a period predicts."
    return Chart.of("Amplitude from two starts", _TIME, "amplitude A/x_s", series, caption)


def _motion(run: Trajectory, t: Array, averaged: Array) -> list[Chart]:
    edges = fixed_points(run.model)[0].x + broken([averaged, -averaged])
    motion = [
        Series("six equations", *_outline(run.t, run.x), style="thin"),
        Series("averaged envelope", broken([t, t]), edges, "red", "dashed"),
    ]
    late = _last_periods(run, 2) & (np.arange(len(run.t))[::-1] < 8000)
    names = {"alpha": "α", "beta": "β", "p1": "p₁", "p2": "p₂"}
    charge = [
        Series(label, run.t[late], getattr(run, name)[late], colour)
        for (name, label), colour in zip(names.items(), PALETTE, strict=False)
    ]
    title, caption = f"Motion from A = {figures(run.amplitude[0])}", "The island's last swings."
    return [
        Chart.of(title, _TIME, "position x/x_s", motion, "The position throughout the first run."),
        Chart.of("The charge at its end", _TIME, "coherence and populations", charge, caption),
    ]


def _portrait(runs: list[Trajectory], orbits: list[PeriodicOrbit]) -> Chart:
    omega, series = runs[0].model.omega, []
    for run, colour in zip(runs, PALETTE, strict=False):
        start = slice(0, 3000 * (step := max(1, int(2 * np.pi / (omega * run.t[1]) / 48))), step)
        label = f"from A = {figures(run.amplitude[0])}"
        series.append(Series(label, run.x[start], run.v[start] / omega, colour, "thin"))
    for stable, label, *look in KINDS:
        paths = [orbit.trajectory for orbit in orbits if orbit.stable == stable]
        x, v = broken([p.x[::10] for p in paths]), broken([p.v[::10] for p in paths])
        series.append(Series(label.replace("cycle", "orbit"), x, v / omega, *look))
    edge = Axis.around("", 0, *(np.hypot(s.x, s.y) for s in series)).high
    x_axis, v_axis = Axis("position x/x_s", -edge, edge), Axis("velocity v/ωx_s", -edge, edge)
    caption = "The start of each run, spiralling between the exact periodic orbits."
    return Chart.of("Phase portrait", x_axis, v_axis, series, caption, shape="square")


def _hysteresis(model: Model) -> tuple[Chart, list[tuple[float, float]]]:
    common = model.replace(detuning=0, n_thermal=0)
    low, high = detuning_range(common)
    found = diagram(common, "detuning", tuple(np.linspace(low, high, _STEPS).tolist()))
    series = [
        branch_series(found.branches, True, "stable cycles", "grey", "thin"),
        branch_series(found.branches, False, "unstable cycles", "grey", "dotted"),
        Series("ΔE rising", found.values, found.up, "blue"),
        Series("ΔE falling", found.values, found.down, "orange", "dashed"),
    ]
    top = Axis.around("", 0, 1, series[0].y).high
    x, y = Axis(DETUNING, low, high), Axis("quanta n", -top / 40, top)
    caption = "Where the two sweeps differ, the state depends on its past: that is hysteresis."
    chart = Chart.of("A slow sweep of the detuning, from rest", x, y, series, caption)
    return chart, spans(found.values, found.up != found.down)


def _orbit(model: Model, amplitude: float) -> tuple[PeriodicOrbit | None, list[str]]:
    try:
        orbit = periodic_orbit(model, amplitude)
    except ValueError:
        return None, [figures(amplitude, 5), "none found", "", "", "", ""]
    difference = figures(100 * (amplitude / orbit.amplitude - 1), 2) + " %"
    period = figures(orbit.period * model.omega / (2 * np.pi), 6)
    multipliers = ", ".join(figures(size, 5) for size in abs(orbit.multipliers[:3]))
    row = [figures(amplitude, 5), figures(orbit.amplitude, 5), difference, period, multipliers]
    return orbit, [*row, "stable" if orbit.stable else "unstable"]


class Dynamics(Lesson):
    """Runs in time, exact orbits and hysteresis."""

    amplitude: Number = option(7.0, "first start A/x_s", ge=0)
    second_amplitude: Number = option(9.0, "second start A/x_s", ge=0)
    duration: Number = option(1500.0, "duration Γt", ge=1e-6)

    main = ("amplitude", "second_amplitude", "duration", "detuning", "kappa", "gamma_ext")
    controls = {"amplitude": _START, "second_amplitude": _START, "duration": Slider(10, 1e4)}
    presets = {
        "Two starts, two cycles": {},
        "Growth onto a cycle": {"amplitude": 0.1, "second_amplitude": 7, "duration": 250},
        "Ring-down": {"detuning": 0.1, "amplitude": 4, "second_amplitude": 2, "duration": 150},
        "Rest or a far cycle": FIGURE_4
        | {"detuning": -0.45, "amplitude": 12, "second_amplitude": 22, "duration": 3000},
    }

    def draw(self, model: Model) -> Drawing:
        yield None
        starts, t = (self.amplitude, self.second_amplitude), np.linspace(0, self.duration, 300)
        runs = [evolve(model, start, self.duration) for start in starts]
        envelopes = [envelope(model, start, t) for start in starts]
        ends = [float(run.amplitude[_last_periods(run, 1)].mean()) for run in runs]
        reached = f"{figures(ends[0], 3)} and {figures(ends[1], 3)} x_s"
        findings = [
            f"After Γt = {figures(self.duration)}, the runs from A = {figures(starts[0])} and "
            f"{figures(starts[1])} have reached A = {reached}."
        ]
        tabs = {
            "Two runs": [_amplitudes(runs, t, envelopes), _portrait(runs, [])],
            "Motion": _motion(runs[0], t, envelopes[0]),
        }
        yield Figure(tabs | {"Hysteresis": []}, findings, pending="the exact orbits")

        cycles = limit_cycles(model)
        attempts = [_orbit(model, cycle.amplitude) for cycle in cycles[:_MOST_ORBITS]]
        orbits = [orbit for orbit, _ in attempts if orbit]
        sweep, loops = _hysteresis(model)
        tabs |= {"Two runs": [tabs["Two runs"][0], _portrait(runs, orbits)], "Hysteresis": [sweep]}
        verdict = f"disagree for ΔE/eV_ds {ranges(loops, 2)}" if loops else "agree all the way"
        findings.append(f"Slow sweeps of the detuning up and down {verdict}.")
        first = f", the first {_MOST_ORBITS}" if len(cycles) > _MOST_ORBITS else ""
        tables = [Table(f"Exact periodic orbits{first}", _HEADER, [row for _, row in attempts])]
        numbers = {
            "final_amplitudes": ends,
            "orbit_amplitudes": [orbit.amplitude for orbit in orbits],
            "orbit_stable": [orbit.stable for orbit in orbits],
            "hysteresis": loops,
        }
        own = Figure(tabs, findings, tables, (), numbers, {"final amplitudes": reached})
        yield own | about_cycles(model, cycles)
