"""Print the first table of docs/performance.md. Name some rows' functions to run only those."""

import os
import platform
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import sset_widgets as sw
from sset_widgets.parallel.progress import watched
from sset_widgets.quantum.cutoffs import solve_on
from sset_widgets.quantum.terms import Physics

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
WEAK = sw.Model(kappa=0.01)


def best(work, repeats=5):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def compared(name, ours, baseline, theirs):
    row(name, f"{1e3 * ours:.3g} ms", f"{baseline}: {theirs:.3g} s", f"{theirs / ours:.0f}× faster")


def fixed_band(levels, width):
    return solve_on(WEAK, Physics(), np.full(levels, width))


def in_a_child(job):
    """Seconds, ⟨n⟩, and peak MB above the imports and in all, from a process of its own."""
    output = subprocess.check_output([sys.executable, __file__, "--child", job], text=True)
    return map(float, output.split())


def child(job):
    def peak():
        status = Path("/proc/self/status")  # Linux's getrusage would count the parent's peak
        if status.exists():
            return float(status.read_text("ascii").split("VmHWM:")[1].split()[0]) / 1e3
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6

    if job in ("direct", "gmres"):
        import qutip
    before, start = peak(), time.perf_counter()
    with threadpool_limits(1), watched():
        if job in ("direct", "gmres"):
            generator, start = sw.liouvillian(WEAK, 120), time.perf_counter()
            options = (
                {"solver": "gmres", "use_precond": True, "use_rcm": True} if job == "gmres" else {}
            )
            mean = qutip.expect(qutip.num(120), qutip.steadystate(generator, **options).ptrace(1))
        else:
            mean = (
                sw.steady_state(WEAK, 120) if job == "ours" else sw.steady_state(sw.Device().model)
            ).mean
    print(time.perf_counter() - start, np.real(mean), peak() - before, peak())


def steady_state():
    theirs, exact, their_memory, _ = in_a_child("direct")
    ours = best(lambda: sw.steady_state(WEAK, 120), 20)
    _, mean, memory, _ = in_a_child("ours")
    compared(
        f"steady state, κ = 0.01, `levels=120` (⟨n⟩ off by {abs(mean / exact - 1):.0e})",
        ours,
        "`qutip.steadystate`",
        theirs,
    )
    seconds, mean, _, _ = in_a_child("gmres")
    compared(
        "the same",
        ours,
        f"its preconditioned GMRES (⟨n⟩ off by {abs(mean / exact - 1):.0e})",
        seconds,
    )
    compared(
        "the same, with all 120 levels solved at band 12",
        best(lambda: fixed_band(120, 12)),
        "`qutip.steadystate`",
        theirs,
    )
    row(
        "the same, peak memory above the imports",
        f"{memory:.0f} MB",
        f"{their_memory:.0f} MB",
        f"1/{their_memory / memory:.0f}",
    )


def dense_damping(m, amplitude):
    """The paper's way: invert its matrix for βⁿ, |n| ≤ 80."""
    s = 1j * m.omega * np.arange(-80, 81)
    delta = (m.delta + m.g * sw.fixed_points(m)[0].x) * np.eye(161)
    swing, charge = np.eye(161, k=1) + np.eye(161, k=-1), -m.e_j * (2 + 1 / (1 + s)) / (1 + s)
    own = np.diag(s + 0.5 - m.e_j / 2 * charge)
    matrices = [
        own + (d := delta + m.g * a / 2 * swing) @ (d / (s + 0.5)[:, None]) for a in amplitude
    ]
    start = time.perf_counter()
    beta = np.array([np.linalg.solve(matrix, -m.e_j / 2 * (s == 0))[81] for matrix in matrices])
    return time.perf_counter() - start, 2 * m.omega * (charge[81] * beta).imag / amplitude


def damping():
    model, amplitude = sw.Model(), np.linspace(0.09, 45, 500)
    with threadpool_limits(1):
        theirs, gamma = dense_damping(model, amplitude)
    np.testing.assert_allclose(sw.effective_damping(model, amplitude), gamma, atol=1e-12)
    compared(
        "500-point damping curve",
        best(lambda: sw.effective_damping(model, amplitude), 200),
        "dense solves alone, 80 harmonics",
        theirs,
    )


def figure_6():
    seconds, _, _, memory = in_a_child("device")
    row("figure 6 device, exact", f"{seconds:.1f} s, {memory:.0f} MB in all", "", "")


