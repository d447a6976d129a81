"""Keeping BLAS on one thread: our matrices are small, and more threads only wait on each other."""

import functools
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from threadpoolctl import ThreadpoolController

_controller = functools.cache(ThreadpoolController)
_lock = threading.Lock()


@contextmanager
def one_thread() -> Iterator[None]:
    """The limit is global, and only the thread that set it can lift it: others just share it."""
    with ExitStack() as stack:
        if _lock.acquire(blocking=False):
            stack.callback(_lock.release)
            stack.enter_context(_controller().limit(limits=1, user_api="blas"))
        yield
