"""What the lesson on noise solves, from the quickest to the slowest."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace

from ...errors import SolverLimitError
from ...inputs import Array
from ...model import Model
from ..common.approximation import Approximation, approximations, approximations_at, preview
from ..common.scans import refining, started
from .scan import Request, Sample, samples, wanted
from .spectra import Spectra, approximate_spectra, drawn_state
from .wells import Landscape, approximate_landscape, exact_landscape

_STRIDE = 4  # between the first points of a costly scan


@dataclass(frozen=True, eq=False, kw_only=True)
class NoiseResults:
    """All that is known so far. `exact` and `approximate` have an entry for each `detuning`."""

    model: Model
    landscape: Landscape
    spectra: Spectra | None  # None if even the approximation is past a limit
    detuning: Array
    exact: Sequence[Sample | None]  # None if it is still to come, or was not worth solving
    approximate: Sequence[Approximation | None]
    refusal: str = ""  # why there will be no exact spectra
    pending: str = "the spectra"  # what is still being computed


def gather(model: Model, detuning: Array) -> Generator[NoiseResults, None, None]:
    """Yield the approximations, the exact wells and spectra at `model`, and then the scan."""
    models = [model.replace(detuning=value) for value in detuning.tolist()]
    results = _first_results(model, detuning)
    # The chosen point is a scan of one, so that a worker takes it before any other.
    requests = [[Request(model, whole=True)], [Request(each) for each in models]]
    with started(refining(samples, requests, "noise", wanted, _STRIDE)) as solving:
        results = _with_samples(results, *solving.cached)
        yield results

        if not all(results.exact):
            results = replace(results, approximate=preview(models))
            yield results

        if results.landscape.exact is None:
            results = replace(results, landscape=_exact_if_possible(model, results.landscape))
            yield results

        for chosen, scan in solving.later:
            results = _with_samples(results, chosen, scan)
            yield results

    refused = [index for index, sample in enumerate(results.exact) if sample and sample.refused]
    yield replace(results, approximate=approximations_at(models, refused), pending="")


def _first_results(model: Model, detuning: Array) -> NoiseResults:
    """The chosen point's approximation or, if there is none, its exact wells.

    Raises `SolverLimitError` if neither theory can give the wells.
    """
    (rough,) = approximations((model,))
    if rough is None:
        landscape = exact_landscape(drawn_state(model))
        spectra = None
    else:
        landscape = approximate_landscape(rough)
        spectra = approximate_spectra(rough, landscape.best.wells.rate)
    return NoiseResults(
        model=model,
        landscape=landscape,
        spectra=spectra,
        detuning=detuning,
        exact=[None] * len(detuning),
        approximate=[None] * len(detuning),
    )


def _exact_if_possible(model: Model, approximate: Landscape) -> Landscape:
    try:
        return exact_landscape(drawn_state(model))
    except SolverLimitError:  # the spectra need the same state, so their refusal gives the reason
        return approximate


def _with_samples(
    results: NoiseResults, chosen: Sequence[Sample | None], scan: Sequence[Sample | None]
) -> NoiseResults:
    (here,) = chosen
    if here is None:
        return replace(results, exact=scan)
    spectra = here.spectra or results.spectra
    return replace(results, exact=scan, spectra=spectra, refusal=here.trouble, pending="the scan")
