import functools
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import joblib
import psutil
import pytest
import threadpoolctl

from sset_widgets import SolverLimitError
from sset_widgets.parallel import pool, workers
from sset_widgets.parallel.cache import cached
from sset_widgets.parallel.progress import progress, watched
from sset_widgets.parallel.workers import PastLimit, Run, Solved


@pytest.fixture(autouse=True)
def no_cap(monkeypatch):
    monkeypatch.delenv("SSET_WORKERS", raising=False)


def process_of(_item):
    return os.getpid()


def root(number):
    if number > 100:
        raise SolverLimitError("too large")
    if number < 0:
        raise ValueError("a bug of ours")
    return number**0.5


# Workers cannot import a test module, so these travel whole.
process_of.__module__ = root.__module__ = "__main__"


def values(function, items, **options):
    with Run(function, items, **options) as run:
        found = {outcome.index: outcome.value for outcome in run}
    return [found[index] for index in range(len(found))]


def until(condition):
    for _ in range(2400):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("it never happened")


@pytest.fixture
def ids():
    """The ids of the workers, once all are ready."""
    workers.warm(2)
    until(lambda: len(pool.process_ids()) >= 2 and all(pool.process_ids().values()))
    return set(pool.process_ids())


class WithoutGenerators(joblib.parallel.BACKENDS["threading"]):
    supports_return_generator = False


BACKENDS = ["loky", "multiprocessing", "threading", "sequential", WithoutGenerators()]


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_limit_is_an_outcome_and_any_other_error_is_raised(ids, backend):
    with joblib.parallel_config(backend=backend, n_jobs=2):
        with Run(root, [4, 101]) as run:
            solved, refused = sorted(run, key=lambda outcome: outcome.index)
        assert solved == Solved(index=0, item=4, value=2)
        assert isinstance(refused, PastLimit) and str(refused.error) == "too large"
        with pytest.raises(ValueError, match="a bug of ours"):
            values(root, [4, -1])


@pytest.mark.parametrize("backend", BACKENDS)
def test_items_may_be_chosen_from_earlier_results(ids, backend):
    seen = []
    with joblib.parallel_config(backend=backend, n_jobs=2), Run(abs, [-20, -10]) as run:
        for outcome in run:
            seen.append(outcome.value)
            if outcome.value > 0:
                run.add([1 - outcome.value])
    assert sorted(seen) == sorted([*range(21), *range(11)])
    assert run.outstanding == 0


def test_items_start_in_the_order_given():
    with Run(str, "abc", jobs=1) as run:
        run.add("de")
        run.add("xy", first=True)
        assert run.ready() == []
        assert "".join(outcome.value for outcome in run) == "xyabcde"


def test_workers_are_busy_before_the_caller_iterates(ids):
    arrived = []
    with Run(process_of, range(9), jobs=2) as run:
        until(lambda: arrived.extend(run.ready()) or not run.outstanding)
    assert len(arrived) == 9 and {outcome.value for outcome in arrived} <= ids


def test_a_busy_caller_keeps_a_core_until_it_waits(ids, tmp_path, monkeypatch):
    def meet(name):
        """Whether the other job began while this one was running."""
        (tmp_path / name).touch()
        for _ in range(1200):
            if len(list(tmp_path.iterdir())) == 2:
                return True
            time.sleep(0.05)
        return False

    monkeypatch.setattr(pool, "usable_cores", lambda: 2)
    with Run(meet, "ab", jobs=2) as run:
        until((tmp_path / "a").exists)
        time.sleep(0.3)
        assert not (tmp_path / "b").exists()
        assert [outcome.value for outcome in run] == [True, True]


def test_a_result_from_a_worker_is_cached_and_cannot_spoil_the_cache(ids, own_cache):
    listed = functools.partial(cached(lambda item, size: [item] * size), size=2)
    for result in values(listed, [1, 2], jobs=2):
        result.clear()
    for _ in range(2):
        with Run(listed, [1, 2], jobs=2) as run:
            results = [outcome.value for outcome in run.ready()]
        assert results == [[1, 1], [2, 2]]
        results[0].clear()


