"""From a column's numbers to SI: by the file's unit, by the user's, or by an amplifier's gain."""

import math
import re
from typing import NamedTuple

import numpy as np
from scipy.constants import e

from ...errors import shortened
from ...inputs import Array, split_number
from ...inputs.quantities import factor_of
from ...inputs.symbols import USUAL_UNITS, UnitError, one_in_pint, standard_spelling
from ..labels import FACTOR, UNIT_WORD, is_scale, split_label
from .columns import Column


class Variable(NamedTuple):
    """What a column may be. Outside its limits, numbers with no unit cannot be in SI."""

    si: str
    example: str  # a unit that it is often in
    least: float = 0.0
    most: float = math.inf


MEASURED = {
    "current": Variable("A", "pA", most=1e-4),
    "frequency": Variable("Hz", "MHz", least=1e3),
    "linewidth": Variable("Hz", "kHz"),
    "mode_temperature": Variable("K", "mK", most=1e6),
    "quanta": Variable("", ""),
    "amplitude": Variable("m", "pm", most=1e-3),
}
AXES = {
    "gate": Variable("V", "mV", most=200),
    "detuning_energy": Variable("J", "µeV", most=e),
}
STEPPED = {  # fields of a device, which a second axis may step
    "bias": Variable("V", "µV", most=0.1),
    "gate_voltage": Variable("V", "mV", most=200),
}
_ERRORS = {f"{name}_error": variable._replace(least=0) for name, variable in MEASURED.items()}
VARIABLES = AXES | MEASURED | _ERRORS | STEPPED | {"time": Variable("s", "ms")}

BRACKET = re.compile(r"[ _]*[(\[{]([^()\[\]{}]*)[)\]}]")
# As in "I_pA" and "gate in V". A single letter after a space may be a name, as in "Input A".
_SUFFIX = re.compile(r"(?:[ _]in[ _]|_|, ?| (?=\w\w))([afpnuµμmkMG]?(?:V|A|Hz|K|eV))$")
_SPELT_OUT = re.compile(r"(pico|nano|micro|milli)?(volt|amp|ampere)s?|hertz|kelvin|sec", re.I)
_NO_UNIT = re.compile(r"|none|-+|1|#|n/?a|a\.? ?u\.?|arb.*", re.IGNORECASE)


def is_usual_unit(text: str) -> bool:
    """Whether a text is a laboratory's unit, perhaps after a power of ten."""
    scaled = FACTOR.fullmatch(text.lstrip("x× "))
    symbol = scaled["unit"] if scaled else text
    if standard_spelling(symbol) in USUAL_UNITS:
        return True
    return bool(UNIT_WORD.fullmatch(symbol) or _SPELT_OUT.fullmatch(symbol))


def unit_in_label(label: str) -> str:
    """What stands in a header where its unit would, though it may prove to be none.

    >>> [unit_in_label(label) for label in ("Input (A) [bwd]", "I / nA", "gate_mV", "dI/dV")]
    ['A', 'nA', 'mV', '']
    """
    bracketed = [text.strip() for text in BRACKET.findall(label)]
    _, at_the_end = split_label(label)
    candidates = [*bracketed, at_the_end, *_SUFFIX.findall(BRACKET.sub("", label))]
    return next(filter(is_usual_unit, candidates), bracketed[-1] if bracketed else "")


def bare_name(label: str) -> str:
    """A header without its unit.

    >>> bare_name("Input 3 (A) [bwd]"), bare_name("lockin1_(nA)"), bare_name("I / nA")
    ('Input 3 [bwd]', 'lockin1', 'I')
    """
    unit = re.escape(unit_in_label(label))
    written = rf"[ _]*[(\[{{] *{unit} *[)\]}}]|(?: */ *|[ _]in[ _]|, ?|[ _]){unit}$"
    return re.sub(written, "", label, count=1).strip() if unit else label


def _known_spelling(text: str) -> str:
    """The text as a unit of any kind, or "" if it is none, as "Trigger" and "a.u." are not."""
    if is_usual_unit(text):
        return text.lower() if _SPELT_OUT.fullmatch(text) else text
    if _NO_UNIT.fullmatch(text):
        return ""
    if is_scale(text) or "°" in text or ("/" in text and is_usual_unit(text.split("/")[-1])):
        return text
    for spelling in (text, text.lower()):
        try:
            one_in_pint(spelling)
        except UnitError:
            continue
        return spelling
    return ""


def stated_unit(column: Column) -> str:
    """The unit that the file gives a column, or ""."""
    in_labels = [unit_in_label(label) for label in column.labels[:1]]
    units = [unit for unit in map(_known_spelling, [column.unit, *in_labels]) if unit]
    if len(units) > 1 and all(map(is_usual_unit, units)):
        first, second = (USUAL_UNITS.get(standard_spelling(unit)) for unit in units)
        if first and second and first.si == second.si and first != second:
            raise ValueError(f"the file gives it two units, {units[0]} and {units[1]}")
    return units[0] if units else ""


