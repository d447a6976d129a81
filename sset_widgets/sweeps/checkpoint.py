"""A folder that keeps each steady state of a sweep, so that the same call can resume.

Each state is one `.npz` file, named by a hash of all that it depends on. Users keep these folders,
so the text that is hashed is spelt out here, and does not follow how a `Model` prints.
"""

import dataclasses
import hashlib
import io
import os
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..files import at_home, write_whole
from ..model import Model
from ..quantum.terms import Physics
from .solvers import Steady

_EDITION = "0.1.0"  # change it only to discard every stored state
_HASH_DIGITS = 32
_UNREADABLE = (OSError, ValueError, TypeError, KeyError, EOFError, zipfile.BadZipFile)


class Checkpoint:
    """The steady states in `folder` that were solved with these options."""

    def __init__(
        self, folder: str | os.PathLike[str], physics: Physics, levels: int | None
    ) -> None:
        self.folder = at_home(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        choices = f"bath={physics.bath!r}, rate_slopes={physics.rate_slopes!r}"
        self._options = f"Physics({choices}) {levels}"

    def load(self, model: Model) -> Steady | None:
        """The stored state, or None if its file is missing or damaged."""
        for file in self._files(model):
            try:
                saved = np.load(io.BytesIO(file.read_bytes()))
                return Steady(
                    distribution=saved["distribution"],
                    mean=float(saved["mean"]),
                    fano=float(saved["fano"]),
                    current=float(saved["current"]),
                    error=float(saved["error"]),
                    warning=str(saved["warning"]),
                )
            except _UNREADABLE:
                continue
        return None

    def save(self, model: Model, state: Steady) -> None:
        content = io.BytesIO()
        np.savez(content, **dataclasses.asdict(state))
        write_whole(next(self._files(model)), content.getvalue())

    def _files(self, model: Model) -> Iterator[Path]:
        """The file for this model, and then its name in folders that know of no dephasing."""
        fields = model.model_dump()
        yield self._file(fields)
        if fields.pop("dephasing") == 0:
            yield self._file(fields)

    def _file(self, fields: dict[str, float]) -> Path:
        listed = ", ".join(f"{name}={value!r}" for name, value in fields.items())
        text = f"{_EDITION} Model({listed}) {self._options}"
        return self.folder / f"{hashlib.sha256(text.encode()).hexdigest()[:_HASH_DIGITS]}.npz"