def test_what_cannot_travel_is_an_error_and_the_workers_go_on(ids):
    with pytest.raises(TypeError, match="pickle"):
        values(str, [threading.Lock(), threading.Lock()], jobs=2)
    with pytest.raises(RuntimeError, match="could not do its job"):
        values(lambda _: threading.Lock(), range(2), jobs=2)
    assert values(len, [bytes(3_000_000), b""], jobs=2) == [3_000_000, 0]


def test_a_worker_has_one_blas_thread_and_may_print(ids, capfd):
    def blas(_item):
        os.write(1, b"out"), os.write(2, b"err")
        return {library["num_threads"] for library in threadpoolctl.threadpool_info()}

    assert values(blas, range(2), jobs=2) == [{1}, {1}]
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("backend", ["loky", "threading"])
@pytest.mark.parametrize("how", ["leaving", "watcher"])
def test_cancelled_work_stops_and_its_workers_stay(ids, backend, how, tmp_path, monkeypatch):
    def endless(item):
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

    monkeypatch.setattr(pool, "usable_cores", lambda: 3)  # two for the jobs, beside the caller's
    with joblib.parallel_config(backend=backend), Run(endless, range(9), jobs=2) as run:
        if how == "leaving":
            until(lambda: both("started"))
        else:
            with pytest.raises(InterruptedError), watched(watcher):
                list(run)
    until(lambda: both("stopped"))
    assert set(values(process_of, range(9), jobs=2)) <= ids
    assert both("started")


def test_cancelled_work_that_never_looks_up_loses_its_process(ids, tmp_path):
    def deaf(item):
        if item:
            (tmp_path / str(os.getpid())).touch(), time.sleep(600)

    with Run(deaf, range(2), jobs=2):
        until(lambda: any(tmp_path.iterdir()))
    until(lambda: not psutil.pid_exists(int(next(tmp_path.iterdir()).name)))


def test_threads_share_the_workers(ids):
    def scan(start):
        return values(str, range(start, start + 50), jobs=2)

    with ThreadPoolExecutor(4) as threads:
        for start, found in enumerate(threads.map(scan, range(4))):
            assert found == [str(start + i) for i in range(50)]


def test_a_point_whose_worker_dies_gets_one_more_try(ids, tmp_path):
    def fatal(lives):
        if len(list(tmp_path.iterdir())) < lives:
            (tmp_path / str(os.getpid())).touch(), os._exit(9)
        return lives

    assert values(fatal, [0, 1], jobs=2) == [0, 1]
    with pytest.raises(ChildProcessError, match="two workers died"):
        values(fatal, [0, 9], jobs=2)


def test_the_cap(monkeypatch):
    def widths():
        choices = [{}, {"most": None}, {"jobs": 9}, {"jobs": -2}]
        return [Run(str, **options).width for options in choices]

    monkeypatch.setattr(workers, "usable_cores", lambda: 64)
    assert widths() == [4, 64, 9, 63]
    monkeypatch.setenv("SSET_WORKERS", "6")
    assert widths() == [6, 6, 6, 6]
    monkeypatch.setenv("SSET_WORKERS", "1")
    assert values(process_of, range(3), jobs=2) == [os.getpid()] * 3
    monkeypatch.setenv("SSET_WORKERS", "all")
    with pytest.raises(ValueError, match="SSET_WORKERS must be a whole number"):
        workers.warm()


def test_joblibs_configuration_is_followed(ids):
    for options in ({"n_jobs": 1}, {"backend": "sequential"}):
        with joblib.parallel_config(**options):
            assert values(process_of, range(2)) == [os.getpid()] * 2
    with joblib.parallel_config(backend="multiprocessing", n_jobs=2):
        assert os.getpid() not in values(process_of, range(2))
    with joblib.parallel_config(backend="threading", n_jobs=2):
        found = values(lambda _: (os.getpid(), threading.get_ident()), range(3))
    assert all(pid == os.getpid() and ident != threading.get_ident() for pid, ident in found)
