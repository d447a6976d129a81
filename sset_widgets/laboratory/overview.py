"""A device's whole resonance, swept both ways, over a range that is chosen for it. All is in SI."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.constants import e

from ..assumptions import warnings_of
from ..device import Device
from ..diffusion.bath import baths, baths_of, nonlinear
from ..diffusion.bins import Terrain
from ..diffusion.drift import TAILS, averaged
from ..diffusion.passage import at_detunings
from ..diffusion.rates import MAX_WORK, RateTable
from ..errors import SolverLimitError
from ..inputs import Array
from ..meanfield.equations import rest_positions, rest_state
from ..parallel.cache import cached
from ..parallel.progress import one_thread
from .recording import ZERO_POINT, detuning_noise, energy_unit, record, walk
from .settings import gain_over_loss, search_grid, unstable_ranges, widest_scale
from .spans import Span
from .states import LEAST_SHARE, Behaviour, parked_states
from .trust import sweep_assumptions, sweep_warnings

_LEAST_RANGE = 3  # in reaches of the resonances, on each side
_NOISE_SHOWN = 3  # deviations of the charge noise that the range adds on each side
_LENGTHENING = 1.25
_SHORTENING = 0.6  # of a range that is past the solver's limits
_TRIES = 8
_POINTS = 700
_FEW_POINTS = 60
_FAR_ABOVE_THRESHOLD = 20
_TAIL_POINTS = 150
_NEAR_THE_EDGE = np.linspace(0, 2, 40)  # swings beyond |δ₀| at which gain is sought, in reaches
_ROUGH = 0.5  # the resolution of a map's sweeps


class Sweep(NamedTuple):
    """One sweep, listed by rising ΔE whichever way it went."""

    current: Array  # with a still gate
    quanta: Array
    noisy_current: Array  # averaged over the charge noise
    noisy_quanta: Array
    oscillates: list[Span]  # for 1 % of the time or more. An end beyond the sweep is infinite


class SmallSwing(NamedTuple):
    """The resonator at rest, and what the SSET adds to a small swing, at each ΔE."""

    current: Array
    quanta: Array  # NaN where rest is unstable
    damping: Array  # 1/s
    frequency_shift: Array  # Hz
    own_temperature: Array  # of the SSET as a bath; NaN where it pumps


@dataclass(frozen=True, eq=False)
class Overview:
    """The sweeps are None if they are past the solver's limits."""

    detuning: Array
    small_swing: SmallSwing
    gate_up: Sweep | None  # which lowers ΔE
    gate_down: Sweep | None
    warnings: list[str]


def small_swing(device: Device, detuning: Array) -> SmallSwing:
    model = device.model
    batch = at_detunings(model, detuning / energy_unit(device))
    bath = baths_of(batch, model.n_thermal)
    p2 = rest_state(batch, rest_positions(batch)[:, 0])[:, -1]
    own_quanta = bath.heating / np.where(bath.damping > 0, bath.damping, np.nan)
    return SmallSwing(
        current=2 * model.rate_21 * p2 * e * device.tunnel_rate,
        quanta=bath.quanta,
        damping=bath.damping * device.tunnel_rate,
        frequency_shift=bath.frequency_shift * device.tunnel_rate / (2 * math.pi),
        own_temperature=device.temperature_of(own_quanta),
    )


def noisy_current_at_rest(device: Device, detuning: Array) -> Array:
    """The current if the resonator stayed at rest, averaged over the charge noise."""
    unit = energy_unit(device)
    noise = detuning_noise(device)
    margin = TAILS * noise + unit
    nodes = search_grid(device, detuning[0] - margin, detuning[-1] + margin)
    current = small_swing(device, nodes).current
    return averaged(nodes / unit, current, detuning / unit, noise / unit)


def _has_a_cycle(device: Device, table: RateTable, detuning: float) -> bool:
    """Far from the resonance, the gain is largest for a swing that just reaches it."""
    model = device.model
    delta = detuning / energy_unit(device)
    swing = abs(delta) + table.island.reach * _NEAR_THE_EDGE
    return bool(-model.g * table(np.array([delta]), swing).damping.min() > model.gamma_ext)


def _shelf_end(device: Device) -> float:
    """A ΔE beyond which no oscillation lasts, or else the farthest that can be followed."""
    farthest = min([0, *(low for low, _ in unstable_ranges(device))])
    end = -_LEAST_RANGE * widest_scale(device)
    while end > _LENGTHENING * farthest:
        end *= _LENGTHENING
    half_a_period = device.detuning_per_electron / 2
    table = RateTable(device.model, MAX_WORK / 8)
    with suppress(SolverLimitError):
        while end > half_a_period and _has_a_cycle(device, table, end):
            end *= _LENGTHENING
    return end


