"""The panel of notebook 10."""

from typing import Unpack

from .. import lessons
from ..lessons.subjects import Cavity, CavityFields
from .frame.panel import Panel


class CavityLaser(Panel):
    """Would this cavity lase? Its photons, their noise, the power and the linewidth.

    A click on a chart chooses ΔE, or the coupling.

    Parameters
    ----------
    cavity : Cavity, optional
        What to start from.
    **fields
        Any field of `Cavity`, and a `title` for saved pictures.

    Raises
    ------
    ValueError
        If a name is unknown, a value is bad, or the first picture is past a solver's limits.

    Examples
    --------
    >>> import sset_widgets as sw
    >>> panel = sw.panels.CavityLaser(quality_factor=500)
    >>> panel.cavity.quality_factor
    500.0
    >>> panel.close()
    """

    _lesson = lessons.CavityLaser

    def __init__(self, cavity: Cavity | None = None, **fields: Unpack[CavityFields]) -> None:
        super().__init__(cavity, **fields)

    @property
    def cavity(self) -> Cavity:
        """The `Cavity` that the controls describe."""
        return self._subject
