"""The suite's notebooks, and the parameters that each one takes."""

import ast
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
from pydantic import TypeAdapter

from ..errors import unknown_name
from ..files import at_home
from ..formatting import as_typed
from ..inputs import read_number, read_numbers
from ..lessons import NOTEBOOKS, Lesson

LESSON_TAG, THEORY_TAG = "lesson", "theory"
_MAX_MB = 100


def shipped(folder: str) -> Path:
    """The "notebooks" or "examples": inside an installed package, or beside it in a checkout."""
    package = Path(__file__).parents[1]
    return package / folder if (package / folder).is_dir() else package.parent / folder


def tags(cell: Any) -> list[str]:
    return list(cell.metadata.get("tags", []))


@dataclass(frozen=True)
class Notebook:
    """A notebook without its exercises, and the lessons that can check its parameters."""

    path: Path
    node: Any
    defaults: dict[str, Any]
    lessons: tuple[type[Lesson], ...]

    @property
    def units(self) -> dict[str, str]:
        """Every parameter's SI unit, which is empty if it has none."""
        units = {name: unit for lesson in self.lessons for name, unit in lesson.units().items()}
        return {name: units.get(name, "") for name in ["title", *self.defaults]}

    def meaning(self, name: str) -> str:
        fields = (lesson.fields().get(name) for lesson in self.lessons)
        return next((field.description for field in fields if field), "") or name

    def shown(self, name: str, value: Any) -> str:
        return "(empty)" if value in ((), []) else as_typed(value, self.units[name], 8)

    def check(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Every parameter's value, validated and in SI. The `given` names are among `units`."""
        values = self.defaults | {"title": self.defaults.get("title", "")}
        for name, value in given.items():
            known = any(name in lesson.fields() for lesson in self.lessons)
            values[name] = value if known else _like(values[name], name, value)
        for lesson in self.lessons:
            own = {name: value for name, value in values.items() if name in lesson.fields()}
            subject, options = lesson.read(own)
            options.check(subject)
            values |= {name: value for name, value in (*subject, *options) if name in values}
        return values


def _like(default: Any, name: str, value: Any) -> Any:
    """For a notebook of the user's own: read text as the same kind of thing as the default."""
    try:
        if isinstance(default, bool):
            return TypeAdapter(bool).validate_python(value)
        if isinstance(default, int | float):
            number = read_number(value)
            return int(number) if isinstance(default, int) and number.is_integer() else number
        if isinstance(default, list | tuple) and all(isinstance(v, int | float) for v in default):
            return list(read_numbers(value))
    except ValueError as error:
        reason = "must be true or false" if isinstance(default, bool) else error
        raise ValueError(f"{name} {reason}; got {value!r}") from None
    return value


def _defaults(node: Any) -> dict[str, Any]:
    defaults: dict[str, Any] = {}
    source = next((cell.source for cell in node.cells if "parameters" in tags(cell)), "")
    for line in ast.parse(source).body:
        if isinstance(line, ast.Assign | ast.AnnAssign) and line.value:
            target = line.targets[0] if isinstance(line, ast.Assign) else line.target
            try:
                defaults[ast.unparse(target)] = ast.literal_eval(line.value)
            except ValueError:
                defaults[ast.unparse(target)] = None  # an expression: only the kernel knows
    return defaults


def _find(name: str) -> Path:
    if name.endswith(".ipynb") and (path := at_home(name)).is_file():
        return path
    wanted = name.lower().replace("-", "_").removesuffix(".ipynb").zfill(2)
    exact = [full for full in NOTEBOOKS if wanted in (full, full[3:], full[:2])]
    matches = exact or [full for full in NOTEBOOKS if wanted in full.split("_")]
    if len(matches) == 1:
        return shipped("notebooks") / f"{matches[0]}.ipynb"
    if name.endswith(".ipynb"):
        raise ValueError(f"{name}: there is no such file")
    raise ValueError(unknown_name(name, [full[3:] for full in matches or NOTEBOOKS], "notebook"))


def open_notebook(name: str) -> Notebook:
    """A notebook by its path, or by a short name such as "feasibility", "damping" or "04"."""
    path = _find(name)
    if path.stat().st_size > _MAX_MB * 1e6:
        raise ValueError(f"{path}: a notebook may have {_MAX_MB} MB: clear its outputs")
    try:
        node = nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)
        defaults = _defaults(node)
    except Exception as error:  # nbformat raises many kinds
        raise ValueError(f"{path}: this notebook cannot be read ({error})"[:300]) from None
    dropped = {LESSON_TAG, "injected-parameters"}
    node.cells = [cell for cell in node.cells if not dropped.intersection(tags(cell))]
    lessons = NOTEBOOKS.get(node.metadata.get("sset_widgets", {}).get("notebook"), ())
    # In a learner's edited copy a default may be an expression, which cannot be checked here.
    return Notebook(path, node, defaults, () if None in defaults.values() else lessons)
