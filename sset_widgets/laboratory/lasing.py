"""Would this cavity lase, and what would an ammeter and a spectrum analyser show?"""

import math
from contextlib import suppress
from dataclasses import dataclass, fields
from typing import NamedTuple, Self

import numpy as np
from scipy.constants import e

from ..assumptions import assumptions, circuit_holds, warnings_of
from ..cavity import Cavity
from ..errors import SolverLimitError, warn
from ..formatting import format_number
from ..model import Model
from ..parallel.cache import cached
from ..quantum.spectra import line_of
from ..quantum.state import SCAN_TOLERANCE, quiet_state
from ..quantum.terms import Physics
from ..results import Entry, Result
from .light import glow, observed_width, threshold
from .settings import gain_over_loss
from .words import defaults_sentence, electrons

_MILLIWATT = 1e-3  # W


class Light(NamedTuple):
    """The light at one setting, in the model's units. NaN is unknown."""

    photons: float = math.nan
    fano: float = math.nan
    current: float = math.nan
    in_a_cycle: bool = False  # whether the likeliest number of photons is above 0
    frequency: float = math.nan
    width: float = math.nan
    doubts: tuple[str, ...] = ()


@cached
def exact_light(model: Model, with_line: bool = True) -> Light:
    """By the master equation. The line costs several times more than the rest."""
    physics = Physics(bath=Cavity.bath)
    state = quiet_state(model, physics, tolerance=SCAN_TOLERANCE)
    light = Light(
        photons=state.mean,
        fano=state.fano,
        current=state.current,
        in_a_cycle=bool(state.distribution.argmax() > 0),
        doubts=state.warnings,
    )
    if with_line:
        with suppress(SolverLimitError):
            line = line_of(quiet_state(model, physics))
            if not line.warnings:
                return light._replace(frequency=line.frequency, width=line.width)
    return light


def approximate_light(cavity: Cavity) -> Light:
    """By the walk of the photons, which gives no linewidth."""
    found = glow(cavity, np.array([cavity.detuning_energy]))
    photons, fano, current, shift, _ = (float(values[0]) for values in found)
    return Light(
        photons=photons,
        fano=fano,
        current=current,
        in_a_cycle=fano < photons / 2,  # a thermal field has a Fano factor of n + 1
        frequency=cavity.model.omega + shift,
    )


def best_light(cavity: Cavity) -> Light:
    """The exact light, or else the approximate, with the reason."""
    try:
        return exact_light(cavity.model)
    except SolverLimitError as error:
        reason = f"The master equation is past its limits here ({error})"
    try:
        doubt = f"{reason}, so the light is approximate, and its linewidth is left out."
        return approximate_light(cavity)._replace(doubts=(doubt,))
    except SolverLimitError:
        return Light(doubts=(f"{reason}, so the light is left out.",))


