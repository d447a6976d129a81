"""Will this device oscillate by itself, will it switch, and could it be seen to?"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.constants import e

from ..cache import cached
from ..device import Device
from ..meanfield.cycles import LimitCycle
from ..meanfield.equations import fixed_points
from ..quantum.state import quiet_state
from ..quantum.switching import wells_of
from ..quantum.terms import Physics
from .assumptions import Assumption, assumptions
from .drift import Window, oscillation_window, switching_window
from .outlook import Outlook, Spans, joined
from .states import States, against_q

_MANY_QUANTA = 1000  # with fewer in a cycle, the diffusion approximation is not to be trusted
_MOST_HARMONICS = 5e5  # past this, the lifetimes would take tens of seconds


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
        return "" if self.switching.allows(self.device.charge_noise) else "drift"


@cached
def without_drift(device: Device, exact: bool = False) -> Verdict:
    """All of the verdict but its windows, in some tens of milliseconds unless `exact`."""
    model, outlook = device.model, Outlook.of(device.model)
    wells, scans, warnings = {}, list[States](), []
    largest = max([0, *(cycle.amplitude for cycle in outlook.cycles)])
    if outlook.complete and outlook.harmonics(largest) < _MOST_HARMONICS:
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
