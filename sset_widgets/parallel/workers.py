"""The one way to run many things on many cores: warm processes here, or a joblib backend.

Each process is fed through its pipes by a thread. joblib's own pool can cancel work only by
killing its processes, and they outlive a parent that is killed.
"""

import faulthandler
import os
import pickle
import queue
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext, suppress
from functools import partial
from subprocess import DEVNULL, PIPE, Popen
from typing import IO, Any, TypeVar

from . import cache
from .progress import progress, watched

PANEL_WORKERS = 4  # more would save a panel little time, and cost a shared server memory
IDLE_SECONDS = 120  # a pause for thought keeps the workers, and a forgotten tab frees them
_POLL_SECONDS = 0.02  # how soon a caller that is waiting notices that it is cancelled
_GRACE_SECONDS = 3  # for cancelled work to notice, before its process is replaced
_ONE_CORE = [f"{name}_THREADS" for name in ("OPENBLAS_NUM", "OMP_NUM", "MKL_NUM", "VECLIB_MAXIMUM")]
_BROKEN = OSError, EOFError, pickle.UnpicklingError
_turns: queue.SimpleQueue["_Work"] = queue.SimpleQueue()  # each is a claim on one worker
_lock = threading.RLock()
Result = TypeVar("Result")


class _Work:
    """Numbered items to do, and the result or the exception of each that is done."""

    def __init__(self, function: Callable[[Any], Any], todo: Iterable[tuple[int, Any]]) -> None:
        self.function, self.todo = function, deque(todo)
        self.done: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()
        self.lost: set[int] = set()  # the items on which a worker has died

    def take(self) -> tuple[int, Any] | None:
        with _lock:
            return self.todo.popleft() if self.todo else None

    def end(self) -> None:
        with _lock:
            self.todo = deque(maxlen=0)  # and so it stays empty
            for worker in _pool():
                if worker.work is self:
                    with suppress(OSError, ValueError):  # its pipe may just have closed
                        _send(b"", worker.process.stdin)


def _attempt(function: Any, index: int, item: Any, watch: Any = nullcontext) -> tuple[int, Any]:
    try:
        with watch():
            return index, function(item)
    except Exception as error:
        return index, error


