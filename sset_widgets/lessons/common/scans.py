"""A scan that shows coarsely at once, and then sharpens.

A scan's results are a list with an entry for each point, and None where there is none yet. A *run*
is a range of neighbouring points that one worker solves together, since they share some work.
`sharpening` solves every point. `refining` solves only those that are wanted (see `gaps`).
"""

import time
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from ...parallel import workers
from .gaps import STRAIGHT as STRAIGHT
from .gaps import Cost as Cost
from .gaps import Gap as Gap
from .gaps import bends as bends
from .gaps import runs_to_solve as runs_to_solve

Item = TypeVar("Item")
Value = TypeVar("Value")
Stage = TypeVar("Stage")
Solver = Callable[[tuple[Item, ...]], Sequence[Value]]  # gives a result for each item of a run
Wanted = Callable[[Sequence[Item], Sequence[Value | None]], list[range]]  # gives the next runs

_PAUSE = 0.4  # seconds between partial results, since drawing one takes a core from the scan


def sharpening(
    solve: Solver[Item, Value],
    items: Sequence[Item],
    task: str,
    stride: int = 6,
    last_first: bool = False,
) -> Generator[list[Value | None], None, None]:
    """Solve every `stride`-th item and then those between, and yield the results so far.

    The first yield comes at once, with what is cached, and sets the workers going. The last has
    every result. Slow items should be solved first, so that no core waits: if they are at the end
    of the list, set `last_first`. `task` names the progress.
    """
    direction = -1 if last_first else 1
    starts = range(0, len(items), stride)
    coarse = [range(start, start + 1) for start in starts]
    between = [range(start + 1, min(start + stride, len(items))) for start in starts]
    runs = [run for run in coarse + between if run]
    with workers.Run(solve, task=task) as pool:
        ledger = _Ledger(pool, [items[::direction]], wanted=lambda items, results: [])
        ledger.queue(0, runs)
        for (results,) in ledger.stages():
            yield results[::direction]


def refining(
    solve: Solver[Item, Value],
    scans: Sequence[Sequence[Item]],
    task: str,
    wanted: Wanted[Item, Value],
    stride: int = 6,
) -> Generator[list[list[Value | None]], None, None]:
    """Solve the ends and every `stride`-th item of some scans, and then only what is `wanted`.

    It yields like `sharpening`, but with results for each scan, and each scan comes before the
    next. `wanted(items, results)` is asked about a scan whenever all its runs are in, until it
    names no more. So what is solved does not depend on the order in which the workers finish. The
    last yield still has None for each item that was left out.
    """
    with workers.Run(solve, task=task) as pool:
        ledger = _Ledger(pool, scans, wanted)
        for scan, items in enumerate(scans):
            starts = sorted({*range(0, len(items), stride), len(items) - 1})
            ledger.queue(scan, [range(start, start + 1) for start in starts])
        yield from ledger.stages()


@dataclass(frozen=True)
class Started(Generic[Stage]):
    """A scan that the workers are solving."""

    cached: Stage  # the results that were there at the start
    later: Iterator[Stage]  # ever fuller results, each of which has to be waited for


@contextmanager
def started(stages: Generator[Stage, None, None]) -> Iterator[Started[Stage]]:
    """Set the workers going on a scan, so that the caller can do other things meanwhile.

    Leaving the `with` cancels what is left.
    """
    with closing(stages):
        yield Started(cached=next(stages), later=stages)


class _Ledger(Generic[Item, Value]):
    """The results of some scans so far, and the runs that the pool has been given."""

    def __init__(
        self,
        pool: workers.Run[tuple[Item, ...], Sequence[Value]],
        scans: Sequence[Sequence[Item]],
        wanted: Wanted[Item, Value],
    ) -> None:
        self._pool = pool
        self._scans = scans
        self._wanted = wanted
        self._results: list[list[Value | None]] = [[None] * len(items) for items in scans]
        self._queued: list[tuple[int, range]] = []  # the scan and the run, by the pool's index
        self._awaited: Counter[int] = Counter()  # how many runs of each scan are still out

    def queue(self, scan: int, runs: Iterable[range], first: bool = False) -> None:
        """Give the pool runs of one scan, behind those that wait or, with `first`, before them."""
        items_of_each = []
        for run in runs:
            self._queued.append((scan, run))
            self._awaited[scan] += 1
            items_of_each.append(tuple(self._scans[scan][point] for point in run))
        self._pool.add(items_of_each, first)

    def stages(self) -> Iterator[list[list[Value | None]]]:
        """The results that are cached, and then fuller ones now and again, up to the last."""
        cached = self._pool.ready()
        while cached:  # one round that is in the cache may lead to another
            for outcome in cached:
                self._enter(outcome)
            cached = self._pool.ready()
        yield [results.copy() for results in self._results]

        shown = time.monotonic()
        for outcome in self._pool:
            self._enter(outcome)
            if not self._pool.outstanding or time.monotonic() - shown > _PAUSE:
                yield [results.copy() for results in self._results]
                shown = time.monotonic()

    def _enter(self, outcome: workers.Outcome[tuple[Item, ...], Sequence[Value]]) -> None:
        """Note the results of a run. If it ends a round of its scan, queue the next round."""
        if isinstance(outcome, workers.PastLimit):
            raise outcome.error
        scan, run = self._queued[outcome.index]
        self._results[scan][run.start : run.stop] = outcome.value
        self._awaited[scan] -= 1
        if not self._awaited[scan]:
            next_round = self._wanted(self._scans[scan], self._results[scan])
            self.queue(scan, next_round, first=True)  # before the next scan


def nearest(results: Sequence[Value | None]) -> list[Value | None]:
    """The results, with each that is missing stood in for by the nearest that is not."""
    known = np.flatnonzero([result is not None for result in results])
    if not known.size:
        return list(results)
    return [results[known[abs(known - index).argmin()]] for index in range(len(results))]
