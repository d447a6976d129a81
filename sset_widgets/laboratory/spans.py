"""The ranges of one variable over which a test is passed, however narrow they are."""

from collections.abc import Callable

import numpy as np
import scipy

from ..inputs import Array
from .states import NEVER

Span = tuple[float, float]
Margins = Callable[[Array], Array]  # above 0 where the test is passed

_ZOOMS = 4
_ZOOM_POINTS = 9
_MOST_PEAKS = 8
_PRECISION = 1e-3  # of an edge, in steps of the grid


def joined(spans: list[Span]) -> list[Span]:
    """The same ranges in order, with those that touch made one."""
    merged: list[Span] = []
    for low, high in sorted(spans):
        if merged and merged[-1][1] >= low:
            merged[-1] = (merged[-1][0], max(merged[-1][1], high))
        else:
            merged.append((low, high))
    return merged


def distance(span: Span, x: float) -> float:
    """How far x lies outside a range; 0 if it is inside."""
    return max(span[0] - x, x - span[1], 0)


def _could_pass(values: Array, peak: int) -> bool:
    """Whether a peak of the margin is so steep that it may pass 0 between the points beside it."""
    beside = [value for value in values[[peak - 1, peak + 1]] if value > NEVER]
    return not beside or bool(values[peak] + 1.5 * (values[peak] - min(beside)) > 0)


def _hidden_passes(margins: Margins, grid: Array, values: Array) -> list[float]:
    """A point in each range that is narrower than the grid, and shows only as a peak."""
    inner = values[1:-1]
    peaks = 1 + np.flatnonzero((inner <= 0) & (inner > values[:-2]) & (inner >= values[2:]))
    hopeful = [peak for peak in peaks[np.argsort(-values[peaks])] if _could_pass(values, peak)]
    found = []
    for peak in hopeful[:_MOST_PEAKS]:
        low, high = grid[peak - 1], grid[peak + 1]
        for _ in range(_ZOOMS):
            points = np.linspace(low, high, _ZOOM_POINTS)
            zoomed = margins(points)
            best = 1 + int(zoomed[1:-1].argmax())
            if zoomed[best] > 0:
                found.append(points[best])
            if zoomed[best] > 0 or not _could_pass(zoomed, best):
                break
            low, high = points[best - 1], points[best + 1]
    return found


def spans_where(margins: Margins, grid: Array, precision: float = _PRECISION) -> list[Span]:
    """Where `margins` is above 0, within a rising grid. A range may end where the grid does."""
    values = margins(grid)
    hidden = _hidden_passes(margins, grid, values)
    order = np.argsort(np.append(grid, hidden))
    points = np.append(grid, hidden)[order]
    passed = np.append(values > 0, np.ones(len(hidden), bool))[order]

    def margin(x: float) -> float:
        return float(margins(np.array([x]))[0])

    edges = [points[0]] if passed[0] else []
    for before in np.flatnonzero(np.diff(passed)):
        low, high = points[before : before + 2]
        edges.append(scipy.optimize.brentq(margin, low, high, xtol=precision * (high - low)))
    if passed[-1]:
        edges.append(points[-1])
    return [(float(low), float(high)) for low, high in zip(edges[::2], edges[1::2], strict=True)]
