"""The numbers and arrays that fields and solvers take, checked and made floats."""

import math
import numbers
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, SupportsFloat, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..errors import shortened
from .quantities import without_units
from .symbols import UnitError
from .typed import split_list, split_number

Array = NDArray[Any]
NumberLike: TypeAlias = SupportsFloat | str  # a number, a quantity, or text such as "5 MΩ"


def _real(value: object) -> float:
    """One number that carries no unit, as a float, which may be NaN or infinite."""
    if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
        value = value.item()
    if isinstance(value, str):
        number, rest = split_number(value)
        if rest:
            raise ValueError("must be a plain number, with no unit")
        return number
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise ValueError("must be a number")
    try:
        return float(value)
    except OverflowError:
        return math.inf


def read_number(value: object) -> float:
    """A finite float, from any real number, a ratio of quantities, or text.

    >>> read_number("1e-3"), read_number("−0,1"), read_number("1/16")
    (0.001, -0.1, 0.0625)
    """
    number = value if type(value) is float else _real(without_units(value))
    if not math.isfinite(number):
        raise ValueError("must be a finite number")
    return number


def read_numbers(value: object) -> tuple[float, ...]:
    """A tuple of finite floats, from a number, a sequence, or text such as "[1, 2]" or "1; 2"."""
    items = split_list(value) if isinstance(value, str) else without_units(value)
    if not isinstance(items, Iterable) or getattr(items, "ndim", 1) == 0:
        return (read_number(items),)
    return tuple(read_number(item) for item in items)


def read_floats(name: str, values: object) -> Array:
    """The argument `name` as a new array of floats, in its own shape. NaN and ∞ are let through."""
    try:
        array = np.asarray(without_units(values))
        if array.dtype.kind not in "fiu":
            array = np.reshape([_real(item) for item in array.flat], array.shape)
    except UnitError as error:
        raise ValueError(f"{name} {error}; got {shortened(values)}") from None
    except (ValueError, TypeError) as error:
        raise ValueError(f"{name} must hold real numbers; got {shortened(values)}") from error
    return array.astype(float)


def read_array(name: str, values: object, minimum: float = -math.inf) -> Array:
    """The argument `name` as a new array of finite floats, in the shape that it came in."""
    array = read_floats(name, values)
    bad = ~(np.isfinite(array) & (array >= minimum))
    if bad.any():
        bound = f" and at least {minimum:g}" if minimum > -math.inf else ""
        raise ValueError(f"{name} must be finite{bound}; got {array[bad][0]:g}")
    return array


def read_scalar(name: str, value: object, minimum: float = -math.inf) -> float:
    """The argument `name`, which must be one finite number."""
    array = read_array(name, value, minimum)
    if array.ndim:
        raise ValueError(f"{name} must be a single number; got {shortened(value)}")
    return float(array)
