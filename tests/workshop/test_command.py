import os
import subprocess
import sys

import pytest
from reference import ROOT

from sset_widgets.cli import main
from sset_widgets.files import write_whole


def sset(*arguments, **options):
    command = [sys.executable, "-m", "sset_widgets", *arguments]
    return subprocess.run(command, capture_output=True, text=True, **options)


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
    path = tmp_path / "a"
    path.touch()
    path.chmod(mode)
    write_whole(path, b"new")
    assert path.stat().st_mode & 0o777 == mode and path.read_bytes() == b"new"
    assert list(tmp_path.iterdir()) == [path]


def test_a_check_runs_in_an_ascii_locale():
    plain = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = sset("report", "04", "-f", ROOT / "examples/device.yaml", "--check", env=plain)
    assert done.returncode == 0, done


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="this system pins no process")
def test_by_default_no_more_reports_run_than_there_are_cores_to_use():
    one_core = [min(os.sched_getaffinity(0))]
    done = sset("report", "--help", preexec_fn=lambda: os.sched_setaffinity(0, one_core))
    assert "(default here: 1)" in " ".join(done.stdout.split())


@pytest.mark.parametrize("option", ["--max-visitors=0", "--workers=two", "--port=70000"])
def test_a_bad_number_is_refused_by_name(option, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["app", option])
    name, _, value = option.partition("=")
    said = capsys.readouterr().err
    assert f"{name}: must be a whole number" in said
    assert f"got {value}" in said
