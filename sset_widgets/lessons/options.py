"""How a lesson declares an option: a setting that is no field of its model or device."""

from typing import Annotated, Any

import pydantic
from pydantic.fields import FieldInfo

from ..inputs import Numbers

_NARROWEST_RANGE = 1e-6  # as a fraction of its upper end


def option(default: object, description: str, *, unit: str = "", **limits: Any) -> Any:
    """Declare a field of a lesson.

    Parameters
    ----------
    default : object
        The value that the panel opens with, in SI.
    description : str
        The label of its control.
    unit : str
        Its SI unit. The option may then be given as text such as "2 min", or as a quantity.
    **limits
        Bounds as pydantic takes them, such as `ge=0` or `max_length=20`.
    """
    extra: dict[str, Any] | None = {"unit": unit} if unit else None
    return pydantic.Field(
        default=default, description=description, json_schema_extra=extra, **limits
    )


def unit_of(field: FieldInfo) -> str:
    """The SI unit that an option was declared with, if any."""
    extra = field.json_schema_extra
    return str(extra["unit"]) if isinstance(extra, dict) else ""


def _rising_pair(ends: tuple[float, ...]) -> tuple[float, ...]:
    if not ends:
        return ends
    if len(ends) != 2 or ends[1] - ends[0] <= _NARROWEST_RANGE * abs(ends[1]):
        raise ValueError("must be empty, or a lower and then a higher number")
    return ends


Range = Annotated[Numbers, pydantic.AfterValidator(_rising_pair)]
