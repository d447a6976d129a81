"""The frame that every panel shares: presets, controls, status, plots, findings and export."""

import base64
import inspect
from collections.abc import Mapping
from dataclasses import replace
from html import escape
from importlib.resources import files
from typing import Any, ClassVar, Self

import ipywidgets
from IPython.display import display

from ..charts.figure import FORMATS, Figure
from ..charts.live import close_all
from ..formatting import as_typed
from ..lessons import Lesson
from ..parallel import workers
from ..units import to_si
from . import notebook
from .controls import Row
from .view import View, box
from .worker import Worker

_CUSTOM = "(your own values)"


def _button(label: str, action: Any, *arguments: Any) -> Any:
    widget = ipywidgets.Button(description=label)
    widget.on_click(lambda _: action(*arguments))
    return widget


def _assets(key: str) -> Any:
    """The style, which also hides this panel's snapshot, and the script that its loading starts."""
    folder = files(__package__)
    style, script = ((folder / name).read_text("utf-8") for name in ("style.css", "pointer.js"))
    style += f".sset-{key}, .jp-OutputArea-child:has(.sset-{key}) {{ display: none; }}"
    text = f'<style onload="{escape(script)}">{style}</style>'
    return ipywidgets.HTML(text, _dom_classes=["sset-assets"])


