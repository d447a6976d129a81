"""Seeded random devices, from nanotubes to drums: python tests/random_devices.py [count] [first]"""

import sys
import time
import traceback
from collections import Counter

import numpy as np
from scipy.constants import e

import sset_widgets as sw


def random_device(seed):
    rng = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    size = rng.uniform()  # 0 is a nanotube and 1 a drum: heavier, slower, and with a larger gate
    charging, gap = between(80e-6, 250e-6), between(180e-6, 220e-6)
    josephson, resistance = between(0.2e-6, 20e-6), between(4e4, 1e7)
    width = np.hypot(josephson, 1.4 / resistance)  # of the resonance, in eV: ħΓ/2 is 1.4 eV Ω/R
    return sw.Device(
        mass=1e-21 * 1e8**size * between(0.3, 3),
        frequency=300e6 * 0.02**size * between(0.3, 3),
        gate_capacitance=3e-18 * 50**size * between(0.5, 2),
        distance=between(40e-9, 400e-9),
        gate_voltage=between(0.2, 15),
        quality_factor=between(5e3, 3e6),
        temperature=between(0.01, 0.3),
        resistance=resistance,
        bias=2 * gap + charging + between(20e-6, 180e-6),
        charging_energy=charging * e,
        gap=gap * e,
        josephson_energy=josephson * e,
        detuning_energy=width * between(0.3, 3) * rng.choice([-1, -1, -1, 1]) * e,
        dephasing_rate=rng.choice([0, between(1e7, 3e9)]),
        charge_noise=between(1e-5, 3e-3),
        rates=rng.choice(["ohmic", "bcs"]),
    )


def outcome(seed):
    """Whether the verdict on a device is whole or partial, and what it says."""
    figure = sw.panels.Feasibility(random_device(seed)).figure
    numbers = figure.numbers
    assert len(figure.findings) >= 3 and all(chart.caption for chart in figure.charts)
    assert not any("nan" in text.split() for text in [*figure.findings, *figure.headline.values()])
    assert bool(numbers["left_out"]) == any("left out" in text for text in figure.warnings)
    return [
        f"left out: {', '.join(numbers['left_out'])}" if numbers["left_out"] else "whole",
        *["has a stable cycle"] * (numbers["stable_cycles"] > 0),
        *["has a window for switching"] * bool(numbers["gate_charge_window"]),
        *["all assumptions hold"] * numbers["assumptions_hold"],
    ]


if __name__ == "__main__":
    count, first = [*map(int, sys.argv[1:]), *[300, 0][len(sys.argv) - 1 :]]
    counts, seconds = Counter(), []
    for seed in range(first, first + count):
        start = time.process_time()
        try:
            found = outcome(seed)
        except Exception:
            found = ["traceback"]
            traceback.print_exc()
        counts.update(found)
        seconds.append(time.process_time() - start)
        print(f"{seed}: {seconds[-1]:.1f} s, {'; '.join(found)}", flush=True)
    print(dict(counts), f"median {np.median(seconds):.2f} s, longest {max(seconds):.1f} s")
    sys.exit(bool(counts["traceback"]))
