"""The frame that every panel shares: presets, controls, status, plots, findings and export."""

import base64
import inspect
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from html import escape
from importlib.resources import files
from typing import Any, ClassVar, Self

import ipywidgets
from IPython.display import display

from .. import workers
from ..charts.figure import FORMATS, Figure, paragraphs
from ..charts.live import Plot, close_all
from ..lessons import Lesson
from ..units import to_si, with_unit
from . import notebook
from .controls import Row
from .worker import Worker

_CUSTOM = "(your own values)"


def _row(children: list[Any], css: str = "sset-row") -> Any:
    return ipywidgets.HBox(children, _dom_classes=[css])


def button(label: str, action: Any) -> Any:
    widget = ipywidgets.Button(description=label)
    widget.on_click(lambda _: action())
    return widget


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
        members = {
            "_lesson": lesson,
            "_kind": kind,
            "__module__": __package__,
            "__doc__": f"{lesson.__doc__}\n\nOptions: {options}.\n\n{inspect.getdoc(cls)}",
            kind: property(lambda panel: panel._subject),
        }
        for name in lesson.results:
            method = getattr(lesson, name)
            members[name] = property(lambda p, method=method: method(p._options, p._subject))  # type: ignore[misc]
        return type(cls)(lesson.__name__, (cls,), members)

    def __init__(self, subject: Any = None, /, **options: Any) -> None:
        self._plots: list[Plot] = []
        self._worker = Worker(self._show, self._report, self._fail)
        subject, wanted = options.pop(self._kind, subject), type(self._lesson.subject)
        subject = getattr(subject, self._kind, subject)  # a device serves for its model
        if not isinstance(subject, wanted | None):
            got = type(subject).__name__
            raise ValueError(f"{self._kind} must be a {wanted.__name__}; got a {got}")
        self._subject, self._options = self._lesson.read(dict(subject or {}) | options)
        self._values = dict(self._subject) | dict(self._options)
        self._first_values = self._values.copy()
        self._error: Exception | None = None
        if self._lesson.parallel:
            workers.warm()
        super().__init__(_dom_classes=["sset-panel"])
        self._build()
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
        return self._figure

    def update(self, **changes: Any) -> None:
        """Change fields or options. A bad value raises `ValueError` and changes nothing."""
        self._lesson.read(self._values | changes)
        self._set(changes)

    def close(self) -> None:
        """Stop any work, and free the widgets."""
        if hasattr(self, "_worker"):
            self._worker.cancel()
        if getattr(self, "comm", None) is not None:
            close_all(self)

    def _build(self) -> None:
        lesson, fields, units = self._lesson, self._lesson.fields(), self._lesson.units()
        names = [n for n in dict.fromkeys([*lesson.main, *fields]) if n != "title"]
        self._controls = {
            n: Row(n, fields[n], lesson.control(n), units.get(n, ""), partial(self._moved, n))
            for n in names
        }
        self._preset = ipywidgets.Dropdown(options=[_CUSTOM, *lesson.presets], description="Preset")
        self._preset.layout.width, self._preset.style.description_width = "400px", "auto"
        self._preset_values = {
            label: {n: v for part in self._lesson.read(changes) for n, v in part if n != "title"}
            for label, changes in lesson.presets.items()
        }
        self._preset.observe(self._chose_preset, "value")
        self._status, self._problem, self._findings, self._tables, self._download = (
            ipywidgets.HTML() for _ in range(5)
        )
        controls = list(self._controls.values())
        more = ipywidgets.Accordion(
            [_row(controls[len(lesson.main) :])], titles=["More parameters"]
        )
        self._plot_box = _row([], "sset-plots")
        exports = [button(kind.upper(), partial(self._export, kind)) for kind in FORMATS]
        style = files(__package__).joinpath("style.css").read_text(encoding="utf-8")
        self.children = [
            _row(
                [
                    self._preset,
                    button("Reset", lambda: self._set(self._first_values)),
                    *(button(label, partial(self._set, c)) for label, c in lesson.buttons.items()),
                    self._status,
                ]
            ),
            _row(controls[: len(lesson.main)]),
            more,
            self._problem,
            self._plot_box,
            self._findings,
            self._tables,
            _row(
                [
                    ipywidgets.HTML(f"<style>{style}</style>Export"),
                    *exports,
                    button("Python", self._export_line),
                ]
            ),
            self._download,
        ]

    def _clicked(self, chart: int, x: float, y: float) -> None:
        if click := self._figure.charts[chart].click:
            changes = click(float(f"{x:.4g}"), float(f"{y:.4g}"))
            self._set(changes | self._lesson.along_with(changes))

    def _chose_preset(self, change: Any) -> None:
        values = self._preset_values.get(change.new, {})
        if not values.items() <= self._values.items():
            self._set(values)

    def _moved(self, name: str, value: Any) -> None:
        self._set({name: value} | self._lesson.along_with({name: value}))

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
        self._name_preset()
        self._error, self._download.value = None, ""
        self._worker.start(self._options.draw(self._subject), insist)

    def _name_preset(self) -> None:
        same = (
            label
            for label, values in self._preset_values.items()
            if values.items() <= self._values.items()
        )
        self._preset.value = next(same, _CUSTOM)

    def _show(self, figure: Figure) -> None:
        self._figure = figure = replace(figure, title=self._options.title)
        spare, count = self._plots[len(figure.charts) :], len(self._plots)
        self._plots = self._plots[: len(figure.charts)]
        self._plots += [Plot(partial(self._clicked, i)) for i in range(count, len(figure.charts))]
        for plot, chart in zip(self._plots, figure.charts, strict=True):
            plot.show(chart)
        self._plot_box.children = self._plots
        for plot in spare:
            close_all(plot)
        self._findings.value, self._tables.value = (
            paragraphs(figure.warnings, "sset-warning") + paragraphs(figure.findings),
            figure.tables_html(),
        )
        self._problem.value = ""
        self._plot_box.remove_class("sset-stale")
        self._report(f"Computing {figure.pending}…" if figure.pending else "")

    def _report(self, text: str) -> None:
        self._status.value = f'<i class="sset-busy">{escape(text)}</i>' if text else ""

    def _fail(self, error: Exception) -> None:
        """What is still drawn belongs to other values, so it fades and its numbers go."""
        text = str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"
        with self._worker.lock:
            self._error = error
            self._problem.value = f'<p class="sset-error">{escape(text)}</p>'
            self._plot_box.add_class("sset-stale")
            for text_box in (self._findings, self._tables, self._status, self._download):
                text_box.value = ""
            self._preset.value = _CUSTOM

    def _export(self, kind: str) -> None:
        if self._error or self._status.value:
            self._download.value = "There is no finished figure to export yet."
            return
        data = base64.b64encode(self._figure.export(kind)).decode()
        name = f"{type(self).__name__}.{kind}"
        link = f'href="data:{FORMATS[kind]};base64,{data}" download="{name}"'
        self._download.value = f"<a {link}>Download {name}</a>"

    def _python(self) -> str:
        """The line that builds this panel as it now stands."""

        def written(name: str, value: Any) -> str:
            if unit := self._lesson.units().get(name):
                text = with_unit(value, unit, 12)
                value = text if to_si(text, unit) == value else value
            return f"{name}={value!r}"

        def changed(parameters: Any) -> list[str]:
            return [written(n, v) for n, v in parameters if v != getattr(type(parameters)(), n)]

        subject = f"sw.{type(self._subject).__name__}({', '.join(changed(self._subject))})"
        return f"sw.panels.{type(self).__name__}({', '.join([subject, *changed(self._options)])})"

    def _export_line(self) -> None:
        self._download.value = f"<code>{escape(self._python())}</code>"

    def __repr__(self) -> str:
        return self._python()

    def _ipython_display_(self) -> None:
        if notebook.headless():
            notebook.display_still(self.figure)
            return
        display(self._repr_mimebundle_(), raw=True)
