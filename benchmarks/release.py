"""Time this tree beside an earlier release: `python benchmarks/release.py [COMMIT] [ROW ...]`.

Both trees run the same public calls, in turn, each in a process of its own. A shared machine slows
down for seconds at a time, so each of three rounds gives its own ratio. A row shows the medians of
the times and of the ratios, and the least and greatest ratio. Set ROUNDS for another number.
"""

import compileall
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[1]
RELEASE = "86e3bb3"
ROUNDS = int(os.environ.get("ROUNDS", "3"))


def timed(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def nudged(value, count):
    """Values that differ by more than any cache would overlook, and cost about the same."""
    return (value * (1 + 0.003 * np.arange(1, count + 1))).tolist()


def parts(widget):
    return [widget, *(part for child in getattr(widget, "children", ()) for part in parts(child))]


def step(name, field, sw, whole=True, count=3):
    """From a new value to the finished figure, or only to the first picture."""
    panel = getattr(sw.panels, name)()
    views = [part for part in parts(panel) if "sset-view" in part._dom_classes]

    def move(value):
        panel.update(**{field: value})
        while not whole and any("sset-stale" in view._dom_classes for view in views):
            time.sleep(0.002)
        return whole and panel.figure

    def to_rest(value):
        seconds = timed(partial(move, value))
        _ = panel.figure  # so that neither the next step nor the exit meets this one's work
        return seconds

    _ = panel.figure
    time.sleep(2)  # as a person looks at the panel, and its workers start
    start = getattr(getattr(panel, "device", getattr(panel, "cavity", panel.model)), field)
    return np.median([to_rest(value) for value in nudged(start, count)])


def solver(call, count, sw):
    sw.steady_state(sw.Model())  # some trees load their solvers on first use, which is not timed
    return min(timed(partial(call, sw, loss)) for loss in nudged(1e-3, count))


def weak(sw, loss):
    return sw.Model(kappa=0.01, gamma_ext=loss)


def command(words, sw):
    """The time of a whole `sset` command, in a folder with one device and a table of twelve."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(ROOT / "examples" / "device.yaml", folder)
        qualities = [str(quality) for quality in range(10_000, 34_000, 2_000)]
        Path(folder, "twelve.csv").write_text("\n".join(["quality_factor", *qualities]), "utf-8")
        line = [sys.executable, "-m", sw.__name__, *words.split()]
        return timed(partial(subprocess.run, line, cwd=folder, check=True, capture_output=True))


NU = np.linspace(0, 4, 200)
SWINGS = np.linspace(0.09, 45, 500)
ROOTS = np.linspace(0.02, 0.3, 57)
first = partial(step, whole=False)
ROWS = {
    "`KappaSweep`, finished": partial(step, "KappaSweep", "gamma_ext"),
    "`DetuningSweep`, finished": partial(step, "DetuningSweep", "gamma_ext"),
    "`Noise`, finished": partial(step, "Noise", "gamma_ext", count=2),
    "`PhaseDiagram`, finished": partial(step, "PhaseDiagram", "gamma_ext"),
    "`current_noise` at 200 frequencies": partial(
        solver, lambda sw, loss: sw.current_noise(weak(sw, loss), NU), 2
    ),
    "`current_noise` at one frequency": partial(
        solver, lambda sw, loss: sw.current_noise(weak(sw, loss), 0.5), 10
    ),
    "steady state, 120 levels": partial(
        solver, lambda sw, loss: sw.steady_state(weak(sw, loss), 120), 40
    ),
    "figure 6 device, exact": partial(
        solver, lambda sw, loss: sw.steady_state(sw.Device(quality_factor=29 / loss).model), 1
    ),
    "500-point damping curve": partial(
        solver, lambda sw, loss: sw.effective_damping(sw.Model(gamma_ext=loss), SWINGS), 300
    ),
    "figure 5 by `sweep`": partial(
        solver, lambda sw, loss: sw.sweep(sw.Model(gamma_ext=loss), True, kappa=ROOTS**2), 3
    ),
    "`ChargeOscillations`, first picture": partial(first, "ChargeOscillations", "kappa", count=41),
    "`EffectiveDamping`, first picture": partial(first, "EffectiveDamping", "kappa", count=41),
    "`KappaSweep`, first picture": partial(first, "KappaSweep", "gamma_ext"),
    "`Feasibility`, first picture": partial(first, "Feasibility", "detuning_energy", count=21),
    "`DetuningSweep`, first picture": partial(first, "DetuningSweep", "gamma_ext"),
    "`Noise`, first picture": partial(first, "Noise", "gamma_ext"),
    "`PhaseDiagram`, first picture": partial(first, "PhaseDiagram", "gamma_ext"),
    "`Feasibility`, finished": partial(step, "Feasibility", "quality_factor"),
    "`GateSweep`, finished": partial(step, "GateSweep", "gate_voltage"),
    "`CavityLaser`, finished": partial(step, "CavityLaser", "quality_factor"),
    "one report": partial(command, "report feasibility -f device.yaml"),
    "twelve reports": partial(command, "report feasibility -f twelve.csv"),
    "`report --check`": partial(command, "report feasibility -f device.yaml --check"),
}


def measure(tree, name):
    command = [sys.executable, Path(__file__).resolve(), "--row", name]
    environment = os.environ | {"PYTHONPATH": str(tree), "TQDM_DISABLE": "1"}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    return float(subprocess.check_output(command, cwd=tree, env=environment))


def shown(seconds):
    return f"{seconds:.3g} s" if seconds > 0.3 else f"{1e3 * seconds:.3g} ms"


def main(commit=RELEASE, *words):
    print(f"| work | here | {commit} | faster by |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as old:
        subprocess.run(["git", "archive", commit, "-o", f"{old}/tree.tar"], cwd=ROOT, check=True)
        with tarfile.open(f"{old}/tree.tar") as archive:
            archive.extractall(old, filter="data")
        compileall.compile_dir(old, quiet=1)  # as an installation would be
        for name in ROWS:
            if words and not any(word in name for word in words):
                continue
            times = np.array([[measure(ROOT, name), measure(old, name)] for _ in range(ROUNDS)])
            now, then = map(shown, np.median(times, axis=0))
            low, middle, high = np.quantile(times[:, 1] / times[:, 0], [0, 0.5, 1])
            ratio = f"{middle:.2f}× ({low:.2f} to {high:.2f})"
            print(f"| {name} | {now} | {then} | {ratio} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--row"]:
        import sset_widgets

        print(ROWS[sys.argv[2]](sw=sset_widgets))
    else:
        main(*sys.argv[1:])
