"""The walk along a sweep of the detuning: where it takes its steps, and what it gives on average.

A sweep is cut into legs, each of which goes one way. A leg is walked once in steps that resolve
the transistor's resonances. If the energy jumps, it is walked again, with short steps at the
jumps. No count of steps is ever rounded: the last step just ends beyond the leg. So the steps
move smoothly with the model, and so does the result.

Charge noise gives each of many sweeps its own offset. On the first leg they all follow one
curve, which is lengthened at both ends. After a turn each offset has a history of its own, since
each has turned at another detuning.

Detunings are ΔE in ħΓ, and times are in 1/Γ.
"""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
import scipy

from ..errors import SolverLimitError
from ..inputs import Array
from ..meanfield.batch import Batch
from ..meanfield.equations import rest_positions
from ..model import Model
from .bins import Terrain
from .drift import OFFSETS, TAILS, WEIGHTS, averaged
from .rates import Island
from .walk import Means, Path, carry, settled

MAX_LEGS = 40
MAX_STEPS = 50_000  # on one leg

_PER_LINE = 12  # steps in the half width of the sharpest resonance
_EVEN_REACH = 6  # steps lengthen beyond this multiple of the reach of the resonances
_FEWEST_STEPS = 60
_SPARE_STEPS = 2  # beyond the end, so that the curve is known on both sides of every point
_JITTER = 0.01  # a reversal by less than this share of the range, and of a step, is no turn

# Where steps are added. The bend is the second difference of the energy, beside the energy.
_SMOOTH_BEND = 0.01
_PER_ROOT_BEND = 60
_LAGGING_CHANGE = 0.01  # of ln n in a step, where the resonator lags behind the gate
_RING_DOWNS = 5  # in a step, with more of which it no longer lags
_JUMP_DOUBT = 5  # the first walk places a jump within this many steps

_PARKED_STEPS = 120
_PARKED_DECADES = 9  # of time, below the duration, in which a parked gate is followed

Tick = Callable[[float], None]


def at_detunings(model: Model, detuning: Array) -> Batch:
    """The model's coefficients at each ΔE."""
    return Batch.along(model, detuning=detuning / model.ev)


def rest_detunings(model: Model, detuning: Array) -> Array:
    """δ₀ = ΔE + g·x at the fixed point nearest x = 0, for each ΔE."""
    return detuning + model.g * rest_positions(at_detunings(model, detuning))[:, 0]


def steps_between(model: Model, start: float, stop: float, resolution: float = 1) -> Array:
    """Rising ΔE from `start` to just beyond `stop`, close enough to resolve every resonance."""
    island = Island.of(model)
    scale = _EVEN_REACH * island.reach + model.g  # the charge shifts a resonance by up to g
    first = math.asinh(start / scale)
    length = math.asinh(stop / scale) - first
    count = resolution * (length * scale * _PER_LINE / island.line_width + _FEWEST_STEPS)
    _check_steps(count)
    index = np.arange(math.ceil(count) + 1 + _SPARE_STEPS)
    return scale * np.sinh(first + length * index / count)


def _check_steps(count: float) -> None:
    if count > MAX_STEPS:
        raise SolverLimitError(
            f"the sweep needs {count:,.0f} steps, and the limit is {MAX_STEPS:,}: "
            "sweep a narrower range, or lower charge_noise"
        )


def _turns(detuning: Array, least: float) -> list[int]:
    """The first index, the last, and those between at which a sweep turns back by over `least`."""
    moves = np.flatnonzero(np.diff(detuning))
    reversals = moves[1:][np.diff(np.sign(np.diff(detuning)[moves])) != 0]
    turns = [0]
    farthest = 0
    direction = 0.0
    for index in [*reversals.tolist(), len(detuning) - 1]:
        change = detuning[index] - detuning[farthest]
        if change * direction > 0:
            farthest = index
        elif abs(change) > least:
            if direction:
                turns.append(farthest)
            direction = np.sign(change)
            farthest = index
    if len(turns) > MAX_LEGS:
        raise SolverLimitError(
            f"the sweep turns back {len(turns) - 1:,} times, and the limit is {MAX_LEGS - 1}: "
            "give the values in the order in which the gate passed through them"
        )
    return [*turns, len(detuning) - 1]


class _Leg:
    """A stretch of a sweep that goes one way. Its position is ±ΔE, with the sign that rises."""

    def __init__(self, detuning: Array, times: Array, deviation: float, is_last: bool) -> None:
        self.direction = 1 if detuning[-1] > detuning[0] else -1
        self.points = self.direction * detuning
        self.deviation = deviation
        self._farthest = np.maximum.accumulate(self.points)
        self._times = times
        self._is_last = is_last

    def first_steps(self, terrain: Terrain) -> Array:
        margin = TAILS * self.deviation
        start = self.points[0] - margin
        return steps_between(terrain.model, start, self._farthest[-1] + margin, terrain.resolution)

    def times_at(self, nodes: Array) -> Array:
        """Beyond its ends, the leg goes on at its mean speed."""
        start, stop = self._farthest[[0, -1]]
        pace = (self._times[-1] - self._times[0]) / (stop - start)
        beyond = nodes - np.clip(nodes, start, stop)
        return np.interp(nodes, self._farthest, self._times) + pace * beyond

    def path(self, model: Model, nodes: Array, columns: int) -> Path:
        """The path through `nodes`, for a state with so many columns."""
        index = np.arange(len(nodes))
        offsets = self.direction * self.deviation * OFFSETS if self.deviation else np.zeros(1)
        joins = np.interp(self.points[0] + offsets, nodes, index)
        leaves = np.interp(self.points[-1] + offsets, nodes, index)
        return Path(
            delta_0=rest_detunings(model, self.direction * nodes),
            times=self.times_at(nodes),
            joins=joins if columns > 1 else np.zeros(1),
            leaves=np.zeros(0) if self._is_last else leaves,
        )

    def mean(self, nodes: Array, values: Array) -> Array:
        """At each point, the mean over the offsets of one of a walk's `Means`."""
        curves = values[:, :: self.direction] if values.shape[1] > 1 else values[:, 0]
        return averaged(nodes, curves, self.points, self.deviation)


