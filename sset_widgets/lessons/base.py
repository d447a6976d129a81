"""What every lesson has: a subject, options, controls, presets, and a way to draw."""

from collections.abc import Generator, Mapping, Sequence
from typing import Any, ClassVar, Self

import pydantic
from pydantic.fields import FieldInfo

from ..charts import Figure
from ..errors import unknown_name
from ..inputs import Parameters
from ..meanfield.pieces import require_damping
from ..model import Model
from ..units import to_si
from .controls import MODEL, Control, Offer, Slider
from .options import AUTO, Range, option, unit_of

__all__ = ["MODEL", "Control", "Drawing", "Lesson", "Range", "Slider", "option"]

Drawing = Generator[Figure | None, None, None]


class Lesson(Parameters):
    """What the panel of the same name shows. Its fields are the panel's options.

    Attributes
    ----------
    subject
        The model or device that it opens with.
    main
        The names of the controls that are always in view. Every other field is folded away.
    controls
        The control of each name that needs more than a box, or than its slider in `MODEL`.
    presets
        Labelled changes from the defaults.
    buttons
        Labelled changes from the present values.
    resets
        Options that go back to their defaults when a person changes one of the listed fields.
    files
        Options of the type `File`. A report looks for the file beside the parameter file that names
        it. The control is an upload, so that a page can never name a file on the server.
    downloads
        The label of a button for each file that a finished figure may offer, by the file's name.
    unattended
        Values that a headless run always has, since nobody is there to press a button.
    parallel
        Whether it uses the worker processes, which then start with the panel.
    has_verdict
        False if it is a further section of a report that another lesson opens.
    """

    subject: ClassVar[Parameters] = Model()
    main: ClassVar[Sequence[str]]
    controls: ClassVar[dict[str, Control]] = {}
    presets: ClassVar[dict[str, dict[str, Any]]]
    buttons: ClassVar[dict[str, dict[str, Any]]] = {}
    resets: ClassVar[dict[str, list[str]]] = {}
    files: ClassVar[Sequence[str]] = ()
    downloads: ClassVar[dict[str, str]] = {}
    unattended: ClassVar[dict[str, Any]] = {}
    parallel: ClassVar[bool] = False
    has_verdict: ClassVar[bool] = True

    title: str = option("", "title", max_length=200)

    @pydantic.field_validator("title", mode="before")
    @classmethod
    def _as_one_line(cls, title: object) -> object:
        if isinstance(title, str | int | float):
            return " ".join(str(title).split())
        return title

    @pydantic.field_validator("*", mode="before")
    @classmethod
    def _in_si(cls, given: object, info: pydantic.ValidationInfo) -> object:
        field = cls.model_fields[str(info.field_name)]
        if field.default == AUTO and isinstance(given, str) and given.strip().lower() == AUTO:
            return AUTO
        unit = unit_of(field)
        return to_si(given, unit) if unit else given

    @classmethod
    def fields(cls) -> dict[str, FieldInfo]:
        """The subject's fields, and then the options."""
        return type(cls.subject).model_fields | cls.model_fields

    @classmethod
    def units(cls) -> dict[str, str]:
        """The SI unit of each field and option that has one."""
        of_subject: dict[str, str] = getattr(cls.subject, "units", {})
        of_options = {name: unit_of(field) for name, field in cls.model_fields.items()}
        return of_subject | {name: unit for name, unit in of_options.items() if unit}

    @classmethod
    def control(cls, name: str) -> Control:
        """The control of a field or an option."""
        if name in cls.controls:
            return cls.controls[name]
        return MODEL.get(name) if isinstance(cls.subject, Model) else None

    @classmethod
    def read(cls, values: Mapping[str, object]) -> tuple[Any, Self]:
        """Check a flat set of values, and split it into the subject and the options."""
        known = cls.fields()
        for name in values:
            if name not in known:
                raise ValueError(unknown_name(name, known))
        options: dict[str, Any] = {n: value for n, value in values.items() if n in cls.model_fields}
        fields = {name: value for name, value in values.items() if name not in options}
        return cls.subject.replace(**fields), cls(**options)

    def offers(self) -> dict[str, Offer]:
        """What each `Menu` and `Ticks` shows. It raises nothing, even for refused values."""
        return {}

    def check(self, subject: Any) -> None:
        """Refuse, with no solving, what `draw` is sure to. Most lessons need the limit cycles."""
        if isinstance(subject, Model) and subject.kappa > 0 and subject.josephson > 0:
            require_damping(subject.gamma_ext)

    def draw(self, subject: Any) -> Drawing:
        """Yield ever more complete figures, with the same tabs; all but the last are `pending`.

        The first is computed while the controls wait, so yield None first if it takes over 50 ms.
        What is raised before the first figure refuses the values. A figure may share its arrays
        with the cache, since the panel hands out only copies. `panels/frame/panel.py` starts it
        whenever a control moves, and `panels/frame/worker.py` runs the rest in a thread.
        """
        raise NotImplementedError
