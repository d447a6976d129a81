"""A verdict in sentences. The first three can be read with nothing else in view."""

from ...charts.spec import figures
from ...laboratory.drift import Window
from ...laboratory.outlook import joined
from ...laboratory.verdict import Verdict
from ..base import count, listed, ranges
from ..devices import percent, si
from .details import name

_OBSTACLES = {
    "alone": "there is only one state",
    "uneven": "one state takes over 99 % of the time",
    "slow": "a state lasts over an hour",
    "faint": "the jumps are too brief or too small to stand out of the current's noise",
}
_REMEDIES = {
    "slow": "a higher temperature, or a higher gate voltage with a lower Q, would speed it up",
    "faint": "a lower temperature, or a lower gate voltage with a higher Q, would slow it down",
    "uneven": "another detuning may even them out",
}


def _motion(found: Verdict) -> str:
    if found.starts:
        return "oscillates by itself"
    if found.stable:
        return "oscillates only after a kick"
    return "does not oscillate" if found.outlook.complete else "does not start to oscillate"


def _charge(window: Window, part: float = 1) -> str:
    volts = f"{si(part * window.gate, 'V', 2)} on the gate"
    volts += f", {si(part * window.bias, 'V', 2)} on the bias" if window.bias > 0 else ""
    return f"{si(part * window.charge, 'e', 2)} ({volts})"


def _oscillation(found: Verdict) -> str:
    one, window, noise = found.outlook.ranges(1), found.oscillation, found.device.charge_noise
    text = f"Oscillation needs a quality factor Q above {figures(one[0][0], 3)}" if one else ""
    text = text or f"No Q up to {figures(found.outlook.q_limit, 3)} makes it oscillate"
    if window and found.starts:
        return (
            f"{text}, and starts only while the transistor's offset charge is within a window of "
            f"{_charge(window)}; its random drift, a charge noise of {si(noise, 'e', 2)}, keeps it "
            f"there for {percent(window.inside)} of the time."
        )
    if window:
        ends = f"{si(window.low, 'J', 2)} to {si(window.high, 'J', 2)}"
        return f"{text}; at this Q it starts by itself at ΔE = {ends}, which is {_charge(window)}."
    hint = "a negative detuning ΔE" if found.device.detuning_energy >= 0 else "more gate voltage"
    return f"{text}." if found.starts else f"{text}; {hint} would help."


def _switching(found: Verdict, pending: bool) -> str:
    window, obstacle = found.switching, found.obstacle
    if obstacle == "unknown":
        return "Whether its switching could be seen is " + ("to come." if pending else "left out.")
    if window and obstacle in ("", "drift"):
        noise, most = si(found.device.charge_noise, "e", 2), si(window.charge / 2, "e", 2)
        end = (
            f"would have to fall from {noise} to"
            if obstacle
            else f"of {noise} is within the allowed"
        )
        return (
            f"It switches only within a window of {_charge(window)}: the charge noise {end} {most}."
        )
    text = f"Switching cannot be seen because {_OBSTACLES[obstacle]}"
    places = {f"Q = {figures(q, 3)}": there for q, there in found.at_other_q.items()}
    places |= {f"ΔE = {si((window.low + window.high) / 2, 'J')}": window} if window else {}
    changes = [f"{at} and a charge noise below {_charge(w, 0.5)}" for at, w in places.items()]
    changes = changes or [f"Q {ranges(found.q_for_switching)}"] * bool(found.q_for_switching)
    if changes:
        return f"{text}; it would take {', or '.join(changes)}."
    several = found.outlook.ranges(2, with_rest=True)
    if several and found.scans and (there := found.scans[0].obstacles):
        why = there[1] if there[0] == "uneven" and len(there) > 1 else there[0]
        where = f"states coexist for Q {ranges(several[:2])}, but even at best {_OBSTACLES[why]}"
        return f"{text}; {where}, and {_REMEDIES[why]}."
    if several:
        return f"{text}; states coexist for Q {ranges(several[:2])}."
    return f"{text}; a second takes a higher Q, with a more negative ΔE or a higher frequency."


def findings(found: Verdict, pending: bool) -> list[str]:
    outlook, q = found.outlook, figures(found.device.quality_factor)
    switching = {
        "": ", and can be seen to switch between two states",
        "drift": " and switches between two states, but charge noise would hide the switching",
        "unknown": "",
    }.get(found.obstacle, ", but cannot be seen to switch between states" * bool(found.stable))
    texts = [f"At Q = {q} this resonator {_motion(found)}{switching}."]
    texts += [_oscillation(found), _switching(found, pending)]
    sizes = listed([si(cycle.amplitude, "m") for cycle in found.stable])
    two = outlook.ranges(2)
    texts.append(
        f"It has {'at least ' * (not outlook.complete)}{count(len(found.stable), 'stable cycle')}"
        f"{sizes and f', of amplitude {sizes}'}. Up to Q = {figures(outlook.q_limit, 3)}, "
        + (f"two or more coexist for Q {ranges(two)}." if two else "no two coexist.")
    )
    for states in found.states[-1:] if found.obstacle != "alone" else ():
        stays = [
            f"{name(states.labels[i])} takes {percent(states.occupation[i])} of the "
            f"time and lasts {si(states.lifetimes[i], 's', 2)}"
            for i in (-states.occupation).argsort()[:2]
        ]
        rough = " A well of P(n) is shallow, so these times are rough." * states.rough
        texts.append(f"At this Q {', while '.join(stays)}.{rough}")
    if found.scans:
        scanned = ranges(joined([(scan.q[0], scan.q[-1]) for scan in found.scans]))
        rest = ranges(outlook.beside_focus()[1])
        more = rest and f" States also coexist for Q {rest}: set Q there to scan it."
        seen = ranges(found.q_for_switching) or "nowhere"
        texts.append(f"With a still gate, switching shows {seen}; Q was scanned {scanned}.{more}")
    if (window := found.switching) and window.clear < 0.95 * window.charge:
        clear = f"only {si(window.clear, 'e', 2)} of the window for switching"
        texts.append(f"The jumps stand out of the current's shot noise in {clear}.")
    return texts


def warnings(found: Verdict) -> list[str]:
    limit = f"These are left out, since they pass the solver's limits: {listed(found.left_out)}."
    if not found.outlook.complete:
        reach = found.outlook.curves.stop.max(initial=0) * found.device.x_s
        limit += f" Cycles were looked for up to an amplitude of {si(reach, 'm', 2)}."
    return [limit] * bool(found.left_out) + found.warnings


def headline(found: Verdict, pending: bool) -> dict[str, str]:
    def allowed(window: Window | None, known: bool) -> str:
        return si(window.charge / 2, "e", 2) if window else "no window" if known else "unknown"

    one, failing = found.outlook.ranges(1), [a for a in found.assumptions if not a.holds]
    searched = not pending and "switching window" not in found.left_out
    seen = {"": "yes", "unknown": "unknown", "drift": "no: too much charge noise"}
    return {
        "the resonator": _motion(found),
        "quality factor needed to oscillate": figures(one[0][0], 3) if one else "none found",
        "amplitude": listed([si(cycle.amplitude, "m") for cycle in found.stable], 3) or "–",
        "switching can be seen": seen.get(found.obstacle, "no"),
        "charge noise that oscillation allows": allowed(found.oscillation, not pending),
        "charge noise that switching allows": allowed(found.switching, searched),
        "the model's assumptions": f"{len(failing)} not met" if failing else "all met",
    }
