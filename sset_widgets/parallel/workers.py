"""The one way to apply a function to many items on many cores."""

import functools
import multiprocessing
import queue
import sys
import time
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import Generic, Self, TypeVar

from ..errors import SolverLimitError, shortened
from . import cache, pool
from .cores import usable_cores, worker_cap
from .progress import progress
from .work import Backend, Broken, Function, Job, Raised, Reply, Returned, Work, attempt

PANEL_WORKERS = 4  # more would save a panel little time, and cost a shared server memory
_POLL_SECONDS = 0.02  # how soon a caller that is waiting notices that it is cancelled
_CHECK_SECONDS = 2  # how long a backend may be silent before it is checked

Item = TypeVar("Item")
Value = TypeVar("Value")


@dataclass(frozen=True)
class Solved(Generic[Item, Value]):
    """An item, its place in the run, and the function's value for it."""

    index: int
    item: Item
    value: Value


@dataclass(frozen=True)
class PastLimit(Generic[Item]):
    """An item that is past a solver's limits, its place in the run, and the error that says why."""

    index: int
    item: Item
    error: SolverLimitError


Outcome = Solved[Item, Value] | PastLimit[Item]


class Run(Generic[Item, Value]):
    """`function(item)` for many items, started in the order given and handed out as they finish.

    Entering the `with` sets the workers going, and leaving it cancels what is left. Iterating gives
    a `Solved` or a `PastLimit` for each item, with the cached ones first. Any error but a
    `SolverLimitError` is raised. Until a worker is ready, or if there is to be none, iterating
    solves the items in the caller's thread. Until it begins to iterate, the caller keeps a core.

    Parameters
    ----------
    function
        A function of one item. If it is `cached`, or a partial of such a function, the run takes
        what it can from the cache and keeps the rest there.
    items
        The first items. `add` gives it more.
    task
        The name under which progress is reported.
    jobs
        How many cores to use, where −1 is all of them and −2 all but one. The default is what
        `joblib.parallel_config` says, or else all of them up to `most`.
    most
        The most cores to use by default, or None for no limit. It is 1 inside another pool's
        worker. The environment variable SSET_WORKERS replaces it, and also caps `jobs`.

    Examples
    --------
    >>> with Run(abs, [-3, 4], jobs=1) as run:
    ...     for outcome in run:
    ...         print(outcome)
    ...         if outcome.item == 4:
    ...             run.add([-5])
    Solved(index=0, item=-3, value=3)
    Solved(index=1, item=4, value=4)
    Solved(index=2, item=-5, value=5)
    """

    def __init__(
        self,
        function: Callable[[Item], Value],
        items: Iterable[Item] = (),
        task: str = "scan",
        jobs: int | None = None,
        most: int | None = PANEL_WORKERS,
    ) -> None:
        self._first_items = items
        self._task = task
        self._work = Work(function)
        self._backend = _choose_backend(self._work, read_jobs(jobs), most)
        self._items: list[Item] = []
        self._keys: list[Hashable] = []
        self._from_cache: deque[Solved[Item, Value]] = deque()
        self._handed_out = 0
        self._is_awaited = False

    def __enter__(self) -> Self:
        try:
            self.add(self._first_items)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_error: object) -> None:
        self._work.end()
        self._backend.cancel()

    @property
    def outstanding(self) -> int:
        """The number of items whose outcome has not been handed out yet."""
        return len(self._items) - self._handed_out

    @property
    def width(self) -> int:
        """How many items are solved at once, when all the workers are ready."""
        return self._backend.width

    def add(self, items: Iterable[Item], first: bool = False) -> None:
        """Queue more items, behind those that wait or, with `first`, before them."""
        jobs = []
        for index, item in enumerate(items, start=len(self._items)):
            key = cache.key(self._work.function, item)
            self._items.append(item)
            self._keys.append(key)
            kept = cache.recall(key)
            if kept is None:
                jobs.append(Job(index, item))
            else:
                self._from_cache.append(Solved(index=index, item=item, value=kept.copy()))
        if jobs:
            self._work.put(jobs, first)
            self._backend.wake(caller_waits=self._is_awaited)

    def ready(self) -> list[Outcome[Item, Value]]:
        """The outcomes that are cached or have arrived. It neither waits nor computes."""
        outcomes: list[Outcome[Item, Value]] = list(self._from_cache)
        self._from_cache.clear()
        while not self._work.replies.empty():
            outcomes.append(self._outcome_of(self._work.replies.get()))
        self._handed_out += len(outcomes)
        return outcomes

    def __iter__(self) -> Iterator[Outcome[Item, Value]]:
        outcome: Outcome[Item, Value]
        self._is_awaited = True
        if self._work.waiting:
            self._backend.wake(caller_waits=True)
        with progress(self._task) as tick:
            while self.outstanding:
                if self._from_cache:
                    outcome = self._from_cache.popleft()
                else:
                    outcome = self._outcome_of(self._await_reply(tick))
                self._handed_out += 1
                yield outcome

    def _await_reply(self, tick: Callable[[float], None]) -> Reply:
        checked = time.monotonic()
        while not self._work.ended:
            tick(self._handed_out / len(self._items))
            if self._work.replies.empty() and not self._backend.is_working():
                job = self._work.take()
                if job is not None:
                    return attempt(self._work.function, job)
            try:
                return self._work.replies.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                if time.monotonic() - checked > _CHECK_SECONDS:
                    self._backend.check()
                    checked = time.monotonic()
        raise RuntimeError("this run has ended: iterate over it inside its `with`")

    def _outcome_of(self, reply: Reply) -> Outcome[Item, Value]:
        match reply:
            case Returned(index, value):
                cache.keep(self._keys[index], value)
                return Solved(index=index, item=self._items[index], value=value)
            case Raised(index, SolverLimitError() as error):
                return PastLimit(index=index, item=self._items[index], error=error)
            case Raised() | Broken():
                raise reply.error


