"""Where the walk of the quanta is a poor approximation to the master equation.

The walk treats n as continuous, and keeps the resonator's mean position at rest. The limits here
are where it was found to stray by more than about 2 % of a curve's range.
"""

import math

import numpy as np

from ..assumptions import Assumption, assumptions
from ..device import Transistor
from ..diffusion.bins import Terrain
from ..diffusion.passage import rest_detunings
from ..diffusion.wells import peaks_and_valleys
from ..formatting import format_number
from ..inputs import Array
from ..model import Model
from .recording import energy_unit

MANY_QUANTA = 1000  # with fewer in a cycle, the walk can misjudge its share many times over
_GRAINY = 0.06  # the share of the damping that one quantum may change
_SHIFTED = 0.05  # the share of a line width by which one electron may shift the resonance
_SMALL_SWING = 0.5  # in line widths: a swing that leaves the mean charge as it is at rest
_SEPARATE = 1  # the barrier, in ln P, that makes a well a state of its own
_MOST_SAMPLES = 200
_CHECK = "Check a few points with steady_state."


def _few_quanta_in_a_cycle(terrain: Terrain, delta_0: Array, quanta: Array) -> bool:
    """Whether a cycle of few quanta has to share the probability with another well."""
    farthest = math.sqrt(min(quanta.max(), MANY_QUANTA))
    slopes = terrain.slopes(delta_0, terrain.count_to(farthest) + 3)
    for log_p in slopes.log_p:
        peaks, _, barriers = peaks_and_valleys(log_p)
        if len(peaks) > 1 and barriers.min() > _SEPARATE:
            return True
    return False


def walk_warnings(model: Model, detuning: Array, quanta: Array) -> dict[str, str]:
    """Warnings by kind, for a resonator that holds `quanta` at the values `detuning` of ΔE/ħΓ."""
    terrain = Terrain(model)
    delta_0 = rest_detunings(model, detuning[:: len(detuning) // _MOST_SAMPLES + 1])
    swing_per_radius = 2 * math.sqrt(model.g * model.omega)
    line_width = terrain.table.island.line_width
    found = {}

    # The ground state has n = ½, and the first excited state 1½.
    damping = model.g * terrain.table(delta_0, swing_per_radius * np.sqrt([0.5, 1.5])).damping
    grain = abs(np.diff(damping)).max() / max(abs(damping).max(), model.gamma_ext)
    if grain > _GRAINY:
        found["grainy"] = (
            f"A single quantum changes the transistor's damping by {100 * grain:.0f} %, and this "
            f"calculation treats the energy as continuous. It may be 3 % to 50 % off. {_CHECK}"
        )

    shift = model.g / line_width
    swings = swing_per_radius * math.sqrt(quanta.max()) > _SMALL_SWING * line_width
    if swings and shift > _SHIFTED:
        found["shifted"] = (
            "This calculation keeps the resonator's mean position where it is at rest. Here one "
            f"electron shifts the resonance by {format_number(shift, digits=2)} of its half width, "
            "so features of the oscillation may lie up to that far from where they are given."
        )

    if _few_quanta_in_a_cycle(terrain, delta_0, quanta):
        found["few quanta"] = (
            f"A cycle of under {MANY_QUANTA} quanta competes with another state. With so few, "
            "this calculation can misjudge their shares and lifetimes many times over, and so "
            f"misplace a jump. {_CHECK}"
        )
    return found


def sweep_assumptions(device: Transistor, detuning: Array, quanta: Array) -> list[Assumption]:
    """The model's assumptions, for a device that holds `quanta` at values of ΔE in J."""
    model = device.model
    scaled = detuning / energy_unit(device)
    delta_0 = rest_detunings(model, scaled[:: len(scaled) // _MOST_SAMPLES + 1])
    damping = model.g * Terrain(model).table(delta_0, np.zeros(1)).damping
    oscillates = damping.min() < -model.gamma_ext and quanta.max() > 0

    # The assumptions are hardest to meet where the swing is largest.
    largest = int(np.argmax(quanta))
    tuned = device.replace(detuning_energy=detuning[largest] if oscillates else 0)
    amplitude = math.sqrt(quanta[largest]) / model.eta if oscillates else 0
    return assumptions(tuned, amplitude, abs(damping).max())


def sweep_warnings(device: Transistor, detuning: Array, quanta: Array) -> dict[str, str]:
    """Warnings by kind: of those assumptions that fail, and of a poor approximation."""
    checks = sweep_assumptions(device, detuning, quanta)
    failed = {check.name: check.warning for check in checks if not check.holds}
    return failed | walk_warnings(device.model, detuning / energy_unit(device), quanta)
