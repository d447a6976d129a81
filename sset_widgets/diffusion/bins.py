"""The bins between which n hops, and the drift and noise in each.

The bins are even in ξ = asinh(r/a)/ε + r/h, where r = √n. So they are narrow enough for the
coldest state near r = 0, then widen in proportion to r, and are never wider than h, a fraction of
the finest feature of the rates. They go on for ever, and a calculation uses the first so many.
Both a and h are smooth in every field of the model, and so is any result.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from ..errors import SolverLimitError
from ..inputs import Array
from ..model import Model
from .rates import RateTable

MAX_BINS = 20_000
FIRST_BINS = 64
_GROWTH = 1.15
_LEAST_GROWTH = 24
_RELATIVE_WIDTH = 0.01  # ε
_CORE = 5  # a, in radii of the coldest state
_PER_FEATURE = 4  # bins for each ħω or ħΓ_c/2 of the swing
_NEWTON_STEPS = 100
_FEWEST = 256  # bins that are laid out at a time
_NARROWEST_WELL = 0.7  # its standard deviation, in bins
_LEAST_NOISE = 1e-100


def more_bins(count: int) -> int:
    """How many bins to try when `count` were too few."""
    return int(_GROWTH * count) + _LEAST_GROWTH


class Bins(NamedTuple):
    """The first so many bins. Bin 0 is centred on rest."""

    radius: Array  # √n
    step: Array  # dr/dξ
    width: Array  # the weight of each in ∫dn
    swing: Array  # gA, in ħΓ

    @classmethod
    def of(cls, model: Model, count: int, resolution: float = 1) -> Self:
        swing_per_radius = 2 * math.sqrt(model.g * model.omega)
        feature = math.hypot(model.omega, model.rate_02 / 2)
        per_radius = resolution * _PER_FEATURE * swing_per_radius / feature  # 1/h
        per_e_fold = resolution / _RELATIVE_WIDTH  # 1/ε

        # No state is colder than both the surroundings and the SSET at its coldest.
        coldest_bath = model.rate_02 / (2 * model.omega)
        coldest = model.n_thermal * coldest_bath / (model.n_thermal + coldest_bath)
        core = _CORE * math.sqrt(1 + coldest)

        # ξ(r) is concave, so Newton's method climbs to each root from below.
        index = np.arange(count)
        radius = np.zeros(count)
        for _ in range(_NEWTON_STEPS):
            step = 1 / (per_e_fold / np.hypot(core, radius) + per_radius)
            missing = index - per_e_fold * np.arcsinh(radius / core) - per_radius * radius
            radius += missing * step
            if abs(missing).max() < 1e-9:
                break

        width = 2 * radius * step
        width[0] = step[0] ** 2 / 6  # Euler and Maclaurin's end term, which makes sums fourth order
        return cls(radius=radius, step=step, width=width, swing=swing_per_radius * radius)

    def first(self, count: int) -> Self:
        return type(self)(*(column[:count] for column in self))


class Slopes(NamedTuple):
    """What drives the walk, with a row for each detuning."""

    bins: Bins
    rise: Array  # of the steady ln P, from each bin to the next
    noise: Array  # V/n in each bin, in Γ
    current: Array  # in each bin, in eΓ

    @property
    def log_p(self) -> Array:
        """The steady ln P in each bin, up to a constant."""
        log_p = np.zeros(self.noise.shape)
        np.cumsum(self.rise, axis=-1, out=log_p[..., 1:])
        return log_p


class Terrain:
    """One model's walk at any detuning: the table of rates, read on its bins."""

    def __init__(self, model: Model, table: RateTable | None = None, resolution: float = 1) -> None:
        self.model = model
        self.table = table or RateTable(model)
        self.resolution = resolution
        self._bins = Bins.of(model, _FEWEST, resolution)

    def bins(self, count: int) -> Bins:
        if count > MAX_BINS:
            raise SolverLimitError(
                f"the resonator's swing needs over {MAX_BINS:,} bins: weaken the coupling, "
                "lower Q, or stay nearer the resonance"
            )
        if count > len(self._bins.radius):
            self._bins = Bins.of(self.model, 2 * count, self.resolution)
        return self._bins.first(count)

    def count_to(self, radius: float) -> int:
        """How many bins lie within a radius."""
        while self._bins.radius[-1] < radius:
            self.bins(len(self._bins.radius) + _FEWEST)
        return int(self._bins.radius.searchsorted(radius))

    def slopes(self, delta_0: Array, count: int) -> Slopes:
        """The first `count` bins, at detunings δ₀ in ħΓ."""
        model = self.model
        bins = self.bins(count)
        rates = self.table(delta_0, bins.swing)
        damping = model.gamma_ext + model.g * rates.damping
        noise = model.gamma_ext * (2 * model.n_thermal + 1) + model.g * rates.noise

        # A well narrower than a bin would move in jerks as the detuning changes. Its variance in
        # r is (V/n)/(4r dγ/dr), so a floor on the noise widens just such wells. They are far too
        # deep to be left, with the floor or without it.
        change_per_bin = abs(np.gradient(damping, axis=1))
        floor = 2 * _NARROWEST_WELL**2 * bins.width * change_per_bin
        noise = np.maximum(noise, floor + _LEAST_NOISE)

        slope = -4 * bins.radius * bins.step * damping / noise  # d ln P/dξ
        return Slopes(bins=bins, rise=_integrated(slope), noise=noise, current=rates.current)


def _integrated(slope: Array) -> Array:
    """The integral from each bin to the next, to fourth order, of a function that is odd in ξ."""
    before = -slope[:, 1:2]
    after = 3 * slope[:, -1:] - 3 * slope[:, -2:-1] + slope[:, -3:-2]
    padded = np.hstack([before, slope, after])
    return (13 * (slope[:, :-1] + slope[:, 1:]) - padded[:, :-3] - padded[:, 3:]) / 24
