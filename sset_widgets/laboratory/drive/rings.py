"""A ring-down or a ring-up in laboratory units, over the time that it takes."""

import math
from typing import NamedTuple

import numpy as np
from scipy.constants import e

from ...device import Transistor
from ...inputs import Array
from ...meanfield.ringing import envelope
from ...parallel.cache import cached

# In units of 1/γ_ext. The transistor can be far quicker than that, or all but cancel it.
_TIMES = np.append(0, np.geomspace(1e-9, 1e7, 2400))
_SETTLED = 0.005  # the share of the way that is left where a ring is cut off
_EARLIEST = 1e-3  # of that time: no earlier sample is kept but the first
_NO_CHANGE = 1e-6  # of the amplitude


class Ring(NamedTuple):
    """A free swing, in SI. An amplitude is in m for a beam, and in V for a cavity."""

    time_s: Array
    amplitude: Array
    offset_Hz: Array  # its frequency, less the resonator's bare one
    current_A: Array
    final_amplitude: float
    final_current_A: float
    settling_time_s: float  # until 1/e of the way to the final amplitude is left


def thermal_amplitude(device: Transistor) -> float:
    """The r.m.s. amplitude of the resonator with no transistor, with its zero point, in x_s."""
    model = device.model
    return math.sqrt(model.n_thermal + 1 / 2) / model.eta


@cached
def ring_from(device: Transistor, start: float) -> Ring | None:
    """The free swing from `start`, in x_s, until it has settled; None if it is settled already."""
    model = device.model
    ring = envelope(model, start, _TIMES / model.gamma_ext)
    final = ring.amplitude[-1]
    if abs(start - final) <= _NO_CHANGE * start:
        return None
    way_left = (ring.amplitude - final) / (start - final)
    settled = int(np.argmax(way_left < _SETTLED))
    kept = np.flatnonzero(ring.times[: settled + 1] >= _EARLIEST * ring.times[settled])
    kept = np.append(0, kept)

    time = ring.times / device.tunnel_rate
    amperes = e * device.tunnel_rate
    return Ring(
        time_s=time[kept],
        amplitude=ring.amplitude[kept] * device.length,
        offset_Hz=ring.frequency_shift[kept] * device.tunnel_rate / (2 * math.pi),
        current_A=ring.current[kept] * amperes,
        final_amplitude=float(final * device.length),
        final_current_A=float(ring.current[-1] * amperes),
        settling_time_s=float(np.interp(-1 / math.e, -way_left[kept], time[kept])),
    )
