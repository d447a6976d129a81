"""Real servers on 127.0.0.1 and a real Chromium, for the browser tests and the benchmark."""

import contextlib
import json
import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request

from playwright.sync_api import expect, sync_playwright

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
LONG = 90_000  # ms


@contextlib.contextmanager
def chromium():
    """It can reach no host but this one."""
    flags = ["--disable-background-networking", "--disable-component-update", "--no-proxy-server"]
    flags.append("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
        yield browser
        browser.close()


@contextlib.contextmanager
def offline_page(browser, allowed):
    """A page at laptop width. Requests for anything but `allowed` are recorded."""
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    page = context.new_page()
    page.blocked = []
    page.errors = []

    def hear(said):
        """JupyterLab itself asks for a cell's attached image once before it resolves the name."""
        if said.type == "error" and not said.location["url"].startswith("attachment:"):
            page.errors.append(said.text)

    page.on("console", hear)
    page.on("pageerror", lambda error: page.errors.append(str(error)))

    def watch(request):
        if not request.url.startswith((allowed, "data:", "blob:", "attachment:")):
            page.blocked.append(request.url)

    page.on("request", watch)
    page.set_default_timeout(LONG)
    yield page
    context.close()


@contextlib.contextmanager
def served(folder, *arguments):
    """Run `sset` with these arguments and with Jupyter's state kept in `folder`; give its URL."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    settings = folder / "settings" / "@jupyterlab" / "notebook-extension"
    settings.mkdir(parents=True)
    (settings / "tracker.jupyterlab-settings").write_text(
        json.dumps({"windowingMode": "none"}), "utf-8"
    )
    quiet = settings.with_name("apputils-extension")
    quiet.mkdir()
    (quiet / "notification.jupyterlab-settings").write_text('{"fetchNews": "false"}', "utf-8")
    places = {
        "JUPYTERLAB_SETTINGS_DIR": "settings",
        "JUPYTERLAB_WORKSPACES_DIR": "workspaces",
        "JUPYTER_CONFIG_DIR": "config",
        "JUPYTER_DATA_DIR": "data",
    }
    environment = os.environ | {name: str(folder / place) for name, place in places.items()}
    command = [sys.executable, "-m", "sset_widgets", *arguments, f"--port={port}", "--no-browser"]
    url = f"http://127.0.0.1:{port}"
    log = folder / "server.log"
    with log.open("wb") as output:
        server = subprocess.Popen(
            command, env=environment, cwd=folder, stdout=output, stderr=output
        )
    try:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for _ in range(1200):
            with contextlib.suppress(OSError):
                direct.open(url, timeout=10).close()
                break
            assert server.poll() is None, log.read_text("utf-8")
            time.sleep(0.1)
        yield url
    finally:
        server.terminate()
        try:
            server.wait(15)
        except subprocess.TimeoutExpired:
            # Stopped during a request, Jupyter Server ends its kernels and then awaits a thread.
            server.kill()
            server.wait()


def served_lab(folder):
    options = [
        "--ip=127.0.0.1",
        "--allow-root",
        "--IdentityProvider.token=",
        "--expose-app-in-browser",
    ]
    return served(folder, "lab", "work", *options)


def run_notebook(page, url, name):
    """Loading JupyterLab takes seconds, so a page that has it already is used again."""
    if page.evaluate("!!window.jupyterapp"):
        opening = "path => { window.jupyterapp.commands.execute('docmanager:open', {path}) }"
        page.evaluate(opening, f"{name}.ipynb")
    else:
        page.goto(f"{url}/lab/workspaces/{time.time_ns()}/tree/{name}.ipynb")
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'",
        polling=100,
    )
    page.evaluate("window.jupyterapp.commands.execute('notebook:run-all-cells')")
    page.locator(".sset-panel path.line").first.wait_for(state="attached")


def settled(page):
    expect(page.locator(".sset-busy")).to_have_count(0, timeout=LONG)


def shut_down_kernels(page):
    page.evaluate("window.jupyterapp.serviceManager.sessions.shutdownAll()")


def close_notebook(page):
    page.evaluate("window.jupyterapp.shell.currentWidget.dispose()")
    shut_down_kernels(page)


def curves(panel):
    """A checksum of the curves that are drawn."""
    return panel.evaluate("""panel => {
        let sum = 0;
        for (const path of panel.querySelectorAll("path.line"))
            for (const letter of path.getAttribute("d") ?? "")
                sum = (31 * sum + letter.charCodeAt(0)) | 0;
        return sum;
    }""")


# For each chart on show: whether it is large enough, and its marks cover some width.
_MARKS = """panel => [...panel.querySelectorAll(".sset-plot")].map(plot => {
    const area = plot.querySelector(".plotarea_background")?.getBoundingClientRect();
    const marks = [...plot.querySelectorAll("path.line[d], path.dot, image[href]")];
    const boxes = marks.map(mark => mark.getBoundingClientRect());
    const seen = boxes.filter(box => box.right >= area.left && box.left <= area.right);
    const width = seen.reduce((sum, box) => sum + box.width, 0);
    return area?.width > 150 && area.height > 200 && width > 40;
})"""


# What is wrong with the numbers on the axes of the charts on show.
_TICK_FAULTS = """panel => [...panel.querySelectorAll(".sset-plot")].flatMap(plot => {
    const inked = element => {
        const range = document.createRange();
        range.selectNodeContents(element);
        return range.getBoundingClientRect();
    };
    const touch = (a, b) =>
        a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    const titles = [...plot.querySelectorAll(".sset-x, .sset-y")].map(inked);
    const faults = [];
    for (const axis of plot.querySelectorAll("g.axis")) {
        const ticks = [...axis.querySelectorAll(".tick text")];
        const boxes = ticks.map(tick => tick.getBoundingClientRect());
        const labels = ticks.map(tick => tick.textContent);
        // Either all are powers of ten, or each is the plain number at which it stands.
        const isPower = label => /10[⁻⁰¹²³⁴-⁹]/.test(label);
        const isTrue = tick =>
            /^-?[0-9.]+$/.test(tick.textContent) &&
            Math.abs(tick.textContent - tick.__data__) < 1e-9;
        if (!labels.every(isPower) && !ticks.every(isTrue)) faults.push(`wrong: ${labels}`);
        boxes.forEach((box, i) => {
            const others = [...titles, ...boxes.slice(i + 1)];
            if (others.some(other => touch(box, other))) faults.push(`touches: ${labels[i]}`);
        });
    }
    return faults;
})"""


def see_marks(page, panel):
    """Wait until every chart of the open tab is large enough to read, and has marks on it."""
    until(page, lambda: set(panel.evaluate(_MARKS)) == {True})


def see_clear_ticks(page, panel):
    """Wait until no tick label touches other words, and each axis has true numbers in one style."""
    deadline = time.monotonic() + LONG / 1000
    while panel.evaluate(_TICK_FAULTS):
        assert time.monotonic() < deadline, panel.evaluate(_TICK_FAULTS)
        page.wait_for_timeout(100)


def see_every_chart(page, panel):
    """Open each tab in turn, and end on the first."""
    panel.scroll_into_view_if_needed()
    see_marks(page, panel)
    settled(page)
    see_clear_ticks(page, panel)
    first, *others = panel.locator(".lm-TabBar-tab").all()
    stage = panel.locator(".sset-plots")
    for tab in [*others, first]:
        words = stage.inner_text()
        lines = curves(panel)
        tab.click()
        until(page, lambda old=words: stage.inner_text() not in (old, ""))
        if stage.locator(".sset-plot").count():  # and not only tables
            until(page, lambda old=lines: curves(panel) != old)
            see_marks(page, panel)
            see_clear_ticks(page, panel)


def drag(page, row, pixels):
    handle = row.locator(".noUi-handle")
    handle.hover()
    box = handle.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2 + pixels, box["y"] + box["height"] / 2, steps=4)
    page.mouse.up()


def until(page, condition):
    deadline = time.monotonic() + LONG / 1000
    while not condition():
        assert time.monotonic() < deadline, "the page did not change"
        page.wait_for_timeout(100)
