"""How a long calculation reports its progress, and how a panel cancels it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Watcher = Callable[[str, float], None]
_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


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
    if watcher := _watcher.get():  # a generator may go on under another one
        yield lambda fraction: (_watcher.get() or watcher)(task, fraction)
        return
    from tqdm import tqdm

    layout = "{desc}: {percentage:3.0f}%|{bar:30}| {elapsed}<{remaining}"
    bar = tqdm(desc=task, total=100, delay=0.5, leave=False, bar_format=layout)
    with bar, watched():  # tasks inside this one stay silent
        yield lambda fraction: bar.update(int(100 * fraction) - bar.n)
