"""The panel of notebook 02."""

from collections.abc import Sequence
from typing import Unpack

from .. import lessons
from ..lessons.subjects import ModelFields, Subject
from .frame.panel import Panel


class EffectiveDamping(Panel):
    """Gain and loss against amplitude, and the limit cycles: the paper's figure 3.

    A click on the chart chooses an amplitude.

    Parameters
    ----------
    model : Model, Device or Cavity, optional
        What to start from. A device or a cavity is taken as its scaled model.
    amplitude : float, default 2.4
        The chosen amplitude, in x_s, at which the charge is shown.
    amplitude_max : float, default 0.0
        The end of the amplitude axis, in x_s. With 0 the panel chooses it.
    gamma_lines : float or sequence of float, default (0.005,)
        Further values of γ_ext/Γ, each drawn as a line of loss.
    **fields
        Any field of `Model`, and a `title` for saved pictures.

    Raises
    ------
    ValueError
        If a name is unknown, a value is bad, or the first picture is past a solver's limits.

    Examples
    --------
    >>> import sset_widgets as sw
    >>> sw.panels.EffectiveDamping(gamma_ext=0.005).figure.numbers["stable"]
    [True]
    """

    _lesson = lessons.EffectiveDamping

    def __init__(
        self,
        model: Subject | None = None,
        *,
        amplitude: float = 2.4,
        amplitude_max: float = 0.0,
        gamma_lines: float | Sequence[float] = (0.005,),
        **fields: Unpack[ModelFields],
    ) -> None:
        super().__init__(
            model,
            amplitude=amplitude,
            amplitude_max=amplitude_max,
            gamma_lines=gamma_lines,
            **fields,
        )
