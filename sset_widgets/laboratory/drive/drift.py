"""Whether slow charge noise pulls a cycle out of its lock.

A drift q of the island's offset charge moves ΔE by −4E_C q, and with it the cycle's frequency and
its locking range. The drive stays in the middle of the range that it had at q = 0.
"""

import functools
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import scipy
from scipy.constants import e

from ...device import Transistor
from ...meanfield.locking import Lock, lock_near
from ...parallel.cache import cached
from ...parallel.progress import progress

_DEVIATIONS = 4  # of the charge noise, out to which the lock is followed
_LEAST_REACH = 1e-3  # e: how far it is followed even on a quiet device
_FIRST_STEP = 1 / 8  # of that reach. Each further step doubles the drift.
_USUAL_TRIES = 16  # drifts, for the report of progress
_TOLERANCE = 0.005  # of a drift that breaks the lock


class Hold(NamedTuple):
    """How well a lock stands up to a drifting offset charge."""

    margins_e: tuple[float, float]  # the drifts down and up that break it; ∞ if none within reach
    reach_e: float  # the largest drift that was tried
    share: float  # of the time that it holds, under the device's Gaussian `charge_noise`


@cached
def hold(device: Transistor, force: float, lock: Lock) -> Hold:
    """How far the offset charge may drift before `lock` is lost, under the scaled `force`."""
    model = device.model
    detuning_per_electron = device.detuning_per_electron / (e * device.bias)
    drive = (lock.exact.low + lock.exact.high) / 2
    half_width = lock.exact.high - drive

    tried = itertools.count()

    def clearance(drift: float) -> float:
        """How far the drive lies inside the range. It is negative once the lock is lost."""
        if not drift:
            return half_width
        tick(min(next(tried) / _USUAL_TRIES, 1))
        drifted = model.replace(detuning=model.detuning + detuning_per_electron * drift)
        same = lock_near(drifted, force, lock.cycle.amplitude)
        if same is None:
            return -half_width
        return min(drive - same.exact.low, same.exact.high - drive)

    reach = max(_DEVIATIONS * device.charge_noise, _LEAST_REACH)
    with progress("charge noise") as tick:
        down = _margin(lambda drift: clearance(-drift), reach)
        up = _margin(clearance, reach)

    share = 1.0
    if device.charge_noise:
        spread = math.sqrt(2) * device.charge_noise
        share = (math.erf(down / spread) + math.erf(up / spread)) / 2
    return Hold(margins_e=(down, up), reach_e=reach, share=share)


def _margin(clearance: Callable[[float], float], reach: float) -> float:
    """The least drift above 0 at which the clearance is 0, or ∞ if there is none within reach."""
    remembered = functools.cache(clearance)  # Brent's method asks for the two ends again
    held = 0.0
    drift = _FIRST_STEP * reach
    while remembered(drift) > 0:
        if drift >= reach:
            return math.inf
        held = drift
        drift *= 2
    return float(scipy.optimize.brentq(remembered, held, drift, xtol=1e-15, rtol=_TOLERANCE))
