"""Will this device oscillate by itself, will it switch, and could it be seen to?

Each happens only in a window of ΔE, which says how still the offset charge must be.
A drift δq of the island's offset charge, in e, moves ΔE by −4E_C δq. So does eδq/C_g on the gate,
or eδq/C_J on the bias, where 2C_J + C_g = e²/2E_C.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.constants import e
from scipy.optimize import brentq, minimize_scalar

from .. import Device, fixed_points
from ..diffusion.table import Diffusion
from ..diffusion.wells import diffusion_wells
from ..meanfield.cycles import LimitCycle
from ..parallel.cache import cached
from ..parallel.progress import progress
from ..quantum.state import quiet_state
from ..quantum.switching import wells_of
from ..quantum.terms import Physics
from .assumptions import Assumption, assumptions, widest_scale
from .outlook import Outlook, Spans, joined
from .states import NEVER, States, against_q

_MANY_QUANTA = 1000  # with fewer in a cycle, the diffusion approximation is not to be trusted
_SLOW = 1e5  # harmonics, past which the lifetimes take seconds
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


@dataclass(frozen=True, eq=False)
class Verdict:
    """What is known of a device, in SI units.

    cycles: with amplitudes in m and currents in A.  starts: whether rest is unstable.
    states: at its own Q, by diffusion and then, if asked for, by the master equation.
    scans: the states against Q, the nearest range first.
    left_out: what passes a solver's limits, of "far cycles", "lifetimes" and "switching window".
    oscillation, switching: the nearest windows of ΔE, or None if none was found or asked for.
    """

    device: Device
    outlook: Outlook
    cycles: list[LimitCycle]
    starts: bool
    states: list[States]
    scans: list[States]
    assumptions: list[Assumption]
    warnings: list[str]
    left_out: list[str]
    oscillation: Window | None = None
    switching: Window | None = None

    @property
    def stable(self) -> list[LimitCycle]:
        return [cycle for cycle in self.cycles if cycle.stable]

    @property
    def q_for_switching(self) -> Spans:
        """The ranges of Q in which switching could be seen at this ΔE, were the gate still."""
        cells = []
        for scan in self.scans:
            edges = np.concatenate([scan.q[:1], (scan.q[1:] + scan.q[:-1]) / 2, scan.q[-1:]])
            cells += [(edges[i], edges[i + 1]) for i in np.flatnonzero(scan.margin() > 0)]
        return [(float(low), float(high)) for low, high in joined(cells)]

    @property
    def obstacle(self) -> str:
        """What hides the switching: "alone", one of `OBSTACLES`, "drift", "unknown", or ""."""
        if self.outlook.one_state:
            return "alone"
        if self.states and self.states[-1].margin() <= 0:
            return [*self.states[-1].obstacles, "alone"][0]
        if not self.states or not self.switching:
            return "unknown"
        return "" if self.switching.charge >= 2 * self.device.charge_noise else "drift"


@cached
def without_drift(device: Device, exact: bool = False, hurry: bool = False) -> Verdict:
    """All of the verdict but its windows. In a `hurry`, lifetimes that are slow are left out."""
    model, outlook = device.model, Outlook.of(device.model)
    wells, scans, warnings = {}, list[States](), []
    largest = max([0, *(cycle.amplitude for cycle in outlook.cycles)])
    if outlook.complete and not (hurry and outlook.harmonics() > _SLOW):
        with suppress(ValueError):
            wells[False], scans = against_q(device, outlook)
    left_out = ["far cycles"] * (not outlook.complete)
    left_out += ["lifetimes"] * (not wells and not exact and not outlook.one_state)
    if exact:
        state = quiet_state(model, Physics(), every_well=True)
        wells[True], warnings = wells_of(state), [*state.warnings]
    elif wells and len(n := wells[False].quanta) > 1 and n[n > 0].min() < _MANY_QUANTA:
        warnings.append(
            f"With under {_MANY_QUANTA} quanta in a cycle, the diffusion approximation can "
            "misjudge a share many times over: use the exact master equation."
        )
    states = [States.of(device, outlook, found, method) for method, found in wells.items()]
    ampere, starts = e * device.tunnel_rate, not fixed_points(model)[0].stable
    cycles = [
        replace(cycle, amplitude=cycle.amplitude * device.x_s, current=cycle.current * ampere)
        for cycle in outlook.cycles
    ]
    checks = assumptions(device, largest, abs(outlook.curves.gamma).sum(axis=0).max(initial=0))
    return Verdict(device, outlook, cycles, starts, states, scans, checks, warnings, left_out)


def verdict(device: Device, exact: bool = False) -> Verdict:
    """It takes about a second. With `exact` the master equation is solved too, in a few more."""
    still = device.replace(charge_noise=0)  # so that the windows are cached for any noise
    found = replace(without_drift(device, exact), oscillation=oscillation_window(still))
    with suppress(ValueError):
        if found.outlook.complete:
            return replace(found, switching=switching_window(still))
    return replace(found, left_out=[*found.left_out, "switching window"])
