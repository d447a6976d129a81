"""A scan that shows coarsely at once, and then sharpens."""

import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ...parallel.workers import each

_PAUSE = 0.3  # seconds between partial results, since drawing one takes a core from the scan


def sharpening(
    solve: Callable[..., Any], items: Sequence[Any], task: str, stride: int = 6, parts: int = 1
) -> Iterator[list[Any]]:
    """Yield the results so far, with None for those to come: first what is cached, and last all.

    `solve` takes a run of neighbouring items, and gives a result for each. Every `stride`-th item
    is solved first, and then the runs between them. List slow items first, so that no core waits.
    With `parts`, the items are that many scans of one length, and each comes before the next.
    """
    runs, size = [], len(items) // parts
    for end in range(size, len(items) + 1, size):
        starts = range(end - size, end, stride)
        runs += [slice(i, i + 1) for i in starts]
        runs += [slice(i + 1, min(i + stride, end)) for i in starts if i + 1 < end]
    results: list[Any] = [None] * len(items)
    batches, shown = [tuple(items[run]) for run in runs], time.monotonic()
    for done, (i, found) in enumerate(each(solve, batches, task, marker=(-1, None))):
        if isinstance(found, ValueError):
            raise found
        if i >= 0:
            results[runs[i]] = found
        if i < 0 or done == len(runs) or time.monotonic() - shown > _PAUSE:
            yield results.copy()
            shown = time.monotonic()


def nearest(results: Sequence[Any]) -> list[Any]:
    """The results, with each that is still to come stood in for by the nearest that has come."""
    known = [i for i, result in enumerate(results) if result is not None] or [0]
    return [results[min(known, key=lambda j: abs(j - i))] for i in range(len(results))]
