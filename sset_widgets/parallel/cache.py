"""The one store of results. When it is full, those that were used longest ago are dropped."""

import functools
import gc
import inspect
import sys
import threading
from collections.abc import Callable, Hashable
from types import FunctionType, ModuleType
from typing import Any, ParamSpec, TypeVar

import numpy as np

MAX_BYTES = 128 * 2**20  # some dozens of figures, and little enough for thirty kernels on a server

P = ParamSpec("P")
T = TypeVar("T")
_store: dict[Hashable, tuple[Any, int]] = {}  # each result and its bytes, the stalest first
_held, _lock = 0, threading.Lock()


def cached(function: Callable[P, T]) -> Callable[P, T]:
    """Remember a pure function of hashable arguments. Results are shared: never change one."""

    @functools.wraps(function)
    def remembering(*args: P.args, **kwargs: P.kwargs) -> T:
        if known := recall(name := key(remembering, *args, **kwargs)):
            return known[0]
        keep(name, result := function(*args, **kwargs))
        return result

    vars(remembering)["cached_by"] = inspect.signature(function)
    return remembering


def key(function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Hashable:
    """What a call is stored under, however it is spelt; None if `function` is not cached."""
    if isinstance(function, functools.partial):
        return key(function.func, *function.args, *args, **function.keywords | kwargs)
    if not hasattr(function, "cached_by"):
        return None
    call = vars(function)["cached_by"].bind(*args, **kwargs)
    call.apply_defaults()
    return function, call.args, frozenset(call.kwargs.items())


def recall(name: Hashable) -> tuple[Any, int] | None:
    """The result that is stored under a key, and its bytes."""
    with _lock:
        if entry := _store.pop(name, None):
            _store[name] = entry
        return entry


def keep(name: Hashable, result: Any) -> None:
    """Store a result, unless it has no key or would fill the store alone."""
    global _held
    if name is None or (size := _bytes_of(name, result)) > MAX_BYTES:
        return
    with _lock:
        _held += size - _store.pop(name, (None, 0))[1]
        _store[name] = result, size
        while _held > MAX_BYTES:
            _held -= _store.pop(next(iter(_store)))[1]


def _bytes_of(*things: Any) -> int:
    """The memory that `things` keep alive, apart from code."""
    sizes, todo = {}, list(things)
    while todo:
        thing = todo.pop()
        if id(thing) not in sizes and not isinstance(thing, type | ModuleType | FunctionType):
            sizes[id(thing)] = sys.getsizeof(thing)
            todo += [thing.base] if isinstance(thing, np.ndarray) else gc.get_referents(thing)
    return sum(sizes.values())
