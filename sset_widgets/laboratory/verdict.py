"""All that is known of a beam: its cycles, its states, and where to set its gate."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..assumptions import Assumption, assumptions
from ..device import Device
from ..diffusion.bins import Terrain
from ..diffusion.rates import MAX_WORK, RateTable
from ..diffusion.wells import Profile
from ..errors import SolverLimitError
from ..parallel.cache import cached
from ..parallel.progress import one_thread
from ..quantum.state import quiet_state
from ..quantum.switching import walk_of
from ..quantum.terms import Physics
from .against_q import AgainstQ, QScan, states_of
from .cooling import Cooling, cooling
from .outlook import Outlook
from .settings import Survey, survey, unstable_ranges
from .spans import Span, distance
from .states import Behaviour, States, reachable_at

Part = Literal["far cycles", "lifetimes", "switching window", "cooling"]

_MOST_HARMONICS = 3e5  # of an outlook's curve, with which the whole of P(n) takes some seconds
_MOST_WORK = MAX_WORK / 4  # of the table, for a device whose whole P(n) is too much
_WIDEST_PIECE = 4000  # harmonics. Wider pieces are solved a few points at a time, which is slow
_QUICK_HARMONICS = 3e4
_NOISE_WIDTHS = 2  # a range must be so many times the charge noise wide, for the gate to stay in it


@dataclass(frozen=True, eq=False)
class Verdict:
    """What is known of a device. All is in SI, except within `outlook` and `profile`."""

    device: Device
    outlook: Outlook
    unstable: list[Span]  # the ranges of ΔE in which rest is unstable
    assumptions: list[Assumption]
    left_out: list[Part]  # what passes a solver's limits
    profile: Profile | None = None  # P(n) at its own ΔE and Q, in the diffusion approximation
    approximate: States | None = None
    exact: States | None = None  # by the master equation, if that was asked for
    exact_warnings: tuple[str, ...] = ()
    scans: tuple[QScan, ...] = ()  # the states against Q, the nearest range first
    survey: Survey | None = None
    cooling: Cooling | None = None

    @property
    def states(self) -> States | None:
        return self.exact or self.approximate

    @property
    def behaviour(self) -> Behaviour:
        """If the lifetimes are left out, it is the mean field's."""
        all_wells_known = not {"far cycles", "lifetimes"} & set(self.left_out)
        if self.states and (all_wells_known or self.states.behaviour != "rest"):
            return self.states.behaviour
        if self.outlook.gain_at_rest > self.outlook.model.gamma_ext:
            return "oscillates"
        return "needs a kick" if self.outlook.stable else "rest"

    @property
    def q_to_sustain(self) -> float | None:
        """The least Q at which there is a stable cycle."""
        ranges = self.outlook.ranges(1)
        return ranges[0][0] if ranges else self.q_to_start

    @property
    def q_to_start(self) -> float | None:
        """The Q above which rest is unstable."""
        if self.outlook.gain_at_rest <= 0:
            return None
        q = self.outlook.model.omega / self.outlook.gain_at_rest
        # Where the gain is greatest at rest the two are one, and only round-off parts them.
        return max([q, *(window.low for window in self.outlook.windows[:1])])

    @property
    def nearest_unstable(self) -> Span | None:
        here = self.device.detuning_energy
        return min(self.unstable, key=lambda span: distance(span, here), default=None)

    def in_electrons(self, energy: float) -> float:
        """The change of the offset charge, in e, that moves ΔE by so much."""
        return float(abs(energy / self.device.detuning_per_electron))

    @property
    def oscillation_margin(self) -> float:
        """The distance to the nearest edge of the range where rest is unstable; 0 outside it."""
        if not self.nearest_unstable:
            return 0.0
        low, high = self.nearest_unstable
        here = self.device.detuning_energy
        return self.in_electrons(max(min(here - low, high - here), 0))

    @property
    def switching_window(self) -> float | None:
        """The width, in e, of the nearest range in which switching shows. None if unknown."""
        if not self.survey or not self.survey.complete:
            return None
        if not self.survey.switching or not self.survey.seen:
            return 0.0
        low, high = self.survey.switching.span
        return self.in_electrons(high - low)

    @property
    def noise_for_switching(self) -> float:
        """The most charge noise, in e, with which the gate stays in that range."""
        return (self.switching_window or 0) / _NOISE_WIDTHS

    @property
    def switching_visible(self) -> bool:
        shows = self.states is not None and self.states.margin("shows") > 0
        quiet_enough = self.device.charge_noise <= self.noise_for_switching
        return bool(shows and self.switching_window and quiet_enough)


