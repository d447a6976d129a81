"""Runs a lesson: the first picture at once, the rest in a thread that a new setting cancels."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ..lessons.base import Drawing
from ..parallel.progress import watched

Callback = Callable[[Any], None]
_PATIENCE = 0.7  # seconds without a new picture before the progress is told


class _Superseded(BaseException):
    """Not an Exception, so that no solver's handler swallows it."""


class Worker:
    """`show` gets None when the first picture is slow in coming. `lock` is held for each call."""

    def __init__(self, lock: Any, show: Callback, report: Callback, fail: Callback) -> None:
        self._lock, self._show, self._report, self._fail = lock, show, report, fail
        self._job: Drawing | None = None
        self._thread: threading.Thread | None = None

    def cancel(self) -> None:
        with self._lock:
            self._job = None

    def start(self, job: Drawing, insist: bool = False) -> None:
        """Errors of the first step are raised. With `insist` that step must give a picture."""
        with self._lock:
            self._job = job
        with watched():
            first = next(filter(None, job)) if insist else next(job)
        with self._lock:
            if self._job is not job:
                return
            self._show(first)
            if not first or first.pending:
                arguments = job, self._thread
                self._thread = threading.Thread(target=self._finish, args=arguments, daemon=True)
                self._thread.start()

    def _finish(self, job: Drawing, previous: threading.Thread | None) -> None:
        told = time.monotonic()

        def if_current(action: Callback, argument: Any) -> None:
            nonlocal told
            with self._lock:
                if self._job is not job:
                    raise _Superseded
                action(argument)
                told = time.monotonic()

        def watch(task: str, fraction: float) -> None:
            if self._job is not job or time.monotonic() - told > _PATIENCE:
                if_current(self._report, f"Computing the {task}: {fraction:.0%}")

        if previous:
            previous.join()
        with suppress(_Superseded), watched(watch):
            try:
                watch("figure", 0)
                for figure in filter(None, job):
                    if_current(self._show, figure)
            except Exception as error:
                if_current(self._fail, error)
            finally:
                job.close()  # and so any work on other cores

    def wait(self) -> None:
        while (thread := self._thread) and thread.is_alive():
            thread.join()
