"""Many models as arrays, so that one NumPy call serves them all.

A model's result in a batch is the one that it has alone, up to round-off.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..inputs import Array
from ..model import Model, on_axis, require_model

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Batch:
    """The coefficients of the six equations, in Γ, with an entry for each model.

    They are named as in `Model`.
    """

    omega: Array
    delta: Array
    g: Array
    e_j: Array
    rate_21: Array
    rate_10: Array
    rate_02: Array
    gamma_ext: Array

    @classmethod
    def of(cls, models: "Models") -> "Batch":
        """A list of models as a batch. A batch is passed through."""
        if isinstance(models, Batch):
            return models
        for model in models:
            require_model(model)
        columns = {name: np.array([getattr(m, name) for m in models]) for name in COEFFICIENTS}
        return Batch(**columns)

    @classmethod
    def along(cls, model: Model, **axes: ArrayLike) -> Self:
        """`model` at each point of axes that broadcast together, flattened."""
        require_model(model)
        arrays = {name: np.asarray(values, float) for name, values in axes.items()}
        many = model
        for name, values in arrays.items():
            if values.size:
                # Each field allows an interval, so validating the ends is enough.
                model.at(name, values.min())
                model.at(name, values.max())
            many = many.model_copy(update=on_axis(name, values))

        shape = np.broadcast_shapes(*(values.shape for values in arrays.values()))
        return cls(**{name: np.full(shape, getattr(many, name)).ravel() for name in COEFFICIENTS})

    @property
    def size(self) -> int:
        """The number of models."""
        return self.g.size

    def take(self, index: int | slice | Array) -> Self:
        """Some of the models. One model has scalars, which go with any index."""
        if not self.g.ndim:
            return self
        return type(self)(**{name: column[index] for name, column in vars(self).items()})


COEFFICIENTS = tuple(coefficient.name for coefficient in fields(Batch))
Models = Sequence[Model] | Batch


def read_only(array: Array) -> Array:
    """`array`, locked, so that it can be both kept and handed out."""
    array.flags.writeable = False
    return array
