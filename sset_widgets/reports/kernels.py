"""Running notebooks in kernels, side by side, in a way that Ctrl-C stops at once."""

import logging
import os
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, TypeVar

import papermill
from jupyter_core.utils import run_sync
from nbformat import NotebookNode

from ..kernels.manager import Manager

# nbclient would give up on a start after a minute, and on a cell's output after 4 s. A busy
# machine can take longer, and a kernel that has died is noticed at once whatever this is.
_PATIENCE_SECONDS = 3600
_POLL_SECONDS = 0.02  # a wait with no timeout would sleep through a Ctrl-C in another thread
_LONGEST_REASON = 600  # characters

Answer = TypeVar("Answer")
_running: set[Manager] = set()


def _manager_class(settings: Mapping[str, str], log: IO[bytes], made: list[Manager]) -> type:
    """papermill takes a class of kernel managers, and makes the instance itself."""

    class ReportManager(Manager):
        async def start_kernel(self, **options: Any) -> None:
            made.append(self)
            _running.add(self)
            await super().start_kernel(env={**os.environ, **settings}, stderr=log, **options)

    return ReportManager


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _why_it_failed(error: Exception, log: IO[bytes]) -> str:
    """A kernel that dies leaves the cause at the end of its log."""
    log.seek(0)
    last_words = _one_line(log.read().decode(errors="replace"))[-_LONGEST_REASON:]
    reason = f"the kernel failed ({error})"
    if last_words:
        reason += f", and its log ends: {last_words}"
    return f"{reason}: run `sset doctor`"


def execute(
    node: NotebookNode,
    parameters: Mapping[str, object],
    folder: Path,
    settings: Mapping[str, str] | None = None,
    orderly_end: bool = True,
) -> NotebookNode:
    """Run a notebook with papermill, and give a copy of it with its outputs.

    Parameters
    ----------
    node, parameters
        The notebook, and the values for its parameter cell.
    folder
        The kernel's working folder.
    settings
        Further environment variables for the kernel.
    orderly_end
        Whether the kernel must have time to close its files. Otherwise it is killed when done.

    Raises
    ------
    ValueError
        With one line that says why, if a cell or the kernel fails.
    """
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    managers: list[Manager] = []
    # The log stays off the terminal, since a kernel may write a harmless traceback as it ends.
    with tempfile.TemporaryFile() as log:
        try:
            return papermill.execute_notebook(
                node,
                None,
                dict(parameters),
                kernel_name="python3",
                language="python",
                progress_bar=False,
                start_timeout=_PATIENCE_SECONDS,
                iopub_timeout=_PATIENCE_SECONDS,
                shutdown_kernel="graceful" if orderly_end else "immediate",
                kernel_manager_class=_manager_class(settings or {}, log, managers),
                resources={"metadata": {"path": str(folder)}},
            )
        except papermill.PapermillExecutionError as error:
            reason = _one_line(error.evalue)[:_LONGEST_REASON]
            if error.ename not in ("ValueError", "SolverLimitError", "Conflict"):
                reason = f"{error.ename}: {reason}"
            raise ValueError(reason) from None
        except (RuntimeError, KeyError, OSError) as error:  # the kernel died, or there is none
            raise ValueError(_why_it_failed(error, log)) from None
        finally:
            _running.difference_update(managers)


def _as_they_end(futures: Sequence[Future[Answer]]) -> Iterator[tuple[int, Future[Answer]]]:
    places = {future: place for place, future in enumerate(futures)}
    while places:
        for future in wait(places, _POLL_SECONDS, "FIRST_COMPLETED").done:
            yield places.pop(future), future


def _kill_until_done(futures: Sequence[Future[Answer]]) -> None:
    """Go on killing kernels until every task has ended, since one may only now be starting."""
    while wait([future for future in futures if not future.done()], _POLL_SECONDS).not_done:
        for manager in _running.copy():
            if manager.has_kernel:
                run_sync(manager.provisioner.kill)()


@contextmanager
def side_by_side(
    tasks: Sequence[Callable[[], Answer]], jobs: int
) -> Iterator[Iterator[tuple[int, Future[Answer]]]]:
    """Start tasks that `execute` notebooks, `jobs` at a time.

    It gives an iterator over each task's place and its finished future, in the order that they
    end. Leaving the block early kills the kernels of those that are left.
    """
    pool = ThreadPoolExecutor(jobs)
    futures = [pool.submit(task) for task in tasks]
    try:
        yield _as_they_end(futures)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        _kill_until_done(futures)
