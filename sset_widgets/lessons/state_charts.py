"""Charts and sentences about the steady state that several lessons share."""

import functools
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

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
from ..meanfield.cycles import LimitCycle, cycles_of_each
from ..model import Model
from ..quantum.state import SteadyState, quiet_state
from ..quantum.terms import Physics
from .base import listed

SCAN_TOLERANCE = 1e-4  # a scan is only drawn, and this is finer than a pixel
FAINTEST_PEAK = 1e-6


class Column(NamedTuple):
    """One steady state of a scan."""

    distribution: Array
    peaks: Array
    mean: float = np.nan
    current: float = np.nan
    trouble: str = ""


NOT_YET = Column(np.zeros(0), np.zeros(0))
_solved: dict[Model, Column] = {}  # so that a click on a scan does not solve it again


@functools.lru_cache(maxsize=8)
def state_of(
    model: Model, physics: Physics | None = None, levels: int | None = None
) -> SteadyState:
    return quiet_state(model, physics or Physics(), levels)


def try_state(model: Model) -> tuple[SteadyState | None, list[str]]:
    """The state and its warnings or, where a figure can do without it, why there is none."""
    try:
        state = state_of(model)
    except ValueError as error:
        return None, [f"No P(n) at the chosen point: {error}."]
    return state, list(state.warnings)


def _column(model: Model) -> Column:
    try:
        state = quiet_state(model, Physics(), tolerance=SCAN_TOLERANCE)
    except ValueError as error:
        return NOT_YET._replace(trouble=str(error))
    peaks = state.peaks[state.distribution[state.peaks] > FAINTEST_PEAK]
    return Column(state.distribution, peaks, state.mean, state.current, " ".join(state.warnings))


def known(models: Sequence[Model]) -> list[Column]:
    return [_solved.get(model, NOT_YET) for model in models]


def fill(models: Sequence[Model], columns: list[Column]) -> Iterator[str]:
    """Solve what `columns` still lacks, and say how far that has got a few times a second."""
    if len(_solved) > 2000:
        _solved.clear()
    shown = 0.0
    for i, model in enumerate(models):
        if columns[i] is NOT_YET:
            if time.monotonic() - shown > 0.4:
                yield f"the master equation, point {i + 1} of {len(models)}"
                shown = time.monotonic()
            columns[i] = _solved[model] = _column(model)


def troubles(columns: Sequence[Column]) -> list[str]:
    reasons = [column.trouble for column in columns if column.trouble]
    summary = f"{len(reasons)} of {len(columns)} steady states are missing or doubtful. The first:"
    return [f"{summary} {reason}" for reason in reasons[:1]]


def cycles_if_any(model: Model) -> list[LimitCycle]:
    """The cycles, to overlay on a state; none where they cannot be found, as at γ_ext = 0."""
    (cycles,) = cycles_of_each([model])
    return [] if isinstance(cycles, ValueError) else cycles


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
        series.append(
            upright(label, [c.quanta for c in cycles if c.stable == stable], y, colour, style)
        )
    return Chart(f"Number distribution{where}", Axis("quanta n", 0, top), y, series)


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
    x_axis, p_axis = Axis("position x", -edge, edge), Axis("momentum p", -edge, edge)
    return Chart(f"Wigner function{where}", x_axis, p_axis, series, map=image, shape="square")


def peaks_at_zero(p: Array) -> bool:
    return bool(p.size and p[0] > max(p[1], FAINTEST_PEAK))


def state_sentence(state: SteadyState) -> str:
    peaks = state.peaks[state.distribution[state.peaks] > FAINTEST_PEAK].tolist()
    peaks = [0, *peaks] if peaks_at_zero(state.distribution) else peaks
    squeezed = ", so the state is number-squeezed" if state.fano < 1 - 1e-5 else ""
    return (
        f"P(n) peaks at n = {listed([str(n) for n in peaks])}. The mean is ⟨n⟩ = "
        f"{figures(state.mean, 5)} and the Fano factor is {figures(state.fano, 5)}{squeezed}."
        if peaks
        else f"P(n) has no peak below the cutoff, where ⟨n⟩ = {figures(state.mean, 5)}."
    )


def state_numbers(state: SteadyState | None) -> dict[str, object]:
    if not state:
        return {}
    return {
        "mean": state.mean,
        "fano": state.fano,
        "current": state.current,
        "peaks": state.peaks.tolist(),
    }
