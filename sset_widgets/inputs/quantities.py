"""Values that carry a unit. Each is converted or refused, so that none just loses its unit.

NumPy and `float` would drop the unit of most of them without a word. The libraries are known by
their methods, so none of them is imported, and each does its own conversions.
"""

import datetime
import functools
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .symbols import (
    USUAL_UNITS,
    UnitError,
    equivalents,
    one_in_pint,
    standard_spelling,
    wrong_unit,
)

_PLAIN_TYPES = (float, int, str, np.float64, range, bytes)
_RATES = ("Hz", "rad/s", "1/s")
_ANGLE = re.compile("rad|deg|rev|rpm|turn|cycle")
_DEGREES = re.compile("°|deg(ree)?_?[CF]|celsius|fahrenheit", re.IGNORECASE)
_MODEL_UNIT = re.compile("(?i:gamma)|Γ|x_[sq]|V_ds|h/e")  # as a sweep labels its results
_UNIT_ATTRIBUTES = ("units", "unit", "dim")


class _Quantity(NamedTuple):
    """What we need of another library's quantity."""

    unit_name: str
    magnitude_in: Callable[[str], ArrayLike]  # raises if the dimensions differ
    angular: bool  # several libraries take 1 rad/s for 1 Hz, so this goes by the unit's name
    converts_degrees: bool = False  # `quantities` takes 20 °C for 20 K

    @property
    def rate_unit(self) -> str:
        """Which kind of rate it is, if it is one."""
        if self.angular:
            return "rad/s"
        return "Hz" if re.search("Hz|hertz", self.unit_name) else "1/s"


def _from_pint(value: Any) -> _Quantity:
    root_units = (1.0 * value.units).to_root_units().units
    return _Quantity(
        unit_name=f"{value.units:D}",
        magnitude_in=value.m_as,
        angular="radian" in f"{root_units:D}",
        converts_degrees=True,
    )


def _from_library(value: Any) -> _Quantity | None:
    """The value as a quantity, if it is one of a library that we know."""
    if hasattr(value, "m_as"):
        return _from_pint(value)
    if hasattr(getattr(value, "dtype", None), "units"):  # a pandas column of pint quantities
        return _from_pint(getattr(value, "array", value).quantity)

    unit = _unit_attribute(value)
    if unit is None:
        return None
    name = str(unit).removeprefix("1.0 ")

    def magnitude_in(si: str) -> ArrayLike:
        if hasattr(value, "to_value"):  # astropy and unyt
            return value.to_value(si)
        if hasattr(value, "quantity"):  # a column of an astropy table
            return value.quantity.to_value(si)
        if hasattr(value, "rescale"):  # quantities
            return value.astype(float).rescale(si or "dimensionless").magnitude
        return value.to(unit=si or "dimensionless", dtype="float64").values  # scipp

    if not any(hasattr(value, method) for method in ("to_value", "rescale", "to")):
        return None
    return _Quantity(name, magnitude_in, angular=bool(_ANGLE.search(name)))


def _unit_attribute(value: object) -> object:
    for name in _UNIT_ATTRIBUTES:
        unit = getattr(value, name, None)
        # A tensor's `dim` is a method, and scipp's is the name of an axis.
        if unit is not None and not callable(unit) and not (name == "dim" and type(unit) is str):
            return unit
    return None


def _converted(quantity: _Quantity, unit: str) -> ArrayLike:
    """The size of a quantity in the SI `unit`."""
    in_degrees = _DEGREES.search(quantity.unit_name)
    if in_degrees and not (unit == "K" and quantity.converts_degrees):
        raise wrong_unit(quantity.unit_name, unit)
    for si, worth in equivalents(unit).items():
        if si in _RATES and si != quantity.rate_unit:
            continue
        try:
            magnitude = quantity.magnitude_in(si)
        except Exception:  # each library has errors of its own for the wrong dimensions
            continue
        return _scaled(magnitude, worth, unit)
    raise wrong_unit(quantity.unit_name, unit)


def _scaled(magnitude: object, factor: float, unit: str) -> ArrayLike:
    _refuse_masked(magnitude)
    array = np.asarray(magnitude)
    if array.dtype.kind not in "fiuO":
        raise UnitError("must be a real number")
    try:
        product = array.astype(float) * factor
    except TypeError:
        raise UnitError("must be a real number") from None
    if not unit:
        return product
    return np.reshape([rounded(number) for number in product.flat], array.shape)


def rounded(number: float) -> float:
    """A converted number without its round-off, so that 0.1 GHz and 100 MHz are the same float."""
    return float(f"{number:.15g}")


