"""Time the answers about a device, beside exact steady states at the same points.

    python benchmarks/laboratory.py [sweeps] [steps] [answers]

It prints Markdown tables. Times are seconds of CPU in one process, with the imports done.
"""

import os
import sys
import time
import warnings

os.environ["SSET_WORKERS"] = "1"

import numpy as np
from scipy.constants import e

import sset_widgets as sw
from sset_widgets import lessons
from sset_widgets.parallel import cache
from sset_widgets.parallel.progress import one_thread, watched

MICRO_EV = 1e-6 * e
POINTS = 200
SOLVED_EXACTLY = [10, 30, 50]  # early points, since later ones take minutes or pass the limits
SWEEPS = {
    "the paper's beam": (sw.Device(), 2, -7),
    "the same, at rest (Q = 1,000)": (sw.Device(quality_factor=1000), 4, -4),
    "a 10 MHz beam": (sw.Device(frequency="10 MHz"), 2, -12),
    "the default cavity": (sw.Cavity(), -20, -50),
}
STEPS = {
    "quality_factor": 2.5e4,
    "temperature": 0.04,
    "mass": 7.5e-16,
    "gate_voltage": 0.9,
    "charge_noise": 5e-4,
    "josephson_energy": 0.75 * MICRO_EV,
}


def seconds(work, *args, **kwargs):
    start = time.process_time()
    work(*args, **kwargs)
    return time.process_time() - start


def table(*header):
    print()
    row(*header)
    row(*["---"] * len(header))


def row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def path(start, stop):
    return np.linspace(start, stop, POINTS) * MICRO_EV


def exact_seconds(device, detunings):
    """The time of a steady state at every point, if none cost more than the early ones."""
    sample = detunings[SOLVED_EXACTLY]
    models = [device.replace(detuning_energy=value).model for value in sample]
    return POINTS * np.mean([seconds(sw.steady_state, m, bath=device.bath) for m in models])


def sweeps():
    table(
        f"`gate_sweep`, {POINTS} points",
        "time",
        "exact steady states, scaled up from three early points",
        "ratio",
    )
    for name, (device, start, stop) in SWEEPS.items():
        cache.clear()
        ours = seconds(sw.gate_sweep, device, detuning_energy=path(start, stop))
        try:
            exact = exact_seconds(device, path(start, stop))
        except sw.SolverLimitError:
            row(name, f"{ours:.2g} s", "past their limits", "")
        else:
            row(name, f"{ours:.2g} s", f"{exact:.3g} s", f"{exact / ours:.0f}× faster")


def drawn(lesson, device):
    for _ in lesson().draw(device):
        pass


def steps():
    table("a step in", "`gate_sweep`", "lesson 09", "`feasibility`")
    works = [
        lambda device: sw.gate_sweep(device, detuning_energy=path(2, -7)),
        lambda device: drawn(lessons.GateSweep, device),
        sw.feasibility,
    ]
    for field, value in STEPS.items():
        cells = []
        for work in works:
            cache.clear()
            work(sw.Device())
            cells.append(f"{seconds(work, sw.Device(**{field: value})):.2g} s")
        row(f"`{field}`", *cells)


def answers():
    table("with nothing cached", "time")
    works = {
        "`feasibility`, the paper's beam": (sw.feasibility, sw.Device()),
        "`feasibility`, a 10 MHz beam": (sw.feasibility, sw.Device(frequency="10 MHz")),
        "`lasing`, the default cavity": (sw.lasing, sw.Cavity()),
        "lesson 09, the paper's beam": (drawn, lessons.GateSweep, sw.Device()),
        "lesson 09, a 10 MHz beam": (drawn, lessons.GateSweep, sw.Device(frequency="10 MHz")),
        "lesson 10, the default cavity": (drawn, lessons.CavityLaser, sw.Cavity()),
        "lesson 10, Q = 30,000": (drawn, lessons.CavityLaser, sw.Cavity(quality_factor=3e4)),
    }
    for name, work in works.items():
        cache.clear()
        row(name, f"{seconds(*work):.2g} s")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (sweeps, steps, answers)}
    warnings.simplefilter("ignore", sw.AccuracyWarning)
    with one_thread(), watched():
        sw.gate_sweep(sw.Device(), detuning_energy=path(2, 1))  # for the imports
        sw.feasibility(sw.Device(quality_factor=1e4))
        for name in sys.argv[1:] or parts:
            parts[name]()
