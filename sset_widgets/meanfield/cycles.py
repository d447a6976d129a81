"""Limit cycles, which are the zeros of γ_ext + γ_SSET(A)."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

import numpy as np

from ..errors import SolverLimitError
from ..model import Model
from ..results import Entry, Result, Results
from .batch import Batch, Models
from .curve import DampingCurves
from .fraction import Method

Reading = TypeVar("Reading")


@dataclass(frozen=True, repr=False)
class LimitCycle(Result):
    """A self-sustained oscillation, in the theory that is averaged over a period.

    Attributes
    ----------
    amplitude : float
        A, in x_s.
    quanta : float
        Its energy in ħω, which is (ηA)².
    stable : bool
        Whether a slightly larger or smaller swing returns to it.
    current : float
        The mean current, in eΓ.
    """

    amplitude: float
    quanta: float
    stable: bool
    current: float

    def _entries(self) -> list[Entry]:
        return [
            Entry("amplitude", self.amplitude, "x_s"),
            Entry("quanta", self.quanta),
            Entry("stable", self.stable),
            Entry("current", self.current, "eΓ"),
        ]


def limit_cycles(model: Model, method: Method = "fourier") -> Results[LimitCycle]:
    """Find every limit cycle about the fixed point nearest x = 0.

    A cycle is an amplitude A at which gain equals loss,

        γ_ext + γ_SSET(A) = 0,

    and it is stable where that sum rises with A. The range to search is chosen for you.

    Parameters
    ----------
    model : Model
        The scaled parameters.
    method : {"fourier", "bessel"}
        How γ_SSET is found, as in `effective_damping`.

    Returns
    -------
    list of LimitCycle
        The smallest first; there may be none. Each has `amplitude` in x_s, `quanta`, `stable`,
        and `current` in eΓ.

    Raises
    ------
    ValueError
        If `model` is not a `Model`, or the method is unknown.
    SolverLimitError
        If `gamma_ext` is 0, or so small that the largest swings need too many harmonics.

    Examples
    --------
    >>> [(round(cycle.amplitude, 2), cycle.stable) for cycle in limit_cycles(Model())]
    [(5.72, True), (7.96, False), (10.59, True)]
    """
    (cycles,) = cycles_of_all([model], method)
    return cycles


def cycles_on(curves: DampingCurves, models: Models) -> list[Results[LimitCycle]]:
    """The cycles of each of the models that `curves` were fitted to."""
    batch = Batch.of(models)
    zeros = curves.zeros(batch.gamma_ext)
    eta_squared = batch.g / (4 * batch.omega)
    quanta = eta_squared[zeros.owner] * zeros.amplitude**2

    columns = (zeros.owner, zeros.amplitude, quanta, zeros.stable, zeros.current)
    found: list[Results[LimitCycle]] = [Results() for _ in range(batch.size)]
    for owner, amplitude, n, stable, current in zip(*(c.tolist() for c in columns), strict=True):
        found[owner].append(LimitCycle(amplitude, n, stable, current))
    return found


def cycles_of_all(models: Models, method: Method = "fourier") -> list[Results[LimitCycle]]:
    """The cycles of many models, found together. The solver's limits are on the whole call."""
    batch = Batch.of(models)
    return cycles_on(DampingCurves.fit(batch, method, tight=True), batch)


def cycles_of_each(
    models: Models, method: Method = "fourier"
) -> list[Results[LimitCycle] | SolverLimitError]:
    """The cycles of many models. One that is past a limit gives its error, and spoils no other."""
    return solve_each(lambda batch: cycles_of_all(batch, method), Batch.of(models))


def solve_each(
    solve: Callable[[Batch], Iterable[Reading]], batch: Batch
) -> list[Reading | SolverLimitError]:
    """What `solve` gives for each model, or the limit that this model meets on its own.

    A batch that meets a limit is halved, until the models to blame are alone.
    """
    try:
        return list(solve(batch))
    except SolverLimitError as error:
        if batch.size == 1:
            return [error]
    middle = batch.size // 2
    first = solve_each(solve, batch.take(slice(middle)))
    return first + solve_each(solve, batch.take(slice(middle, None)))


def damping_windows(curves: DampingCurves, floor: float) -> list[tuple[float, float, int]]:
    """Ranges (high, low) of γ_ext above `floor`, falling, with the number of stable cycles in each.

    Each stretch on which the gain −γ_SSET falls holds one stable cycle while γ_ext lies between
    its ends. `curves` must have been fitted to one model, with γ_ext = `floor`.
    """
    if not curves.owner.size:
        return []
    gain_at_rest = -curves(np.zeros(1))
    gain = np.concatenate([gain_at_rest, -curves.extrema().gamma, [-np.inf]]).tolist()
    stretches = [(top, bottom) for top, bottom in pairwise(gain) if top > max(bottom, floor)]
    edges = {float(max(end, floor)) for stretch in stretches for end in stretch}

    windows = []
    for high, low in pairwise(sorted(edges, reverse=True)):
        stable_cycles = sum(top >= high and bottom <= low for top, bottom in stretches)
        windows.append((high, low, stable_cycles))
    return windows
