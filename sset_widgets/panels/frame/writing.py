"""A panel as Python: the line that would build it, and the signature that `?` shows."""

import inspect
from collections.abc import Callable, Mapping

from ...formatting import as_typed
from ...inputs import Parameters
from ...lessons import Lesson
from ...units import to_si

_DIGITS = 12


def as_code(name: str, subject: Parameters, options: Lesson) -> str:
    """The call of the panel `name`, with every value that is not a default."""
    units = options.units()
    made = f"sw.{type(subject).__name__}({', '.join(_keywords(subject, units))})"
    return f"sw.panels.{name}({', '.join([made, *_keywords(options, units)])})"


def _keywords(parameters: Parameters, units: Mapping[str, str]) -> list[str]:
    defaults = type(parameters)()
    return [
        f"{name}={_readable(value, units.get(name, ''))!r}"
        for name, value in parameters
        if value != getattr(defaults, name)
    ]


def _readable(value: object, unit: str) -> object:
    """Text such as "30 mK", if that reads back as the very same number."""
    if unit and isinstance(value, float):
        text = as_typed(value, unit, _DIGITS)
        if to_si(text, unit) == value:
            return text
    return value


def with_every_field(init: Callable[..., None], lesson: type[Lesson]) -> inspect.Signature:
    """The signature of a panel's `__init__`, with `**fields` spelt out for IPython to complete."""
    written = inspect.signature(init)
    parameters = [each for each in written.parameters.values() if each.kind != each.VAR_KEYWORD]
    units = lesson.units()
    for name, field in lesson.fields().items():
        if name not in written.parameters:
            value = field.default
            default = as_typed(value, units[name]) if units.get(name) else value
            keyword = inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default)
            parameters.append(keyword)
    return written.replace(parameters=parameters)
