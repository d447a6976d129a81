"""Numbers as people type them, and frozen parameter sets whose errors name the field."""

import difflib
import math
import numbers
import re
import reprlib
import warnings
from collections import deque
from collections.abc import Iterable
from typing import Annotated, Any, Self

import numpy as np
import pydantic
from numpy.typing import ArrayLike, NDArray

from ..errors import Conflict, shortened, unknown_name

Array = NDArray[Any]

MAX_TEXT = 200
_SIGNS = str.maketrans({"−": "-", "–": "-", "‐": "-", "‑": "-", "’": "'"})
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>\d{1,3}(?:[ '_]\d{3})+(?!\d)(?:[.,]\d+)?|[.,]?\d[\d.,]*)"
    r"(?:[eE](?P<e>[-+]?\d+)| ?[x×*·] ?10(?:\^|\*\*)(?P<ten>[-+]?\d+)|/(?P<over>[1-9]\d*))?"
)


def split_number(text: str) -> tuple[float, str]:
    """Read the number that `text` starts with; return it and what follows, such as a unit."""
    if len(text) > MAX_TEXT:
        raise ValueError(f"must be at most {MAX_TEXT} characters long")
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda m: "^" + m[0].translate(_RAISED), text)
    text = " ".join(text.translate(_SIGNS).split())
    text = re.sub(r"^([-+]?)10\^", r"\g<1>1x10^", text)
    match = _NUMBER.match(text)
    if not match:
        raise ValueError("must be a number")
    digits = _plain_digits(re.sub("[ '_]", "", match["digits"]))
    value = float(f"{match['sign']}{digits}e{match['e'] or match['ten'] or 0}")
    return value / float(match["over"] or 1), text[match.end() :].strip()


def _plain_digits(digits: str) -> str:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
        whole, decimal = digits.replace(",", ""), digits.replace(",", ".")
        raise ValueError(f"is ambiguous: write {whole} or {decimal}")
    if re.fullmatch(r"\d*[.,]?\d*", digits):
        return digits.replace(",", ".")
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?", digits):
        return digits.replace(",", "")
    if re.fullmatch(r"[1-9]\d{0,2}(\.\d{3})+(,\d*)?", digits):
        return digits.replace(".", "").replace(",", ".")
    raise ValueError("must be a number")


def _bare(value: Any) -> Any:
    """`value` with no pint quantity in it. One with dimensions has no scaled value."""
    if isinstance(value, list | tuple | deque):
        return [_bare(item) for item in value]
    if hasattr(value, "dims"):  # xarray's wrapping
        value = value.data
    if not getattr(value, "dimensionless", True):
        raise ValueError(f"must be a scaled number, not a quantity in {value.units}")
    return value.m_as("") if hasattr(value, "m_as") else value


def read_number(value: Any) -> float:
    """A finite float, from a number or from text such as "1e-3", "−0,1" or "1/16"."""
    if not isinstance(value, float) and getattr(value := _bare(value), "ndim", None) == 0:
        value = np.asarray(value).item()
    if isinstance(value, str):
        value, rest = split_number(value)
        if rest:
            raise ValueError("must be a plain number, with no unit")
    if isinstance(value, bool) or not isinstance(value, float | numbers.Real):
        raise ValueError("must be a number")
    number = math.inf if isinstance(value, int) and abs(value) > 10**300 else float(value)
    if not math.isfinite(number):
        raise ValueError("must be a finite number")
    return number


def read_numbers(value: Any) -> tuple[float, ...]:
    """A tuple of floats, from a number, a sequence, or text such as "[1, 2]" or "1; 2"."""
    if isinstance(value, str):
        text = value.strip()
        if re.fullmatch(r"[-−]?\d+,\d+", text):
            raise ValueError("is ambiguous: put a list in [brackets], or use a decimal point")
        text = text.strip("[]() ")
        separator = ";" if ";" in text else r",\s" if re.search(r",\s", text) else r"[,\s]"
        value = [part.strip(", ") for part in re.split(separator, text) if part.strip(", ")]
    elif not isinstance(value, Iterable) or getattr(value, "ndim", 1) == 0:
        value = [value]
    return tuple(read_number(item) for item in value)


def read_array(name: str, values: ArrayLike, minimum: float = -math.inf) -> Array:
    """A solver's array argument as finite floats, in the shape it came in."""
    try:
        array = np.asarray(_bare(values))
        if array.dtype.kind not in "fiu":
            array = np.reshape([read_number(v) for v in array.ravel().tolist()], array.shape)
    except ValueError as error:
        reason = error if "quantity" in str(error) else "must hold real numbers"
        raise ValueError(f"{name} {reason}; got {reprlib.repr(values)}") from error
    array = array.astype(float)
    bad = ~(np.isfinite(array) & (array >= minimum))
    if bad.any():
        bound = f" and at least {minimum:g}" if minimum > -math.inf else ""
        raise ValueError(f"{name} must be finite{bound}; got {array[bad][0]:g}")
    return array


def read_scalar(name: str, value: Any, minimum: float = -math.inf) -> float:
    """A solver's argument that must be one finite number."""
    array = read_array(name, value, minimum)
    if array.ndim:
        raise ValueError(f"{name} must be a single number; got {reprlib.repr(value)}")
    return float(array)


Number = Annotated[float, pydantic.BeforeValidator(read_number)]
Whole = Annotated[int, pydantic.BeforeValidator(read_number)]
Numbers = Annotated[tuple[float, ...], pydantic.BeforeValidator(read_numbers)]
ANY_CASE = pydantic.BeforeValidator(lambda v: v.strip().lower() if isinstance(v, str) else v)


class Parameters(pydantic.BaseModel):
    """Frozen, keyword-only and validated; any fault is a one-line `ValueError`."""

    model_config = pydantic.ConfigDict(frozen=True, extra="forbid")

    def __init__(self, /, **fields: Any) -> None:
        try:
            super().__init__(**fields)
        except pydantic.ValidationError as error:
            kind = ValueError if any(e["loc"] for e in error.errors()) else Conflict
            raise kind("; ".join(self._explain(e) for e in error.errors())) from None

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return type(self)(**{**self.__dict__, **changes})

    @classmethod
    def _explain(cls, error: Any) -> str:
        message = error["msg"].removeprefix("Value error, ")
        if not error["loc"]:
            return str(message)
        name = str(error["loc"][0])
        if error["type"] == "extra_forbidden":
            return unknown_name(name, cls.model_fields)
        if error["type"] in ("greater_than_equal", "less_than_equal"):
            ((relation, bound),) = error["ctx"].items()
            message = f"must be at {'least' if relation == 'ge' else 'most'} {float(bound):g}"
        message = re.sub(r"^\w+ should", "must", message)
        return f"{name} {message}; got {shortened(error['input'])}"
