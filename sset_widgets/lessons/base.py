"""What every lesson has: options, a model or device to start from, and a way to draw."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, ClassVar, Self

import pydantic
from pydantic import Field

from ..charts.figure import Figure
from ..charts.spec import figures
from ..inputs import Numbers, Parameters, unknown_name
from ..meanfield.curve import require_damping
from ..model import Model


def _rising_pair(ends: tuple[float, ...]) -> tuple[float, ...]:
    if ends and not (len(ends) == 2 and ends[1] - ends[0] > 1e-6 * abs(ends[1])):
        raise ValueError("must be empty, or a lower and then a higher number")
    return ends


Range = Annotated[Numbers, pydantic.AfterValidator(_rising_pair)]


class Lesson(Parameters):
    """The fields are a figure's options, beside the fields of its `subject`."""

    subject: ClassVar[Parameters] = Model()

    title: str = Field(default="", max_length=200, description="title")

    @pydantic.field_validator("title", mode="before")
    @classmethod
    def _as_text(cls, title: Any) -> Any:
        return " ".join(str(title).split()) if isinstance(title, str | int | float) else title

    @classmethod
    def fields(cls) -> dict[str, Any]:
        return type(cls.subject).model_fields | cls.model_fields

    @classmethod
    def defaults(cls) -> dict[str, Any]:
        return dict(cls.subject) | dict(cls())

    @classmethod
    def read(cls, values: Mapping[str, Any]) -> tuple[Any, Self]:
        """Check a flat set of values, and split it into the subject and the options."""
        for name in values.keys() - cls.fields().keys():
            raise ValueError(unknown_name(name, cls.fields()))
        subject = cls.subject.replace(
            **{n: v for n, v in values.items() if n not in cls.model_fields}
        )
        return subject, cls(**{n: v for n, v in values.items() if n in cls.model_fields})

    def check(self, subject: Any) -> None:
        """Refuse, with no solving, what `draw` is sure to. Most lessons need the limit cycles."""
        if isinstance(subject, Model) and subject.kappa * subject.josephson:
            require_damping(subject.gamma_ext)

    def draw(self, subject: Any) -> Iterator[Figure | None]:
        """Yield ever more complete figures; all but the last say what is `pending`.

        The first is computed while the user waits, so yield None first if it would be slow.
        """
        raise NotImplementedError


def count(number: int, noun: str, plural: str = "") -> str:
    return f"{number or 'no'} {noun if number in (0, 1) else plural or noun + 's'}"


def listed(items: Sequence[Any], most: int = 6) -> str:
    """Join as "a, b and c". Numbers get three figures, and a long list is cut short."""
    words = [item if isinstance(item, str) else figures(item, 3) for item in items]
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def ranges(spans: Sequence[tuple[float, float]], digits: int = 3) -> str:
    return listed([f"from {figures(a, digits)} to {figures(b, digits)}" for a, b in spans])
