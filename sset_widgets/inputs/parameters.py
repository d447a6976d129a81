"""Frozen sets of parameters, whose errors name the field."""

import inspect
import re
from html import escape
from typing import TYPE_CHECKING, Annotated, Self

import pydantic

from ..errors import Conflict, shortened, unknown_name
from ..formatting import as_typed
from .numbers import read_number, read_numbers

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails


def _in_lower_case(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


Number = Annotated[float, pydantic.BeforeValidator(read_number)]
Whole = Annotated[int, pydantic.BeforeValidator(read_number)]
Numbers = Annotated[tuple[float, ...], pydantic.BeforeValidator(read_numbers)]
ANY_CASE = pydantic.BeforeValidator(_in_lower_case)  # for a field that is a choice of words


class Parameters(pydantic.BaseModel):
    """Frozen, keyword-only and validated; any fault is a one-line `ValueError`."""

    model_config = pydantic.ConfigDict(frozen=True, extra="forbid")

    def __init__(self, /, **fields: object) -> None:
        try:
            super().__init__(**fields)
        except pydantic.ValidationError as error:
            faults = error.errors()
            message = "; ".join(self._explain(fault) for fault in faults)
            if any(fault["loc"] for fault in faults):
                raise ValueError(message) from None
            raise Conflict(message) from None

    @classmethod
    def __pydantic_init_subclass__(cls, **_: object) -> None:
        """Give `help` and `?` the keywords and their defaults, without pydantic's validators."""
        keywords = []
        for name, field in cls.model_fields.items():
            keyword = inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY)
            if not field.is_required():
                default = field.get_default(call_default_factory=True)
                keyword = keyword.replace(default=cls._as_argument(name, default))
            keywords.append(keyword)
        cls.__signature__ = inspect.Signature(keywords)

    def replace(self, **changes: object) -> Self:
        """Make a copy with some fields changed.

        Parameters
        ----------
        **changes
            New values, by the names of their fields, in any form that the class takes.

        Returns
        -------
        Self
            The copy. The original is unchanged.

        Raises
        ------
        ValueError
            If a name is unknown, or a value is not allowed.
        """
        return type(self)(**(self.__dict__ | changes))

    @classmethod
    def _as_argument(cls, name: str, value: object) -> object:
        """A field's value as a person would pass it."""
        return value

    def _repr_html_(self) -> str:
        def row(tag: str, *cells: str) -> str:
            written = (f'<{tag} style="text-align: left">{escape(cell)}</{tag}>' for cell in cells)
            return f"<tr>{''.join(written)}</tr>"

        head = row("th", type(self).__name__, "value", "meaning")
        body = ""
        for name, field in type(self).model_fields.items():
            body += row("td", name, self._as_text(name), field.description or "")
        return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"

    def _as_text(self, name: str) -> str:
        """A field's value in the table."""
        return as_typed(getattr(self, name), digits=5)

    @classmethod
    def _explain(cls, fault: "ErrorDetails") -> str:
        """One of pydantic's faults, as a sentence that starts with the field's name."""
        message = fault["msg"].removeprefix("Value error, ")
        if not fault["loc"]:
            return message
        name = str(fault["loc"][0])
        if fault["type"] == "extra_forbidden":
            return unknown_name(name, cls.model_fields)
        if fault["type"] == "greater_than_equal":
            message = f"must be at least {float(fault['ctx']['ge']):g}"
        elif fault["type"] == "less_than_equal":
            message = f"must be at most {float(fault['ctx']['le']):g}"
        message = re.sub(r"^\w+ should", "must", message)
        return f"{name} {message}; got {shortened(fault['input'])}"
