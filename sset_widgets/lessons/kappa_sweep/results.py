"""What the sweep over the coupling solves, from the quickest to the slowest."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import SolverLimitError
from ...inputs import Array
from ...meanfield.bifurcations import bifurcations
from ...meanfield.branches import Branch, diagram
from ...meanfield.cycles import limit_cycles
from ...model import Model
from ..common.approximation import Approximation, preview, stand_ins
from ..common.columns import Column, columns
from ..common.cycles import Cycles
from ..common.scans import sharpening, started
from ..common.states import Point

_BRANCH_POINTS = 81  # along √κ; a diagram adds more where the cycles change fast


@dataclass(frozen=True, eq=False, kw_only=True)
class KappaResults:
    """All that is known so far. `exact` and `approximate` have an entry for each of `roots`."""

    roots: Array  # the √κ of each column of the map
    quantum: bool  # whether the master equation is wanted at all
    fourier: Sequence[Branch]
    bessel: Sequence[Branch]
    cycles: Cycles  # at the chosen coupling
    point: Point  # the state there
    exact: Sequence[Column | None]
    approximate: Sequence[Approximation | None]
    folds: Sequence[float] = ()  # their √κ
    fold_trouble: str = ""  # why the folds could not be placed
    pending: str = "P(n)"  # what is still being computed


def gather(model: Model, roots: Array, quantum: bool) -> Generator[KappaResults, None, None]:
    """Yield ever fuller results, of which only the last has nothing pending."""
    if quantum:
        yield from _with_states(model, roots)
    else:
        results = _mean_field(model, roots, quantum=False)
        yield replace(results, pending="the folds")
        yield replace(_with_folds(results), pending="")


def _mean_field(model: Model, roots: Array, quantum: bool) -> KappaResults:
    grid = tuple(np.linspace(roots[0], roots[-1], _BRANCH_POINTS).tolist())
    uncoupled = model.replace(kappa=0)  # so that choosing another column finds these in the cache
    return KappaResults(
        roots=roots,
        quantum=quantum,
        fourier=diagram(uncoupled, "sqrt_kappa", grid, "fourier").branches,
        bessel=diagram(uncoupled, "sqrt_kappa", grid, "bessel").branches,
        cycles=limit_cycles(model),
        point=Point(model=model),
        exact=[None] * len(roots),
        approximate=[None] * len(roots),
    )


def _with_states(model: Model, roots: Array) -> Generator[KappaResults, None, None]:
    """Find everything else, from the mean field on, while the workers solve the map.

    Every column is solved, since the peaks of P(n) move from each one to the next.
    """
    models = [model.at("sqrt_kappa", root) for root in roots.tolist()]
    # The strongest coupling is the slowest.
    with started(sharpening(columns, models, "map", last_first=True)) as solving:
        results = replace(_mean_field(model, roots, quantum=True), exact=solving.cached)
        yield results

        if any(column is None for column in results.exact):
            results = replace(results, approximate=preview(models))
        results = replace(results, point=results.point.with_approximation())
        yield results

        point = results.point.with_exact_state().with_exact_wigner()
        results = replace(results, point=point, pending="the map and the folds")
        yield results

        results = replace(_with_folds(results), pending="the map")
        for found in solving.later:
            results = replace(results, exact=found)
            if not all(found):
                yield results
    yield replace(results, approximate=stand_ins(models, results.exact), pending="")


def _with_folds(results: KappaResults) -> KappaResults:
    uncoupled = results.point.model.replace(kappa=0)
    low, high = results.roots[[0, -1]].tolist()
    try:
        points = bifurcations(uncoupled, kappa=(low**2, high**2))
    except SolverLimitError as error:
        return replace(results, fold_trouble=str(error))
    return replace(results, folds=[point.value**0.5 for point in points if point.kind == "fold"])
