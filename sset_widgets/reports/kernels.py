"""Running notebooks in kernels, side by side, in a way that Ctrl-C stops at once."""

import logging
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from subprocess import DEVNULL
from typing import Any

import joblib
import papermill
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync

from ..kernels import use_sockets


class _Manager(AsyncKernelManager):
    latest: dict[int, "_Manager"] = {}  # for each thread
    settings: dict[str, str] = {}  # for the environment of the kernels that start now

    async def start_kernel(self, **options: Any) -> None:
        use_sockets(self)
        await super().start_kernel(env=os.environ | self.settings, stderr=DEVNULL, **options)
        self.latest[threading.get_ident()] = self


def _finished(places: dict[Future[Any], int]) -> Iterator[tuple[int, Future[Any]]]:
    """A wait with no timeout would sleep through a Ctrl-C that another thread receives."""
    while places:
        yield from ((places.pop(future), future) for future in wait(places, 0.05).done)


@contextmanager
def started(run: Callable[..., Any], tasks: list[Any], jobs: int) -> Iterator[Iterator[Any]]:
    """Give each `run(*task)` as it ends, with its place. Leaving early kills their kernels."""
    share = joblib.cpu_count() // min(jobs, len(tasks) or 1) or 1  # of the cores, for each kernel
    cap = os.environ.get("SSET_WORKERS", "")
    _Manager.settings = {"SSET_WORKERS": str(min(share, int(cap)) if cap.isdecimal() else share)}
    pool = ThreadPoolExecutor(jobs)
    futures = {pool.submit(run, *task): place for place, task in enumerate(tasks)}
    try:
        yield _finished(futures)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        while wait([f for f in futures if not f.done()], 0.05).not_done:  # one may be starting
            for manager in [m for m in list(_Manager.latest.values()) if m.has_kernel]:
                run_sync(manager.provisioner.kill)()


def execute(node: Any, parameters: dict[str, Any], folder: Path) -> Any:
    """A copy of the notebook, with its outputs. Any failure is a one-line `ValueError`."""
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    try:
        return papermill.execute_notebook(
            node,
            None,
            parameters,
            kernel_name="python3",
            language="python",
            progress_bar=False,
            kernel_manager_class=_Manager,
            resources={"metadata": {"path": str(folder)}},
        )
    except papermill.PapermillExecutionError as error:
        kind = "" if error.ename == "ValueError" else f"{error.ename}: "
        raise ValueError(kind + " ".join(error.evalue.split())[:600]) from None
    except (RuntimeError, KeyError, OSError) as error:  # the kernel died, or there is none
        raise ValueError(f"the kernel failed ({error}): run `sset doctor`") from None
