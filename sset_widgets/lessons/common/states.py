"""The state at a panel's chosen point: how it is found, and its charts and sentences.

A `Point` starts empty, may be given the diffusion approximation, and then gets the exact state and
the exact Wigner function. Its charts draw the best that it has.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...charts import Axis, Chart, Figure, Map, Series, broken, upright
from ...charts.words import listed
from ...errors import SolverLimitError
from ...formatting import format_number
from ...inputs import Array
from ...model import Model
from ...parallel.cache import cached
from ...quantum.state import SteadyState, quiet_state
from ...quantum.terms import Physics
from .approximation import LABEL, Approximation, approximations, marked
from .columns import peaks_at_zero, visible_peaks, work_of
from .cycles import KINDS, Cycles

State = SteadyState | Approximation | None  # None while there is neither

_QUICK_WORK = 5e5  # of `work_of`: the exact state is then there before anyone misses it
_SPARE_LEVELS = 40  # that a state needs beyond twice its largest cycle
_LEVELS_PER_THERMAL_QUANTUM = 20
_LEFT_OUT = 1e-4  # the probability beyond the right edge of a chart of P(n), ...
_LEFT_OUT_OF_LOG = 1e-8  # ... of a logarithmic one, ...
_LEFT_OUT_OF_WIGNER = 2e-3  # ... and of the Wigner function
_LOWEST_P = 1e-10  # on a logarithmic axis
_FEWEST_LEVELS = 6  # on the axis of n
_MOST_DOTS = 80  # levels that are marked one by one
_MOST_POINTS = 2000  # on a curve
_PIXELS = 241  # across the Wigner function
_EMPTY_EDGE = 5.0  # of its axes, while there is none
_NEGATIVE = 0.01  # a dip below zero by this share of the top is given a colour of its own
_MOST_RINGS = 40
_CIRCLE = np.exp(2j * np.pi * np.linspace(0, 1, 121))
_SQUEEZED = 1 - 1e-5  # a Fano factor below this is below 1 by more than its error

# A change of a panel's options, such as a logarithmic axis, must not solve its state again.
state_of = cached(quiet_state)


@dataclass(frozen=True, eq=False, kw_only=True)
class Wigner:
    """The Wigner function `values[p, x]` on a square grid."""

    grid: Array
    values: Array
    centre: float  # the x to which the island's mean charge pulls the resonator
    approximate: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Point:
    """What is known so far of the state at the chosen values."""

    model: Model
    state: State = None
    wigner: Wigner | None = None
    refusal: str = ""  # why there will be no exact state

    def with_approximation(self) -> "Point":
        """With the diffusion approximation, if that is within its own limits."""
        (state,) = approximations((self.model,))
        if state is None:
            return self
        return replace(self, state=state, wigner=_approximate_wigner(state))

    def with_exact_state(self, solve: Callable[[Model], SteadyState] | None = None) -> "Point":
        """With the exact state or, past the solver's limits, the reason and the approximation."""
        solve = solve or partial(state_of, physics=Physics(), levels=None)
        try:
            return replace(self, state=solve(self.model))
        except SolverLimitError as error:
            return replace(self.with_approximation(), refusal=str(error))

    def with_exact_wigner(self) -> "Point":
        """This needs a wider band than P(n) does, so it may be past a limit where P(n) is not."""
        if not isinstance(self.state, SteadyState):
            return self
        try:
            return replace(self, wigner=_exact_wigner(self.state))
        except SolverLimitError:
            return replace(self, wigner=self.with_approximation().wigner)


def looks_quick(model: Model, cycles: Cycles) -> bool:
    """Whether the exact state will come so soon that an approximation would only delay it."""
    largest_cycle = max((cycle.quanta for cycle in cycles), default=0)
    levels = 2 * largest_cycle + _LEVELS_PER_THERMAL_QUANTUM * model.n_thermal + _SPARE_LEVELS
    return work_of(model, levels) < _QUICK_WORK


def reach(quanta: Array, p: Array, left_out: float) -> float:
    """The n below which all but `left_out` of the probability lies."""
    below = np.cumsum(p * np.gradient(quanta))
    return float(quanta[min(int(np.count_nonzero(below < 1 - left_out)), len(quanta) - 1)])


def _wigner_grid(quanta: Array, p: Array) -> Array:
    edge = math.sqrt(2 * reach(quanta, p, _LEFT_OUT_OF_WIGNER)) + 2  # the vacuum is about 2 wide
    return np.linspace(-edge, edge, _PIXELS)


def _exact_wigner(state: SteadyState) -> Wigner:
    grid = _wigner_grid(np.arange(len(state.distribution)), state.distribution)
    mean_charge = state.populations @ [0, 1, 2]
    return Wigner(
        grid=grid,
        values=state.wigner(grid, grid),
        centre=-math.sqrt(2) * state.model.eta * mean_charge,
        approximate=False,
    )


def _approximate_wigner(state: Approximation) -> Wigner:
    """Each n spreads its probability evenly round the ring x² + p² = 2n."""
    grid = _wigner_grid(state.quanta, state.p)
    quanta = (grid**2 + grid[:, None] ** 2) / 2
    values = np.exp(np.interp(quanta, state.quanta, state.log_p, right=-np.inf))
    cell = (grid[1] - grid[0]) ** 2
    return Wigner(grid=grid, values=values / (values.sum() * cell), centre=0, approximate=True)


