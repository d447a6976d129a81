import base64
import contextlib
import io
import json
import re
import subprocess
import sys

import nbformat
import numpy as np
import papermill
import pytest
from PIL import Image
from reference import COARSE, ROOT

import sset_widgets as sw
from sset_widgets.charts.figure import NUMBERS
from sset_widgets.lessons import NOTEBOOKS
from sset_widgets.reports.suite import open_notebook

pytestmark = pytest.mark.usefixtures("quick_kernels")
every_notebook = pytest.mark.parametrize("name", NOTEBOOKS)


def path(name):
    return ROOT / "notebooks" / f"{name}.ipynb"


def run(name, **parameters):
    """The numbers of a papermill run, whose output must hold real pictures and no live widget."""
    executed = papermill.execute_notebook(path(name), None, parameters, progress_bar=False)
    outputs = [output for cell in executed.cells for output in cell.get("outputs", [])]
    assert not [output for output in outputs if output.get("name") == "stderr"]
    data = [output.data for output in outputs if "data" in output]
    pictures = [
        Image.open(io.BytesIO(base64.b64decode(d["image/png"]))) for d in data if "image/png" in d
    ]
    captions = [d for d in data if "sset-caption" in d.get("text/html", "")]
    assert len(pictures) == len(captions) >= len(NOTEBOOKS[name])
    assert all(np.std(picture) > 10 for picture in pictures)
    assert "sset-verdict" in data[0]["text/html"] and not any("image/svg+xml" in d for d in data)
    assert not any("widget-view" in kind for d in data for kind in d)
    return {n: v for d in data if NUMBERS in d for n, v in d[NUMBERS]["numbers"].items()}


def test_start_here():
    assert run("00_start_here")["stable_cycles"] == 2
    assert run("00_start_here", kappa="1e-4")["stable_cycles"] == 0


def test_charge_oscillations():
    found = run("01_charge_oscillations")
    assert found["maxima"] == 1 and found["mean_current"] == pytest.approx(0.1014748342882)
    found = run("01_charge_oscillations", amplitude=21.8)
    assert found["maxima"] == 7
    assert found["omega_e"] == pytest.approx(2 * np.pi * (-0.1 + 0.08 * (21.8 - 0.13591593)))


def test_effective_damping():
    assert run("02_effective_damping")["stable"] == [True, False, True]
    found = run("02_effective_damping", gamma_ext="5e-3", gamma_lines="[1e-3,2e-3]")
    assert found["amplitudes"] == pytest.approx([5.00683795851878])


def test_kappa_sweep_bears_out_figure_5(monkeypatch):
    monkeypatch.setenv("SSET_WORKERS", "2")
    found = run("03_kappa_sweep")
    assert found["stable_branches"] == 3 and found["peaks"] == [6, 20]
    for root, peak in found["map_peaks"]:
        if 0.03 <= root <= 0.09:
            assert peak == pytest.approx(
                sw.limit_cycles(sw.Model(kappa=root**2))[0].quanta, abs=1.6
            )

    def bessel_over_fourier(root):
        model = sw.Model(kappa=root**2)
        return sw.limit_cycles(model, "bessel")[-1].amplitude / sw.limit_cycles(model)[-1].amplitude

    assert bessel_over_fourier(0.03) ** 2 > 1.15
    assert bessel_over_fourier(0.15) == pytest.approx(1, rel=0.02)
    found = run("03_kappa_sweep", kappa=0.01, sqrt_kappa_max=0.1, columns=5, log_scale="true")
    assert found["stable_branches"] == 1 and found["mean"] == pytest.approx(14.472376)


def test_detuning_sweep_bears_out_figure_4():
    found = run("05_detuning_sweep")
    scans = {scan["omega"]: scan for scan in found["scans"]}
    assert all(scans[omega]["bistable"] for omega in (0.3, 1, 2))
    assert scans[5]["largest_at"] == pytest.approx(-5 / (2 * np.pi), abs=0.03)
    assert scans[2]["largest_at"] == pytest.approx(-2 * 2 / (2 * np.pi), abs=0.04)
    assert scans[1]["fixed_point_stable"][0][1] == pytest.approx(-0.29648, abs=2e-3)
    assert found["peaks"][0] == pytest.approx(
        sw.limit_cycles(sw.Model(kappa=0.01, gamma_ext=0.002))[0].quanta, abs=1
    )
    (scan,) = run(
        "05_detuning_sweep", omega=3, other_omegas="[]", detuning_range="-0.6, -0.3", points=7
    )["scans"]
    assert scan["largest_at"] == pytest.approx(-3 / (2 * np.pi), abs=0.03)


