"""The curve that an instrument records as the gate is swept, as a labelled dataset."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import e

from ..assumptions import resonator_capacitance
from ..device import Transistor
from ..errors import SolverLimitError, warn
from ..formatting import format_number
from ..inputs import Array, NumberLike
from ..parallel.progress import progress, watched
from ..units import to_si, to_si_array
from .recording import VARIABLES, record
from .trust import sweep_warnings

if TYPE_CHECKING:
    import xarray

MAX_POINTS = 1_000_000  # over all biases
MAX_BIASES = 1000
_LONGEST_DURATION = 1e9  # s
_SHORTEST_DURATION = 1e-12  # s
_LABELS = {
    "gate": ("gate voltage", "V"),
    "detuning_energy": ("detuning ΔE", "J"),
    "time": ("time", "s"),
    "bias": ("bias", "V"),
    "current": ("current", "A"),
    "quanta": ("mean number of quanta", "1"),
    "mode_temperature": ("temperature of the mode", "K"),
    "frequency": ("frequency of a small swing", "Hz"),
    "linewidth": ("linewidth of a small swing", "Hz"),
}


def gate_period(device: Transistor) -> float:
    """e/C_g, in V: the voltage that adds one electron, if the resonator is the swept gate."""
    return float(e / resonator_capacitance(device))


def junction_capacitance(device: Transistor) -> float:
    """C_J, in F, from 2C_J + C_g = e²/2E_C. It is 0 if the gate leaves no room for it."""
    return max(device.island_capacitance - resonator_capacitance(device), 0) / 2


@dataclass(frozen=True)
class GateAxis:
    """ΔE = −4E_C [(V − V₀)/V_e + C_J (V_ds − V_ds0)/e], where V_ds0 is the device's own bias."""

    device: Transistor
    period: float  # V_e, in V
    resonance: float  # V₀, in V

    def _charge_from_bias(self, bias: Array | float) -> Array | float:
        return junction_capacitance(self.device) * (bias - self.device.bias) / e

    def detuning(self, gate: Array, bias: Array | float) -> Array:
        charge = (gate - self.resonance) / self.period + self._charge_from_bias(bias)
        return self.device.detuning_per_electron * charge

    def gate(self, detuning: Array, bias: Array | float) -> Array:
        charge = detuning / self.device.detuning_per_electron - self._charge_from_bias(bias)
        return self.resonance + self.period * charge


def require_transistor(device: object, name: str = "device") -> None:
    """Refuse anything but a `Device` or a `Cavity`."""
    if not isinstance(device, Transistor):
        raise ValueError(f"{name} must be a Device or a Cavity; got a {type(device).__name__}")


def _one(name: str, value: object, unit: str) -> float:
    try:
        return to_si(value, unit)
    except ValueError as error:
        raise ValueError(f"{name} {error}") from None


def _many(name: str, values: object, unit: str, most: int) -> Array:
    """One value, or a list of them."""
    count = getattr(values, "size", len(values) if isinstance(values, list | tuple | range) else 1)
    if count > most:
        raise ValueError(f"{name} may hold at most {most:,} values here; got {count:,}")
    try:
        array = to_si_array(values, unit)
    except ValueError as error:
        raise ValueError(f"{name} {error}") from None
    if array.ndim > 1 or not array.size:
        raise ValueError(f"{name} must be a value or a list of values; got the shape {array.shape}")
    return array


def read_duration(duration: object) -> float:
    """The duration of a sweep, in s."""
    seconds = _one("duration", duration, "s")
    if not _SHORTEST_DURATION <= seconds <= _LONGEST_DURATION:
        raise ValueError(f"duration must lie between 1e-12 s and 1e9 s; got {seconds:g} s")
    return seconds


def _check_detuning(device: Transistor, detuning: Array, axis: str) -> None:
    """Past a period of the gate the transistor repeats itself, and the model does not."""
    farthest = abs(detuning).max()
    if farthest < e:
        return
    hint = "a plain number is in J" if axis == "detuning_energy" else "check period and resonance"
    raise ValueError(
        f"{axis} puts ΔE {format_number(farthest, 'J')} from the resonance, and one period of "
        f"the gate is {format_number(abs(device.detuning_per_electron), 'J')} ({hint})"
    )


def _at_each_bias(
    device: Transistor, biases: Array, detunings: Array, duration: float
) -> tuple[dict[str, Array], list[str]]:
    """A row for each bias, which is NaN outside the JQP range and past the solver's limits."""
    rows = {name: np.full(detunings.shape, np.nan) for name in VARIABLES}
    doubts: dict[str, str] = {}  # the first warning of each kind
    lowest, highest = device.bias_range
    inside = (biases > lowest * (1 + 1e-9)) & (biases < highest)
    if not inside.any():
        doubts["range"] = (
            f"Every bias lies outside the JQP range, from {format_number(lowest, 'V')} to "
            f"{format_number(highest, 'V')}, so every value is NaN."
        )
    with progress("gate sweep") as tick:
        for row in np.flatnonzero(inside).tolist():
            biased = device.replace(bias=biases[row])
            at_bias = f"At a bias of {format_number(biased.bias, 'V')}"
            tick(row / len(biases))
            try:
                with watched():
                    found = record(biased, detunings[row], duration)
            except SolverLimitError as error:
                doubts.setdefault("limit", f"{at_bias} the values are NaN, since {error}.")
                continue
            for name in VARIABLES:
                rows[name][row] = found[name]
            for kind, text in sweep_warnings(biased, detunings[row], found["quanta"]).items():
                doubts.setdefault(kind, f"{at_bias}: {text}")
    return rows, list(doubts.values())


