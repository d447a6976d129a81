"""What is solved at each point of a sweep, in the model's units. These may run in a worker."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..diffusion.bath import baths, nonlinear
from ..diffusion.far_cycles import held_farther_out
from ..errors import SolverLimitError
from ..inputs import Array
from ..meanfield.batch import Batch
from ..meanfield.cycles import LimitCycle, cycles_of_each
from ..meanfield.equations import nearest_rest
from ..meanfield.fraction import Method
from ..model import Model
from ..quantum.state import quiet_state
from ..quantum.terms import Physics


@dataclass(frozen=True, slots=True)
class Rest:
    """The fixed point nearest x = 0."""

    x: float
    stable: bool
    current: float


@dataclass(frozen=True, slots=True)
class SmallSwing:
    """What `effective_bath` gives, and whether it would warn or a cycle holds the probability."""

    damping: float
    frequency_shift: float
    quanta: float
    near_threshold: bool


@dataclass(frozen=True, slots=True)
class MeanField:
    """All that is found at one point without the master equation."""

    rest: Rest
    cycles: Sequence[LimitCycle] | SolverLimitError
    swing: SmallSwing | None  # only for a device or a cavity


@dataclass(frozen=True, slots=True)
class Steady:
    """What a sweep keeps of a steady state. A checkpoint's file has these names."""

    distribution: Array
    mean: float
    fano: float
    current: float
    error: float
    warning: str


def solve_mean_field(method: Method, with_swing: bool, models: Sequence[Model]) -> list[MeanField]:
    """The mean field of many models, which is much quicker together than one by one."""
    rests = _rests(models)
    cycles = cycles_of_each(models, method)
    swings = _small_swings(models, cycles) if with_swing else None
    return [
        MeanField(rest=rests[i], cycles=cycles[i], swing=swings[i] if swings else None)
        for i in range(len(models))
    ]


def _rests(models: Sequence[Model]) -> list[Rest]:
    found = nearest_rest(Batch.of(models))
    columns = (np.asarray(column).tolist() for column in (found.x, found.stable, found.current))
    return [
        Rest(x=x, stable=stable, current=current)
        for x, stable, current in zip(*columns, strict=True)
    ]


def _small_swings(
    models: Sequence[Model], cycles: Sequence[Sequence[LimitCycle] | SolverLimitError]
) -> list[SmallSwing]:
    bath = baths(models)
    near_threshold = nonlinear(models, bath) | held_farther_out(models, bath, cycles)
    return [
        SmallSwing(
            damping=bath.damping[i],
            frequency_shift=bath.frequency_shift[i],
            quanta=bath.quanta[i],
            near_threshold=near_threshold[i],
        )
        for i in range(len(models))
    ]


def solve_steady(physics: Physics, levels: int | None, model: Model) -> Steady:
    """The steady state of one model."""
    try:
        state = quiet_state(model, physics, levels)
    except MemoryError as error:  # one large point must not cost a long sweep all its others
        raise SolverLimitError("this machine has too little memory: use fewer jobs") from error
    return Steady(
        distribution=state.distribution,
        mean=state.mean,
        fano=state.fano,
        current=state.current,
        error=state.errors.band + state.errors.levels,
        warning=" ".join(state.warnings),
    )
