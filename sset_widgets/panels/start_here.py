"""The panel of notebook 00."""

from typing import Unpack

from .. import lessons
from ..lessons.subjects import ModelFields, Subject
from .frame.panel import Panel


class StartHere(Panel):
    """Does this resonator oscillate by itself? Gain against loss, with two sliders.

    Parameters
    ----------
    model : Model, Device or Cavity, optional
        What to start from. A device or a cavity is taken as its scaled model.
    **fields
        Any field of `Model`, and a `title` for saved pictures.

    Raises
    ------
    ValueError
        If a name is unknown, a value is bad, or the first picture is past a solver's limits.

    Examples
    --------
    >>> import sset_widgets as sw
    >>> sw.panels.StartHere(detuning=0.1).model.detuning
    0.1
    """

    _lesson = lessons.StartHere

    def __init__(self, model: Subject | None = None, **fields: Unpack[ModelFields]) -> None:
        super().__init__(model, **fields)
