"""What a drive does, in words."""

import math

import numpy as np

from ...cavity import Cavity
from ...formatting import format_number
from ..states import parked_states
from ..words import duration, electrons, in_words, percent
from .curves import CycleLock, SweepJump
from .response import DriveResponse
from .rings import Ring

_HOLDS = 0.95  # the share of the time from which a lock counts as lasting
_MOSTLY_LOST = 0.5
_NEAR_ADLER = 0.03
_MOST_LISTED = 3


def findings(response: DriveResponse) -> list[str]:
    """The answer, and then the rest. The sentence on charge noise needs the response's `hold`."""
    about_lock = []
    if response.locks:
        about_lock = [_lock(response), _noise(response)]
    opening = about_lock if response.starts_by_itself else [_peak(response), *about_lock]
    sentences = [
        *opening,
        _rings(response),
        _jumps(response),
        _ends(response),
        _other_cycles(response),
        _coupling(response),
    ]
    return [sentence for sentence in sentences if sentence]


def headline(response: DriveResponse) -> dict[str, str]:
    """The few numbers behind the answer."""
    lock = response.lock
    share = response.hold.share if response.hold else None
    ring = response.ring_down
    return {
        "drive": _strength(response),
        "peak amplitude": _length(response, response.peak_amplitude),
        "locking range": _hertz(lock.width_Hz) if lock else "no cycle",
        "time locked": "–" if share is None else percent(share),
        "ring-down time": format_number(ring.settling_time_s, "s") if ring else "–",
    }


def _noun(response: DriveResponse) -> str:
    return "cavity" if isinstance(response.device, Cavity) else "beam"


def _strength(response: DriveResponse) -> str:
    digits = 4 if response.coupling.unit == "dBm" else 3
    return format_number(response.strength, response.coupling.unit, digits)


def _length(response: DriveResponse, amplitude: float, digits: int = 3) -> str:
    return format_number(amplitude, response.device.length_unit, digits)


def _hertz(frequency: float, digits: int = 3) -> str:
    return format_number(frequency, "Hz", digits)


def _digits_to_part(first: float, second: float) -> int:
    """How many digits tell two numbers apart, with two to spare."""
    if first == second:
        return 3
    closeness = max(abs(first), abs(second)) / abs(first - second)
    return min(max(math.ceil(math.log10(closeness)) + 1, 3), 9)


def _offsets(lock: CycleLock) -> str:
    low, high = (_hertz(end, _digits_to_part(*lock.range_Hz)) for end in lock.range_Hz)
    return f"from {low} to {high}"


def _peak(response: DriveResponse) -> str:
    side = "above" if response.peak_offset_Hz > 0 else "below"
    cycles = "" if response.locks else " It does not oscillate by itself, so nothing locks."
    return (
        f"Driven with {_strength(response)}, this {_noun(response)} swings by up to "
        f"{_length(response, response.peak_amplitude)}, at {_hertz(abs(response.peak_offset_Hz))} "
        f"{side} its bare frequency. A small swing's line is {_hertz(response.linewidth_Hz)} wide."
        f"{cycles}"
    )


def _lock(response: DriveResponse) -> str:
    lock = response.locks[response.cycle]
    swing = f"oscillation of {_length(response, lock.amplitude)}"
    if response.starts_by_itself:
        opening = f"A drive of {_strength(response)} locks this {_noun(response)}'s {swing}"
    else:
        opening = f"Once kicked, it also has an {swing}, which this drive locks"
    sentence = f"{opening} over {_hertz(lock.width_Hz)}, at offsets {_offsets(lock)}."
    if lock.is_broken:
        sentence += " It is strong enough to hold steady swings at other offsets too."
    return sentence


def _noise(response: DriveResponse) -> str:
    hold = response.hold
    if hold is None:
        return ""
    margin = min(hold.margins_e)
    if math.isfinite(margin):
        breaking = f"a drift of {electrons(margin)} breaks the lock"
    else:
        breaking = f"no drift of up to {electrons(hold.reach_e)} breaks the lock"
    noise = response.device.charge_noise
    if not noise:
        return f"With no charge noise the oscillation stays locked: {breaking}."

    if hold.share >= _HOLDS:
        effect = "would not pull the oscillation out"
    elif hold.share >= _MOSTLY_LOST:
        effect = "would at times pull the oscillation out"
    else:
        effect = "would pull the oscillation out"
    sentence = (
        f"The charge noise of {electrons(noise)} {effect} of that range: with the drive in its "
        f"middle, {breaking}"
    )
    if math.isfinite(margin):
        sentence += f", so it is locked for {percent(hold.share)} of the time"
    return f"{sentence}."


