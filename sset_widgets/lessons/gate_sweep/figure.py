"""What the sweeps of a gate show, in words and numbers."""

import math
from dataclasses import dataclass

import numpy as np

from ...charts import Figure
from ...device import Device
from ...formatting import format_number, prefixed
from ...laboratory.cooling import Cooling
from ...laboratory.findings import MOTIONS
from ...laboratory.overview import Overview, Parked, Sweep, small_swing
from ...laboratory.spans import Span
from ...laboratory.words import defaults_sentence, duration, electrons, in_words
from ..common.devices import known
from .charts import BiasMap, GateScale, tabs

_MOST_RANGES = 3
_HYSTERESIS = 0.02  # the share of a curve's height by which the two sweeps must differ ...
_LOOP_WIDTH = 0.005  # ... over this share of the sweep, to count as a loop
_LEFT_OUT = (
    "The swings are past the solver's limits, so the oscillation is left out, and the curves are "
    "drawn as if the resonator stayed at rest. Lower the gate voltage or Q to see it."
)
_BEYOND = (
    "The resonator still oscillates where the sweep ends, so the end of that range is not known."
)


@dataclass(frozen=True, eq=False)
class Swept:
    """All that is known of a device, which is swept in `duration` seconds each way."""

    device: Device
    duration: float
    overview: Overview
    parked: Parked | None = None
    cooling: Cooling | None = None  # None if the transistor only heats
    cooling_is_known: bool = False
    bias_map: BiasMap | None = None

    @property
    def sweeps(self) -> list[Sweep]:
        return [sweep for sweep in (self.overview.gate_up, self.overview.gate_down) if sweep]

    @property
    def coldest(self) -> float:
        """In K. If the transistor only heats, the resonator is coldest far from the resonance."""
        if self.cooling:
            return float(self.device.temperature_of(self.cooling.quanta))
        return self.device.temperature if self.cooling_is_known else math.nan


def _place(scale: GateScale, detuning: float) -> str:
    return f"{scale.name} = {format_number(detuning / scale.energy, scale.unit)}"


def _range(found: Swept, scale: GateScale, span: Span) -> str:
    """Both ends to the same decimal place, which is no finer than the sweep's points."""
    swept = found.overview.detuning
    size, symbol = prefixed(abs(swept).max() / scale.energy, scale.unit)
    per_unit = scale.energy * size
    places = -math.floor(math.log10(abs(np.ptp(swept) / per_unit) / 500))
    ends = []
    for end in sorted(span, key=lambda end: end / per_unit):
        shown = np.clip(end, swept[0], swept[-1])
        text = format_number(round(shown / per_unit, places), digits=6)
        ends.append(text if shown == end else f"beyond {text}")
    return f"from {ends[0]} to {ends[1]} {symbol}"


def _ranges(found: Swept, scale: GateScale, spans: list[Span]) -> str:
    written = [_range(found, scale, span) for span in spans[-_MOST_RANGES:]]
    if len(spans) > _MOST_RANGES:
        written.append(f"in {len(spans) - _MOST_RANGES} further ranges")
    return f"for {scale.name} {in_words(written)}"


def _has_a_loop(found: Swept) -> bool:
    up, down = found.sweeps
    if not up.oscillates and not down.oscillates:
        return False
    differs = abs(up.quanta - down.quanta) > _HYSTERESIS * up.quanta.max()
    steps = np.gradient(found.overview.detuning)
    return bool(steps[differs].sum() > _LOOP_WIDTH * steps.sum())


def _motion(found: Swept, scale: GateScale) -> str:
    if not found.sweeps:
        return "is not yet known" if found.parked is None else "swings too far to be followed"
    up, down = found.sweeps
    if not up.oscillates and not down.oscillates:
        return "stays at rest"
    if not _has_a_loop(found):
        ranges = _ranges(found, scale, up.oscillates or down.oscillates)
        return f"oscillates {ranges}, with no hysteresis"
    going_up, going_down = (
        _ranges(found, scale, sweep.oscillates) if sweep.oscillates else "not at all"
        for sweep in found.sweeps
    )
    if going_up == going_down:
        return f"oscillates {going_up}, with a swing that depends on the way that the gate moves"
    return f"oscillates {going_up} as the gate goes up, but {going_down} as it goes down"


