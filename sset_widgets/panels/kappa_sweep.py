"""The panel of notebook 03."""

from typing import Unpack

from .. import lessons
from ..lessons.subjects import ModelFields, Subject
from .frame.panel import Panel


class KappaSweep(Panel):
    """The limit cycles and P(n) as the coupling grows: the paper's figure 5.

    A click on the map chooses a coupling.

    Parameters
    ----------
    model : Model, Device or Cavity, optional
        What to start from. A device or a cavity is taken as its scaled model.
    sqrt_kappa_min : float, default 0.02
        The lowest √κ of the scan.
    sqrt_kappa_max : float, default 0.3
        The highest √κ of the scan.
    columns : int, default 57
        The number of couplings at which the map shows P(n).
    quantum : bool, default True
        Whether to solve the master equation. Without it there is only the mean field.
    log_scale : bool, default False
        Whether P(n) is drawn on a logarithmic scale.
    **fields
        Any field of `Model`, and a `title` for saved pictures.

    Raises
    ------
    ValueError
        If a name is unknown, a value is bad, or the first picture is past a solver's limits.

    Examples
    --------
    >>> import sset_widgets as sw
    >>> sw.panels.KappaSweep(quantum=False).figure.numbers["stable_branches"]
    3
    """

    _lesson = lessons.KappaSweep

    def __init__(
        self,
        model: Subject | None = None,
        *,
        sqrt_kappa_min: float = 0.02,
        sqrt_kappa_max: float = 0.3,
        columns: int = 57,
        quantum: bool = True,
        log_scale: bool = False,
        **fields: Unpack[ModelFields],
    ) -> None:
        super().__init__(
            model,
            sqrt_kappa_min=sqrt_kappa_min,
            sqrt_kappa_max=sqrt_kappa_max,
            columns=columns,
            quantum=quantum,
            log_scale=log_scale,
            **fields,
        )
