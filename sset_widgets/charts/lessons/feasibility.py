"""The paper's figure 6, for any device: will it lase, switch, and be seen to?"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from pydantic import Field
from scipy.constants import e

from ...device import Device
from ...inputs import Array
from ...meanfield.equations import fixed_points
from ...meanfield.outlook import Outlook, Shares, shares, well_currents
from ...meanfield.wells import Switching
from ...quantum.state import quiet_state
from ...quantum.switching import wells_of
from ...quantum.terms import Physics
from ...units import with_unit
from ..figure import Figure, Table
from ..spec import (
    BLUE,
    GREY,
    PALETTE,
    RED,
    Axis,
    Chart,
    Series,
    Shade,
    figures,
    spans,
    upright,
)
from .base import Lesson, count, listed, ranges
from .cycle_charts import amplitude_grid, gain_chart
from .device_tables import assumptions, scales, thermal_spread

# Switching counts as visible if two neighbouring states each hold this share, stay long enough
# for their currents to differ by this many standard deviations of shot noise, and no longer
# than an experimenter would wait, in seconds.
LEAST_SHARE, SIGNAL_TO_NOISE, LONGEST_WAIT = 0.01, 5, 3600
_SHOT_FANO = 2  # charge crosses in pairs


def _visible(device: Device, occupation: Array, lifetimes: Array, current: Array) -> Array:
    """Whether switching could be seen; the first axis runs over the wells."""
    step = np.maximum(abs(np.diff(current, axis=0)), 1e-100)
    resolving = SIGNAL_TO_NOISE**2 * _SHOT_FANO * (current[1:] + current[:-1]) / step**2
    seen = np.minimum(occupation[1:], occupation[:-1]) > LEAST_SHARE
    seen &= np.minimum(lifetimes[1:], lifetimes[:-1]) > resolving
    seen &= np.maximum(lifetimes[1:], lifetimes[:-1]) < LONGEST_WAIT * device.tunnel_rate
    return np.asarray(seen.any(axis=0))


def _seconds(device: Device, lifetime: float) -> str:
    seconds = lifetime / device.tunnel_rate
    if seconds > 1e18:
        return "for ever"
    return with_unit(seconds, "s", 2) if seconds < 1 else f"{figures(seconds, 2)} s"


def _share(share: float) -> str:
    if share > 0.9995:
        return "nearly all"
    return f"{figures(100 * share, 3)} %" if share > 1e-4 else figures(share, 2)


def _name(label: int) -> str:
    return f"cycle {label}" if label else "rest"


def _charts(
    device: Device,
    outlook: Outlook,
    found: Shares | None,
    seen: list[tuple[float, float]],
    exact: Switching | None,
) -> list[Chart]:
    model, q = outlook.model, device.quality_factor
    amplitude = amplitude_grid(model, outlook.cycles)
    if outlook.curves.owner.size:
        wanted = max([0.7 * amplitude[-1], *(1.15 * cycle.amplitude for cycle in outlook.cycles)])
        amplitude *= min(wanted, outlook.curves.stop[-1]) / amplitude[-1]
    gain = gain_chart(
        model,
        outlook.cycles,
        amplitude,
        outlook.curves(amplitude) if outlook.curves.owner.size else None,
    )
    if device.x_s:
        number, unit = with_unit(amplitude[-1] * device.x_s, "m", 12).split()
        scale = float(number) / amplitude[-1]
        series = [
            replace(
                s,
                x=s.x * scale,
                label=f"loss at Q = {figures(q, 3)}" if s.colour == GREY else s.label,
            )
            for s in gain.series
        ]
        gain = replace(gain, x=Axis(f"amplitude A, in {unit}", 0, float(number)), series=series)
    charts = [replace(gain, shape="wide")]
    if not found:
        return charts
    x = Axis("quality factor Q", found.q[0], found.q[-1])
    shades = [Shade("switching visible", seen, BLUE)]
    main = np.sort(np.argsort(-np.nan_to_num(found.occupation).max(axis=1))[:5])
    times = np.clip(found.lifetimes[main] / device.tunnel_rate, 1e-12, 1e15)
    for title, name, y, unit_time in (
        (
            "Occupation (diffusion approximation)",
            "occupation",
            Axis("share of the time", -0.03, 1.03),
            1.0,
        ),
        (
            "Lifetime (diffusion approximation)",
            "lifetimes",
            Axis.around("lifetime, in s", 1, np.minimum(times, 9e8), log=True),
            device.tunnel_rate,
        ),
    ):
        rows = getattr(found, name) / unit_time
        series = [
            Series(
                _name(found.labels[i]),
                found.q,
                rows[i],
                PALETTE[found.labels[i] % 5 - 1 if found.labels[i] else 5],
            )
            for i in main
        ]
        series.append(upright("this device", [q] if x.low <= q <= x.high else [], y))
        if exact and x.low <= q <= x.high:
            values = np.minimum(getattr(exact, name) / unit_time, 1e300)
            series.append(
                Series("master equation", np.full(len(values), q), values, RED, "diamond")
            )
        charts.append(Chart(title, x, y, series, shades, clickable=True))
    return charts


def _cycle_findings(device: Device, outlook: Outlook) -> list[str]:
    stable = [cycle for cycle in outlook.cycles if cycle.stable]
    rest = "stable" if fixed_points(outlook.model)[0].stable else "unstable"
    sizes = listed([with_unit(cycle.amplitude * device.x_s, "m") for cycle in stable])
    verdict = "can oscillate by itself" if stable else "does not oscillate by itself"
    findings = [
        f"At Q = {figures(device.quality_factor, 3)} this resonator {verdict}: rest is {rest}, and "
        f"it has "
        f"{count(len(stable), 'stable limit cycle')}{f', of amplitude {sizes}' * bool(stable)}."
    ]
    one, two, limit = outlook.ranges(1), outlook.ranges(2), figures(outlook.q_limit, 3)
    if one:
        several = f"Two or more coexist for Q {ranges(two)}" if two else "No two coexist"
        findings.append(
            f"One stable cycle needs Q above {figures(one[0][0], 3)}. {several}; Q was "
            f"searched up to {limit}."
        )
    else:
        hint = " A negative detuning pumps the resonator." * (device.detuning_energy >= 0)
        findings.append(f"No Q up to {limit} gives a limit cycle.{hint}")
    if len(stable) > 1:
        i = int(np.argmin(np.diff([cycle.amplitude for cycle in stable])))
        gap = (stable[i + 1].amplitude - stable[i].amplitude) * device.x_s
        step = abs(stable[i + 1].current - stable[i].current) * e * device.tunnel_rate
        spread = thermal_spread(device)
        findings.append(
            f"The closest two stable cycles are {with_unit(gap, 'm')} apart, and their currents "
            f"differ by {with_unit(step, 'A')}. The thermal spread, {with_unit(spread, 'm')}, is "
            f"{figures(100 * spread / gap, 2)} % of that distance."
        )
    return findings


def _switching_sentence(device: Device, outlook: Outlook, wells: Switching, source: str) -> str:
    if len(wells.quanta) == 1:
        return f"By {source}, P(n) has one well at this Q, so there is nothing to switch between."
    first, second = np.argsort(-wells.occupation)[:2]
    names = [_name(label) for label in outlook.label(wells.quanta)]
    could = _visible(
        device, wells.occupation, wells.lifetimes, well_currents(outlook.model, wells.quanta)
    )
    return (
        f"By {source}, {names[first]} holds {_share(wells.occupation[first])} of the probability "
        f"and lasts {_seconds(device, wells.lifetimes[first])}, while {names[second]} holds "
        f"{_share(wells.occupation[second])} and lasts "
        f"{_seconds(device, wells.lifetimes[second])}: "
        f"at this Q switching {'could' if could else 'could not'} be seen."
    )


def _well_rows(device: Device, outlook: Outlook, wells: Switching, source: str) -> list[list[str]]:
    amperes = well_currents(outlook.model, wells.quanta) * e * device.tunnel_rate
    steps = ["", *(with_unit(step, "A") for step in np.diff(amperes))]
    return [
        [
            source,
            _name(label),
            f"{wells.quanta[i]:.0f}",
            figures(wells.occupation[i], 3),
            _seconds(device, wells.lifetimes[i]),
            with_unit(amperes[i], "A", 4),
            steps[i],
        ]
        for i, label in enumerate(outlook.label(wells.quanta))
    ]


class Feasibility(Lesson):
    subject: ClassVar[Device] = Device()

    exact: bool = Field(default=False, description="exact master equation")

    def draw(self, device: Device) -> Iterator[Figure]:
        outlook, warnings = Outlook.of(device.model), []
        try:
            found: Shares | None = shares(outlook)
        except ValueError as error:
            found, warnings = None, [f"No occupations or lifetimes: {error}."]
        figure = self._figure(device, outlook, found, None, warnings)
        if not self.exact:
            yield figure
            return
        yield replace(figure, pending="the exact master equation")
        state = quiet_state(device.model, Physics(), every_well=True)
        yield self._figure(device, outlook, found, wells_of(state), [*warnings, *state.warnings])

    def _figure(
        self,
        device: Device,
        outlook: Outlook,
        found: Shares | None,
        exact: Switching | None,
        warnings: list[str],
    ) -> Figure:
        cycles, amperes = outlook.cycles, e * device.tunnel_rate
        findings, seen, well_rows = _cycle_findings(device, outlook), [], []
        sources = {
            "the diffusion approximation": found.here if found else None,
            "the master equation": exact,
        }
        for source, wells in sources.items():
            if wells:
                findings.append(_switching_sentence(device, outlook, wells, source))
                well_rows += _well_rows(device, outlook, wells, source.removeprefix("the "))
        if found:
            seen = spans(
                found.q, _visible(device, found.occupation, found.lifetimes, found.current)
            )
            scanned = f"Q {ranges([(found.q[0], found.q[-1])])}"
            findings.append(
                f"In the diffusion approximation, switching could be seen for Q "
                f"{ranges(seen)}, out of {scanned}."
                if seen
                else f"In the diffusion approximation, switching could not be seen at "
                f"any {scanned}."
            )
            if (
                not exact
                and len(found.here.quanta) > 1
                and found.here.quanta[found.here.quanta > 0].min() < 1000
            ):
                warnings = [
                    *warnings,
                    "With under 1000 quanta in a cycle, the diffusion approximation can "
                    "misjudge a share many times over: use the exact master equation.",
                ]
        best = exact or (found.here if found else None)
        gain = abs(outlook.curves.gamma).sum(axis=0).max(initial=0)
        checks, failing = assumptions(
            device, max([0, *(cycle.amplitude for cycle in cycles)]), gain
        )
        if failing:
            warnings = [
                *warnings,
                f"The model assumes {listed(failing, 9)}, which this device does not "
                f"give: take the results as a guide.",
            ]
        else:
            findings.append("All of the model's assumptions hold for this device.")
        cycle_rows = [
            [
                "stable" if c.stable else "unstable",
                with_unit(c.amplitude * device.x_s, "m", 4),
                figures(c.amplitude),
                figures(c.quanta),
                with_unit(c.current * amperes, "A", 4),
            ]
            for c in cycles
        ]
        tables = [
            Table("Limit cycles", ["", "amplitude", "A/x_s", "quanta", "current"], cycle_rows),
            Table(
                "States at this Q"
                + " (a well is shallow, so lifetimes are rough)" * bool(best and best.warnings),
                ["by", "state", "quanta", "occupation", "lifetime", "current", "step"],
                well_rows,
            ),
            scales(device),
            checks,
        ]
        stable, one = [cycle for cycle in cycles if cycle.stable], outlook.ranges(1)
        numbers: dict[str, Any] = {
            "stable_cycles": len(stable),
            "q_for_one_cycle": one[0][0] if one else None,
            "q_for_two_cycles": outlook.ranges(2),
            "q_for_switching": seen,
            "amplitudes_m": [cycle.amplitude * device.x_s for cycle in stable],
            "currents_A": [cycle.current * amperes for cycle in stable],
            "occupation": best.occupation.tolist() if best else [],
            "lifetimes_s": (best.lifetimes / device.tunnel_rate).tolist() if best else [],
            "assumptions_hold": not failing,
        }
        return Figure(
            _charts(device, outlook, found, seen, exact), findings, tables, warnings, numbers
        )
