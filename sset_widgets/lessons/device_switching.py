"""Charts, sentences and rows on a device's switching, in seconds and amperes."""

from typing import NamedTuple

import numpy as np
from scipy.constants import e

from ..charts.spec import BLUE, PALETTE, RED, Axis, Chart, Series, Shade, figures, upright
from ..device import Device
from ..diffusion.wells import Switching
from ..inputs import Array
from ..laboratory.outlook import Shares, Spans
from ..units import with_unit

# Switching counts as visible if two neighbouring states each hold this share, stay long enough
# for their currents to differ by this many standard deviations of shot noise, and no longer
# than an experimenter would wait, in seconds.
LEAST_SHARE, SIGNAL_TO_NOISE, LONGEST_WAIT = 0.01, 5, 3600
_SHOT_FANO = 2  # charge crosses in pairs


def visible(device: Device, occupation: Array, lifetimes: Array, current: Array) -> Array:
    """Whether switching could be seen; the first axis runs over the wells."""
    step = np.maximum(abs(np.diff(current, axis=0)), 1e-100)
    resolving = SIGNAL_TO_NOISE**2 * _SHOT_FANO * (current[1:] + current[:-1]) / step**2
    seen = np.minimum(occupation[1:], occupation[:-1]) > LEAST_SHARE
    seen &= np.minimum(lifetimes[1:], lifetimes[:-1]) > resolving
    seen &= np.maximum(lifetimes[1:], lifetimes[:-1]) < LONGEST_WAIT * device.tunnel_rate
    return np.asarray(seen.any(axis=0))


def _name(label: int) -> str:
    return f"cycle {label}" if label else "rest"


def _share(share: float) -> str:
    if share > 0.9995:
        return "nearly all"
    return f"{figures(100 * share, 3)} %" if share > 1e-4 else figures(share, 2)


class States(NamedTuple):
    """The wells at the device's own Q, by one method."""

    source: str
    device: Device
    wells: Switching
    labels: Array
    current: Array

    def _lifetime(self, i: int) -> str:
        seconds = self.wells.lifetimes[i] / self.device.tunnel_rate
        if seconds > 1e18:
            return "for ever"
        return with_unit(seconds, "s", 2) if seconds < 1 else f"{figures(seconds, 2)} s"

    def sentence(self) -> str:
        wells, by = self.wells, f"By the {self.source}"
        if len(wells.quanta) == 1:
            return f"{by}, P(n) has one well at this Q, so there is nothing to switch between."
        first, second = np.argsort(-wells.occupation)[:2].tolist()
        could = visible(self.device, wells.occupation, wells.lifetimes, self.current)
        return (
            f"{by}, {_name(self.labels[first])} holds {_share(wells.occupation[first])} of the "
            f"probability and lasts {self._lifetime(first)}, while {_name(self.labels[second])} "
            f"holds {_share(wells.occupation[second])} and lasts {self._lifetime(second)}: "
            f"at this Q switching {'could' if could else 'could not'} be seen."
        )

    def rows(self) -> list[list[str]]:
        amperes = self.current * e * self.device.tunnel_rate
        steps = ["", *(with_unit(step, "A") for step in np.diff(amperes))]
        return [
            [
                self.source,
                _name(label),
                f"{self.wells.quanta[i]:.0f}",
                figures(self.wells.occupation[i], 3),
                self._lifetime(i),
                with_unit(amperes[i], "A", 4),
                steps[i],
            ]
            for i, label in enumerate(self.labels)
        ]


def charts(device: Device, found: Shares, seen: Spans, exact: Switching | None) -> list[Chart]:
    """Occupation and lifetime against Q, for the five fullest wells."""
    x = Axis("quality factor Q", *found.q[[0, -1]])
    shades = [Shade("switching visible", [span for span in seen if span[1] > x.low], BLUE)]
    here = [device.quality_factor] if x.low <= device.quality_factor <= x.high else []
    main = np.sort(np.argsort(-np.nan_to_num(found.occupation).max(axis=1))[:5])

    def chart(title: str, y: Axis, name: str, unit: float) -> Chart:
        series = [
            Series(_name(label), found.q, row / unit, PALETTE[(label - 1) % 5 if label else 5])
            for label, row in zip(found.labels[main], getattr(found, name)[main], strict=True)
        ]
        series.append(upright("this device", here, y))
        if exact and here:
            values = np.minimum(getattr(exact, name) / unit, 1e300)
            series.append(Series("master equation", here * len(values), values, RED, "diamond"))
        return Chart(
            f"{title} (diffusion approximation)",
            x,
            y,
            series,
            shades,
            click=lambda q, _: {"quality_factor": q},
        )

    times = np.clip(found.lifetimes[main] / device.tunnel_rate, 1e-12, 9e8)
    seconds = Axis.around("lifetime, in s", 1, times, log=True)
    return [
        chart("Occupation", Axis("share of the time", -0.03, 1.03), "occupation", 1),
        chart("Lifetime", seconds, "lifetimes", device.tunnel_rate),
    ]
