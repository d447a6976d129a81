"""How still the offset charge must be: the windows of ΔE in which a device does its work.

A drift δq of the island's offset charge, in e, moves ΔE by −4E_C δq. So does eδq/C_g on the gate,
or eδq/C_J on the bias, where 2C_J + C_g = e²/2E_C.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.constants import e, h
from scipy.optimize import brentq, minimize_scalar

from ..cache import cached
from ..device import Device, Transistor
from ..diffusion.table import Diffusion
from ..diffusion.wells import diffusion_wells
from ..meanfield.equations import fixed_points
from ..progress import progress
from .outlook import Outlook
from .states import NEVER, States

_POINTS = 49  # in the search for a window, which covers three times the transistor's widest scale
_FIRST_STEP, _GROWTH = 1e-3, 1.4  # of the walk to a window's edge; the step is in that scale
_MOST_WORK, _DIFFUSION_COST = 3e6, 8  # harmonics in a search (some seconds), and V(n)'s weight


class Window(NamedTuple):
    """A range of ΔE, in J, and its full width in e, in V on the gate and in V on the bias."""

    low: float
    high: float
    charge: float
    gate: float
    bias: float  # NaN if C_g leaves no capacitance for the junctions
    clear: float  # the width, in e, of the part in which the current shows what happens

    def allows(self, charge_noise: float) -> bool:
        return self.charge >= 2 * charge_noise


def widest_scale(device: Transistor) -> float:
    """Roughly the largest of ħω, ħΓ_c and E_J, in J: how far in ΔE the resonances reach."""
    model = device.model
    return float(math.hypot(model.omega, model.rate_02, model.e_j) / model.ev * e * device.bias)


def sideband(device: Transistor) -> float:
    """The |ΔE|, in J, at which a pair's √(ΔE² + E_J²) is one quantum ħω; 0 if there is none."""
    return math.sqrt(max((h * device.frequency) ** 2 - device.josephson_energy**2, 0))


def _nearest_window(device: Device, margins_of: Callable[[Device], list[float]]) -> Window | None:
    """The first margin says where a thing shows in the current, and the last where it happens.

    The window is where it happens, about the place nearest the device's ΔE at which it shows.
    """
    scale, known = widest_scale(device), dict[float, list[float]]()

    def margin(x: float, which: int = 0) -> float:
        if x not in known:
            tick(len(known) / (len(known) + _POINTS))
            known[x] = margins_of(device.replace(detuning_energy=x * scale))
        return known[x][which]

    def edge(x: float, step: float, which: int) -> float:
        while margin(x + step, which) > 0:
            x, step = x + step, _GROWTH * step
        return float(scale * brentq(margin, x, x + step, (which,), xtol=1e-3 * abs(step)))

    here = device.detuning_energy / scale
    grid = np.union1d(np.linspace(-3, 0, _POINTS), [here])
    with progress("charge noise") as tick:
        for i in np.argsort(abs(grid - here)):
            x, around = grid[i], tuple(grid[np.clip([i - 1, i, i + 1], 0, len(grid) - 1)])
            # A narrow window shows between the points only as a peak of the margin.
            if 0 >= margin(x) > max(margin(around[0]), margin(around[2])):
                x = minimize_scalar(lambda x: -margin(x), around, method="golden", tol=1e-4).x
            if margin(x) > 0:
                ends = [[edge(x, side * _FIRST_STEP, k) for side in (-1, 1)] for k in (0, -1)]
                break
        else:
            return None
    clear, charge = (np.diff(ends).ravel() / (4 * device.charging_energy)).tolist()
    junction = (e**2 / (2 * device.charging_energy) - device.gate_capacitance) / 2
    volts = e * charge / device.gate_capacitance, e * charge / junction if junction > 0 else np.nan
    return Window(ends[1][0], ends[1][1], charge, *volts, clear)


@cached
def oscillation_window(device: Device) -> Window | None:
    """Where rest is unstable, so that the resonator starts to oscillate by itself."""
    return _nearest_window(device, lambda d: [fixed_points(d.model)[0].eigenvalues.real.max()])


@cached
def switching_window(device: Device) -> Window | None:
    """Where switching could be seen at the device's Q, in the diffusion approximation."""
    work = 0.0

    def margins(tuned: Device) -> list[float]:
        nonlocal work
        model = tuned.model
        outlook = Outlook.up_to(model, model.omega / model.gamma_ext)
        work += outlook.harmonics() * (1 if outlook.one_state else _DIFFUSION_COST)
        if work > _MOST_WORK:
            raise ValueError("the cycles reach too far for a search over the detuning")
        if outlook.one_state:
            return [NEVER]
        (wells,) = diffusion_wells(Diffusion.of(model, outlook.curves), np.array([model.gamma_ext]))
        states = States.of(tuned, outlook, wells)
        return [float(states.margin()), float(states.margin(in_current=False))]

    return _nearest_window(device, margins)
