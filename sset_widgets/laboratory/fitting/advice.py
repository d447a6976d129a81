"""The verdict on a fitted device, whether the fit is good enough for it, and what to do next."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...cavity import Cavity
from ...device import Device, Transistor
from ...errors import SolverLimitError
from ...formatting import format_number
from ...inputs import Array
from ...results import Entry, Result
from ..feasibility import Feasibility
from ..lasing import Lasing, approximate_light, best_light
from ..settings import gain_over_loss
from ..verdict import at_own_setting, verdict
from .doubts import listed
from .fit import counted_progress
from .proposals import Proposal, proposals
from .result import FitResult
from .uncertainty import UNDETERMINED
from .unknowns import scaled

_DEVIATIONS = 2  # by which the fields are moved
_WIDEST = 1  # the deviation, in its coordinate, that is taken for an undetermined field
_LEADING = 0.3  # the least part in a direction of a field that is named for it
_CLEAR = 5  # standard deviations at which a measurement tells two devices apart
_WORTHWHILE = 0.7  # the share of an error that a measurement must leave, at most
_USUAL_STEPS = 60
_WOULD = {
    "rest": "stay at rest",
    "needs a kick": "oscillate only after a kick",
    "oscillates": "oscillate",
    "wanders": "wander in amplitude",
    "switches": "switch between two states",
    "lases": "lase",
    "does not lase": "not lase",
    "unknown": "be past the solver's limits",
}


@dataclass(frozen=True, repr=False)
class Advice(Result):
    """What follows from a fit.

    Attributes
    ----------
    verdict : Feasibility or Lasing
        The verdict on the fitted device, at its own `detuning_energy`.
    behaviour : str
        A beam's `behaviour`, or "lases" or "does not lase" for a cavity.
    firm : bool
        Whether the model describes the data, and there are no `changes`.
    changes : list of str
        A sentence for each error, undetermined field or alternative that changes the behaviour.
    certainty : str
        How far the verdict can be trusted, in words.
    next_measurement : str
        What would settle what is open, in words.
    """

    verdict: Feasibility | Lasing
    behaviour: str
    firm: bool
    changes: list[str]
    certainty: str
    next_measurement: str

    def _entries(self) -> list[Entry]:
        return [Entry("behaviour", self.behaviour), Entry("firm", self.firm)]

    def _notes(self) -> list[str]:
        return [self.verdict.summary, self.certainty, self.next_measurement]


class _Variant(NamedTuple):
    """Another device that the data allow."""

    words: str  # begins a sentence
    device: Transistor
    direction: Array | None  # in the fields' coordinates, if it lies within the errors


def _behaviour(device: Transistor) -> str:
    try:
        if isinstance(device, Device):
            return at_own_setting(device).behaviour
        assert isinstance(device, Cavity)
        (gain,) = gain_over_loss(device, np.array([device.detuning_energy]))
        return "lases" if gain > 1 or approximate_light(device).in_a_cycle else "does not lase"
    except SolverLimitError:
        return "unknown"


def _values(device: Transistor, names: Sequence[str]) -> str:
    values = [format_number(getattr(device, name), device.units[name], 4) for name in names]
    return listed([f"{name} at {value}" for name, value in zip(names, values, strict=True)])


def _variants(result: FitResult) -> Iterator[_Variant]:
    """The alternatives, and both ends of each axis of the error ellipsoid."""
    fields = result.basis.unknowns.fields
    for other in result.alternatives:
        words = f"As the alternative, with {_values(other.device, fields)}"
        yield _Variant(words, other.device, direction=None)

    variances, directions = np.linalg.eigh(result.basis.covariance[: len(fields), : len(fields)])
    for variance, direction in zip(variances, directions.T, strict=True):
        deviation = min(abs(variance) ** 0.5, _WIDEST)
        names = [name for name, part in zip(fields, direction, strict=True) if abs(part) > _LEADING]
        why = "the data allow" if deviation > UNDETERMINED else "is within two standard deviations"
        for side in (1, -1):
            try:
                device = scaled(result.device, fields, side * _DEVIATIONS * deviation * direction)
            except SolverLimitError:
                continue
            yield _Variant(f"With {_values(device, names)}, which {why}", device, direction)


def _certainty(result: FitResult, changes: Sequence[str]) -> str:
    if not result.describes_data:
        return "The model does not describe the data, so this verdict cannot be trusted."
    if changes:
        return " ".join(["The data do not settle this verdict.", *changes])
    tried = ["within two standard deviations of the fitted fields"]
    if set(result.undetermined) & set(result.basis.unknowns.fields):
        tried.append("with the undetermined ones several times larger or smaller")
    if result.alternatives:
        tried.append("for every alternative")
    return f"The verdict is the same {listed(tried)}. Fields that were held are taken as exact."


def _to_tell_apart(options: Sequence[Proposal]) -> str:
    best = max(options, key=lambda option: option.separation, default=None)
    if best is None or best.separation < _CLEAR:
        return (
            "No further sweep of modest precision would tell the solutions apart. Measure the "
            "junctions' resistance in the normal state."
        )
    return (
        f"To tell the solutions apart, measure {best.words}: they would differ by "
        f"{format_number(best.separation, digits=2)} standard deviations."
    )


def _to_determine(result: FitResult, options: Sequence[Proposal]) -> list[str]:
    """Measurements for the undetermined fields, with the one that fixes most of them first."""
    fields = result.basis.unknowns.fields
    remaining = [name for name in fields if name in result.undetermined]

    def fixed_by(option: Proposal) -> list[str]:
        deviations = dict(zip(fields, np.sqrt(np.diag(option.covariance)), strict=True))
        return [name for name in remaining if deviations[name] < UNDETERMINED / 2]

    sentences = []
    while any(map(fixed_by, options)):
        best = max(options, key=lambda option: len(fixed_by(option)))
        sentences.append(f"To determine {listed(fixed_by(best))}, measure {best.words}.")
        remaining = [name for name in remaining if name not in fixed_by(best)]
    if remaining:
        which = "it" if len(remaining) == 1 else "some of them"
        sentences.append(
            f"No single further sweep would determine {listed(remaining)}: measure {which} in "
            "another way, and hold that value."
        )
    return sentences


def _to_narrow(result: FitResult, direction: Array, options: Sequence[Proposal]) -> str:
    before = result.basis.covariance[: len(direction), : len(direction)]

    def left(option: Proposal) -> float:
        variance = direction @ option.covariance @ direction
        return float(np.sqrt(variance / (direction @ before @ direction)))

    best = min(options, key=left, default=None)
    if best is None or left(best) > _WORTHWHILE:
        return "To settle the verdict, average longer: four such sweeps would halve the errors."
    return (
        f"To settle the verdict, measure {best.words}: the error that matters would be "
        f"{format_number(1 / left(best), digits=2)} times smaller."
    )


def _next_measurement(
    result: FitResult, changing: Sequence[_Variant], count: Callable[[], None]
) -> str:
    if not result.describes_data:
        return "Find the cause of the misfit first, since more data of this kind would not help."
    fields = result.basis.unknowns.fields
    directions = [variant.direction for variant in changing if variant.direction is not None]
    has_undetermined = bool(set(result.undetermined) & set(fields))
    if not (result.alternatives or has_undetermined or directions):
        return "The fit leaves nothing open, so no further measurement is needed."

    options = proposals(result, count)
    sentences = [_to_tell_apart(options)] if result.alternatives else []
    sentences += _to_determine(result, options)
    if directions and not has_undetermined:
        sentences.append(_to_narrow(result, directions[-1], options))
    return " ".join(sentences)


def advise(result: FitResult) -> Advice:
    """The verdict on a fitted device, whether anything would change it, and what to measure next.

    It issues no warning: the verdict has its own `warnings`.
    """
    device = result.device
    with counted_progress("advice", _USUAL_STEPS) as count:
        found: Feasibility | Lasing
        if isinstance(device, Cavity):
            found = Lasing.of(device, best_light(device))
            behaviour = "lases" if found.lases else "does not lase"
        else:
            assert isinstance(device, Device)
            found = Feasibility.of(verdict(device))
            behaviour = found.behaviour

        own = _behaviour(device)
        changing = []
        changes = []
        for variant in _variants(result) if result.describes_data else ():
            count()
            other = _behaviour(variant.device)
            if other != own:
                changing.append(variant)
                changes.append(f"{variant.words}, it would {_WOULD[other]}.")
        return Advice(
            verdict=found,
            behaviour=behaviour,
            firm=result.describes_data and not changes,
            changes=changes,
            certainty=_certainty(result, changes),
            next_measurement=_next_measurement(result, changing, count),
        )
