import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from reference import ROOT

import sset_widgets as sw
from sset_widgets.cli import main


def test_the_conda_environment_agrees_with_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_bytes())["dependencies"]
    assert conda[:2] == [f"python{project['requires-python']}", "pip"] and pip["pip"][-1] == "-e ."
    declared = [need.replace("_", "-") for need in conda[2:] + pip["pip"][:-1]]
    assert sorted(declared) == sorted(project["dependencies"])


def test_importing_loads_nothing_heavy():
    code = "import sys, sset_widgets; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"qutip", "xarray", "matplotlib", "ipywidgets", "bqplot", "pint"} & set(loaded)


@pytest.mark.parametrize("page", ["README.md", "docs/api.md", "docs/tutorial.md"])
def test_the_python_in_the_docs_runs_and_prints_what_they_show(page, examples, capsys):
    pattern = r"```python\n(.*?)```(?:\n\n```text\n(.*?)```)?"
    names = {}
    for block, shown in re.findall(pattern, (ROOT / page).read_text("utf-8"), re.S):
        if "scheduler" not in block:
            exec(block, names)
            assert capsys.readouterr().out == shown
    assert "sw" in names


def test_the_tutorial_quotes_the_example_file_and_its_commands_run(examples, quick_kernels):
    page = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
    assert re.search(r"```yaml\n(.*?)```", page, re.S)[1] in Path("device.yaml").read_text("utf-8")
    commands = re.findall(r"^sset (.*)", page, re.M)
    assert commands and all(main(command.split()) == 0 for command in commands)
    assert "oscillates by itself" in Path("report.html").read_text("utf-8")


def test_the_manual_names_every_public_name_and_its_links_lead_somewhere():
    api = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert [name for name in [*sw.__all__, *sw.panels.__all__] if name not in api] == []
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for link in re.findall(r"\]\((?!https:|#)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / link).exists(), (page, link)


def test_the_doctor_names_a_package_that_the_solvers_cannot_import(tmp_path):
    (tmp_path / "scipy.py").write_text("raise ImportError('built for another NumPy')", "utf-8")
    path = os.pathsep.join([str(tmp_path), str(ROOT)])
    command = [sys.executable, "-m", "sset_widgets", "doctor"]
    done = subprocess.run(command, env=os.environ | {"PYTHONPATH": path}, capture_output=True)
    assert done.returncode == 1 and b"Traceback" not in done.stderr
    assert re.search(b"FAULT.*scipy.*built for another NumPy", done.stdout)
