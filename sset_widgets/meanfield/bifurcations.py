"""Where the fixed point starts to oscillate, and where limit cycles are born in pairs."""

from dataclasses import dataclass

from ..cache import cached
from ..inputs import Array
from ..model import Model
from .equations import Batch, nearest_rest
from .hopf import eigenvalues_of, hopf_function


@dataclass(frozen=True, eq=False)
class Rest:
    """The fixed point nearest x = 0, at each value of an axis."""

    eigenvalues: Array  # a row for each value, fastest-growing first
    stable: Array
    current: Array
    hopf_function: Array


@cached
def rest_along(model: Model, name: str, values: tuple[float, ...]) -> Rest:
    models = [model.at(name, value) for value in values]
    eigenvalues = eigenvalues_of(models)
    return Rest(eigenvalues, *nearest_rest(Batch.of(models))[1:], hopf_function(eigenvalues))
