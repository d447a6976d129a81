"""The project as a whole: what it declares, what it offers, and what its manual shows."""

import ast
import inspect
import re
import shlex
import subprocess
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from reference import ROOT

import sset_widgets as sw
from sset_widgets.cli import main

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
FUNCTIONS = [name for name in sw.__all__ if inspect.isfunction(getattr(sw, name))]


def text(page):
    return (ROOT / page).read_text("utf-8")


def test_the_conda_environment_agrees_with_pyproject():
    python, _, *conda, pip = yaml.safe_load(text("environment.yml"))["dependencies"]
    *from_pip, itself = pip["pip"]
    declared = [need.replace("_", "-") for need in conda + from_pip]
    assert python == f"python{PROJECT['requires-python']}"
    assert itself == "-e ."
    assert sorted(declared) == sorted(PROJECT["dependencies"])


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def test_every_package_that_is_imported_is_declared():
    needs = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dask"]
    declared = {canonicalize_name(Requirement(need).name) for need in needs}
    modules = {name for path in (ROOT / "sset_widgets").rglob("*.py") for name in imported_by(path)}
    providers = metadata.packages_distributions()
    undeclared = [
        module
        for module in modules - sys.stdlib_module_names - {"sset_widgets"}
        if declared.isdisjoint(map(canonicalize_name, providers.get(module, [module])))
    ]
    assert undeclared == []


@pytest.mark.parametrize("version", ["7.0.0", "7.0.1", "7.1.0", "7.2.0", "7.3.0"])
def test_the_kernels_that_break_panels_are_excluded(version):
    needs = {need.name: need for need in map(Requirement, PROJECT["dependencies"])}
    assert version not in needs["ipykernel"].specifier


def test_the_solvers_load_nothing_heavy():
    code = "import sys; from sset_widgets import *; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"qutip", "xarray", "matplotlib", "ipywidgets", "bqplot", "pint"} & set(loaded)


def test_an_editor_sees_the_names_that_python_does():
    tree = ast.parse(text("sset_widgets/__init__.py"))
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    seen = {alias.name: node.module for node in imports for alias in node.names}
    del seen["panels"]
    assert sorted(seen) == sw.__all__
    for name, module in seen.items():
        assert getattr(sw, name) is getattr(sys.modules[f"sset_widgets.{module}"], name)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_explains_itself(name):
    function = getattr(sw, name)
    explanation = inspect.getdoc(function)
    sections = re.findall(r"^(\w+)\n---+$", explanation, re.M)
    entries = re.findall(r"^([\w*, ]+?)(?: : .*)?\n {4}", explanation, re.M)
    explained = {word for entry in entries for word in re.findall(r"\w+", entry)}
    assert {"Parameters", "Returns", "Raises", "Examples"} <= set(sections)
    assert set(inspect.signature(function).parameters) <= explained


@pytest.mark.parametrize("page", ["README.md", "docs/api.md", "docs/tutorial.md"])
def test_the_python_in_the_docs_runs_and_prints_what_they_show(page, examples, capsys):
    pattern = r"```python\n(.*?)```(?:\n\n```text\n(.*?)```)?"
    names = {}
    for block, shown in re.findall(pattern, text(page), re.S):
        if "scheduler" not in block:
            exec(block, names)
            assert capsys.readouterr().out == shown
    assert "sw" in names


def test_the_tutorial_quotes_the_example_files_and_its_commands_run(examples, quick_kernels):
    page = text("docs/tutorial.md")
    files = [path.read_text("utf-8") for path in Path().glob("*.*")]
    for quoted in re.findall(r"```yaml\n(.*?)```", page, re.S):
        assert any(quoted in file for file in files)

    for command in re.findall(r"^sset (.*)", page, re.M):
        assert main(shlex.split(command, comments=True)) == 0
    reports = [path.read_text("utf-8") for path in Path().glob("*.html")]
    assert reports
    assert all('class="sset-verdict"' in report for report in reports)


def test_the_manual_names_every_public_name():
    code = " ".join(re.findall(r"`([^`]+)`", text("docs/api.md").replace("```", "")))
    assert {*sw.__all__, *sw.panels.__all__} <= set(re.findall(r"\w+", code))


def test_the_links_of_the_manual_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for link in re.findall(r"\]\((?!https:|#)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / link).exists(), (page, link)


def test_the_doctor_names_a_package_that_the_solvers_cannot_import(tmp_path, monkeypatch):
    (tmp_path / "scipy.py").write_text("raise ImportError('built for another NumPy')", "utf-8")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    done = subprocess.run([sys.executable, "-m", "sset_widgets", "doctor"], capture_output=True)
    assert done.returncode == 1
    assert b"Traceback" not in done.stderr
    assert re.search(b"FAULT.*scipy.*built for another NumPy", done.stdout)
