"""The panel of notebook 06."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Unpack

from .. import lessons
from ..lessons.subjects import ModelFields, Subject
from .frame.panel import Panel

if TYPE_CHECKING:
    from ..quantum.state import SteadyState


class QuantumState(Panel):
    """The steady state of the master equation, as P(n) and as a Wigner function.

    Parameters
    ----------
    model : Model, Device or Cavity, optional
        What to start from. A device or a cavity is taken as its scaled model.
    bath : str, default "brownian"
        How the surroundings damp the resonator: "brownian" or "optical".
    rate_slopes : sequence of float, default (0.0, 0.0)
        How the two quasiparticle rates depend on position, as in `steady_state`.
    levels : int, default 0
        The number of the resonator's levels to keep. With 0 the solver chooses it.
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
    >>> panel = sw.panels.QuantumState(kappa=0.002)
    >>> panel.figure.numbers["mean"] == panel.state.mean
    True
    """

    _lesson = lessons.QuantumState
    _options: lessons.QuantumState

    def __init__(
        self,
        model: Subject | None = None,
        *,
        bath: str = "brownian",
        rate_slopes: Sequence[float] = (0.0, 0.0),
        levels: int = 0,
        log_scale: bool = False,
        **fields: Unpack[ModelFields],
    ) -> None:
        super().__init__(
            model, bath=bath, rate_slopes=rate_slopes, levels=levels, log_scale=log_scale, **fields
        )

    @property
    def state(self) -> "SteadyState":
        """The steady state on show, as `steady_state` gives it."""
        return self._options.state(self.model)
