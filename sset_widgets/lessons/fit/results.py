"""What the lesson computes: the model over the data, the fit, and what follows from it."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...device import Device
from ...inputs import Array
from ...laboratory.fitting.advice import Advice, advise
from ...laboratory.fitting.fit import fit_quietly, overlay
from ...laboratory.fitting.result import FitResult
from ...parallel.cache import cached
from .source import Measured, Source, measured

if TYPE_CHECKING:
    import xarray

_MOST_POINTS = 400  # in a chart; a longer sweep is drawn as means of neighbouring rows


class Request(NamedTuple):
    """All that decides a fit."""

    device: Device
    source: Source
    free: tuple[str, ...]
    period: float | None  # V
    duration: float  # s


def thinned(sweep: "xarray.Dataset") -> "xarray.Dataset":
    """A sweep with few enough points to draw."""
    rows = math.ceil(sweep.sizes["gate"] / _MOST_POINTS)
    if rows == 1:
        return sweep
    return sweep.coarsen(gate=rows, boundary="pad").mean()


def for_fit(data: Measured) -> "xarray.Dataset | list[xarray.Dataset]":
    return data.sweeps if len(data.sweeps) > 1 else data.sweeps[0]


class Curves(NamedTuple):
    """A model along the sweep that is drawn."""

    values: dict[str, Array]  # by variable
    resonance: float  # V

    @classmethod
    def of(cls, curves: "xarray.Dataset", names: Sequence[str]) -> "Curves":
        few = thinned(curves[list(names)])
        values = {name: np.asarray(few[name]) for name in names}
        return cls(values=values, resonance=float(curves.attrs["resonance"]))


def laid_over(
    request: Request, points: "xarray.Dataset", resonance: float | None, offset: float
) -> "xarray.Dataset":
    """The starting device's curves, with no fit."""
    return overlay(
        request.device,
        points,
        resonance=resonance,
        period=request.period,
        duration=request.duration,
        current_offset=offset,
    )


@cached
def fitted(request: Request) -> FitResult:
    data = for_fit(measured(request.source))
    return fit_quietly(
        request.device, data, request.free, period=request.period, duration=request.duration
    )


@cached
def advised(request: Request) -> Advice:
    return advise(fitted(request))
