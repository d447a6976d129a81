import contextlib
import re
import socket
import threading
from urllib.parse import urlsplit

import browsing
import nbformat
import psutil
import pytest
from playwright.sync_api import expect

from sset_widgets.lessons import NOTEBOOKS
from sset_widgets.reports.suite import open_notebook

pytestmark = pytest.mark.xdist_group("browser")
START = "voila/render/00_start_here.ipynb"
DAMPING = "voila/render/02_effective_damping.ipynb"
OUTAGE = 7000  # ms, which is longer than a closed tab's kernel lasts
UPLOAD = """import ipywidgets
upload = ipywidgets.FileUpload()
size = ipywidgets.Label()
upload.observe(lambda got: setattr(size, "value", f"{len(got.new[0].content)} bytes"), "value")
ipywidgets.VBox([upload, size])"""
LOST_WIDGET = """import ipywidgets
label = ipywidgets.Label()
display(label)
label.close()"""
KERNEL_IS_READY = """window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status
    == 'idle'"""
TOO_WIDE = """() => [...document.querySelectorAll("html, body, #rendered_cells")]
    .filter(box => box.scrollWidth > box.clientWidth).length"""


def kernels():
    """The kernels of the servers that this test process has started, by their socket files."""
    found = set()
    for child in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            if any("/sset-" in line.laddr for line in child.net_connections("unix")):
                found.add(child)
    return found


def drawn(page):
    page.locator(".sset-panel path.line").first.wait_for(state="attached")


def move_a_slider(page):
    panel = page.locator(".sset-panel")
    before = browsing.curves(panel)
    browsing.drag(page, panel.locator(".sset-control").first, -30)
    browsing.until(page, lambda: browsing.curves(panel) != before)


def see_notice(page, words):
    expect(page.locator(".sset-notice")).to_contain_text(words, timeout=browsing.LONG)


class Wifi:
    """A relay to the test's own server, which can lose what it carries, and be cut."""

    def __init__(self, url):
        self.loses_all = False
        self._server = ("127.0.0.1", urlsplit(url).port)
        self._door = socket.create_server(("127.0.0.1", 0))
        self._lines = []
        self.url = f"http://127.0.0.1:{self._door.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near, _ = self._door.accept()
                if self.loses_all:
                    near.close()
                    continue
                far = socket.create_connection(self._server)
                self._lines += [near, far]
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, target):
        with contextlib.suppress(OSError):
            for data in iter(lambda: source.recv(2**16), b""):
                if not self.loses_all:
                    target.sendall(data)
            target.shutdown(socket.SHUT_WR)

    def cut(self):
        while self._lines:
            with self._lines.pop() as line, contextlib.suppress(OSError):
                line.shutdown(socket.SHUT_RDWR)

    def close(self):
        self.cut()
        self._door.close()


@pytest.fixture(scope="module")
def app(browser, tmp_path_factory):
    with browsing.served(tmp_path_factory.mktemp("app"), "app", "--workers", "1") as url:
        yield url


def test_from_the_first_page_to_a_panel_and_away(browser, app):
    before, errors = kernels(), []
    with browsing.offline_page(browser, app) as page:
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("pageerror", errors.append)
        page.set_viewport_size({"width": 390, "height": 844})
        page.goto(app)
        for name, entry in zip(NOTEBOOKS, page.get_by_role("link").all(), strict=True):
            title, question = open_notebook(name).node.cells[0].source.split("\n\n")[:2]
            expect(entry).to_contain_text(title.lstrip("# "))
            expect(entry).to_contain_text(question.split("$")[0])
        assert not page.evaluate(TOO_WIDE)

        page.get_by_role("link").first.click()
        drawn(page)
        assert not page.evaluate(TOO_WIDE)
        page.set_viewport_size({"width": 1366, "height": 768})
        assert page.locator(".sset-panel").bounding_box()["y"] <= 768 - 640
        expect(page.get_by_role("link", name="All lessons")).to_be_visible()
        assert not page.blocked and not errors

        (kernel,) = kernels() - before
        expect(page.locator(".sset-notice")).to_be_hidden()
        assert not [c for c in kernel.net_connections("tcp") if c.status == "ESTABLISHED"]
        page.close()
        kernel.wait(60)


