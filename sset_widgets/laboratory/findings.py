"""A verdict in words: what the device does, what that needs, and where to set its gate."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.constants import e

from ..assumptions import warnings_of
from ..formatting import format_number
from .against_q import QScan, visible_in
from .gate_sweep import junction_capacitance
from .recording import amplitude_of, detuning_noise
from .settings import Setting, easiest_start
from .spans import Span, distance
from .states import LEAST_SHARE, Pair, States
from .trust import MANY_QUANTA
from .verdict import Part, Verdict
from .words import (
    Finding,
    defaults_sentence,
    detunings,
    digits_within,
    duration,
    electrons,
    gate_setting,
    in_words,
    percent,
    quality,
)

MOTIONS = {
    "switches": "switches between two states",
    "wanders": "wanders between states",
    "oscillates": "oscillates by itself",
    "needs a kick": "oscillates only after a kick",
    "rest": "stays at rest",
}
_PARTS: dict[Part, str] = {
    "far cycles": "the cycles of largest amplitude",
    "lifetimes": "the shares and lifetimes of some states",
    "switching window": "the search for a gate setting at which it switches",
    "cooling": "the search for the best cooling",
}
_PENDING = "This is still being worked out."
_PAST_LIMITS = "This is left out, since the swings are past the solver's limits."
_RELIABLE = 0.95  # the share of the time for which the noise must leave rest unstable
_MOST_RANGES = 2  # of Q, that a sentence lists


def _swing(found: Verdict, quanta: float) -> str:
    return format_number(float(amplitude_of(found.device, np.array(quanta))), "m")


def _state(found: Verdict, states: States, index: int) -> str:
    quanta = states.quanta[index]
    return f"a swing of {_swing(found, quanta)}" if quanta else "rest"


def _two_states(found: Verdict, states: States, pair: Pair) -> str:
    inner, outer = (
        f"{_state(found, states, index)} ({percent(states.shares[index])} of the time)"
        for index in (pair.inner, pair.outer)
    )
    return f"{inner} and {outer}"


def _switching_answer(found: Verdict, states: States, pair: Pair) -> str:
    text = f"switches between {_two_states(found, states, pair)}"
    if pair.slow <= 0:
        return f"{text}, but one of them lasts for over an hour"
    if pair.faint <= 0:
        return f"{text}, but the jumps are too brief or too small to show in the current"
    if found.switching_visible:
        return f"{text}, and the current shows it"
    if found.switching_window:
        return f"{text}, but its charge noise would hide that"
    return text


def _motion(found: Verdict) -> str:
    """What it does, to follow "this resonator"."""
    states = found.states
    behaviour = found.behaviour
    if states is None or states.behaviour != behaviour:
        return MOTIONS[behaviour]
    pair = states.best_pair
    if pair and behaviour == "switches":
        return _switching_answer(found, states, pair)
    if pair and behaviour == "wanders":
        between = _two_states(found, states, pair)
        count = np.count_nonzero(states.shares > LEAST_SHARE)
        if count > 2:
            return f"wanders among {count} states with no clean jumps, chiefly {between}"
        return f"wanders between {between}, over a valley too shallow for clean jumps"
    if behaviour == "oscillates":
        text = f"oscillates by itself, with {_state(found, states, states.main)}"
        if states.quanta[0] == 0:
            return f"{text}: rest is stable, but lasts only {duration(states.lifetimes[0])}"
        return text
    if behaviour == "needs a kick":
        lasting = _state(found, states, states.lasting_cycles[0])
        return f"stays at rest, and oscillates only after a kick: {lasting} would then last"
    if len(states.quanta) > 1:
        longest = duration(states.lifetimes[1:].max())
        return f"stays at rest: a kick could start a swing, but it would die within {longest}"
    return MOTIONS["rest"]


def answer(found: Verdict) -> str:
    return (
        f"At Q = {quality(found.device.quality_factor, digits=5)} this resonator {_motion(found)}."
    )


def _thresholds(found: Verdict) -> str:
    sustain, start = found.q_to_sustain, found.q_to_start
    if sustain is None:
        if found.outlook.gain_at_rest < 0:
            return "At this gate setting the transistor damps the resonator, and does not drive it."
        return "At this gate setting the transistor gives the resonator no gain."
    sustains = f"At this gate setting a Q above {quality(sustain)} sustains a swing"
    if start is None:
        return f"{sustains}, but no Q starts one from rest."
    if quality(start) == quality(sustain):
        return f"At this gate setting a Q above {quality(start)} starts a swing from rest."
    return f"{sustains}, and a Q above {quality(start)} starts one from rest at once."


def _share_within(found: Verdict, span: Span, centre: float) -> float:
    """The share of the time for which charge noise leaves ΔE in a range."""
    width = math.sqrt(2) * detuning_noise(found.device)
    if not width:
        return float(distance(span, centre) == 0)
    low, high = (math.erf((end - centre) / width) for end in span)
    return (high - low) / 2


def _own_margin(found: Verdict) -> str:
    span = found.nearest_unstable
    if span is None:
        return "At this Q, rest is stable at every setting of the gate."
    here = found.device.detuning_energy
    text = f"Rest is unstable for ΔE {detunings(span)}."
    if not found.oscillation_margin:
        outside = electrons(found.in_electrons(distance(span, here)))
        return f"{text} The gate is set {outside} outside that range."
    text += f" The nearer edge is {electrons(found.oscillation_margin)} away"
    inside = _share_within(found, span, here)
    noise = electrons(found.device.charge_noise)
    if inside > _RELIABLE:
        return f"{text}, which is safe from a charge noise of {noise}."
    return f"{text}, so a charge noise of {noise} leaves it inside {percent(inside)} of the time."


def _set_the_gate(found: Verdict, setting: Setting) -> str:
    where = gate_setting(found.device, setting.best, digits_within(setting.span))
    return f"set {where}, with a margin of {electrons(found.in_electrons(setting.margin))}"


def _to_oscillate(found: Verdict) -> str:
    if found.survey is None:
        return _PENDING
    setting = found.survey.oscillation
    if setting is None:
        easiest = easiest_start(found.device)
        text = "No setting of the gate makes it oscillate steadily from rest."
        if easiest is None:
            return text
        return (
            f"{text} The best is ΔE = {format_number(easiest.detuning, 'J', 2)}, which needs a Q "
            f"above {quality(easiest.q, digits=2)}, or more gate voltage."
        )
    text = f"To make it oscillate, {_set_the_gate(found, setting)}."
    if _share_within(found, setting.span, setting.best) < _RELIABLE:
        return f"{text} Its charge noise would often carry it beyond that margin."
    return text


def _q_range(span: Span, scans: Sequence[QScan]) -> str:
    low, high = (quality(end) for end in span)
    if low == high:
        low, high = (f"{end:,.0f}" for end in span)
    text = f"from {low} to {high}"
    if any(end in scan.q[[0, -1]] for end in span for scan in scans):
        return f"{text} at least, where the search ended,"
    return text


def _to_switch(found: Verdict) -> str:
    if found.survey is None:
        return _PENDING
    setting = found.survey.switching
    if setting and found.switching_window:
        text = f"To see it switch, {_set_the_gate(found, setting)}."
        needed = electrons(found.noise_for_switching)
        noise = electrons(found.device.charge_noise)
        return f"{text} Its window needs a charge noise below {needed}; this device has {noise}."
    if not found.survey.complete:
        return f"Whether a gate setting shows switching is not known. {_PAST_LIMITS}"
    if setting:
        return (
            f"It switches for ΔE {detunings(setting.span)}, but the jumps are too brief, too small "
            "or too rare, so the current would not show them."
        )
    return "At this Q, no setting of the gate makes it switch between two states."


def _switching_range(found: Verdict) -> str:
    """The range for switching in the units of each knob, and the other way to get there: Q."""
    sentences = []
    setting = found.survey.switching if found.survey else None
    if setting and found.switching_window:
        charge = found.switching_window * e
        knobs = [f"{format_number(charge / found.device.gate_capacitance, 'V', 2)} on the gate"]
        junction = junction_capacitance(found.device)
        if junction:
            knobs.append(f"{format_number(charge / junction, 'V', 2)} on the bias")
        sentences.append(
            f"Two states share the time for ΔE {detunings(setting.span)}, a window of "
            f"{electrons(found.switching_window)} ({', '.join(knobs)})."
        )
    other_q = [_q_range(span, found.scans) for span in visible_in(list(found.scans))]
    if other_q:
        ranges = in_words(other_q[:_MOST_RANGES], "or")
        sentences.append(f"With the gate kept still where it is, Q {ranges} shows it.")
    return " ".join(sentences)


def _to_cool(found: Verdict) -> str:
    if found.survey is None:
        return _PENDING
    if "cooling" in found.left_out:
        return f"How well it cools is not known. {_PAST_LIMITS}"
    device = found.device
    surroundings = format_number(device.temperature, "K")
    if found.cooling is None:
        if not device.model.kappa * device.model.josephson:
            return "The transistor neither cools nor heats it, since nothing couples them."
        return (
            "The transistor only heats it: with its charge noise, no gate setting cools it below "
            f"{surroundings}."
        )
    coldest = format_number(device.temperature_of(found.cooling.quanta), "K")
    return (
        f"To cool it from {surroundings} to {coldest}, counting its charge noise, "
        f"{_set_the_gate(found, found.cooling.setting)}."
    )


def findings(found: Verdict) -> list[Finding]:
    """The answer first. The first three are the verdict in short."""
    rows = [
        Finding("What it does", answer(found)),
        Finding("The Q that it needs", _thresholds(found)),
        Finding("Not given", defaults_sentence(found.device, "the paper's")),
        Finding("Its margin", _own_margin(found)),
        Finding("To oscillate", _to_oscillate(found)),
        Finding("To switch", _to_switch(found)),
        Finding("Range for switching", _switching_range(found)),
        Finding("To cool", _to_cool(found)),
    ]
    return [row for row in rows if row.text]


def _has_few_quanta(states: States) -> bool:
    """Whether a cycle of few quanta has a neighbour that matters."""
    cycles = states.quanta[states.quanta > 0]
    return len(states.quanta) > 1 and cycles.min() < MANY_QUANTA


def doubts(found: Verdict) -> list[str]:
    """The warnings of a verdict."""
    sentences = warnings_of(found.assumptions)
    if found.left_out and found.survey:
        parts = in_words([_PARTS[part] for part in found.left_out])
        sentences.append(f"The swings pass the solver's limits, so these are left out: {parts}.")
    if found.approximate and not found.exact and _has_few_quanta(found.approximate):
        sentences.append(
            f"The shares and lifetimes assume many quanta, but a cycle has under {MANY_QUANTA}. "
            "They may be many times too large or too small: use the exact master equation."
        )
    return [*sentences, *found.exact_warnings]
