import contextlib
import re

import browsing
import nbformat
import psutil
import pytest
from playwright.sync_api import expect

from sset_widgets.lessons import NOTEBOOKS
from sset_widgets.reports.suite import open_notebook

pytestmark = pytest.mark.xdist_group("browser")
START = "voila/render/00_start_here.ipynb"
TOO_WIDE = """() => [...document.querySelectorAll("html, body, #rendered_cells")]
    .filter(box => box.scrollWidth > box.clientWidth).length"""


def kernels():
    """The kernels of the servers that this test process has started."""
    found = set()
    for child in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            found |= {child} if "ipykernel_launcher" in child.cmdline() else set()
    return found


def drawn(page):
    page.locator(".sset-panel path.line").first.wait_for(state="attached")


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
        assert kernel.environ()["SSET_WORKERS"] == "1"
        assert not [c for c in kernel.net_connections("tcp") if c.status == "ESTABLISHED"]
        page.close()  # without a word to the server, as in a crash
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


def test_the_app_culls_an_idle_kernel(tmp_path):
    before, options = kernels(), ["--MappingKernelManager.cull_idle_timeout=3"]
    nbformat.write(nbformat.v4.new_notebook(), tmp_path / "empty.ipynb")
    with browsing.served(tmp_path, "app", "empty.ipynb", *options):  # it makes one visit
        (kernel,) = kernels() - before
        kernel.wait(60)


def test_lab_starts_for_any_user_and_prints_its_address(tmp_path):
    with browsing.served(tmp_path, "lab", "work") as url:
        said = (tmp_path / "server.log").read_text("utf-8")
    assert re.search(rf"{url}/lab\?token=\w+", said) and "Extension Manager is 'readonly'" in said
