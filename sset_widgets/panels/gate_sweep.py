"""The panel of notebook 09."""

from typing import Unpack

from .. import lessons
from ..lessons.subjects import Device, DeviceFields
from .frame.panel import Panel


class GateSweep(Panel):
    """A device's current, damping, frequency and temperature against its gate.

    A click on a chart chooses ΔE.

    Parameters
    ----------
    device : Device, optional
        What to start from.
    axis : str, default "energy"
        How the gate is measured: "energy" for ΔE, "charge" or "voltage".
    duration : float, default 60.0
        The time that one sweep takes, in s, or as text such as "2 min".
    every_bias : bool, default False
        Whether to map the current over the whole JQP range of the bias, which takes seconds.
    **fields
        Any field of `Device`, and a `title` for saved pictures.

    Raises
    ------
    ValueError
        If a name is unknown, a value is bad, or the first picture is past a solver's limits.

    Examples
    --------
    >>> import sset_widgets as sw
    >>> panel = sw.panels.GateSweep(quality_factor=6000, temperature="50 mK")
    >>> panel.device.temperature
    0.05
    >>> panel.close()
    """

    _lesson = lessons.GateSweep

    def __init__(
        self,
        device: Device | None = None,
        *,
        axis: str = "energy",
        duration: float | str = 60.0,
        every_bias: bool = False,
        **fields: Unpack[DeviceFields],
    ) -> None:
        super().__init__(device, axis=axis, duration=duration, every_bias=every_bias, **fields)

    @property
    def device(self) -> Device:
        """The `Device` that the controls describe."""
        return self._subject
