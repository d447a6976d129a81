"""Limit cycles of the averaged theory: the zeros of γ_ext + γ_SSET(A)."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..model import Model
from .curve import DampingCurves
from .equations import Batch
from .harmonics import Method


@dataclass(frozen=True)
class LimitCycle:
    """A self-sustained oscillation: amplitude in x_s, its energy in ħω, mean current in eΓ."""

    amplitude: float
    quanta: float
    stable: bool
    current: float


def cycles_on(curves: DampingCurves, models: Sequence[Model] | Batch) -> list[list[LimitCycle]]:
    """The cycles of each of the models that `curves` were fitted to."""
    m = models if isinstance(models, Batch) else Batch.of(models)
    found: list[list[LimitCycle]] = [[] for _ in m.g]
    owner, amplitude, stable, current = curves.zeros(m.gamma_ext)
    quanta = (m.g / (4 * m.omega))[owner] * amplitude**2  # η²A²
    for i, *cycle in zip(
        *(c.tolist() for c in (owner, amplitude, quanta, stable, current)), strict=True
    ):
        found[i].append(LimitCycle(*cycle))
    return found


def cycles_of_each(
    models: Sequence[Model], method: Method = "fourier"
) -> Sequence[list[LimitCycle] | ValueError]:
    """The cycles of many models, found together; a model that fails gives its error instead."""
    try:
        return cycles_on(DampingCurves.fit(Batch.of(models), method), models)
    except ValueError as error:
        if len(models) == 1:
            return [error]
    half = len(models) // 2
    return [*cycles_of_each(models[:half], method), *cycles_of_each(models[half:], method)]


def limit_cycles(model: Model, method: Method = "fourier") -> list[LimitCycle]:
    """Every limit cycle about the fixed point nearest x = 0, smallest first.

    A cycle is a zero of γ_ext + γ_SSET(A), and is stable where that sum rises with A.
    The range to search is chosen for you.

    >>> [(round(cycle.amplitude, 2), cycle.stable) for cycle in limit_cycles(Model())]
    [(5.72, True), (7.96, False), (10.59, True)]
    """
    return cycles_on(DampingCurves.fit(Batch.of([model]), method), [model])[0]
