"""The default backend: warm processes on this machine, which all runs share.

A thread looks after each process. Runs queue for turns, and a turn is one job on one process, so
several panels share the processes fairly. joblib's own pool would not do: it can cancel work only
by killing its processes, and they outlive a parent that is killed.
"""

import atexit
import os
import pickle
import queue
import threading
from contextlib import suppress

from .cores import usable_cores
from .process import Process
from .work import Broken, Job, Work

IDLE_SECONDS = 120  # a pause for thought keeps the workers, and a forgotten tab frees them

_DIED_TWICE = "two workers died on one point, perhaps for want of memory: use fewer jobs"


class LocalBackend:
    """One run's share of the pool: at most `width` processes at a time."""

    def __init__(self, work: Work, width: int, module: str) -> None:
        self.work = work
        self.width = width
        self.turns = 0  # those in the pool's queue, and those being taken
        self.fatal_jobs: set[int] = set()  # a process has died on each of these
        self._module = module
        self._engaged = False
        self._spare_cores = max(usable_cores() - 1, 1)

    def wake(self, caller_waits: bool) -> None:
        # A lone job is done sooner by the caller, who also has more in its cache.
        if self.width == 1 or (self.work.waiting <= 1 and not self._engaged):
            return
        self._engaged = True
        # A caller that is still busy keeps a core, since it may be drawing a first picture.
        turns = self.width if caller_waits else min(self.width, self._spare_cores)
        with _pool.lock:
            start(self.width, self._module)
            while self.turns < turns:
                self.turns += 1
                _pool.turns.put(self)

    def is_working(self) -> bool:
        return self._engaged and any(worker.ready for worker in tuple(_pool.workers))

    def check(self) -> None:
        """There is nothing to check, since a worker's thread notices when its process dies."""

    def cancel(self) -> None:
        with _pool.lock:
            for worker in _pool.workers:
                if worker.busy_for is self and worker.process:
                    worker.process.cancel()


class _Pool:
    def __init__(self) -> None:
        self.workers: list[_Worker] = []
        self.turns: queue.SimpleQueue[LocalBackend] = queue.SimpleQueue()
        self.lock = threading.RLock()  # for `workers`, and to start, write to or close a process
        self.closed = False


class _Worker(threading.Thread):
    """The thread that feeds one process, and replaces it if it dies."""

    def __init__(self, module: str) -> None:
        super().__init__(name="sset worker", daemon=True)
        self.process: Process | None = None
        self.busy_for: LocalBackend | None = None
        self.ready = False
        self._module = module

    def run(self) -> None:
        try:
            # It ends when it has been idle for long, or if a process cannot even start.
            with suppress(queue.Empty, OSError):
                while not _pool.closed:
                    self._use_one_process()
        finally:
            with _pool.lock:
                _pool.workers.remove(self)

    def _use_one_process(self) -> None:
        with _pool.lock:
            process = self.process = Process(self._module)
        try:
            process.receive()
            self.ready = True
            while process.is_alive():
                backend = _pool.turns.get(timeout=IDLE_SECONDS)
                self._take_turn(process, backend)
        finally:
            process.kill()
            with _pool.lock:
                self.process = None
                process.close_pipes()

    def _take_turn(self, process: Process, backend: LocalBackend) -> None:
        work = backend.work
        job = work.take() if process.is_alive() else None
        try:
            if job is not None:
                self._do(process, backend, job)
        except Exception as error:  # such as a job or a reply that cannot be pickled
            work.replies.put(Broken(error))
        with _pool.lock:
            self.busy_for = None
            if work.waiting:
                _pool.turns.put(backend)
            else:
                backend.turns -= 1

    def _do(self, process: Process, backend: LocalBackend, job: Job) -> None:
        from joblib import wrap_non_picklable_objects

        work = backend.work
        message = pickle.dumps(wrap_non_picklable_objects((work.function, job), keep_wrapper=False))
        try:
            with _pool.lock:
                if work.ended:
                    return
                self.busy_for = backend
                process.send(message)
            reply = process.receive()
        except OSError:
            process.kill()
            if job.index in backend.fatal_jobs:
                raise ChildProcessError(_DIED_TWICE) from None
            backend.fatal_jobs.add(job.index)
            work.put([job])
        else:
            work.replies.put(pickle.loads(reply))


_pool = _Pool()


def start(count: int, module: str = "") -> None:
    """See that there are `count` workers, without waiting for them. New ones import `module`."""
    with _pool.lock:
        while len(_pool.workers) < count and not _pool.closed:
            worker = _Worker(module)
            _pool.workers.append(worker)
            worker.start()


def process_ids() -> dict[int, bool]:
    """The id of each worker process, and whether it is ready."""
    with _pool.lock:
        return {worker.process.pid: worker.ready for worker in _pool.workers if worker.process}


@atexit.register
def _close() -> None:
    with _pool.lock:
        _pool.closed = True
        for worker in _pool.workers:
            if worker.process:
                worker.process.kill()


def _start_afresh() -> None:
    """A forked child has none of the threads, and must not keep its parent's workers alive."""
    global _pool
    for worker in _pool.workers:
        if worker.process:
            worker.process.close_pipes()
    _pool = _Pool()


if hasattr(os, "register_at_fork"):
    # With the lock held, no process is half started, so the child knows of every pipe it has.
    os.register_at_fork(
        before=lambda: _pool.lock.acquire(),
        after_in_parent=lambda: _pool.lock.release(),
        after_in_child=_start_afresh,
    )
