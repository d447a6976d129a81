"""Laboratory values, as text or as another library's quantities, in SI."""

import numpy as np

from .inputs import Array, read_number, split_number
from .inputs.quantities import factor_of, rounded, without_units


def to_si(value: object, unit: str) -> float:
    """Read one value in an SI unit.

    Parameters
    ----------
    value : object
        A plain number, which is in SI; text such as "5 MΩ"; or a value that carries its unit.
        An energy may be given as h·f in Hz, as ħω in rad/s or as k_B·T in K.
    unit : str
        The SI unit, or "" for a pure number.

    Raises
    ------
    ValueError
        If it is not one finite number of that kind. The message goes after the value's name.

    Examples
    --------
    >>> to_si("0.1 GHz", "Hz"), to_si("1 K", "J")
    (100000000.0, 1.380649e-23)
    """
    plain = without_units(value, unit)
    if isinstance(plain, np.ndarray) and plain.ndim == 0:
        plain = plain.item()
    if not (isinstance(plain, str) and unit):
        return read_number(plain)
    number, symbol = split_number(plain)
    if symbol not in ("", unit):
        number = rounded(number * factor_of(symbol, unit))
    return read_number(number)


def to_si_array(values: object, unit: str) -> Array:
    """Read a value, or lists and arrays of values, as `to_si` does. The shape is kept.

    Use this, and no loop: the items of an astropy or pandas column do not have its unit.

    >>> to_si_array(["640 uV", 7e-4], "V").tolist()
    [0.00064, 0.0007]
    """
    items = np.array(without_units(values, unit), dtype=object)
    return np.reshape([to_si(item, unit) for item in items.flat], items.shape)
