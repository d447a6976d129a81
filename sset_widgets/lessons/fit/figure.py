"""The figure before a fit and after it: sentences, tables and numbers."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...charts import Figure, Table
from ...charts.words import count, listed
from ...device import Device
from ...formatting import format_number
from ...laboratory.findings import MOTIONS, findings
from ...laboratory.fitting.advice import Advice
from ...laboratory.fitting.result import FitResult
from ...laboratory.fitting.unknowns import OFFSET
from ...laboratory.gate_sweep import gate_period
from ...laboratory.verdict import verdict
from ...laboratory.words import Finding
from .charts import QUANTITIES, tabs
from .results import Curves, Request
from .source import Measured

if TYPE_CHECKING:
    import xarray

DEVICE_FILE = "fitted.yaml"
SYMBOLS = {
    "josephson_energy": "E_J",
    "resistance": "R",
    "quality_factor": "Q",
    "mass": "m",
    "frequency": "f",
    "temperature": "T",
    "charge_noise": "δq",
    "dephasing_rate": "Γ_φ",
    "charging_energy": "E_C",
    "gap": "Δ",
    "bias": "V_ds",
    "gate_voltage": "V_g",
    "gate_capacitance": "C_g",
    "distance": "d",
    OFFSET: "I₀",
}
_PARAMETERS = "Parameters"
_VERDICT = "Verdict"
_IN_THE_ANSWER = 3  # fitted values


@dataclass(frozen=True)
class Subject:
    """What every figure of one drawing is about."""

    request: Request
    data: Measured
    points: "xarray.Dataset"  # the sweep that is drawn, thinned

    @property
    def variables(self) -> list[str]:
        return [name for name in QUANTITIES if name in self.points]

    @property
    def rows(self) -> int:
        return sum(sweep.sizes["gate"] for sweep in self.data.sweeps)

    @property
    def named(self) -> str:
        return "the simulated data" if self.data.simulated else "the data"


def _meaning(name: str) -> str:
    if name in Device.model_fields:
        return str(Device.model_fields[name].description)
    if name == OFFSET:
        return "offset of the current I₀"
    sweep = name.removeprefix("resonance").strip("[]")
    return f"resonance of sweep {int(sweep) + 1}" if sweep else "resonance V₀"


def _start(request: Request, name: str) -> str:
    if name not in Device.units:
        return ""
    return format_number(getattr(request.device, name), Device.units[name], digits=6)


def _about_the_data(subject: Subject) -> list[str]:
    data = subject.data
    request = subject.request
    columns = [f"{name.replace('_', ' ')} from {title!r}" for name, title in data.titles.items()]
    kind = ", which is simulated" if data.simulated else ""
    sentences = [
        f"There are {subject.rows:,} rows in {data.name}{kind}, with {listed(columns, most=20)}."
    ]
    if len(data.sweeps) > 1:
        sentences.append(f"The charts show sweep {data.shown + 1} of {len(data.sweeps)}.")
    if subject.points.sizes["gate"] < data.sweeps[data.shown].sizes["gate"]:
        sentences.append(
            "Each point that is drawn is the mean of several rows. A fit uses them all."
        )
    if request.period is None:
        period = format_number(gate_period(request.device), "V")
        sentences.append(
            f"The gate's period was taken as e/C_g = {period}, which is right only if the beam "
            "is the gate that was swept."
        )
    return sentences


def before_the_fit(
    subject: Subject, model: Curves | None, doubts: list[str], pending: str = ""
) -> Figure:
    """The starting device over the data. `model` is None if it is not there yet, or has failed."""
    request = subject.request
    free = listed([*(SYMBOLS[name] for name in request.free), "the resonance"], most=20)
    if pending:
        answer = f"The dots are {subject.named}. The fit will find {free}."
    else:
        answer = (
            f"The curve is a guess, and is not yet fitted to {subject.named}. Lay it roughly over "
            f"the dots with the sliders, and press Fit to find {free}."
        )
    rows = [[_meaning(name), _start(request, name)] for name in request.free]
    rows.append([_meaning("resonance"), format_number(model.resonance, "V", 6) if model else ""])
    waiting = [["What it does", "The verdict follows from the fit."]]
    return Figure(
        tabs=tabs(subject.points, [model] if model else [], fitted=False),
        findings=[answer, *_about_the_data(subject)],
        tables=[
            Table("What is free", ["", "start"], rows, tab=_PARAMETERS),
            Table("The fitted device", ["", ""], waiting, tab=_VERDICT),
        ],
        warnings=[*doubts, *subject.data.warnings],
        numbers={"fitted": False, "rows": subject.rows},
        headline={"rows": f"{subject.rows:,}"},
        pending=pending,
    )


def _answer(subject: Subject, result: FitResult, advice: Advice | None) -> str:
    chi_square = f"χ²/ν = {format_number(result.reduced_chi_square)}"
    if not result.describes_data:
        return (
            f"The model does not describe {subject.named} ({chi_square}), so the fitted values "
            "should not be quoted."
        )
    known = [name for name in subject.request.free if name not in result.undetermined]
    values = [f"{SYMBOLS[name]} = {result.text(name)}" for name in known[:_IN_THE_ANSWER]]
    found = (
        listed(values)
        or f"the resonance at {format_number(_shown(subject, result).resonance, 'V')}"
    )
    if result.alternatives:
        return f"{len(result.alternatives) + 1} devices fit {subject.named}. One has {found}."
    answer = f"The fit to {subject.named} gives {found} ({chi_square})."
    if advice:
        doubt = "" if advice.firm else ", but the data do not settle that"
        answer += f" This beam {MOTIONS[advice.behaviour]}{doubt}."
    return answer


def _shown(subject: Subject, result: FitResult) -> Curves:
    several = len(subject.data.sweeps) > 1
    curves = result.curves[subject.data.shown] if several else result.curves
    return Curves.of(curves, subject.variables)


def _parameters(subject: Subject, result: FitResult) -> list[Table]:
    solutions = [result, *result.alternatives]
    rows = [
        [_meaning(name), _start(subject.request, name), *(each.text(name) for each in solutions)]
        for name in result.values
    ]
    rows.append(["χ²/ν", "", *(format_number(each.reduced_chi_square) for each in solutions)])
    others = [f"solution {number}" for number in range(2, len(solutions) + 1)]
    title = "Fitted values, with one standard deviation"
    combinations = [[str(combination)] for combination in result.combinations]
    return [
        Table(title, ["", "start", "fit", *others], rows, tab=_PARAMETERS),
        Table("What is known of the undetermined", [""], combinations, tab=_PARAMETERS),
    ]


def _held(subject: Subject) -> str:
    per_sweep = subject.data.titles.keys() - QUANTITIES.keys()
    held = [name for name in SYMBOLS if name not in (*subject.request.free, *per_sweep, OFFSET)]
    if not held:
        return ""
    symbols = listed([SYMBOLS[name] for name in held], most=len(held))
    return f"The fit held {symbols} as given, and its errors take that as exact."


def _on_the_swept_gate(subject: Subject, result: FitResult) -> str:
    """The verdict counts volts on the beam's own gate, which need not be the one that was swept."""
    device = result.device
    several = len(subject.data.sweeps) > 1
    period = result.period[subject.data.shown] if several else result.period
    resonance = _shown(subject, result).resonance
    away = period * device.detuning_energy / device.detuning_per_electron
    text = (
        f"That ΔE is {format_number(abs(away), 'V')} {'above' if away > 0 else 'below'} the "
        f"resonance, which is at {format_number(resonance, 'V', digits=6)}."
    )
    ratio = period / gate_period(device)
    if math.isclose(ratio, 1):
        return text
    factor = format_number(ratio)
    return f"{text} The gate voltages below are the beam's: multiply them by {factor} for yours."