@functools.lru_cache(maxsize=1024)
def factor_of(symbol: str, unit: str) -> float:
    """How many of the SI `unit` make one `symbol`. An energy may be in Hz, rad/s or K.

    >>> factor_of("MHz", "Hz")
    1000000.0

    Raises
    ------
    UnitError
        If the symbol is unknown, is of another kind, or has another zero, as °C does.
    """
    spelling = standard_spelling(symbol)
    if _DEGREES.search(spelling) and not spelling.startswith("delta_"):
        raise wrong_unit(symbol, unit)
    if spelling in USUAL_UNITS:
        size, si = USUAL_UNITS[spelling]
        if si not in equivalents(unit):
            raise wrong_unit(symbol, unit)
        return size * equivalents(unit)[si]

    one = one_in_pint("percent" if spelling == "%" else spelling)
    try:
        zero = _converted(_from_pint(type(one)(0.0, one.units)), unit)
        size = float(np.asarray(_converted(_from_pint(one), unit)))
    except (UnitError, TypeError):  # pint has no arithmetic for a logarithmic unit, such as dBm
        raise wrong_unit(symbol, unit) from None
    if zero != 0:
        raise wrong_unit(symbol, unit)
    return size


def _label(value: object) -> str:
    """The unit that an array has as text, as those of xarray, pandas, h5py and netCDF4 may."""
    attributes = getattr(value, "attrs", None)
    if isinstance(attributes, Mapping):
        label = attributes.get("units", attributes.get("unit"))
    else:
        label = _unit_attribute(value)
    if isinstance(label, bytes):
        label = label.decode()
    return "" if label is None else str(label).strip()


def _names_a_unit(label: str) -> bool:
    spelling = standard_spelling(label)
    if spelling in USUAL_UNITS or spelling == "%" or _DEGREES.search(spelling):
        return True
    # Notations such as "m s-1" and "kg*m**2" are made of units, though we read no such product.
    words = re.findall(r"[^\W\d]+", spelling)
    try:
        return all(word in USUAL_UNITS or one_in_pint(word) for word in words) and bool(words)
    except UnitError:
        return False


def _from_labelled(value: Any, label: str, unit: str) -> object:
    """The numbers of an array whose unit is only a label."""
    data = value.data if hasattr(value, "attrs") and hasattr(value, "dims") else value
    if data is not value and _from_library(data):
        return without_units(data, unit)
    if label in ("", unit or "1"):
        return _plain_array(data, unit)
    if not unit and (_MODEL_UNIT.search(label) or not _names_a_unit(label)):
        if not hasattr(value, "attrs"):  # an unknown kind of quantity, in an unknown unit
            raise wrong_unit(label, unit)
        return _plain_array(data, unit)
    return _scaled(data, factor_of(label, unit), unit)


def _plain_array(value: Any, unit: str) -> object:
    if not hasattr(value, "__array__"):
        return value
    if hasattr(value, "columns"):  # each column of a pandas table has a type of its own
        return np.transpose([without_units(column, unit) for _, column in value.items()])
    array = np.asarray(value)
    if array.dtype == object:
        return without_units(array.tolist(), unit)
    return array


def _from_time(value: Any, unit: str) -> ArrayLike:
    if unit != "s":
        raise wrong_unit("units of time", unit)
    return np.asarray(value, dtype="timedelta64[ns]") / np.timedelta64(1, "s")


def _refuse_masked(value: object) -> None:
    mask = getattr(value, "mask", None)
    if isinstance(mask, np.ndarray | np.bool_ | bool) and np.any(mask):
        raise UnitError("must not be masked: leave out or fill what is missing")


def without_units(value: object, unit: str = "") -> object:
    """The value with each quantity in it replaced by its size in the SI `unit`.

    Parameters
    ----------
    value : object
        A quantity of pint, astropy, unyt, quantities or scipp; an array that is labelled with its
        `units`; a `timedelta`; or lists and arrays of these. Anything else is returned as it is.
    unit : str
        An SI unit, or "" for a pure number.

    Raises
    ------
    UnitError
        If a unit is unknown or of another kind, or a value is masked.
    """
    if type(value) in _PLAIN_TYPES or isinstance(value, str):
        return value
    if type(value) is np.ndarray and value.dtype.kind in "fiu":
        return value
    if isinstance(value, Sequence) and not hasattr(value, "__array__") and not _label(value):
        return [without_units(item, unit) for item in value]

    kind = getattr(getattr(value, "dtype", None), "kind", "")
    if kind == "M" or isinstance(value, datetime.date):
        raise UnitError("must be a number, not a date")
    if kind == "m" or isinstance(value, datetime.timedelta):
        return _from_time(value, unit)
    _refuse_masked(value)

    quantity = _from_library(value)
    if quantity:
        return _converted(quantity, unit)
    return _from_labelled(value, _label(value), unit)
