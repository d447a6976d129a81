"""The six equations in time, the exact orbits, and hysteresis."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...charts import PALETTE, Axis, Chart, Figure, Series, Table, broken, spans
from ...charts.words import listed, ranges
from ...errors import SolverLimitError
from ...formatting import format_number
from ...inputs import Number
from ...meanfield.branches import Diagram, diagram
from ...meanfield.cycles import limit_cycles
from ...meanfield.dynamics import fastest_frequency, sample_count
from ...meanfield.equations import fixed_points
from ...meanfield.orbits import PeriodicOrbit, periodic_orbit
from ...model import Model
from ...parallel.cache import cached
from ..base import Drawing, Lesson, Slider, option
from ..common.cycles import (
    DETUNING,
    FIGURE_4,
    KINDS,
    Cycles,
    about_cycles,
    branch_series,
    detuning_range,
)
from .runs import Run, averaged_run, exact_run

_ORBITS_SOUGHT = 9
_ORBIT_STRIDE = 10  # of an orbit's samples, in the portrait
_SWEEP_STEPS = 161
_SLOW_RUNS = 40_000  # radians of the fastest motion, which take about half a second to integrate
_TIME = "time Γt"


class Dynamics(Lesson):
    """Runs in time, exact orbits and hysteresis."""

    amplitude: Number = option(7.0, "first start A/x_s", ge=0)
    second_amplitude: Number = option(9.0, "second start A/x_s", ge=0)
    duration: Number = option(1500.0, "duration Γt", ge=1e-6)

    main = ("amplitude", "second_amplitude", "duration", "detuning", "kappa", "gamma_ext")
    controls = {
        "amplitude": Slider(0.01, 100),
        "second_amplitude": Slider(0.01, 100),
        "duration": Slider(10, 1e4),
    }
    presets = {
        "Two starts, two cycles": {},
        "Growth onto a cycle": {"amplitude": 0.1, "second_amplitude": 7, "duration": 250},
        "Ring-down": {"detuning": 0.1, "amplitude": 4, "second_amplitude": 2, "duration": 150},
        "Rest or a far cycle": {
            **FIGURE_4,
            "detuning": -0.45,
            "amplitude": 12,
            "second_amplitude": 22,
            "duration": 3000,
        },
    }

    def check(self, model: Model) -> None:
        """Refuse also a run that is too long."""
        super().check(model)
        sample_count(model, max(self.amplitude, self.second_amplitude), self.duration)

    def draw(self, model: Model) -> Drawing:
        yield None
        starts = (self.amplitude, self.second_amplitude)
        theory = _averaged_theory(model, starts, self.duration)
        if self.duration * sum(fastest_frequency(model, start) for start in starts) > _SLOW_RUNS:
            yield _figure(theory, runs=theory.runs, searches=[], pending="the six equations")

        runs = [exact_run(model, start, self.duration) for start in starts]
        yield _figure(theory, runs=runs, searches=[], pending="the exact orbits")

        searches = [_search(model, cycle.amplitude) for cycle in theory.cycles[:_ORBITS_SOUGHT]]
        yield _figure(theory, runs=runs, searches=searches)


class _Theory(NamedTuple):
    """All that the averaged theory says."""

    model: Model
    duration: float
    rest_position: float
    cycles: Cycles
    runs: Sequence[Run]
    sweep: Diagram  # along the detuning


class _Search(NamedTuple):
    """The amplitude of an averaged cycle, and the exact orbit near it if there is one."""

    averaged: float
    orbit: PeriodicOrbit | None


def _averaged_theory(model: Model, starts: Sequence[float], duration: float) -> _Theory:
    # The sweep depends on neither field, so a change of them finds it in the cache.
    swept = model.replace(detuning=0, n_thermal=0)
    detunings = np.linspace(*detuning_range(swept), _SWEEP_STEPS)
    return _Theory(
        model=model,
        duration=duration,
        rest_position=fixed_points(model)[0].x,
        cycles=limit_cycles(model),
        runs=[averaged_run(model, start, duration) for start in starts],
        sweep=diagram(swept, "detuning", tuple(detunings.tolist())),
    )


@cached
def _search(model: Model, amplitude: float) -> _Search:
    try:
        return _Search(amplitude, periodic_orbit(model, amplitude))
    except SolverLimitError:
        return _Search(amplitude, None)


def _figure(
    theory: _Theory, runs: Sequence[Run], searches: Sequence[_Search], pending: str = ""
) -> Figure:
    orbits = [search.orbit for search in searches if search.orbit]
    loops = spans(theory.sweep.values, theory.sweep.up != theory.sweep.down)
    final_amplitudes = [run.final_amplitude for run in runs]
    reached = f"{listed(final_amplitudes)} x_s"

    starts = " and ".join(format_number(run.start, digits=4) for run in runs)
    verb = "have reached" if runs[0].exact else "reach, in the averaged approximation,"
    answer = (
        f"After Γt = {format_number(theory.duration, digits=4)}, the runs from A = {starts} "
        f"{verb} A = {reached}."
    )
    own = Figure(
        tabs={
            "Two runs": [_amplitude_chart(theory, runs), _portrait(theory.model, runs, orbits)],
            "Motion": [_position_chart(theory, runs[0]), _island_chart(runs[0])],
            "Hysteresis": [_sweep_chart(theory.sweep)],
        },
        findings=[_about_hysteresis(theory.sweep, loops)],
        tables=[_orbit_table(theory, searches)],
        numbers={
            "final_amplitudes": final_amplitudes,
            "orbit_amplitudes": [orbit.amplitude for orbit in orbits],
            "orbit_stable": [orbit.stable for orbit in orbits],
            "hysteresis": loops,
        },
        headline={"final amplitudes": reached},
    )
    cycles = about_cycles(theory.model, theory.cycles)
    return Figure.of(answer=answer, parts=[own, cycles], pending=pending)


def _about_hysteresis(sweep: Diagram, loops: Sequence[tuple[float, float]]) -> str:
    if not loops:
        return "Slow sweeps of the detuning up and down agree all the way."
    sentence = f"Slow sweeps of the detuning up and down disagree for ΔE/eV_ds {ranges(loops, 2)}"
    for edge in (loops[0][0], loops[-1][1]):
        if edge in (sweep.values[0], sweep.values[-1]):
            sentence += f", and the loop goes on past the sweep's end at {format_number(edge)}"
    return f"{sentence}."


def _label(run: Run) -> str:
    label = f"from A = {format_number(run.start, digits=4)}"
    return label if run.exact else f"{label}, approximate"


def _amplitude_chart(theory: _Theory, runs: Sequence[Run]) -> Chart:
    series = [
        Series(_label(run), run.amplitude.x, run.amplitude.y, colour, "thin")
        for run, colour in zip(runs, PALETTE, strict=False)
    ]
    t = broken([run.amplitude.x for run in theory.runs])
    envelopes = broken([run.amplitude.y for run in theory.runs])
    return Chart.of(
        title="Amplitude from two starts",
        x=_TIME,
        y="amplitude A/x_s",
        series=[*series, Series("averaged envelope", t, envelopes, "red", "dashed")],
        caption="The size of the swing in two runs, and what averaging over a period predicts.",
    )


def _portrait(model: Model, runs: Sequence[Run], orbits: Sequence[PeriodicOrbit]) -> Chart:
    series = [
        Series(_label(run), run.spiral.x, run.spiral.y, colour, "thin")
        for run, colour in zip(runs, PALETTE, strict=False)
    ]
    for kind in KINDS:
        paths = [orbit.trajectory for orbit in orbits if orbit.stable == kind.stable]
        x = broken([path.x[::_ORBIT_STRIDE] for path in paths])
        v = broken([path.v[::_ORBIT_STRIDE] for path in paths])
        label = kind.label.replace("cycle", "orbit")
        series.append(Series(label, x, v / model.omega, kind.colour, kind.style))

    edge = Axis.around("", 0, *(np.hypot(each.x, each.y) for each in series)).high
    return Chart.of(
        title="Phase portrait",
        x=Axis("position x/x_s", -edge, edge),
        y=Axis("velocity v/ωx_s", -edge, edge),
        series=series,
        caption="The start of each run, spiralling between the exact periodic orbits.",
        shape="square",
    )


def _position_chart(theory: _Theory, first_run: Run) -> Chart:
    t, envelope = theory.runs[0].amplitude
    edges = theory.rest_position + broken([envelope, -envelope])
    return Chart.of(
        title=f"Motion from A = {format_number(first_run.start, digits=4)}",
        x=_TIME,
        y="position x/x_s",
        series=[
            Series("six equations", first_run.position.x, first_run.position.y, style="thin"),
            Series("averaged envelope", broken([t, t]), edges, "red", "dashed"),
        ],
        caption="The position throughout the first run.",
    )


def _island_chart(run: Run) -> Chart:
    variables = zip(("α", "β", "p₁", "p₂"), run.late_island, PALETTE, strict=False)
    return Chart.of(
        title="The charge at its end" if run.exact else "The charge at its end, approximate",
        x=_TIME,
        y="coherence and populations",
        series=[Series(name, run.late_t, values, colour) for name, values, colour in variables],
        caption="The island's last swings.",
    )


def _sweep_chart(sweep: Diagram) -> Chart:
    stable = branch_series(sweep.branches, True, "stable cycles", "grey", "thin")
    unstable = branch_series(sweep.branches, False, "unstable cycles", "grey", "dotted")
    rising = Series("ΔE rising", sweep.values, sweep.up, "blue")
    falling = Series("ΔE falling", sweep.values, sweep.down, "orange", "dashed")
    top = Axis.around("", 0, 1, stable.y).high
    return Chart.of(
        title="A slow sweep of the detuning, from rest",
        x=Axis(DETUNING, sweep.values[0], sweep.values[-1]),
        y=Axis("quanta n", -top / 40, top),  # so that rest lies clear of the axis
        series=[stable, unstable, rising, falling],
        caption="Where the two sweeps differ, the state depends on its past: that is hysteresis.",
    )


def _orbit_table(theory: _Theory, searches: Sequence[_Search]) -> Table:
    title = "Exact periodic orbits"
    if len(theory.cycles) > _ORBITS_SOUGHT:
        title += f", the first {_ORBITS_SOUGHT}"
    header = ["averaged A/x_s", "exact A/x_s", "difference", "period·ω/2π", "largest multipliers"]
    return Table(title, [*header, ""], [_orbit_row(theory.model, search) for search in searches])


def _orbit_row(model: Model, search: _Search) -> list[str]:
    averaged = format_number(search.averaged, digits=5)
    orbit = search.orbit
    if orbit is None:
        return [averaged, "none found", "", "", "", ""]
    return [
        averaged,
        format_number(orbit.amplitude, digits=5),
        format_number(100 * (search.averaged / orbit.amplitude - 1), "%", 2),
        format_number(orbit.period * model.omega / (2 * np.pi), digits=6),
        ", ".join(format_number(size, digits=5) for size in abs(orbit.multipliers[:3])),
        "stable" if orbit.stable else "unstable",
    ]