def test_a_tab_that_is_closed_while_it_loads_ends_its_kernel(browser, app):
    before = kernels()
    with browser.new_context() as context:
        page = context.new_page()
        page.goto(f"{app}/{START}", wait_until="commit")
        page.locator("#jupyter-config-data").wait_for(state="attached", timeout=browsing.LONG)
        (kernel,) = kernels() - before
        page.close(run_before_unload=True)
        kernel.wait(60)


def test_a_page_that_was_cut_off_is_live_again(browser, app):
    with contextlib.closing(Wifi(app)) as wifi, browsing.offline_page(browser, wifi.url) as page:
        page.goto(f"{wifi.url}/{DAMPING}")
        drawn(page)
        wifi.loses_all = True
        browsing.drag(page, page.locator(".sset-control").first, 30)  # this is never answered
        page.wait_for_timeout(500)
        wifi.cut()
        see_notice(page, "connection to the server is lost")
        page.wait_for_timeout(OUTAGE)
        wifi.loses_all = False
        expect(page.locator(".sset-notice")).to_be_hidden(timeout=browsing.LONG)
        move_a_slider(page)


def test_a_page_says_that_it_waits_and_that_its_kernel_died(browser, app):
    before = kernels()
    with browsing.offline_page(browser, app) as page:
        page.goto(f"{app}/{DAMPING}", wait_until="commit")
        see_notice(page, "Please wait")
        drawn(page)
        (kernel,) = kernels() - before
        kernel.kill()
        see_notice(page, "has stopped")
        with page.expect_navigation():
            page.get_by_role("button", name="Reload").click()
        drawn(page)
        move_a_slider(page)


def test_a_scan_that_ends_after_the_page_has_loaded_is_drawn(browser, app):
    with browsing.offline_page(browser, app) as page:
        page.goto(f"{app}/voila/render/03_kappa_sweep.ipynb")
        drawn(page)
        browsing.see_every_chart(page, page.locator(".sset-panel"))
        assert not page.blocked
        assert not page.errors


def test_an_upload_arrives_and_a_failed_kernel_or_a_lost_widget_is_said(browser, tmp_path):
    sources = {"upload": UPLOAD, "fails": "import os; os._exit(1)", "lost": LOST_WIDGET}
    for name, source in sources.items():
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
        nbformat.write(notebook, tmp_path / f"{name}.ipynb")
    (tmp_path / "sweep.dat").write_bytes(bytes(12_000_000))
    with (
        browsing.served(tmp_path, "app", *(f"{name}.ipynb" for name in sources)) as url,
        browsing.offline_page(browser, url) as page,
    ):
        page.goto(f"{url}/voila/render/upload.ipynb")
        with page.expect_file_chooser() as chooser:
            page.get_by_role("button", name="Upload").click()
        chooser.value.set_files(tmp_path / "sweep.dat")
        expect(page.get_by_text("12000000 bytes")).to_be_visible(timeout=browsing.LONG)

        page.goto(f"{url}/voila/render/fails.ipynb")
        see_notice(page, "failed as it started")
        expect(page.get_by_role("button", name="Reload")).to_be_visible()

        page.goto(f"{url}/voila/render/lost.ipynb")
        see_notice(page, "did not load completely")


def test_lab_and_its_kernels_start_beside_files_named_as_pythons_own(browser, tmp_path):
    work = tmp_path / "work"
    work.mkdir()
    for name in ("signal", "random", "operator", "pathlib", "json"):
        (work / f"{name}.py").write_text("raise SystemExit('a learner wrote this')", "utf-8")
    (work / "mine.py").write_text("answer = 6 * 7", "utf-8")
    cell = nbformat.v4.new_code_cell("import mine; print('it is', mine.answer)")
    python = {"name": "python3", "display_name": "Python 3"}
    notebook = nbformat.v4.new_notebook(cells=[cell], metadata={"kernelspec": python})
    nbformat.write(notebook, work / "own.ipynb")
    with (
        browsing.served(tmp_path, "lab", "work", "--expose-app-in-browser") as url,
        browsing.offline_page(browser, url) as page,
    ):
        said = (tmp_path / "server.log").read_text("utf-8")
        assert "Extension Manager is 'readonly'" in said
        token = re.search(rf"{url}/lab\?token=(\w+)", said)[1]
        page.goto(f"{url}/lab/tree/own.ipynb?token={token}")
        page.wait_for_function(KERNEL_IS_READY, polling=100)
        page.evaluate("window.jupyterapp.commands.execute('notebook:run-all-cells')")
        expect(page.get_by_text("it is 42")).to_be_visible(timeout=browsing.LONG)
