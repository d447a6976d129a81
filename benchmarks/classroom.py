"""A class opens one lesson of `sset app` at once, and each visitor then moves a slider.

    python benchmarks/classroom.py
    python benchmarks/classroom.py --sset .venv/bin/sset ../other/.venv/bin/sset

It prints a row for each installation. First the tutor opens the lesson in Chromium, which shows
what scripts a page needs. Then come the visitors. One is a real page, and the others are light:
they make the same requests and draw nothing. Options that it does not know go to `sset app`.
"""

import argparse
import asyncio
import contextlib
import socket
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import psutil

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import browsing
import visiting

CURVE = ".sset-panel path.line"
SAMPLE_INTERVAL = 2  # s between readings of the memory, which are slow
COLUMNS = [
    "installation",
    "panels",
    "last page, s",
    "panel, median, s",
    "panel, last, s",
    "answer, median, s",
    "answer, last, s",
    "Chromium's panel, s",
    "memory, GB",
    "CPU, s",
    "of that the server's, s",
]


@dataclass
class Times:
    """Seconds from the common start to a page and a live panel, and from a move to its answer."""

    page: float | None = None
    panel: float | None = None
    answer: float | None = None


@contextlib.contextmanager
def serving(sset, arguments):
    """Give the server's process and address."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [sset.absolute(), "app", *arguments, f"--port={port}", "--no-browser"]
    with tempfile.TemporaryDirectory() as folder:
        server = subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)
        try:
            while not is_listening(port):
                if server.poll() is not None:
                    raise SystemExit(f"{sset} did not start")
                time.sleep(0.1)
            yield server, f"http://127.0.0.1:{port}/"
        finally:
            server.terminate()
            server.wait()


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def scripts_of(browser, url):
    """The files that a real page fetches."""
    requested = []
    with browsing.offline_page(browser, url) as page:
        page.on("request", lambda request: requested.append(request.url))
        page.goto(url)
        page.locator(CURVE).first.wait_for(state="attached")
        page.close(run_before_unload=True)
    return [
        name for name in requested if name.startswith(f"{url}voila/") and "shutdown" not in name
    ]


def real_visit(page, url):
    """The seconds until a curve is drawn, or None if the page has no panel."""
    start = time.monotonic()
    response = page.goto(url, timeout=1000 * visiting.PATIENCE)
    if "model_id" not in response.text():
        return None
    page.locator(CURVE).first.wait_for(state="attached")
    return time.monotonic() - start


async def light_visit(visitor, scripts):
    times = Times()
    start = time.monotonic()
    try:
        try:
            await visitor.fetch_page()
        finally:
            times.page = time.monotonic() - start
        await visitor.fetch_scripts(scripts)
        await visitor.connect()
        times.panel = time.monotonic() - start
        await visitor.move_slider()
        times.answer = time.monotonic() - start - times.panel
    except Exception as error:  # the row counts a visitor who fails in any way
        print(f"A visitor failed: {error!r}", file=sys.stderr)
    return times


async def light_visits(url, scripts, count):
    visitors = [visiting.Visitor(url) for _ in range(count)]
    times = await asyncio.gather(*(light_visit(visitor, scripts) for visitor in visitors))
    for visitor in visitors:
        visitor.hang_up()
    return times


def total(processes, measure):
    amount = 0
    for process in processes:
        with contextlib.suppress(psutil.Error):
            amount += measure(process)
    return amount


def memory_of(process):
    """Bytes. Where the system tells, a page that several processes share is counted once."""
    memory = process.memory_full_info()
    return getattr(memory, "pss", memory.rss)


def cpu_time_of(process):
    times = process.cpu_times()
    return times.user + times.system


def peak_memory(server, finished):
    peak = 0
    while True:
        was_finished = finished.wait(SAMPLE_INTERVAL)
        peak = max(peak, total(visiting.family(server.pid), memory_of))
        if was_finished:
            return peak


def listener(server):
    """The process that answers requests, which may be a child of the command."""
    for process in visiting.family(server.pid):
        if any(line.status == psutil.CONN_LISTEN for line in process.net_connections("tcp")):
            return process
    raise SystemExit("the server has stopped")


def measure(browser, sset, visitors, arguments):
    """One row of the table."""
    with serving(sset, arguments) as (server, url), ThreadPoolExecutor() as threads:
        scripts = scripts_of(browser, url)
        time.sleep(5)  # for the tutor's kernel to end
        cpu_before = total(visiting.family(server.pid), cpu_time_of)
        own_before = cpu_time_of(listener(server))
        finished = threading.Event()
        with browsing.offline_page(browser, url) as page:
            memory = threads.submit(peak_memory, server, finished)
            try:
                light = threads.submit(asyncio.run, light_visits(url, scripts, visitors - 1))
                real = real_visit(page, url)
                times = light.result()
            finally:
                finished.set()
            gigabytes = memory.result() / 1e9
            cpu = total(visiting.family(server.pid), cpu_time_of) - cpu_before
            own = cpu_time_of(listener(server)) - own_before

    panels = [visit.panel for visit in times if visit.answer is not None]
    answers = [visit.answer for visit in times if visit.answer is not None]
    served = len(panels) + (real is not None)
    last_page = max(visit.page for visit in times)
    figures = [last_page, *spread(panels), *spread(answers), real, gigabytes, cpu, own]
    cells = ["none" if figure is None else f"{figure:.2f}" for figure in figures]
    return [f"`{sset}`", f"{served} of {visitors}", *cells]


def spread(seconds):
    return (statistics.median(seconds), max(seconds)) if seconds else (None, None)


def print_row(cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    own = Path(sys.executable).with_name("sset")
    parser.add_argument("--sset", nargs="+", type=Path, default=[own], help="commands to compare")
    parser.add_argument("--visitors", type=int, default=30, choices=range(2, 51), metavar="N")
    parser.add_argument("--lesson", default="02")
    options, for_app = parser.parse_known_args()
    arguments = [options.lesson, "--workers=1", *for_app]
    print_row(COLUMNS)
    print_row(["---"] * len(COLUMNS))
    with browsing.chromium() as browser:
        for sset in options.sset:
            print_row(measure(browser, sset, options.visitors, arguments))


if __name__ == "__main__":
    main()
