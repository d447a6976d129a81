"""The noise at zero frequency against the detuning, and which of its points are worth solving."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...errors import SolverLimitError
from ...inputs import Array
from ...model import Model
from ...parallel.cache import cached
from ...quantum.response import Spectrum
from ...quantum.state import SCAN_TOLERANCE, quiet_state
from ...quantum.terms import Physics
from ..common.approximation import Approximation, approximations
from ..common.columns import cost_of
from ..common.scans import STRAIGHT, Cost, Gap, bends, beside_a_maximum, runs_to_solve, strays
from .spectra import approximate_noise


@dataclass(frozen=True, kw_only=True)
class Sample:
    """S(0)/2eI at one detuning. It is NaN if the state was refused."""

    noise: float = math.nan
    trouble: str = ""  # the state's warnings, or why it was refused
    cost: Cost = Cost.CHEAP


@cached
def samples(models: tuple[Model, ...]) -> list[Sample]:
    """The exact noise of a run of models."""
    return [_sample(model) for model in models]


def _sample(model: Model) -> Sample:
    try:
        state = quiet_state(model, Physics(), tolerance=SCAN_TOLERANCE)
        noise = float(Spectrum(state, emission=False, extra_band=0).direct(0).real)
    except SolverLimitError as error:
        return Sample(trouble=str(error))
    return Sample(noise=noise, trouble=" ".join(state.warnings), cost=cost_of(state))


def exact_curve(found: Sequence[Sample | None]) -> Array:
    """S(0)/2eI along a scan, with NaN where there is none."""
    return np.array([sample.noise if sample else np.nan for sample in found])


def approximate_curve(states: Sequence[Approximation | None]) -> Array:
    """The same, from the diffusion approximation."""
    return np.array([approximate_noise(state) if state else np.nan for state in states])


def wanted(models: Sequence[Model], found: Sequence[Sample | None]) -> list[range]:
    """The runs of points to solve next: the cheap ones, and those where the curve turns."""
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
