"""How wrong a solution's cutoffs make it, and how far they must grow.

There are two cutoffs. The band's edge makes a slip at each level (see `proposal.py`), and the last
level cuts off the tail of P(n). Both errors are read from the solution itself.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..inputs import Array
from ..model import Model
from ..results import Entry, Result
from .layout import fitted
from .proposal import Forecast, allowance, leverage, moment_weights
from .stationary import Band
from .terms import COHERENCES, POPULATIONS

_MARGIN = 3  # on what is only inferred: the tail beyond the cutoff, and the error after growth
_NOISE = 1e-28  # a P below this may be round-off, so its slope means nothing
_STEEPEST = 2  # the fall of ln P per level that is believed, since a cutoff steepens it
_STEEP = 20  # a fall of P across half a band, beyond which the edge overstates the slip
_MOST_DECADES = 4  # of a slip that one round tries to mend
_SPARE_LEVELS = 4  # that are added beyond what the tail's slope asks for
_SHARP_EDGE = 12  # the width up to which one harmonic is worth a decade of slip


@dataclass(frozen=True, repr=False)
class Errors(Result):
    """Estimates of a steady state's error. They are not bounds.

    Attributes
    ----------
    band : float
        The relative error of ⟨n⟩, the Fano factor and the current that comes from leaving out
        the ρ[n, m] with a large |n − m|.
    levels : float
        The same, from leaving out the Fock states above the last level.
    negativity : float
        The sum of the negative P(n), as a positive number.
    """

    band: float
    levels: float
    negativity: float

    def _entries(self) -> list[Entry]:
        return [
            Entry("band", self.band),
            Entry("levels", self.levels),
            Entry("negativity", self.negativity),
        ]


class Tail(NamedTuple):
    """How P(n) ends."""

    error: float  # of the moments, from ending there
    fall: float  # of ln P per level
    jump: int  # the number of last levels that feel the cutoff


class Assessment(NamedTuple):
    """What a solution says about its own cutoffs."""

    widths: Array  # that were asked for
    p: Array  # P(n), made positive
    slips: Array
    band_error: float
    tail: Tail


def assess(model: Model, forecast: Forecast, widths: Array, band: Band) -> Assessment:
    """Estimate the errors of `band`, which was solved on `widths`."""
    p = abs(band.p) / abs(band.p).sum()
    lever = leverage(p)
    slips = _slips(model, forecast, band, p / (lever + p + _NOISE))
    slips[widths >= len(p) - 1] = 0  # there the band is the whole matrix

    # A tail that outruns the forecast is made of rare long jumps, which only the band has seen.
    is_foreseen = len(p) < len(forecast.jump)
    jump = int(forecast.jump[len(p)] if is_foreseen else widths[-1])
    return Assessment(
        widths=widths,
        p=p,
        slips=slips,
        band_error=float(lever @ slips),
        tail=_tail(p, forecast, jump),
    )


def _slips(model: Model, forecast: Forecast, band: Band, p_over_leverage: Array) -> Array:
    """The error that the band's edge makes in the slope of ln P, at each level.

    `p_over_leverage` turns a relative error in a level's current into the slip that would move
    the results as much.
    """
    j = np.arange(len(band.p))
    # Squared sizes at the edge: of the charge's coherence at k = ±width, and of the resonator's
    # own ρ. The bath steps k by two, so for that the two outermost |k| count.
    coherence = (band.edge[:, -2:, COHERENCES] ** 2).sum(axis=(1, 2)) / 2
    resonator = (band.edge[..., POPULATIONS].sum(axis=2) ** 2).sum(axis=1) / 2

    # Each harmonic also carries a current 4Γ_c|c|², which counts if little flows in all.
    pairs_per_time = model.rate_21 * band.u[:, 2].sum()
    carried = 2 * model.rate_02 / max(pairs_per_time, _NOISE) * p_over_leverage
    slips = (forecast.tilt.take(j, mode="clip") + carried) * coherence + resonator

    # ρ[n, m] is fed from its lower level m, so where P falls steeply it is large beside P.
    log_ratio = band.log_p - band.log_p[np.maximum(j - band.widths // 2, 0)]
    return slips * np.exp(np.minimum(log_ratio + np.log(_STEEP), 0))


def _tail(p: Array, forecast: Forecast, jump: int) -> Tail:
    """Weigh the probability that the cutoff has disturbed, and that which lies beyond it."""
    levels = len(p)
    depth = min(jump, levels // 2)
    last = p[-depth:].sum()
    if last < _NOISE:
        return Tail(error=0.0, fall=_STEEPEST, jump=jump)
    before = max(p[-2 * depth : -depth].sum(), _NOISE)
    fall = float(np.clip(np.log(before / last) / depth, 1 / levels, _STEEPEST))
    disturbed = np.arange(1, depth + 1) / depth * p[-depth:]

    # Beyond the cutoff P goes on as it was falling, or as the forecast says, if that is more.
    reach = 2 * levels
    continued = np.exp(-fall * np.arange(reach))
    log_foreseen = forecast.log_p[levels:] - forecast.log_p[levels : levels + 1]
    foreseen = fitted(np.exp(np.minimum(log_foreseen, -np.log(_NOISE))), reach)
    beyond = _MARGIN * last / depth * np.maximum(continued, foreseen)

    on_mean, on_variance = moment_weights(p, np.arange(levels - depth, levels + reach))
    weight = abs(on_mean) + abs(on_variance) + 1
    error = float(weight @ np.append(disturbed, beyond))
    return Tail(error=min(error, 1), fall=fall, jump=jump)


def grow(assessment: Assessment, forecast: Forecast, tolerance: float, most: int) -> Array:
    """Widths, on at most `most` levels, that should bring both errors well within `tolerance`."""
    aim = tolerance / _MARGIN
    widths = assessment.widths
    if assessment.band_error > aim:
        allowed = allowance(assessment.p, forecast.well, aim)
        widths = _widened(widths, assessment.slips / allowed)
    if assessment.tail.error > aim:
        widths = _lengthened(widths, assessment.tail, aim, most)
    return widths


def _widened(widths: Array, excess: Array) -> Array:
    """Add harmonics where a slip is `excess` times what is allowed."""
    decades = np.minimum(np.log10(np.maximum(excess, 1)), _MOST_DECADES)
    # The final fall of J_k(z) is spread over z^⅓ harmonics.
    per_decade = np.maximum(np.cbrt(widths / _SHARP_EDGE), 1)
    return widths + np.ceil(decades * per_decade).astype(int)


def _lengthened(widths: Array, tail: Tail, aim: float, most: int) -> Array:
    """Add levels until the tail has fallen far enough, but at most as many again."""
    levels = len(widths)
    wanted = np.log(_MARGIN * tail.error / aim) / tail.fall + _SPARE_LEVELS
    n = np.arange(levels, levels + int(min(wanted, levels, most - levels)))
    added = widths.max() * np.sqrt(n / levels)  # the band widens as z, which goes as √n
    return np.append(widths, np.ceil(added).astype(int))
