"""Will this device oscillate by itself, will it switch, and could it be seen to?"""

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
from .outlook import Outlook, Spans, joined
from .states import States, against_q

_MANY_QUANTA = 1000  # with fewer in a cycle, the diffusion approximation is not to be trusted


@dataclass(frozen=True, eq=False)
class Verdict:
    """What is known of a device, in SI units.

    cycles: with amplitudes in m and currents in A.  starts: whether rest is unstable.
    states: at its own Q, by diffusion and then, if asked for, by the master equation.
    scans: the states against Q, the nearest range first.
    """

    device: Device
    outlook: Outlook
    cycles: list[LimitCycle]
    starts: bool
    states: list[States]
    scans: list[States]
    assumptions: list[Assumption]
    warnings: list[str]

    @property
    def stable(self) -> list[LimitCycle]:
        return [cycle for cycle in self.cycles if cycle.stable]

    @property
    def q_for_switching(self) -> Spans:
        """The ranges of Q in which switching could be seen at this ΔE, were the gate still."""
        cells = []
        for scan in self.scans:
            edges = np.concatenate([scan.q[:1], (scan.q[1:] + scan.q[:-1]) / 2, scan.q[-1:]])
            cells += [(float(edges[i]), float(edges[i + 1])) for i in np.flatnonzero(scan.visible)]
        return joined(cells)


@cached
def verdict(device: Device, exact: bool = False) -> Verdict:
    """With `exact`, the master equation is solved too, which takes some seconds."""
    model, warnings = device.model, []
    outlook, ampere = Outlook.of(model), e * device.tunnel_rate
    try:
        here, scans = against_q(device, outlook)
        wells = {False: here}
    except ValueError as error:
        wells, scans, warnings = {}, [], [f"No occupations or lifetimes: {error}."]
    if exact:
        state = quiet_state(model, Physics(), every_well=True)
        wells[True], warnings = wells_of(state), [*warnings, *state.warnings]
    elif wells and len(n := here.quanta) > 1 and n[n > 0].min() < _MANY_QUANTA:
        warnings.append(
            f"With under {_MANY_QUANTA} quanta in a cycle, the diffusion approximation can "
            "misjudge a share many times over: use the exact master equation."
        )
    warnings += list(wells.values())[-1].warnings if wells else []
    states = [States.of(device, outlook, found, method) for method, found in wells.items()]
    cycles = [
        replace(cycle, amplitude=cycle.amplitude * device.x_s, current=cycle.current * ampere)
        for cycle in outlook.cycles
    ]
    largest = max([0, *(cycle.amplitude for cycle in outlook.cycles)])
    checks = assumptions(device, largest, abs(outlook.curves.gamma).sum(axis=0).max(initial=0))
    starts = not fixed_points(model)[0].stable
    return Verdict(device, outlook, cycles, starts, states, scans, checks, warnings)
