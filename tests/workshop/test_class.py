"""The app's server, with light visitors. What a page shows is tested in tests/browser."""

import asyncio
import contextlib
import gzip
import os
import signal
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from dataclasses import dataclass
from pathlib import Path

import nbformat
import psutil
import pytest
from visiting import PATIENCE, NoPanel, Visitor, family

pytestmark = pytest.mark.skipif(os.name != "posix", reason="it uses POSIX limits and signals")
TAB_CLOSED = 1001
# It shows its kernel's process id, and the most workers that the kernel may have.
SMALL = """import os, ipywidgets
ipywidgets.Label(f"{os.getpid()} {os.environ['SSET_WORKERS']}")"""


@dataclass
class App:
    process: subprocess.Popen
    url: str
    log: Path


@contextlib.contextmanager
def running(folder, *arguments, cells=(SMALL,), before=None):
    """`sset app`, in a folder with a notebook "own.ipynb" of these cells, and a signal.py."""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    nbformat.write(notebook, folder / "own.ipynb")
    (folder / "signal.py").write_text("raise SystemExit('a learner wrote this')", "utf-8")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "sset_widgets", "app", *arguments]
    command += [f"--port={port}", "--no-browser"]
    log = folder / "server.log"
    environment = os.environ | {"SSET_WORKERS": "2"}
    with log.open("wb") as output:
        process = subprocess.Popen(
            command, cwd=folder, env=environment, stderr=output, preexec_fn=before
        )
    try:
        until(lambda: "is running at" in log.read_text("utf-8") or process.poll() is not None)
        assert process.poll() is None, log.read_text("utf-8")
        yield App(process, f"http://127.0.0.1:{port}/", log)
    finally:
        process.terminate()
        process.wait(PATIENCE)


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def request(url, **headers):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        return direct.open(urllib.request.Request(url, headers=headers), timeout=PATIENCE)
    except urllib.error.HTTPError as refusal:
        return refusal


def label_of(visitor):
    pid, workers = visitor.widgets[visitor.panel]["state"]["value"].split()
    return psutil.Process(int(pid)), int(workers)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


async def arrive(url, count):
    visitors = [Visitor(url) for _ in range(count)]
    await asyncio.gather(*(visitor.open() for visitor in visitors))
    return visitors


def test_a_class_on_a_starved_server_all_get_live_panels(tmp_path):
    """The server has one core, and is stopped for longer than Jupyter waits for an output."""

    def one_core():
        if hasattr(os, "sched_setaffinity"):
            os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])

    async def visit(visitor):
        await visitor.open()
        await visitor.move_slider()

    async def attend(app):
        visitors = [Visitor(app.url) for _ in range(6)]
        visits = [asyncio.create_task(visit(visitor)) for visitor in visitors]
        await asyncio.wait(visits, return_when=asyncio.FIRST_COMPLETED)
        server = psutil.Process(app.process.pid)
        server.suspend()
        await asyncio.sleep(5)
        server.resume()
        await asyncio.gather(*visits)
        return visitors

    with running(tmp_path, "02", before=one_core) as app:
        visitors = asyncio.run(attend(app))
    assert len({visitor.kernel for visitor in visitors}) == 6
    assert any("ssetPage.waiting(5)" in visitor.page for visitor in visitors)


@pytest.mark.parametrize(("hard", "count"), [(None, 16), (120, 10)])
def test_a_class_fits_under_a_low_limit_on_open_files(tmp_path, hard, count):
    def limit():
        import resource

        ceiling = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (80, hard or ceiling))

    async def attend(app):
        visitors = await arrive(app.url, count)
        assert len({label_of(visitor) for visitor in visitors}) == count
        if hard:
            assert request(app.url).status == 503
            assert f"only {count} visitors fit" in app.log.read_text("utf-8")

    with running(tmp_path, "own.ipynb", before=limit) as app:
        asyncio.run(attend(app))


