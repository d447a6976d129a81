"""Long records, averaged into bins that are short where the curves change."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import scipy

from ...inputs import Array
from .data import Sweep

MOST_POINTS = 600  # in a sweep, as it is fitted
_SMOOTHING = 1000  # stretches, over each of which the data are averaged to see where they stray


def _starts(rows: int, interests: Iterable[Array]) -> Array:
    """The first row of each bin. Half of the bins are even, and half follow the `interests`."""
    if rows <= MOST_POINTS:
        return np.arange(rows)
    shares = [interest / interest.sum() for interest in interests if interest.any()]
    density = 1 / rows + (np.mean(shares, axis=0) if shares else np.zeros(rows))
    total = np.cumsum(density)
    return np.unique(total.searchsorted(np.linspace(0, total[-1], MOST_POINTS, endpoint=False)))


def binned_by_data(sweep: Sweep) -> Sweep:
    """For the search: the bins are short where a variable strays from its usual value."""
    rows = len(sweep.position)
    interests = []
    for trace in sweep.traces.values():
        stray = np.nan_to_num(trace.values - np.nanmedian(trace.values))
        interests.append(scipy.ndimage.uniform_filter1d(stray, rows // _SMOOTHING + 1) ** 2)
    return sweep.binned(_starts(rows, interests))


def bins_by_model(curves: dict[str, Array]) -> Array:
    """For the last steps: the first rows of bins that are short where the curves are steep."""
    steepness = [abs(np.gradient(curve)) for curve in curves.values()]
    return _starts(len(steepness[0]), steepness)


def binned_about(
    sweep: Sweep, starts: Array, at_rows: dict[str, Array], at_bins: dict[str, Array]
) -> Sweep:
    """The bins of a sweep, where each value is the model's plus the mean residual of its rows.

    The mean of a curved model over a bin is not its value at the bin's centre. This way that
    difference cancels, and does not bias the fit.
    """
    residuals = {
        name: replace(trace, values=trace.values - at_rows[name])
        for name, trace in sweep.traces.items()
    }
    bins = replace(sweep, traces=residuals).binned(starts)
    traces = {
        name: replace(trace, values=trace.values + at_bins[name])
        for name, trace in bins.traces.items()
    }
    return replace(bins, traces=traces)
