"""Where the fixed point starts to oscillate, and where limit cycles are born in pairs."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

from ..errors import shortened, unknown_name
from ..inputs import read_array
from ..model import Model, require_model
from ..results import Entry, Result, Results
from .folds import folds_along
from .fraction import Method, require_method
from .hopf import hopf_points
from .line import Line


@dataclass(frozen=True, repr=False)
class Bifurcation(Result):
    """A value of a field at which the states of the mean field change.

    Attributes
    ----------
    kind : {"hopf", "fold"}
        At a Hopf point rest gains or loses its stability. At a fold two limit cycles meet.
    value : float
        The value of the field, in its own scaled unit.
    amplitude : float
        The amplitude at which the cycles meet, in x_s. It is 0 at a Hopf point.
    frequency : float or None
        The angular frequency of the oscillation that starts, in Γ. It is None at a fold.
    supercritical : bool or None
        True if a small stable cycle grows, and False if the amplitude jumps. It is None at a fold.
    """

    kind: Literal["hopf", "fold"]
    value: float
    amplitude: float = 0.0
    frequency: float | None = None
    supercritical: bool | None = None

    def _entries(self) -> list[Entry]:
        return [
            Entry("kind", self.kind),
            Entry("value", self.value),
            Entry("amplitude", self.amplitude, "x_s"),
            Entry("frequency", self.frequency, "Γ"),
            Entry("supercritical", self.supercritical),
        ]


def bifurcations(
    model: Model, *, folds: bool = True, method: Method = "fourier", **span: ArrayLike
) -> Results[Bifurcation]:
    """Find the Hopf points and folds as one field of a model runs over a range.

    At a Hopf point the fixed point nearest x = 0 starts or stops oscillating: a pair of its
    eigenvalues has Re λ = 0. At a fold two of the `limit_cycles` meet and vanish:

        γ_ext + γ_SSET(A) = 0,        ∂γ_SSET/∂A = 0.

    Parameters
    ----------
    model : Model
        The scaled parameters, for every field but the one that runs.
    folds : bool
        False gives the Hopf points alone, which is quicker.
    method : {"fourier", "bessel"}
        How γ_SSET is found for the folds, as in `effective_damping`. Hopf points always come
        from the full equations.
    **span : pair of float
        One field of `Model` with the two ends of its range, such as ``detuning=(-0.8, 0)``.

    Returns
    -------
    list of Bifurcation
        In order of `value`. Each has `kind`, `value` and `amplitude`, and a Hopf point also has
        `frequency` and `supercritical`.

    Raises
    ------
    ValueError
        If there is not exactly one field with a valid range, or the method is unknown.
    SolverLimitError
        If the range needs over 20,000 steps, or `limit_cycles` meets a limit within it.

    Warns
    -----
    UserWarning
        If ``method="bessel"`` is given with ``folds=False``, where it has no effect.

    Examples
    --------
    >>> [(b.kind, round(b.value, 5)) for b in bifurcations(Model(), kappa=(1e-4, 0.04))]
    [('hopf', 0.00055), ('fold', 0.02054)]
    """
    line = _read_line(model, span)
    require_method(method)
    if isinstance(folds, str):  # "False" would count as true
        raise ValueError(f"folds must be True or False; got {shortened(folds)}")

    found = []
    if folds:
        for fold in folds_along(line, method):
            found.append(Bifurcation(kind="fold", value=fold.value, amplitude=fold.amplitude))
    elif method != "fourier":
        warnings.warn(
            f"method={method!r} has no effect with folds=False: Hopf points always come from the "
            "full equations",
            stacklevel=2,
        )
    for point in hopf_points(line):
        found.append(
            Bifurcation(
                kind="hopf",
                value=point.value,
                frequency=point.frequency,
                supercritical=point.supercritical,
            )
        )
    return Results(sorted(found, key=lambda point: point.value))


def _read_line(model: Model, span: Mapping[str, ArrayLike]) -> Line:
    require_model(model)
    if len(span) != 1:
        raise ValueError("bifurcations needs one field and its range, such as detuning=(-0.8, 0)")
    (name,) = span
    if name not in Model.model_fields:
        raise ValueError(unknown_name(name, Model.model_fields, "field"))
    ends = read_array(name, span[name])
    if ends.shape != (2,) or ends[0] == ends[1]:
        raise ValueError(f"{name} must be a range of two different numbers; got {ends}")
    return Line(model=model, name=name, low=float(ends.min()), high=float(ends.max()))
