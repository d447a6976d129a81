"""Print the first table of docs/performance.md. Name some rows' functions to run only those."""

import importlib
import json
import os
import platform
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import sset_widgets as sw
from sset_widgets.parallel.progress import watched
from sset_widgets.quantum.cutoffs import solve_on
from sset_widgets.quantum.terms import Physics

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
WEAK = sw.Model(kappa=0.01)
LEVELS = 120
HARMONICS = 80  # on each side of 0, in the paper's matrix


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


@dataclass(frozen=True, kw_only=True)
class Solve:
    """One steady state, from a process of its own. Memory is the peak, in MB."""

    seconds: float
    mean: float
    memory_above_imports: float
    memory: float


def in_a_child(job):
    output = subprocess.check_output([sys.executable, __file__, "--child", job], text=True)
    return Solve(**json.loads(output))


def peak_memory():
    status = Path("/proc/self/status")  # Linux's getrusage would count the parent's peak
    if status.exists():
        kilobytes = status.read_text("ascii").split("VmHWM:")[1].split()[0]
        return float(kilobytes) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def by_qutip(options):
    """The seconds and ⟨n⟩ of QuTiP's solver, without the time to build the Liouvillian."""
    import qutip

    generator = sw.liouvillian(WEAK, LEVELS)
    start = time.perf_counter()
    resonator = qutip.steadystate(generator, **options).ptrace(1)
    mean = qutip.expect(qutip.num(LEVELS), resonator)
    return time.perf_counter() - start, float(np.real(mean))


def by_us(model, levels):
    start = time.perf_counter()
    mean = sw.steady_state(model, levels).mean
    return time.perf_counter() - start, mean


JOBS = {
    "qutip": partial(by_qutip, {}),
    "qutip, gmres": partial(by_qutip, {"solver": "gmres", "use_precond": True, "use_rcm": True}),
    "ours": partial(by_us, WEAK, LEVELS),
    "figure 6": partial(by_us, sw.Device().model, None),
}


def child(job):
    if job.startswith("qutip"):
        importlib.import_module("qutip")  # so that its own memory counts among the imports
    imports = peak_memory()
    with threadpool_limits(1), watched():
        seconds, mean = JOBS[job]()
    memory = peak_memory()
    solve = Solve(seconds=seconds, mean=mean, memory_above_imports=memory - imports, memory=memory)
    print(json.dumps(asdict(solve)))


def steady_state():
    direct = in_a_child("qutip")
    iterative = in_a_child("qutip, gmres")
    ours = in_a_child("ours")
    seconds = best(lambda: sw.steady_state(WEAK, LEVELS), 20)
    forced = best(lambda: fixed_band(LEVELS, 12))

    def error(solve):
        return f"⟨n⟩ off by {abs(solve.mean / direct.mean - 1):.0e}"

    name = f"steady state, κ = 0.01, `levels={LEVELS}` ({error(ours)})"
    compared(name, seconds, "`qutip.steadystate`", direct.seconds)
    compared(
        "the same", seconds, f"its preconditioned GMRES ({error(iterative)})", iterative.seconds
    )
    name = f"the same, with all {LEVELS} levels solved at band 12"
    compared(name, forced, "`qutip.steadystate`", direct.seconds)
    row(
        "the same, peak memory above the imports",
        f"{ours.memory_above_imports:.0f} MB",
        f"{direct.memory_above_imports:.0f} MB",
        f"1/{direct.memory_above_imports / ours.memory_above_imports:.0f}",
    )


def dense_damping(model, amplitudes):
    """The paper's way, from its matrix for βⁿ: the seconds of the solves alone, and γ_SSET."""
    orders = np.arange(-HARMONICS, HARMONICS + 1)
    size = len(orders)
    s = 1j * model.omega * orders
    charge_per_beta = -model.e_j * (2 + 1 / (1 + s)) / (1 + s)
    diagonal = np.diag(s + 0.5 - model.e_j / 2 * charge_per_beta)
    source = -model.e_j / 2 * (orders == 0)

    at_rest = (model.delta + model.g * sw.fixed_points(model)[0].x) * np.eye(size)
    cosine = (np.eye(size, k=1) + np.eye(size, k=-1)) / 2
    matrices = []
    for amplitude in amplitudes:
        detuning = at_rest + model.g * amplitude * cosine
        matrices.append(diagonal + detuning @ (detuning / (s + 0.5)[:, None]))

    first = HARMONICS + 1  # the place of n = 1
    start = time.perf_counter()
    beta = np.array([np.linalg.solve(matrix, source)[first] for matrix in matrices])
    seconds = time.perf_counter() - start
    return seconds, 2 * model.omega * (charge_per_beta[first] * beta).imag / amplitudes


def damping():
    model = sw.Model()
    amplitudes = np.linspace(0.09, 45, 500)
    with threadpool_limits(1):
        theirs, gamma = dense_damping(model, amplitudes)
    np.testing.assert_allclose(sw.effective_damping(model, amplitudes), gamma, atol=1e-12)
    ours = best(lambda: sw.effective_damping(model, amplitudes), 200)
    compared("500-point damping curve", ours, f"dense solves alone, {HARMONICS} harmonics", theirs)


def figure_6():
    solve = in_a_child("figure 6")
    row("figure 6 device, exact", f"{solve.seconds:.1f} s, {solve.memory:.0f} MB in all", "", "")


def scaling():
    def ten_small():  # as long as one large run, so that a busy machine treats both alike
        for _ in range(10):
            fixed_band(LEVELS, 12)

    def one_large():
        fixed_band(10 * LEVELS, 12)

    pairs = [(best(ten_small, 1) / 10, best(one_large, 1)) for _ in range(8)]
    small, large = np.min(pairs, axis=0)
    row(
        f"{10 * LEVELS} levels at band 12",
        f"{1e3 * large:.0f} ms",
        f"{LEVELS} levels: {1e3 * small:.0f} ms",
        f"{large / small:.1f}× the time",
    )


def memory_with(panel, workers):
    """The MB of a fresh kernel that has drawn `panel`, and then those of its workers."""
    import psutil
    from jupyter_client.manager import run_kernel

    code = f"import os, sset_widgets as sw; p = sw.panels.{panel}(); p.figure.export('png')"
    with run_kernel(kernel_name="python3", env=os.environ | {"SSET_WORKERS": workers}) as kernel:
        reply = kernel.execute_interactive(
            code, user_expressions={"pid": "os.getpid()"}, output_hook=lambda message: None
        )
        pid = reply["content"]["user_expressions"]["pid"]["data"]["text/plain"]
        process = psutil.Process(int(pid))
        return [each.memory_full_info().pss / 1e6 for each in [process, *process.children()]]


def memory():
    """What a kernel and its workers hold, counting shared pages once (Linux's PSS)."""
    for panel, most_workers in (("EffectiveDamping", ""), ("KappaSweep", "1"), ("KappaSweep", "2")):
        own, *workers = memory_with(panel, most_workers)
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
            panels = [page.locator(".sset-panel").nth(i) for i in (0, 1)]
            times = []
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