def _known(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _written(value: float | None, unit: str = "") -> str:
    return format_number(math.nan if value is None else value, unit)


@dataclass(frozen=True, repr=False)
class Lasing(Result):
    """A cavity's light. All is in SI, with a still gate unless said, and None is unknown.

    Attributes
    ----------
    lases : bool
        Whether the gain exceeds the loss, or a cycle farther out holds the light.
    photons, fano : float or None
        The mean number of photons, and its variance over its mean.
    power_W, power_dBm : float or None
        All the power that leaves the cavity, ħω·γ_ext⟨n⟩.
    current_A : float or None
        The mean current through the transistor.
    frequency_Hz, linewidth_Hz : float or None
        The centre of the emitted line, and its full width at half maximum.
    observed_linewidth_Hz : float or None
        That width once `charge_noise` has smeared the line.
    threshold_F : float or None
        The least coupling capacitance that lases at this ΔE; None if none is enough.
    findings : list of str
        The sentences of `summary`.
    warnings : list of str
        The reasons to doubt them.
    """

    lases: bool
    photons: float | None
    fano: float | None
    power_W: float | None
    power_dBm: float | None
    current_A: float | None
    frequency_Hz: float | None
    linewidth_Hz: float | None
    observed_linewidth_Hz: float | None
    threshold_F: float | None
    findings: list[str]
    warnings: list[str]

    @classmethod
    def of(cls, cavity: Cavity, light: Light) -> Self:
        model = cavity.model
        (gain,) = gain_over_loss(cavity, np.array([cavity.detuning_energy]))
        hertz = cavity.tunnel_rate / (2 * math.pi)
        power = float(cavity.power(light.photons))
        observed = math.nan
        if math.isfinite(light.width):
            with suppress(SolverLimitError):
                observed = observed_width(cavity, light.width)

        amplitude = math.sqrt(light.photons) / model.eta if light.photons > 0 else 0
        checks = assumptions(cavity, amplitude, abs(gain) * model.gamma_ext)
        found = cls(
            lases=bool(gain > 1 or light.in_a_cycle),
            photons=_known(light.photons),
            fano=_known(light.fano),
            power_W=_known(power),
            power_dBm=10 * math.log10(power / _MILLIWATT) if power > 0 else None,
            current_A=_known(light.current * e * cavity.tunnel_rate),
            frequency_Hz=_known(light.frequency * hertz),
            linewidth_Hz=_known(light.width * hertz),
            observed_linewidth_Hz=_known(observed * hertz),
            threshold_F=threshold(cavity),
            findings=[],
            warnings=[*warnings_of(checks), *light.doubts],
        )
        sentences = [
            found._answer(cavity),
            found._line(cavity),
            defaults_sentence(cavity, "the example design's"),
            found._threshold(cavity, gain),
        ]
        found.findings.extend(filter(None, sentences))
        return found

    def _answer(self, cavity: Cavity) -> str:
        text = "This cavity lases" if self.lases else "This cavity is below threshold"
        if not circuit_holds(cavity):
            outcome = "lase" if self.lases else "be below threshold"
            text = f"The model does not hold for this cavity. If it did, it would {outcome}"
        if self.photons is None:
            return f"{text}."
        power = _written(self.power_W, "W")
        if self.power_dBm is not None:
            power += f" ({format_number(self.power_dBm, 'dBm', 4)})"
        return (
            f"{text}: it holds {_written(self.photons)} photons, emits {power}, "
            f"and draws {_written(self.current_A, 'A')}."
        )

    def _line(self, cavity: Cavity) -> str:
        if self.frequency_Hz is None:
            return ""
        text = f"Its line is at {format_number(self.frequency_Hz, 'Hz', 7)}"
        if self.linewidth_Hz is None:
            return f"{text}."
        text += f", and is {_written(self.linewidth_Hz, 'Hz')} wide with a still gate."
        if self.observed_linewidth_Hz is None or not cavity.charge_noise:
            return text
        seen = format_number(self.observed_linewidth_Hz, "Hz", 2)
        return f"{text} With its charge noise of {electrons(cavity.charge_noise)}, it is {seen}."

    def _threshold(self, cavity: Cavity, gain: float) -> str:
        if self.threshold_F is None:
            needs = "At this detuning no coupling capacitance that the island has room for lases."
        else:
            least = _written(self.threshold_F, "F")
            needs = f"At this detuning the threshold in the coupling capacitance is {least}."
        effect = "gain" if gain >= 0 else "damping"
        return (
            f"{needs} With {_written(cavity.coupling_capacitance, 'F')}, which gives λ/2π = "
            f"{_written(cavity.coupling, 'Hz')}, the transistor's {effect} is "
            f"{format_number(abs(gain))} times the loss."
        )

    @property
    def summary(self) -> str:
        """The answer in words."""
        return " ".join(self.findings)

    @property
    def numbers(self) -> dict[str, object]:
        """Every attribute but the words, as a panel's `figure.numbers` has them."""
        names = [field.name for field in fields(self)]
        return {name: getattr(self, name) for name in names if name not in ("findings", "warnings")}

    def _entries(self) -> list[Entry]:
        units = {"W": "W", "dBm": "dBm", "A": "A", "Hz": "Hz", "F": "F"}
        return [
            Entry(name, value, units.get(name.rpartition("_")[2], ""))
            for name, value in self.numbers.items()
        ]

    def _notes(self) -> list[str]:
        return [self.summary, *super()._notes()]


def lasing(cavity: Cavity) -> Lasing:
    """Whether a cavity lases, and the light and the current that a laboratory would measure.

    The photons and the line come from the master equation, with the optical bath. The power is

        P = ħω·γ_ext⟨n⟩.

    The line's centre depends on ΔE, so the line that is observed is its average over the slow
    drift `charge_noise`.

    Parameters
    ----------
    cavity : Cavity
        The cavity and its transistor. For a beam, use `feasibility`.

    Returns
    -------
    Lasing
        `lases`, `summary`, `warnings`, and the numbers behind them, in SI.

    Raises
    ------
    ValueError
        If `cavity` is not a `Cavity`.

    Warns
    -----
    AccuracyWarning
        For each of the result's `warnings`, such as a bias above the JQP range, or light that is
        past the limits of the master equation.

    Examples
    --------
    >>> found = lasing(Cavity())
    >>> found.lases, round(found.photons, 1), round(found.power_dBm, 1)
    (True, 79.3, -111.8)
    """
    if not isinstance(cavity, Cavity):
        hint = ": use feasibility for a beam" if hasattr(cavity, "mass") else ""
        raise ValueError(f"cavity must be a Cavity; got a {type(cavity).__name__}{hint}")
    found = Lasing.of(cavity, best_light(cavity))
    warn(found.warnings)
    return found