def scaling():
    def ten_small():  # as long as one large run, so that a busy machine treats both alike
        for _ in range(10):
            fixed_band(120, 12)

    pairs = [(best(ten_small, 1) / 10, best(lambda: fixed_band(1200, 12), 1)) for _ in range(8)]
    small, large = np.min(pairs, axis=0)
    row(
        "1200 levels at band 12",
        f"{1e3 * large:.0f} ms",
        f"120 levels: {1e3 * small:.0f} ms",
        f"{large / small:.1f}× the time",
    )


def memory():
    """What a kernel and its workers hold, counting shared pages once (Linux's PSS)."""
    import psutil
    from jupyter_client.manager import run_kernel

    for panel, cap in (("EffectiveDamping", ""), ("KappaSweep", "1"), ("KappaSweep", "2")):
        with run_kernel(kernel_name="python3", env=os.environ | {"SSET_WORKERS": cap}) as kernel:
            code = f"import os, sset_widgets as sw; p = sw.panels.{panel}(); p.figure.export('png')"
            reply = kernel.execute_interactive(
                code, user_expressions={"pid": "os.getpid()"}, output_hook=id
            )
            process = psutil.Process(
                int(reply["content"]["user_expressions"]["pid"]["data"]["text/plain"])
            )
            own, *workers = (p.memory_full_info().pss / 1e6 for p in [process, *process.children()])
        name = f"memory of a kernel with `{panel}` and {len(workers)} workers"
        row(name, f"{own + sum(workers):.0f} MB", f"the kernel alone: {own:.0f} MB", "")


BARE = """import bqplot.pyplot as plt, ipywidgets as w, numpy as np
x = np.linspace(0, 10, 500)
figure, line, slider = plt.figure(), plt.plot(x, np.sin(x)), w.FloatSlider(1, step=0.1)
slider.observe(lambda change: setattr(line, "y", np.sin(change.new * x)), "value")
w.VBox([slider, figure], _dom_classes=["sset-panel"])"""

# From a key press on the first slider to the frame after the last change of a curve.
STEP = """async panel => {
    let last = 0;
    const seen = new MutationObserver(() => requestAnimationFrame(() => last = performance.now()));
    seen.observe(panel, {subtree: true, attributeFilter: ["d"]});
    const start = performance.now(), key = {key: "ArrowRight", bubbles: true};
    panel.querySelector(".noUi-handle").dispatchEvent(new KeyboardEvent("keydown", key));
    while (!last || performance.now() - last < 250) await new Promise(r => setTimeout(r, 30));
    seen.disconnect();
    return last - start;
}"""


def redraw():
    import browsing
    import nbformat

    def medians(name):
        """The bare line is added to the notebook, and the two sliders are moved in turn."""
        path = Path(folder, "work", f"{name}.ipynb")
        node = nbformat.read(path, 4)
        node.cells.append(nbformat.v4.new_code_cell(BARE))
        nbformat.write(node, path)
        with browsing.offline_page(browser, url) as page:
            browsing.run_notebook(page, url, name)
            panels, times = [page.locator(".sset-panel").nth(i) for i in (0, 1)], []
            for panel in panels * 21:
                panel.locator("path.line").first.wait_for(state="attached")
                panel.scroll_into_view_if_needed()
                page.wait_for_timeout(200)
                times.append(panel.evaluate(STEP))
            browsing.shut_down_kernels(page)
        return np.median(times[::2]), np.median(times[1::2])

    with (
        tempfile.TemporaryDirectory() as folder,
        browsing.served_lab(Path(folder)) as url,
        browsing.chromium() as browser,
    ):
        for name in ("01_charge_oscillations", "02_effective_damping", "04_feasibility"):
            ours, bare = medians(name)
            row(
                f"slider to redrawn plot, notebook {name[:2]}",
                f"{ours:.0f} ms",
                f"a bare bqplot line: {bare:.0f} ms",
                f"{ours / bare:.1f}× the time",
            )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--child"]:
        child(sys.argv[2])
        sys.exit()
    print(f"Python {platform.python_version()}, NumPy {np.__version__}, {platform.machine()}\n")
    row("work", "here", "baseline", "ratio")
    row(*["---"] * 4)
    for measure in (steady_state, damping, figure_6, scaling, memory, redraw):
        if measure.__name__ in sys.argv[1:] or not sys.argv[1:]:
            with watched():
                measure()