def test_a_full_server_says_so_until_a_tab_is_closed(tmp_path):
    async def attend(app):
        stays, leaves = await arrive(app.url, 2)
        refusal = request(app.url)
        assert refusal.status == 503
        assert "The server is full" in refusal.read().decode()

        kernel, workers = label_of(leaves)
        assert workers == 1
        stays.hang_up()  # its connection is lost, and its tab is still open
        leaves.hang_up(TAB_CLOSED)
        await asyncio.to_thread(until, lambda: has_ended(kernel))
        await asyncio.sleep(2)
        await arrive(app.url, 1)
        await stays.connect()
        assert not has_ended(label_of(stays)[0])

    with running(tmp_path, "own.ipynb", "--max-visitors=2", "--workers=1") as app:
        asyncio.run(attend(app))


def test_kernels_end_when_their_pages_are_cut_off_or_untouched(tmp_path):
    async def attend(app, hang_up):
        (visitor,) = await arrive(app.url, 1)
        kernel, _ = label_of(visitor)
        if hang_up:
            visitor.hang_up()
        await asyncio.to_thread(until, lambda: has_ended(kernel))

    with running(tmp_path, "own.ipynb", "--Visitors.reconnect_timeout=4") as app:
        asyncio.run(attend(app, hang_up=True))
    with running(tmp_path, "own.ipynb", "--MappingKernelManager.cull_idle_timeout=4") as app:
        asyncio.run(attend(app, hang_up=False))


def test_a_visitor_who_leaves_while_waiting_ends_the_kernel(tmp_path):
    note = tmp_path / "pid"
    cell = f"import os, time; open({str(note)!r}, 'w').write(str(os.getpid())); time.sleep(900)"
    with running(tmp_path, "own.ipynb", cells=[cell]) as app:
        with request(app.url):
            until(lambda: note.exists() and note.read_text("utf-8"))
            kernel = psutil.Process(int(note.read_text("utf-8")))
        until(lambda: has_ended(kernel))


@pytest.mark.parametrize("cell", ["import os; os._exit(1)", "raise KeyError('private')"])
def test_a_kernel_that_fails_as_it_starts_is_reported(tmp_path, cell):
    with running(tmp_path, "own.ipynb", cells=[cell]) as app:
        visitor = Visitor(app.url)
        with pytest.raises(NoPanel):
            asyncio.run(visitor.fetch_page())
    assert "<script>ssetPage.failed()" in visitor.page
    assert "private" not in visitor.page
    assert "ERROR" in app.log.read_text("utf-8")


@pytest.mark.parametrize("ending", ["SIGKILL", "SIGINT"])
def test_no_kernel_outlives_its_server(tmp_path, ending):
    async def attend(app):
        visitors = await arrive(app.url, 2)
        processes = [*family(app.process.pid), *(label_of(visitor)[0] for visitor in visitors)]
        app.process.send_signal(signal.Signals[ending])
        until(lambda: all(map(has_ended, processes)))

    def heed_ctrl_c():  # a job in the background starts with it ignored
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with running(tmp_path, "own.ipynb", before=heed_ctrl_c) as app:
        asyncio.run(attend(app))


def test_a_preheated_kernel_serves_a_page_and_takes_no_visitors_place(tmp_path):
    with running(tmp_path, "own.ipynb", "--preheat_kernel=True", "--max-visitors=1") as app:
        until(lambda: "is filled" in app.log.read_text("utf-8"))
        (visitor,) = asyncio.run(arrive(app.url, 1))
        assert not has_ended(label_of(visitor)[0])


def test_on_loopback_a_foreign_host_is_refused(tmp_path):
    with running(tmp_path, "own.ipynb", "02") as app:
        for path in ("", "voila/render/own.ipynb", "voila/static/voila.js"):
            for host in ("example.org", "localhost.example.org:80", "127.0.0.1.example.org"):
                assert request(app.url + path, Host=host).status == 403
        for host in ("localhost:1234", "127.0.0.1", "[::1]:8866"):
            assert request(app.url, Host=host).status == 200


def test_a_compressed_script_is_the_installed_one(tmp_path):
    with running(tmp_path, "own.ipynb") as app:
        for path in ("static/voila.js", "templates/sset/static/voila-style.js"):
            address = f"{app.url}voila/{path}"
            compressed = request(address, **{"Accept-Encoding": "gzip"})
            assert gzip.decompress(compressed.read()) == request(address).read()


def test_a_server_that_is_open_to_the_room_answers_to_any_name(tmp_path):
    with running(tmp_path, "own.ipynb", "02", "--host", "0.0.0.0") as app:
        assert request(app.url, Host="tutors-laptop.local:8866").status == 200
