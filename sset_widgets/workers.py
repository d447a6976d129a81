"""The one way to run many things on many cores."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from . import cache
from .progress import progress, watched

Item, Result = TypeVar("Item"), TypeVar("Result")


def warm() -> None:
    """Start the workers, without waiting for them."""


def _attempt(function: Callable[[Any], Any], index: int, item: Any) -> tuple[int, Any]:
    try:
        with watched():
            return index, function(item)
    except ValueError as error:
        return index, error


def each(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    task: str = "scan",
    jobs: int | None = None,
) -> Iterator[tuple[int, Result | ValueError]]:
    """Yield each item's index and `function(item)`, or its `ValueError`, as they finish."""
    import joblib

    items = list(items)
    keys = [cache.key(function, item) for item in items]
    known = [cache.recall(key) for key in keys]
    todo = [i for i, result in enumerate(known) if result is cache.MISSING]
    yield from ((i, result) for i, result in enumerate(known) if result is not cache.MISSING)
    if jobs is None:
        jobs = joblib.parallel.get_active_backend()[1] or -1
    run = joblib.Parallel(jobs if len(todo) > 1 else 1, return_as="generator_unordered")
    with progress(task) as tick:
        results = run(joblib.delayed(_attempt)(function, i, items[i]) for i in todo)
        for done, (index, result) in enumerate(results, 1):
            if not isinstance(result, ValueError):
                cache.keep(keys[index], result)
            yield index, result
            tick(done / len(todo))
