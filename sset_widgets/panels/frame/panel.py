"""The base of every panel: it holds the values, and runs the lesson when they change."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import ipywidgets
from IPython.display import display

from ...charts import Figure
from ...lessons import Lesson
from ...lessons.subjects import Model, Subject, about_units, starting_values
from ...parallel import workers
from ...parallel.locks import ForkSafeLock
from . import notebook, writing
from .screen import Owner, Screen
from .still import display_still
from .worker import Worker, first_picture, first_step, last_picture


class Panel(ipywidgets.VBox):
    """A lesson as a live widget. Each class in `sw.panels` is one, and lists its own options.

    A panel has its first picture when it is made, and computes the rest in the background. In a
    notebook that a program runs, as papermill does, it shows as a still report.

    Parameters
    ----------
    subject : Model, Device, Cavity or None
        What to start from. With None it is the lesson's own example.
    **settings
        Any field of the subject, and any option of the lesson.

    Raises
    ------
    ValueError
        If a name is unknown, or a value is bad.
    SolverLimitError
        If even the first picture is past a solver's limits.

    Examples
    --------
    >>> import sset_widgets as sw
    >>> panel = sw.panels.EffectiveDamping(sw.Model(kappa=0.02), amplitude=5)
    >>> panel
    sw.panels.EffectiveDamping(sw.Model(kappa=0.02), amplitude=5.0)
    >>> panel.close()
    """

    _lesson: type[Lesson]

    def __init_subclass__(cls, **keywords: object) -> None:
        super().__init_subclass__(**keywords)
        members = vars(cls)
        if "_lesson" in members and "__init__" in members:
            init = members["__init__"]
            init.__signature__ = writing.with_every_field(init, cls._lesson)
            init.__doc__ = "Make the panel, with its first picture."

    def __init__(self, subject: Subject | None = None, /, **settings: object) -> None:
        given = starting_values(self._lesson, subject) | settings
        if notebook.headless():
            given |= self._lesson.unattended
        self._subject, self._options = self._lesson.read(given)
        # While the page shows an error, these include what was typed and refused.
        self._values = dict(self._subject) | dict(self._options)
        self._note = about_units(self._lesson, subject)
        self._finished: Figure | None = None
        self._error: Exception | None = None
        self._changing = ForkSafeLock()  # held while the values change, and taken first
        self._showing = ForkSafeLock()  # held while the figure changes

        self._options.check(self._subject)
        if self._lesson.parallel:
            workers.warm(module=self._lesson.__module__)
        job = self._options.draw(self._subject)
        first = first_picture(job)

        # A page of Voilà's misses what changes while it loads, so the rest waits until it has.
        self._worker = Worker(
            self._showing,
            show=self._show,
            report=self._report,
            fail=self._fail,
            held=notebook.served(),
        )
        self._screen = None if notebook.headless() else self._new_screen()
        widgets = self._screen.widgets if self._screen else []
        super().__init__(widgets, _dom_classes=["sset-panel"])
        self._worker.start(job, first)
        if notebook.headless():  # papermill neither waits for a thread nor sees it fail
            self._wait()

    @classmethod
    def from_parameters(cls, namespace: Mapping[str, Any]) -> Self:
        """Make the panel for a notebook's parameters.

        Parameters
        ----------
        namespace : mapping
            The notebook's `globals()`. The names that are fields or options are used.

        Returns
        -------
        Panel

        Raises
        ------
        ValueError
            If a value is bad, or papermill was given a name that the notebook has no use for.

        Examples
        --------
        >>> import sset_widgets as sw
        >>> sw.panels.StartHere.from_parameters({"kappa": "1e-2", "sw": sw})
        sw.panels.StartHere(sw.Model(kappa=0.01))
        """
        fields = cls._lesson.fields()
        notebook.refuse_misspelt(namespace, fields)
        return cls(**{name: namespace[name] for name in fields if name in namespace})

    @property
    def model(self) -> Model:
        """The scaled `Model` that the controls describe."""
        return self._subject if isinstance(self._subject, Model) else self._subject.model

    @property
    def figure(self) -> Figure:
        """The finished `Figure`, with its `findings`, `numbers` and `save(path)`.

        This waits for any work in hand. Each figure is your own copy, with no zoom or pinned curve.

        Raises
        ------
        ValueError
            The error that the panel is showing, if it is showing one.

        Examples
        --------
        >>> import sset_widgets as sw
        >>> sw.panels.EffectiveDamping().figure.numbers["stable"]
        [True, False, True]
        """
        return copy.deepcopy(self._wait())

    def update(self, **changes: object) -> None:
        """Change fields or options, as the controls do.

        This returns once there is a first picture, and the rest follows in the background. It
        refuses just what the panel could not be made with, and then nothing has changed.

        Parameters
        ----------
        **changes
            Any field of the model or device, and any option of the panel.

        Raises
        ------
        ValueError
            If a name is unknown, or a value is bad.
        SolverLimitError
            If even the first picture is past a solver's limits.

        Examples
        --------
        >>> import sset_widgets as sw
        >>> panel = sw.panels.StartHere()
        >>> panel.update(kappa=0.01)
        >>> panel.model.kappa
        0.01
        """
        with self._changing:
            subject, options = self._lesson.read(self._values | changes)
            options.check(subject)
            job = options.draw(subject)
            first = first_picture(job)
            self._abandon()
            self._adopt(subject, options)
            self._worker.start(job, first)

    def close(self) -> None:
        """Stop any work, and free the widgets. `figure` can still be read."""
        if getattr(self, "comm", None) is None:  # it is closed, or was never made
            return
        with self._showing:
            self._worker.cancel()
            super().close()
            self.layout.close()
            if self._screen:
                self._screen.close()
                self._screen = None

    def _new_screen(self) -> Screen:
        owner = Owner(
            adjust=self._adjust, set=self._set, shown=self._worker.release, as_code=self.__repr__
        )
        screen = Screen(
            type(self._options),
            self._values,
            owner=owner,
            lock=self._showing,
            name=self._lesson.__name__,
            note=self._note,
        )
        screen.show_values(self._values, self._options.offers())
        return screen

    def _wait(self) -> Figure:
        """The finished figure itself, which must not be changed."""
        self._worker.release()
        self._worker.wait()  # with no lock, so that the controls can still cancel the work
        with self._changing:
            self._worker.wait()  # in case they just did
            if self._error:
                raise self._error
            if self._finished is None:  # the thread was cancelled by `close`, or lost in a fork
                self._finished = self._dressed(last_picture(self._options.draw(self._subject)))
            return self._finished

    def _adjust(self, changes: Mapping[str, object]) -> None:
        """A person's change, which puts back the options that suited only the old values."""
        fields = self._lesson.fields()
        defaults = {
            name: fields[name].default
            for name, causes in self._lesson.resets.items()
            if changes.keys() & causes
        }
        self._set({**changes, **defaults})

    def _set(self, changes: Mapping[str, object]) -> None:
        """A change from the page. What a callback raises shows nowhere, so it is put on show."""
        with self._changing:
            self._abandon()
            self._values = {**self._values, **changes}
            try:
                self._adopt(*self._lesson.read(self._values))
                self._options.check(self._subject)
                job = self._options.draw(self._subject)
                self._worker.start(job, first_step(job))
            except Exception as error:
                self._fail(error)

    def _abandon(self) -> None:
        """Drop the figure of the old values, and any work on it."""
        with self._showing:
            self._worker.cancel()
            self._worker.release()
            self._finished = None
            self._error = None

    def _adopt(self, subject: Subject, options: Lesson) -> None:
        self._subject = subject
        self._options = options
        self._values = dict(subject) | dict(options)
        if self._screen:
            self._screen.use(type(options), self._values)
            self._screen.show_values(self._values, options.offers())

    def _dressed(self, figure: Figure) -> Figure:
        """A lesson's figure, with what only the panel knows."""
        findings = [*figure.findings, self._note] if self._note else figure.findings
        return replace(
            figure,
            findings=findings,
            title=self._options.title,
            has_verdict=self._options.has_verdict,
        )

    def _show(self, figure: Figure | None) -> None:
        if figure:
            figure = self._dressed(figure)
            self._finished = None if figure.pending else figure
        if self._screen:
            self._screen.show(figure)

    def _report(self, work: str) -> None:
        if self._screen:
            self._screen.report(work)

    def _fail(self, error: Exception) -> None:
        with self._showing:
            self._error = error
            if self._screen:
                self._screen.fail(error)

    def __repr__(self) -> str:
        """The line that builds this panel as it now stands."""
        return writing.as_code(type(self).__name__, self._subject, self._options)

    def _ipython_display_(self) -> None:
        if self._screen is None or notebook.headless():
            display_still(self._wait())
            return
        display(self._repr_mimebundle_(), raw=True)
        if not notebook.served():
            self._screen.snapshot.display()
