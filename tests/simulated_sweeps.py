"""Simulated sweeps with noise, and how often a fit's errors cover the truth.

The whole study: python tests/simulated_sweeps.py [count]
"""

import sys
import warnings

import numpy as np
from scipy.constants import e

import sset_widgets as sw
from sset_widgets.laboratory.fitting.fit import fit_quietly
from sset_widgets.parallel.progress import watched

RESONANCE = 0.0123
STILL = sw.Device(
    resistance="44.5 kΩ",
    josephson_energy="13 ueV",
    frequency="20 MHz",
    gate_voltage=2,
    quality_factor=2e4,
)
SIX = ["josephson_energy", "resistance", "quality_factor", "mass", "temperature", "frequency"]
EVERYTHING = {"current": 0.01, "frequency": 0.03, "linewidth": 0.03, "mode_temperature": 0.03}


def simulated(device, noise, micro_ev=None, seed=0, errors=True, **options):
    """A sweep through values of ΔE. `noise` is a share of each variable's range."""
    micro_ev = np.linspace(150, -150, 200) if micro_ev is None else micro_ev
    options = {"resonance": RESONANCE} | options
    with warnings.catch_warnings(), watched():
        warnings.simplefilter("ignore", sw.AccuracyWarning)
        sweep = sw.gate_sweep(device, detuning_energy=micro_ev * 1e-6 * e, **options)
    random = np.random.default_rng(seed)
    data = {"gate": sweep.gate.values}
    for name, share in noise.items():
        error = share * np.ptp(sweep[name].values)
        data[name] = sweep[name].values + error * random.normal(size=len(micro_ev))
        if errors:
            data[f"{name}_error"] = error
    return data


def guessed(device, free, seed=0):
    """The device with each free field a factor of 2 too large or too small."""
    factors = np.random.default_rng(seed).choice([0.5, 2], len(free))
    changes = zip(free, factors, strict=True)
    return device.replace(**{name: getattr(device, name) * factor for name, factor in changes})


def pulls(result, truth):
    """(fitted − true)/error, for each free field."""
    names = [name for name in result.errors if name in truth.units]
    return {n: (result.values[n] - getattr(truth, n)) / result.errors[n] for n in names}


def study(count, free=SIX, noise=EVERYTHING):
    """The pulls of so many fits, with the resonance last. Every other sweep comes with errors."""
    rows = []
    warned = 0
    for seed in range(count):
        data = simulated(STILL, noise, seed=seed, errors=seed % 2)
        with watched():
            result = fit_quietly(guessed(STILL, free, seed), data, free)
        resonance = (result.resonance - RESONANCE) / result.errors["resonance"]
        rows.append([*pulls(result, STILL).values(), resonance])
        warned += bool(result.warnings)
    return np.array(rows), warned


if __name__ == "__main__":
    found, warned = study(int(sys.argv[1]) if sys.argv[1:] else 200)
    print("| unknown | within 1σ | within 2σ | mean pull | largest |\n|---|---|---|---|---|")
    for name, column in zip([*SIX, "resonance", "all"], [*found.T, found], strict=True):
        size = abs(column)
        shares = f"{np.mean(size < 1):.1%} | {np.mean(size < 2):.1%}"
        print(f"| {name} | {shares} | {column.mean():+.2f} | {size.max():.1f} |")
    print(f"{warned} of {len(found)} fits gave a warning.")
