"""The panel of notebook 08."""

from typing import Unpack

from .. import lessons
from ..lessons.subjects import ModelFields, Subject
from .frame.panel import Panel


class Noise(Panel):
    """Switching between states, the noise of the current, and the emission line.

    A click on the scan chooses a detuning.

    Parameters
    ----------
    model : Model, Device or Cavity, optional
        What to start from. A device or a cavity is taken as its scaled model.
    scan_width : float, default 0.3
        The width in ΔE/eV_ds of the scan round the chosen detuning.
    scan_points : int, default 21
        The number of points in that scan.
    **fields
        Any field of `Model`, and a `title` for saved pictures.

    Raises
    ------
    ValueError
        If a name is unknown, a value is bad, or the first picture is past a solver's limits.

    Examples
    --------
    >>> import sset_widgets as sw
    >>> panel = sw.panels.Noise(kappa=0.001, gamma_ext=0.02, scan_points=2)
    >>> panel.figure.numbers["wells"]
    [0]
    """

    _lesson = lessons.Noise

    def __init__(
        self,
        model: Subject | None = None,
        *,
        scan_width: float = 0.3,
        scan_points: int = 21,
        **fields: Unpack[ModelFields],
    ) -> None:
        super().__init__(model, scan_width=scan_width, scan_points=scan_points, **fields)
