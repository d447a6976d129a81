"""A device as its owner would measure it: current, damping and temperature against the gate."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Annotated

import numpy as np

from ...device import Device
from ...errors import SolverLimitError
from ...inputs import ANY_CASE
from ...laboratory.cooling import cooling
from ...laboratory.overview import current_at_bias, overview, parked, swings_far, without_sweeps
from ...parallel.workers import Run, Solved
from ..base import Drawing, Lesson, Slider, option
from ..common.devices import CONTROLS, NAIK
from .charts import BiasMap, GateScale, Measure
from .figure import Swept, figure

_BIASES = 12
_MAP_POINTS = 240


class GateSweep(Lesson):
    """Current, damping, frequency shift and temperature against the gate. A click chooses ΔE."""

    axis: Annotated[Measure, ANY_CASE] = option("energy", "axis")
    duration: float = option(60.0, "duration of a sweep", unit="s", ge=1e-9, le=1e9)
    every_bias: bool = option(False, "map the whole JQP range")

    subject = Device()
    main = ("quality_factor", "gate_voltage", "charge_noise", "temperature", "duration", "axis")
    controls = CONTROLS | {
        "axis": {"ΔE, in µeV": "energy", "gate charge": "charge", "gate voltage": "voltage"},
        "duration": Slider(1e-3, 1e4),
    }
    presets = {
        "The paper's 100 MHz proposal": {},
        "The same, cooling": {"detuning_energy": "0.5 µeV"},
        "Naik et al. (mass, gate voltage and Q assumed)": NAIK
        | {"temperature": "550 mK", "detuning_energy": "20 µeV"},
    }
    buttons = {"Map the whole JQP range": {"every_bias": True}}
    resets = {"every_bias": [*Device.model_fields, "duration"]}  # it takes seconds

    def draw(self, device: Device) -> Drawing:
        yield None
        scale = GateScale.of(device, self.axis)
        if swings_far(device):
            at_once = Swept(device, self.duration, without_sweeps(device))
            yield figure(at_once, scale, pending="the sweeps")

        found = Swept(device, self.duration, overview(device, self.duration), parked(device))
        with suppress(SolverLimitError):
            found = replace(found, cooling=cooling(device), cooling_is_known=True)
        if self.every_bias:
            for bias_map in self._bias_maps(found):
                found = replace(found, bias_map=bias_map)
                yield figure(found, scale, pending="the other biases")
        yield figure(found, scale)

    def _bias_maps(self, found: Swept) -> Iterator[BiasMap]:
        """The map across the JQP range, as its rows come in."""
        device = found.device.replace(detuning_energy=0)
        edges = np.linspace(*device.bias_range, _BIASES + 1)
        biases = (edges[1:] + edges[:-1]) / 2
        low, high = found.overview.detuning[[0, -1]].tolist()
        detuning = np.linspace(low, high, _MAP_POINTS)
        current = np.full((_BIASES, _MAP_POINTS), np.nan)

        solve = partial(current_at_bias, device, (low, high), _MAP_POINTS, self.duration)
        with Run(solve, biases.tolist(), task="map") as run:
            yield BiasMap(detuning=detuning, bias=biases, current=current.copy())
            for outcome in run:
                if isinstance(outcome, Solved):
                    current[outcome.index] = outcome.value
                yield BiasMap(detuning=detuning, bias=biases, current=current.copy())
