"""Scripts that fork, exit, are interrupted or are killed while workers are busy."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

posix_only = pytest.mark.skipif(not hasattr(os, "fork"), reason="it needs fork and signals")

PRELUDE = """
import os, sys, threading, time
from sset_widgets.parallel import cache, pool, workers
from sset_widgets.parallel.workers import Run

def where(item):
    return os.getpid()

def places(**options):
    with Run(where, range(4), **options) as run:
        return {outcome.value for outcome in run}

def warm():
    workers.warm(2)
    while list(pool.process_ids().values()) != [True, True]:
        time.sleep(0.05)
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    monkeypatch.delenv("SSET_WORKERS", raising=False)
    started = []

    def start(code):
        (tmp_path / "script.py").write_text(PRELUDE + code, "utf-8")
        script = subprocess.Popen(
            [sys.executable, "-W", "ignore::DeprecationWarning", "script.py"],
            cwd=tmp_path,
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
        )
        started.append(script)
        return script

    yield start
    for script in started:
        with script:
            script.kill()


def ends_cleanly(script):
    _, errors = script.communicate(timeout=90)
    assert (script.returncode, errors) == (0, "")


def wait_until_gone(ids):
    def alive(pid):
        try:
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 60
    while any(map(alive, ids)):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_importing_starts_nothing_and_idle_workers_end(start):
    code = """
assert threading.active_count() == 1
pool.IDLE_SECONDS = 0.2
assert os.getpid() in places(jobs=2)  # it does not wait for the workers to start
while threading.active_count() > 1:
    time.sleep(0.05)
assert not pool.process_ids()
"""
    ends_cleanly(start(code))


def test_a_blas_that_is_loaded_late_keeps_to_one_thread_too(start):
    code = """
from threadpoolctl import threadpool_info, threadpool_limits
from sset_widgets.parallel.progress import one_thread
with one_thread():
    pass
import scipy.linalg
with threadpool_limits(2, "blas"), one_thread():
    assert all(library["num_threads"] == 1 for library in threadpool_info())
"""
    ends_cleanly(start(code))


def test_a_users_own_modules_do_not_run_in_workers(start):
    code = """
import joblib
for name in ("signal", "queue", "numpy", "sitecustomize"):
    with open(f"{name}.py", "w") as file:
        file.write("open('it ran', 'w')")
sys.path.insert(0, "")
warm()
assert os.getpid() not in places(jobs=2)
assert not os.path.exists("it ran")
"""
    ends_cleanly(start(code))


def test_a_script_may_exit_while_workers_are_busy(start):
    code = """
warm()
print(*pool.process_ids(), flush=True)
Run(time.sleep, [600, 600], jobs=2).__enter__()
time.sleep(0.2)
"""
    script = start(code)
    ids = [int(word) for word in script.stdout.readline().split()]
    ends_cleanly(script)
    assert len(ids) == 2 and not any(map(psutil.pid_exists, ids))


@posix_only
def test_workers_end_with_a_killed_parent_though_its_forked_child_lives(start):
    code = """
warm()
with Run(time.sleep, [600, 600], jobs=2) as run:
    child = os.fork()
    if not child:
        time.sleep(120)
        os._exit(0)
    print(child, *pool.process_ids(), flush=True)
    list(run)
"""
    script = start(code)
    child, *ids = map(int, script.stdout.readline().split())
    try:
        script.kill()
        assert len(ids) == 2
        wait_until_gone(ids)
    finally:
        os.kill(child, signal.SIGKILL)


@posix_only
def test_ctrl_c_cancels_the_work_and_spares_the_workers(start):
    code = """
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)
warm()
before = set(pool.process_ids())
try:
    print(flush=True)
    while True:
        places(jobs=2)
except KeyboardInterrupt:
    assert places(jobs=2) <= before
"""
    script = start(code)
    script.stdout.readline()
    os.killpg(script.pid, signal.SIGINT)
    ends_cleanly(script)


@posix_only
def test_a_child_forked_while_another_thread_holds_locks_can_use_them_all(start, tmp_path):
    slow = "import time, __main__; __main__.busy.set(); time.sleep(0.5); whole = True"
    (tmp_path / "slow.py").write_text(slow, "utf-8")
    code = """
from sset_widgets.parallel.locks import ForkSafeLock
from sset_widgets.parallel.progress import one_thread

class Thing:
    @cache.lazy
    def value(self):
        if os.getpid() == parent:
            import slow
            time.sleep(600)
        return 1

def hold():
    with lock, one_thread():
        Thing().value

parent, lock, busy = os.getpid(), ForkSafeLock(), threading.Event()
warm()
ours = set(pool.process_ids())
threading.Thread(target=hold, daemon=True).start()
busy.wait()
if not os.fork():
    import signal
    signal.alarm(100)
    import slow
    with lock, one_thread():
        assert slow.whole and Thing().value == cache.cached(abs)(-1)
    warm()
    assert not places(jobs=2) & {os.getpid(), *ours}
    sys.exit()
assert os.wait()[1] == 0
assert places(jobs=2) <= ours
"""
    ends_cleanly(start(code))
