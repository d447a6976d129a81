"""How cold the transistor can make the resonator, once the gate's drift is counted."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..device import Transistor
from ..diffusion.bath import baths_of
from ..diffusion.bins import Terrain
from ..diffusion.drift import TAILS
from ..diffusion.passage import at_detunings
from ..diffusion.rates import MAX_WORK, Island, RateTable
from ..errors import SolverLimitError
from ..inputs import Array
from ..meanfield.equations import rest_positions
from ..parallel.cache import cached
from ..parallel.progress import one_thread
from .recording import ZERO_POINT, detuning_noise, energy_unit, walk
from .settings import Setting, search_grid, widest_scale

_RANGE = 8  # in reaches of the resonances, plus as many deviations of the noise
_NEAREST = 0.1  # δ₀, in line widths. Nearer the resonance the transistor is a hot bath
_POINTS = 600
_DURATION = 60  # s, of the sweep towards the resonance
_MOST_WORK = MAX_WORK / 3
_WARMER = 2  # than at its coldest: where a narrow search ends
_LEAST_COOLING = 1e-3  # the share of its quanta that a resonator must lose, to count as cooled
_RIPPLE = 1e-5  # quanta that the bins cannot resolve


class Cooling(NamedTuple):
    """The coldest that the resonator gets. In the setting's span it loses at least half as much."""

    setting: Setting
    quanta: float


def _nearest_detuning(device: Transistor) -> float:
    """The least ΔE worth trying, in J. The island's charge shifts the resonance by g·x."""
    model = device.model
    delta_0 = _NEAREST * Island.of(model).line_width
    uncoupled = at_detunings(model.replace(kappa=0), np.array([delta_0]))
    return float(delta_0 - model.g * rest_positions(uncoupled)[0, 0]) * energy_unit(device)


def _quanta(device: Transistor, low: float, high: float) -> tuple[Array, Array]:
    """A grid of ΔE, and the mean quanta of a slow sweep towards the resonance."""
    grid = np.union1d(search_grid(device, low, high), np.linspace(low, high, _POINTS))
    falling = grid[::-1]
    seconds = _DURATION * (high - falling) / (high - low)
    terrain = Terrain(device.model, RateTable(device.model, _MOST_WORK))
    energy = walk(device, terrain, falling, seconds).energy
    return grid, np.maximum(energy[::-1] - ZERO_POINT, 0)


def _coldest(device: Transistor, detuning: Array, quanta: Array) -> Cooling | None:
    lost = device.model.n_thermal - quanta
    best = int(lost.argmax())
    if lost[best] < _LEAST_COOLING * device.model.n_thermal + _RIPPLE:
        return None
    too_warm = np.flatnonzero(lost < lost[best] / 2)
    first = too_warm[too_warm < best].max(initial=0)
    last = too_warm[too_warm > best].min(initial=len(detuning) - 1)
    setting = Setting(float(detuning[best]), span=(float(detuning[first]), float(detuning[last])))
    return Cooling(setting=setting, quanta=float(quanta[best]))


@cached
@one_thread()
def _cooling(device: Transistor) -> Cooling | None:
    noise = detuning_noise(device)
    nearest = _nearest_detuning(device)
    high = nearest + _RANGE * (widest_scale(device) + noise)
    with suppress(SolverLimitError):
        return _coldest(device, *_quanta(device, nearest, high))

    # Then the resonator swings far wherever it is not cooled well. So no offset may reach the side
    # that pumps, and the walk keeps to the range that the theory of small swings finds best.
    grid = search_grid(device, nearest + TAILS * noise, high)
    batch = at_detunings(device.model, grid / energy_unit(device))
    small_swings = np.nan_to_num(baths_of(batch, device.model.n_thermal).quanta, nan=np.inf)
    if _coldest(device, grid, small_swings) is None:
        return None
    best = int(small_swings.argmin())
    last = np.flatnonzero(small_swings < _WARMER * small_swings[best]).max(initial=best)
    return _coldest(device, *_quanta(device, grid[0], grid[min(last + 1, len(grid) - 1)]))


def cooling(device: Transistor) -> Cooling | None:
    """Where the mean quanta are fewest. None if the SSET only heats."""
    return _cooling(device.replace(detuning_energy=0))
