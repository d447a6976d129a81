"""The exact noise at each point of the lesson, and which points of the scan are worth solving."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...errors import SolverLimitError
from ...inputs import Array
from ...model import Model
from ...parallel.cache import cached
from ...quantum.spectra import zero_frequency_noise_of
from ...quantum.state import SCAN_TOLERANCE, quiet_state
from ...quantum.terms import Physics
from ..common.approximation import Approximation, approximations
from ..common.columns import cost_of
from ..common.gaps import STRAIGHT, Cost, Gap, bends, beside_a_maximum, runs_to_solve, strays
from .spectra import Spectra, approximate_noise, exact_spectra


@dataclass(frozen=True)
class Request:
    """A point to solve. The chosen one gets its `whole` spectra, and the scan's only S(0)."""

    model: Model
    whole: bool = False


@dataclass(frozen=True, kw_only=True)
class Sample:
    """The exact noise at one point."""

    noise: float = math.nan  # S(0)/2eI, or NaN if the point was refused
    spectra: Spectra | None = None  # if they were asked for
    trouble: str = ""  # the state's warnings, or why it was refused
    cost: Cost = Cost.CHEAP

    @property
    def refused(self) -> bool:
        return math.isnan(self.noise)


@cached
def samples(requests: tuple[Request, ...]) -> list[Sample]:
    """A sample for each of a run of points."""
    return [_whole(each.model) if each.whole else _sample(each.model) for each in requests]


def _whole(model: Model) -> Sample:
    try:
        spectra = exact_spectra(model)
    except SolverLimitError as error:
        return Sample(trouble=str(error))
    return Sample(noise=float(spectra.noise[0]), spectra=spectra)


def _sample(model: Model) -> Sample:
    try:
        state = quiet_state(model, Physics(), tolerance=SCAN_TOLERANCE)
        noise = zero_frequency_noise_of(state)
    except SolverLimitError as error:
        return Sample(trouble=str(error))
    return Sample(noise=noise, trouble=" ".join(state.warnings), cost=cost_of(state))


def exact_curve(found: Sequence[Sample | None]) -> Array:
    """S(0)/2eI along a scan, with NaN where there is none."""
    return np.array([sample.noise if sample else np.nan for sample in found])


def approximate_curve(states: Sequence[Approximation | None]) -> Array:
    """The same, from the diffusion approximation."""
    return np.array([approximate_noise(state) if state else np.nan for state in states])


def wanted(requests: Sequence[Request], found: Sequence[Sample | None]) -> list[range]:
    """The runs of points to solve next: the cheap ones, and those where the curve turns."""
    models = [request.model for request in requests]
    costs = [sample.cost if sample else None for sample in found]
    return runs_to_solve(costs, partial(_changes, models, np.log10(exact_curve(found))))


def _changes(models: Sequence[Model], decades: Array, gap: Gap) -> bool:
    height = max(np.nanmax(decades), 1)  # the chart reaches from 1 to at least 10
    allowed = STRAIGHT * height
    if beside_a_maximum(decades, gap) or bends(decades, gap, allowed):
        return True
    # A narrow peak could hide between the solved points, but not from the approximation.
    rough = approximate_curve(approximations(tuple(models[gap.with_ends])))
    return strays(np.log10(rough), allowed)
