"""The first choice of cutoffs, from the diffusion approximation, which sees beyond any valley.

A pair that tunnels while the resonator holds n quanta can move up to z = 4η√n of them, and gives
ρ[n, m] about as many harmonics k = n − m. Cutting the band at a coherence of relative size c
misses a drift of order c². That is a *slip*: an error in the slope of ln P at that level. The
*leverage* of a level says how far a slip there moves the moments of P(n), and its *allowance* is
the slip that it may make.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.special import softmax

from ..diffusion.table import FAINT, Diffusion
from ..inputs import Array
from ..model import Model
from .layout import fitted

EMPTY = 1e-12  # an ⟨n⟩ below this is the vacuum, to round-off

_DOUBT = 0.3  # the share by which the approximation's slope of ln P may be out
_EMPTY_WELL = 35  # a well this far down in ln P holds less than round-off
_WELL_DEPTH = 10  # how far ln P must fall beyond the last well, for that well to keep its shape
_STRONG = 6  # the decades of |cⁿ|² within which a harmonic makes jumps that a cutoff feels
_BATH_JUMP = 2  # the most by which the bath changes n or m

# The jump that shapes a tail is a share of the longest. Below the resonance a pair gives up
# −ΔE/ħω quanta, and at strong coupling each beyond the first adds to it. These are fitted to exact
# tails.
_TYPICAL_JUMP = 1 / 3
_PER_QUANTUM = 3  # times η
_MOST_ADDED = 1 / 2  # of the longest jump

# The shares of the tolerance at which a proposal aims: a second solve costs more than these do.
_TAIL_SHARE = 1 / 10
_BAND_SHARE = 1 / 16

_FEWEST_LEVELS = 8  # room for the vacuum's displacement by the charge
_NARROWEST = 6  # the brownian bath steps k by two, and two such steps leave false peaks in the tail
_SPARE = 0.3  # of a harmonic: the table's counts are rounded up already
_AIRY = 1.4  # J_k(z) begins its final fall at k = z + 1.4 z^⅓

# P(n) is read on a log scale, so ln P may err by only so many tolerances, however small P is.
_AMONG_WELLS = 1e3
_IN_THE_TAIL = 1e6
_TINY = 1e-100  # keeps a ratio finite


class Forecast(NamedTuple):
    """All that the cutoffs take from the approximation. The arrays have an entry for each level."""

    log_p: Array
    p: Array  # with the longer tails that jumps of a finite size give
    tilt: Array  # the slip per unit of squared coherence at the band's edge
    jump: Array  # the most quanta that one pair moves, about z: the depth to which a cutoff is felt
    well: float  # the n of the last well that could matter

    @classmethod
    def of(cls, table: Diffusion, every_well: bool, most: int) -> Self:
        """The forecast for up to `most` levels. With `every_well`, even an empty well matters."""
        model = table.model
        n = np.arange(int(min(table.radius[-1] ** 2, most)))
        log_p = table.log_p(np.sqrt(n))
        _, noise = table.rates(np.sqrt(n + 0.5))
        z = 4 * model.eta * np.sqrt(n)
        jump = _BATH_JUMP + np.minimum(z, table.widths[:, _STRONG].max()).astype(int)
        kick = _kick(model)
        return cls(
            log_p=log_p,
            p=_with_longer_tails(np.diff(log_p, prepend=0), kick * _typical_jump(model, jump)),
            tilt=model.g * kick / noise,
            jump=jump,
            well=_last_well(table, every_well),
        )


def _kick(model: Model) -> float:
    """The share of a pair's force that acts at ω: behind a slow resonator, its kicks cancel."""
    s = 1j * model.omega
    charge = 2 + model.rate_21 / (model.rate_10 + s)
    return abs(charge * s / (model.rate_21 + s)) / 2


def _typical_jump(model: Model, longest: Array) -> Array:
    further_quanta = max(-model.delta / model.omega - 1, 0)
    added = np.minimum(_PER_QUANTUM * model.eta * further_quanta, _MOST_ADDED * longest)
    return _TYPICAL_JUMP * longest + added


