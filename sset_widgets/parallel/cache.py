"""The one store of results. When it is full, those that were used longest ago are dropped.

The store keeps a result as a pickle, and builds a new object from it for each caller. So whatever
a caller does to its result, no other caller sees it. Read-only arrays cannot be changed, and so
all callers share their memory.
"""

import functools
import gc
import inspect
import pickle
import sys
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from types import FunctionType, ModuleType
from typing import Any, Generic, ParamSpec, Self, TypeVar, overload

from .locks import ForkSafeLock

MAX_BYTES = 128 * 2**20  # some dozens of figures, and little enough for thirty kernels on a server

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True)
class Kept:
    """A result in a form that nothing can change."""

    pickled: bytes
    shared: tuple[bytes, ...]  # the memory of its read-only arrays
    size: int  # bytes, with those of its key

    @classmethod
    def of(cls, name: Hashable, result: object) -> Self:
        shared: list[bytes] = []

        def goes_in_the_pickle(memory: pickle.PickleBuffer) -> bool:
            view = memory.raw()
            if view.readonly:
                shared.append(bytes(view))
            return not view.readonly

        pickled = pickle.dumps(result, protocol=5, buffer_callback=goes_in_the_pickle)
        size = len(pickled) + sum(map(len, shared)) + _bytes_of(name)
        return cls(pickled=pickled, shared=tuple(shared), size=size)

    def copy(self) -> Any:
        """The result, as a new object."""
        return pickle.loads(self.pickled, buffers=self.shared)


_store: dict[Hashable, Kept] = {}  # the stalest first
_held = 0  # bytes
_limit = MAX_BYTES
_lock = ForkSafeLock()


def cached(function: Callable[P, T]) -> Callable[P, T]:
    """Remember a pure function. Each caller gets a result of its own.

    The arguments must hash by value, and the result must be one that can be pickled.

    Examples
    --------
    >>> squares = cached(lambda count: [n**2 for n in range(count)])
    >>> squares(3).clear()
    >>> squares(3)
    [0, 1, 4]
    """

    @functools.wraps(function)
    def remembering(*args: P.args, **kwargs: P.kwargs) -> T:
        name = key(remembering, *args, **kwargs)
        kept = recall(name)
        if kept is not None:
            return kept.copy()
        result = function(*args, **kwargs)
        keep(name, result)
        return result

    vars(remembering)["cached_by"] = inspect.signature(function)
    return remembering


class lazy(Generic[T]):
    """An attribute that is computed on first use, and then kept by that one object.

    It stands in for `functools.cached_property`, which in Python 3.11 holds a lock for the whole
    class while it computes. That makes threads wait for each other, and can hang a forked child.
    """

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    @overload
    def __get__(self, instance: None, owner: type) -> Self: ...
    @overload
    def __get__(self, instance: object, owner: type) -> T: ...
    def __get__(self, instance: object, owner: type) -> Self | T:
        if instance is None:
            return self
        return vars(instance).setdefault(self._name, self._compute(instance))


def key(function: Callable[..., object], /, *args: object, **kwargs: object) -> Hashable:
    """What a call is stored under, however it is spelt; None if `function` is not cached."""
    if isinstance(function, functools.partial):
        return key(function.func, *function.args, *args, **function.keywords | kwargs)
    if not hasattr(function, "cached_by"):
        return None
    call = vars(function)["cached_by"].bind(*args, **kwargs)
    call.apply_defaults()
    return function, call.args, frozenset(call.kwargs.items())


def recall(name: Hashable) -> Kept | None:
    """What is stored under a key, which then counts as the freshest."""
    with _lock:
        kept = _store.pop(name, None)
        if kept is not None:
            _store[name] = kept
        return kept


def keep(name: Hashable, result: object) -> None:
    """Store a result, unless it has no key, is there already, or would fill the store alone."""
    global _held
    if name is None or name in _store:
        return
    kept = Kept.of(name, result)
    if kept.size > _limit:
        return
    with _lock:
        if _store.setdefault(name, kept) is kept:
            _held += kept.size
        while _store and _held > _limit:
            stalest = next(iter(_store))
            _held -= _store.pop(stalest).size


def clear(max_bytes: int = MAX_BYTES) -> None:
    """Forget every result, and from now on keep at most `max_bytes`."""
    global _held, _limit
    with _lock:
        _store.clear()
        _held = 0
        _limit = max_bytes


def _bytes_of(name: Hashable) -> int:
    """The memory that a key keeps alive, apart from code."""
    sizes: dict[int, int] = {}
    todo: list[object] = [name]
    while todo:
        thing = todo.pop()
        if id(thing) not in sizes and not isinstance(thing, type | ModuleType | FunctionType):
            sizes[id(thing)] = sys.getsizeof(thing)
            todo += gc.get_referents(thing)
    return sum(sizes.values())
