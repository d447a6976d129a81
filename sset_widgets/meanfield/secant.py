"""Many bracketed zeros at once, by the secant method."""

from collections.abc import Callable

import numpy as np

from ..inputs import Array

_MOST_STEPS = 100
_LAST_STEP = 1e-11  # of the zero's size. The step after it would be far shorter.


def zeros_between(
    function: Callable[[Array], Array], first: Array, last: Array, at_first: Array, at_last: Array
) -> Array:
    """For each i, the zero of `function(x)[i]` between `first[i]` and `last[i]`.

    The function's values there are given, and have opposite signs. A step that would leave the
    bracket halves it instead. A zero near 0 is found to its own relative precision.
    """
    rising = at_last > at_first
    negative_end = np.where(rising, first, last)
    positive_end = np.where(rising, last, first)

    # Step from the better end, so that a tiny zero is not the difference of two large numbers.
    first_is_better = abs(at_first) < abs(at_last)
    x = np.where(first_is_better, first, last)
    value = np.where(first_is_better, at_first, at_last)
    x_before = np.where(first_is_better, last, first)
    value_before = np.where(first_is_better, at_last, at_first)

    found = value == 0
    for _ in range(_MOST_STEPS):
        with np.errstate(all="ignore"):
            secant = x - value * ((x - x_before) / (value - value_before))
            in_bracket = np.sign(secant - negative_end) * np.sign(secant - positive_end) <= 0
        x_before = x
        value_before = value
        x = np.where(found, x, np.where(in_bracket, secant, (negative_end + positive_end) / 2))
        found = abs(x - x_before) <= _LAST_STEP * abs(x)
        if found.all():
            break
        value = function(x)
        negative_end = np.where(value <= 0, x, negative_end)
        positive_end = np.where(value >= 0, x, positive_end)
    return x
