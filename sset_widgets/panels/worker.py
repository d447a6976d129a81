"""Runs a lesson: the first picture at once, the rest in a thread that a new setting cancels."""

import threading
from collections.abc import Callable, Iterator
from functools import partial

from ..charts.figure import Figure
from ..progress import watched


class _Superseded(BaseException):
    """Not an Exception, so that no solver's handler swallows it."""


class Worker:
    def __init__(
        self,
        show: Callable[[Figure], None],
        report: Callable[[str], None],
        fail: Callable[[Exception], None],
    ) -> None:
        self._show, self._report, self._fail = show, report, fail
        self.lock = threading.RLock()  # held while widgets change
        self._job: object = None
        self._thread: threading.Thread | None = None

    def cancel(self) -> None:
        with self.lock:
            self._job = None

    def start(self, figures: Iterator[Figure | None], insist: bool = False) -> None:
        """Errors of the first step are raised. With `insist` that step must give a picture."""
        with self.lock:
            self._job = job = object()
        with watched():
            first = next(filter(None, figures)) if insist else next(figures)
        with self.lock:
            if self._job is not job:
                return
            if first:
                self._show(first)
                if not first.pending:
                    return
            else:
                self._report("Computing…")
            self._thread = threading.Thread(
                target=self._finish, args=(job, figures, self._thread), daemon=True
            )
            self._thread.start()

    def _finish(
        self, job: object, figures: Iterator[Figure | None], previous: threading.Thread | None
    ) -> None:
        calls = 0

        def if_current(action: Callable[[], None] = lambda: None) -> None:
            with self.lock:
                if self._job is not job:
                    raise _Superseded
                action()

        def watch(task: str, fraction: float) -> None:
            nonlocal calls
            calls += 1  # a task that reports this often is long enough to need a figure
            slow = calls > 100 and calls % 20 == 0
            if_current(
                lambda: self._report(f"Computing the {task}: {fraction:.0%}") if slow else None
            )

        if previous:
            previous.join()
        try:
            try:
                if_current()
                with watched(watch):
                    for figure in filter(None, figures):
                        calls = 0
                        if_current(partial(self._show, figure))
            except Exception as error:
                if_current(partial(self._fail, error))
        except _Superseded:
            pass

    def wait(self) -> None:
        while (thread := self._thread) and thread.is_alive():
            thread.join()
