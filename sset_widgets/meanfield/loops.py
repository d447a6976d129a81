"""The steady responses to one force, as curves along which the offset Δ varies.

With w = δω − Δ and the push R = ωf/2, a steady swing x = x_fp + A cos(νt − φ) obeys

    Au = −R sin φ,        Aw = R cos φ.

The first equation does not hold Δ. It allows the amplitudes at which |Au| ≤ R, and those form
intervals. Each such amplitude is steady at two offsets, Δ = δω ± (R/A)|cos φ|, which meet at the
ends of its interval. So an interval is a **loop** in the plane of Δ and A, with two **sides**:

        A │      ╭──╮        a loop about a free cycle, where u = 0
          │      ╰──╯
          │      ╭──╮        the first loop starts at A = 0, and is open towards Δ = ±∞
          │ ─────╯  ╰─────
          └──────────────── Δ

Along a side, A = middle + radius·sin θ. In the angle θ the offset is smooth, also at the ends.
"""

from typing import NamedTuple

import numpy as np

from ..inputs import Array
from .secant import zeros_between
from .swing import Rates, Swing

TOP = np.pi / 2  # the angle at a loop's largest amplitude

# Across a loop whose radius is less than this share of A, Au is mostly round-off. But it is also a
# straight line, to this accuracy, and is taken as one.
_NARROW = 1e-8


class Places(NamedTuple):
    """Points on the loops."""

    loop: Array  # an index
    side: Array  # +1 where Δ is above δω, and −1 where it is below
    angle: Array

    def take(self, index: Array | slice) -> "Places":
        """Some of the points."""
        return Places(self.loop[index], self.side[index], self.angle[index])

    def at(self, angle: Array) -> "Places":
        """Other points on the same sides."""
        return Places(self.loop, self.side, angle)


class States(NamedTuple):
    """The steady responses at some places."""

    amplitude: Array
    rates: Rates
    au: Array  # −R sin φ
    aw: Array  # R cos φ

    @property
    def offset(self) -> Array:
        """Δ = δω − w, which is infinite at A = 0."""
        with np.errstate(divide="ignore", over="ignore"):
            return self.rates.shift - self.aw / self.amplitude

    def mismatch(self, offset: Array) -> Array:
        """A·(Δ − `offset`), which stays finite at A = 0."""
        return self.amplitude * (self.rates.shift - offset) - self.aw

    @property
    def trace(self) -> Array:
        """The trace of the stability matrix [[(Au)′, −w], [(Aw)′, u]]."""
        return 2 * self.rates.growth + self.amplitude * self.rates.growth_slope

    @property
    def determinant(self) -> Array:
        """That matrix's determinant u(Au)′ + w(Aw)′, times A²/R. It is 0 at a fold."""
        push = np.hypot(self.au, self.aw)
        squared = self.amplitude**2
        along_u = self.au / push * squared * self.rates.growth_slope
        along_w = self.aw / push * squared * self.rates.shift_slope
        return push + along_u + along_w

    @property
    def stable(self) -> Array:
        """Whether both eigenvalues of that matrix lie in the left half plane."""
        return (self.trace < 0) & (self.determinant > 0)


class Loops:
    """Every loop within the range of `swing`, from the smallest amplitudes up."""

    def __init__(self, swing: Swing, push: float) -> None:
        self.swing = swing
        self.push = push

        edges = np.append(0, _edges(swing, push))
        self.is_cut = len(edges) % 2 == 1  # the range ends within the last loop
        if self.is_cut:
            edges = np.append(edges, swing.stop)
        self.low = edges[0::2]
        self.high = edges[1::2]
        self.count = len(self.low)

        # The first loop is the upper half of one that is centred on A = 0.
        self.middle = np.append(0, (self.low + self.high)[1:] / 2)
        self.radius = self.high - self.middle
        self.bottom = np.append(0, np.full(self.count - 1, -TOP))  # the lowest angles
        self._closes_at = np.full(self.count, TOP)
        if self.is_cut:
            self._closes_at[-1] = np.inf

        self._is_narrow = self.radius < _NARROW * self.middle
        self._sine_at_top = -np.sign(swing(self.middle).growth_slope)  # sin φ, on a narrow loop

    def __call__(self, places: Places) -> States:
        loop = places.loop
        height = np.sin(places.angle)
        amplitude = self.middle[loop] + self.radius[loop] * height
        rates = self.swing(amplitude)

        au = np.minimum(np.maximum(amplitude * rates.growth, -self.push), self.push)
        sine = np.where(self._is_narrow[loop], self._sine_at_top[loop] * height, -au / self.push)
        # Both sides must give the very same offset at the ends, where they meet.
        between_ends = (places.angle > -TOP) & (places.angle < self._closes_at[loop])
        cosine = np.where(between_ends, -places.side * np.sqrt(1 - sine * sine), 0)
        return States(amplitude, rates, au=-self.push * sine, aw=self.push * cosine)

    def about(self, amplitude: float) -> int:
        """The index of the loop that holds an amplitude, up to round-off."""
        return int(np.argmin(np.maximum(self.low - amplitude, amplitude - self.high)))

    def places_of(self, amplitude: Array) -> Places:
        """Where both sides pass those of the amplitudes that lie within a loop."""
        loop = self.low.searchsorted(amplitude, side="right") - 1
        within = (amplitude < self.high[loop]) & (self.radius[loop] > 0)
        loop = loop[within]
        height = (amplitude[within] - self.middle[loop]) / self.radius[loop]
        return on_both_sides(loop, np.arcsin(height.clip(-1, 1)))


def on_both_sides(loop: Array, angle: Array) -> Places:
    """The two places at each angle."""
    side = np.repeat([-1, 1], len(loop))
    return Places(loop=np.tile(loop, 2), side=side, angle=np.tile(angle, 2))


def _edges(swing: Swing, push: float) -> Array:
    """The rising amplitudes at which Au = ±R. Between its turning points, Au passes each once."""
    knots = np.concatenate([[0], swing.turning_points, [swing.stop]])
    au = knots * swing(knots).growth
    below = np.flatnonzero(np.diff(au < -push))
    above = np.flatnonzero(np.diff(au > push))
    before = np.concatenate([below, above])
    level = np.repeat([-push, push], [len(below), len(above)])

    edges = zeros_between(
        lambda amplitude: amplitude * swing(amplitude).growth - level,
        first=knots[before],
        last=knots[before + 1],
        at_first=au[before] - level,
        at_last=au[before + 1] - level,
    )
    return np.sort(edges)
