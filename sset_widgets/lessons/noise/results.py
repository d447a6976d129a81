"""What the lesson on noise solves, from the quickest to the slowest."""

import math
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace

from ...errors import SolverLimitError
from ...inputs import Array
from ...model import Model
from ..common.approximation import Approximation, approximations, approximations_at, preview
from ..common.cycles import cycles_if_any
from ..common.scans import refining
from ..common.states import looks_quick
from .scan import Sample, samples, wanted
from .spectra import Spectra, approximate_spectra, drawn_state, exact_spectra
from .wells import Landscape, approximate_landscape, exact_landscape

_STRIDE = 4  # between the first points of a costly scan


@dataclass(frozen=True, eq=False, kw_only=True)
class Results:
    """All that is known so far. `exact` and `approximate` have an entry for each `detuning`."""

    model: Model
    landscape: Landscape
    spectra: Spectra | None  # None if even the approximation is past a limit
    detuning: Array
    exact: Sequence[Sample | None]  # None if it is still to come, or was not worth solving
    approximate: Sequence[Approximation | None]
    warnings: Sequence[str] = ()
    pending: str = "the spectra"  # what is still being computed


def gather(model: Model, detuning: Array) -> Generator[Results, None, None]:
    """Yield the approximations, the exact wells and spectra at `model`, and then the scan."""
    models = [model.replace(detuning=value) for value in detuning.tolist()]
    quick = looks_quick(model, cycles_if_any(model))
    # The workers are fed only between the steps below, so a quick scan is handed over whole.
    stride = 1 if quick else _STRIDE
    with closing(refining(samples, models, "scan", wanted, stride)) as scan:
        results = _first_results(model, detuning, quick)
        results = replace(results, exact=next(scan))  # the workers now start on the rest
        yield results

        if not all(results.exact):
            results = replace(results, approximate=preview(models))
            yield results

        try:
            if results.landscape.exact is None:
                results = replace(results, landscape=exact_landscape(drawn_state(model)))
                yield results
            results = replace(results, warnings=drawn_state(model).warnings)
            results = replace(results, spectra=exact_spectra(model))
        except SolverLimitError as error:
            results = replace(results, warnings=[*results.warnings, _past_a_limit(error)])
        results = replace(results, pending="the scan")
        yield results

        for found in scan:
            results = replace(results, exact=found)
            yield results

    refused = [i for i, sample in enumerate(results.exact) if sample and math.isnan(sample.noise)]
    yield replace(results, approximate=approximations_at(models, refused), pending="")


def _first_results(model: Model, detuning: Array, quick: bool) -> Results:
    """The chosen point's approximation, with the exact wells if those are `quick`.

    Raises `SolverLimitError` if neither theory can give the wells.
    """
    (rough,) = approximations((model,))
    if rough is None:
        landscape = exact_landscape(drawn_state(model))
    elif quick:
        try:
            landscape = exact_landscape(drawn_state(model))
        except SolverLimitError:
            landscape = approximate_landscape(rough)
    else:
        landscape = approximate_landscape(rough)
    return Results(
        model=model,
        landscape=landscape,
        spectra=approximate_spectra(rough, landscape.best.wells.rate) if rough else None,
        detuning=detuning,
        exact=[None] * len(detuning),
        approximate=[None] * len(detuning),
    )


def _past_a_limit(error: SolverLimitError) -> str:
    return (
        f"The master equation was not solved at the chosen point: {error}. The charts that are "
        "marked as approximate are from the diffusion approximation, and are only a rough guide."
    )
