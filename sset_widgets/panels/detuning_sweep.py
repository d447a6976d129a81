"""The panel of notebook 05."""

from collections.abc import Sequence
from typing import Unpack

from .. import lessons
from ..lessons.subjects import ModelFields, Subject
from .frame.panel import Panel


class DetuningSweep(Panel):
    """The mean field and the master equation against the detuning: the paper's figure 4.

    A click on the chart chooses a detuning.

    Parameters
    ----------
    model : Model, Device or Cavity, optional
        What to start from. A device or a cavity is taken as its scaled model.
    other_omegas : float or sequence of float, default (0.3, 2.0, 5.0)
        Further values of ω/Γ, each with a scan of its own.
    detuning_range : sequence of float, default ()
        The lowest and highest ΔE/eV_ds of the scan. If it is empty, the panel chooses them.
    points : int, default 61
        The number of detunings in the scan at each ω. A costly steady state is left out where
        the picture does not change, and the findings then say so.
    **fields
        Any field of `Model`, and a `title` for saved pictures.

    Raises
    ------
    ValueError
        If a name is unknown, a value is bad, or the first picture is past a solver's limits.

    Examples
    --------
    >>> import sset_widgets as sw
    >>> panel = sw.panels.DetuningSweep(other_omegas=(), points=5)
    >>> panel.model.detuning
    -0.1
    >>> panel.close()
    """

    _lesson = lessons.DetuningSweep

    def __init__(
        self,
        model: Subject | None = None,
        *,
        other_omegas: float | Sequence[float] = (0.3, 2.0, 5.0),
        detuning_range: Sequence[float] = (),
        points: int = 61,
        **fields: Unpack[ModelFields],
    ) -> None:
        super().__init__(
            model, other_omegas=other_omegas, detuning_range=detuning_range, points=points, **fields
        )
