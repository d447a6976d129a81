import base64
import io

import browsing
import nbformat
import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from reference import COARSE, ROOT

from sset_widgets.cli import main
from sset_widgets.lessons import NOTEBOOKS

pytestmark = pytest.mark.xdist_group("browser")
RUN_WHOLE_BY_PAPERMILL = ("05_detuning_sweep", "07_dynamics")
expect.set_options(timeout=browsing.LONG)


def write_quick(name, folder, **changes):
    """A copy of a notebook with coarse scans."""
    node = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4)
    (cell,) = [cell for cell in node.cells if "parameters" in cell.metadata.get("tags", [])]
    for lesson in NOTEBOOKS[name]:
        values = COARSE.get(lesson.__name__, {}) | changes
        cell.source += "".join(f"\n{name} = {value}" for name, value in values.items())
    nbformat.write(node, folder / f"{name}.ipynb")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("lab")


@pytest.fixture(scope="module")
def lab(browser, folder, quick_kernels):
    (folder / "work").mkdir()
    for name in RUN_WHOLE_BY_PAPERMILL:
        write_quick(name, folder / "work")
    with browsing.served_lab(folder) as url:
        yield url


@pytest.fixture(scope="module")
def app(browser, tmp_path_factory, quick_kernels):
    """A page, and the address of the app."""
    folder = tmp_path_factory.mktemp("app")
    for name in NOTEBOOKS:
        write_quick(name, folder)
    with (
        browsing.served(folder, "app", *(f"{name}.ipynb" for name in NOTEBOOKS)) as url,
        browsing.offline_page(browser, url) as page,
    ):
        yield page, url


@pytest.fixture(scope="module")
def window(browser, lab):
    with browsing.offline_page(browser, lab) as page:
        yield page


@pytest.fixture
def page(window):
    window.errors.clear()
    yield window
    # This one comes from the debugger of JupyterLab 4.6, which no test uses.
    errors = [error for error in window.errors if error != "No active debugger session"]
    browsing.close_notebook(window)
    assert window.blocked == []
    assert errors == []


def slide_and_see(page, panel):
    """Drag the first slider, and see its box and the curves follow."""
    row = panel.locator(".sset-control:has(.noUi-handle)").first
    value = row.locator("input").input_value()
    before = browsing.curves(panel)
    browsing.drag(page, row, -12)
    browsing.until(page, lambda: row.locator("input").input_value() != value)
    browsing.until(page, lambda: browsing.curves(panel) != before)
    expect(panel.locator(".sset-error")).to_have_count(0)


def panels(page, name):
    return [page.locator(".sset-panel").nth(i) for i in range(len(NOTEBOOKS[name]))]


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_in_jupyterlab_each_panel_fits_draws_and_follows_a_slider(page, lab, name):
    browsing.run_notebook(page, lab, name)
    for panel in panels(page, name):
        browsing.see_every_chart(page, panel)
        assert panel.bounding_box()["height"] <= 640
        for part in ("controls", "plots", "answer"):
            hidden = panel.locator(f".sset-{part}").evaluate("e => e.scrollHeight - e.clientHeight")
            assert hidden <= 1, part
        # The sliders have been drawn, and have not rounded the paper's values away.
        if name in RUN_WHOLE_BY_PAPERMILL:
            expect(panel.locator(".sset-detuning input")).to_have_value("-0.1")
            expect(panel.locator(".sset-omega input")).to_have_value("1")
        else:
            assert panel.locator("select").first.evaluate("select => select.selectedIndex") == 1
        slide_and_see(page, panel)
    expect(page.locator(".jp-RenderedText[data-mime-type*=stderr]")).to_have_count(0)
    expect(page.locator(".sset-snapshot:visible")).to_have_count(0)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_in_the_app_every_chart_is_drawn(app, name):
    page, url = app
    page.errors.clear()
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto(f"{url}/voila/render/{name}.ipynb")
    for panel in panels(page, name):
        browsing.see_every_chart(page, panel)
    page.set_viewport_size({"width": 390, "height": 800})
    browsing.until(page, lambda: page.evaluate("document.documentElement.scrollWidth") <= 390)
    browsing.see_marks(page, panel)
    assert "import sset_widgets" not in page.inner_text("body")
    assert not page.blocked and not page.errors
    page.goto("about:blank")  # which ends its kernel


