"""The panel of notebook 01."""

from typing import Unpack

from .. import lessons
from ..lessons.subjects import ModelFields, Subject
from .frame.panel import Panel


class ChargeOscillations(Panel):
    """The island's charge and current over one period of the resonator: the paper's figure 2.

    Parameters
    ----------
    model : Model, Device or Cavity, optional
        What to start from. A device or a cavity is taken as its scaled model.
    amplitude : float, default 2.4
        The size of the resonator's swing, in x_s.
    **fields
        Any field of `Model`, and a `title` for saved pictures.

    Raises
    ------
    ValueError
        If a name is unknown, a value is bad, or the first picture is past a solver's limits.

    Examples
    --------
    >>> import sset_widgets as sw
    >>> sw.panels.ChargeOscillations(amplitude=0).figure.numbers["mean_current"] > 0
    True
    """

    _lesson = lessons.ChargeOscillations

    def __init__(
        self,
        model: Subject | None = None,
        *,
        amplitude: float = 2.4,
        **fields: Unpack[ModelFields],
    ) -> None:
        super().__init__(model, amplitude=amplitude, **fields)
