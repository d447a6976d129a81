"""The figure of a drive: its sentences, and the charts of locking and of ringing."""

from collections.abc import Sequence

import numpy as np

from ...charts import Axis, Chart, Choose, Figure, Series, broken
from ...laboratory.drive.curves import SHOWN_FORCES, CycleLock, RangeAt
from ...laboratory.drive.response import DriveResponse
from ...laboratory.drive.sentences import findings, headline
from .resonance import OFFSET, resonance_charts

_APART = "one of several ranges"
_TONGUE = (
    "The oscillation keeps step with the drive between the exact curves. Adler's formula holds "
    "for a weak drive."
)
_WIDTH = "On these scales Adler's formula is a straight line: the width grows as the drive's force."
_RING = "The envelope of the swing with no drive. Its slope gives the damping at each amplitude."
_CURRENT = "The transistor's mean current follows the amplitude, and so can serve to read it."


def figure(response: DriveResponse, ranges: Sequence[RangeAt], pending: str = "") -> Figure:
    """`ranges` are the locking ranges at other strengths, once they are known."""
    tabs = {"Resonance": resonance_charts(response)}
    if response.lock:
        tabs["Locking"] = _locking_charts(response, response.lock, ranges)
    if response.ring_down or response.ring_up:
        tabs["Ring-down"] = _ring_charts(response)
    return Figure(
        tabs=tabs,
        findings=findings(response),
        warnings=list(response.warnings),
        numbers=response.numbers,
        headline=headline(response),
        pending=pending,
    )


def _locking_charts(
    response: DriveResponse, chosen: CycleLock, ranges: Sequence[RangeAt]
) -> list[Chart]:
    coupling = response.coupling
    here = response.strength
    strength = np.array([each.strength for each in ranges])
    exact = np.reshape([each.lock.range_Hz for each in ranges], (-1, 2))
    exact_width = exact[:, 1] - exact[:, 0]
    # Once gaps break the stable swings up, neighbouring strengths may have unrelated ranges.
    apart = np.array([each.lock.is_broken for each in ranges], bool)
    joined = np.where(apart, np.nan, exact.T)

    # Adler's range is proportional to the force, so it is known at once.
    factors = np.geomspace(*SHOWN_FORCES, 61)
    line = np.array([coupling.strength(response.scaled_force * factor) for factor in factors])
    half_width = chosen.adler_width_Hz * factors / 2
    adler = [chosen.offset_Hz - half_width, chosen.offset_Hz + half_width]

    if coupling.unit == "N":
        x = Axis("drive force", line[0], line[-1], log=True, unit="N")
        click = Choose(x="force")
    else:
        x = Axis("power at the input", line[0], line[-1], unit="dBm")
        click = Choose(x="power")

    ends = [
        Series("Adler", broken([line, line]), broken(adler), "grey", "dashed"),
        Series("exact", broken([strength, strength]), broken(joined)),
        Series(_APART, broken(np.c_[strength, strength][apart]), broken(exact[apart]), "green"),
        Series("chosen", [here, here], list(chosen.range_Hz), "orange", "filled"),
    ]
    widths = [
        Series("Adler", line, 2 * half_width, "grey", "dashed"),
        Series("exact", strength, joined[1] - joined[0]),
        Series(_APART, strength[apart], exact_width[apart], "green", "filled"),
        Series("chosen", [here], [chosen.width_Hz], "orange", "filled"),
    ]
    offsets = Axis.around(OFFSET, exact if ranges else adler, chosen.range_Hz, unit="Hz")
    width = Axis.around("width", *(each.y for each in widths), log=True, unit="Hz")
    return [
        Chart.of("The locking range", x, offsets, ends, _TONGUE, click=click),
        Chart.of("Its width", x, width, widths, _WIDTH, click=click),
    ]


def _ring_charts(response: DriveResponse) -> list[Chart]:
    amplitudes = []
    currents = []
    for label, ring, colour in (
        ("with the drive off", response.ring_down, "blue"),
        ("from thermal motion", response.ring_up, "orange"),
    ):
        if ring:
            amplitudes.append(Series(label, ring.time_s, ring.amplitude, colour))
            currents.append(Series(label, ring.time_s, ring.current_A, colour))

    time = Axis("time", 0, max(each.x[-1] for each in amplitudes), unit="s")
    length = response.device.length_unit
    amplitude = Axis.around("amplitude", 0, *(each.y for each in amplitudes), unit=length)
    current = Axis.around("current", *(each.y for each in currents), unit="A")
    return [
        Chart.of("The free swing", time, amplitude, amplitudes, _RING),
        Chart.of("The current that goes with it", time, current, currents, _CURRENT),
    ]
