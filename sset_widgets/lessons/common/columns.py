"""The steady states of a scan, as accurate as a picture needs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...diffusion.table import Outline, outlines
from ...errors import SolverLimitError
from ...inputs import Array
from ...model import Model
from ...parallel.cache import cached
from ...parallel.progress import one_thread
from ...quantum.cutoffs import has_a_short_curve
from ...quantum.state import SCAN_TOLERANCE, SteadyState, quiet_state
from ...quantum.terms import Bath, Physics
from .gaps import Cost

FAINTEST_PEAK = 1e-6  # the least P(n) that a scan shows as a peak
_NARROWEST_BAND = 6  # in |n − m|, of the density matrix of a resonator that hardly swings
_CHEAP_WORK = 1e6  # of `work_of`: about a tenth of a second


@dataclass(frozen=True, eq=False, kw_only=True)
class Column:
    """One steady state of a scan. `trouble` holds its warnings, or why it was refused.

    A state that was refused has no distribution, and NaN for its moments.
    """

    distribution: Array = field(default_factory=lambda: np.zeros(0))
    peaks: Array = field(default_factory=lambda: np.zeros(0, int))  # the n > 0 where P peaks
    mean: float = math.nan
    fano: float = math.nan
    current: float = math.nan
    trouble: str = ""
    cost: Cost = Cost.CHEAP

    @property
    def refused(self) -> bool:
        return self.distribution.size == 0

    @property
    def peaks_at_zero(self) -> bool:
        return peaks_at_zero(self.distribution)


def peaks_at_zero(p: Array) -> bool:
    """Whether P(n) has a peak at rest that is high enough to count."""
    return bool(p.size and p[0] > max(p[1], FAINTEST_PEAK))


def visible_peaks(state: SteadyState) -> Array:
    """The n > 0 at which P(n) has a peak that is high enough to count."""
    return state.peaks[state.distribution[state.peaks] > FAINTEST_PEAK]


def work_of(model: Model, levels: float) -> float:
    """A measure of a solve's time: each level costs the cube of the band, about z = 4η√n."""
    band = _NARROWEST_BAND + 4 * model.eta * math.sqrt(levels)
    return levels * band**3


def cost_of(state: SteadyState) -> Cost:
    """Whether a scan should try to do without states like this. It is the same on any machine."""
    if work_of(state.model, len(state.distribution)) < _CHEAP_WORK:
        return Cost.CHEAP
    return Cost.COSTLY


def shared_outlines(models: Sequence[Model]) -> dict[Model, Outline]:
    """The outlines of those models that are quick to do together; the others are left out.

    A long damping curve may take seconds or be refused, which must not hold up its neighbours.
    """
    short = [model for model in models if has_a_short_curve(model)]
    if not short:
        return {}
    try:
        return dict(zip(short, outlines(short), strict=True))
    except SolverLimitError:
        return {}


@cached
@one_thread()
def columns(models: tuple[Model, ...], bath: Bath = "brownian") -> list[Column]:
    """The steady states of a short run of neighbouring models, as accurate as a picture needs."""
    shared = shared_outlines(models)
    return [_column(model, Physics(bath=bath), shared.get(model)) for model in models]


def _column(model: Model, physics: Physics, outline: Outline | None) -> Column:
    try:
        state = quiet_state(model, physics, tolerance=SCAN_TOLERANCE, outline=outline)
    except SolverLimitError as error:
        return Column(trouble=str(error))
    return Column(
        distribution=state.distribution,
        peaks=visible_peaks(state),
        mean=state.mean,
        fano=state.fano,
        current=state.current,
        trouble=" ".join(state.warnings),
        cost=cost_of(state),
    )


def troubles(found: Sequence[Column | None]) -> list[str]:
    """A warning about the states of a scan that were refused or are doubtful, if there are any."""
    reasons = [column.trouble for column in found if column and column.trouble]
    if not reasons:
        return []
    summary = f"{len(reasons)} of {len(found)} steady states are missing or doubtful."
    if any(column and column.refused for column in found):
        summary += " Where it can, the diffusion approximation stands in for a missing one."
    return [f"{summary} The first: {reasons[0]}"]
