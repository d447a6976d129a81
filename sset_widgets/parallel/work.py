"""What a run shares with its backend: the jobs that are still to do, and the replies."""

import queue
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from .locks import ForkSafeLock


@dataclass(frozen=True)
class Job:
    """One item, and its place in the run."""

    index: int
    item: object


@dataclass(frozen=True)
class Returned:
    """The function gave this value for a job."""

    index: int
    value: Any


@dataclass(frozen=True)
class Raised:
    """The function raised this error for a job."""

    index: int
    error: Exception


@dataclass(frozen=True)
class Broken:
    """The backend itself failed, so the run cannot go on."""

    error: Exception


Reply = Returned | Raised | Broken
Function = Callable[[Any], object]


class Cancelled(BaseException):
    """Unwinds a job whose run has ended. It is no `Exception`, so that no solver catches it."""


def attempt(function: Function, job: Job) -> Returned | Raised:
    """Do one job here."""
    try:
        return Returned(job.index, function(job.item))
    except Exception as error:
        return Raised(job.index, error)


class Work:
    """A function, the jobs that nobody has taken yet, and the replies. Any thread may use it."""

    def __init__(self, function: Function) -> None:
        self.function = function
        self.replies: queue.SimpleQueue[Reply] = queue.SimpleQueue()
        self.ended = False
        self._todo: deque[Job] = deque()
        self._lock = ForkSafeLock()

    @property
    def waiting(self) -> int:
        """The number of jobs that nobody has taken."""
        return len(self._todo)

    def put(self, jobs: Sequence[Job], first: bool = False) -> None:
        """Queue jobs in their order, behind those that wait or, with `first`, before them."""
        with self._lock:
            if self.ended:
                return
            if first:
                self._todo.extendleft(reversed(jobs))
            else:
                self._todo.extend(jobs)

    def take(self) -> Job | None:
        """The next job, if there is one."""
        with self._lock:
            return self._todo.popleft() if self._todo else None

    def end(self) -> None:
        """Drop the jobs that wait, and accept no more."""
        with self._lock:
            self.ended = True
            self._todo.clear()


class Backend(Protocol):
    """What takes the jobs of one `Work`, and posts a reply to each."""

    width: int  # how many jobs it does at once

    def wake(self, caller_waits: bool) -> None:
        """Take note that there are jobs, and whether the caller now only waits for them."""

    def is_working(self) -> bool:
        """Whether it is taking jobs. If it is not, the caller does them."""

    def check(self) -> None:
        """Raise an error if a reply will never come."""

    def cancel(self) -> None:
        """Stop the jobs that are in hand, now that the work has ended."""
