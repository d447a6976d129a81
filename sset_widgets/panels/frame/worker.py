"""Runs a lesson: the first picture at once, the rest in a thread that a new setting cancels."""

import atexit
import threading
import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress

from ...charts import Figure
from ...lessons.base import Drawing
from ...parallel.locks import ForkSafeLock
from ...parallel.progress import watched

_PATIENCE = 0.7  # seconds without a new picture before the progress is told


class _Superseded(BaseException):
    """Not an Exception, so that no solver's handler swallows it."""


def first_step(job: Drawing) -> Figure | None:
    """What a lesson can show at once, which is None if its first picture is slow in coming."""
    with watched():
        return next(job)


def first_picture(job: Drawing) -> Figure:
    """A lesson's first figure, however long it takes."""
    with watched():
        return next(filter(None, job))


def last_picture(job: Drawing) -> Figure:
    """A lesson's finished figure, computed in this thread."""
    with watched():
        return next(figure for figure in job if figure and not figure.pending)


class Worker:
    """Takes one drawing at a time to its end.

    Parameters
    ----------
    lock
        Held for each of the calls below, so that a cancelled drawing can make no more of them.
    show
        Gets each figure.
    report
        Gets a few words on the progress.
    fail
        Gets what the lesson raises.
    held
        Whether to go no further than a first step until `release` is called.
    """

    def __init__(
        self,
        lock: ForkSafeLock,
        *,
        show: Callable[[Figure | None], None],
        report: Callable[[str], None],
        fail: Callable[[Exception], None],
        held: bool,
    ) -> None:
        self._lock = lock
        self._show = show
        self._report = report
        self._fail = fail
        self._held = held
        self._job: Drawing | None = None
        self._thread: threading.Thread | None = None
        self._told = 0.0  # when the page last heard of the job
        _workers.add(self)

    def start(self, job: Drawing, first: Figure | None) -> None:
        """Show what a job's first step gave, and go on with it in place of any other."""
        with self._lock:
            finished = first is not None and not first.pending
            self._job = None if finished else job
            self._show(first)
            if not self._held:
                self._go_on()

    def release(self) -> None:
        with self._lock:
            if self._held:
                self._held = False
                self._go_on()

    def cancel(self) -> None:
        """The thread stops when a solver next reports its progress."""
        with self._lock:
            self._job = None

    def wait(self) -> None:
        while self._thread and self._thread.is_alive():
            self._thread.join()

    def _go_on(self) -> None:
        if self._job is not None:
            arguments = self._job, self._thread
            thread = threading.Thread(target=self._finish, args=arguments, daemon=True)
            thread.start()
            self._thread = thread

    def _finish(self, job: Drawing, previous: threading.Thread | None) -> None:
        def watch(task: str, fraction: float) -> None:
            if self._job is not job or time.monotonic() - self._told > _PATIENCE:
                with self._telling_of(job):
                    self._report(f"Computing the {task}: {fraction:.0%}")

        self._told = time.monotonic()
        if previous:
            previous.join()
        # Closing the job also ends its work on other cores.
        with suppress(_Superseded), watched(watch), closing(job):
            try:
                watch("figure", 0)
                for figure in filter(None, job):
                    with self._telling_of(job):
                        self._show(figure)
            except Exception as error:
                with self._telling_of(job):
                    self._fail(error)

    @contextmanager
    def _telling_of(self, job: Drawing) -> Iterator[None]:
        """Hold the lock, or end the thread if its job is no longer wanted."""
        with self._lock:
            if self._job is not job:
                raise _Superseded
            yield
            self._told = time.monotonic()


_workers: weakref.WeakSet[Worker] = weakref.WeakSet()


@atexit.register
def _stop_all() -> None:
    """Python kills a thread that outlasts it, which aborts the process if it is in C++ code."""
    workers = list(_workers)
    for worker in workers:
        worker.cancel()
    for worker in workers:
        worker.wait()
