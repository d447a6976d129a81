"""The wells of the potential −ln P(n): how much each holds, and how long it keeps it.

Escape over the valley between two peaks meets the resistance R = Σ 2 dn/(V P). A well of weight
w, with one neighbour, lives for wR. Logarithms keep deep valleys finite.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..errors import SolverLimitError
from ..inputs import Array
from ..results import Entry, Result
from .table import Diffusion

_RIPPLE = 0.01  # a rise of ln P smaller than this is no well
_LOW_BARRIER = 1.0  # in ln P: a shallower well is hardly a state

# The even grid in √n on which the wells of a table are found.
_PER_DEVIATION = 3  # points in a standard deviation of the narrowest well
_PER_ROW = 4  # points for each row of the table
_FEWEST_POINTS = 1200
_MAX_POINTS = 400_000
_CHUNK = 1_000_000  # points × values of γ_ext that are held at once


class Profile(NamedTuple):
    """ln P, up to a constant, at rising points `n`, each of width dn and with the noise V."""

    n: Array
    log_dn: Array
    log_p: Array
    log_variance: Array


@dataclass(frozen=True, eq=False, repr=False)
class Switching(Result):
    """The wells of P(n), and how the resonator moves between them.

    Each array has an entry for each well, innermost first. A well at n = 0 counts.

    Attributes
    ----------
    quanta : ndarray
        The n at which P peaks.
    occupation : ndarray
        The well's share of the probability.
    lifetimes : ndarray
        The mean stay, in 1/Γ. It is infinite if there is one well.
    barriers : ndarray
        The fall of ln P from the peak to its easiest way out.
    rate : float
        The slowest rate of exchange between wells, in Γ. It is 0 if there is one well.
    """

    quanta: Array
    occupation: Array
    lifetimes: Array
    barriers: Array
    rate: float

    @property
    def warnings(self) -> tuple[str, ...]:
        """The reasons not to trust the lifetimes and the rate."""
        shallowest = int(np.argmin(self.barriers))
        depth = self.barriers[shallowest]
        if depth >= _LOW_BARRIER:
            return ()
        return (
            f"The well at n = {self.quanta[shallowest]:.0f} is only {depth:.2g} deep in ln P, so "
            "it is hardly a state of its own, and the lifetimes and rate are only rough.",
        )

    def _entries(self) -> list[Entry]:
        return [
            Entry("quanta", self.quanta),
            Entry("occupation", self.occupation),
            Entry("lifetimes", self.lifetimes, "/Γ"),
            Entry("barriers", self.barriers),
            Entry("rate", self.rate, "Γ"),
        ]


def maxima(values: Array) -> Array:
    """The indices of the local maxima. The first point may be one; the last, a cutoff, may not."""
    rising = values[1:] > values[:-1]
    rose_before = np.append(True, rising[:-1])
    return np.flatnonzero(rose_before & ~rising)


def log_sum(logs: Array) -> float:
    """ln Σ exp(logs), with no overflow."""
    top = logs.max()
    return float(top + np.log(np.exp(logs - top).sum()))


def peaks_and_valleys(log_p: Array) -> tuple[list[int], list[int], Array]:
    """The indices of the peaks, those of the valleys between them, and each peak's barrier.

    Ripples are dropped one at a time, the shallowest first, since that deepens its neighbours.
    """
    peaks = maxima(log_p).tolist() or [len(log_p) - 1]
    while True:
        valleys = [left + int(np.argmin(log_p[left:right])) for left, right in pairwise(peaks)]
        passes = np.concatenate([[-np.inf], log_p[valleys], [-np.inf]])
        barriers = log_p[peaks] - np.maximum(passes[:-1], passes[1:])
        if barriers.min() > _RIPPLE:
            return peaks, valleys, barriers
        del peaks[int(np.argmin(barriers))]


def _slowest_rate(log_weight: Array, log_resistance: Array) -> float:
    """A chain's slowest time is the largest eigenvalue of its Green's matrix.

    Between the valleys i ≤ j, that is √(R_i R_j) × (the weight inside i) × (the weight outside j).
    """
    if not log_resistance.size:
        return 0.0
    inside = np.logaddexp.accumulate(log_weight)[:-1]
    outside = np.logaddexp.accumulate(log_weight[::-1])[::-1][1:]
    log_green = np.minimum.outer(inside, inside) + np.minimum.outer(outside, outside)
    log_green += np.add.outer(log_resistance, log_resistance) / 2
    scale = log_green.max()
    slowest_time = np.linalg.eigvalsh(np.exp(log_green - scale))[-1]
    return float(np.exp(-scale) / slowest_time)


def wells(n: Array, log_dn: Array, log_p: Array, log_variance: Array) -> Switching:
    """The wells of ln P, given up to a constant at points `n`, each of width dn and noise V."""
    peaks, valleys, barriers = peaks_and_valleys(log_p)

    log_weight = np.array([log_sum(well) for well in np.split(log_p + log_dn, valleys)])
    log_total = log_sum(log_weight)
    log_weight -= log_total

    log_friction = np.log(2) + log_dn - log_variance - log_p + log_total  # 2 dn/(V P)
    log_resistance = np.array([log_sum(log_friction[a:b]) for a, b in pairwise(peaks)])
    log_conductance = np.concatenate([[-np.inf], -log_resistance, [-np.inf]])
    log_ways_out = np.logaddexp(log_conductance[:-1], log_conductance[1:])
    with np.errstate(over="ignore"):
        lifetimes = np.exp(log_weight - log_ways_out)

    return Switching(
        quanta=n[peaks],
        occupation=np.exp(log_weight),
        lifetimes=lifetimes,
        barriers=barriers,
        rate=_slowest_rate(log_weight, log_resistance),
    )


def _points_needed(table: Diffusion, gamma_ext: Array) -> int:
    """How many even points in √n resolve the narrowest well, at any of these γ_ext."""
    extremes = np.array([[gamma_ext.min()], [gamma_ext.max()]])
    damping, noise = table.rates(table.radius, extremes)
    slope = 4 * table.radius * damping / noise  # −d ln P/dr
    curvature = abs(np.gradient(slope, table.radius, axis=1)).max()
    for_wells = int(_PER_DEVIATION * table.radius[-1] * curvature**0.5)
    count = max(for_wells, _PER_ROW * len(table.radius), _FEWEST_POINTS)
    if count > _MAX_POINTS:
        raise SolverLimitError(
            f"the wells of P(n) are too narrow for {_MAX_POINTS:,} points to resolve"
        )
    return count


def profiles(table: Diffusion, gamma_ext: Array) -> Iterator[Profile]:
    """ln P in the diffusion approximation, at each γ_ext no smaller than the table's."""
    count = _points_needed(table, gamma_ext)
    step = table.radius[-1] / count
    radius = step * (np.arange(count) + 0.5)
    log_dn = np.log(2 * radius * step)
    n = radius**2
    n[0] = 0  # a peak in the first cell is rest

    for column in np.array_split(gamma_ext[:, None], len(gamma_ext) * count // _CHUNK + 1):
        _, noise = table.rates(radius, column)
        log_variances = np.log(noise * radius**2)
        for log_p, log_variance in zip(table.log_p(radius, column), log_variances, strict=True):
            yield Profile(n=n, log_dn=log_dn, log_p=log_p, log_variance=log_variance)


def diffusion_wells(table: Diffusion, gamma_ext: Array) -> list[Switching]:
    """The wells of those profiles."""
    return [wells(*profile) for profile in profiles(table, gamma_ext)]
