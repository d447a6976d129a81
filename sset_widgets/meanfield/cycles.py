"""Limit cycles of the averaged theory: the zeros of γ_ext + γ_SSET(A)."""

from dataclasses import dataclass
from typing import Any

from ..model import Model
from .curve import DampingCurves
from .equations import Batch, Models
from .harmonics import Method


@dataclass(frozen=True)
class LimitCycle:
    """A self-sustained oscillation: amplitude in x_s, its energy in ħω, mean current in eΓ."""

    amplitude: float
    quanta: float
    stable: bool
    current: float


def cycles_on(curves: DampingCurves, models: Models) -> list[list[LimitCycle]]:
    """The cycles of each of the models that `curves` were fitted to."""
    m = Batch.of(models)
    found: list[list[LimitCycle]] = [[] for _ in m.g]
    owner, amplitude, stable, current = curves.zeros(m.gamma_ext)
    quanta = (m.g / (4 * m.omega))[owner] * amplitude**2  # η²A²
    cycles = map(LimitCycle, amplitude.tolist(), quanta.tolist(), stable.tolist(), current.tolist())
    for i, cycle in zip(owner, cycles, strict=True):
        found[i].append(cycle)
    return found


def cycles_of_each(models: Models, method: Method = "fourier", read: Any = cycles_on) -> list[Any]:
    """What `read` makes of many models' cycles, found together. One that fails gives its error."""
    m = Batch.of(models)
    try:
        return list(read(DampingCurves.fit(m, method), m))
    except ValueError as error:
        if len(m.g) == 1:
            return [error]
    first, second = m.take(slice(len(m.g) // 2)), m.take(slice(len(m.g) // 2, None))
    return cycles_of_each(first, method, read) + cycles_of_each(second, method, read)


def limit_cycles(model: Model, method: Method = "fourier") -> list[LimitCycle]:
    """Every limit cycle about the fixed point nearest x = 0, smallest first.

    A cycle is a zero of γ_ext + γ_SSET(A), and is stable where that sum rises with A.
    The range to search is chosen for you.

    >>> [(round(cycle.amplitude, 2), cycle.stable) for cycle in limit_cycles(Model())]
    [(5.72, True), (7.96, False), (10.59, True)]
    """
    m = Batch.of([model])
    return cycles_on(DampingCurves.fit(m, method), m)[0]