def _dataset(
    device: Transistor, dimensions: list[str], coordinates: dict[str, Array], data: dict[str, Array]
) -> "xarray.Dataset":
    import xarray

    labels = _LABELS | {"amplitude": ("amplitude", device.length_unit)}

    def labelled(name: str, values: Array) -> tuple[list[str], Array, dict[str, str]]:
        own = dimensions[: values.ndim] if name == "bias" else dimensions[-values.ndim :]
        long_name, units = labels[name]
        return own, values, {"long_name": long_name, "units": units}

    return xarray.Dataset(
        data_vars={name: labelled(name, values) for name, values in data.items()},
        coords={name: labelled(name, values) for name, values in coordinates.items()},
    )


def gate_sweep(
    device: Transistor,
    gate: ArrayLike | None = None,
    *,
    detuning_energy: ArrayLike | None = None,
    period: NumberLike | None = None,
    resonance: NumberLike = 0,
    duration: NumberLike = 60,
    bias: ArrayLike | None = None,
) -> "xarray.Dataset":
    """What an instrument records as the gate is swept: the current, and the resonator's motion.

    The distribution of the resonator's quanta starts settled in its innermost well, and follows

        ∂P/∂t = ∂/∂n [ (γ_ext + γ_SSET) n P + (V/2) ∂P/∂n ]

    as the detuning ΔE = −4E_C [(V − V₀)/V_e + C_J (V_ds − V_ds0)/e] moves. So the result shows
    hysteresis, and depends on the duration. It is then averaged over the device's `charge_noise`.
    A voltage, an energy or a time may be text with a unit, a quantity, or a plain SI number.

    Parameters
    ----------
    device : Device or Cavity
        Its own `detuning_energy` plays no part.
    gate : array_like, optional
        The gate voltages V, in V. They are passed in the order given and evenly in time, and may
        turn back. The resonator's own `gate_voltage`, and so the coupling, stays as it is.
    detuning_energy : array_like, optional
        Values of ΔE, in J, to pass through in place of `gate`.
    period : float, optional
        V_e, the gate voltage that adds one electron, in V. The default is e/C_g, or e/C_c for a
        cavity. A negative period mirrors the sweep, as a reversed bias does.
    resonance : float, default 0
        V₀, the gate voltage at which ΔE = 0 for the device's own bias V_ds0, in V.
    duration : float, default 60
        The time from the first point to the last, in s.
    bias : float or array_like, optional
        V_ds, in V, in place of the device's own. A list adds the dimension `bias`, with one whole
        sweep at each value, and NaN outside the JQP range 2Δ + E_C < eV_ds < 2Δ + 3E_C.

    Returns
    -------
    xarray.Dataset
        Its dimension is `gate` or `detuning_energy`, whichever was given, and both are
        coordinates, as is `time`. All is in SI. `current` and `quanta` are means. `amplitude`
        and `mode_temperature` are those of a swing, and of a thermal state, with that many quanta.
        `frequency` and `linewidth` are those of a small swing; a negative width means gain.

    Raises
    ------
    ValueError
        For a bad argument, or more than 1,000,000 points.
    SolverLimitError
        If the resonator swings too far for the table of rates. Among several biases, such a
        sweep is NaN instead, with a warning.

    Warns
    -----
    AccuracyWarning
        If the device breaks an assumption of the model, or if so few quanta change the
        transistor's state that the walk is a poor approximation.

    Examples
    --------
    >>> from sset_widgets import Device
    >>> data = gate_sweep(Device(charge_noise=0), detuning_energy=["1 ueV", "0.5 ueV"])
    >>> (1e12 * data.current.values).round(1), data.quanta.values.round(2)
    (array([23.7, 49.1]), array([1.87, 0.76]))
    """
    require_transistor(device)
    if (gate is None) == (detuning_energy is None):
        raise ValueError("give either gate, in V, or detuning_energy, in J, and not both")
    seconds = read_duration(duration)
    axis = GateAxis(
        device=device,
        period=gate_period(device) if period is None else _one("period", period, "V"),
        resonance=_one("resonance", resonance, "V"),
    )
    if not axis.period:
        raise ValueError("period must not be 0: it is the gate voltage that adds one electron")
    biases = np.array(device.bias) if bias is None else _many("bias", bias, "V", MAX_BIASES)
    each_bias = biases[:, None] if biases.ndim else float(biases)
    most = MAX_POINTS // biases.size

    if gate is None:
        swept = "detuning_energy"
        detunings = np.atleast_1d(_many(swept, detuning_energy, "J", most))
        gates = axis.gate(detunings, each_bias)
    else:
        swept = "gate"
        gates = np.atleast_1d(_many(swept, gate, "V", most))
        detunings = axis.detuning(gates, each_bias)
    _check_detuning(device, detunings, swept)
    count = detunings.shape[-1]
    times = np.linspace(0, seconds, count)
    coordinates = {"gate": gates, "detuning_energy": detunings, "time": times}

    if biases.ndim:
        rows = np.broadcast_to(detunings, (len(biases), count))
        data, doubts = _at_each_bias(device, biases, rows, seconds)
        dataset = _dataset(device, ["bias", swept], coordinates | {"bias": biases}, data)
    else:
        biased = device.replace(bias=float(biases))
        data = record(biased, detunings, seconds)
        doubts = list(sweep_warnings(biased, detunings, data["quanta"]).values())
        dataset = _dataset(device, [swept], coordinates, data)

    dataset.attrs = {
        "device": repr(device),
        "period": axis.period,
        "resonance": axis.resonance,
        "duration": seconds,
        "warnings": "\n".join(doubts),
    }
    warn(doubts)
    return dataset
