"""Charts and sentences on the spectra and the wells of one steady state."""

import numpy as np

from ..charts.figure import Table
from ..charts.spec import BLUE, GREY, ORANGE, PALETTE, RED, Axis, Chart, Series, figures, upright
from ..diffusion.wells import Switching, diffusion_wells
from ..inputs import Array
from ..model import Model
from ..quantum.lines import Line, Lines, harmonic_weights
from ..quantum.state import SteadyState
from .base import count, listed

HARMONICS = 4
NOISE = "current noise S/2eI"


def potential(state: SteadyState, wells: Switching) -> tuple[Chart, Table, str]:
    """−ln P and its wells, exactly and in the diffusion approximation."""
    solution = state._solution
    exact = -solution.band.log_p[: solution.trusted]
    beyond = exact[wells.quanta[-1] :] < exact[wells.quanta[-1]] + 8
    n = np.arange(max(wells.quanta[-1] + np.count_nonzero(beyond), 2))
    rough = -solution.table.log_p(np.sqrt(np.arange(len(exact))))
    rough = (rough - rough.min() + np.log(np.exp(rough.min() - rough).sum()))[n]
    between = exact[wells.quanta[0] : wells.quanta[-1] + 1]
    y = Axis.around("potential −ln P(n)", 0, np.minimum(exact[n], between.max() + 8))
    series = [
        Series("master equation", n, exact[n]),
        Series("diffusion approximation", n, rough, ORANGE, "dashed"),
        Series("wells", wells.quanta, exact[wells.quanta], BLUE, "filled"),
    ]
    approximate = diffusion_wells(solution.table, np.array([state.model.gamma_ext]))[0]
    rows = [
        [name, f"{quanta:.0f}", figures(share, 3), figures(life, 2)]
        for name, found in (("master equation", wells), ("diffusion", approximate))
        for quanta, share, life in zip(found.quanta, found.occupation, found.lifetimes, strict=True)
    ]
    misses = abs(rough[wells.quanta] - exact[wells.quanta])
    worst = int(np.argmax(misses))
    verdict = (
        "is good here" if misses[worst] < 0.1 else "is only a guide here: it needs many quanta"
    )
    sentence = (
        f"The diffusion approximation {verdict}. Among the peaks of P(n) it is furthest out at "
        f"n = {wells.quanta[worst]}, by a factor of {figures(np.exp(min(misses[worst], 700)), 3)}."
    )
    table = Table("Wells of P(n)", ["P(n) from", "quanta n", "occupation", "lifetime Γτ"], rows)
    return Chart("Effective potential", Axis("quanta n", 0, n[-1]), y, series), table, sentence


def marks(
    state: SteadyState, wells: Switching, found: dict[int, Line]
) -> tuple[Chart, str, list[float]]:
    """The paper's guess: each cycle's harmonics of the current should be lines in the noise."""
    k, expected = np.arange(1, HARMONICS + 1), harmonic_weights(state, wells, HARMONICS)
    total = expected.sum(axis=0)
    series = [
        Series(f"mean field, well at n = {wells.quanta[i]}", k, expected[i], colour, "dotted")
        for i, colour in zip(np.sort(np.argsort(-wells.occupation)[:3]), PALETTE[1:], strict=False)
    ]
    measured = [line.weight for line in found.values()]
    series += [
        Series("mean field, all wells", k, total, GREY),
        Series("line in the noise", list(found), measured, BLUE, "filled"),
    ]
    y = Axis.around(
        "weight |Iₖ|²/(eΓ)²",
        np.maximum([total, total / 30], total.max() * 1e-9),
        measured,
        log=True,
    )
    chart = Chart(
        "Each cycle's mark in the noise", Axis("harmonic k", 0.5, HARMONICS + 0.5), y, series
    )
    ratios = [float(line.weight / total[i - 1]) for i, line in found.items() if total[i - 1]]
    if not ratios:
        return chart, "The noise has no line narrow enough to compare with the mean field.", ratios
    agree = all(0.5 < ratio < 2 for ratio in ratios)
    sentence = (
        f"The noise has {count(len(found), 'narrow line')} at ν = kω, for k = "
        f"{listed(list(found))}, with {listed(ratios)} times the weight that the mean-field charge "
        "oscillations predict. "
        + (
            "All are within a factor of 2, so the paper's guess holds here."
            if agree
            else "So the mean field does not account for all of them here."
        )
    )
    return chart, sentence, ratios


def spectra(lines: Lines, rate: float) -> list[Chart]:
    nu, noise = lines.noise()
    omega = lines.spectra.state.model.omega
    top, slow = (HARMONICS + 0.5) * omega, (nu > 0) & (nu <= 0.5 * omega)
    y = Axis.around(NOISE, 1, noise, log=True)
    low = Axis.around(NOISE, 1, noise[slow], log=True)
    return [
        Chart(
            "Current noise",
            Axis("frequency ν/Γ", -top / 50, top),
            y,
            [Series("master equation", nu, noise)],
        ),
        Chart(
            "Current noise at low frequency",
            Axis("frequency ν/Γ", nu[slow].min(initial=omega / 100), omega / 2, True),
            low,
            [
                Series("master equation", nu[slow], noise[slow]),
                upright("switching rate", [rate] if rate else [], low, RED),
            ],
        ),
    ]


def emission(lines: Lines, line: Line | None) -> tuple[Chart, str, dict[str, float]]:
    omega = lines.spectra.state.model.omega
    if not line:
        empty = Chart("Emission: no line", Axis("ν/Γ", 0, 2 * omega), Axis("S_a·Γ", 0, 1))
        return empty, "No emission line was found.", {}
    nu, values, width = lines.emission_shape(line)
    peak = float(nu[values.argmax()])
    unit = 10.0 ** np.floor(np.log10(line.half_width))
    offset = (nu - peak) / unit
    x = Axis(f"(ν − ν₀)/Γ, in units of {figures(unit)}", offset[0], offset[-1])
    y = Axis("S_a, as a share of its peak", 0, 1.05)
    chart = Chart("Emission line", x, y, [Series("master equation", offset, values / values.max())])
    sentence = (
        f"The emission line is at ν₀ = {figures(peak, 6)} Γ, and is {figures(width, 3)} Γ "
        f"wide at half its height."
    )
    return chart, sentence, {"line_centre": peak, "line_width": width}


def fano(model: Model, detuning: Array, scan: Array, here: float) -> Chart:
    series = [
        Series("master equation", detuning, scan),
        Series("chosen point", [model.detuning], [here], RED, "diamond"),
    ]
    x, y = (
        Axis("detuning ΔE/eV", detuning[0], detuning[-1]),
        Axis.around("S(0)/2eI", 1, scan, here, log=True),
    )
    return Chart("Zero-frequency Fano factor", x, y, series, click=lambda x, _: {"detuning": x})
