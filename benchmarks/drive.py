"""Time the solvers of a drive, beside a plain search and beside integrating the six equations.

    python benchmarks/drive.py

Every solver's time is the best of a few runs, each on a model that no cache has seen.
"""

import itertools
import time

import numpy as np
from release import step
from scipy.optimize import brentq

import sset_widgets as sw

FORCE = 0.02
OFFSETS = np.linspace(-1e-3, 1e-3, 500)
SAMPLED = (-1e-4, 1e-4, 3e-4)  # the offsets at which the slow routes are timed; all lock
SETTLING = 30_000  # 1/Γ: about ten times the time in which the phase settles
REPEATS = 5

_fresh = itertools.count(1)


def new_model():
    """The same model to ten digits, but unknown to every cache."""
    return sw.Model(kappa=0.004 * (1 + 1e-12 * next(_fresh)), gamma_ext=0.0015)


def best_time(work, repeats=REPEATS):
    """The least time of `work(model)`, in seconds, and its last result."""
    times = []
    for _ in range(repeats):
        model = new_model()
        start = time.perf_counter()
        result = work(model)
        times.append(time.perf_counter() - start)
    return min(times), result


def locked_amplitudes(model):
    return [states[-1].amplitude for states in sw.driven_states(model, FORCE, SAMPLED)]


def by_plain_search(model):
    """Scan the amplitudes once, and refine every change of sign with Brent's method."""

    def susceptibility(amplitude):
        _, _, p1, p2 = sw.charge_response(model, amplitude).harmonics[:, 1]
        return np.reshape(p1 + 2 * p2, np.shape(amplitude)) / amplitude

    def excess(amplitude, offset, chi=None):
        chi = susceptibility(amplitude) if chi is None else chi
        rate = 1j * (model.omega * chi - offset) - model.gamma_ext / 2
        return 2 * amplitude * abs(rate) - model.omega * FORCE

    grid = np.linspace(0.01, 100, 1000)
    on_grid = susceptibility(grid)
    largest = []
    for offset in OFFSETS:
        cells = np.flatnonzero(np.diff(excess(grid, offset, on_grid) > 0))
        largest.append(max(brentq(excess, *grid[i : i + 2], args=(offset,)) for i in cells))
    return largest


def by_six_equations(model):
    """The mean amplitude at the end of a run, for each sampled offset."""
    runs = (sw.evolve(model, 40, SETTLING, force=FORCE, offset=offset) for offset in SAMPLED)
    return [run.amplitude[-6400:].mean() for run in runs]


def main():
    curve, states = best_time(lambda model: sw.driven_states(model, FORCE, OFFSETS))
    singly, _ = best_time(lambda model: [sw.driven_states(model, FORCE, x) for x in OFFSETS])
    search, searched = best_time(by_plain_search, repeats=1)
    runs, integrated = best_time(by_six_equations, repeats=1)
    runs *= len(OFFSETS) / len(SAMPLED)
    locking, _ = best_time(lambda model: sw.locking_range(model, FORCE))
    ring, _ = best_time(lambda model: sw.ring_down(model, 1, np.linspace(0, 2e4, 500)))
    one_run, _ = best_time(lambda model: sw.evolve(model, 1, 2e4), repeats=1)

    search_error = abs(np.divide(searched, [each[-1].amplitude for each in states]) - 1).max()
    run_error = abs(np.divide(integrated, locked_amplitudes(new_model())) - 1).max()
    rows = [
        ("500 offsets: `driven_states`, in one call", curve, curve, ""),
        ("the same, in 500 calls", singly, curve, ""),
        ("the same, by a scan and Brent's method", search, curve, f"{search_error:.0e}"),
        ("the same, by the six equations (from 3 offsets)", runs, curve, f"{run_error:.0e}"),
        ("`locking_range`", locking, locking, ""),
        ("a ring-up: `ring_down`", ring, ring, ""),
        ("the same, by the six equations", one_run, ring, ""),
    ]
    print("| task | time, in ms | ratio | largest relative difference in A |\n|---|---|---|---|")
    for task, seconds, ours, difference in rows:
        print(f"| {task} | {1e3 * seconds:,.1f} | {seconds / ours:,.0f} | {difference} |")

    print("\n| a step of lesson 12 in | time |\n|---|---|")
    for field in ("detuning_energy", "quality_factor", "charge_noise"):
        seconds = step("Drive", field, sw, count=REPEATS)
        print(f"| `{field}` | {seconds:.2f} s |")


if __name__ == "__main__":
    main()
