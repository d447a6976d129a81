"""Numbers as people give them, and frozen parameter sets whose errors name the field.

`typed` reads a number from text, and `symbols` a unit. `quantities` converts the values of other
libraries. `numbers` checks the arguments of solvers, and `parameters` checks fields.
"""

from .numbers import Array, NumberLike, read_array, read_number, read_numbers, read_scalar
from .parameters import ANY_CASE, Number, Numbers, Parameters, Whole
from .typed import MAX_TEXT, split_number

__all__ = [
    "ANY_CASE",
    "MAX_TEXT",
    "Array",
    "Number",
    "NumberLike",
    "Numbers",
    "Parameters",
    "Whole",
    "read_array",
    "read_number",
    "read_numbers",
    "read_scalar",
    "split_number",
]
