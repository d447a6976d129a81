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
    todo = [i for i, result in enumerate(known) if not result]
    yield from ((i, entry[0]) for i, entry in enumerate(known) if entry)
    backend, configured = joblib.parallel.get_active_backend()
    if hasattr(backend, "client"):
        _check_cluster(backend.client)
    count = (configured or -1) if jobs is None else jobs
    run = joblib.Parallel(count if len(todo) > 1 else 1, return_as="generator_unordered")
    with progress(task) as tick:
        results = run(joblib.delayed(_attempt)(function, i, items[i]) for i in todo)
        for done, (index, result) in enumerate(results, 1):
            if not isinstance(result, ValueError):
                cache.keep(keys[index], result)
            yield index, result
            tick(done / len(todo))


def _check_cluster(client: Any) -> None:
    """Dask waits for ever for a worker that cannot read its task."""
    for address, error in client.run(exec, "import sset_widgets", on_error="return").items():
        if isinstance(error, ImportError):
            raise ImportError(f"install sset-widgets on the Dask worker {address}: {error}")
