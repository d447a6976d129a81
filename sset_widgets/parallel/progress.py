"""How a long calculation runs: it reports progress, can be cancelled, and keeps to one thread."""

import functools
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar

from threadpoolctl import ThreadpoolController

from .locks import after_fork

Watcher = Callable[[str, float], None]
_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)
_controller = functools.cache(ThreadpoolController)
_lock = threading.Lock()  # held by the thread that has limited BLAS


def _renew_lock() -> None:
    global _lock
    _lock = threading.Lock()


after_fork(_renew_lock)


@contextmanager
def watched(watcher: Watcher = lambda task, fraction: None) -> Iterator[None]:
    """Send progress to `watcher` in place of a bar. It may raise, to abandon the work."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


@contextmanager
def progress(task: str) -> Iterator[Callable[[float], None]]:
    """Give a function to call with the fraction done. A bar appears after half a second."""
    watcher = _watcher.get()
    if watcher is not None:
        # A generator may go on under another watcher than the one that it began under.
        yield lambda fraction: (_watcher.get() or watcher)(task, fraction)
        return
    from tqdm import tqdm

    layout = "{desc}: {percentage:3.0f}%|{bar:30}| {elapsed}<{remaining}"
    bar = tqdm(desc=task, total=100, delay=0.5, leave=False, bar_format=layout)
    with bar, watched():  # tasks inside this one stay silent
        yield lambda fraction: bar.update(int(100 * fraction) - bar.n)


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep BLAS on one thread: our matrices are small, and more threads only wait on each other.

    The limit is global, and only the thread that set it can lift it: others just share it.
    """
    with ExitStack() as stack:
        if _lock.acquire(blocking=False):
            stack.callback(_lock.release)
            stack.enter_context(_controller().limit(limits=1, user_api="blas"))
        yield
