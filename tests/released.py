"""Describe what a program can rely on. Run it under a release, to record that release:

python -P tests/released.py > tests/releases/COMMIT.json
"""

import inspect
import json
from pathlib import Path

import sset_widgets as sw

# The documented attributes of each result, whose values are recorded.
ATTRIBUTES = {
    "fixed_points(model)[0]": "x current stable",
    "charge_response(model, 5)": "mean_current",
    "limit_cycles(model)[0]": "amplitude quanta stable current",
    "periodic_orbit(model, 18)": "amplitude period stable",
    "steady_state(model)": "mean fano current",
    "bifurcations(model, detuning=(-0.8, 0.05))[0]": "kind value amplitude",
    "effective_bath(model.replace(detuning=0.1))": "damping frequency_shift heating quanta",
    "switching(Model(kappa=0.04))": "rate",
    "Device()": "x_s tunnel_rate",
    "Cavity()": "coupling tunnel_rate",
}


def arguments(function):
    """The name, the kind and the default of each argument."""
    parameters = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, repr(p.default)] for p in parameters]


def evaluate(call):
    names = {name: getattr(sw, name) for name in sw.__all__}
    return eval(call, names | {"model": sw.Model(kappa=0.01)})


def results():
    recorded = {}
    for call, names in ATTRIBUTES.items():
        if hasattr(sw, call.partition("(")[0]):
            result = evaluate(call)
            recorded[call] = {name: getattr(result, name) for name in names.split()}
    return recorded


def notebook_parameters(folder):
    """The names of the parameters of each notebook."""
    found = {}
    for path in sorted(folder.glob("*.ipynb")):
        cells = json.loads(path.read_text("utf-8"))["cells"]
        code = [cell for cell in cells if cell["cell_type"] == "code"]
        lines = [line for cell in code for line in cell["source"]]
        found[path.stem] = [line.split(":")[0] for line in lines if is_a_parameter(line)]
    return found


def is_a_parameter(line):
    return line.split(":")[0].isidentifier() and " = " in line


def describe():
    values = {name: getattr(sw, name) for name in sw.__all__}
    return {
        "functions": {name: arguments(f) for name, f in values.items() if inspect.isfunction(f)},
        "fields": {
            name: kind().model_dump() for name, kind in values.items() if hasattr(kind, "replace")
        },
        "results": results(),
        "notebooks": notebook_parameters(Path(sw.__file__).parents[1] / "notebooks"),
        "numbers": {
            name: list(getattr(sw.panels, name)().figure.numbers) for name in sw.panels.__all__
        },
    }


if __name__ == "__main__":
    print(json.dumps(describe(), default=lambda value: value.item(), sort_keys=True))
