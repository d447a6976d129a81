"""The resonance curve, its jumps, and the locking ranges, in laboratory units.

An offset is the drive's frequency less the resonator's bare `frequency`, in Hz. An amplitude is in
m for a beam, and in V for a cavity. A lag is in radians, from −π/2 to 3π/2.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.constants import e

from ...errors import SolverLimitError
from ...inputs import Array
from ...meanfield.cycles import LimitCycle, limit_cycles
from ...meanfield.jumps import Jump
from ...meanfield.locking import Lock, lock_of, locks
from ...meanfield.resonance import Stretch
from ...model import Model
from ...parallel.cache import cached
from ...parallel.progress import progress
from .strength import Coupling

SHOWN_FORCES = (1 / 30, 4)  # times the chosen force: the ends of a `tongue`

_PER_DECADE = 8  # forces in a tongue


class Branch(NamedTuple):
    """A part of the resonance curve that has one stability."""

    stable: bool
    offset_Hz: Array
    amplitude: Array
    lag: Array
    current_A: Array

    @classmethod
    def of(cls, coupling: Coupling, stretch: Stretch) -> "Branch":
        device = coupling.device
        finite = np.isfinite(stretch.offset)
        return cls(
            stable=stretch.stable,
            offset_Hz=stretch.offset[finite] * coupling.hertz,
            amplitude=stretch.amplitude[finite] * device.length,
            lag=stretch.lag[finite],
            current_A=stretch.current[finite] * e * device.tunnel_rate,
        )


class SweepJump(NamedTuple):
    """A jump of a slow sweep. Each pair is the value before it and the value after it."""

    offset_Hz: float
    amplitude: tuple[float, float]
    lag: tuple[float, float]

    @classmethod
    def of(cls, coupling: Coupling, jump: Jump) -> "SweepJump":
        length = coupling.device.length
        return cls(
            offset_Hz=jump.offset * coupling.hertz,
            amplitude=(jump.before.amplitude * length, jump.after.amplitude * length),
            lag=(jump.before.lag, jump.after.lag),
        )


class CycleLock(NamedTuple):
    """A stable cycle as it runs free, and the offsets between which a drive locks it."""

    amplitude: float
    amplitude_range: tuple[float, float]  # the least and the most when locked
    quanta: float
    offset_Hz: float
    range_Hz: tuple[float, float]
    adler_range_Hz: tuple[float, float]
    ends_by_hopf: tuple[bool, bool]  # and otherwise by a fold
    is_broken: bool  # whether the drive holds steady swings beyond a gap, too

    @classmethod
    def of(cls, coupling: Coupling, lock: Lock) -> "CycleLock":
        hertz = coupling.hertz
        length = coupling.device.length
        least, most = lock.amplitude_range
        return cls(
            amplitude=lock.cycle.amplitude * length,
            amplitude_range=(least * length, most * length),
            quanta=lock.cycle.quanta,
            offset_Hz=lock.shift * hertz,
            range_Hz=(lock.exact.low * hertz, lock.exact.high * hertz),
            adler_range_Hz=(lock.adler.low * hertz, lock.adler.high * hertz),
            ends_by_hopf=lock.ends_by_hopf,
            is_broken=lock.is_broken,
        )

    @property
    def width_Hz(self) -> float:
        return self.range_Hz[1] - self.range_Hz[0]

    @property
    def adler_width_Hz(self) -> float:
        return self.adler_range_Hz[1] - self.adler_range_Hz[0]


@cached
def cycles_of(model: Model) -> Sequence[LimitCycle]:
    """The limit cycles, which stay the same while the drive changes."""
    return limit_cycles(model)


@cached
def locks_of(model: Model, force: float) -> list[Lock]:
    """How each stable cycle locks to a scaled force."""
    return locks(model, force, cycles_of(model))


class RangeAt(NamedTuple):
    """A cycle's lock at one strength of the drive, in N or in dBm."""

    strength: float
    lock: CycleLock


_lock_of = cached(lock_of)


def tongue(coupling: Coupling, strength: float, cycle: int) -> list[RangeAt]:
    """The lock of one stable cycle at rising strengths about a chosen one.

    It ends early at a strength that is past the solver's limits.
    """
    model = coupling.device.model
    chosen = coupling.force(strength)
    stable = [each for each in cycles_of(model) if each.stable]
    # The other forces lie on a fixed ladder, so that they recur when the chosen one moves.
    lowest, highest = (_PER_DECADE * math.log10(chosen * factor) for factor in SHOWN_FORCES)
    rungs = range(math.floor(lowest), math.ceil(highest) + 1)
    forces = sorted([chosen, *(10 ** (rung / _PER_DECADE) for rung in rungs)])

    found = []
    with progress("locking ranges") as tick, suppress(SolverLimitError):
        for index, force in enumerate(forces):
            tick(index / len(forces))
            lock = _lock_of(model, force, stable[cycle])
            found.append(RangeAt(coupling.strength(force), CycleLock.of(coupling, lock)))
    return found