def _with_every_well(found: Verdict) -> Verdict:
    against_q = AgainstQ.of(found.device, found.outlook)
    (profile,) = against_q.profiles(np.array([found.device.quality_factor]))
    states = states_of(found.device, found.outlook, profile)
    return replace(found, profile=profile, approximate=states, scans=tuple(against_q.scans()))


def _with_its_one_state(found: Verdict) -> Verdict:
    """One state takes all of the time, whatever the noise."""
    quanta = sum(cycle.quanta for cycle in found.outlook.cycles)
    zero = np.zeros(1)
    point = Profile(n=np.array([quanta], float), log_dn=zero, log_p=zero, log_variance=zero)
    return replace(found, approximate=states_of(found.device, found.outlook, point))


def _with_wells_within_reach(found: Verdict) -> Verdict:
    device = found.device
    terrain = Terrain(device.model, RateTable(device.model, _MOST_WORK))
    (part,) = reachable_at(device, terrain, np.array([device.detuning_energy]))
    return replace(found, profile=part.profile, approximate=States.within_reach(device, part))


@cached
@one_thread()
def _at_own_setting(still: Device, hurry: bool) -> Verdict:
    outlook = Outlook.of(still.model)
    largest = max((cycle.amplitude for cycle in outlook.cycles), default=0)
    found = Verdict(
        device=still,
        outlook=outlook,
        unstable=unstable_ranges(still),
        assumptions=assumptions(still, largest, outlook.largest_damping),
        left_out=[] if outlook.complete else ["far cycles"],
    )
    harmonics = outlook.harmonics()
    if hurry and harmonics.sum() > _QUICK_HARMONICS:
        return replace(found, left_out=[*found.left_out, "lifetimes"])
    if hurry:
        return _at_own_setting(still, hurry=False)

    affordable = harmonics.sum() < _MOST_HARMONICS and harmonics.max(initial=0) < _WIDEST_PIECE
    if outlook.complete and affordable:
        with suppress(SolverLimitError):
            return _with_every_well(found)
    if outlook.one_state:
        return _with_its_one_state(found)
    with suppress(SolverLimitError):
        found = _with_wells_within_reach(found)
    if found.approximate and len(found.approximate.quanta) > len(outlook.stable):
        return found
    return replace(found, left_out=[*found.left_out, "lifetimes"])


def at_own_setting(device: Device, hurry: bool = False) -> Verdict:
    """The verdict at the device's own ΔE alone. In a `hurry`, slow lifetimes are left out."""
    return replace(_at_own_setting(device.replace(charge_noise=0), hurry), device=device)


@cached
def _by_the_master_equation(still: Device) -> tuple[States, tuple[str, ...]]:
    state = quiet_state(still.model, Physics(), every_well=True)
    outlook = at_own_setting(still).outlook
    return states_of(still, outlook, Profile(*walk_of(state))), state.warnings


def verdict(device: Device, exact: bool = False) -> Verdict:
    """The whole verdict, with no warning. With `exact` the master equation is solved too."""
    still = device.replace(charge_noise=0)  # so that what is cached serves any noise
    found = at_own_setting(device)
    left_out = list(found.left_out)
    if exact:
        states, doubts = _by_the_master_equation(still)
        found = replace(found, exact=states, exact_warnings=doubts)
        left_out = [part for part in left_out if part != "lifetimes"]

    # A device that is past the limits at its own setting has used up much of the time.
    settings = survey(still, _MOST_WORK if found.left_out else MAX_WORK)
    if not settings.complete:
        left_out.append("switching window")
    try:
        coldest = cooling(device)
    except SolverLimitError:
        coldest = None
        left_out.append("cooling")
    return replace(found, survey=settings, cooling=coldest, left_out=left_out)
