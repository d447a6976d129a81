"""The six equations in time, the exact orbits, and hysteresis."""

import functools
from collections.abc import Iterator

import numpy as np
from pydantic import Field

from ..charts.figure import Figure, Table
from ..charts.spec import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PALETTE,
    RED,
    Axis,
    Chart,
    Series,
    broken,
    figures,
    spans,
)
from ..inputs import Array, Number
from ..meanfield.branches import connect, follow, scan
from ..meanfield.cycles import LimitCycle, limit_cycles
from ..meanfield.dynamics import PeriodicOrbit, Trajectory, envelope, evolve, periodic_orbit
from ..meanfield.equations import fixed_points
from ..model import Model
from .base import Lesson, ranges
from .cycle_charts import branch_series, caveats, cycles_sentence, detuning_range

_MOST_ORBITS = 9
TIME = "time Γt"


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


def _time_charts(runs: list[Trajectory]) -> list[Chart]:
    first, model = runs[0], runs[0].model
    t, rest = np.linspace(0, first.t[-1], 300), fixed_points(model)[0].x
    starts = [float(run.amplitude[0]) for run in runs]
    envelopes = [envelope(model, start, t) for start in starts]
    time = Axis(TIME, 0, t[-1])
    motion = [
        Series("six equations", *_outline(first.t, first.x), BLUE, "thin"),
        Series(
            "averaged envelope",
            broken([t, t]),
            rest + broken([envelopes[0], -envelopes[0]]),
            RED,
            "dashed",
        ),
    ]
    sizes = [
        Series(f"from A = {figures(start)}", *_outline(run.t, run.amplitude), colour, "thin")
        for run, start, colour in zip(runs, starts, PALETTE, strict=False)
    ]
    sizes.append(Series("averaged envelope", broken([t, t]), broken(envelopes), RED, "dashed"))
    late = _last_periods(first, 2) & (np.arange(len(first.t))[::-1] < 8000)
    names = {"alpha": "α", "beta": "β", "p1": "p₁", "p2": "p₂"}
    charge = [
        Series(label, first.t[late], getattr(first, name)[late], colour)
        for (name, label), colour in zip(names.items(), PALETTE, strict=False)
    ]
    return [
        Chart(
            f"Motion from A = {figures(starts[0])}",
            time,
            Axis.around("position x/x_s", *(s.y for s in motion)),
            motion,
        ),
        Chart(
            "Amplitude from two starts",
            time,
            Axis.around("amplitude A/x_s", 0, *(s.y for s in sizes)),
            sizes,
        ),
        Chart(
            "The charge at the end of the first run",
            Axis(TIME, first.t[late][0], t[-1]),
            Axis.around("coherence and populations", *(s.y for s in charge)),
            charge,
        ),
    ]


def _portrait(runs: list[Trajectory], orbits: list[PeriodicOrbit]) -> Chart:
    omega, series = runs[0].model.omega, []
    for run, colour in zip(runs, PALETTE, strict=False):
        step = max(1, int(2 * np.pi / (omega * run.t[1]) / 48))
        x, v = run.x[::step][:3000], run.v[::step][:3000]
        series.append(
            Series(
                f"start of the run from {figures(run.amplitude[0])}", x, v / omega, colour, "thin"
            )
        )
    for stable in (True, False):
        paths = [orbit.trajectory for orbit in orbits if orbit.stable == stable]
        x, v = broken([p.x[::10] for p in paths]), broken([p.v[::10] for p in paths])
        label = "stable orbit" if stable else "unstable orbit"
        series.append(
            Series(label, x, v / omega, GREEN if stable else RED, "solid" if stable else "dashed")
        )
    edge = Axis.around("", 0, *(np.hypot(s.x, s.y) for s in series)).high
    return Chart(
        "Phase portrait",
        Axis("position x/x_s", -edge, edge),
        Axis("velocity v/ωx_s", -edge, edge),
        series,
        shape="square",
    )


