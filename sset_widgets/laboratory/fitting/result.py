"""What a fit returns."""

import json
import math
import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from ...device import Transistor
from ...files import at_home, write_whole
from ...formatting import as_typed, format_number, prefixed
from ...inputs import Array
from ...results import Entry, Result
from .data import Sweep
from .uncertainty import Combination
from .unknowns import Trial, Unknowns

if TYPE_CHECKING:
    import xarray

_SAVED_DIGITS = 12  # a resonator's frequency is measured to nine or ten
_ERROR_DIGITS = 2


class Basis(NamedTuple):
    """What it takes to go on from a fit, in the coordinates of its unknowns."""

    sweeps: list[Sweep]  # as they were fitted: binned, and with their errors
    unknowns: Unknowns
    trial: Trial
    covariance: Array


def with_error(value: float, error: float, unit: str) -> str:
    """A value and its error, to the same decimal place.

    >>> with_error(44512.3, 130, "ohm"), with_error(6.812e-16, 2.1e-18, "kg")
    ('44.51 ± 0.13 kΩ', '6.812e−16 ± 2.1e−18 kg')
    """
    size, symbol = prefixed(max(abs(value), error), unit)
    value /= size
    error /= size
    last_place = math.floor(math.log10(error)) - _ERROR_DIGITS + 1
    digits = math.floor(math.log10(abs(value) or error)) - last_place + 1
    number = format_number(round(value, -last_place), digits=max(digits, 1))
    return f"{number} ± {format_number(error, digits=_ERROR_DIGITS)} {symbol}".strip()


@dataclass(frozen=True, eq=False, repr=False)
class FitResult(Result):
    """A fitted device, with its errors, its rivals and what the data leave open.

    "One or a list" means one value if the data were one sweep, and otherwise one for each sweep.

    Attributes
    ----------
    device : Device or Cavity
        The fitted device. Fields that were not free, and `detuning_energy`, are as they were given.
    resonance : float or list of float
        V₀, in V: one or a list. For data against `detuning_energy` it is an offset, in J.
    period : float or list of float
        V_e as it was used, in V: one or a list.
    current_sign : int or list of int
        1 or −1: one or a list. The measured current is the model's times this, plus the offset.
    current_offset : float
        In A. It is 0 unless it was free.
    values, errors, units : dict
        The value of each free name, one standard deviation of it, and their SI unit. The last are
        "resonance", or "resonance[0]" and so on. An undetermined name has an infinite error.
    correlation : xarray.DataArray
        The correlation of each `row` with each `column`, by those names. NaN if undetermined.
    reduced_chi_square : float
        χ² over every row, for each degree of freedom. Noise alone gives about 1.
    curves : xarray.Dataset or list of xarray.Dataset
        One or a list. For each fitted variable, `NAME` is the model at each row, `NAME_data` and
        `NAME_error` are the data, and `NAME_residual` is (data − model)/error.
    alternatives : list of FitResult
        Other solutions that fit as well.
    undetermined : list of str
        The names that the data cannot determine.
    combinations : list of Combination
        The products of undetermined fields that the data do fix.
    doubts : dict
        The `warnings`, each under the name of its kind.
    """

    device: Transistor
    resonance: Any  # these four are one or a list, which a caller knows and a type cannot
    period: Any
    current_sign: Any
    curves: Any
    current_offset: float
    values: dict[str, float]
    errors: dict[str, float]
    units: dict[str, str]
    correlation: "xarray.DataArray"
    reduced_chi_square: float
    undetermined: list[str]
    combinations: list[Combination]
    doubts: dict[str, str]
    basis: Basis
    alternatives: list["FitResult"] = field(default_factory=list)

    @property
    def warnings(self) -> list[str]:
        """Each reason to doubt the result, as a sentence or two."""
        return list(self.doubts.values())

    @property
    def describes_data(self) -> bool:
        """Whether a resonance was found, and χ² is no more than noise would give."""
        return not {"misfit", "no signal"} & self.doubts.keys()

    def text(self, name: str) -> str:
        """One of `values` with its error and its unit, such as "13.02 ± 0.04 µeV"."""
        if name in self.undetermined:
            return f"{format_number(self.values[name], self.units[name])} (undetermined)"
        return with_error(self.values[name], self.errors[name], self.units[name])

    def _fields_as_typed(self) -> dict[str, str]:
        units = self.device.units
        return {name: as_typed(v, units.get(name, ""), _SAVED_DIGITS) for name, v in self.device}

    def _with_remarks(self, line: str) -> str:
        """Every field in the form `line`. The errors are in per cent, so that no unit is named."""
        lines = ["# A device that was fitted to gate sweeps."]
        if not self.describes_data:
            lines.append("# The model did not describe the data.")
        if self.alternatives:
            lines.append("# Another device fitted the data equally well.")
        for name, text in self._fields_as_typed().items():
            remark = ""
            if name in self.undetermined:
                remark = "  # undetermined by the data"
            elif name in self.errors:
                percent = 100 * self.errors[name] / abs(self.values[name])
                remark = f"  # fitted, ± {format_number(percent, digits=_ERROR_DIGITS)} per cent"
            lines.append(line.format(name=name, text=text) + remark)
        return "\n".join(lines) + "\n"

    def as_yaml(self) -> str:
        """The text of a parameter file for the fitted device."""
        return self._with_remarks("{name}: {text}")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fitted device as a parameter file, which `sset report -f` reads.

        Parameters
        ----------
        path : str or path
            Its name ends in .yaml, .yml, .toml or .json.

        Raises
        ------
        ValueError
            If the name has another ending.
        OSError
            If the file cannot be written. What was there is then unchanged.
        """
        texts = {
            ".yaml": self.as_yaml(),
            ".yml": self.as_yaml(),
            ".toml": self._with_remarks('{name} = "{text}"'),
            ".json": json.dumps(self._fields_as_typed(), indent=2, ensure_ascii=False) + "\n",
        }
        suffix = at_home(path).suffix.lower()
        if suffix not in texts:
            raise ValueError(f"{path}: the name must end in one of {', '.join(texts)}")
        write_whole(path, texts[suffix].encode())

    def _entries(self) -> list[Entry]:
        entries = [Entry(name, self.text(name)) for name in self.values]
        entries += [Entry("known", str(combination)) for combination in self.combinations]
        entries.append(Entry("reduced_chi_square", format_number(self.reduced_chi_square)))
        entries.append(Entry("alternatives", len(self.alternatives)))
        return entries
