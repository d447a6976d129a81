"""The panels of notebook 07."""

from collections.abc import Sequence
from typing import Unpack

from .. import lessons
from ..lessons.subjects import ModelFields, Subject
from .frame.panel import Panel


class Dynamics(Panel):
    """Two runs of the mean field in time, the exact periodic orbits, and hysteresis.

    Parameters
    ----------
    model : Model, Device or Cavity, optional
        What to start from. A device or a cavity is taken as its scaled model.
    amplitude : float, default 7.0
        The amplitude at which the first run starts, in x_s.
    second_amplitude : float, default 9.0
        The same for the second run.
    duration : float, default 1500.0
        The length of each run, in 1/Γ.
    **fields
        Any field of `Model`, and a `title` for saved pictures.

    Raises
    ------
    ValueError
        If a name is unknown, a value is bad, or the first picture is past a solver's limits.

    Examples
    --------
    >>> import sset_widgets as sw
    >>> panel = sw.panels.Dynamics(duration=30)
    >>> panel
    sw.panels.Dynamics(sw.Model(), duration=30.0)
    >>> panel.close()
    """

    _lesson = lessons.Dynamics

    def __init__(
        self,
        model: Subject | None = None,
        *,
        amplitude: float = 7.0,
        second_amplitude: float = 9.0,
        duration: float = 1500.0,
        **fields: Unpack[ModelFields],
    ) -> None:
        super().__init__(
            model,
            amplitude=amplitude,
            second_amplitude=second_amplitude,
            duration=duration,
            **fields,
        )


class Stability(Panel):
    """The eigenvalues at rest, and the Hopf points: the paper's appendix B.

    A click on the chart chooses a detuning.

    Parameters
    ----------
    model : Model, Device or Cavity, optional
        What to start from. A device or a cavity is taken as its scaled model.
    detuning_range : sequence of float, default ()
        The lowest and highest ΔE/eV_ds of the scan. If it is empty, the panel chooses them.
    **fields
        Any field of `Model`, and a `title` for saved pictures.

    Raises
    ------
    ValueError
        If a name is unknown, a value is bad, or the first picture is past a solver's limits.

    Examples
    --------
    >>> import sset_widgets as sw
    >>> sw.panels.Stability(detuning=0.1).figure.numbers["growth_rate"] < 0
    True
    """

    _lesson = lessons.Stability

    def __init__(
        self,
        model: Subject | None = None,
        *,
        detuning_range: Sequence[float] = (),
        **fields: Unpack[ModelFields],
    ) -> None:
        super().__init__(model, detuning_range=detuning_range, **fields)


class PhaseDiagram(Panel):
    """Which stable states coexist, over any two parameters.

    A click on the map chooses a point.

    Parameters
    ----------
    model : Model, Device or Cavity, optional
        What to start from. A device or a cavity is taken as its scaled model.
    x_axis : str, default "detuning"
        The parameter that runs across: a field of `Model`, or "sqrt_kappa".
    y_axis : str, default "sqrt_kappa"
        The parameter that runs upwards.
    x_range : sequence of float, default ()
        The lowest and highest value across. If it is empty, the panel chooses them.
    y_range : sequence of float, default ()
        The same upwards.
    resolution : int, default 100
        The number of points along each side.
    **fields
        Any field of `Model`, and a `title` for saved pictures.

    Raises
    ------
    ValueError
        If a name is unknown, a value is bad, or the first picture is past a solver's limits.

    Examples
    --------
    >>> import sset_widgets as sw
    >>> panel = sw.panels.PhaseDiagram(y_axis="omega", resolution=6)
    >>> panel
    sw.panels.PhaseDiagram(sw.Model(), y_axis='omega', resolution=6)
    >>> panel.close()
    """

    _lesson = lessons.PhaseDiagram

    def __init__(
        self,
        model: Subject | None = None,
        *,
        x_axis: str = "detuning",
        y_axis: str = "sqrt_kappa",
        x_range: Sequence[float] = (),
        y_range: Sequence[float] = (),
        resolution: int = 100,
        **fields: Unpack[ModelFields],
    ) -> None:
        super().__init__(
            model,
            x_axis=x_axis,
            y_axis=y_axis,
            x_range=x_range,
            y_range=y_range,
            resolution=resolution,
            **fields,
        )
