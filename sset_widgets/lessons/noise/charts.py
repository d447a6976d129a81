"""The charts of the lesson on noise. Each is a pure function of results."""

import numpy as np

from ...charts import PALETTE, Axis, Chart, Choose, Series, upright
from ...inputs import Array
from ..common.approximation import LABEL, marked
from ..common.cycles import DETUNING
from .results import NoiseResults
from .scan import approximate_curve, exact_curve
from .spectra import HARMONICS, Spectra
from .wells import Landscape

EXACT = "master equation"
_OFFSET = "(ν − ν₀)/Γ"
_NOISE = "current noise S/2eI"
_WALL = 8  # how far the potential is followed above its last well, and its highest barrier
_MOST_WELLS = 3  # that get a curve of their own among the harmonics
_ROOM_BELOW = 30  # the factor by which that chart reaches below the mean field's weights, ...
_FAINTEST = 1e-9  # ... down to this share of the largest


def _curve(x: Array, y: Array, approximate: bool) -> Series:
    if approximate:
        return Series(LABEL, x, y, "orange", "dashed")
    return Series(EXACT, x, y)


def history_chart(landscape: Landscape) -> Chart:
    history = landscape.history
    return Chart.of(
        marked("Current against time", landscape.exact is None),
        "time Γt",
        "current I/eΓ",
        [Series("random walk", history.t, history.current, style="thin")],
        "One random history of the mean current. The shot noise of electrons is left out.",
    )


def potential_chart(landscape: Landscape) -> Chart:
    best = landscape.best
    bottoms = np.searchsorted(best.quanta, best.wells.quanta)
    first, last = bottoms[[0, -1]]
    up_the_last_wall = np.count_nonzero(best.height[last:] < best.height[last] + _WALL)
    shown = slice(max(last + up_the_last_wall, 2))
    ceiling = best.height[first : last + 1].max() + _WALL

    series = []
    if landscape.exact:
        series.append(_curve(best.quanta[shown], best.height[shown], approximate=False))
    series.append(_curve(best.quanta[shown], landscape.approximate.height[shown], approximate=True))
    series.append(Series("wells", best.wells.quanta, best.height[bottoms], style="filled"))
    return Chart.of(
        marked("Effective potential", landscape.exact is None),
        "quanta n",
        Axis.around("−ln P(n)", 0, np.minimum(best.height[shown], ceiling)),
        series,
        "Each well is a state. The higher the barrier beside it, the longer it lasts.",
    )


def noise_charts(spectra: Spectra | None, omega: float, switching_rate: float) -> list[Chart]:
    """The whole spectrum, and its slow end on a logarithmic axis."""
    frequency = spectra.frequency if spectra else np.zeros(0)
    noise = spectra.noise if spectra else np.zeros(0)
    approximate = spectra is not None and spectra.approximate

    top = (HARMONICS + 0.5) * omega
    caption = "Independent electrons would give 1. An oscillation adds lines at multiples of ω."
    if approximate:
        caption += " The approximation leaves them out."
    whole = Chart.of(
        marked("Current noise", approximate),
        Axis("frequency ν/Γ", -top / 50, top),  # so that the peak at 0 stands clear of the axis
        Axis.around(_NOISE, 1, noise, log=True),
        [_curve(frequency, noise, approximate)],
        caption,
    )

    slow = (frequency > 0) & (frequency <= omega / 2)
    knee = upright("switching rate", [switching_rate] if switching_rate else [], "red")
    slow_end = Chart.of(
        marked("Current noise at low frequency", approximate),
        Axis("frequency ν/Γ", frequency[slow].min(initial=omega / 100), omega / 2, log=True),
        Axis.around(_NOISE, 1, noise[slow], log=True),
        [_curve(frequency[slow], noise[slow], approximate), knee],
        "Switching raises the noise at all frequencies below its own rate.",
    )
    return [whole, slow_end]


def emission_chart(spectra: Spectra | None) -> Chart:
    x = Axis(_OFFSET, -1, 1)
    series = []
    if spectra and spectra.emission:
        offsets = spectra.emission.offsets
        x = Axis(_OFFSET, offsets[0], offsets[-1])
        series.append(_curve(offsets, spectra.emission.shape, spectra.approximate))
    return Chart.of(
        marked("Emission line", spectra is not None and spectra.approximate),
        x,
        Axis("emission S_a, as a share of its peak", 0, 1.05),
        series,
        "The resonator's own spectrum around its peak, ν₀. A narrower line is a purer tone.",
    )


def harmonics_chart(landscape: Landscape, line_weights: dict[int, float]) -> Chart:
    """The paper's guess: each cycle's harmonics of the current should be lines in the noise."""
    wells = landscape.best.wells
    k = np.arange(1, HARMONICS + 1)
    fullest = np.sort(np.argsort(-wells.occupation)[:_MOST_WELLS])
    total = landscape.harmonic_weights.sum(axis=0)
    # The total is drawn first, or it would hide the well that makes up most of it.
    series = [Series("mean field, all wells", k, total, "grey")]
    for well, colour in zip(fullest, PALETTE[1:], strict=False):
        label = f"mean field, well at n = {wells.quanta[well]:.0f}"
        series.append(Series(label, k, landscape.harmonic_weights[well], colour, "dotted"))
    measured = list(line_weights.values())
    series.append(Series("line in the noise", list(line_weights), measured, style="filled"))

    in_view = np.maximum([total, total / _ROOM_BELOW], _FAINTEST * total.max())
    return Chart.of(
        marked("Each cycle's mark in the noise", landscape.exact is None),
        Axis("harmonic k", 0.5, HARMONICS + 0.5),
        Axis.around("weight |Iₖ|²/(eΓ)²", in_view, measured, log=True),
        series,
        "The area of each line in the noise, beside the power of the current's harmonic.",
    )


def scan_chart(results: NoiseResults) -> Chart:
    detuning = results.detuning
    solved = np.array([sample is not None for sample in results.exact])
    exact = exact_curve(results.exact)
    rough = approximate_curve(results.approximate)
    # The approximation goes once exact points span the scan, but for those that were refused.
    spanned = solved[0] and solved[-1]
    needed = np.isfinite(rough)
    if spanned:
        needed &= solved & np.isnan(exact)

    here = np.zeros(0)
    if results.spectra and not results.spectra.approximate:
        here = results.spectra.noise[:1]
    series = [
        Series(EXACT, detuning[solved], exact[solved]),
        Series("chosen point", np.full(len(here), results.model.detuning), here, "red", "diamond"),
        Series(LABEL, detuning[needed], rough[needed], "orange", "hollow" if spanned else "dashed"),
    ]
    return Chart.of(
        marked("Zero-frequency Fano factor", bool(needed.any())),
        Axis(DETUNING, detuning[0], detuning[-1]),
        Axis.around("S(0)/2eI", 1, exact, here, rough[needed], log=True),
        series,
        "The noise at zero frequency peaks where two states share the time.",
        click=Choose(x="detuning"),
    )
