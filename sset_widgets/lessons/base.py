"""What every lesson has: a subject, options, controls, presets, and a way to draw."""

import time
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self

import pydantic

from .. import Model, cache
from ..charts import Figure, figures
from ..inputs import Numbers, Parameters, unknown_name
from ..meanfield.curve import require_damping
from ..workers import each

_PAUSE = 0.3  # seconds between partial results, since drawing one takes a core from the scan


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
    results: the names of methods that take the subject. Each becomes a property of the panel.
    parallel: whether it uses the worker processes, which then start with the panel.
    """

    subject: ClassVar[Parameters] = Model()
    main: ClassVar[Sequence[str]]
    controls: ClassVar[dict[str, Control]] = {}
    presets: ClassVar[dict[str, dict[str, Any]]]
    buttons: ClassVar[dict[str, dict[str, Any]]] = {}
    resets: ClassVar[dict[str, list[str]]] = {}
    results: ClassVar[Sequence[str]] = ()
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


def sharpening(
    solve: Callable[[tuple[Any, ...]], Any], items: Sequence[Any], task: str, stride: int = 6
) -> Iterator[list[Any]]:
    """Yield the results so far, with None for those to come: first what is cached, and last all.

    `solve` takes a run of neighbouring items, and gives a result for each. Every `stride`-th item
    is solved first, and then the runs between them. List slow items first, so that no core waits.
    """
    starts = range(0, len(items), stride)
    runs = [slice(i, i + 1) for i in starts]
    runs += [slice(i + 1, i + stride) for i in starts if i + 1 < len(items)]
    results: list[Any] = [None] * len(items)
    for run in runs.copy():
        if known := cache.recall(cache.key(solve, tuple(items[run]))):
            results[run] = known[0]
            runs.remove(run)
    yield results.copy()
    shown = time.monotonic()
    for done, (i, found) in enumerate(each(solve, [tuple(items[run]) for run in runs], task), 1):
        if isinstance(found, ValueError):
            raise found
        results[runs[i]] = found
        if done == len(runs) or time.monotonic() - shown > _PAUSE:
            yield results.copy()
            shown = time.monotonic()


def nearest(results: Sequence[Any]) -> list[Any]:
    """The results, with each that is still to come stood in for by the nearest that has come."""
    known = [i for i, result in enumerate(results) if result is not None] or [0]
    return [results[min(known, key=lambda j: abs(j - i))] for i in range(len(results))]
