"""Will this device oscillate by itself, will it switch, and where should its gate be set?"""

from dataclasses import dataclass, fields
from typing import Self

from scipy.constants import e

from ..device import Device
from ..errors import shortened, warn
from ..results import Entry, Result
from .against_q import visible_in
from .findings import doubts, findings
from .settings import Setting
from .spans import Span
from .states import Behaviour
from .verdict import Verdict, verdict


def _best(setting: Setting | None) -> float | None:
    return float(setting.best) if setting else None


@dataclass(frozen=True, repr=False)
class Feasibility(Result):
    """The verdict on a device. All is in SI, and None means that there is none or it is unknown.

    Attributes
    ----------
    behaviour : str
        What it does in an hour from rest, with a still gate. It "switches" if two states that it
        reaches each hold 1 % of the time, with a valley at least 2 deep in ln P between them, and
        "wanders" if that valley is shallower. Otherwise it "oscillates" if it ends in a cycle,
        "needs a kick" if only a kick leads to a cycle that would last, or stays at "rest".
    stable_cycles : int
        The number of stable limit cycles.
    amplitudes_m, currents_A : list of float
        The amplitude and the mean current of each.
    occupation, lifetimes_s : list of float
        For each well of P(n), innermost first: its share of the time in the long run, and the
        mean time until the resonator reaches a neighbour. Rest counts as a well if it is stable.
    q_for_one_cycle : float or None
        The Q above which a swing can be sustained at this ΔE.
    q_to_start : float or None
        The Q above which rest is unstable at this ΔE.
    q_for_two_cycles, q_for_switching : list of (float, float)
        The ranges of Q with two or more stable cycles, and those in which a still gate at this
        ΔE shows switching. That search covers a factor of four in Q, so a range may go further.
    oscillation_charge_window : float
        The width, in e, of the nearest range of ΔE in which rest is unstable; 0 if there is none.
    oscillation_margin : float
        The distance, in e, to the nearest edge of that range; 0 outside it.
    gate_charge_window : float or None
        The width, in e, of the nearest range in which it is seen to switch; 0 if there is none.
    switching_visible : bool
        Whether the current shows switching at this ΔE, in a range twice `charge_noise` wide.
    best_detuning_J : dict
        The ΔE to set for "oscillation", "switching" and "cooling".
    assumptions_hold : bool
        Whether the device meets every assumption of the model.
    left_out : list of str
        What is past the solver's limits: "far cycles", "lifetimes", "switching window", "cooling".
    summary : str
        The verdict in words.
    warnings : list of str
        The reasons to doubt it.
    """

    behaviour: Behaviour
    stable_cycles: int
    amplitudes_m: list[float]
    currents_A: list[float]
    occupation: list[float]
    lifetimes_s: list[float]
    q_for_one_cycle: float | None
    q_to_start: float | None
    q_for_two_cycles: list[Span]
    q_for_switching: list[Span]
    oscillation_charge_window: float
    oscillation_margin: float
    gate_charge_window: float | None
    switching_visible: bool
    best_detuning_J: dict[str, float | None]
    assumptions_hold: bool
    left_out: list[str]
    summary: str
    warnings: list[str]

    @classmethod
    def of(cls, found: Verdict) -> Self:
        device = found.device
        stable = found.outlook.stable
        low, high = found.nearest_unstable or (0, 0)
        return cls(
            behaviour=found.behaviour,
            stable_cycles=len(stable),
            amplitudes_m=[cycle.amplitude * device.x_s for cycle in stable],
            currents_A=[cycle.current * e * device.tunnel_rate for cycle in stable],
            occupation=found.states.occupation.tolist() if found.states else [],
            lifetimes_s=found.states.lifetimes.tolist() if found.states else [],
            q_for_one_cycle=found.q_to_sustain,
            q_to_start=found.q_to_start,
            q_for_two_cycles=found.outlook.ranges(2),
            q_for_switching=visible_in(list(found.scans)),
            oscillation_charge_window=found.in_electrons(high - low),
            oscillation_margin=found.oscillation_margin,
            gate_charge_window=found.switching_window,
            switching_visible=found.switching_visible,
            best_detuning_J={
                "oscillation": _best(found.survey.oscillation if found.survey else None),
                "switching": _best(found.survey.switching if found.survey else None),
                "cooling": _best(found.cooling.setting if found.cooling else None),
            },
            assumptions_hold=all(check.holds for check in found.assumptions),
            left_out=list(found.left_out),
            summary=" ".join(finding.text for finding in findings(found)),
            warnings=doubts(found),
        )

    @property
    def numbers(self) -> dict[str, object]:
        """Every attribute but the words, as a panel's `figure.numbers` has them."""
        names = [field.name for field in fields(self)]
        return {name: getattr(self, name) for name in names if name not in ("summary", "warnings")}

    def _entries(self) -> list[Entry]:
        best = self.best_detuning_J
        return [
            Entry("behaviour", self.behaviour),
            Entry("amplitudes_m", self.amplitudes_m, "m"),
            Entry("currents_A", self.currents_A, "A"),
            Entry("q_for_one_cycle", self.q_for_one_cycle),
            Entry("q_to_start", self.q_to_start),
            Entry("oscillation_margin", self.oscillation_margin, "e"),
            Entry("switching_visible", self.switching_visible),
            *(Entry(f"best_detuning_J[{purpose!r}]", best[purpose], "J") for purpose in best),
        ]

    def _notes(self) -> list[str]:
        return [self.summary, *super()._notes()]


def feasibility(device: Device, exact: bool = False) -> Feasibility:
    """The verdict on a beam: what it does, what that needs, and where to set its gate.

    It is read from the distribution of the resonator's quanta,

        ln P(n) = −∫ 2(γ_ext + γ_SSET) n/V dn,

    whose wells are its states. Rest is one of them, and each lasts for the mean time in which
    noise carries the resonator to the next.

    Parameters
    ----------
    device : Device
        The beam and its transistor. For a `Cavity`, use `lasing`.
    exact : bool, default False
        Whether to take P(n) at the device's own setting from the master equation. That takes
        some seconds, and matters for cycles of under a thousand quanta.

    Returns
    -------
    Feasibility
        `behaviour`, `summary`, `warnings`, and the numbers behind them, in SI.

    Raises
    ------
    ValueError
        If `device` is not a `Device`.
    SolverLimitError
        With `exact`, if the state is too large for the master equation. Any other part that is
        past a limit is named in `left_out`.

    Warns
    -----
    AccuracyWarning
        For each of the result's `warnings`, such as an assumption that the device breaks.

    Examples
    --------
    >>> found = feasibility(Device(detuning_energy="-1.35 ueV"))
    >>> found.behaviour, round(found.q_for_one_cycle, -1), round(found.q_to_start, -2)
    ('oscillates', 7780.0, 27400.0)
    """
    if not isinstance(device, Device):
        hint = ": use lasing for a cavity" if hasattr(device, "coupling_capacitance") else ""
        raise ValueError(f"device must be a Device; got a {type(device).__name__}{hint}")
    if exact not in (True, False):
        raise ValueError(f"exact must be True or False; got {shortened(exact)}")
    found = Feasibility.of(verdict(device, bool(exact)))
    warn(found.warnings)
    return found