def _verdict(
    subject: Subject, result: FitResult, advice: Advice | None, pending: str
) -> list[Finding]:
    if not result.describes_data:
        return [Finding("What it does", "A fit that misses its data gives no verdict.")]
    if advice is None:
        unknown = "The verdict on the fitted device is past the solver's limits."
        return [Finding("What it does", "This is still being worked out." if pending else unknown)]
    assert isinstance(result.device, Device)  # this lesson fits a beam
    details = findings(verdict(result.device))  # it is in the cache, since the advice needed it
    detuning = format_number(result.device.detuning_energy, "J")
    motion = f"At ΔE = {detuning} the fitted beam {MOTIONS[advice.behaviour]}."
    return [
        Finding("What it does", f"{motion} {advice.certainty}"),
        Finding("What to measure next", advice.next_measurement),
        Finding("On your gate", _on_the_swept_gate(subject, result)),
        *details[1:],
    ]


def _values_and_errors(result: FitResult) -> dict[str, object]:
    errors = {
        name: error if math.isfinite(error) else None for name, error in result.errors.items()
    }
    return {
        "values": result.values,
        "errors": errors,
        "reduced_chi_square": float(result.reduced_chi_square),
    }


def after_the_fit(
    subject: Subject, result: FitResult, advice: Advice | None, pending: str = ""
) -> Figure:
    judged = _verdict(subject, result, advice, pending)
    numbers = {
        "fitted": True,
        "rows": subject.rows,
        **_values_and_errors(result),
        "describes_data": result.describes_data,
        "undetermined": result.undetermined,
        "alternatives": [_values_and_errors(other) for other in result.alternatives],
        "behaviour": advice.behaviour if advice else None,
        "verdict_is_firm": advice.firm if advice else None,
    }
    headline = {_meaning(name): result.text(name) for name in subject.request.free}
    headline["χ²/ν"] = format_number(result.reduced_chi_square)
    headline["devices that fit"] = count(len(result.alternatives) + 1, "device")
    headline["the resonator"] = MOTIONS[advice.behaviour] if advice else "no verdict"

    sentences = [
        _answer(subject, result, advice),
        *(finding.text for finding in judged[:2]),
        *_about_the_data(subject),
        _held(subject),
    ]
    doubts = [
        *result.warnings,
        *subject.data.warnings,
        *(advice.verdict.warnings if advice else []),
    ]
    models = [_shown(subject, each) for each in [result, *result.alternatives]]
    rows = [list(finding) for finding in judged]
    return Figure(
        tabs=tabs(subject.points, models, fitted=True),
        findings=[sentence for sentence in sentences if sentence],
        tables=[
            *_parameters(subject, result),
            Table("The fitted device", ["", ""], rows, tab=_VERDICT),
        ],
        warnings=list(dict.fromkeys(doubts)),
        numbers=numbers,
        headline=headline,
        files={DEVICE_FILE: result.as_yaml()},
        pending=pending,
    )
