"""Whether slow charge noise pulls a cycle out of its lock.

A drift q of the island's offset charge moves ΔE by −4E_C q, and with it the cycle's frequency and
its locking range. The drive stays in the middle of the range that it had at q = 0. The lock is also
lost where the oscillation has died, and only the response of a damped resonator is left.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import scipy
from scipy.constants import e

from ...device import Transistor
from ...meanfield.harmonics import feature_width
from ...meanfield.locking import Grip, Lock, grip
from ...parallel.cache import cached
from ...parallel.progress import progress

_DEVIATIONS = 4  # of the charge noise, out to which the lock is followed
_LEAST_REACH = 1e-3  # e: how far it is followed even on a quiet device
# A lock that is lost may come back, so the drift grows by steps, which shorten near a range's end.
_FIRST_STEP = 1 / 256  # of the reach
_GROWTH = 3  # the most that a later step may be, as a multiple of the drift so far
_LONGEST_STEP = 1 / 4  # of the `feature_width`
_SHORTEST_SHARE = 1 / 4  # of a full step
_USUAL_TRIES = 12  # drifts, for the report of progress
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
    start = Grip(clearance=lock.exact.high - drive, amplitude=lock.cycle.amplitude)

    tried = itertools.count()

    def grip_at(drift: float, amplitude: float) -> Grip:
        tick(min(next(tried) / _USUAL_TRIES, 1))
        drifted = model.replace(detuning=model.detuning + detuning_per_electron * drift)
        lost = Grip(clearance=-start.clearance, amplitude=0)
        return grip(drifted, force, drive, amplitude) or lost

    reach = max(_DEVIATIONS * device.charge_noise, _LEAST_REACH)
    feature = feature_width(model) / model.ev
    longest = _LONGEST_STEP * feature / abs(detuning_per_electron)
    with progress("charge noise") as tick:
        down = _margin(lambda drift, amplitude: grip_at(-drift, amplitude), start, reach, longest)
        up = _margin(grip_at, start, reach, longest)

    share = 1.0
    if device.charge_noise:
        spread = math.sqrt(2) * device.charge_noise
        share = (math.erf(down / spread) + math.erf(up / spread)) / 2
    return Hold(margins_e=(down, up), reach_e=reach, share=share)


def _margin(
    grip_at: Callable[[float, float], Grip], start: Grip, reach: float, longest_step: float
) -> float:
    """Follow the swing to the first drift above 0 that frees it, or give ∞ if none in reach does.

    `grip_at(drift, amplitude)` is the grip on the swing that last had that amplitude.
    """
    held, last = 0.0, start
    drift = min(_FIRST_STEP * reach, longest_step)
    while (found := grip_at(drift, last.amplitude)).clearance > 0:
        if drift >= reach:
            return math.inf
        held, last = drift, found
        firmness = min(max(found.clearance / start.clearance, _SHORTEST_SHARE), 1)
        step = firmness * min(_GROWTH * drift, longest_step)
        drift = min(drift + step, reach)

    known = {held: last, drift: found}  # Brent's method asks for the two ends again

    def clearance(between: float) -> float:
        return (known.get(between) or grip_at(between, last.amplitude)).clearance

    return float(scipy.optimize.brentq(clearance, held, drift, xtol=1e-15, rtol=_TOLERANCE))
