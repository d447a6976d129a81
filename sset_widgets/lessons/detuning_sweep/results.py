"""What the sweep over the detuning solves, from the quickest to the slowest."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...inputs import Array
from ...meanfield.branches import Branch, diagram
from ...meanfield.equations import rest_along
from ...model import Model
from ..common.approximation import Approximation, preview, stand_ins
from ..common.columns import Column, columns
from ..common.cycles import Cycles, cycles_if_any, detuning_range
from ..common.scans import refining, started
from ..common.states import Point
from .refinement import wanted

_REST_POINTS = 601  # along a scan, at which the state of rest is found
_BRANCH_STRIDE = 5  # the cycles start from fewer, since a diagram adds points where it must


@dataclass(frozen=True, eq=False, kw_only=True)
class Scan:
    """The scan at one ω/Γ. `exact` and `approximate` have an entry for each of `models`."""

    models: Sequence[Model]
    exact: Sequence[Column | None]  # None if it is still to come, or was not worth solving
    approximate: Sequence[Approximation | None]
    branches: Sequence[Branch]
    grid: Array  # the finer detunings of the next two
    rest_is_stable: Array
    rest_current: Array

    @property
    def omega(self) -> float:
        return self.models[0].omega

    @property
    def detuning(self) -> Array:
        return np.array([model.detuning for model in self.models])


@dataclass(frozen=True, eq=False, kw_only=True)
class DetuningResults:
    """All that is known so far."""

    scans: Sequence[Scan]  # that of the chosen ω/Γ first
    cycles: Cycles  # at the chosen detuning
    point: Point  # the state there
    pending: str = "P(n)"  # what is still being computed


def gather(
    model: Model, omegas: Sequence[float], ends: Sequence[float], points: int
) -> Generator[DetuningResults, None, None]:
    """Yield the mean field, the approximations, the chosen state, and then the exact scans.

    Each scan has `points` detunings between the `ends`, which are chosen if they are empty.
    """
    lines = [_models_along(model.replace(omega=omega), ends, points) for omega in omegas]
    with started(refining(columns, lines, "scan", wanted)) as solving:
        results = DetuningResults(
            scans=[_mean_field(line) for line in lines],
            cycles=cycles_if_any(model),
            point=Point(model=model),
        )
        results = _with_exact(results, solving.cached)
        yield results

        results = replace(results, point=results.point.with_approximation())
        first, *others = results.scans
        first = _with_preview(first)
        yield replace(results, scans=[first, *others])  # the tab that is open at the start
        results = replace(results, scans=[first, *map(_with_preview, others)])
        yield results

        results = replace(results, point=results.point.with_exact_state())
        yield results

        for found in solving.later:
            results = _with_exact(results, found)
            yield results

    scans = [
        replace(scan, approximate=stand_ins(scan.models, scan.exact)) for scan in results.scans
    ]
    yield replace(results, scans=scans, pending="")


def _models_along(model: Model, ends: Sequence[float], points: int) -> list[Model]:
    centred = model.replace(detuning=0)  # so that choosing a detuning finds these in the cache
    low, high = ends or detuning_range(centred)
    return [centred.replace(detuning=value) for value in np.linspace(low, high, points).tolist()]


def _mean_field(models: Sequence[Model]) -> Scan:
    centred = models[0].replace(detuning=0)
    grid = np.linspace(models[0].detuning, models[-1].detuning, _REST_POINTS)
    rest = rest_along(centred, "detuning", tuple(grid.tolist()))
    return Scan(
        models=models,
        exact=[None] * len(models),
        approximate=[None] * len(models),
        branches=diagram(centred, "detuning", tuple(grid[::_BRANCH_STRIDE].tolist())).branches,
        grid=grid,
        rest_is_stable=rest.stable,
        rest_current=rest.current,
    )


def _with_preview(scan: Scan) -> Scan:
    if all(scan.exact):
        return scan
    return replace(scan, approximate=preview(scan.models))


def _with_exact(
    results: DetuningResults, found: Sequence[Sequence[Column | None]]
) -> DetuningResults:
    scans = [replace(scan, exact=exact) for scan, exact in zip(results.scans, found, strict=True)]
    return replace(results, scans=scans)
