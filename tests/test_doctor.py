import json
import os
import re
import shutil
import subprocess
import sys
import time
import venv
from contextlib import ExitStack
from importlib import metadata
from pathlib import Path

import pytest

from sset_widgets import doctor
from sset_widgets.cli import main

EXTENSIONS = ["@jupyter-widgets/jupyterlab-manager", "anywidget", "bqplot", "bqscales"]
WAIT = "print(flush=True); input()"


@pytest.fixture(autouse=True)
def no_other_jupyter(tmp_path, monkeypatch):
    """The doctor then sees no Jupyter but those of the test."""
    monkeypatch.setenv("JUPYTER_RUNTIME_DIR", str(tmp_path / "runtime"))
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "data"))
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent))
    (tmp_path / "runtime").mkdir()


@pytest.fixture
def examine(monkeypatch, capsys):
    """What the doctor says of the server, with the slow checks made to pass."""
    monkeypatch.setattr(metadata, "requires", lambda _: [])
    monkeypatch.setattr("sset_widgets.reports.kernels.execute", lambda *_, **__: None)

    def examine():
        sound = doctor.run()
        said = capsys.readouterr().out
        assert sound == ("FAULT" not in said)
        return "\n".join(line for line in said.splitlines() if "its-address" in line), sound

    return examine


@pytest.fixture
def serve(tmp_path):
    """Start a program that prints a line and waits for one, and record it as a server."""
    with ExitStack() as stack:

        def serve(command, **options):
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            process = stack.enter_context(subprocess.Popen(command, **pipes, **options))
            stack.callback(process.communicate, b"\n")
            said = process.stdout.readline().strip()
            record = {"pid": int(said or process.pid), "url": "its-address"}
            file = tmp_path / "runtime" / "jpserver-1.json"
            file.write_text(json.dumps(record), "utf-8")
            return file

        yield serve


def environment(folder, extensions=()):
    venv.create(folder, symlinks=True)
    for name in extensions:
        (folder / "share/jupyter/labextensions" / name).mkdir(parents=True)
    return folder / "bin" / "python"


def test_a_sound_install_passes_in_an_ascii_locale_beside_a_learners_modules(tmp_path):
    for name in ("signal", "json", "numpy"):
        (tmp_path / f"{name}.py").write_text("open('it ran', 'w')", "utf-8")
    plain = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-P", "-m", "sset_widgets", "doctor"]
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | plain, capture_output=True)
    assert done.returncode == 0, done
    assert not (tmp_path / "it ran").exists()


def test_each_fault_comes_with_its_cause_and_how_to_mend_it(monkeypatch, capsys, tmp_path):
    needs = ["numpy<1", "absent", "ziamath", "ipython", "pyyaml", "pillow", "pyzmq"]
    monkeypatch.setattr(metadata, "requires", lambda _: [*needs, "other; extra == 'dev'"])
    monkeypatch.delitem(sys.modules, "ziamath", raising=False)
    (tmp_path / "ziamath.py").write_text("raise RuntimeError('built for another')", "utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    kernel = tmp_path / "kernels" / "python3"
    kernel.mkdir(parents=True)
    dies = [sys.executable, "-c", "raise SystemExit('its last ' + 'words')"]
    spec = {"argv": dies, "display_name": "", "language": "python"}
    (kernel / "kernel.json").write_text(json.dumps(spec), "utf-8")
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    assert main(["doctor"]) == 1
    said = capsys.readouterr().out
    assert re.findall(r"FAULT +(\w+)", said) == ["numpy", "absent", "ziamath", "the"]
    for part in ('install "numpy<1"', "built for another", "ipykernel install"):
        assert part in said
    assert "sset doctor" not in said


def test_a_server_in_another_environment_must_have_every_extension(examine, serve, tmp_path):
    python = environment(tmp_path / "other", set(EXTENSIONS) - {"anywidget"})
    serve([python, "-c", WAIT])
    said, sound = examine()
    assert not sound and str(python) in said and said.endswith("extensions anywidget")


@pytest.mark.parametrize("how", ["script", "variable", "launcher", "hidden"])
def test_a_server_that_shows_the_base_interpreter_is_not_called_faulty(
    examine, serve, tmp_path, how
):
    """So it is on macOS and on Windows."""
    python = environment(tmp_path / "other", EXTENSIONS)
    base = tmp_path / "base" / "bin" / "python"
    base.parent.mkdir(parents=True)
    base.symlink_to(python.resolve())
    if how == "script":
        python.with_name("jupyter-lab").write_text(WAIT, "utf-8")
        serve([base, python.with_name("jupyter-lab")])
    elif how == "variable":
        serve([base, "-c", WAIT], env=os.environ | {"__PYVENV_LAUNCHER__": str(python)})
    elif how == "launcher":
        code = f"""
import os, subprocess, sys
if sys.orig_argv[0] != {str(base)!r}:
    sys.exit(subprocess.call([{str(base)!r}, *sys.orig_argv[1:]]))
print(os.getpid(), flush=True)
input()
"""
        serve([python, "-c", code])
    else:
        serve([base, "-c", WAIT])
    said, sound = examine()
    assert sound and ("not checked" if how == "hidden" else "has the widget extensions") in said


def test_a_program_that_has_a_dead_servers_id_is_neither_run_nor_blamed(examine, serve, tmp_path):
    shell = shutil.which("sh", path=os.defpath)
    other = tmp_path / "other"
    other.write_text(f"#!{shell}\n: > '{tmp_path}/it ran'\n", "utf-8")
    other.chmod(0o700)
    serve([other, "-c", "echo; read line"], executable=shell)
    (tmp_path / "runtime" / "jpserver-2.json").write_text('{"pid": ', "utf-8")
    assert examine() == ("", True)
    assert not (tmp_path / "it ran").exists()


def test_a_python_that_began_after_the_record_was_written_is_no_server(examine, serve, tmp_path):
    record = serve([environment(tmp_path / "other"), "-c", WAIT])
    os.utime(record, (time.time() - 3600,) * 2)
    assert examine() == ("", True)
