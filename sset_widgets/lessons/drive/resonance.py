"""The amplitude and the phase against the drive's frequency."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...charts import Axis, Chart, Series, Shade, broken
from ...inputs import Array
from ...laboratory.drive.curves import Branch, SweepJump
from ...laboratory.drive.response import DriveResponse

OFFSET = "offset of the drive"

_FOOT = 1 / 4  # of a resonance's peak: the chart shows it down to there
_LOCK_MARGIN = 0.5  # of a locking range, on each side of it
_PEAK_MARGIN = 0.05
_NEAR = 6  # times the size of the main feature, within which others are shown too
_MOST_POINTS = 4000

_AMPLITUDE = (
    "The steady swings against the drive's frequency, less the resonator's bare one. Where none is "
    "stable, the resonator oscillates by itself and beats against the drive."
)
_PHASE = "How far each swing lags behind the drive. An ordinary resonance passes 90° at its peak."


class _Part(NamedTuple):
    """What is in view of a branch. The lag is in degrees."""

    offset: Array
    amplitude: Array
    lag: Array


def resonance_charts(response: DriveResponse) -> list[Chart]:
    """The two charts, about the lock of a resonator that starts by itself, or else its peak."""
    low, high = _window(response)
    x = Axis(OFFSET, low, high, unit="Hz")
    bottom, top = _amplitudes_in_view(response)

    stride = 1 + sum(len(branch.lag) for branch in response.branches) // _MOST_POINTS
    amplitudes = []
    lags = []
    for label, stable, style in (("stable", True, "solid"), ("unstable", False, "dashed")):
        branches = [branch for branch in response.branches if branch.stable == stable]
        parts = [_in_view(branch, x, stride) for branch in branches]
        parts = [p for p in parts if ((p.amplitude > bottom) & (p.amplitude < top)).any()]
        offset = broken(part.offset for part in parts)
        colour = "blue" if stable else "grey"
        amplitudes.append(Series(label, offset, broken(p.amplitude for p in parts), colour, style))
        lags.append(Series(label, offset, broken(p.lag for p in parts), colour, style))

    for label, jumps, colour in (
        ("jump, sweeping up", response.jumps_up, "orange"),
        ("jump, sweeping down", response.jumps_down, "pink"),
    ):
        shown: Sequence[SweepJump] = [jump for jump in jumps if low <= jump.offset_Hz <= high]
        offset = broken([jump.offset_Hz] * 2 for jump in shown)
        amplitudes.append(Series(label, offset, broken(jump.amplitude for jump in shown), colour))
        lags.append(Series(label, offset, broken(np.degrees(jump.lag) for jump in shown), colour))

    locks = [lock for lock in response.locks if bottom < lock.amplitude < top]
    free = [lock for lock in locks if low <= lock.offset_Hz <= high]
    free_offsets = [lock.offset_Hz for lock in free]
    free_amplitudes = [lock.amplitude for lock in free]
    amplitudes.append(Series("free cycle", free_offsets, free_amplitudes, "red", "diamond"))
    ranges = {(max(lock.range_Hz[0], low), min(lock.range_Hz[1], high)) for lock in locks}
    shades = [Shade("locked", sorted(each for each in ranges if each[0] < each[1]), "green")]

    length = response.device.length_unit
    zero = [] if bottom > 0 else [0]
    amplitude = Axis.around("amplitude", zero, *(each.y for each in amplitudes), unit=length)
    lag = Axis.around("lag, in degrees", 0, 180, *(each.y for each in lags))
    return [
        Chart.of("Amplitude", x, amplitude, amplitudes, _AMPLITUDE, shades=shades),
        Chart.of("Phase", x, lag, lags, _PHASE, shades=shades),
    ]


def _window(response: DriveResponse) -> tuple[float, float]:
    """The offsets to show, in Hz."""
    lock = response.lock
    if lock and response.starts_by_itself:
        if lock.is_broken:
            stable = [branch.offset_Hz for branch in response.branches if branch.stable]
            return _widened(np.concatenate(stable), _FOOT)
        return _widened(np.array(lock.range_Hz), _LOCK_MARGIN)

    foot = _foot_of_peak(response)
    jumps = [jump.offset_Hz for jump in (*response.jumps_up, *response.jumps_down)]
    others = np.append(jumps, [lock.range_Hz for lock in response.locks])
    near = others[abs(others - foot.mean()) < _NEAR * np.ptp(foot)]
    return _widened(np.append(foot, near), _PEAK_MARGIN)


def _widened(offsets: Array, share: float) -> tuple[float, float]:
    margin = share * np.ptp(offsets)
    return float(offsets.min() - margin), float(offsets.max() + margin)


def _amplitudes_in_view(response: DriveResponse) -> tuple[float, float]:
    """Branches outside these amplitudes are left out, since they would dwarf the main feature."""
    lock = response.lock
    if not (lock and response.starts_by_itself):
        return 0, _NEAR * response.peak_amplitude
    if lock.is_broken:
        return 0, np.inf
    lowest, highest = lock.amplitude_range
    spread = _NEAR * (highest - lowest)
    return lowest - spread, highest + spread


def _foot_of_peak(response: DriveResponse) -> Array:
    """The lowest and the highest offset at which a resonance is above its foot."""
    peak = response.peak_amplitude
    offsets = np.concatenate([branch.offset_Hz for branch in response.branches])
    amplitudes = np.concatenate([branch.amplitude for branch in response.branches])
    high_enough = offsets[(amplitudes >= _FOOT * peak) & (amplitudes <= peak)]
    return np.array([high_enough.min(), high_enough.max()])


def _in_view(branch: Branch, x: Axis, stride: int) -> _Part:
    """A branch with every `stride`th node, cut off at the edges of the chart."""
    kept = np.append(np.arange(0, len(branch.lag) - 1, stride), -1)
    offset = branch.offset_Hz[kept]
    places = np.arange(len(kept), dtype=float)
    in_view = (offset >= x.low) & (offset <= x.high)

    # Where it crosses an edge, it gets a node there.
    crossings = []
    for edge in (x.low, x.high):
        before = np.flatnonzero(np.diff(offset > edge))
        crossings.append(before + (edge - offset[before]) / (offset[before + 1] - offset[before]))
    beside = in_view | np.roll(in_view, 1)  # the first node outside stays, as a gap in the curve
    wanted = np.concatenate([*crossings, places[beside]])
    is_gap = np.append(np.zeros(len(wanted) - beside.sum(), bool), ~in_view[beside])
    order = wanted.argsort()

    def along(values: Array) -> Array:
        return np.where(is_gap, np.nan, np.interp(wanted, places, values[kept]))[order]

    return _Part(along(branch.offset_Hz), along(branch.amplitude), np.degrees(along(branch.lag)))
