import json
import os
import subprocess
import sys
import venv
from pathlib import Path

import pytest
from reference import ROOT

from sset_widgets import doctor
from sset_widgets.cli import main
from sset_widgets.files import write_whole


def sset(*arguments, **environment):
    command = [sys.executable, "-m", "sset_widgets", *arguments]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


@pytest.fixture(autouse=True)
def no_other_jupyter(tmp_path, monkeypatch):
    """The doctor then sees no Jupyter but those of the test."""
    monkeypatch.setenv("JUPYTER_RUNTIME_DIR", str(tmp_path / "runtime"))
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent))


def test_lab_never_copies_over_a_learners_edits(tmp_path, capsys):
    assert main(["lab", str(tmp_path), "--copy-only"]) == 0
    edited, deleted = tmp_path / "02_effective_damping.ipynb", tmp_path / "08_noise.ipynb"
    edited.write_bytes(b"my work")
    deleted.unlink()
    assert main(["lab", str(tmp_path), "--copy-only"]) == 0
    assert edited.read_bytes() == b"my work" and deleted.exists()
    assert "Kept your own 02_effective_damping.ipynb" in capsys.readouterr().out


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("HOME", str(tmp_path))
    assert main(["lab", "~/work", "--copy-only"]) == 0
    write_whole("~/work/mine.yaml", b"Q: 1234")
    assert main(["report", "~/work/04_feasibility.ipynb", "-f", "~/work/mine.yaml", "--check"]) == 0
    assert "quality_factor = 1234" in capsys.readouterr().out
    assert (tmp_path / "work" / "mine.yaml").exists()


@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_file_that_is_overwritten_keeps_its_permissions(tmp_path, mode):
    (path := tmp_path / "a").touch()
    path.chmod(mode)
    write_whole(path, b"new")
    assert path.stat().st_mode & 0o777 == mode and path.read_bytes() == b"new"
    assert list(tmp_path.iterdir()) == [path]


def test_the_doctor_passes_a_sound_install_in_an_ascii_locale():
    plain = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    for arguments in (["doctor"], ["report", "04", "-f", ROOT / "examples/device.yaml", "--check"]):
        done = sset(*arguments, **plain)
        assert done.returncode == 0, done


def test_the_doctor_says_how_to_mend(monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(doctor.metadata, "requires", lambda _: ["numpy<1", "absent", "ziamath"])
    monkeypatch.delitem(sys.modules, "ziamath", raising=False)
    (tmp_path / "ziamath.py").write_text("raise RuntimeError('built for another')", "utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(doctor._EXTENSIONS, "absent-extension", "its-package")
    kernel = tmp_path / "kernels" / "python3"
    kernel.mkdir(parents=True)
    (kernel / "kernel.json").write_text(
        '{"argv": ["no-such-python"], "display_name": "", "language": "python"}', "utf-8"
    )
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    assert main(["doctor"]) == 1
    said = capsys.readouterr().out
    assert said.count("FAULT") == 5 and "ziamath does not import" in said
    for mend in ('install "numpy<1"', "--no-deps its-package", "ipykernel install"):
        assert mend in said


def test_the_doctor_notices_a_server_in_another_environment(monkeypatch, capsys, tmp_path):
    """That environment borrows Jupyter's code from this one, and has no extensions."""
    venv.create(tmp_path / "other", symlinks=True)
    python = tmp_path / "other" / "bin" / "python"
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(sys.path))
    monkeypatch.setattr(doctor, "_packages", lambda: [])
    monkeypatch.setattr(doctor, "_kernel", lambda: [])
    with subprocess.Popen([python, "-c", "input()"], stdin=subprocess.PIPE) as server:
        (tmp_path / "runtime").mkdir()
        record = json.dumps({"pid": server.pid, "url": "its-address"})
        (tmp_path / "runtime" / "jpserver-1.json").write_text(record, "utf-8")
        assert main(["doctor"]) == 1
        server.communicate(b"\n")
    (fault,) = [line for line in capsys.readouterr().out.splitlines() if "FAULT" in line]
    assert "its-address" in fault and str(python) in fault and "bqplot" in fault
