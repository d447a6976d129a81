"""How a long calculation runs: it reports progress, can be cancelled, and keeps to one thread."""

import functools
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar

from threadpoolctl import ThreadpoolController

from .locks import after_fork

Watcher = Callable[[str, float], None]  # it is given a task's name and the fraction that is done

_BAR_DELAY = 0.5  # seconds, so that a quick task shows no bar
_BAR_LAYOUT = "{desc}: {percentage:3.0f}%|{bar:30}| {elapsed}<{remaining}"

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)
_blas_lock = threading.Lock()  # held by the thread that has limited BLAS


def ignore(_task: str, _fraction: float) -> None:
    """The watcher that shows nothing."""


@contextmanager
def watched(watcher: Watcher = ignore) -> Iterator[None]:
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
    bar = _bar_class()(
        desc=task, total=100, delay=_BAR_DELAY, miniters=0, leave=False, bar_format=_BAR_LAYOUT
    )
    with bar, watched():  # tasks inside this one stay silent
        yield lambda fraction: bar.update(int(100 * fraction) - bar.n)


@functools.cache
def _bar_class() -> type:
    """tqdm without its thread, and without the lock that it shares with every forked child."""
    from tqdm import tqdm

    class Bar(tqdm):
        monitor_interval = 0

    Bar.set_lock(threading.RLock())
    return Bar


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep BLAS on one thread: our matrices are small, and more threads only wait on each other.

    The limit is global, and only the thread that set it can lift it: others just share it.
    """
    with ExitStack() as stack:
        if _blas_lock.acquire(blocking=False):
            stack.callback(_blas_lock.release)
            controller = _controller(with_scipy="scipy.linalg.lapack" in sys.modules)
            stack.enter_context(controller.limit(limits=1, user_api="blas"))
        yield


@functools.cache
def _controller(with_scipy: bool) -> ThreadpoolController:
    """It knows only the libraries that are loaded now, and SciPy brings a BLAS of its own."""
    return ThreadpoolController()


def _renew_locks() -> None:
    global _blas_lock
    _blas_lock = threading.Lock()
    _bar_class.cache_clear()


after_fork(_renew_locks)
