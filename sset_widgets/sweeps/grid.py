"""The axes of a sweep, and its points."""

import itertools
import math
from collections.abc import Mapping, Sized
from dataclasses import dataclass
from operator import length_hint
from typing import Any, Self

import numpy as np

from ..device import Transistor
from ..errors import Conflict, SolverLimitError, unknown_name
from ..inputs import Array, read_array
from ..model import Model
from ..units import to_si_array
from .solvers import MeanField, Steady

Subject = Model | Transistor


@dataclass(slots=True)
class Point:
    """One point of the grid. Each result is None until it has been found."""

    model: Model
    device: Transistor | None  # what the model came from, unless a `Model` is swept
    mean_field: MeanField | None = None
    steady: Steady | SolverLimitError | None = None


@dataclass(frozen=True)
class Grid:
    """What is swept, the values on each axis, and every point, with the last axis fastest.

    Where the values do not go together, a `Conflict` takes the place of the point.
    """

    subject: Subject
    axes: dict[str, Array]
    points: list[Point | Conflict]

    @classmethod
    def of(cls, subject: Subject, given: Mapping[str, Any], most: int) -> Self:
        """Read the axes as a user gave them, and refuse more than `most` points at once."""
        if not given and isinstance(subject, Model):
            raise ValueError("sweep needs at least one axis, such as kappa=[0.01, 0.02]")
        size = math.prod(length_hint(axis, 1) for axis in given.values() if _is_a_list(axis))
        if size > most:
            raise ValueError(f"the sweep has {size:,} points and the limit is {most:,}: use fewer")
        axes = {name: _read_axis(subject, name, axis) for name, axis in given.items()}
        rows = itertools.product(*(axis.tolist() for axis in axes.values()))
        points = [_point(subject, dict(zip(axes, row, strict=True))) for row in rows]
        return cls(subject=subject, axes=axes, points=points)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis) for axis in self.axes.values())

    @property
    def valid(self) -> list[Point]:
        """The points that can be solved."""
        return [point for point in self.points if isinstance(point, Point)]

    def changes_the_model(self, axis: str) -> bool:
        """Whether any two points that differ only on this axis have different models."""
        places = np.arange(len(self.points)).reshape(self.shape)
        lines = np.moveaxis(places, list(self.axes).index(axis), -1)
        for line in lines.reshape(-1, len(self.axes[axis])):
            points = [self.points[place] for place in line]
            if len({point.model if isinstance(point, Point) else None for point in points}) > 1:
                return True
        return False


def model_of(subject: Subject) -> Model:
    """The dimensionless parameters of what is swept."""
    return subject if isinstance(subject, Model) else subject.model


def _point(subject: Subject, changes: dict[str, float | str]) -> Point | Conflict:
    try:
        changed = subject.replace(**changes)
    except Conflict as conflict:
        return Conflict(str(conflict))  # without its traceback, which would keep much alive
    device = changed if isinstance(changed, Transistor) else None
    return Point(model=model_of(changed), device=device)


def _is_a_list(given: object) -> bool:
    # A quantity has a length and can be iterated, even if it holds a single number.
    return not isinstance(given, str) and bool(getattr(given, "ndim", isinstance(given, Sized)))


def _read_axis(subject: Subject, name: str, given: Any) -> Array:
    fields = type(subject).model_fields
    if name not in fields:
        raise ValueError(unknown_name(name, fields, "axis"))
    if isinstance(subject, Model):
        values = np.atleast_1d(read_array(name, given))
    else:
        values = _read_device_axis(name, given, subject.units.get(name))
    if values.ndim > 1 or not values.size:
        raise ValueError(f"{name} must be a flat list of numbers; got shape {values.shape}")
    return values


def _read_device_axis(name: str, given: Any, unit: str | None) -> Array:
    """The values in SI, or as lower-case text for a field that has no unit."""
    if unit is None:
        items = given if _is_a_list(given) else [given]
        return np.array([str(item).strip().lower() for item in items])
    try:
        return np.atleast_1d(to_si_array(given, unit))
    except ValueError as error:
        raise ValueError(f"each value of {name} {error}") from None