def test_a_preheated_kernel_serves_a_live_panel(browser, tmp_path, quick_kernels):
    with (
        browsing.served(tmp_path, "app", "damping", "--preheat_kernel=True") as url,
        browsing.offline_page(browser, url) as page,
    ):
        page.goto(url)
        panel = page.locator(".sset-panel")
        browsing.see_marks(page, panel)
        slide_and_see(page, panel)


def test_the_pointer_a_zoom_a_click_a_pin_an_error_and_a_download(page, lab):
    browsing.run_notebook(page, lab, "02_effective_damping")
    panel = page.locator(".sset-panel")
    browsing.see_every_chart(page, panel)
    plot = panel.locator(".sset-plot").first
    area = plot.locator(".plotarea_background").bounding_box()
    whole = browsing.curves(plot)

    def go(across, down):
        page.mouse.move(area["x"] + across * area["width"], area["y"] + down * area["height"])

    go(0.5, 0.5)  # the middle of an axis that ends at 45
    expect(panel.locator(".sset-reading")).to_contain_text("x = 22.")
    page.mouse.down()
    go(0, 0.9)
    page.mouse.up()
    browsing.until(page, lambda: browsing.curves(plot) != whole)
    go(0.5, 0.5)
    expect(panel.locator(".sset-reading")).to_contain_text("x = 11.")
    for _ in range(2):  # the first click only zooms out
        expect(panel.locator(".sset-title").last).to_contain_text("A = 2.4")
        page.mouse.down()
        page.mouse.up()
        browsing.until(page, lambda: browsing.curves(plot) == whole)
    expect(panel.locator(".sset-title").last).to_contain_text("A = 22.")
    expect(plot.locator(".sset-y sub").first).to_have_text("SSET")

    lines = plot.locator("path.line").count()
    panel.get_by_role("button", name="Pin").click()
    browsing.until(page, lambda: plot.locator("path.line").count() == 2 * lines)
    for kind, words in [("CSV", b"gain, Fourier"), ("SVG", b"pinned")]:
        panel.get_by_role("button", name=kind).click()
        with page.expect_download() as download:
            panel.get_by_role("link", name=kind.lower()).click()
        assert words in download.value.path().read_bytes()
    panel.locator(".sset-kappa input").fill("-1")
    page.keyboard.press("Enter")
    expect(panel.locator(".sset-error")).to_contain_text("kappa must be")


def test_in_the_app_a_folded_slider_opens_and_makes_room_for_a_typed_value(app):
    page, url = app
    page.errors.clear()
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto(f"{url}/voila/render/01_charge_oscillations.ipynb")
    panel = page.locator(".sset-panel")
    browsing.see_marks(page, panel)
    panel.get_by_text("More parameters").click()
    # A linear slider that ends at 10, and a logarithmic one that ends at 5.
    for name, typed, place in [("n_thermal", "20", 20), ("resistance", "100", 2)]:
        row = panel.locator(f".sset-{name}")
        before = browsing.curves(panel)
        row.locator("input").fill(typed)
        page.keyboard.press("Enter")
        handle = row.locator(".noUi-handle")
        expect(handle).to_have_attribute("aria-valuenow", f"{place:.1f}")
    browsing.until(page, lambda: browsing.curves(panel) != before)
    expect(panel.locator(".sset-n_thermal input")).to_have_value("20")
    expect(panel.locator(".sset-resistance input")).to_have_value("100")
    assert not page.blocked and not page.errors
    page.goto("about:blank")