def _size(text: str, si: str) -> float | None:
    """What "nA" or "1e-9 A" is in SI, or None if it is of another kind."""
    text = text.strip().lstrip("x× ")
    try:
        number, symbol = (1.0, text) if re.match(r"1/|[^-+−.\d]", text) else split_number(text)
        if _SPELT_OUT.fullmatch(symbol):
            symbol = symbol.lower()
        return number * factor_of(symbol, si) if symbol else number
    except ValueError:
        return None


def _gain(bracket: str, si: str) -> tuple[float, str] | None:
    """A gain as the SI value for one of the recorded unit, and that unit; or None if it is none."""
    resistance = _size(bracket, "ohm")
    if si == "A" and resistance and re.search("Ω|ohm", standard_spelling(bracket), re.I):
        return 1 / resistance, "V"
    upper, slash, lower = (part.strip() for part in bracket.rpartition("/"))
    if not (slash and upper and lower):
        return None
    size = _size(upper, si)
    if size and is_usual_unit(lower):  # 1 nA/V
        return size, lower
    size = _size(lower, si)
    volts = _size(upper, "V")
    if size and volts:  # 1e9 V/A
        return size / volts, "V"
    return None


def _through_gain(gain: tuple[float, str], stated: str) -> float:
    worth, recorded = gain
    if not stated:
        return worth
    size, si = USUAL_UNITS.get(standard_spelling(recorded), (1.0, recorded))
    stated_size = _stated_size(stated, si)
    if stated_size is None:
        raise ValueError(f"the gain is for a column in {recorded}, but the file has it in {stated}")
    return worth * stated_size / size


def _has_symbol(text: str) -> bool:
    return bool(re.search(r"[^\W\deE]", text.lstrip("x×")))


def _stated_size(stated: str, si: str) -> float | None:
    """A bare scale, as in ×1000, names no unit, and does not say which way it goes."""
    return _size(stated, si) if _has_symbol(stated) else None


def _factor(stated: str, bracket: str, si: str) -> tuple[float, str]:
    """The SI value of 1 in the column, and any doubt. One of the two units is given."""
    stated_size = _stated_size(stated, si)
    if not bracket:
        if stated_size is None:
            advice = f"if the file is wrong, add the right unit in brackets, such as ({si or 1})"
            if si and _stated_size(stated, "V"):
                advice = f"add the amplifier's gain in brackets, such as (1 n{si}/V)"
            raise ValueError(f"it is in {stated}, and must be in {si or 'no unit'}: {advice}")
        return stated_size, ""

    size = _size(bracket, si)
    gain = None if size else _gain(bracket, si)
    if gain:
        return _through_gain(gain, stated), ""
    if not size:
        raise ValueError(
            f"{shortened(bracket)} is neither a unit like {si} nor a gain like 1 {si}/V"
        )
    if stated and not _has_symbol(bracket):  # a plain factor
        return size * _factor(stated, "", si)[0], ""
    if stated_size is None:
        return size, f"is read in {bracket}, though the file has it in {stated}" if stated else ""
    if not math.isclose(size, stated_size):
        raise ValueError(
            f"the file has it in {stated}, and not in {bracket}: if the file is wrong, write "
            f"({bracket}/{stated})"
        )
    return size, ""


def _check_plausible(values: Array, variable: Variable) -> None:
    sizes = np.abs(values[np.isfinite(values)])
    typical = float(np.median(sizes[sizes > 0])) if sizes.any() else variable.least
    if not variable.least <= typical <= variable.most:
        gain = ", or an amplifier's gain, such as (1 nA/V)" if variable.si == "A" else ""
        raise ValueError(
            f"it has no unit, and {typical:.3g} {variable.si} is absurd: add the unit in brackets, "
            f"such as ({variable.example}){gain}"
        )


def in_si(column: Column, bracket: str, variable: Variable) -> tuple[Array, list[str]]:
    """A column's values in SI, and doubts that go after its name.

    Raises
    ------
    ValueError
        If the unit is of the wrong kind, conflicts with the bracket, or is missing and needed.
    """
    stated = stated_unit(column)
    units = np.full(len(column.values), stated, dtype=object)
    units[list(column.own_units)] = list(column.own_units.values())
    values = column.values.copy()
    doubts = []
    for unit in dict.fromkeys([stated, *column.own_units.values()]):
        rows = units == unit if column.own_units else np.full(len(values), True)
        if not np.isfinite(values[rows]).any():
            continue
        if unit or bracket:
            factor, doubt = _factor(unit, bracket, variable.si)
            values[rows] *= factor
            doubts += [doubt] if doubt else []
        elif variable.si and values[rows].any():
            _check_plausible(values[rows], variable)
            doubts.append(f"has no unit, and is read in {variable.si}")
    return values, doubts