@functools.lru_cache(maxsize=4)
def _hysteresis(model: Model) -> tuple[Chart, list[tuple[float, float]]]:
    low, high = detuning_range(model)
    columns = scan(lambda value: model.replace(detuning=value), np.linspace(low, high, 161))
    detuning, branches = np.array([column.value for column in columns]), connect(columns)
    up, down = follow(columns), follow(columns[::-1])[::-1]
    series = [
        branch_series(branches, True, "stable cycles", GREY, "thin"),
        branch_series(branches, False, "unstable cycles", GREY, "dotted"),
        Series("ΔE rising", detuning, up, BLUE),
        Series("ΔE falling", detuning, down, ORANGE, "dashed"),
    ]
    top = Axis.around("", 0, 1, series[0].y).high
    x, y = Axis("detuning ΔE/eV", low, high), Axis("quanta n", -top / 40, top)
    chart = Chart("A slow sweep of the detuning, from rest", x, y, series, shape="wide")
    return chart, spans(detuning, up != down)


def _orbit_row(model: Model, cycle: LimitCycle, orbit: PeriodicOrbit | None) -> list[str]:
    if not orbit:
        return [figures(cycle.amplitude, 5), "none found", "", "", "", ""]
    return [
        figures(cycle.amplitude, 5),
        figures(orbit.amplitude, 5),
        figures(100 * (cycle.amplitude / orbit.amplitude - 1), 2) + " %",
        figures(orbit.period * model.omega / (2 * np.pi), 6),
        ", ".join(figures(size, 5) for size in abs(orbit.multipliers[:3])),
        "stable" if orbit.stable else "unstable",
    ]


class Dynamics(Lesson):
    amplitude: Number = Field(default=7.0, ge=0, description="first start A/x_s")
    second_amplitude: Number = Field(default=9.0, ge=0, description="second start A/x_s")
    duration: Number = Field(default=1500.0, ge=1e-6, description="duration Γt")

    def draw(self, model: Model) -> Iterator[Figure | None]:
        yield None
        runs = [evolve(model, a, self.duration) for a in (self.amplitude, self.second_amplitude)]
        cycles, orbits, rows = limit_cycles(model), [], []
        for cycle in cycles[:_MOST_ORBITS]:
            try:
                orbits.append(periodic_orbit(model, cycle.amplitude))
                rows.append(_orbit_row(model, cycle, orbits[-1]))
            except ValueError:
                rows.append(_orbit_row(model, cycle, None))
        ends = [float(run.amplitude[_last_periods(run, 1)].mean()) for run in runs]
        sweep, loops = _hysteresis(model.replace(detuning=0, n_thermal=0))
        motion, sizes, charge = _time_charts(runs)
        findings = [
            f"After Γt = {figures(self.duration)}, the runs from A = {figures(self.amplitude)} and "
            f"{figures(self.second_amplitude)} have reached A = {figures(ends[0], 3)} and "
            f"{figures(ends[1], 3)} x_s. {cycles_sentence(model, cycles)}",
            f"Slow sweeps up and down disagree for ΔE/eV {ranges(loops, 2)}: without noise, the "
            "state there depends on its past."
            if loops
            else "Slow sweeps of the detuning up and down agree over the range drawn.",
        ]
        header = [
            "averaged A/x_s",
            "exact A/x_s",
            "difference",
            "period·ω/2π",
            "largest |multipliers|",
            "",
        ]
        title = "Exact periodic orbits"
        if len(cycles) > _MOST_ORBITS:
            title += f", the first {_MOST_ORBITS}"
        numbers = {
            "final_amplitudes": ends,
            "orbit_amplitudes": [orbit.amplitude for orbit in orbits],
            "orbit_stable": [orbit.stable for orbit in orbits],
            "hysteresis": loops,
        }
        charts = [motion, sizes, charge, _portrait(runs, orbits), sweep]
        yield Figure(charts, findings, [Table(title, header, rows)], caveats(model), numbers)