class Panel(ipywidgets.VBox):
    """Give it a model or device to start from, and any field or option as a keyword.

    `update(**changes)` sets values as the controls do. `model` is the present model, and
    `figure` the finished figure, with its `findings`, `numbers` and `save(path)`.
    """

    _lesson: ClassVar[type[Lesson]]
    _kind: ClassVar[str]  # what the subject is called, as a keyword and as a property

    @classmethod
    def of(cls, lesson: type[Lesson]) -> type[Self]:
        """The class of panels that show a lesson."""
        kind = type(lesson.subject).__name__.lower()
        options = ", ".join(lesson.model_fields)
        doc = f"{lesson.__doc__}\n\nOptions: {options}.\n\n{inspect.getdoc(cls)}"
        members = {"_lesson": lesson, "_kind": kind, "__module__": __package__, "__doc__": doc}
        members[kind] = property(lambda panel: panel._subject)
        if hasattr(lesson, "state"):
            members["state"] = property(lambda panel: panel._options.state(panel._subject))
        return type(lesson.__name__, (cls,), members)

    def __init__(self, subject: Any = None, /, **options: Any) -> None:
        subject, wanted = options.pop(self._kind, subject), type(self._lesson.subject)
        subject = getattr(subject, self._kind, subject)  # a device serves for its model
        if not isinstance(subject, wanted | None):
            got = type(subject).__name__
            raise ValueError(f"{self._kind} must be a {wanted.__name__}; got a {got}")
        self._subject, self._options = self._lesson.read(dict(subject or {}) | options)
        self._values = dict(self._subject) | dict(self._options)
        self._error: Exception | None = None
        if self._lesson.parallel:
            workers.warm()
        self._view, self._snapshot = View(self._asked), notebook.Snapshot()
        self._worker = Worker(self._view.lock, self._show, self._view.report, self._fail)
        body = box("sset-body", self._side(), self._view)
        super().__init__([_assets(self._snapshot.key), body], _dom_classes=["sset-panel"])
        try:
            self._start(insist=True)
            # papermill neither waits for a thread nor sees it fail, and a page of Voilà's misses
            # the changes that are made while it loads.
            if notebook.headless() or notebook.served():
                _ = self.figure
        except BaseException:
            self.close()
            raise

    @classmethod
    def from_parameters(cls, namespace: Mapping[str, Any]) -> Self:
        """The panel for a notebook's parameters: pass `globals()`. A misspelt one is an error."""
        fields = cls._lesson.fields()
        notebook.refuse_misspelt(namespace, fields)
        return cls(**{name: namespace[name] for name in fields if name in namespace})

    @property
    def model(self) -> Any:
        """The `Model` that the controls describe."""
        return getattr(self._subject, "model", self._subject)

    @property
    def figure(self) -> Figure:
        """The finished figure. This waits for any work in hand, and raises the error on show."""
        self._worker.wait()
        if self._error:
            raise self._error
        return self._view.figure

    def update(self, **changes: Any) -> None:
        """Change fields or options. A bad value raises `ValueError` and changes nothing."""
        self._lesson.read(self._values | changes)
        self._set(changes)

    def close(self) -> None:
        """Stop any work, and free the widgets."""
        if getattr(self, "comm", None) is not None:
            self._worker.cancel()
            close_all(self)

    def _side(self) -> Any:
        """The presets, the controls and the buttons."""
        lesson, fields, units = self._lesson, self._lesson.fields(), self._lesson.units()
        self._controls = {
            name: Row(name, fields[name], lesson.control(name), units.get(name, ""), self._asked)
            for name in [*lesson.main, *(name for name in fields if name not in lesson.main)]
            if name != "title"
        }
        self._preset = ipywidgets.Dropdown(options=[_CUSTOM, *lesson.presets])
        self._preset.observe(self._chose_preset, "value")
        self._preset_values = {
            label: {n: v for part in lesson.read(changes) for n, v in part if n != "title"}
            for label, changes in lesson.presets.items()
        }
        rows, count = list(self._controls.values()), len(lesson.main)
        more = ipywidgets.Accordion([box("sset-group", *rows[count:])], titles=["More parameters"])
        buttons = {"Reset": self._values.copy()} | lesson.buttons
        setters = [_button(label, self._set, changes) for label, changes in buttons.items()]
        actions = box("sset-buttons", self._view.pin, *setters)
        exports = [_button(kind.upper(), self._export, kind) for kind in FORMATS]
        exporting = box("sset-buttons", *exports, _button("Python", self._export, "python"))
        self._download = ipywidgets.HTML(_dom_classes=["sset-download"])
        controls = box("sset-controls", *rows[:count], more)
        return box("sset-side", self._preset, controls, actions, exporting, self._download)

    def _chose_preset(self, change: Any) -> None:
        if change.new != _CUSTOM and not self._is_at(change.new):
            self._set(self._preset_values[change.new])

    def _is_at(self, preset: str) -> bool:
        return self._preset_values[preset].items() <= self._values.items()

    def _asked(self, changes: dict[str, Any]) -> None:
        stale = [name for name, causes in self._lesson.resets.items() if changes.keys() & causes]
        self._set(changes | {name: self._lesson.fields()[name].default for name in stale})

    def _set(self, changes: dict[str, Any]) -> None:
        """An exception in a callback shows nowhere, so every one is put on the page."""
        self._worker.cancel()
        self._values = self._values | changes
        try:
            self._subject, self._options = self._lesson.read(self._values)
            self._values = dict(self._subject) | dict(self._options)
            self._start()
        except Exception as error:
            self._fail(error)

    def _start(self, insist: bool = False) -> None:
        for name, control in self._controls.items():
            control.show(self._values[name])
        self._preset.value = next(filter(self._is_at, self._preset_values), _CUSTOM)
        self._error, self._download.value = None, ""
        self._worker.start(self._options.draw(self._subject), insist)

    def _show(self, figure: Figure | None) -> None:
        if not figure:
            self._view.add_class("sset-stale")
            self._view.report("Computing…")
            return
        self._view.show(
            figure := replace(
                figure, title=self._options.title, has_verdict=self._options.has_verdict
            )
        )
        if not figure.pending:
            self._snapshot.update(figure, self._view.tab)
        self._view.report(figure.pending and f"Computing {figure.pending}…")

    def _fail(self, error: Exception) -> None:
        text = str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"
        with self._view.lock:
            self._error, self._download.value, self._preset.value = error, "", _CUSTOM
            self._view.fail(text)

    def _export(self, kind: str) -> None:
        if kind == "python":
            self._download.value = f"<code>{escape(repr(self))}</code>"
        elif self._error or self._view.status.value:
            self._download.value = "There is no finished figure to export yet."
        else:
            data = base64.b64encode(self.figure.export(kind)).decode()
            name = f"{type(self).__name__}.{kind}"
            link = f'href="data:{FORMATS[kind]};base64,{data}" download="{name}"'
            self._download.value = f"<a {link}>Download {name}</a>"

    def __repr__(self) -> str:
        """The line that builds this panel as it now stands."""

        def written(name: str, value: Any) -> str:
            if unit := self._lesson.units().get(name):
                text = as_typed(value, unit, 12)
                value = text if to_si(text, unit) == value else value
            return f"{name}={value!r}"

        def changed(parameters: Any) -> list[str]:
            return [written(n, v) for n, v in parameters if v != getattr(type(parameters)(), n)]

        subject = f"sw.{type(self._subject).__name__}({', '.join(changed(self._subject))})"
        return f"sw.panels.{type(self).__name__}({', '.join([subject, *changed(self._options)])})"

    def _ipython_display_(self) -> None:
        if notebook.headless():
            notebook.display_still(self.figure)
            return
        display(self._repr_mimebundle_(), raw=True)
        if not notebook.served():
            self._snapshot.display()