def test_a_notebook_reopened_without_its_kernel_shows_the_last_picture(page, lab, folder):
    name = "03_kappa_sweep"
    write_quick(name, folder / "work", sqrt_kappa_max=0.3, columns=5)
    browsing.run_notebook(page, lab, name)
    page.locator(".sset-kappa input").fill("0.01")
    page.locator(".sset-gamma_ext input").fill("0.005")
    page.keyboard.press("Enter")
    expect(page.locator(".sset-snapshot")).to_contain_text("has 1 stable branch")
    page.evaluate("window.jupyterapp.commands.execute('docmanager:save')")
    browsing.shut_down_kernels(page)
    page.goto(f"{lab}/lab/workspaces/again/tree/{name}.ipynb")
    expect(page.locator(".sset-snapshot img")).to_be_visible()
    page.wait_for_function("document.body.textContent.includes('model not found')")
    assert "model not found" not in page.inner_text("body")
    page.errors.clear()  # JupyterLab logs that the widget is dead
    cells = nbformat.read(folder / "work" / f"{name}.ipynb", 4).cells
    (png,) = [o.data["image/png"] for c in cells for o in c.get("outputs", [])[1:]]
    red, _, blue, _ = np.asarray(Image.open(io.BytesIO(base64.b64decode(png))), int).T
    assert np.mean(red - blue > 30) > 0.15  # the map of P(n) is there
    (folder / "work" / f"{name}.ipynb").unlink()
    assert main(["lab", str(folder / "work"), "--copy-only"]) == 0


def test_a_report_needs_no_network(browser, tmp_path, quick_kernels):
    report = tmp_path / "report.html"
    assert main(["report", "feasibility", "-o", str(report)]) == 0
    with browsing.offline_page(browser, report.as_uri()) as page:
        page.goto(report.as_uri())
        for kind in ("figure", "math"):
            widths = page.locator(f"img.{kind}").evaluate_all("all => all.map(i => i.naturalWidth)")
            assert widths and min(widths) > 0
        assert not page.blocked and not page.errors


def upload_and_fit(page):
    """Refuse a large file, then read one that needs a gain, and fit it."""
    panel = page.locator(".sset-panel")
    answer = panel.locator(".sset-answer")
    browsing.see_marks(page, panel)

    def upload(name, content):
        with page.expect_file_chooser() as chooser:
            panel.get_by_role("button", name="Upload…").click()
        chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": content})

    upload("large.csv", bytes(11_000_000))  # more than JupyterLab's connection would bear
    expect(answer).to_contain_text("may have 8 MB")

    example = ROOT / "examples" / "sweep.dat"
    rows = np.loadtxt(example, skiprows=5, usecols=(0, 1), encoding="utf-8")
    text = "<u>P1 (mV),DMM (V)\n" + "".join(f"{gate},{pico / 1000}\n" for gate, pico in rows)
    before = browsing.curves(panel)
    upload("<u>run.csv", text.encode())
    expect(answer).to_contain_text("add the amplifier's gain")
    expect(panel.locator(".sset-upload")).to_contain_text("<u>run.csv")
    expect(panel.locator(".sset-gate_column option:checked")).to_have_text("1: <u>P1 (mV)")
    expect(panel.locator("u")).to_have_count(0)

    panel.locator(".sset-current_column input").fill("1 nA/V")
    page.keyboard.press("Enter")
    expect(answer).to_contain_text("not yet fitted")
    panel.locator(".sset-tick-quality_factor input").uncheck()
    expect(answer).to_contain_text("R and the resonance")
    panel.get_by_role("button", name="Fit", exact=True).click()
    expect(answer).to_contain_text("2 devices fit")
    expect(panel.locator(".sset-legend").first).to_contain_text("solution 2")
    browsing.until(page, lambda: browsing.curves(panel) != before)


def test_a_file_is_uploaded_and_fitted_in_jupyterlab(page, lab, folder):
    write_quick("11_fit", folder / "work")
    browsing.run_notebook(page, lab, "11_fit")
    upload_and_fit(page)


def test_a_file_is_uploaded_and_fitted_in_the_app(app):
    page, url = app
    page.errors.clear()
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto(f"{url}/voila/render/11_fit.ipynb")
    upload_and_fit(page)
    assert not page.blocked and not page.errors
    page.goto("about:blank")
