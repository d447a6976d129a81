"""The other backend: what `joblib.parallel_config` names, such as threads or a Dask cluster."""

import itertools
import threading
from collections.abc import Iterator

import joblib

from .progress import Watcher, ignore, watched
from .work import Broken, Cancelled, Function, Job, Raised, Reply, Returned, Work, attempt

_JOBS_PER_CORE = 4  # in each round, for a backend that gives no result until it has them all


class JoblibBackend:
    """A thread that passes one run's jobs through joblib's active backend, `jobs` at a time."""

    def __init__(self, work: Work, jobs: int) -> None:
        self._work = work
        self._backend, _ = joblib.parallel.get_active_backend()
        self._in_threads = getattr(self._backend, "uses_threads", False)
        self._streams = self._backend.supports_return_generator
        # Dask ignores `n_jobs`, but can do no more at once than it has been sent.
        limit = {"pre_dispatch": jobs, "batch_size": 1} if jobs > 0 else {}
        return_as = "generator_unordered" if self._streams else "list"
        self._parallel = joblib.Parallel(jobs, return_as=return_as, **limit)
        cores = joblib.effective_n_jobs(jobs)  # this wakes a cluster that starts workers on demand
        self.width = jobs if jobs > 0 else max(1, cores)
        self._woken = threading.Event()
        self._feeder: threading.Thread | None = None

    def wake(self, caller_waits: bool) -> None:
        if self._feeder is None:
            self.check()
            self._feeder = threading.Thread(target=self._feed, name="sset joblib", daemon=True)
            self._feeder.start()
        self._woken.set()

    def is_working(self) -> bool:
        return True

    def check(self) -> None:
        """Dask waits for ever if its workers have all gone, or if one cannot read a task."""
        client = getattr(self._backend, "client", None)
        if client is None:
            return
        probe = f"import {__name__}"
        try:
            client.wait_for_workers(1, 2 * self._backend.wait_for_workers_timeout or None)
            for address, error in client.run(exec, probe, on_error="return").items():
                if isinstance(error, ImportError):
                    raise ImportError(f"{address}: {error}")
            client.run_on_scheduler(exec, probe)
        except TimeoutError:
            raise TimeoutError("the Dask cluster has no worker left") from None
        except ImportError as error:
            raise ImportError(
                "install this version of sset-widgets on Dask's scheduler and on each of its "
                f"workers ({error})"
            ) from None

    def cancel(self) -> None:
        self._woken.set()
        if self._in_threads and self._feeder is not None:
            self._feeder.join()  # Python can abort if it exits while a thread is in a solver

    def _feed(self) -> None:
        try:
            while not self._work.ended:
                self._woken.wait()
                self._woken.clear()
                while self._work.waiting:
                    for reply in self._one_round():
                        self._work.replies.put(reply)
        except Exception as error:
            self._work.replies.put(Broken(error))

    def _one_round(self) -> Iterator[Reply]:
        jobs: Iterator[Job] = iter(self._work.take, None)
        if not self._streams:
            jobs = itertools.islice(jobs, _JOBS_PER_CORE * self.width)
        # Only a thread can see that the run has ended.
        watcher = self._stop_if_ended if self._in_threads else ignore
        call = joblib.delayed(_attempt_watched)
        return iter(self._parallel(call(self._work.function, job, watcher) for job in jobs))

    def _stop_if_ended(self, _task: str, _fraction: float) -> None:
        if self._work.ended:
            raise Cancelled


def _attempt_watched(function: Function, job: Job, watcher: Watcher) -> Returned | Raised | Broken:
    try:
        with watched(watcher):
            watcher("start", 0)
            return attempt(function, job)
    except Cancelled:
        return Broken(RuntimeError("the run has ended"))
