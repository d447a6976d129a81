"""The whole resonance curve of one force, cut at its folds and its Hopf points.

Along a side of a loop, the offset turns back only at a fold, and the stability changes only there
or at a Hopf point. So a **step** between two neighbouring nodes, once all those points are nodes,
holds one response to each offset that it spans, and has one stability. However close two responses
are, a fold parts them.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from ..errors import SolverLimitError
from ..inputs import Array
from ..model import Model
from .loops import TOP, Loops, Places, on_both_sides
from .secant import zeros_between
from .swing import Rates, Swing, longer, resonant_amplitude, swing_to

LEAST_PUSH = 1e-290  # ωf below which a response underflows, and the force counts as 0

_EVEN_NODES = 48  # on each side of every loop, besides those of the fitted curves' own grid
_TAIL = np.geomspace(1e-6, 0.3, 80)  # angles on the first loop, where Δ grows as 1/θ
_MOST_CHARGE = 2  # electrons on the island, which bound its force as f bounds the drive's
_ZOOM_NODES = 17  # across a dip of the determinant, which narrow it eightfold
_ZOOMS = 7
_KEPT = 8  # curves. They never reach a user, so they are shared and not copied.


class Responses(NamedTuple):
    """The steady responses to many offsets, by offset and then by amplitude."""

    owner: Array  # the index of the offset
    amplitude: Array
    lag: Array
    stable: Array
    rates: Rates


class Stretch(NamedTuple):
    """A run of nodes along one side, between which the responses have one stability.

    The amplitude rises along it. Its lag runs from −π/2 to 3π/2, and so has no break.
    """

    loop: int
    stable: bool
    saddle: bool  # unstable along one direction alone: such a stretch lies between two folds
    offset: Array
    amplitude: Array
    lag: Array
    current: Array


class Resonance:
    """Every steady response to one force, within the range of amplitudes of `swing`."""

    def __init__(self, swing: Swing, force: float) -> None:
        self.swing = swing
        self.loops = Loops(swing, push=swing.model.omega * force / 2)

        nodes = _first_nodes(self.loops)
        nodes = _in_order(nodes, _dips(self.loops, nodes))
        self._nodes = _in_order(nodes, _folds(self.loops, nodes))
        self._states = self.loops(self._nodes)

        self._steps = np.flatnonzero(_same_side(self._nodes))  # the node at which each begins
        angle = self._nodes.angle
        middles = self._nodes.take(self._steps).at((angle[:-1] + angle[1:])[self._steps] / 2)
        on_steps = self.loops(middles)
        self._stable = on_steps.stable
        self._saddle = on_steps.determinant < 0

        offset = self._states.offset
        self._lowest = np.minimum(offset[:-1], offset[1:])[self._steps]
        self._highest = np.maximum(offset[:-1], offset[1:])[self._steps]

    def responses(self, offsets: Array) -> Responses:
        """Every response to each of a row of offsets."""
        step, owner = self._steps_across(offsets)
        offset = offsets[owner]
        node = self._steps[step]
        places = self._nodes.take(node)

        def mismatch_at(node: Array) -> Array:
            states = self._states
            return states.amplitude[node] * (states.rates.shift[node] - offset) - states.aw[node]

        angle = zeros_between(
            lambda angle: self.loops(places.at(angle)).mismatch(offset),
            first=places.angle,
            last=self._nodes.angle[node + 1],
            at_first=mismatch_at(node),
            at_last=mismatch_at(node + 1),
        )
        states = self.loops(places.at(angle))
        lag = np.arctan2(-states.au, states.amplitude * (states.rates.shift - offset))

        order = np.lexsort((states.amplitude, owner))
        return Responses(
            owner=owner[order],
            amplitude=states.amplitude[order],
            lag=lag[order],
            stable=self._stable[step[order]],
            rates=Rates(*(values[order] for values in states.rates)),
        )

    def _steps_across(self, offsets: Array) -> tuple[Array, Array]:
        """Each pair of a step and the index of an offset with lowest ≤ offset < highest."""
        rising = offsets.argsort()
        first = offsets[rising].searchsorted(self._lowest)
        count = offsets[rising].searchsorted(self._highest) - first
        used = count.nonzero()[0]
        count = count[used]
        step = used.repeat(count)
        place = np.arange(len(step)) - (count.cumsum() - count).repeat(count)  # 0, 1, ... in each
        return step, rising[first[step] + place]

    def stretches(self) -> list[Stretch]:
        """The whole curve. Neighbouring stretches share the node at which they meet."""
        states = self._states
        offset = states.offset
        lag = np.pi / 2 + self._nodes.side * np.arctan2(abs(states.aw), -states.au)
        changes = (np.diff(self._steps) > 1) | np.diff(self._stable) | np.diff(self._saddle)
        breaks = 1 + np.flatnonzero(changes)

        found = []
        for run in np.split(np.arange(len(self._steps)), breaks):
            nodes = slice(self._steps[run[0]], self._steps[run[-1]] + 2)
            stretch = Stretch(
                loop=int(self._nodes.loop[nodes.start]),
                stable=bool(self._stable[run[0]]),
                saddle=bool(self._saddle[run[0]]),
                offset=offset[nodes].copy(),
                amplitude=states.amplitude[nodes].copy(),
                lag=lag[nodes].copy(),
                current=states.rates.current[nodes].copy(),
            )
            found.append(stretch)
        return found


def resonance(model: Model, force: float, least_offset: float = 0.0) -> Resonance:
    """A curve that holds every response to a force above 0, wherever |Δ| ≥ `least_offset`."""
    return _traced(_swing_for(model, force, least_offset), force)


@functools.lru_cache(_KEPT)
def _traced(swing: Swing, force: float) -> Resonance:
    return Resonance(swing, force)


def _swing_for(model: Model, force: float, least_offset: float) -> Swing:
    """The curves up to an amplitude beyond which A·√((γ_ext + γ_SSET)² + 4w²) exceeds ωf."""
    bare_width = math.hypot(model.gamma_ext, 2 * least_offset)
    if not bare_width:
        raise SolverLimitError(
            "gamma_ext must be above 0, or a swing that is driven on resonance may never end; got 0"
        )
    strict_bound = model.omega * (force + 2 * _MOST_CHARGE) / bare_width
    bare_amplitude = model.omega * force / bare_width

    swing = swing_to(model, min(max(bare_amplitude, resonant_amplitude(model)), strict_bound))
    while swing.stop < strict_bound:
        gamma, shift = swing.largest_beyond
        width = math.hypot(max(model.gamma_ext - gamma, 0), 2 * max(least_offset - shift, 0))
        if swing.stop * width > model.omega * force:
            break
        swing = longer(swing)
    return swing


def _in_order(*parts: Places) -> Places:
    """The places of all `parts`, once each, by loop, side and angle."""
    places = Places(*map(np.concatenate, zip(*parts, strict=True)))
    places = places.take(np.lexsort((places.angle, places.side, places.loop)))
    repeated = _same_side(places) & (np.diff(places.angle) == 0)
    return places.take(np.append(True, ~repeated))


def _same_side(nodes: Places) -> Array:
    """Whether each node but the last is on the same side of the same loop as the next."""
    return (np.diff(nodes.loop) == 0) & (np.diff(nodes.side) == 0)


def _first_nodes(loops: Loops) -> Places:
    """Nodes that resolve every loop. They include the Hopf points, and each narrow waist."""
    swing = loops.swing
    angle = np.linspace(loops.bottom, TOP, _EVEN_NODES, axis=1)
    even = on_both_sides(np.arange(loops.count).repeat(_EVEN_NODES), angle.ravel())
    amplitudes = np.concatenate([swing.grid, swing.turning_points, swing.hopf_amplitudes])
    tails = on_both_sides(np.zeros(len(_TAIL), int), _TAIL)
    return _in_order(even, tails, loops.places_of(amplitudes))


def _dips(loops: Loops, nodes: Places) -> Places:
    """The deepest point of each dip of the determinant towards 0: two folds could hide in it."""
    determinant = loops(nodes).determinant
    same_side = _same_side(nodes)
    node = 1 + np.flatnonzero(same_side[:-1] & same_side[1:])

    # Take the parabola through a node and its neighbours, turned to be positive at the node.
    sign = np.sign(determinant[node])
    before, here, after = (sign * determinant[node + shift] for shift in (-1, 0, 1))
    step_before = nodes.angle[node] - nodes.angle[node - 1]
    step_after = nodes.angle[node + 1] - nodes.angle[node]
    span = step_before + step_after
    curvature = ((before - here) / step_before + (after - here) / step_after) / span
    could_reach_zero = (here <= before) & (here <= after) & (here < curvature * span**2)

    node = node[could_reach_zero]
    if not node.size:
        return nodes.take(node)
    sign = sign[could_reach_zero]
    low = nodes.angle[node - 1]
    high = nodes.angle[node + 1]
    trials = nodes.take(node.repeat(_ZOOM_NODES))
    rows = np.arange(len(node))
    for _ in range(_ZOOMS):
        angle = np.linspace(low, high, _ZOOM_NODES, axis=1)
        values = loops(trials.at(angle.ravel())).determinant.reshape(angle.shape)
        deepest = (sign[:, None] * values).argmin(axis=1).clip(1, _ZOOM_NODES - 2)
        low = angle[rows, deepest - 1]
        high = angle[rows, deepest + 1]
    return nodes.take(node).at((low + high) / 2)


def _folds(loops: Loops, nodes: Places) -> Places:
    """The zeros of the determinant."""
    determinant = loops(nodes).determinant
    node = np.flatnonzero(np.diff(determinant > 0) & _same_side(nodes))
    places = nodes.take(node)
    angle = zeros_between(
        lambda angle: loops(places.at(angle)).determinant,
        first=places.angle,
        last=nodes.angle[node + 1],
        at_first=determinant[node],
        at_last=determinant[node + 1],
    )
    return places.at(angle)
