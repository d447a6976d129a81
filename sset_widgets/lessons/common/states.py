"""Charts and sentences about a steady state."""

from collections.abc import Sequence

import numpy as np

from ... import Model
from ...charts import Axis, Chart, Figure, Map, Series, broken, figures, upright
from ...charts.words import listed
from ...inputs import Array
from ...parallel.cache import cached
from ...quantum.state import SteadyState, quiet_state
from ...quantum.terms import Physics
from .columns import FAINTEST_PEAK, Column
from .cycles import KINDS, Cycles

State = SteadyState | None  # None while it is computed, or if it is past a limit
state_of = cached(quiet_state)


def reach(p: Array, left_out: float = 1e-4) -> int:
    """The n below which nearly all of P lies."""
    return int(np.count_nonzero(np.cumsum(p) < 1 - left_out))


def peaks_at_zero(p: Array) -> bool:
    return bool(p.size and p[0] > max(p[1], FAINTEST_PEAK))


def distribution_chart(state: State, cycles: Cycles, log: bool = False, where: str = "") -> Chart:
    """P(n) with the mean-field cycles across it; empty axes while there is no state."""
    p = state.distribution if state else np.zeros(0)
    top = max(reach(p, 1e-8 if log else 1e-4) + 2, 6, *(1.1 * c.quanta for c in cycles[-1:]))
    n = np.arange(min(len(p), int(top) + 2))[:: int(top) // 2000 + 1]
    dots = n if top < 80 else n[:0]
    series = [Series("P(n)", n, p[n]), Series("", dots, p[dots], style="small")]
    for stable, label, *look in KINDS:
        series.append(upright(label, [c.quanta for c in cycles if c.stable == stable], *look))
    y = Axis("P(n)", 1e-10, 1, True) if log else "P(n)"
    caption = "The exact probability of n quanta. Upright lines mark the mean field's cycles."
    return Chart.of(f"P(n){where}", Axis("quanta n", 0, top), y, series, caption)


def wigner_chart(state: State, cycles: Cycles, where: str = "") -> Chart:
    """The Wigner function with the mean-field cycles as circles."""
    edge, image, centre = 5.0, None, 0.0
    if state:
        edge = float(np.sqrt(2 * reach(state.distribution, 2e-3)) + 2)
        grid = np.linspace(-edge, edge, 241)
        top = abs(values := state.wigner(grid, grid)).max()
        low, colours = (-top, "RdBu_r") if values.min() < -0.01 * top else (0, "Blues")
        image = Map(grid, grid, values, Axis("W", low, top), colours)
        centre = -np.sqrt(2) * state.model.eta * (state.populations @ [0, 1, 2])
    circle, series = np.exp(2j * np.pi * np.linspace(0, 1, 121)), []
    for stable, label, *look in KINDS:
        rings = [centre + np.sqrt(2 * c.quanta) * circle for c in cycles[:40] if c.stable == stable]
        series.append(Series(label, broken(np.real(rings)), broken(np.imag(rings)), *look))
    x, p = Axis("position x", -edge, edge), Axis("momentum p", -edge, edge)
    caption = "The state over position and momentum. A cycle, whose phase is unknown, is a ring."
    return Chart.of(f"Wigner function{where}", x, p, series, caption, map=image, shape="square")


def about_state(state: SteadyState) -> Figure:
    peaks = [str(n) for n in state.peaks if state.distribution[n] > FAINTEST_PEAK]
    peaks = ["0", *peaks] if peaks_at_zero(state.distribution) else peaks
    shape = f"peaks at n = {listed(peaks)}" if peaks else "has no peak below the cutoff"
    squeezed = ", so the state is number-squeezed" if state.fano < 1 - 1e-5 else ""
    sentence = (
        f"P(n) {shape}, with the mean ⟨n⟩ = {figures(state.mean, 5)} and the Fano factor "
        f"{figures(state.fano, 5)}{squeezed}."
    )
    numbers = {name: getattr(state, name) for name in ("mean", "fano", "current")}
    numbers["peaks"] = state.peaks.tolist()
    headline = {"mean quanta": figures(state.mean), "variance over mean": figures(state.fano)}
    return Figure({}, [sentence], (), state.warnings, numbers, headline)


def chosen_state(model: Model) -> tuple[State, Figure]:
    """The state and its description or, for a figure that can do without, why there is none."""
    try:
        return (state := state_of(model, Physics())), about_state(state)
    except ValueError as error:
        return None, Figure({}, warnings=[f"No P(n) at the chosen point: {error}."])


def troubles(columns: Sequence[Column | None]) -> list[str]:
    reasons = [column.trouble for column in columns if column and column.trouble]
    summary = f"{len(reasons)} of {len(columns)} steady states are missing or doubtful. The first:"
    return [f"{summary} {reason}" for reason in reasons[:1]]
