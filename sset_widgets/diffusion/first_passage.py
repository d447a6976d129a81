"""How long the walk takes to get somewhere, at a fixed detuning. Times are in 1/Γ.

The mean time of a first passage is the sum of 2W dn/(V P) along the way, where W is the weight
behind each point. Unlike weight × resistance, it is well defined for rest and for shallow wells.
"""

from typing import NamedTuple

import numpy as np

from ..inputs import Array
from .bins import FIRST_BINS, Terrain, more_bins
from .wells import Profile, log_sum, peaks_and_valleys

_QUANTILES = (np.arange(16) + 0.5) / 16
_LARGEST_LOG = 700  # a longer time would overflow
_LEAST_FALL = 20  # of ln P, from the highest peak to where a reachable profile may end


class Landscape(NamedTuple):
    """The wells of a profile, with an entry for each, innermost first. Rest may be the first."""

    quanta: Array  # at the peak
    samples: Array  # for each well, a row of equally likely n
    log_weight: Array  # of the share in the long run
    heights: Array  # ln P at the peak
    passes: Array  # ln P in the valley after each well but the last
    lifetimes: Array  # the mean time to the peak of a neighbour
    arrivals: Array  # the mean time from rest to the peak


def _log_times(profile: Profile, way: slice) -> Array:
    """ln of the mean time from the first point of `way` to each of its points, step by step."""
    log_behind = np.logaddexp.accumulate((profile.log_p + profile.log_dn)[..., way], axis=-1)
    log_friction = np.log(2) + profile.log_dn - profile.log_variance - profile.log_p
    return log_behind + log_friction[..., way]


def _exp(logs: Array) -> Array:
    return np.where(logs > _LARGEST_LOG, np.inf, np.exp(np.minimum(logs, _LARGEST_LOG)))


def _samples(n: Array, log_mass: Array) -> Array:
    mass = np.exp(log_mass - log_mass.max())
    below = np.cumsum(mass)
    return np.interp(_QUANTILES * below[-1], below - mass / 2, n)


def landscape(profile: Profile) -> Landscape:
    """The wells of ln P, with their weights and times."""
    peaks, valleys, _ = peaks_and_valleys(profile.log_p)
    borders = [0, *valleys, len(profile.n) - 1]
    ranges = np.split(profile.n, valleys)
    log_masses = np.split(profile.log_p + profile.log_dn, valleys)
    log_weight = np.array([log_sum(logs) for logs in log_masses])

    # The way out of a well starts at its peak, with the rest of that well behind it.
    log_rates = np.full(len(peaks), -np.inf)
    for well, peak in enumerate(peaks):
        inner, outer = borders[well], borders[well + 1]
        if well + 1 < len(peaks):
            steps = _log_times(_part(profile, inner, peaks[well + 1]), slice(None))
            log_rates[well] = -log_sum(steps[peak - inner :])
        if well > 0:
            steps = _log_times(_part(profile, peaks[well - 1], outer), slice(None, None, -1))
            log_rates[well] = np.logaddexp(log_rates[well], -log_sum(steps[outer - peak :]))

    from_rest = _log_times(_part(profile, 0, peaks[-1]), slice(None))
    return Landscape(
        quanta=profile.n[peaks],
        samples=np.array([_samples(n, logs) for n, logs in zip(ranges, log_masses, strict=True)]),
        log_weight=log_weight - log_sum(log_weight),
        heights=profile.log_p[peaks],
        passes=profile.log_p[valleys],
        lifetimes=_exp(-log_rates),
        arrivals=_exp(np.logaddexp.accumulate(from_rest)[peaks]),
    )


def _part(profile: Profile, first: int, last: int) -> Profile:
    return Profile(*(column[first : last + 1] for column in profile))


class Reachable(NamedTuple):
    """The part of the walk at one detuning that is reached from rest."""

    profile: Profile
    current: Array  # at each of its points, in eΓ


def reachable(terrain: Terrain, delta_0: Array, patience: float) -> list[Reachable]:
    """At each δ₀, the profile up to where the walk from rest would take longer than `patience`."""
    found: dict[int, Reachable] = {}
    todo = np.arange(len(delta_0))
    count = FIRST_BINS
    while todo.size:
        slopes = terrain.slopes(delta_0[todo], count)
        bins = slopes.bins
        n = bins.radius**2
        rows = Profile(
            n=n,
            log_dn=np.log(bins.width),
            log_p=slopes.log_p,
            log_variance=np.log(slopes.noise * np.maximum(n, bins.width / 2)),
        )
        # One step alone takes that long here, which is all but the same as the whole way.
        beyond = _log_times(rows, slice(None)) > np.log(patience)
        beyond &= rows.log_p < np.maximum.accumulate(rows.log_p, axis=1) - _LEAST_FALL
        ended = beyond.any(axis=1)
        for row in np.flatnonzero(ended).tolist():
            end = int(beyond[row].argmax())
            whole = rows._replace(log_p=rows.log_p[row], log_variance=rows.log_variance[row])
            found[todo[row]] = Reachable(_part(whole, 0, end), slopes.current[row, : end + 1])
        todo = todo[~ended]
        count = more_bins(count)
    return [found[index] for index in range(len(delta_0))]
