"""A device's states at one setting of its gate, and what it does if left there for an hour."""

import math
from dataclasses import dataclass
from itertools import combinations
from typing import Literal, NamedTuple, Self

import numpy as np
from scipy.constants import e

from ..device import Transistor
from ..diffusion.bins import Terrain
from ..diffusion.first_passage import Landscape, Reachable, landscape, reachable
from ..diffusion.passage import rest_detunings
from ..diffusion.rates import MAX_WORK, RateTable
from ..diffusion.wells import log_sum
from ..errors import SolverLimitError
from ..inputs import Array
from ..parallel.cache import cached, lazy
from .recording import energy_unit

Behaviour = Literal["switches", "wanders", "oscillates", "needs a kick", "rest"]

HOUR = 3600  # s: as long as an experimenter would wait
LEAST_SHARE = 0.01  # of the time, that a state must hold to count
LEAST_DEPTH = 2  # of a valley in ln P, for jumps over it to be clean
SIGNAL_TO_NOISE = 5  # of a jump in the current, beside the shot noise in one stay
NEVER = -1e4  # the margin where there are no two states to switch between
_SHOT_FANO = 2  # charge crosses in pairs
_FULLEST = 6  # states among which a pair that switches is looked for
_PATIENCE = 100 * HOUR  # the walk is followed this far, so that what an hour reaches is whole
_PARKED_WORK = MAX_WORK / 8
_ROWS = 64  # detunings that are read together


class Pair(NamedTuple):
    """Two states, and by how much they pass each test of switching. A margin below 0 fails."""

    inner: int
    outer: int
    uneven: float  # each holds its share of the time
    shallow: float  # the valley between them is deep
    slow: float  # neither lasts longer than one would wait
    faint: float  # the step in current stands out of the shot noise

    @property
    def switches(self) -> float:
        return min(self.uneven, self.shallow)

    @property
    def shares_the_hour(self) -> float:
        return min(self.uneven, self.slow)

    @property
    def shows(self) -> float:
        return min(self.switches, self.slow, self.faint)


Test = Literal["switches", "shares_the_hour", "shows"]


@dataclass(frozen=True, eq=False)
class States:
    """The wells of P(n) in SI, with an entry for each, innermost first. Rest has 0 quanta."""

    wells: Landscape
    lifetimes: Array  # s
    arrivals: Array  # s: the mean time in which each is reached from rest
    current: Array  # A: the mean over each

    @classmethod
    def of(cls, device: Transistor, wells: Landscape, current: Array) -> Self:
        """`current` is that at each of the wells' `samples`, in eΓ."""
        rate = device.tunnel_rate
        return cls(
            wells=wells,
            lifetimes=wells.lifetimes / rate,
            arrivals=wells.arrivals / rate,
            current=current.mean(axis=1) * e * rate,
        )

    @classmethod
    def within_reach(cls, device: Transistor, part: Reachable) -> Self:
        wells = landscape(part.profile)
        return cls.of(device, wells, np.interp(wells.samples, part.profile.n, part.current))

    @property
    def quanta(self) -> Array:
        return self.wells.quanta

    @property
    def occupation(self) -> Array:
        """Each state's share of the time in the long run."""
        return np.exp(self.wells.log_weight)

    @lazy
    def _log_shares(self) -> Array:
        reached = max(int(np.count_nonzero(self.arrivals <= HOUR)), 1)
        log_weight = self.wells.log_weight[:reached]
        return log_weight - log_sum(log_weight)

    @property
    def shares(self) -> Array:
        """The shares of those states alone that are reached from rest within an hour."""
        return np.exp(self._log_shares)

    @property
    def main(self) -> int:
        """The index of the state in which an hour from rest most likely ends."""
        return int(self._log_shares.argmax())

    def _pair(self, inner: int, outer: int) -> Pair:
        both = [inner, outer]
        depth = self.wells.heights[both].min() - self.wells.passes[inner:outer].min()
        shorter, longer = np.sort(np.clip(self.lifetimes[both], 1e-100, 1e100))
        step = max(abs(self.current[outer] - self.current[inner]), 1e-100)
        resolving = SIGNAL_TO_NOISE**2 * _SHOT_FANO * e * self.current[both].sum() / step**2  # s
        return Pair(
            inner=inner,
            outer=outer,
            uneven=self._log_shares[both].min() - math.log(LEAST_SHARE),
            shallow=depth - LEAST_DEPTH,
            slow=math.log(HOUR / longer),
            faint=math.log(shorter / max(resolving, 1e-100)),
        )

    @lazy
    def pairs(self) -> list[Pair]:
        fullest = np.sort(np.argsort(-self._log_shares)[:_FULLEST]).tolist()
        return [self._pair(inner, outer) for inner, outer in combinations(fullest, 2)]

    def margin(self, test: Test) -> float:
        """Above 0 if some pair of states passes the test."""
        return float(max([NEVER, *(getattr(pair, test) for pair in self.pairs)]))

    @property
    def best_pair(self) -> Pair | None:
        """The two states that come nearest to switching, or None if only one is reached."""

        def tests_passed(pair: Pair) -> tuple[bool, bool, float]:
            return pair.shows > 0, pair.switches > 0, pair.uneven

        return max(self.pairs, key=tests_passed, default=None)

    @property
    def lasting_cycles(self) -> Array:
        """The indices of the cycles that an hour from rest does not reach, but which would last."""
        lasting = np.flatnonzero(self.lifetimes > HOUR)
        return lasting[lasting >= len(self._log_shares)]

    @property
    def behaviour(self) -> Behaviour:
        if self.margin("switches") > 0:
            return "switches"
        if any(pair.uneven > 0 for pair in self.pairs):
            return "wanders"
        if self.quanta[self.main] > 0:
            return "oscillates"
        if self.lasting_cycles.size:
            return "needs a kick"
        return "rest"


def reachable_at(device: Transistor, terrain: Terrain, detuning: Array) -> list[Reachable]:
    """What the walk from rest reaches at each ΔE, in J."""
    delta_0 = rest_detunings(terrain.model, detuning / energy_unit(device))
    found = []
    for start in range(0, len(delta_0), _ROWS):
        found += reachable(terrain, delta_0[start : start + _ROWS], _PATIENCE * device.tunnel_rate)
    return found


@cached
def _parked_states(still: Transistor) -> States | None:
    terrain = Terrain(still.model, RateTable(still.model, _PARKED_WORK))
    try:
        (states,) = states_at(still, terrain, np.array([still.detuning_energy]))
    except SolverLimitError:
        return None
    return states


def parked_states(device: Transistor) -> States | None:
    """The states within reach of rest at the device's own ΔE; None if they would take long."""
    return _parked_states(device.replace(charge_noise=0))


def states_at(device: Transistor, terrain: Terrain, detuning: Array) -> list[States]:
    """The states within reach of rest, at each ΔE in J."""
    return [States.within_reach(device, part) for part in reachable_at(device, terrain, detuning)]