def _ends(response: DriveResponse) -> str:
    lock = response.lock
    if lock is None:
        return ""
    adler = f"Adler's formula for a weak drive gives {_hertz(lock.adler_width_Hz)}"
    if abs(lock.width_Hz - lock.adler_width_Hz) <= _NEAR_ADLER * lock.adler_width_Hz:
        adler += f", which is within {percent(_NEAR_ADLER)} of the exact range"
    else:
        adler += ", so this drive is not weak"
    fold = "a fold, where the locked state vanishes"
    hopf = "a Hopf point, where the locked swing starts to wobble"
    low, high = (hopf if by_hopf else fold for by_hopf in lock.ends_by_hopf)
    if low == high:
        return f"{adler}. Each end of the range is {low}."
    return f"{adler}. The range's lower end is {low}, and its upper end is {high}."


def _other_cycles(response: DriveResponse) -> str:
    if len(response.locks) < 2:
        return ""
    chosen = response.locks[response.cycle]
    others = [lock for lock in response.locks if lock is not chosen]
    described = []
    for lock in others[:_MOST_LISTED]:
        locking = f"locks {_offsets(lock)}"
        if lock.range_Hz == chosen.range_Hz:
            locking = "has merged into the same range"
        described.append(f"that of {_length(response, lock.amplitude)} {locking}")
    which = f"This is cycle {response.cycle + 1} of {len(response.locks)} stable ones"
    return f"{which}{_when_seen(response)}. Among the others, {in_words(described)}."


def _when_seen(response: DriveResponse) -> str:
    """How the chosen cycle fares under noise with no drive, as the verdict on the device has it."""
    states = parked_states(response.device) if response.hold else None
    if states is None:
        return ", and noise decides which of them is seen"

    # A well belongs to the nearest cycle. One that has no well is too shallow, or out of reach.
    cycles = np.array([lock.quanta for lock in response.locks])
    owners = [int(abs(cycles - n).argmin()) if n else None for n in states.quanta]
    main = owners[states.main]
    if main == response.cycle:
        return ", and the one in which it spends most time if left to itself from rest"
    mostly = "at rest" if main is None else f"in cycle {main + 1}"
    usually = f". Left to itself from rest, the {_noun(response)} mostly stays {mostly}"
    if response.cycle not in owners:
        return usually
    lifetime = states.lifetimes[owners.index(response.cycle)]
    return f"{usually}, and this one lasts about {duration(lifetime)}"


def _jumps(response: DriveResponse) -> str:
    if not (response.jumps_up or response.jumps_down):
        return "A slow sweep of the drive's frequency makes no jump between steady swings."
    return (
        f"A slow sweep of the drive's frequency {_places(response.jumps_up)} on the way up, and "
        f"{_places(response.jumps_down)} on the way down."
    )


def _places(jumps: list[SweepJump]) -> str:
    if not jumps:
        return "does not jump"
    if len(jumps) > _MOST_LISTED:
        return f"jumps {len(jumps)} times"
    return f"jumps at {in_words([_hertz(jump.offset_Hz) for jump in jumps])}"


def _rings(response: DriveResponse) -> str:
    sentences = []
    if response.ring_down:
        sentences.append(f"With the drive off, the swing {_ring(response, response.ring_down)}.")
    if response.ring_up:
        sentences.append(f"From its thermal motion, it {_ring(response, response.ring_up)}.")
    return " ".join(sentences)


def _ring(response: DriveResponse, ring: Ring) -> str:
    start = ring.amplitude[0]
    digits = _digits_to_part(start, ring.final_amplitude)
    way = "up" if ring.final_amplitude > start else "down"
    end = _length(response, ring.final_amplitude, digits) if ring.final_amplitude else "rest"
    currents = (ring.current_A[0], ring.final_current_A)
    first, last = (format_number(each, "A", _digits_to_part(*currents)) for each in currents)
    return (
        f"rings {way} from {_length(response, start, digits)} to {end}, and goes 63 % of the way "
        f"in {format_number(ring.settling_time_s, 's')}; the current goes from {first} to {last}"
    )


def _coupling(response: DriveResponse) -> str:
    scaled = f"In scaled units the force is f = {format_number(response.scaled_force)}."
    if not isinstance(response.device, Cavity):
        return (
            f"The drive is the peak force on the beam's mode, and does not move the gate. {scaled}"
        )
    share = response.coupling.input_share
    port = "all" if share == 1 else percent(share)
    return (
        f"The power is that which reaches the cavity's input port, and {port} of the cavity's loss "
        f"is taken to go through that port. {scaled}"
    )
