"""A forked kernel is a kernel like any other, and it ends with its server."""

import json
import subprocess
import sys
import time

import psutil
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from sset_widgets.kernels import forking
from sset_widgets.reports.kernels import execute

needs_forking = pytest.mark.skipif(not forking.FORKING_IS_SAFE, reason="forking is not safe here")


def printed(code, folder, **settings):
    """What a new kernel prints, read as JSON."""
    notebook = new_notebook(cells=[new_code_cell(f"import json, os, sys\n{code}")])
    (output,) = execute(notebook, {}, folder, settings).cells[-1].outputs
    return json.loads(output.text)


@needs_forking
def test_each_fork_has_its_own_state_and_random_numbers(tmp_path):
    code = """
forked = "sset_widgets.panels" in sys.modules
import random, numpy, sset_widgets
fresh = not hasattr(sset_widgets, "left_behind")
sset_widgets.left_behind = True
print(json.dumps([forked, fresh, random.random(), numpy.random.rand(), os.getpid()]))
"""
    first, second = printed(code, tmp_path), printed(code, tmp_path)
    assert first[:2] == second[:2] == [True, True]
    assert not set(first[2:]) & set(second[2:])


@pytest.mark.parametrize("safe", [forking.FORKING_IS_SAFE, False], ids=["as here", "as on macOS"])
def test_a_kernel_has_its_folder_its_settings_and_inline_figures(tmp_path, monkeypatch, safe):
    monkeypatch.setattr(forking, "FORKING_IS_SAFE", safe)
    (tmp_path / "mine.py").write_text("answer = 42", "utf-8")
    (tmp_path / "signal.py").write_text("raise SystemExit", "utf-8")
    code = """
forked = "sset_widgets.panels" in sys.modules
import matplotlib, mine
print(json.dumps([forked, mine.answer, os.environ["MINE"], "inline" in matplotlib.get_backend()]))
"""
    if not safe:
        (tmp_path / "signal.py").unlink()  # how Jupyter starts a kernel is not ours to choose
    assert printed(code, tmp_path, MINE="yes") == [safe, 42, "yes", True]


def test_a_kernel_that_dies_as_it_starts_says_why(tmp_path):
    (tmp_path / "zmq.py").write_text("raise ImportError('built for another Python')", "utf-8")
    with pytest.raises(ValueError, match=r"kernel failed.*built for another Python"):
        printed("", tmp_path, PYTHONPATH=str(tmp_path))


def test_a_kernel_that_dies_in_a_cell_is_noticed(tmp_path):
    with pytest.raises(ValueError, match="the kernel failed"):
        printed("os._exit(3)", tmp_path)


def test_an_output_that_comes_late_is_kept(tmp_path):
    """On a busy machine, a cell's reply can come long before its output does."""
    code = """
import time
get_ipython().kernel.iopub_thread.schedule(lambda: time.sleep(4.5))
sys.stdout.flush = sys.stderr.flush = lambda: None
display({"text/plain": "late"}, raw=True)
"""
    notebook = new_notebook(cells=[new_code_cell("import sys" + code)])
    assert "late" in str(execute(notebook, {}, tmp_path).cells[-1].outputs)


@needs_forking
def test_no_kernel_outlives_a_server_that_is_killed(tmp_path):
    program = """
import asyncio, time
from sset_widgets.kernels.manager import Manager
manager = Manager()
asyncio.run(manager.start_kernel())
print(flush=True)
time.sleep(600)
"""
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as server:
        server.stdout.readline()
        family = psutil.Process(server.pid).children(recursive=True)
        server.kill()

    def alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 60
    while any(map(alive, family)) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert len(family) == 2  # the warm process and the kernel
    assert not any(map(alive, family))
