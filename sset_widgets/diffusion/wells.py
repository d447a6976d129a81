"""The wells of the potential −ln P(n): how much each holds, and how long it keeps it."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..inputs import Array
from .table import Diffusion

_RIPPLE = 0.01  # a rise of ln P smaller than this is no well
_LOW_BARRIER = 1.0
_MAX_POINTS = 400_000


@dataclass(frozen=True, eq=False)
class Switching:
    """An array entry for each well of P(n), innermost first; the well at n = 0 counts.

    quanta: where P peaks.  occupation: the well's share of the probability.
    lifetimes: the mean stay, in 1/Γ.  barriers: the fall of ln P to its easiest way out.
    rate: the slowest rate of exchange between wells, in Γ; 0 if there is one well.
    """

    quanta: Array
    occupation: Array
    lifetimes: Array
    barriers: Array
    rate: float

    @property
    def warnings(self) -> tuple[str, ...]:
        i = int(np.argmin(self.barriers))
        if self.barriers[i] >= _LOW_BARRIER:
            return ()
        return (
            f"The well at n = {self.quanta[i]:.0f} is only {self.barriers[i]:.2g} deep in ln P, so "
            "it is hardly a state of its own, and the lifetimes and rate are only rough.",
        )


def maxima(values: Array) -> Array:
    """The indices of the local maxima. The first point may be one; the last, a cutoff, may not."""
    rising = values[1:] > values[:-1]
    return np.flatnonzero(np.append(True, rising[:-1]) & ~rising)


def _log_sum(logs: Array) -> float:
    top = logs.max()
    return float(top + np.log(np.exp(logs - top).sum()))


def wells(n: Array, log_dn: Array, log_p: Array, log_variance: Array) -> Switching:
    """Escape over the valley between two peaks meets the resistance R = Σ 2 dn/(V P).

    A well of weight w, with one neighbour, lives for wR. Logarithms keep deep valleys finite.
    """
    peaks = maxima(log_p).tolist() or [len(n) - 1]
    while True:
        valleys = [a + int(np.argmin(log_p[a:b])) for a, b in pairwise(peaks)]
        passes = np.concatenate([[-np.inf], log_p[valleys], [-np.inf]])
        barriers = log_p[peaks] - np.maximum(passes[:-1], passes[1:])
        if barriers.min() > _RIPPLE:
            break
        del peaks[int(np.argmin(barriers))]
    weight = np.array([_log_sum(part) for part in np.split(log_p + log_dn, valleys)])
    total = _log_sum(weight)
    weight -= total
    friction = np.log(2) + log_dn - log_variance - log_p + total
    resistance = np.array([_log_sum(friction[a:b]) for a, b in pairwise(peaks)])
    ways_out = np.concatenate([[-np.inf], -resistance, [-np.inf]])
    rate = 0.0
    if valleys:  # the chain's slowest time is the largest eigenvalue of its Green's matrix
        inside = np.logaddexp.accumulate(weight)[:-1]
        outside = np.logaddexp.accumulate(weight[::-1])[::-1][1:]
        green = np.minimum.outer(inside, inside) + np.minimum.outer(outside, outside)
        green += np.add.outer(resistance, resistance) / 2
        rate = float(np.exp(-green.max()) / np.linalg.eigvalsh(np.exp(green - green.max()))[-1])
    with np.errstate(over="ignore"):
        lifetimes = np.exp(weight - np.logaddexp(ways_out[:-1], ways_out[1:]))
    return Switching(n[peaks], np.exp(weight), lifetimes, barriers, rate)


def diffusion_wells(table: Diffusion, gamma_ext: Array) -> list[Switching]:
    """The wells in the diffusion approximation, at each γ_ext no smaller than the table's."""
    ends = np.array([[gamma_ext.min()], [gamma_ext.max()]])
    damping, noise = table.rates(table.radius, ends)
    curvature = abs(np.gradient(4 * table.radius * damping / noise, table.radius, axis=1)).max()
    count = max(int(3 * table.radius[-1] * curvature**0.5), 4 * len(table.radius), 1200)
    if count > _MAX_POINTS:
        raise ValueError(f"the wells of P(n) are too narrow for {_MAX_POINTS:,} points to resolve")
    step = table.radius[-1] / count
    radius = step * (np.arange(count) + 0.5)
    n, log_dn = radius**2, np.log(2 * radius * step)
    n[0] = 0
    found = []
    for chunk in np.array_split(gamma_ext[:, None], len(gamma_ext) * count // 1_000_000 + 1):
        log_variance = np.log(table.rates(radius, chunk)[1] * radius**2)
        rows = zip(table.log_p(radius, chunk), log_variance, strict=True)
        found += [wells(n, log_dn, *row) for row in rows]
    return found
