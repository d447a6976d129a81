"""Chebyshev series on [−1, 1], many at once. A series is a column of coefficients."""

import functools

import numpy as np
from numpy.polynomial import chebyshev

from ..inputs import Array


@functools.cache
def fitting_matrix(terms: int) -> Array:
    """It turns the values at so many Chebyshev nodes into a series."""
    return np.linalg.inv(chebyshev.chebvander(chebyshev.chebpts1(terms), terms - 1))


TERMS = 32
NODES = chebyshev.chebpts1(TERMS)  # where a function is sampled for a fit
SCAN = chebyshev.chebpts2(4 * TERMS)  # where a series is looked over, from −1 to 1

# Matrices that act on columns.
FIT = fitting_matrix(TERMS)  # values at NODES → series
ON_SCAN = chebyshev.chebvander(SCAN, TERMS - 1)  # series → values at SCAN
DERIVATIVE = np.vstack([chebyshev.chebder(np.eye(TERMS)), np.zeros(TERMS)])

_ORDERS = np.arange(TERMS)[:, None]
_FEW_COLUMNS = 150
_MOST_STEPS = 60  # enough for bisection alone to reach round-off
_LAST_STEP = 1e-9  # Newton's next step would be its square


def evaluate(series: Array, x: Array) -> Array:
    """Column i of `series` at x[i]."""
    if len(x) > _FEW_COLUMNS:  # the recurrence makes more calls, and does less work in each
        return chebyshev.chebval(x, series, tensor=False)
    return np.einsum("ij,ij->j", series, np.cos(_ORDERS * np.arccos(x)))


def zero_between(series: Array, low: Array, high: Array, rising: Array) -> Array:
    """The zero of each column between `low` and `high`: Newton's method, kept in the bracket."""
    slope = DERIVATIVE @ series
    low = low.copy()
    high = high.copy()
    x = (low + high) / 2
    moving = np.arange(len(x))
    for _ in range(_MOST_STEPS):
        if not moving.size:
            break
        here = x[moving]
        value = evaluate(series[:, moving], here)
        past_zero = (value > 0) == rising[moving]
        high[moving[past_zero]] = here[past_zero]
        low[moving[~past_zero]] = here[~past_zero]

        with np.errstate(divide="ignore", invalid="ignore"):
            newton = here - value / evaluate(slope[:, moving], here)
        in_bracket = (newton >= low[moving]) & (newton <= high[moving])
        x[moving] = np.where(in_bracket, newton, (low[moving] + high[moving]) / 2)
        moving = moving[abs(x[moving] - here) > _LAST_STEP]
    return x


def scan_for_zeros(series: Array) -> tuple[Array, Array]:
    """The column and the rough place of each change of sign along SCAN, in order."""
    values = (ON_SCAN @ series).T
    column, cell = np.nonzero(np.diff(values > 0))
    left = values[column, cell]
    right = values[column, cell + 1]
    return column, SCAN[cell] + np.diff(SCAN)[cell] * left / (left - right)
