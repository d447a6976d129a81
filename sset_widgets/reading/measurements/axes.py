"""A second axis: something that was stepped, with a whole sweep of the gate at each step."""

from typing import NamedTuple

import numpy as np

from ...inputs import Array
from .columns import Column

_WHOLE_RANGE = 0.9  # of the gate's range, for a sweep that covers it
_LEAST_OVERLAP = 1.5  # the sweeps' ranges together, over the gate's, if they go over it again


class SecondAxis(NamedTuple):
    column: Column
    sweeps: list[Array]  # the rows of each


def _runs(values: Array) -> Array:
    """The rows at which a run of equal values starts."""
    return np.flatnonzero(np.diff(values, prepend=np.nan) != 0)


def rows_by_value(values: Array) -> list[Array]:
    """The rows that have each value, in the order in which the values first come."""
    order = np.argsort(values, kind="stable")
    groups = np.split(order, _runs(values[order])[1:])
    return sorted(groups, key=lambda rows: rows[0])


def _is_direction(gate: Array, values: Array, starts: Array) -> bool:
    """Whether two whole numbers only mark the ways up and down of one sweep."""
    if len(starts) != 2 or not set(values[starts]) <= {-1, 0, 1, 2}:
        return False
    there, back = np.split(gate, starts[1:])
    return bool((there[-1] - there[0]) * (back[-1] - back[0]) < 0)


def _stepped_between_sweeps(gate: Array, values: Array) -> list[Array]:
    """The sweeps, if the values step only after each sweep of the gate. The last may be cut off."""
    starts = _runs(values)
    lengths = np.diff(starts, append=len(values))
    if len(starts) < 2 or lengths[:-1].min() < 2 or _is_direction(gate, values, starts):
        return []
    spans = np.maximum.reduceat(gate, starts) - np.minimum.reduceat(gate, starts)
    whole = np.ptp(gate)
    is_grid = np.ptp(lengths[:-1]) == 0 and lengths[-1] <= lengths[0]
    each_is_whole = spans[: max(len(spans) - 1, 2)].min() >= _WHOLE_RANGE * whole
    if each_is_whole or (is_grid and spans.sum() >= _LEAST_OVERLAP * whole):
        return np.split(np.arange(len(values)), starts[1:])
    return []


def _stepped_at_each_gate(gate: Array, values: Array) -> list[Array]:
    """The sweeps, if the gate waits at each of its values while the other axis is run through."""
    starts = _runs(gate)
    if len(starts) < 2 or starts[1] < 2:
        return []
    steps = values[: starts[1]]
    if len(np.unique(steps)) < len(steps) or not np.isin(values, steps).all():
        return []
    return rows_by_value(values)


def second_axis(gate: Array, others: list[Column], rows: Array) -> SecondAxis | None:
    """The column that parts the given rows into the most sweeps, or None if there is only one."""
    found = []
    for column in others:
        values = column.values[rows]
        if np.isfinite(values).all():
            sweeps = _stepped_between_sweeps(gate[rows], values)
            sweeps = sweeps or _stepped_at_each_gate(gate[rows], values)
            found += [SecondAxis(column, [rows[sweep] for sweep in sweeps])] if sweeps else []
    return max(found, key=lambda axis: len(axis.sweeps), default=None)


def restarts(gate: Array) -> int:
    """How often the gate jumps back over most of its range, against the way that it steps."""
    steps = np.diff(gate)
    if not steps.size:
        return 0
    way = np.sign(np.median(steps))
    return int(np.sum(-way * steps > _WHOLE_RANGE * np.ptp(gate)))
