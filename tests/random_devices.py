"""Seeded random devices, from nanotubes to drums: python tests/random_devices.py [count] [first]"""

import json
import re
import sys
import time
import traceback
import warnings
from collections import Counter
from contextlib import suppress

import numpy as np
from scipy.constants import e

import sset_widgets as sw
from sset_widgets.laboratory.overview import parked
from sset_widgets.laboratory.verdict import verdict
from sset_widgets.parallel.progress import watched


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


def is_plain(value):
    """Whether it is made of Python's own types alone, as JSON and `is True` need."""
    if type(value) is dict:
        return all(map(is_plain, value.values()))
    if type(value) in (list, tuple):
        return all(map(is_plain, value))
    return value is None or type(value) in (bool, int, float, str)


def check_the_words(found):
    text = " ".join([found.summary, *found.warnings])
    assert not re.search(r"\b(nan|unknown|None|inf)\b|∞", text), text
    assert bool(found.left_out) == any("left out" in warning for warning in found.warnings)
    assert found.assumptions_hold != any("The model assumes" in text for text in found.warnings)


def check_the_numbers(device, found):
    """The thresholds, the margins and the states must tell one story."""
    assert is_plain(found.numbers) and json.dumps(found.numbers)
    q = device.quality_factor
    starts = found.q_to_start is not None and q > found.q_to_start
    assert starts == (found.oscillation_margin > 0)
    assert found.oscillation_margin <= found.oscillation_charge_window / 2 * (1 + 1e-9)
    if starts:
        assert found.behaviour in ("oscillates", "switches", "wanders")
    if found.q_to_start:
        assert found.q_for_one_cycle <= found.q_to_start
    if found.left_out:
        return
    assert bool(found.stable_cycles) == (q > (found.q_for_one_cycle or np.inf))
    assert found.stable_cycles or found.behaviour == "rest"
    assert len(found.occupation) <= found.stable_cycles + (not starts)
    assert abs(sum(found.occupation) - 1) < 1e-9
    if found.behaviour == "switches":
        assert found.best_detuning_J["switching"] is not None
    if found.switching_visible:
        assert found.behaviour == "switches"
        assert found.gate_charge_window >= 2 * device.charge_noise


def check_the_advice(device, found):
    """The device must do at each best setting what the verdict promises."""
    moving = ("oscillates", "switches", "wanders")
    for purpose, wanted in {"oscillation": moving, "switching": ("switches",)}.items():
        best = found.best_detuning_J[purpose]
        if best is not None:
            behaviour = parked(device.replace(detuning_energy=best)).behaviour
            assert behaviour in (*wanted, None), (purpose, behaviour)


def check_the_sweep(device, found):
    """A gate that is parked for an hour must record the current of the state that is named."""
    states = verdict(device).states
    if states is None or found.left_out or len(states.shares) > 1:
        return
    still = device.replace(charge_noise=0)
    parked_gate = [device.detuning_energy] * 2
    quanta = sw.gate_sweep(still, detuning_energy=parked_gate, duration=3600).quanta.values[-1]
    if found.behaviour == "oscillates":
        assert quanta > 0.8 * states.quanta[0] - 1, (quanta, states.quanta)
    if len(states.quanta) > 1 and states.arrivals[1] > 100 * 3600:
        assert quanta < states.quanta[1], (quanta, states.quanta)


def check_the_cooling(device, found):
    best = found.best_detuning_J["cooling"]
    if best is not None:
        data = sw.gate_sweep(device, detuning_energy=[2 * best, best])
        assert data.mode_temperature[-1] < device.temperature


def check_the_tables(device, found):
    figure = sw.panels.Feasibility(device).figure
    assert figure.numbers == found.numbers and list(figure.warnings) == found.warnings
    assert len(figure.findings) >= 3 and all(chart.caption for chart in figure.charts)
    for chart in figure.charts:
        heights = np.concatenate([series.y for series in chart.series if series.x.size > 3])
        assert np.any((heights > chart.y.low) & (heights < chart.y.high)), chart.title
    cycles, states = figure.tables[:2]
    assert sum(row[0].startswith("stable") for row in cycles.rows) == found.stable_cycles
    assert len(states.rows) == len(found.occupation)
    if not found.left_out:
        named = {row[0].removeprefix("stable: ") for row in cycles.rows} | {"rest"}
        assert {row[1] for row in states.rows} <= named


def outcome(seed):
    """The verdict on a device, and its seconds of CPU, once all that is said of it agrees."""
    device = random_device(seed)
    with warnings.catch_warnings(), watched():
        warnings.simplefilter("ignore", sw.AccuracyWarning)
        start = time.process_time()
        found = sw.feasibility(device)
        seconds = time.process_time() - start
        check_the_words(found)
        check_the_numbers(device, found)
        check_the_advice(device, found)
        check_the_tables(device, found)
        with suppress(sw.SolverLimitError):
            check_the_sweep(device, found)
            check_the_cooling(device, found)
    return found, seconds


if __name__ == "__main__":
    count, first = [*map(int, sys.argv[1:]), *[300, 0][len(sys.argv) - 1 :]]
    counts, times = Counter(), []
    for seed in range(first, first + count):
        try:
            found, seconds = outcome(seed)
        except Exception:
            counts["failed"] += 1
            print(f"{seed}: FAILED", traceback.format_exc(), flush=True)
            continue
        kinds = ["partial" if found.left_out else "whole", found.behaviour, *found.left_out]
        counts.update(kinds)
        times.append(seconds)
        print(f"{seed}: {seconds:.1f} s, {'; '.join(kinds)}", flush=True)
    print(dict(counts), f"median {np.median(times):.2f} s, longest {max(times):.1f} s")
    sys.exit(bool(counts["failed"]))
