"""Locks that survive `os.fork`.

A forked process has only the thread that forked. A lock that another thread held at that moment
would stay held for ever, and the child would hang on it.
"""

import os
import sys
import threading
import time
import traceback
import weakref
from collections.abc import Callable

_IMPORT_PATIENCE = 10  # seconds for which a fork waits for another thread's import
_IMPORT_POLL = 0.005  # seconds


class ForkSafeLock:
    """A re-entrant lock for `with`, which a forked child never finds held by a thread it lacks."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        _locks.add(self)

    def __enter__(self) -> None:
        self._lock.acquire()

    def __exit__(self, *_error: object) -> None:
        self._lock.release()

    def _free_if_orphaned(self) -> None:
        if self._lock.acquire(blocking=False):
            self._lock.release()
        else:
            self._lock = threading.RLock()


_locks: weakref.WeakSet[ForkSafeLock] = weakref.WeakSet()


def after_fork(renew: Callable[[], None]) -> None:
    """Have every forked child call `renew` first. Windows has no fork, so there it does nothing."""
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=renew)


def _free_orphaned_locks() -> None:
    for lock in _locks:
        lock._free_if_orphaned()


def _another_thread_is_importing() -> bool:
    return any(
        frame.f_code.co_filename == "<frozen importlib._bootstrap>"
        for thread, innermost in sys._current_frames().items()
        if thread != threading.get_ident()
        for frame, _line in traceback.walk_stack(innermost)
    )


def _wait_for_imports() -> None:
    """Solvers import on first use, and Python never frees the lock of a half-imported module."""
    deadline = time.monotonic() + _IMPORT_PATIENCE
    while _another_thread_is_importing() and time.monotonic() < deadline:
        time.sleep(_IMPORT_POLL)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_wait_for_imports, after_in_child=_free_orphaned_locks)
