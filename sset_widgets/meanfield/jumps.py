"""Where a slow sweep of the drive's frequency leaves one steady response for another.

The sweep follows a stable stretch of the resonance curve to its end. Between two loops |Au| > R, so
there the force cannot stop the amplitude from moving as it would freely. A loop about a stable
cycle is therefore a trap, and any other lets the swing out in one direction. At a fold the swing
lands on the nearest stable response of its loop, or of the next loop in that direction. With none,
it beats against the drive until a stable stretch begins.

Past a Hopf point the swing wobbles about the response that has turned unstable. It is followed on
to that response's fold, which is the latest place at which it can jump.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .cycles import LimitCycle
from .resonance import Resonance, Stretch

UP = 1
DOWN = -1


class Point(NamedTuple):
    """A response on the resonance curve, in x_s and in radians."""

    amplitude: float
    lag: float


class Jump(NamedTuple):
    """At `offset`, in Γ, the sweep leaves one response for another."""

    offset: float
    before: Point
    after: Point


class _Track(NamedTuple):
    """A stretch that is no saddle, from where a sweep enters it to where it leaves."""

    stretch: Stretch
    enters: float  # the offset times the sweep's direction, which always rises
    leaves: float


def jumps(curve: Resonance, cycles: Sequence[LimitCycle], direction: int) -> list[Jump]:
    """The jumps of a sweep `UP` or `DOWN`, which starts far from resonance with a small swing."""
    tracks = [_track(stretch, direction) for stretch in curve.stretches() if not stretch.saddle]
    stable = [track for track in tracks if track.stretch.stable]
    traps = {curve.loops.about(cycle.amplitude) for cycle in cycles if cycle.stable}

    found = []
    position = -math.inf
    loop, ahead = _landing(curve, stable, traps, 0, position)
    track = ahead[0] if ahead else _next_lock(stable, loop, position)
    while track and track.leaves < math.inf:
        position = track.leaves
        loop = track.stretch.loop
        onward = _onward(tracks, track)
        if onward and (onward.stretch.stable or onward.leaves < math.inf):
            track = onward
            continue

        ahead = []
        if not onward:
            loop, ahead = _landing(curve, stable, traps, loop, position)
        if ahead:
            offset = direction * position
            before = _point(track.stretch, offset)
            track = _nearest(ahead, offset, before)
            found.append(Jump(offset=offset, before=before, after=_point(track.stretch, offset)))
        else:
            track = _next_lock(stable, loop, position)
    return found


def _onward(tracks: list[_Track], track: _Track) -> _Track | None:
    """The track that starts at the very node where this one ends, or None at a fold."""
    starting = (each for each in tracks if each.enters == track.leaves < each.leaves)
    return next(starting, None)


def _next_lock(stable: list[_Track], loop: int, position: float) -> _Track | None:
    """The stable track that next catches a swing which beats in `loop`, if there is one."""
    later = [each for each in stable if each.stretch.loop == loop and each.enters > position]
    return min(later, key=lambda each: each.enters, default=None)


def _track(stretch: Stretch, direction: int) -> _Track:
    position = direction * stretch.offset
    return _Track(stretch, enters=float(position.min()), leaves=float(position.max()))


def _landing(
    curve: Resonance, tracks: list[_Track], traps: set[int], loop: int, position: float
) -> tuple[int, list[_Track]]:
    """The loop that holds a swing which is let go in `loop`, and the tracks that go on there."""
    going_on = [track for track in tracks if track.enters <= position < track.leaves]
    loops = curve.loops
    for _ in range(loops.count):
        ahead = [track for track in going_on if track.stretch.loop == loop]
        if ahead or loop in traps:
            return loop, ahead
        grows = curve.swing(loops.high[[loop]]).growth[0] > 0
        loop = min(loop + 1, loops.count - 1) if grows else max(loop - 1, 0)
    return loop, []


def _nearest(tracks: list[_Track], offset: float, here: Point) -> _Track:
    return min(
        tracks, key=lambda each: abs(_point(each.stretch, offset).amplitude - here.amplitude)
    )


def _point(stretch: Stretch, offset: float) -> Point:
    """The response at an offset, between the nodes of a stretch that is no saddle."""
    finite = np.flatnonzero(np.isfinite(stretch.offset))
    rising = finite[stretch.offset[finite].argsort()]
    offsets = stretch.offset[rising]
    return Point(
        amplitude=float(np.interp(offset, offsets, stretch.amplitude[rising])),
        lag=float(np.interp(offset, offsets, stretch.lag[rising])),
    )
