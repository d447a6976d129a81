"""The suite's notebooks, and the parameters that each one takes."""

import ast
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import TypeAdapter

from ..errors import shortened, unknown_name
from ..files import at_home
from ..formatting import as_typed
from ..inputs import read_number, read_numbers
from ..lessons import NOTEBOOKS, Lesson
from ..parallel.cache import lazy

if TYPE_CHECKING:
    from nbformat import NotebookNode

LESSON_TAG = "lesson"  # goals and exercises, which a report and the app leave out
THEORY_TAG = "theory"  # equations, which they put last

_MAX_MB = 100
_LONGEST_REASON = 300  # characters
_SHOWN_DIGITS = 8

Cell = Mapping[str, Any]


def shipped(folder: str) -> Path:
    """The "notebooks" or "examples": inside an installed package, or beside it in a checkout."""
    package = Path(__file__).parents[1]
    if (package / folder).is_dir():
        return package / folder
    return package.parent / folder


def tags(cell: Cell) -> list[str]:
    """The tags of a notebook's cell."""
    return list(cell.get("metadata", {}).get("tags", []))


@dataclass(frozen=True)
class Notebook:
    """A notebook, and the lessons that can check its parameters.

    Attributes
    ----------
    path, text
        Its file, and what that holds.
    defaults
        The values in its parameter cell. One that is an expression is None.
    lessons
        Those of its panels. A notebook of the user's own has none.
    """

    path: Path
    text: str
    defaults: dict[str, Any]
    lessons: tuple[type[Lesson], ...]

    @lazy
    def node(self) -> "NotebookNode":
        """Its cells, without the exercises and any parameters that an earlier run put in."""
        try:
            node = _parse(self.text)
        except Exception as error:  # nbformat raises many kinds
            raise _unreadable(self.path, error) from None
        dropped = {LESSON_TAG, "injected-parameters"}
        node.cells = [cell for cell in node.cells if dropped.isdisjoint(tags(cell))]
        return node

    @property
    def units(self) -> dict[str, str]:
        """Every parameter's SI unit, which is empty if it has none."""
        units: dict[str, str] = {}
        for lesson in self.lessons:
            units |= lesson.units()
        return {name: units.get(name, "") for name in ["title", *self.defaults]}

    @property
    def files(self) -> set[str]:
        """The parameters that name a file."""
        return {name for lesson in self.lessons for name in lesson.files}

    def meaning(self, name: str) -> str:
        """What a parameter is, in a few words."""
        for lesson in self.lessons:
            if name in lesson.fields():
                return lesson.fields()[name].description or name
        return name

    def shown(self, name: str, value: object) -> str:
        """A parameter's value, as a report or `--check` writes it."""
        if value in ((), [], ""):
            return "" if name == "title" else "(empty)"
        if name in self.files:
            return Path(str(value)).name  # the folder means nothing to a report's readers
        return as_typed(value, self.units[name], _SHOWN_DIGITS)

    def check(self, given: Mapping[str, object]) -> dict[str, Any]:
        """Every parameter's value, validated and in SI. The `given` names are among `units`."""
        values = dict(self.defaults)
        values.setdefault("title", "")
        for name, value in given.items():
            if any(name in lesson.fields() for lesson in self.lessons):
                values[name] = value
            else:
                values[name] = _read_like(values[name], name, value)

        for lesson in self.lessons:
            own = {name: value for name, value in values.items() if name in lesson.fields()}
            subject, options = lesson.read(own)
            options.check(subject)
            checked = dict(subject) | dict(options)
            for name in own:
                if name in checked:
                    values[name] = checked[name]
                else:  # a lesson that serves a beam or a cavity uses the fields of only one
                    del values[name]
        return values


def _read_like(default: object, name: str, value: object) -> object:
    """For a notebook of the user's own: read text as the same kind of thing as the default."""
    try:
        if isinstance(default, bool):
            return TypeAdapter(bool).validate_python(value)
        if isinstance(default, int | float):
            number = read_number(value)
            stays_whole = isinstance(default, int) and number.is_integer()
            return int(number) if stays_whole else number
        if isinstance(default, list | tuple) and all(isinstance(v, int | float) for v in default):
            return list(read_numbers(value))
    except ValueError as error:
        reason = "must be true or false" if isinstance(default, bool) else error
        raise ValueError(f"{name} {reason}; got {shortened(value)}") from None
    return value


def _unreadable(path: Path, error: Exception) -> ValueError:
    return ValueError(f"{path}: this notebook cannot be read ({str(error)[:_LONGEST_REASON]})")


def _parse(text: str) -> "NotebookNode":
    import nbformat

    return nbformat.reads(text, as_version=4)


def _defaults(cells: list[Cell]) -> dict[str, object]:
    """The values that the parameter cell assigns."""
    source = next((cell["source"] for cell in cells if "parameters" in tags(cell)), "")
    defaults: dict[str, object] = {}
    for line in ast.parse("".join(source)).body:
        if not isinstance(line, ast.Assign | ast.AnnAssign) or line.value is None:
            continue
        target = line.targets[0] if isinstance(line, ast.Assign) else line.target
        name = ast.unparse(target)
        try:
            defaults[name] = ast.literal_eval(line.value)
        except ValueError:
            defaults[name] = None  # an expression: only the kernel knows its value
    return defaults


def _find(name: str) -> Path:
    is_a_path = name.endswith(".ipynb")
    if is_a_path and at_home(name).is_file():
        return at_home(name)

    wanted = name.lower().replace("-", "_").removesuffix(".ipynb").zfill(2)
    matches = [full for full in NOTEBOOKS if wanted in (full, *full.split("_", 1))]
    if not matches:
        matches = [full for full in NOTEBOOKS if wanted in full.split("_")]
    if len(matches) == 1:
        return shipped("notebooks") / f"{matches[0]}.ipynb"
    if is_a_path:
        raise ValueError(f"{name}: there is no such file")
    without_numbers = [full.split("_", 1)[1] for full in matches or NOTEBOOKS]
    raise ValueError(unknown_name(name, without_numbers, "notebook"))


def open_notebook(name: str) -> Notebook:
    """A notebook by its path, or by a short name such as "feasibility", "damping" or "04"."""
    path = _find(name)
    if path.stat().st_size > _MAX_MB * 1e6:
        raise ValueError(f"{path}: a notebook may have {_MAX_MB} MB: clear its outputs")
    try:
        text = path.read_text(encoding="utf-8-sig")
        content = json.loads(text)
        if "cells" not in content:  # an older format, which only nbformat reads
            content = _parse(text)
        defaults = _defaults(content["cells"])
        lessons = NOTEBOOKS.get(content["metadata"].get("sset_widgets", {}).get("notebook"), ())
    except Exception as error:  # JSON of any shape may come, and nbformat raises many kinds
        raise _unreadable(path, error) from None

    # In a learner's edited copy a default may be an expression, which cannot be checked here.
    if None in defaults.values():
        lessons = ()
    return Notebook(path=path, text=text, defaults=defaults, lessons=lessons)
