"""How a lesson declares an option: a setting that is no field of its model or device."""

import os
from dataclasses import dataclass
from typing import Annotated, Any

import pydantic
from pydantic.fields import FieldInfo

from ..inputs import Numbers

AUTO = "auto"  # the default of an option whose value the lesson works out
MAX_UPLOAD = 8_000_000  # bytes; JupyterLab drops its connection at a message of 10 MiB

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


@dataclass(frozen=True, repr=False)
class Upload:
    """A file that came from the page. Its name is only shown, and is never opened.

    The page leaves out the `content` of a file whose `size` is over the limit.
    """

    name: str
    content: bytes
    size: int

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        """In a line of code it stands for a file of that name."""
        return repr(self.name)


def _path_or_upload(given: object) -> str | Upload:
    if isinstance(given, Upload):
        if max(given.size, len(given.content)) > MAX_UPLOAD:
            raise ValueError(f"may have {MAX_UPLOAD // 10**6} MB in an upload: average or split it")
        return given
    if not isinstance(given, str | os.PathLike):
        raise ValueError("must be the name of a file")
    return os.fspath(given).strip()


File = Annotated[str | Upload, pydantic.PlainValidator(_path_or_upload)]
