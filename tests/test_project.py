import os
import re
import subprocess
import sys
import tomllib

import yaml
from reference import ROOT

from sset_widgets import doctor
from sset_widgets.cli import main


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


def test_lab_never_copies_over_a_learners_edits(tmp_path, capsys):
    assert main(["lab", str(tmp_path), "--copy-only"]) == 0
    edited, deleted = tmp_path / "02_effective_damping.ipynb", tmp_path / "08_noise.ipynb"
    edited.write_bytes(b"my work")
    deleted.unlink()
    assert main(["lab", str(tmp_path), "--copy-only"]) == 0
    assert edited.read_bytes() == b"my work" and deleted.exists()
    assert "Kept your own 02_effective_damping.ipynb" in capsys.readouterr().out


def test_the_doctor_passes_a_sound_install_in_an_ascii_locale():
    plain = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    for arguments in (
        ["doctor"],
        ["report", "04", "-f", ROOT / "examples" / "device.yaml", "--check"],
    ):
        done = subprocess.run(
            [sys.executable, "-m", "sset_widgets", *arguments], env=plain, capture_output=True
        )
        assert done.returncode == 0, done


def test_the_doctor_says_how_to_mend(monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(doctor.metadata, "requires", lambda _: ["numpy<1", "absent-package"])
    monkeypatch.setitem(doctor._EXTENSIONS, "absent-extension", "its-package")
    kernel = tmp_path / "kernels" / "python3"
    kernel.mkdir(parents=True)
    (kernel / "kernel.json").write_text(
        '{"argv": ["no-such-python"], "display_name": "", "language": "python"}', "utf-8"
    )
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    assert main(["doctor"]) == 1
    said = capsys.readouterr().out
    assert said.count("FAULT") == 4
    assert all(
        mend in said for mend in ('install "numpy<1"', "--no-deps its-package", "ipykernel install")
    )