def _send(message: Any, pipe: IO[bytes]) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _serve() -> None:
    """A worker's life. A message is a pickled job, or is empty to cancel the job in hand."""
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # nothing that is printed may get among the answers
    cache.clear(cache.MAX_BYTES // 8)  # the parent keeps the results

    def listen() -> None:
        with suppress(*_BROKEN):
            while True:
                if not (message := pickle.load(sys.stdin.buffer)):
                    faulthandler.dump_traceback_later(_GRACE_SECONDS, exit=True)
                inbox.put(message)
        os._exit(0)  # the pipe closes however the parent ends

    def heed(_task: str, _fraction: float) -> None:
        if not inbox.empty():
            raise KeyboardInterrupt

    threading.Thread(target=listen, daemon=True).start()
    _send(True, answers)
    while True:
        if not (job := inbox.get()):
            faulthandler.cancel_dump_traceback_later()
            continue
        try:
            with watched(heed):
                _send(_attempt(*pickle.loads(job)), answers)
        except BaseException as error:
            _send((-1, RuntimeError(f"a worker process could not do its job: {error!r}")), answers)


class _Worker(threading.Thread):
    process: Any = None
    work: _Work | None = None
    ready = False

    def run(self) -> None:
        command = [sys.executable, "-P", "-c", f"from {__name__} import _serve; _serve()"]
        env = os.environ | dict.fromkeys([*_ONE_CORE, "SSET_WORKERS"], "1")
        env["PYTHONPATH"] = os.pathsep.join(map(str, sys.path))
        # In a session of its own it is spared Ctrl-C, which cancels the work instead.
        launch = partial(Popen, stdin=PIPE, stdout=PIPE, stderr=DEVNULL, start_new_session=True)
        with suppress(queue.Empty, *_BROKEN):
            while True:  # a process that dies is replaced, unless it could not even start
                with launch(command, env=env) as self.process:
                    self.ready = pickle.load(self.process.stdout)
                    while self.process.poll() is None:
                        self._take_turn(_turns.get(timeout=IDLE_SECONDS))

    def _take_turn(self, work: _Work) -> None:
        from joblib import wrap_non_picklable_objects as portable

        try:
            with _lock:
                if self.process.poll() is not None or not (job := work.take()):
                    return
                self.work = work
                _send(pickle.dumps(portable((work.function, *job), False)), self.process.stdin)
            work.done.put(pickle.load(self.process.stdout))
        except _BROKEN:
            assert job
            self.process.kill()
            self.process.wait()
            if job[0] in work.lost:
                reason = "two workers died on one point, perhaps for want of memory: use fewer jobs"
                work.done.put((-1, ChildProcessError(reason)))
            else:
                work.lost.add(job[0])
                work.todo.append(job)
        except Exception as error:
            work.done.put((-1, error))
        finally:
            if work.todo:  # to the back of the queue, so that panels share the workers
                _turns.put(work)


def _pool() -> list[_Worker]:
    return [thread for thread in threading.enumerate() if isinstance(thread, _Worker)]


def warm(jobs: int | None = None, most: int | None = PANEL_WORKERS) -> int:
    """Start the workers that `each` would use, without waiting for them, and count them."""
    import joblib

    cap = os.environ.get("SSET_WORKERS", "").strip()
    if cap and not (cap.isdecimal() and int(cap)):
        raise ValueError(f"SSET_WORKERS must be a whole number, 1 or more; got {cap!r}")
    count = joblib.effective_n_jobs(-1 if jobs is None else int(jobs))
    count = min(count, int(cap or (jobs is None and most) or count))
    if count == 1:
        return 0
    with _lock:
        for _ in range(len(_pool()), count):
            _Worker(daemon=True).start()
    return count


def _feed(work: _Work, parallel: Any) -> None:
    """Pass the work through a joblib backend."""
    calls: Any = ((_attempt, (work.function, *job, watched), {}) for job in iter(work.take, None))
    try:
        for answer in parallel(calls):
            work.done.put(answer)
    except Exception as error:
        work.done.put((-1, error))


def _check_dask(backend: Any) -> None:
    """Dask waits for ever if its workers have all gone, or if any process cannot read a task."""
    if not (client := getattr(backend, "client", None)):
        return
    try:
        client.wait_for_workers(1, 2 * backend.wait_for_workers_timeout or None)
        for address, error in client.run(exec, f"import {__name__}", on_error="return").items():
            if isinstance(error, ImportError):
                raise ImportError(f"{address}: {error}")
        client.run_on_scheduler(exec, f"import {__name__}")
    except TimeoutError:
        raise TimeoutError("the Dask cluster has no worker left") from None
    except ImportError as error:
        where = "Dask's scheduler and on each of its workers"
        raise ImportError(f"install this version of sset-widgets on {where} ({error})") from None


def each(
    function: Callable[[Any], Result],
    items: Iterable[Any],
    task: str = "scan",
    jobs: int | None = None,
    most: int | None = PANEL_WORKERS,
    marker: Any = None,
) -> Iterator[tuple[int, Result | ValueError]]:
    """Yield each item's index and `function(item)`, or its `ValueError`, as they finish.

    Cached results come first, then any `marker`, and then the rest, which closing the generator or
    a watcher that raises will cancel. It uses `jobs` cores, or what `joblib.parallel_config` says,
    or else all of them up to `most`. On this machine, SSET_WORKERS replaces `most` and caps `jobs`.
    """
    import joblib

    items = list(items)
    keys = [cache.key(function, item) for item in items]
    known = {i: entry.copy() for i, key in enumerate(keys) if (entry := cache.recall(key))}
    work = _Work(function, (job for job in enumerate(items) if job[0] not in known))
    backend, configured = joblib.parallel.get_active_backend()
    jobs, done, count, polls = configured if jobs is None else jobs, len(known), 0, 0
    local = isinstance(backend, joblib.parallel.BACKENDS["loky"])
    try:
        if not local:
            parallel = joblib.Parallel(jobs or -1, return_as="generator_unordered")
            joblib.effective_n_jobs(-1)  # wakes a cluster that starts its workers on demand
            _check_dask(backend)
            threading.Thread(target=_feed, args=(work, parallel), daemon=True).start()
        elif len(work.todo) > 1:
            for _ in range(count := warm(jobs, most)):
                _turns.put(work)
        yield from [*known.items(), *filter(None, [marker])]
        with progress(task) as tick:
            while done < len(items):
                tick(done / len(items))
                # Until a worker is ready, or if there is to be none, the caller does the work.
                alone = local and not (count and any(worker.ready for worker in _pool()))
                if alone and work.done.empty() and (job := work.take()):
                    work.done.put(_attempt(function, *job))
                try:
                    index, result = work.done.get(timeout=_POLL_SECONDS)
                except queue.Empty:
                    if (polls := polls + 1) % 100 == 0:  # after two seconds of waiting
                        _check_dask(backend)
                    continue
                if not isinstance(result, Exception):
                    cache.keep(keys[index], result)
                elif index < 0 or not isinstance(result, ValueError):
                    raise result
                done += 1
                yield index, result
    finally:
        work.end()
