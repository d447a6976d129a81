"""What every lesson has: a subject, options, controls, presets, and a way to draw."""

from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self

import pydantic

from .. import Model
from ..charts import Figure
from ..errors import unknown_name
from ..inputs import Numbers, Parameters
from ..meanfield.curve import require_damping


@dataclass(frozen=True)
class Slider:
    """A slider and a box for an exact value. The slider counts in units of `unit`."""

    low: float
    high: float
    log: bool = True
    unit: float = 1


# A dict is a choice among labelled values. None is a check box for a bool, and otherwise a box.
Control = Slider | dict[str, Any] | None

MODEL: dict[str, Control] = {  # the usual slider for each field of a `Model`
    "detuning": Slider(-1, 0.5, log=False),
    "kappa": Slider(1e-4, 0.1),
    "omega": Slider(0.01, 10),
    "gamma_ext": Slider(1e-4, 0.1),
    "josephson": Slider(1e-3, 0.3),
    "resistance": Slider(0.3, 5),
    "n_thermal": Slider(0, 10, log=False),
    "rate_21": Slider(0.2, 5),
    "rate_10": Slider(0.2, 5),
    "dephasing": Slider(0, 2, log=False),
}


def _rising_pair(ends: tuple[float, ...]) -> tuple[float, ...]:
    if ends and not (len(ends) == 2 and ends[1] - ends[0] > 1e-6 * abs(ends[1])):
        raise ValueError("must be empty, or a lower and then a higher number")
    return ends


Range = Annotated[Numbers, pydantic.AfterValidator(_rising_pair)]
Drawing = Generator[Figure | None, None, None]


def option(default: Any, description: str, **limits: Any) -> Any:
    """A field of a lesson. Its description labels its control."""
    return pydantic.Field(default=default, description=description, **limits)


class Lesson(Parameters):
    """The panel of the same name shows it. Its fields are options, beside its subject's fields.

    subject: the model or device that it opens with.
    main: the names of the controls that are always in view. Every other field is folded away.
    controls: the control of each name that needs more than a box, or than its slider in MODEL.
    presets, buttons: labelled changes, from the defaults and from the present values.
    resets: options that go back to their defaults when a person changes one of the listed fields.
    state: if there is such a method, which takes the subject, it is a property of the panel.
    parallel: whether it uses the worker processes, which then start with the panel.
    """

    subject: ClassVar[Parameters] = Model()
    main: ClassVar[Sequence[str]]
    controls: ClassVar[dict[str, Control]] = {}
    presets: ClassVar[dict[str, dict[str, Any]]]
    buttons: ClassVar[dict[str, dict[str, Any]]] = {}
    resets: ClassVar[dict[str, list[str]]] = {}
    parallel: ClassVar[bool] = False

    title: str = option("", "title", max_length=200)

    @pydantic.field_validator("title", mode="before")
    @classmethod
    def _as_text(cls, title: Any) -> Any:
        return " ".join(str(title).split()) if isinstance(title, str | int | float) else title

    @classmethod
    def fields(cls) -> dict[str, Any]:
        return type(cls.subject).model_fields | cls.model_fields

    @classmethod
    def units(cls) -> dict[str, str]:
        """The SI unit of each field that has one."""
        return dict(getattr(cls.subject, "units", {}))

    @classmethod
    def control(cls, name: str) -> Control:
        return cls.controls.get(name, MODEL.get(name) if isinstance(cls.subject, Model) else None)

    @classmethod
    def read(cls, values: Mapping[str, Any]) -> tuple[Any, Self]:
        """Check a flat set of values, and split it into the subject and the options."""
        for name in values.keys() - cls.fields().keys():
            raise ValueError(unknown_name(name, cls.fields()))
        options = {name: value for name, value in values.items() if name in cls.model_fields}
        fields = {name: value for name, value in values.items() if name not in options}
        return cls.subject.replace(**fields), cls(**options)

    def check(self, subject: Any) -> None:
        """Refuse, with no solving, what `draw` is sure to. Most lessons need the limit cycles."""
        if isinstance(subject, Model) and subject.kappa * subject.josephson:
            require_damping(subject.gamma_ext)

    def draw(self, subject: Any) -> Drawing:
        """Yield ever more complete figures, with the same tabs; all but the last are `pending`.

        The first is computed while the controls wait, so yield None first if it takes over 50 ms.
        """
        raise NotImplementedError