def test_quantum_state():
    assert run("06_quantum_state")["mean"] == pytest.approx(14.472376)
    fields = {"kappa": 0.02, "rate_21": 1.3, "rate_10": 0.6, "gamma_ext": 0.004, "n_thermal": 0.5}
    assert run("06_quantum_state", **fields, rate_slopes="[1,1]")["mean"] == pytest.approx(5.518561)


def test_dynamics():
    found = run("07_dynamics")
    assert found["final_amplitudes"] == pytest.approx([5.629, 10.536], abs=0.02)
    assert (
        found["orbit_stable"] == [True, False, True] and found["phase_shares"]["two cycles"] > 0.1
    )
    found = run(
        "07_dynamics", kappa=0.01, gamma_ext=0.002, duration=100, resolution=12, y_axis="omega"
    )
    assert found["hopf_detunings"] == pytest.approx([-0.2964781188, -0.0011547656])
    assert found["hysteresis"][0][1] == pytest.approx(-0.2965, abs=2e-3)


@pytest.mark.parametrize("name", ["04_feasibility", "08_noise", "09_gate_sweep", "10_cavity"])
def test_a_notebook_gives_the_numbers_of_its_panel(name):
    (lesson,) = NOTEBOOKS[name]
    quick = COARSE[lesson.__name__]
    panel = getattr(sw.panels, lesson.__name__)(**quick)
    assert run(name, **quick) == json.loads(
        json.dumps(panel.figure.numbers), parse_constant=lambda _: None
    )


def test_a_users_own_cell_of_parameters_is_not_papermills():
    sources = [
        "import sset_widgets as sw\nfolder = 'out'",
        "# Parameters\nkappa = 0.0005\nunused = 3",
        "omega = 1",
        "# Parameters\ndetuning = -0.1\nscale = 2",
        "print(scale * sw.panels.StartHere.from_parameters(globals()).model.kappa)",
    ]
    node = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    executed = papermill.execute_notebook(
        node, None, kernel_name="python3", language="python", progress_bar=False
    )
    assert executed.cells[-1].outputs[0].text == "0.001\n"


@pytest.mark.parametrize(
    ("name", "parameters", "reason"),
    [
        ("02_effective_damping", {"kapa": 0.02}, "'kapa': did you mean 'kappa'"),
        ("04_feasibility", {"frequency": "5 kg"}, "frequency must be in Hz"),
        ("04_feasibility", {"exact": True, "gate_voltage": 0.01, "temperature": 1e3}, "limit is"),
    ],
)
def test_a_bad_parameter_or_a_late_failure_fails_the_run(name, parameters, reason):
    with pytest.raises(papermill.PapermillExecutionError, match=reason):
        run(name, **parameters)


def test_help_notebook():
    command = [
        sys.executable,
        "-X",
        "utf8",
        "-m",
        "papermill",
        "--help-notebook",
        path("02_effective_damping"),
    ]
    assert "gamma_lines: list (default [0.005])" in subprocess.check_output(
        command, encoding="utf-8"
    )


@every_notebook
def test_the_parameters_are_the_lessons(name):
    defaults = {n: v for lesson in NOTEBOOKS[name] for part in lesson.read({}) for n, v in part}
    fields = {field for lesson in NOTEBOOKS[name] for field in lesson.fields()}
    assert papermill.inspect_notebook(str(path(name))).keys() == fields
    assert open_notebook(name).check({}) == defaults


@every_notebook
def test_it_is_a_lesson_whose_solutions_state_what_their_code_prints(name):
    cells = nbformat.read(path(name), 4).cells
    assert not any(cell.get("outputs") for cell in cells)
    assert re.search(r"about \d+ minutes.*Goals", cells[1].source)
    assert "learnt" in cells[-1].source and not re.search(r"/eV\b", json.dumps(cells))
    exercises = [cell.source for cell in cells if "exercise" in cell.metadata.get("tags", [])]
    assert len(exercises) in (3, 4)
    for exercise in exercises:
        answer, code = re.search(r"</summary>(.*)```python\n(.*)```", exercise, re.S).groups()
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(code, {"sw": sw})
        stated = [
            float(number.replace("−", "-")) for number in re.findall(r"\*\*(.*?)\*\*", answer)
        ]
        assert stated and stated == [float(word) for word in printed.getvalue().split()]
