import os
import re
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import joblib
import psutil
import pytest
import threadpoolctl

from sset_widgets.lessons.common import scans
from sset_widgets.parallel import workers
from sset_widgets.parallel.cache import cached
from sset_widgets.parallel.progress import progress, watched


@pytest.fixture(autouse=True)
def no_cap(monkeypatch):
    monkeypatch.delenv("SSET_WORKERS", raising=False)


def process_of(_item):
    return os.getpid()


process_of.__module__ = "__main__"  # workers cannot import a test module, so it travels whole


def until(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("it never happened")


@pytest.fixture
def pool():
    """The ids of the workers, once all are ready."""
    workers.warm(2)
    until(lambda: all(worker.ready for worker in workers._pool()))
    return {worker.process.pid for worker in workers._pool()}


def test_results_and_errors_come_from_other_processes(pool):
    assert {pid for _, pid in workers.each(process_of, range(9), jobs=2)} <= pool
    results = dict(workers.each(int, ["1", "x", "3"], jobs=2))
    assert (results[0], results[2]) == (1, 3) and isinstance(results[1], ValueError)
    with pytest.raises(TypeError):
        list(workers.each(int, [1, None], jobs=2))


def test_each_part_of_a_scan_comes_coarsely_first_and_is_not_solved_twice(monkeypatch):
    monkeypatch.setenv("SSET_WORKERS", "1")
    solved = []
    solve = cached(lambda run: solved.append(run) or [-item for item in run])
    first, *_, last = scans.sharpening(solve, range(10), "test", stride=3, parts=2)
    assert first == [None] * 10 and last == [-item for item in range(10)]
    assert solved == [(0,), (3,), (1, 2), (4,), (5,), (8,), (6, 7), (9,)]
    assert list(scans.sharpening(solve, range(10), "test", stride=3, parts=2)) == [last]
    assert len(solved) == 8


def test_a_worker_has_one_blas_thread_and_may_print(pool, capfd):
    def blas(_item):
        os.write(1, b"out"), os.write(2, b"err")
        return {library["num_threads"] for library in threadpoolctl.threadpool_info()}

    assert dict(workers.each(blas, range(2), jobs=2)) == {0: {1}, 1: {1}}
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("how", ["close", "watcher"])
def test_cancelled_work_stops_and_its_workers_stay(pool, how, tmp_path):
    def endless(item):
        if item:
            (tmp_path / f"{item}.started").touch()
            try:
                with progress("endless") as tick:
                    while True:
                        tick(0), time.sleep(0.005)
            finally:
                (tmp_path / f"{item}.stopped").touch()

    def both(what):
        return len(list(tmp_path.glob(f"*.{what}"))) == 2

    def watcher(_task, _fraction):
        if both("started"):
            raise InterruptedError

    run = workers.each(endless, range(9), jobs=2)
    if how == "close":
        next(run), until(lambda: both("started")), run.close()
    else:
        with pytest.raises(InterruptedError), watched(watcher):
            list(run)
    until(lambda: both("stopped"))
    assert {pid for _, pid in workers.each(process_of, range(9), jobs=2)} <= pool
    assert both("started")


def test_cancelled_work_that_never_looks_up_loses_its_process(pool, tmp_path):
    def deaf(item):
        if item:
            (tmp_path / str(os.getpid())).touch(), time.sleep(600)

    run = workers.each(deaf, range(2), jobs=2)
    next(run), until(lambda: any(tmp_path.iterdir())), run.close()
    until(lambda: not psutil.pid_exists(int(next(tmp_path.iterdir()).name)))


def test_threads_share_the_workers(pool):
    def scan(start):
        return dict(workers.each(str, range(start, start + 50), jobs=2))

    with ThreadPoolExecutor(4) as threads:
        for start, found in enumerate(threads.map(scan, range(4))):
            assert found == {i: str(start + i) for i in range(50)}


def test_a_point_whose_worker_dies_gets_one_more_try(pool, tmp_path):
    def fatal(lives):
        if len(list(tmp_path.iterdir())) < lives:
            (tmp_path / str(os.getpid())).touch(), os._exit(9)
        return lives

    assert dict(workers.each(fatal, [0, 1], jobs=2)) == {0: 0, 1: 1}
    with pytest.raises(ChildProcessError, match="two workers died"):
        list(workers.each(fatal, [0, 9], jobs=2))


def test_the_cap(monkeypatch):
    monkeypatch.setattr(joblib._parallel_backends, "cpu_count", lambda: 64)
    monkeypatch.setattr(workers._Worker, "start", lambda _: None)
    assert [workers.warm(), workers.warm(most=None), workers.warm(9)] == [4, 64, 9]
    monkeypatch.setenv("SSET_WORKERS", "6")
    assert [workers.warm(), workers.warm(most=None), workers.warm(9)] == [6, 6, 6]
    monkeypatch.setenv("SSET_WORKERS", "1")
    assert {pid for _, pid in workers.each(process_of, range(3), jobs=2)} == {os.getpid()}
    monkeypatch.setenv("SSET_WORKERS", "all")
    with pytest.raises(ValueError, match="SSET_WORKERS must be a whole number"):
        workers.warm()


def test_joblibs_configuration_is_followed(pool):
    with joblib.parallel_config(n_jobs=1):
        assert dict(workers.each(process_of, range(2))) == {0: os.getpid(), 1: os.getpid()}
    with joblib.parallel_config(backend="threading", n_jobs=2):
        found = dict(workers.each(lambda _: (os.getpid(), threading.get_ident()), range(3)))
    assert all(
        pid == os.getpid() and ident != threading.get_ident() for pid, ident in found.values()
    )


UNGUARDED = """
import os, time
from sset_widgets.parallel import workers
def where(item):
    return os.getpid()
workers.IDLE_SECONDS = 1
assert next(workers.each(where, range(2), jobs=2)) == (0, os.getpid())  # it does not wait
while workers._pool():
    time.sleep(0.05)
workers.IDLE_SECONDS = 600
def stay(item):
    if item:
        time.sleep(600)
workers.warm(2)
while not all(worker.ready for worker in workers._pool()):
    time.sleep(0.05)
for _ in workers.each(stay, range(2), jobs=2):
    print("one is busy", flush=True)
"""


def test_workers_end_when_idle_and_with_a_killed_parent(tmp_path):
    (script := tmp_path / "script.py").write_text(UNGUARDED, "utf-8")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, script], text=True, **pipes) as parent:
        said, children = parent.stdout.readline(), psutil.Process(parent.pid).children(True)
        # Where Python does not fork by default, it starts a tracker of its locks, which ends too.
        ours = [child for child in children if "resource_tracker" not in child.cmdline()[-1]]
        parent.send_signal(getattr(signal, "SIGKILL", signal.SIGTERM))
        errors = [line for line in parent.stderr if not re.search("resource_tracker|warn\\(", line)]
        assert (said, len(ours), errors) == ("one is busy\n", 2, [])

    def gone(child):
        try:
            return child.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    until(lambda: all(map(gone, children)))
