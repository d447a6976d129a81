"""The panel of notebook 12."""

from collections.abc import Mapping
from typing import Unpack

from .. import lessons
from ..inputs import NumberLike
from ..lessons.drive import SHARED_FIELDS
from ..lessons.subjects import Cavity, CavityFields, Device, DeviceFields
from .frame.panel import Panel

_FORCE = 3e-16


class DriveFields(DeviceFields, CavityFields, total=False):
    power: NumberLike
    input_share: NumberLike


class Drive(Panel):
    """Push a beam or a cavity: its resonance curve, its locking range and its ring-down.

    It is about a cavity if it is given a `Cavity`, or any value that only a cavity has. A click on
    the locking range chooses the drive's strength. `drive_response` gives the same numbers.

    Parameters
    ----------
    device : Device or Cavity, optional
        What to start from.
    force : float or str, default 3e-16
        For a beam: the peak force on its mode, in N.
    cycle : int, default 1
        Which stable cycle the locking charts and sentences are about, from 1 for the smallest. A
        number past the last means the last.
    start_quanta : float, default 0.0
        The quanta from which the ring-down starts. With 0 it starts from the driven peak.
    **fields
        Any field of `Device` or of `Cavity`, and a `title` for saved pictures. A cavity also takes
        `power`, which reaches its input port, in dBm or as text in watts (−130 dBm by default); and
        `input_share`, the share of its loss that goes through that port (1 by default).

    Raises
    ------
    ValueError
        If a name is unknown, a value is bad, values of a beam and of a cavity are mixed, or the
        first picture is past a solver's limits.

    Examples
    --------
    >>> import sset_widgets as sw
    >>> panel = sw.panels.Drive(sw.Cavity(), power="-125 dBm")
    >>> round(panel.figure.numbers["locked_share"], 2)
    0.72
    >>> panel.close()
    """

    _lesson = lessons.Drive

    def __init__(
        self,
        device: Device | Cavity | None = None,
        *,
        force: NumberLike = _FORCE,
        cycle: int = 1,
        start_quanta: NumberLike = 0.0,
        **fields: Unpack[DriveFields],
    ) -> None:
        if not isinstance(device, Device | Cavity | None):
            raise ValueError(f"device must be a Device or a Cavity; got a {type(device).__name__}")
        if force is _FORCE:
            force = ""  # not given, so that it does not make a cavity a beam
        given = dict(device or {}) | fields
        super().__init__(force=force, cycle=cycle, start_quanta=start_quanta, **given)

    @property
    def device(self) -> Device | Cavity:
        """The `Device` or the `Cavity` that the controls describe."""
        return self._subject

    def _set(self, changes: Mapping[str, object]) -> None:
        with self._changing:
            if changes.keys() >= SHARED_FIELDS:  # a preset, which may be of the other kind
                self._values = {"title": self._values["title"]}
            super()._set(changes)
