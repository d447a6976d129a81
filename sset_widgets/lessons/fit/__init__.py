"""From a measured gate sweep to a fitted device, its verdict, and what to measure next."""

from collections.abc import Iterable
from contextlib import suppress
from numbers import Integral
from typing import Annotated, Literal

import pydantic

from ...device import Device
from ...errors import SolverLimitError, unknown_name
from ...inputs import Whole
from ...laboratory.fitting.data import read_sweeps
from ...laboratory.fitting.result import FitResult
from ...laboratory.fitting.unknowns import read_free
from ..base import Drawing, Lesson, Slider, option
from ..common.devices import CONTROLS, MICRO_EV
from ..controls import Menu, Offer, Ticks
from ..options import AUTO, File
from .figure import DEVICE_FILE, SYMBOLS, Subject, after_the_fit, before_the_fit
from .results import Curves, Request, advised, fitted, for_fit, laid_over, thinned
from .source import UNUSED, Source, locate, measured, menus, variables

# The option that names each variable's column.
COLUMNS = {
    "gate": "gate_column",
    "current": "current_column",
    "frequency": "frequency_column",
    "linewidth": "linewidth_column",
    "mode_temperature": "temperature_column",
    "current_error": "current_error_column",
    "frequency_error": "frequency_error_column",
    "linewidth_error": "linewidth_error_column",
    "mode_temperature_error": "temperature_error_column",
    "bias": "bias_column",
    "gate_voltage": "gate_voltage_column",
}
# The fields that each variable has most to say about, which are free unless the reader chooses.
_SHOWN_BY = {
    "current": ("josephson_energy", "resistance", "quality_factor"),
    "frequency": ("frequency", "mass"),
    "linewidth": ("quality_factor", "mass"),
    "mode_temperature": ("temperature", "quality_factor"),
}


def _column(given: object) -> object:
    if isinstance(given, Integral):
        return str(given)
    if given is None or (isinstance(given, str) and given.strip().lower() in ("", UNUSED)):
        return UNUSED
    return given


def _names(given: object) -> object:
    """A list of names in any usual form, as "a, b, c"."""
    if isinstance(given, str):
        given = given.translate(str.maketrans(",;[]()'\"", " " * 8)).split()
    if not isinstance(given, Iterable):
        raise ValueError("must be a list of names")
    names = [str(name) for name in given if name not in ("resonance", UNUSED)]
    for name in names:
        if name not in SYMBOLS and names != [AUTO]:
            raise ValueError(f"has an {unknown_name(name, SYMBOLS, 'field')}")
    return ", ".join(dict.fromkeys(names))


ColumnName = Annotated[str, pydantic.BeforeValidator(_column)]
Names = Annotated[str, pydantic.BeforeValidator(_names)]
Volts = float | Literal["auto"]


