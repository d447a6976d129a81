"""The first choice of cutoffs, from the diffusion approximation, which sees beyond any valley.

Cutting the band at a coherence of relative size c misses a drift of order c². That is a slip: an
error in the slope of ln P at that level. `leverage` says how far a slip moves the moments.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.special import softmax

from ..diffusion.table import FAINT, Diffusion
from ..inputs import Array
from .blocks import fitted

EMPTY = 1e-12  # an ⟨n⟩ below this is the vacuum, to round-off
_DOUBT = 0.3  # the share by which the approximation's slope of ln P may be out
_EMPTY_WELL = 35  # a well this far down in ln P holds less than round-off
_WELL_DEPTH = 10  # how far ln P must fall beyond the last well, for that well to keep its shape
_STRONG = 6  # the decades of |cⁿ|² within which a harmonic makes jumps that a cutoff feels
_TYPICAL_JUMP = 1 / 3  # as a share of the longest, fitted to the tails of random models
_TAIL_SHARE, _BAND_SHARE = 1 / 10, 1 / 16  # of the tolerance: a second solve costs more than these
_FEWEST_LEVELS = 8  # room for the vacuum's displacement by the charge
_NARROWEST = 6  # the brownian bath steps k by two, and two such steps leave false peaks in the tail
_SPARE = 0.3  # of a harmonic: the table's counts are rounded up already
_AIRY = 1.4  # J_k(z) begins its final fall at k = z + 1.4 z^⅓
# P(n) is read on a log scale, so ln P may err by only so many tolerances, however small P is.
_AMONG_WELLS, _IN_THE_TAIL = 1e3, 1e6
_ROUNDING = 2.0**-24  # of single precision, ...
_UNDERFLOW = 1e-17  # ... which loses rates that are far below this
_WORTH_SINGLE = 9  # the narrowest band at which single precision saves time


class Forecast(NamedTuple):
    """All that the cutoffs take from the approximation. The arrays have an entry for each level."""

    log_p: Array
    p: Array  # with the longer tails that jumps of a finite size give
    tilt: Array  # the slip per unit of squared coherence at the band's edge
    jump: Array  # the most quanta that one pair moves, about z: the depth to which a cutoff is felt
    rounding: Array  # the slip from working in single precision
    well: float  # the n of the last well that could matter

    @classmethod
    def of(cls, table: Diffusion, every_well: bool, most: int) -> Self:
        m, n = table.model, np.arange(int(min(table.radius[-1] ** 2, most)))
        steps = np.diff(table.log_p(table.radius), prepend=0)
        hopeful = np.cumsum(steps + _DOUBT * abs(steps))
        depth = np.maximum.accumulate(hopeful) - hopeful
        well = table.radius[(steps > 0) & (every_well | (depth < _EMPTY_WELL))].max(initial=0) ** 2
        # The share of a pair's force that acts at ω: behind a slow resonator, its kicks cancel.
        s = 1j * m.omega
        kick = abs((2 + m.rate_21 / (m.rate_10 + s)) * s / (m.rate_21 + s)) / 2
        log_p, noise = table.log_p(np.sqrt(n)), table.rates(radius := np.sqrt(n + 0.5))[1]
        jump = 2 + np.minimum(4 * m.eta * np.sqrt(n), table.widths[:, _STRONG].max()).astype(int)
        # A walk with finite steps falls off like a Poisson tail, more slowly than a diffusion.
        slope, step = np.diff(log_p, prepend=0), _TYPICAL_JUMP * kick * jump
        p = softmax(np.cumsum(np.where(slope < 0, -np.log1p(step * abs(slope)) / step, slope)))
        # Slow rates are rounded beside fast ones, and the noise beside terms that cancel in a flux.
        fast = np.hypot(m.delta, m.e_j) + m.omega + m.rate_02 + m.rate_10 + m.gamma_ext
        cancelled = m.omega * m.eta * (m.eta + 0.25 / radius) + _UNDERFLOW
        rounding = _ROUNDING * (fast / min(m.omega, m.rate_21, m.rate_10) + cancelled / noise)
        return cls(log_p, p, m.g * kick / noise, jump, rounding, float(well))


def moment_weights(p: Array, n: Array) -> Array:
    """The relative change of ⟨n⟩ and of Var(n), a row each, per unit probability put at `n`."""
    mean = p @ np.arange(len(p))
    variance = p @ (np.arange(len(p)) - mean) ** 2
    shifts = np.array([n - mean, (n - mean) ** 2 - variance])
    return shifts / np.maximum([[mean], [variance]], EMPTY)


def leverage(p: Array) -> Array:
    """The relative change of the moments, if ln P rose by 1 from each level upwards."""
    above = np.cumsum((moment_weights(p, np.arange(len(p))) * p)[:, ::-1], axis=1)[:, ::-1]
    # The current is not a moment, but it moves no faster than probability does.
    weight = np.cumsum(p[::-1])[::-1]
    return 2 * abs(above[0]) + abs(above[1]) + abs(weight * (1 - weight))


def allowance(p: Array, well: float, tolerance: float) -> Array:
    """The slip that each level may make: the levels that matter share the tolerance equally."""
    lever = leverage(p)
    share = tolerance / (np.count_nonzero(lever > tolerance) * lever + 1e-100)
    overall = np.where(np.arange(len(p)) <= well, _AMONG_WELLS, _IN_THE_TAIL) * tolerance / len(p)
    return np.minimum(share, overall)


def propose(table: Diffusion, forecast: Forecast, tolerance: float, most: int) -> tuple[Array, ...]:
    """For each of at most `most` levels: the band's width, and if single precision will do."""
    log_p, p, tilt, jump, rounding, well = forecast
    peak = min(int(well), len(p) - 1)
    matters = leverage(p) > _TAIL_SHARE * tolerance
    matters[peak:] |= log_p[peak:] > log_p[peak] - _WELL_DEPTH
    last = np.flatnonzero(matters)[-1]
    n = np.arange(min(max(last + jump[last], _FEWEST_LEVELS), most))

    # The band ends at the harmonic where the driven coherence² has fallen to what is allowed.
    allowed = allowance(fitted(p, len(n)), well, _BAND_SHARE * tolerance)
    decades = np.log10(tilt.take(n, mode="clip") / allowed + 1)
    radius = np.sqrt(n) + table.model.eta + 0.5  # with the vacuum's own spread
    # The edge only measures the error once it lies in the harmonics' final fall, beyond z.
    z = 4 * table.model.eta * radius
    fall = np.minimum(z + _AIRY * np.cbrt(z), table.width(radius, FAINT))
    wanted = table.width(radius, decades) - _SPARE
    # A band that only widens has fewer shapes of block to assemble, which more than pays for it.
    bands = np.maximum.accumulate(np.ceil([wanted, fall]).max(axis=0, initial=_NARROWEST))
    return bands.astype(int), (rounding.take(n, mode="clip") < allowed) & (bands >= _WORTH_SINGLE)
