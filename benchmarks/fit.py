"""Time `fit` beside lmfit wrapped plainly round `gate_sweep`: python benchmarks/fit.py [case ...]

The cases are rest, oscillating and long. Both start from the same device, with an empty cache.
lmfit is also told the resonance to a tenth of the peak's width, and is stopped after a time.
"""

import sys
import time
import warnings
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import lmfit
import numpy as np

import sset_widgets as sw
from sset_widgets.parallel import cache
from sset_widgets.parallel.progress import watched

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from simulated_sweeps import EVERYTHING, RESONANCE, STILL, simulated

LONGEST = 50  # s of CPU, for lmfit


class Case(NamedTuple):
    truth: sw.Device
    micro_ev: np.ndarray  # the values of ΔE
    noise: dict[str, float]  # as a share of each variable's range
    factors: dict[str, float]  # by which each free field starts off
    resonance_off: float  # V, for lmfit


CASES = {
    "rest": Case(
        truth=STILL,
        micro_ev=np.linspace(150, -150, 200),
        noise=EVERYTHING,
        factors={
            "josephson_energy": 2,
            "resistance": 0.5,
            "quality_factor": 2,
            "mass": 0.5,
            "temperature": 2,
            "frequency": 1.0001,
        },
        resonance_off=5e-5,
    ),
    "oscillating": Case(
        truth=sw.Device(),
        micro_ev=np.linspace(2, -7, 141),
        noise={"current": 0.007},
        factors={
            "josephson_energy": 1.3,
            "resistance": 0.7,
            "quality_factor": 0.5,
            "charge_noise": 2,
        },
        resonance_off=2e-6,
    ),
    "long": Case(
        truth=STILL,
        micro_ev=np.linspace(300, -300, 100_000),
        noise={"current": 0.05},
        factors={"josephson_energy": 2, "resistance": 0.5},
        resonance_off=5e-5,
    ),
}


def by_fit(case, start, data):
    result = sw.fit(start, data, list(case.factors))
    return f"{result.reduced_chi_square:.3g}, {1 + len(result.alternatives)} found"


def by_lmfit(case, start, data):
    parameters = lmfit.Parameters()
    for name in case.factors:
        parameters.add(name, value=1, min=0)  # as a multiple of its start
    parameters.add("resonance", value=RESONANCE + case.resonance_off)
    end = time.process_time() + LONGEST
    seen = []

    def residuals(values):
        if time.process_time() > end:
            raise TimeoutError
        device = start.replace(**{n: getattr(start, n) * values[n].value for n in case.factors})
        sweep = sw.gate_sweep(device, data["gate"], resonance=values["resonance"].value)
        found = np.concatenate(
            [(data[name] - sweep[name].values) / data[f"{name}_error"] for name in case.noise]
        )
        seen.append(found @ found / (len(found) - len(values)))
        return found

    with suppress(TimeoutError, ValueError):  # or it stepped to a device that cannot be solved
        return f"{lmfit.minimize(residuals, parameters).redchi:.3g}"
    return f"{min(seen):.3g}, did not finish"


def timed(fitter, case, data):
    changes = {name: getattr(case.truth, name) * factor for name, factor in case.factors.items()}
    cache.clear()
    began = time.process_time()
    outcome = fitter(case, case.truth.replace(**changes), data)
    return time.process_time() - began, outcome


if __name__ == "__main__":
    warnings.simplefilter("ignore", sw.AccuracyWarning)
    print("| case | `fit` | its χ²/ν | lmfit | its χ²/ν | ratio |\n|---|---|---|---|---|---|")
    with watched():
        for name in sys.argv[1:] or CASES:
            case = CASES[name]
            data = simulated(case.truth, case.noise, case.micro_ev)
            ours, our_outcome = timed(by_fit, case, data)
            theirs, their_outcome = timed(by_lmfit, case, data)
            print(
                f"| {name} | {ours:.1f} s | {our_outcome} | {theirs:.1f} s | {their_outcome} | "
                f"{theirs / ours:.1f} |",
                flush=True,
            )