class Fit(Lesson):
    """A measured gate sweep, a `Device` laid over it, and the fit. A click sets the resonance."""

    data: File = option("", "file of the measurement")
    sheet: str = option("", "sheet of a workbook", max_length=200)
    gate_column: ColumnName = option(AUTO, "gate")
    current_column: ColumnName = option(AUTO, "current")
    frequency_column: ColumnName = option(AUTO, "frequency")
    linewidth_column: ColumnName = option(AUTO, "linewidth")
    temperature_column: ColumnName = option(AUTO, "mode's T")
    current_error_column: ColumnName = option(AUTO, "error of current")
    frequency_error_column: ColumnName = option(AUTO, "error of frequency")
    linewidth_error_column: ColumnName = option(AUTO, "error of linewidth")
    temperature_error_column: ColumnName = option(AUTO, "error of mode's T")
    bias_column: ColumnName = option(UNUSED, "stepped V_ds")
    gate_voltage_column: ColumnName = option(UNUSED, "stepped V_g")
    sweep: Whole = option(1, "sweep, among several", ge=1)
    period: Volts = option(AUTO, "period of the gate V_e", unit="V")
    duration: float = option(60.0, "duration of a sweep", unit="s", ge=1e-9, le=1e9)
    resonance: Volts = option(AUTO, "resonance, before a fit", unit="V")
    current_offset: float = option(0.0, "offset I₀, before a fit", unit="A")
    free: Names = option(AUTO, "free in the fit")
    fit_now: bool = option(False, "fit without the button")

    subject = Device()
    main = (
        "data",
        "gate_column",
        "current_column",
        "frequency_column",
        "linewidth_column",
        "temperature_column",
        "period",
        "josephson_energy",
        "resistance",
        "quality_factor",
        "free",
    )
    controls = (
        CONTROLS
        | dict.fromkeys(COLUMNS.values(), Menu(hint="unit"))
        | {
            "josephson_energy": Slider(0.1, 40, unit=MICRO_EV),
            "quality_factor": Slider(1e3, 2e5),
            "free": Ticks(SYMBOLS),
        }
    )
    presets = {
        "A simulated sweep": {},
        "The same, current alone, Q known": {
            "frequency_column": UNUSED,
            "linewidth_column": UNUSED,
            "temperature_column": UNUSED,
            "quality_factor": 1e4,
            "free": "josephson_energy, resistance",
        },
    }
    buttons = {"Fit": {"fit_now": True}}
    files = ("data",)
    downloads = {DEVICE_FILE: "Save device"}
    unattended = {"fit_now": True}

    def _source(self) -> Source:
        columns = tuple((variable, getattr(self, name)) for variable, name in COLUMNS.items())
        return Source(file=locate(self.data), sheet=self.sheet, columns=columns, sweep=self.sweep)

    def _free(self) -> tuple[str, ...]:
        if self.free != AUTO:
            return tuple(self.free.replace(",", " ").split())
        shown = {name for each in variables(self._source()) for name in _SHOWN_BY.get(each, ())}
        return tuple(name for name in SYMBOLS if name in shown)

    def _request(self, device: Device) -> Request:
        return Request(
            device=device,
            source=self._source(),
            free=self._free(),
            period=None if self.period == "auto" else self.period,
            duration=self.duration,
        )

    def offers(self) -> dict[str, Offer]:
        offers = {}
        with suppress(ValueError):  # a file that cannot be read has no columns to offer
            offers["free"] = Offer(chosen=self._free())
            offers |= {COLUMNS[name]: menu for name, menu in menus(self._source()).items()}
        return offers

    def check(self, device: Device) -> None:
        request = self._request(device)
        data = for_fit(measured(request.source))
        sweeps, _ = read_sweeps(data, device, request.period, request.duration)
        read_free(request.free, device, sweeps)

    def result(self, device: Device) -> FitResult:
        return fitted(self._request(device))

    def _guess(self, subject: Subject) -> tuple[Curves | None, list[str]]:
        """The starting device's curves, or the reason why there are none."""
        resonance = None if self.resonance == "auto" else self.resonance
        try:
            curves = laid_over(subject.request, subject.points, resonance, self.current_offset)
        except SolverLimitError as error:
            return None, [f"The starting device cannot be drawn, since {error}."]
        return Curves.of(curves, subject.variables), []

    def draw(self, device: Device) -> Drawing:
        yield None
        request = self._request(device)
        data = measured(request.source)
        subject = Subject(request=request, data=data, points=thinned(data.sweeps[data.shown]))
        guess, doubts = self._guess(subject)
        yield before_the_fit(subject, guess, doubts, pending="the fit" if self.fit_now else "")
        if not self.fit_now:
            return

        result = fitted(request)
        advice = None
        if result.describes_data:
            yield after_the_fit(subject, result, advice, pending="the verdict")
            with suppress(SolverLimitError):
                advice = advised(request)
        yield after_the_fit(subject, result, advice)


# A new file has columns of its own. Any change ends a fit, since a slider must not start one.
Fit.resets = {name: ["data"] for name in ("sheet", "sweep", "resonance", *COLUMNS.values())}
Fit.resets["fit_now"] = [name for name in Fit.fields() if name != "fit_now"]