def distribution_chart(state: State, cycles: Cycles, log: bool = False, where: str = "") -> Chart:
    """P(n) with the mean field's cycles across it; empty axes while there is no state."""
    quanta: Array = np.zeros(0)
    p: Array = np.zeros(0)
    if isinstance(state, SteadyState):
        p = state.distribution
        quanta = np.arange(len(p))
    elif state is not None:
        p = state.p
        quanta = state.quanta

    tops = [_FEWEST_LEVELS, *(1.1 * cycle.quanta for cycle in cycles[-1:])]
    if state is not None:
        tops.append(reach(quanta, p, _LEFT_OUT_OF_LOG if log else _LEFT_OUT) + 2)
    top = max(tops)
    shown = np.flatnonzero(quanta <= top + 1)
    shown = shown[:: len(shown) // _MOST_POINTS + 1]

    approximate = isinstance(state, Approximation)
    if approximate:
        series = [Series(LABEL, quanta[shown], p[shown], "orange", "dashed")]
    else:
        series = [Series("P(n)", quanta[shown], p[shown])]
    dots = shown if top < _MOST_DOTS and not approximate else shown[:0]
    series.append(Series("", quanta[dots], p[dots], style="small"))
    for stable, label, colour, style in KINDS:
        places = [cycle.quanta for cycle in cycles if cycle.stable == stable]
        series.append(upright(label, places, colour, style))

    kind = "approximate" if approximate else "exact"
    return Chart.of(
        marked(f"P(n){where}", approximate),
        Axis("quanta n", 0, top),
        Axis("P(n)", _LOWEST_P, 1, log=True) if log else "P(n)",
        series,
        f"The {kind} probability of n quanta. Upright lines mark the mean field's cycles.",
    )


def wigner_chart(wigner: Wigner | None, cycles: Cycles, where: str = "") -> Chart:
    """The Wigner function, with the mean field's cycles as circles."""
    edge = float(wigner.grid[-1]) if wigner else _EMPTY_EDGE
    centre = wigner.centre if wigner else 0.0
    series = []
    for stable, label, colour, style in KINDS:
        sizes = [cycle.quanta for cycle in cycles[:_MOST_RINGS] if cycle.stable == stable]
        rings = [centre + math.sqrt(2 * quanta) * _CIRCLE for quanta in sizes]
        x = broken([ring.real for ring in rings])
        p = broken([ring.imag for ring in rings])
        series.append(Series(label, x, p, colour, style))
    return Chart.of(
        marked(f"Wigner function{where}", wigner is not None and wigner.approximate),
        Axis("position x", -edge, edge),
        Axis("momentum p", -edge, edge),
        series,
        "The state over position and momentum. A cycle, whose phase is unknown, is a ring.",
        map=_wigner_map(wigner) if wigner else None,
        shape="square",
    )


def _wigner_map(wigner: Wigner) -> Map:
    top = abs(wigner.values).max()
    if wigner.values.min() < -_NEGATIVE * top:
        return Map(wigner.grid, wigner.grid, wigner.values, Axis("W", -top, top), "RdBu_r")
    return Map(wigner.grid, wigner.grid, wigner.values, Axis("W", 0, top), "Blues")


def about_point(point: Point) -> Figure:
    """The sentence, numbers and warnings for the best state that the point has."""
    about = Figure()
    if isinstance(point.state, SteadyState):
        about = _about_state(point.state)
    elif point.state is not None:
        about = _about_approximation(point.state)
    if not point.refusal:
        return about
    warning = f"No exact P(n) at the chosen point: {point.refusal}."
    if point.state is not None:
        warning += " The diffusion approximation, which needs many quanta, stands in for it."
    return replace(about, warnings=[warning])


def _shape(peaks: Array, at_zero: bool) -> str:
    places = [f"{n:.0f}" for n in peaks]
    if at_zero:
        places.insert(0, "0")
    return f"peaks at n = {listed(places)}" if places else "has no peak below the cutoff"


def _about_state(state: SteadyState) -> Figure:
    shape = _shape(visible_peaks(state), peaks_at_zero(state.distribution))
    mean = format_number(state.mean, digits=5)
    fano = format_number(state.fano, digits=5)
    squeezed = ", so the state is number-squeezed" if state.fano < _SQUEEZED else ""
    return Figure(
        findings=[
            f"P(n) {shape}, with the mean ⟨n⟩ = {mean} and the Fano factor {fano}{squeezed}."
        ],
        warnings=state.warnings,
        numbers={
            "mean": state.mean,
            "fano": state.fano,
            "current": state.current,
            "peaks": state.peaks.tolist(),
        },
        headline={
            "mean quanta": format_number(state.mean, digits=4),
            "variance over mean": format_number(state.fano, digits=4),
        },
    )


def _about_approximation(state: Approximation) -> Figure:
    shape = _shape(state.peaks, state.peaks_at_zero)
    mean = format_number(state.mean, digits=2)
    return Figure(
        findings=[f"In the diffusion approximation P(n) {shape}, and the mean is about {mean}."],
        headline={"mean quanta, approximately": mean},
    )


def chosen_state(model: Model) -> tuple[State, Figure]:
    """The best state that there is, and its description, for a figure that can do without."""
    point = Point(model=model).with_exact_state()
    return point.state, about_point(point)