def _about_cooling(found: Swept, scale: GateScale) -> str:
    device = found.device
    surroundings = format_number(device.temperature, "K")
    if found.cooling:
        return (
            f"In surroundings at {surroundings}, and with its charge noise, the resonator is "
            f"coldest, {format_number(found.coldest, 'K')}, for "
            f"{_place(scale, found.cooling.setting.best)}."
        )
    if not found.cooling_is_known:
        return ""
    if not device.model.kappa * device.model.josephson:
        return "The transistor neither cools nor heats the resonator, since nothing couples them."
    return (
        "The transistor only heats the resonator: with its charge noise, no gate setting cools it "
        f"below {surroundings}."
    )


def _about_chosen(found: Swept, scale: GateScale, damping: float, shift: float) -> str:
    text = (
        f"At the chosen {_place(scale, found.device.detuning_energy)} the SSET adds "
        f"{format_number(damping, '1/s')} to the damping and {format_number(shift, 'Hz')} to the "
        "frequency."
    )
    here = found.parked
    if here is None or here.behaviour is None:
        return text
    if math.isnan(here.temperature):
        return f"{text} With a still gate, the resonator {MOTIONS[here.behaviour]} there."
    roughly = "roughly " if here.rough else ""
    temperature = format_number(here.temperature, "K")
    return f"{text} With a still gate, a resonator at rest there is at {roughly}{temperature}."


def _warnings(found: Swept) -> list[str]:
    doubts = list(found.overview.warnings)
    if not found.sweeps and found.parked:
        doubts.append(_LEFT_OUT)
    if any(np.isinf(sweep.oscillates).any() for sweep in found.sweeps):
        doubts.append(_BEYOND)
    return doubts


def figure(found: Swept, scale: GateScale, pending: str = "") -> Figure:
    device = found.device
    here = small_swing(device, np.array([device.detuning_energy]))
    damping = float(here.damping[0])
    shift = float(here.frequency_shift[0])
    peak = max((sweep.current.max() for sweep in found.sweeps), default=math.nan)
    smeared = max((sweep.noisy_current.max() for sweep in found.sweeps), default=math.nan)

    motion = _motion(found, scale)
    findings = [f"Swept in {duration(found.duration)}, the resonator {motion}."]
    if found.sweeps:
        findings.append(
            f"The current's peak is {format_number(peak, 'A')}, and with a charge noise of "
            f"{electrons(device.charge_noise)} it is {format_number(smeared, 'A')}."
        )
    elif pending:
        findings = ["The curves are those of a resonator at rest, until the sweeps are done."]
    findings += [
        _about_cooling(found, scale),
        _about_chosen(found, scale, damping, shift),
        defaults_sentence(device, "the paper's"),
    ]

    only_heats = found.cooling_is_known and not found.cooling
    coldest = "it is not cooled" if only_heats else format_number(found.coldest, "K")
    return Figure(
        tabs=tabs(device, found.overview, scale, found.bias_map),
        findings=[finding for finding in findings if finding],
        warnings=_warnings(found),
        numbers={
            "oscillates_J": [sweep.oscillates for sweep in found.sweeps] or [[], []],
            "peak_current_A": known(peak),
            "smeared_peak_current_A": known(smeared),
            "damping_per_s": damping,
            "shift_Hz": shift,
            "coldest_K": known(found.coldest),
            "temperature_K": known(found.parked.temperature) if found.parked else None,
        },
        headline={
            "the resonator": motion,
            "peak current": format_number(peak, "A"),
            "peak current with charge noise": format_number(smeared, "A"),
            "coldest that the resonator gets": coldest,
        },
        pending=pending,
    )