def _extra_steps(energy: Array, path: Path, gamma_ext: float) -> Array:
    """For each step but the first and the last, how many more it needs."""
    weights = WEIGHTS if energy.shape[1] > 1 else np.ones(1)
    before, here, after = energy[:-2], energy[1:-1], energy[2:]
    bend = (3 * abs(before - 2 * here + after) / (before + here + after)) @ weights
    for_jumps = _PER_ROOT_BEND * (np.sqrt(bend) - math.sqrt(_SMOOTH_BEND))

    # An implicit step is exact for a resonator that keeps up, and half a step off if it lags.
    change = abs(np.log(after / before)) / 2 @ weights
    ring_downs = gamma_ext * (path.times[2:] - path.times[:-2]) / 2
    for_lag = change / _LAGGING_CHANGE / (1 + ring_downs / _RING_DOWNS) - 1
    return np.maximum(np.maximum(for_jumps, for_lag), 0)


def _refined(nodes: Array, extra: Array) -> Array:
    """New nodes, with about 1 + `extra` steps in place of each, and no sudden change of step."""
    around = scipy.ndimage.maximum_filter1d(np.pad(extra, 1, "edge"), _JUMP_DOUBT)
    density = 1 + (around[1:] + around[:-1]) / 2
    total = np.concatenate([[0], np.cumsum(density)])
    _check_steps(total[-1])
    return np.interp(np.arange(math.floor(total[-1]) + 1), total, nodes)


def _part(tick: Tick, index: int, count: int) -> Tick:
    """The progress of one of `count` equal parts."""
    return lambda fraction: tick((index + fraction) / count)


def _walk(terrain: Terrain, leg: _Leg, state: Array | None, tick: Tick) -> tuple[Means, Array]:
    """The means at a leg's points, and the state at its end. With no `state`, it starts settled."""
    model = terrain.model
    nodes = leg.first_steps(terrain)
    path = leg.path(model, nodes, 1 if state is None else state.shape[1])
    if state is None:
        state = settled(terrain, path.delta_0[0])
    history = carry(terrain, state, path, _part(tick, 0, 2))

    extra = _extra_steps(history.means.energy, path, model.gamma_ext)
    if extra.any():
        nodes = _refined(nodes, extra)
        history = carry(terrain, state, leg.path(model, nodes, state.shape[1]), _part(tick, 1, 2))
    return Means(*(leg.mean(nodes, values) for values in history.means)), history.final


def _parked(terrain: Terrain, detuning: float, times: Array, deviation: float, tick: Tick) -> Means:
    """A gate that never moves. Each offset starts settled, and waits at its own detuning."""
    margin = TAILS * deviation
    nodes = np.array([detuning])
    if detuning - margin < detuning:
        nodes = steps_between(terrain.model, detuning - margin, detuning + margin)
    moments = np.zeros(1)
    if times[-1] > 0:
        moments = np.append(0, times[-1] * np.logspace(-_PARKED_DECADES, 0, _PARKED_STEPS))

    values = np.empty((len(Means._fields), len(moments), len(nodes)))
    for index, delta_0 in enumerate(rest_detunings(terrain.model, nodes)):
        still = np.full(len(moments), delta_0)
        path = Path(delta_0=still, times=moments, joins=np.zeros(1), leaves=np.zeros(0))
        history = carry(terrain, settled(terrain, delta_0), path, _part(tick, index, len(nodes)))
        values[:, :, index] = [column[:, 0] for column in history.means]

    def mean(curve: Array) -> float:
        if len(nodes) == 1:
            return float(curve[0])
        return float(averaged(nodes, curve, np.array([detuning]), deviation)[0])

    return Means(*(np.interp(times, moments, list(map(mean, curves))) for curves in values))


def swept(terrain: Terrain, detuning: Array, times: Array, deviation: float, tick: Tick) -> Means:
    """The means at each point of a sweep, which starts settled in the innermost well.

    `deviation` is the r.m.s. offset of ΔE from charge noise. `tick` is told the fraction done.
    """
    step = terrain.table.island.line_width / _PER_LINE
    span = np.ptp(detuning)
    if span <= 1e-9 * (step + abs(detuning[0])):
        return _parked(terrain, detuning[0], times, deviation, tick)

    turns = _turns(detuning, least=min(step, _JITTER * span))
    means = np.empty((len(Means._fields), len(times)))
    state = None
    for number, (first, last) in enumerate(pairwise(turns)):
        stretch = slice(first, last + 1)
        leg = _Leg(detuning[stretch], times[stretch], deviation, is_last=last == turns[-1])
        found, state = _walk(terrain, leg, state, _part(tick, number, len(turns) - 1))
        shared = 1 if number else 0  # a turning point belongs to the leg that ends there
        means[:, first + shared : last + 1] = np.array(found)[:, shared:]
    return Means(*means)
