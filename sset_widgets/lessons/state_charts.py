"""Charts and sentences about the steady state that several lessons share."""

from collections.abc import Sequence

import numpy as np

from ..cache import cached
from ..charts.spec import (
    BLUE,
    GREEN,
    RED,
    Axis,
    Chart,
    Map,
    Series,
    Style,
    broken,
    figures,
    upright,
)
from ..inputs import Array
from ..meanfield.cycles import LimitCycle
from ..model import Model
from ..quantum.scan import FAINTEST_PEAK, Column
from ..quantum.state import SteadyState, quiet_state
from ..quantum.terms import Physics
from .base import listed

state_of = cached(quiet_state)


def try_state(model: Model) -> tuple[SteadyState | None, list[str]]:
    """The state and its warnings or, where a figure can do without it, why there is none."""
    try:
        state = state_of(model, Physics())
    except ValueError as error:
        return None, [f"No P(n) at the chosen point: {error}."]
    return state, list(state.warnings)


def troubles(columns: Sequence[Column | None]) -> list[str]:
    reasons = [column.trouble for column in columns if column and column.trouble]
    summary = f"{len(reasons)} of {len(columns)} steady states are missing or doubtful. The first:"
    return [f"{summary} {reason}" for reason in reasons[:1]]


def reach(p: Array, left_out: float = 1e-4) -> int:
    """The n below which nearly all of P lies."""
    return int(np.count_nonzero(np.cumsum(p) < 1 - left_out))


_KINDS: tuple[tuple[bool, str, str, Style], ...] = (
    (True, "stable cycle", GREEN, "solid"),
    (False, "unstable cycle", RED, "dashed"),
)


def distribution_chart(
    state: SteadyState | None, cycles: Sequence[LimitCycle], log: bool = False, where: str = ""
) -> Chart:
    """P(n) with the mean-field cycles across it; empty axes while there is no state."""
    p = state.distribution if state else np.zeros(0)
    top = max(reach(p, 1e-8 if log else 1e-4) + 2, 6, *(1.1 * c.quanta for c in cycles[-1:]))
    y = Axis("P(n)", 1e-10, 1, True) if log else Axis.around("P(n)", 0, p)
    n = np.arange(min(len(p), int(top) + 2))[:: int(top) // 2000 + 1]
    dots = n if top < 80 else n[:0]
    series = [Series("P(n)", n, p[n], BLUE), Series("", dots, p[dots], BLUE, "small")]
    for stable, label, colour, style in _KINDS:
        quanta = [cycle.quanta for cycle in cycles if cycle.stable == stable]
        series.append(upright(label, quanta, y, colour, style))
    caption = (
        "The exact probability of holding n quanta. Upright lines mark the mean field's cycles."
    )
    return Chart(f"P(n){where}", Axis("quanta n", 0, top), y, series, caption=caption)


def wigner_chart(state: SteadyState | None, cycles: Sequence[LimitCycle], where: str = "") -> Chart:
    """The Wigner function with the mean-field cycles as circles."""
    edge, image, centre = 5.0, None, 0.0
    if state:
        edge = float(np.sqrt(2 * reach(state.distribution, 2e-3)) + 2)
        grid = np.linspace(-edge, edge, 241)
        values = state.wigner(grid, grid)
        top = abs(values).max()
        negative = values.min() < -0.01 * top
        scale = Axis("W", -top if negative else 0, top)
        image = Map(grid, grid, values, scale, "RdBu_r" if negative else "Blues")
        centre = -np.sqrt(2) * state.model.eta * (state.populations @ [0, 1, 2])
    circle, series = np.exp(2j * np.pi * np.linspace(0, 1, 121)), []
    for stable, label, colour, style in _KINDS:
        rings = [centre + np.sqrt(2 * c.quanta) * circle for c in cycles[:40] if c.stable == stable]
        x, p = broken([ring.real for ring in rings]), broken([ring.imag for ring in rings])
        series.append(Series(label, x, p, colour, style))
    axes = Axis("position x", -edge, edge), Axis("momentum p", -edge, edge)
    caption = "The state over position and momentum. A cycle, whose phase is unknown, is a ring."
    return Chart(f"Wigner function{where}", *axes, series, (), image, "square", caption=caption)


def peaks_at_zero(p: Array) -> bool:
    return bool(p.size and p[0] > max(p[1], FAINTEST_PEAK))


def state_sentence(state: SteadyState) -> str:
    peaks = state.peaks[state.distribution[state.peaks] > FAINTEST_PEAK].tolist()
    peaks = [0, *peaks] if peaks_at_zero(state.distribution) else peaks
    squeezed = ", so the state is number-squeezed" if state.fano < 1 - 1e-5 else ""
    return (
        f"P(n) peaks at n = {listed([str(n) for n in peaks])}, with the mean ⟨n⟩ = "
        f"{figures(state.mean, 5)} and the Fano factor {figures(state.fano, 5)}{squeezed}."
        if peaks
        else f"P(n) has no peak below the cutoff, where ⟨n⟩ = {figures(state.mean, 5)}."
    )


def state_numbers(state: SteadyState | None) -> dict[str, object]:
    if not state:
        return {}
    numbers = {name: getattr(state, name) for name in ("mean", "fano", "current")}
    return numbers | {"peaks": state.peaks.tolist()}


def state_headline(state: SteadyState | None) -> dict[str, str]:
    if not state:
        return {}
    return {"mean quanta": figures(state.mean), "variance over mean (Fano)": figures(state.fano)}
