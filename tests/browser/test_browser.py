import browsing
import pytest
from playwright.sync_api import expect

from sset_widgets.cli import main
from sset_widgets.lessons import NOTEBOOKS

pytestmark = pytest.mark.xdist_group("browser")


@pytest.fixture(scope="module")
def lab(browser, tmp_path_factory):
    with browsing.served_lab(tmp_path_factory.mktemp("lab")) as url:
        yield url


@pytest.fixture
def page(browser, lab):
    with browsing.offline_page(browser, lab) as page:
        yield page
        browsing.shut_down_kernels(page)
        assert not page.blocked


def slide_and_see(page, panel, name):
    box = panel.locator(f".sset-{name} input")
    value, before = box.input_value(), browsing.curves(panel)
    browsing.drag(page, panel, name, -12)
    browsing.until(page, lambda: box.input_value() != value and browsing.curves(panel) != before)
    expect(panel.locator(".sset-error")).to_have_count(0)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_slider_moves_the_plot(page, lab, name):
    browsing.run_notebook(page, lab, name)
    for i in range(len(NOTEBOOKS[name])):
        panel = page.locator(".sset-panel").nth(i)
        panel.locator("path.line").first.wait_for(state="attached")
        # The sliders have been drawn, and have not rounded the paper's values away.
        assert panel.locator("select").first.evaluate("select => select.selectedIndex") == 1
        sliders = {"03_kappa_sweep": "gamma_ext", "04_feasibility": "quality_factor"}
        slide_and_see(page, panel, "omega" if i else sliders.get(name, "kappa"))
    expect(page.locator(".jp-RenderedText[data-mime-type*=stderr]")).to_have_count(0)


def test_a_click_an_error_and_a_download(page, lab):
    browsing.run_notebook(page, lab, "02_effective_damping")
    panel = page.locator(".sset-panel")
    panel.locator(".bqplot image").click()  # the middle of an axis that ends at 45
    expect(panel.locator(".sset-title").last).to_contain_text("A = 22.", timeout=browsing.LONG)
    panel.get_by_role("button", name="CSV").click()
    with page.expect_download() as download:
        panel.get_by_role("link").click()
    assert b"gain, Fourier" in download.value.path().read_bytes()
    panel.locator(".sset-kappa input").fill("-1")
    page.keyboard.press("Enter")
    expect(panel.locator(".sset-error")).to_contain_text("kappa must be", timeout=browsing.LONG)


def test_the_app_serves_a_panel_without_code(browser, tmp_path):
    with (
        browsing.served(tmp_path, "app", "damping", "noise") as url,
        browsing.offline_page(browser, url) as page,
    ):
        page.goto(url)
        page.get_by_text("08_noise").wait_for()
        page.goto(f"{url}/voila/render/02_effective_damping.ipynb")
        panel = page.locator(".sset-panel")
        panel.locator("path.line").first.wait_for(state="attached")
        slide_and_see(page, panel, "kappa")
        assert "import sset_widgets" not in page.inner_text("body") and not page.blocked


def test_a_report_needs_no_network(browser, tmp_path):
    report = tmp_path / "report.html"
    assert main(["report", "feasibility", "-o", str(report)]) == 0
    with browsing.offline_page(browser, report.as_uri()) as page:
        page.goto(report.as_uri())
        for kind in ("figure", "math"):
            widths = page.locator(f"img.{kind}").evaluate_all("all => all.map(i => i.naturalWidth)")
            assert widths and min(widths) > 0
        assert not page.blocked
