"""The paper's figure 6, for any device: will it oscillate, switch, and be seen to?"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from ...charts import Figure, figures
from ...device import Device
from ...laboratory.assumptions import thermal_spread
from ...laboratory.drift import Window
from ...laboratory.outlook import joined
from ...laboratory.verdict import Verdict, verdict, without_drift
from ..base import Drawing, Lesson, count, listed, option, ranges
from ..devices import CONTROLS, NAIK, failures, si
from . import details

_QUICK_KAPPA = 1e-5  # with more coupling the cycles reach far, and take too long to wait for
_ANSWERS = {
    "": ", and can be seen to switch between two states",
    "drift": " and switches between two states, but charge noise would hide the switching",
    "unknown": "",
}
_OBSTACLES = {
    "alone": "there is only one state",
    "uneven": "one state takes over 99 % of the time",
    "slow": "a state lasts over an hour",
    "faint": "the jumps are too brief or too small to stand out of the current's noise",
}
_REMEDIES = {
    "alone": "a higher Q, with a more negative ΔE or a higher frequency",
    "uneven": "another ΔE",
    "slow": "a higher temperature, or more gate voltage with a lower Q",
    "faint": "a lower temperature, or less gate voltage with a higher Q",
}


def _stillness(window: Window, noise: float) -> str:
    bias = f", {si(window.bias, 'V', 2)} on the bias" if window.bias > 0 else ""
    return (
        f"a detuning ΔE of {si(window.low, 'J')} to {si(window.high, 'J')}, a window of "
        f"{si(window.charge, 'e', 2)} ({si(window.gate, 'V', 2)} on the gate{bias}), and so a "
        f"charge noise below {si(window.charge / 2, 'e', 2)}, "
        f"{'which it has' if window.allows(noise) else 'but it has ' + si(noise, 'e', 2)}"
    )


def _switching(found: Verdict, unknown: str) -> str:
    """What stands in the way, and what would have to change."""
    window, obstacle, seen = found.switching, found.obstacle, found.q_for_switching
    noise = found.device.charge_noise
    if obstacle == "unknown":
        return f"Whether its switching could be seen is {unknown}."
    if window and obstacle in _ANSWERS:
        return f"Switching needs {_stillness(window, noise)}."
    text = f"Switching cannot be seen because {_OBSTACLES[obstacle]}"
    changes = [f"Q {ranges(seen)} with a very still gate"] * bool(seen)
    changes += [_stillness(window, noise)] if window else []
    several = found.outlook.ranges(2, with_rest=True)
    if not changes and several and found.scans and (there := found.scans[0].obstacles):
        obstacle = "slow" if "slow" in there else there[-1]
        text += f"; where states coexist, at Q {ranges(several[:1])}, {_OBSTACLES[obstacle]}"
    return f"{text}. It would take {', or '.join(changes) or _REMEDIES[obstacle]}."


def _details(found: Verdict) -> Iterator[str]:
    outlook, window = found.outlook, found.switching
    limit, two = figures(outlook.q_limit, 3), ranges(outlook.ranges(2))
    cycles = "at least " * (not outlook.complete) + count(len(found.stable), "stable limit cycle")
    yield f"It has {cycles}. Up to Q = {limit}, two or more coexist {two or 'nowhere'}."
    pairs = pairwise(found.stable)
    if steps := [(b.amplitude - a.amplitude, b.current - a.current) for a, b in pairs]:
        (gap, step), spread = min(steps), si(thermal_spread(found.device), "m")
        yield (
            f"The closest two are {si(gap, 'm')} apart, against a thermal spread of {spread}, and "
            f"their currents differ by {si(abs(step), 'A')}."
        )
    if scanned := ranges(joined([(scan.q[0], scan.q[-1]) for scan in found.scans])):
        rest, seen = ranges(outlook.beside_focus()[1]), ranges(found.q_for_switching)
        more = rest and f" States also coexist {rest}: set Q there to scan it."
        yield f"Q was scanned {scanned}: a still gate shows switching {seen or 'nowhere'}.{more}"
    if window and window.clear < 0.95 * window.charge:
        yield f"The jumps show above the shot noise in {si(window.clear, 'e', 2)} of the window."


def _figure(found: Verdict, pending: str = "", unknown: str = "left out") -> Figure:
    device, outlook, one = found.device, found.outlook, found.outlook.ranges(1)
    motion = "oscillates only after a kick" if found.stable else "stays at rest"
    motion = "oscillates by itself" if found.starts else motion
    hidden = ", but cannot be seen to switch between states" * bool(found.stable)
    needed = f"above {figures(one[0][0], 3) if one else figures(outlook.q_limit, 3) + ', if any'}"
    wide, narrow = found.oscillation, found.switching
    starts = (
        f" To start by itself it needs {_stillness(wide, device.charge_noise)}." if wide else ""
    )
    findings = [
        f"At a quality factor Q of {figures(device.quality_factor)} this resonator "
        f"{motion}{_ANSWERS.get(found.obstacle, hidden)}.",
        f"At this setting of its gate, oscillation needs a Q {needed}.{starts}",
        _switching(found, unknown),
        *_details(found),
    ]
    searched = "switching window" not in found.left_out
    numbers = {
        "stable_cycles": len(found.stable),
        "q_for_one_cycle": one[0][0] if one else None,
        "q_for_two_cycles": outlook.ranges(2),
        "q_for_switching": found.q_for_switching,
        "amplitudes_m": [cycle.amplitude for cycle in found.stable],
        "currents_A": [cycle.current for cycle in found.stable],
        "occupation": found.states[-1].occupation.tolist() if found.states else [],
        "lifetimes_s": found.states[-1].lifetimes.tolist() if found.states else [],
        "assumptions_hold": all(check.holds for check in found.assumptions),
        "gate_charge_window": narrow.charge if narrow else 0.0 if searched else None,
        "switching_visible": not found.obstacle,
        "oscillation_charge_window": wide.charge if wide else 0.0,
        "left_out": [*found.left_out],
    }
    none = "no window" if searched else "unknown"
    headline = {
        "the resonator": motion,
        "quality factor needed to oscillate": needed,
        "amplitude": listed([si(cycle.amplitude, "m") for cycle in found.stable], 3) or "none",
        "switching can be seen": {"": "yes", "unknown": "unknown"}.get(found.obstacle, "no"),
        "charge noise, the gate's random drift": si(device.charge_noise, "e", 2),
        "noise that oscillation allows": si(wide.charge / 2, "e", 2) if wide else "no window",
        "noise that switching allows": si(narrow.charge / 2, "e", 2) if narrow else none,
    }
    limits = f"These are left out, since they pass the solver's limits: {listed(found.left_out)}."
    warnings = failures(found.assumptions) + [limits] * bool(found.left_out) + found.warnings
    tabs = {"Gain and loss": [details.gain(found)]}
    tabs |= {"Switching": details.switching(found)} if found.scans else {}
    return Figure(tabs, findings, details.tables(found), warnings, numbers, headline, pending)


class Feasibility(Lesson):
    """The paper's figure 6 for any `Device`, with a verdict."""

    exact: bool = option(False, "exact master equation")

    subject = Device()
    main = ("quality_factor", "temperature", "gate_voltage", "detuning_energy", "charge_noise")
    controls = CONTROLS
    presets = {
        "The paper's 100 MHz proposal": {},
        "The same, where it switches": {"quality_factor": 2.68e4},
        "A carbon nanotube": {"mass": 5e-21, "quality_factor": 1e5},
        "Naik et al. (mass, gate, Q, T and ΔE assumed)": NAIK | {"detuning_energy": "-20 µeV"},
    }
    buttons = {"Run the exact master equation": {"exact": True}}

    @classmethod
    def along_with(cls, changes: dict[str, Any]) -> dict[str, Any]:
        """A slider must not start seconds of work."""
        return {"exact": False}

    def draw(self, device: Device) -> Drawing:
        if device.model.kappa > _QUICK_KAPPA:
            yield None
        yield _figure(without_drift(device), "the effect of charge noise", "still to come")
        if self.exact:
            yield _figure(verdict(device), "the exact master equation")
        yield _figure(verdict(device, self.exact))
