"""The panel of notebook 11."""

import os
from collections.abc import Sequence
from typing import Unpack

from .. import lessons
from ..lessons.subjects import Device, DeviceFields, FitResult
from .frame.panel import Panel


class Fit(Panel):
    """A measured gate sweep, the device that fits it, its verdict, and what to measure next.

    Before a fit, a click on a chart of the data moves the model's resonance there.

    Parameters
    ----------
    device : Device, optional
        The fields that are known, and a guess at those that are free.
    data : str or Path, default ""
        The measurement: any file that `read_measurement` reads. Empty for a simulated example.
    sheet : str, default ""
        The sheet of a workbook. Empty for the first.
    gate_column : str or int, default "auto"
        The column of the swept voltage, as `read_measurement` takes it. For any column, "auto"
        goes by the headers, and "none" leaves it out.
    current_column : str or int, default "auto"
        The column of the current, such as "DMM (1 nA/V)".
    frequency_column : str or int, default "auto"
        The column of the resonator's frequency.
    linewidth_column : str or int, default "auto"
        The column of its linewidth.
    temperature_column : str or int, default "auto"
        The column of its mode's temperature.
    current_error_column : str or int, default "auto"
        The column of the current's standard deviation.
    frequency_error_column : str or int, default "auto"
        The column of the frequency's standard deviation.
    linewidth_error_column : str or int, default "auto"
        The column of the linewidth's standard deviation.
    temperature_error_column : str or int, default "auto"
        The column of the temperature's standard deviation.
    bias_column : str or int, default "none"
        A column in which the bias was stepped. Its sweeps are then fitted together.
    gate_voltage_column : str or int, default "none"
        The same, for the beam's own voltage.
    sweep : int, default 1
        Which sweep of a file with a second axis is shown, from 1.
    period : float or str, default "auto"
        V_e, the gate voltage that adds one electron, in V. "auto" is e/C_g.
    duration : float or str, default 60.0
        The time that one sweep took, in s.
    resonance : float or str, default "auto"
        Where the unfitted curve has ΔE = 0, in V. A fit always finds its own.
    current_offset : float or str, default 0.0
        What is added to the unfitted curve's current, in A. A fit has one only if it is free.
    free : str or list of str, default "auto"
        The fields to fit, and perhaps "current_offset". "auto" takes those that the columns show.
    fit_now : bool, default False
        Whether to fit at once, as the button Fit does. A headless run always does.
    **fields
        Any field of `Device`, and a `title` for saved pictures.

    Raises
    ------
    ValueError
        If a name is unknown, a value is bad, or the file cannot be read.

    Examples
    --------
    >>> import sset_widgets as sw
    >>> panel = sw.panels.Fit(quality_factor=8000, linewidth_column="none")
    >>> list(panel.figure.tabs), panel.figure.numbers["rows"]
    (['Current', 'Frequency', 'Temperature'], 121)
    >>> panel.close()
    """

    _lesson = lessons.Fit
    _options: lessons.Fit

    def __init__(
        self,
        device: Device | None = None,
        *,
        data: str | os.PathLike[str] = "",
        sheet: str = "",
        gate_column: str | int = "auto",
        current_column: str | int = "auto",
        frequency_column: str | int = "auto",
        linewidth_column: str | int = "auto",
        temperature_column: str | int = "auto",
        current_error_column: str | int = "auto",
        frequency_error_column: str | int = "auto",
        linewidth_error_column: str | int = "auto",
        temperature_error_column: str | int = "auto",
        bias_column: str | int = "none",
        gate_voltage_column: str | int = "none",
        sweep: int = 1,
        period: float | str = "auto",
        duration: float | str = 60.0,
        resonance: float | str = "auto",
        current_offset: float | str = 0.0,
        free: str | Sequence[str] = "auto",
        fit_now: bool = False,
        **fields: Unpack[DeviceFields],
    ) -> None:
        super().__init__(
            device,
            data=data,
            sheet=sheet,
            gate_column=gate_column,
            current_column=current_column,
            frequency_column=frequency_column,
            linewidth_column=linewidth_column,
            temperature_column=temperature_column,
            current_error_column=current_error_column,
            frequency_error_column=frequency_error_column,
            linewidth_error_column=linewidth_error_column,
            temperature_error_column=temperature_error_column,
            bias_column=bias_column,
            gate_voltage_column=gate_voltage_column,
            sweep=sweep,
            period=period,
            duration=duration,
            resonance=resonance,
            current_offset=current_offset,
            free=free,
            fit_now=fit_now,
            **fields,
        )

    @property
    def device(self) -> Device:
        """The `Device` that the controls describe, from which a fit starts."""
        return self._subject

    @property
    def result(self) -> FitResult:
        """What `fit` gives for the present values. It is computed now, unless it has been."""
        self._wait()
        return self._options.result(self._subject)
