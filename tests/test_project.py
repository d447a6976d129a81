import re
import subprocess
import sys
import tomllib

import yaml
from reference import ROOT


def test_the_conda_environment_agrees_with_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_bytes())["dependencies"]
    assert conda[:2] == [f"python{project['requires-python']}", "pip"] and pip["pip"][-1] == "-e ."
    assert sorted(conda[2:] + pip["pip"][:-1]) == sorted(project["dependencies"])


def test_importing_loads_nothing_heavy():
    code = "import sys, sset_widgets; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"qutip", "xarray", "matplotlib", "ipywidgets", "bqplot", "pint"} & set(loaded)


def test_the_python_in_the_docs_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for page in (ROOT / "README.md", ROOT / "docs" / "api.md"):
        blocks, names = re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.S), {}
        for block in blocks:
            if "scheduler" not in block:
                exec(block, names)
        assert "sw" in names