def warm(jobs: int | None = None, most: int | None = PANEL_WORKERS, module: str = "") -> int:
    """Start the workers that a `Run` would use, without waiting for them, and count them.

    `jobs` and `most` are as in `Run`. Each new worker imports `module`, so that its first job does
    not have to.
    """
    width = local_width(jobs, most)
    if width == 1:
        return 0
    pool.start(width, module)
    return width


def read_jobs(jobs: int | None) -> int | None:
    """The argument `jobs` as a whole number, or None for the default."""
    if jobs is None:
        return None
    try:
        count = int(jobs)
    except (TypeError, ValueError, OverflowError):
        count = 0
    if count == 0:
        raise ValueError(f"jobs must be 1 or more, or -1 for all cores; got {shortened(jobs)}")
    return count


def local_width(jobs: int | None = None, most: int | None = PANEL_WORKERS) -> int:
    """How many cores of this machine a `Run` with these arguments uses."""
    jobs = read_jobs(jobs)
    cap = worker_cap()
    if jobs is None:
        width = usable_cores()
        if cap is None:
            # Another pool already has a process for each core.
            cap = most if multiprocessing.parent_process() is None else 1
    elif jobs < 0:
        width = max(1, usable_cores() + 1 + jobs)
    else:
        width = jobs
    return min(width, cap or width)


def _choose_backend(work: Work, jobs: int | None, most: int | None) -> Backend:
    if "joblib" in sys.modules:  # it is slow to import, and if nothing has, it is not configured
        import joblib

        backend, configured_jobs = joblib.parallel.get_active_backend()
        kinds = joblib.parallel.BACKENDS
        if backend.nesting_level or _in_a_dask_worker():
            jobs = jobs or 1
        elif isinstance(backend, kinds["sequential"]):
            jobs = 1
        elif isinstance(backend, (kinds["loky"], kinds["multiprocessing"])):
            # Both mean processes on this machine, and ours are warm and can be cancelled.
            jobs = jobs or configured_jobs
        elif jobs != 1:
            from .cluster import JoblibBackend

            return JoblibBackend(work, jobs or configured_jobs or -1)
    return pool.LocalBackend(work, local_width(jobs, most), _module_of(work.function))


def _in_a_dask_worker() -> bool:
    """There, a run that waited for the cluster could hold the very thread that it waits for."""
    try:
        sys.modules["distributed"].get_worker()
    except (KeyError, AttributeError, ValueError):
        return False
    return True


def _module_of(function: Function) -> str:
    while isinstance(function, functools.partial):
        function = function.func
    return getattr(function, "__module__", None) or ""