def _last_well(table: Diffusion, every_well: bool) -> float:
    """The last n at which P rises, and could be above round-off if the slopes are a little out."""
    rise = np.diff(table.log_p(table.radius), prepend=0)
    hopeful_log_p = np.cumsum(rise + _DOUBT * abs(rise))
    depth = np.maximum.accumulate(hopeful_log_p) - hopeful_log_p
    matters = every_well | (depth < _EMPTY_WELL)
    return float(table.radius[(rise > 0) & matters].max(initial=0) ** 2)


def _with_longer_tails(slope: Array, step: Array) -> Array:
    """P(n) for a walk with finite steps, which falls like a Poisson tail and not like a diffusion.

    Where a diffusion has the slope −s, steps of d quanta give −ln(1 + ds)/d.
    """
    gentler = np.where(slope < 0, -np.log1p(step * abs(slope)) / step, slope)
    return softmax(np.cumsum(gentler))


def moment_weights(p: Array, n: Array) -> tuple[Array, Array]:
    """The relative changes of ⟨n⟩ and of Var(n), per unit of probability that is put at `n`."""
    quanta = np.arange(len(p))
    mean = float(p @ quanta)
    variance = float(p @ (quanta - mean) ** 2)
    on_mean = (n - mean) / max(mean, EMPTY)
    on_variance = ((n - mean) ** 2 - variance) / max(variance, EMPTY)
    return on_mean, on_variance


def sum_from_here_up(values: Array) -> Array:
    return np.cumsum(values[::-1])[::-1]


def leverage(p: Array) -> Array:
    """The relative change of ⟨n⟩, the Fano factor and the current, if ln P rose by 1 from n up."""
    on_mean, on_variance = moment_weights(p, np.arange(len(p)))
    mean = abs(sum_from_here_up(on_mean * p))
    fano = abs(sum_from_here_up(on_variance * p)) + mean
    # The current is not a moment, but it moves no faster than probability does.
    weight = sum_from_here_up(p)
    current = abs(weight * (1 - weight))
    return mean + fano + current


def allowance(p: Array, well: float, tolerance: float) -> Array:
    """The slip that each level may make: the levels that matter share the tolerance equally."""
    lever = leverage(p)
    sharing = np.count_nonzero(lever > tolerance)
    for_the_moments = tolerance / (sharing * lever + _TINY)
    tolerances = np.where(np.arange(len(p)) <= well, _AMONG_WELLS, _IN_THE_TAIL)
    for_log_p = tolerances * tolerance / len(p)
    return np.minimum(for_the_moments, for_log_p)


def _levels_needed(forecast: Forecast, tolerance: float) -> int:
    """Enough for the moments, for the shape of the last well, and for one jump beyond."""
    log_p = forecast.log_p
    peak = min(int(forecast.well), len(log_p) - 1)
    matters = leverage(forecast.p) > _TAIL_SHARE * tolerance
    matters[peak:] |= log_p[peak:] > log_p[peak] - _WELL_DEPTH
    last = np.flatnonzero(matters)[-1]
    return int(max(last + forecast.jump[last], _FEWEST_LEVELS))


def propose(table: Diffusion, forecast: Forecast, tolerance: float, most: int) -> Array:
    """The band's width at each of at most `most` levels."""
    n = np.arange(min(_levels_needed(forecast, tolerance), most))
    eta = table.model.eta
    radius = np.sqrt(n) + eta + 0.5  # with the vacuum's own displacement and spread

    # The band ends at the harmonic where the driven coherence² has fallen to what is allowed.
    allowed = allowance(fitted(forecast.p, len(n)), forecast.well, _BAND_SHARE * tolerance)
    decades = np.log10(forecast.tilt.take(n, mode="clip") / allowed + 1)
    accurate = table.width(radius, decades) - _SPARE

    # The edge only measures the error once it lies in the harmonics' final fall, beyond z.
    z = 4 * eta * radius
    measurable = np.minimum(z + _AIRY * np.cbrt(z), table.width(radius, FAINT))

    widths = np.ceil(np.maximum(accurate, measurable)).astype(int)
    # A band that only widens has fewer patterns of block to assemble, which more than pays for it.
    return np.maximum.accumulate(np.maximum(widths, _NARROWEST))
