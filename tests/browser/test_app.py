import contextlib
import re

import browsing
import psutil
import pytest

pytestmark = pytest.mark.xdist_group("browser")
START = "voila/render/00_start_here.ipynb"


def kernels():
    """The kernels of the servers that this test process has started."""
    found = []
    for child in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            found += [child] if "ipykernel_launcher" in child.cmdline() else []
    return found


@pytest.fixture(scope="module")
def app(browser, tmp_path_factory):
    with browsing.served(tmp_path_factory.mktemp("app"), "app") as url:
        yield url


@pytest.mark.parametrize("politely", [True, False])
def test_a_closed_tab_ends_its_kernel(browser, app, politely):
    """A page that is closed politely asks for that; one that crashes only drops its connection."""
    before = kernels()
    with browsing.offline_page(browser, app) as page:
        page.goto(f"{app}/{START}")
        page.locator(".sset-panel path.line").first.wait_for(state="attached")
        (kernel,) = [kernel for kernel in kernels() if kernel not in before]
        assert not [c for c in kernel.net_connections("tcp") if c.status == "ESTABLISHED"]
        assert not page.blocked
        page.close(run_before_unload=politely)
        kernel.wait(60)


def test_lab_starts_for_any_user_and_prints_its_address(tmp_path):
    with browsing.served(tmp_path, "lab", "work") as url:
        port = url.rpartition(":")[2]
        assert re.search(
            rf"http://\S+:{port}/lab\?token=\w+", (tmp_path / "server.log").read_text("utf-8")
        )
