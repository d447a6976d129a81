"""The current noise, the emission spectrum, and the resonator's line."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from ..inputs import Array, read_array
from ..model import Model, require_model
from .lines import Line, line_of
from .response import Spectrum
from .state import quiet_state, warn
from .terms import Bath, Physics

MAX_FREQUENCIES = 100_000


def require_current(model: Model) -> None:
    require_model(model)
    if not model.josephson:
        raise ValueError("josephson must be above 0, or no current flows to have a noise; got 0")


def _read_frequencies(frequency: ArrayLike) -> Array:
    frequencies = read_array("frequency", frequency)
    if frequencies.size > MAX_FREQUENCIES:
        raise ValueError(f"frequency may hold {MAX_FREQUENCIES:,} values; got {frequencies.size:,}")
    return frequencies


def current_noise(
    model: Model,
    frequency: ArrayLike,
    levels: int | None = None,
    bath: Bath = "brownian",
    rate_slopes: Sequence[float] = (0, 0),
) -> Any:
    """The noise S(ν)/2eI of the quasiparticle current, at angular frequencies ν/Γ.

        S/2eI = 1 + 2 Re Tr[J (iν − L)⁻¹ (J − I)ρ]/I

    It is the current's Fano factor at ν = 0. The options are `steady_state`'s.

    >>> print(f"{current_noise(Model(kappa=0.01, gamma_ext=0.004), 0):.4f}")
    1.4011
    """
    require_current(model)
    frequencies = abs(_read_frequencies(frequency))  # the noise is even in ν
    state = quiet_state(model, Physics.of(bath, rate_slopes), levels)
    warn(state.warnings)
    return Spectrum(state, emission=False)(frequencies).real[()]


def emission_spectrum(
    model: Model,
    frequency: ArrayLike,
    levels: int | None = None,
    bath: Bath = "brownian",
    rate_slopes: Sequence[float] = (0, 0),
) -> Any:
    """The resonator's spectrum, in quanta per Γ, at angular frequencies ν/Γ.

        S_a = 2 Re ∫₀^∞ e^{iνt}⟨δa†(0) δa(t)⟩ dt,        ∫ S_a dν/2π = ⟨δa†δa⟩

    It peaks near ν = +ω. The options are `steady_state`'s.

    >>> print(f"{emission_spectrum(Model(kappa=0.01, gamma_ext=0.004), 1):.0f}")
    17648
    """
    frequencies = _read_frequencies(frequency)
    state = quiet_state(model, Physics.of(bath, rate_slopes), levels)
    warn(state.warnings)
    return Spectrum(state, emission=True)(frequencies).real[()]


def emission_line(
    model: Model,
    levels: int | None = None,
    bath: Bath = "brownian",
    rate_slopes: Sequence[float] = (0, 0),
) -> Line:
    """The `frequency` and `width` of the peak of `emission_spectrum`, to 0.1 % of the width.

    If wells of P(n) give several peaks, it is the highest. The options are `steady_state`'s.

    >>> line = emission_line(Model(kappa=0.01, gamma_ext=0.004))
    >>> print(f"{line.frequency:.6f} {line.width:.3g}")
    1.000437 0.000585
    """
    line = line_of(quiet_state(model, Physics.of(bath, rate_slopes), levels))
    warn(line.warnings)
    return line
