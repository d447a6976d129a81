"""A device's states at its own gate setting: at its own Q, and at others."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.constants import e

from ..device import Transistor
from ..diffusion.first_passage import landscape
from ..diffusion.table import Diffusion
from ..diffusion.wells import Profile, profiles
from ..inputs import Array
from ..model import Model
from ..parallel.cache import cached
from ..quantum.switching import trace
from .outlook import Outlook, rung
from .spans import Span, joined, spans_where
from .states import HOUR, States

_SAMPLES = 28  # values of Q in a scan
_STAYS = 10  # in each state, that a record of the current shows on average
_RECORD_POINTS = 1200


class QScan(NamedTuple):
    """The states at some values of Q, and the ranges in which a still gate shows switching."""

    q: Array
    states: list[States]
    visible: list[Span]


@cached
def _table(model: Model, limit: float) -> Diffusion:
    """The drift and the noise for every Q up to the model's, from the outlook to `limit`."""
    return Diffusion.of(model, Outlook.up_to(model, limit).curves)


@dataclass(frozen=True, eq=False)
class AgainstQ:
    """The whole of P(n), with every cycle however far out, at any Q up to the scans'."""

    device: Transistor
    outlook: Outlook
    table: Diffusion

    @classmethod
    def of(cls, device: Transistor, outlook: Outlook) -> "AgainstQ":
        """It raises `SolverLimitError` if the cycles reach too far."""
        model = outlook.model
        _, top = outlook.focus() or (0, 0)
        highest = min(max(rung(outlook.q), top), outlook.q_limit)
        table = _table(model.replace(gamma_ext=model.omega / highest), outlook.q_limit)
        return cls(device=device, outlook=outlook, table=table)

    def profiles(self, q: Array) -> list[Profile]:
        return list(profiles(self.table, self.outlook.model.omega / q))

    def states(self, q: Array) -> list[States]:
        return [states_of(self.device, self.outlook, profile) for profile in self.profiles(q)]

    def scan(self, span: Span) -> QScan:
        known: dict[float, States] = {}

        def margins(q: Array) -> Array:
            new = [value for value in q.tolist() if value not in known]
            if new:
                known.update(zip(new, self.states(np.array(new)), strict=True))
            return np.array([known[value].margin("shows") for value in q.tolist()])

        visible = spans_where(margins, np.geomspace(*span, _SAMPLES))
        q = sorted(known)
        return QScan(q=np.array(q), states=[known[value] for value in q], visible=visible)

    def scans(self) -> list[QScan]:
        """The range of Q with several states that is nearest the device's, then the lowest."""
        focus = self.outlook.focus()
        return [self.scan(span) for span in [focus, *self.outlook.below_focus()] if span]


def states_of(device: Transistor, outlook: Outlook, profile: Profile) -> States:
    wells = landscape(profile)
    current = outlook.currents(wells.samples.ravel())
    return States.of(device, wells, current.reshape(wells.samples.shape))


def current_in_time(device: Transistor, profile: Profile, states: States) -> tuple[Array, Array]:
    """One simulated record of a device that switches: the times in s, and the current in A."""
    pair = states.best_pair
    assert pair is not None
    seconds = _STAYS * min(states.lifetimes[[pair.inner, pair.outer]].sum(), 100 * HOUR)
    times = np.linspace(0, seconds, _RECORD_POINTS)

    # The record starts from P(n), so the wells that are out of reach are cut off.
    reached = len(states.shares)
    if reached < len(states.quanta):
        inside, outside = profile.n.searchsorted(states.quanta[reached - 1 : reached + 1])
        valley = inside + int(profile.log_p[inside : outside + 1].argmin())
        profile = Profile(*(column[: valley + 1] for column in profile))
    record = trace(device.model, profile, times * device.tunnel_rate)
    return times, record.current * e * device.tunnel_rate


def visible_in(scans: list[QScan]) -> list[Span]:
    return joined([span for scan in scans for span in scan.visible])
