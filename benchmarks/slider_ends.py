"""Time a step to each end of every main slider: to the first whole picture, and to the last.

    python benchmarks/slider_ends.py [STEP ...] [--beside PYTHON] [--patience SECONDS] [--cpu]

A STEP is a panel (`Noise`), one of its sliders (`Noise.kappa`), or one end of that
(`Noise.kappa.high`). With none, every step is timed. `--beside` also times the same steps under
another Python, in which a release is installed, and gives the ratios. `--cpu` uses no
workers and counts CPU seconds, which other work on the machine disturbs less.

Each step starts from the panel's finished defaults, with its workers warm and nothing else in the
cache. Every time runs from the new value to the moment that the figure is handed to the page.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import threading
import time
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

WARMING = 2  # seconds in which a person looks at a new panel, and its workers start
ENDS = ("low", "high")


@dataclass(frozen=True, kw_only=True)
class Timing:
    """Seconds from a new value. `note` says why a figure was not finished."""

    whole: float
    finished: float
    note: str = ""


def all_steps():
    """The value at each step, by its name."""
    from sset_widgets import lessons

    steps = {}
    for lesson in (each for notebook in lessons.NOTEBOOKS.values() for each in notebook):
        for field in lesson.main:
            slider = lesson.control(field)
            for end in ENDS if hasattr(slider, "low") else ():
                steps[f"{lesson.__name__}.{field}.{end}"] = getattr(slider, end) * slider.unit
    return steps


def is_whole(figure):
    """Whether every chart shows a curve, points or a map, and not just upright lines."""

    def has_data(chart):
        widths = [np.ptp(part[:, 0]) for s in chart.series for part in s.branches() if len(part)]
        return chart.map is not None or any(widths)

    return not figure.pending or all(map(has_data, figure.charts))


def shown_figures(lesson, clock):
    """From now on, note the time at which a panel takes each figure that its lesson yields."""
    shown = []
    draw = lesson.draw

    def watched(options, subject):
        drawing = draw(options, subject)
        try:
            for figure in drawing:
                if figure is not None:
                    shown.append((clock(), figure))
                yield figure
        finally:
            drawing.close()

    lesson.draw = watched
    return shown


def time_step(name, value, patience, clock):
    """Make one step in this process, which must not have made another."""
    import sset_widgets as sw
    from sset_widgets import lessons

    panel_name, field, _ = name.split(".")
    lesson = getattr(lessons, panel_name)
    panel = getattr(sw.panels, panel_name)()
    _ = panel.figure
    if lesson.parallel:
        time.sleep(WARMING)
    shown = shown_figures(lesson, clock)
    notes = []

    def step():
        try:
            panel.update(**{field: value})
            _ = panel.figure
        except ValueError as error:
            notes.append(f"refused: {error}")

    thread = threading.Thread(target=step, daemon=True)
    start = clock()
    thread.start()
    thread.join(patience)
    finished = clock() - start
    if thread.is_alive():
        notes.append("stopped unfinished")
    whole = min((at - start for at, figure in list(shown) if is_whole(figure)), default=math.nan)
    return Timing(whole=whole, finished=finished, note="; ".join(notes))


def measure(python, name, value, patience, cpu):
    """Time a step in a process of its own, so that no step finds another's results."""
    script = Path(__file__).resolve()
    step = json.dumps([name, value])  # argparse would take a bare -6e-25 for an option
    command = [python, "-P", script, "--one", step, "--patience", str(patience)]
    environment = os.environ | {"TQDM_DISABLE": "1"}
    if cpu:
        command.append("--cpu")
        environment |= {"SSET_WORKERS": "1", "OPENBLAS_NUM_THREADS": "1"}
    output = subprocess.check_output(command, env=environment, text=True)
    return Timing(**json.loads(output.splitlines()[-1]))


def seconds(value):
    return "none" if math.isnan(value) else f"{value:.2f} s"


def print_row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def print_table(steps, beside, patience, cpu):
    header = ["step", "value", "whole picture", "finished"]
    if beside:
        header += ["release, finished", "faster by"]
    print_row(*header, "note")
    print_row(*["---"] * (len(header) + 1))

    total = 0
    release_total = 0
    for name, value in steps.items():
        here = measure(sys.executable, name, value, patience, cpu)
        total += here.finished
        cells = [f"`{name}`", f"{value:.3g}", seconds(here.whole), seconds(here.finished)]
        notes = [here.note]
        if beside:
            release = measure(beside, name, value, patience, cpu)
            release_total += release.finished
            cells += [seconds(release.finished), f"{release.finished / here.finished:.2f}×"]
            if release.note:
                notes.append(f"release {release.note}")
        print_row(*cells, "; ".join(filter(None, notes)))

    cells = ["together", "", "", seconds(total)]
    if beside:
        cells += [seconds(release_total), f"{release_total / total:.2f}×"]
    print_row(*cells, "")


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("steps", nargs="*", metavar="STEP")
    parser.add_argument("--beside", metavar="PYTHON", help="the Python of a release")
    parser.add_argument("--patience", type=float, default=600, help="seconds for one step")
    parser.add_argument("--cpu", action="store_true", help="count CPU seconds, on one process")
    parser.add_argument("--list", action="store_true", help="name the steps, and time none")
    parser.add_argument("--one", help=argparse.SUPPRESS)
    arguments = parser.parse_args()

    if arguments.one:
        name, value = json.loads(arguments.one)
        clock = time.process_time if arguments.cpu else time.perf_counter
        timing = time_step(name, float(value), arguments.patience, clock)
        print(json.dumps(asdict(timing)), flush=True)
        os._exit(0)  # a step that was stopped is still computing

    steps = all_steps()
    if arguments.steps:
        chosen = {}
        for word in arguments.steps:
            named = {name: steps[name] for name in steps if f"{name}.".startswith(f"{word}.")}
            if not named:
                parser.error(f"there is no step {word!r}: --list names them")
            chosen |= named
        steps = chosen
    if arguments.list:
        print("\n".join(steps))
    else:
        print_table(steps, arguments.beside, arguments.patience, arguments.cpu)


if __name__ == "__main__":
    main()