def _where(detuning: Array, share: Array) -> list[Span]:
    """The ranges of ΔE in which a share is large enough to count."""
    inside = np.concatenate([[False], share > LEAST_SHARE, [False]])
    edges = np.concatenate([[-np.inf], (detuning[1:] + detuning[:-1]) / 2, [np.inf]])
    return [(low, high) for low, high in edges[np.diff(inside)].reshape(-1, 2).tolist()]


def _sweep(device: Device, shown: Array, duration: float, direction: int, work: float) -> Sweep:
    """One still sweep that is lengthened at both ends serves every offset of the charge."""
    noise = detuning_noise(device)
    beyond = np.linspace(0, TAILS * noise, _TAIL_POINTS)
    wide = np.union1d(shown, [shown[0] - beyond, shown[-1] + beyond])
    wide = wide[np.diff(wide, prepend=-np.inf) > 1e-9 * np.ptp(shown)]
    path = wide[::direction]
    seconds = duration * abs(path - path[0]) / np.ptp(shown)
    terrain = Terrain(device.model, RateTable(device.model, work))
    means = walk(device.replace(charge_noise=0), terrain, path, seconds)

    current = means.current[::direction] * e * device.tunnel_rate
    quanta = np.maximum(means.energy[::direction] - ZERO_POINT, 0)
    unit = energy_unit(device)
    return Sweep(
        current=np.interp(shown, wide, current),
        quanta=np.interp(shown, wide, quanta),
        noisy_current=averaged(wide / unit, current, shown / unit, noise / unit),
        noisy_quanta=np.maximum(averaged(wide / unit, quanta, shown / unit, noise / unit), 0),
        oscillates=_where(wide, means.oscillating[::direction]),
    )


def _grid(device: Device, shelf_end: float) -> Array:
    noise = _NOISE_SHOWN * detuning_noise(device)
    shift = device.model.g * energy_unit(device)  # of the resonance, by the island's charge
    low = shelf_end - noise
    high = _LEAST_RANGE * widest_scale(device) + shift + noise
    return np.union1d(np.linspace(low, high, _POINTS), search_grid(device, low, high))


def swings_far(device: Device) -> bool:
    """Whether the gain is so far above the loss that the sweeps may take seconds."""
    detuning = search_grid(device, -_LEAST_RANGE * widest_scale(device), 0, _FEW_POINTS)
    return bool(gain_over_loss(device, detuning).max() > _FAR_ABOVE_THRESHOLD)


def without_sweeps(device: Device) -> Overview:
    """The part that takes milliseconds."""
    detuning = _grid(device, -_LEAST_RANGE * widest_scale(device))
    return Overview(
        detuning=detuning,
        small_swing=small_swing(device, detuning),
        gate_up=None,
        gate_down=None,
        warnings=warnings_of(sweep_assumptions(device, detuning, np.zeros(len(detuning)))),
    )


@cached
@one_thread()
def _overview(device: Device, duration: float) -> Overview:
    end = _shelf_end(device)
    for _ in range(_TRIES):
        detuning = _grid(device, end)
        # The far end of a long shelf is worth less waiting for than the resonance itself.
        is_long = end < -_LEAST_RANGE * widest_scale(device)
        work = MAX_WORK / 2 if is_long else MAX_WORK
        try:
            gate_up = _sweep(device, detuning, duration, direction=-1, work=work)
            gate_down = _sweep(device, detuning, duration, direction=1, work=MAX_WORK)
            doubts = sweep_warnings(device, detuning, gate_up.quanta)
        except SolverLimitError:
            end *= _SHORTENING
            continue
        swing = small_swing(device, detuning)
        return Overview(detuning, swing, gate_up, gate_down, warnings=list(doubts.values()))
    return without_sweeps(device)


def overview(device: Device, duration: float) -> Overview:
    """Sweep each way in `duration` seconds. The device's own ΔE plays no part."""
    return _overview(device.replace(detuning_energy=0), duration)


class Parked(NamedTuple):
    """The device at its own ΔE, with a still gate."""

    behaviour: Behaviour | None  # None past the solver's limits
    temperature: float  # NaN unless it is at rest
    rough: bool  # whether it moves too far for that temperature to be good to 5 %


def parked(device: Device) -> Parked:
    model = device.model
    bath = baths([model])
    states = parked_states(device)
    behaviour = states.behaviour if states else None
    temperature = device.temperature_of(bath.quanta[0]) if behaviour == "rest" else math.nan
    return Parked(behaviour, float(temperature), rough=bool(nonlinear([model], bath)[0]))


@cached
def current_at_bias(device: Device, span: Span, points: int, duration: float, bias: float) -> Array:
    """The mean current at even ΔE across `span`, as the gate goes up; NaN past the limits."""
    falling = np.linspace(*span, points)[::-1]
    with suppress(SolverLimitError):
        found = record(device.replace(bias=bias), falling, duration, ["current"], _ROUGH)
        return found["current"][::-1]
    return np.full(points, np.nan)
