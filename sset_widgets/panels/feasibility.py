"""The panel of notebook 04."""

from typing import Unpack

from .. import lessons
from ..lessons.subjects import Device, DeviceFields
from .frame.panel import Panel


class Feasibility(Panel):
    """Will this device oscillate, and can it be seen to switch? The paper's figure 6.

    Parameters
    ----------
    device : Device, optional
        What to start from.
    exact : bool, default False
        Whether to solve the master equation too, which takes seconds.
    **fields
        Any field of `Device`, and a `title` for saved pictures.

    Raises
    ------
    ValueError
        If a name is unknown, a value is bad, or the first picture is past a solver's limits.

    Examples
    --------
    >>> import sset_widgets as sw
    >>> sw.panels.Feasibility(quality_factor=1e4).figure.numbers["stable_cycles"]
    1
    """

    _lesson = lessons.Feasibility

    def __init__(
        self,
        device: Device | None = None,
        *,
        exact: bool = False,
        **fields: Unpack[DeviceFields],
    ) -> None:
        super().__init__(device, exact=exact, **fields)

    @property
    def device(self) -> Device:
        """The `Device` that the controls describe."""
        return self._subject
