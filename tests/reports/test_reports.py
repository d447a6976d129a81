import csv
import html
import io
import re
import signal
import subprocess
import sys
import threading
import time
from functools import partial
from pathlib import Path
from subprocess import PIPE

import joblib
import nbformat
import papermill
import psutil
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from sset_widgets.cli import main
from sset_widgets.lessons import NOTEBOOKS
from sset_widgets.reports import kernels
from sset_widgets.reports.markdown import markdown
from sset_widgets.reports.suite import open_notebook

pytestmark = pytest.mark.usefixtures("examples", "quick_kernels")
NASTY = '=HYPERLINK("x") <script>alert(1)</script> ../$a$ {b} \\'


def text(path):
    return Path(path).read_text("utf-8-sig")


def test_a_report_is_about_the_users_device():
    words = ["report", "feasibility", "-f", "device.yaml", "-o", "r.html"]
    assert main([*words, "-p", "quality_factor", "3e3", "-p", "title", NASTY]) == 0
    report = text("r.html")
    assert "At Q = 3,000 this resonator stays at rest." in report
    assert "sset-widgets 0." in report
    assert "<td>rest</td><td>1</td>" in report  # all of the time
    assert NASTY in html.unescape(report)
    order = ["sset-verdict", "sset-headline", "figure", "sset-caption", "sset-table"]
    assert sorted(order, key=lambda name: report.index(f'class="{name}"')) == order
    assert not re.search("<script|Solution|from_parameters|widget-view|Goals|https?://", report)


def test_a_notebook_report_holds_pictures_and_no_widget_state():
    assert (
        main(
            ["report", "damping", "-p", "detuning", "-1e-1", "-p", "title", NASTY, "-o", "r.ipynb"]
        )
        == 0
    )
    node, names = nbformat.read("r.ipynb", 4), {}
    nbformat.validate(node)
    assert (
        "widgets" not in node.metadata
        and "image/png" in text("r.ipynb")
        and "widget-view" not in text("r.ipynb")
    )
    exec(next(c.source for c in node.cells if "injected-parameters" in c.metadata.tags), names)
    assert names["title"] == NASTY


def test_a_batch_finishes_around_its_bad_row(capsys):
    Path("devices.csv").write_text("".join(text("devices.csv").splitlines(True)[:3]), "utf-8")
    with Path("devices.csv").open("a", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(
            [["Bad", 100, -5, 30, 1, 5e6, -0.7], [NASTY, 100, 5e4, 30, 1, 5e6, -0.7]]
        )
    assert main(["report", "04", "-f", "devices.csv", "-o", "out"]) == 1
    assert "devices.csv, line 4: quality_factor must be greater than 0" in capsys.readouterr().err
    rows = list(csv.DictReader(text("out/summary.csv").splitlines()))
    assert [row["stable_cycles"] for row in rows] == ["2", "0", "", "1"]
    assert rows[3]["title"] == "'" + NASTY and "<script" not in text("out/index.html")
    index = text("out/index.html")
    headline = re.search(
        '<table class="sset-headline">.*?</table>', text(f"out/{rows[0]['report']}")
    )
    for label, value in re.findall("<td>(.*?)</td><td>(.*?)</td>", headline[0]):
        assert f"<th>{label}</th>" in index and f"<td>{value}</td>" in index
    assert "<th>quality factor Q</th>" in index and "<td>3000</td>" in index
    links = set(re.findall(r'href="([\w-]+\.html)"', text("out/index.html")))
    assert len(links) == 3 and links | {"index.html"} == {
        path.name for path in Path("out").glob("*.html")
    }


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["feasibility", "-p", "qualty_factor", "1"], "did you mean 'quality_factor'"),
        (["feasability"], "did you mean 'feasibility'"),
        (["feasibility", "-f", "bad.yaml", "-p", "mass", "1e-15"], "bad.yaml: bias must exceed"),
        (["feasibility", "-f", "absent.yaml"], "absent.yaml: No such file"),
        (["feasibility", "-f", "devices.csv", "-o", "one.html"], "must name a folder"),
        (["feasibility", "-o", "report.pdf"], "ends in .html or .ipynb"),
        (["feasibility", "-f", "devices.csv", "-o", "bad.yaml/in"], "no report can be written"),
        (["dynamics", "-p", "x_axis", "kappa"], "two parameters"),
        (["4", "-p", "mass", "-1", "--check"], "mass must be greater than 0"),
        (["damping", "-p", "gamma_ext", "0"], "-p: gamma_ext must be above 0"),
        (["state", "-p", "levels", "1", "-p", "bath", "Optical"], "levels must be a whole number"),
        (["noise", "-p", "josephson", "0"], "no current flows"),
    ],
)
def test_bad_input_is_one_line_before_any_kernel(arguments, reason, capsys, monkeypatch):
    monkeypatch.delattr(papermill, "execute_notebook")
    Path("bad.yaml").write_text("bias: 0.5 mV", "utf-8")
    assert main(["report", *arguments]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert reason in line


def test_a_users_own_notebook_and_a_failed_run(capsys):
    cells = [
        new_code_cell("size = 1", metadata={"tags": ["parameters"]}),
        new_markdown_cell("It is $1/s$."),
        new_code_cell("print('<inverse>', 1 / size)"),
    ]
    nbformat.write(new_notebook(cells=cells), "mine.ipynb")
    assert main(["report", "mine.ipynb", "-p", "Size", "0,25"]) == 0
    good = text("mine.html")
    assert "&lt;inverse&gt; 4.0" in good and 'class="math"' in good
    assert main(["report", "mine.ipynb", "-p", "size", "0"]) == 2
    assert "ZeroDivisionError" in capsys.readouterr().err and text("mine.html") == good
    assert main(["report", "mine.ipynb", "-o", "mine.ipynb"]) == 2


def sleeper(*seconds):
    """A notebook that gives its connection and its cores and then sleeps, and a table of times."""
    code = """import os, time, ipykernel
print(ipykernel.get_connection_info(), "workers:", os.environ["SSET_WORKERS"])
time.sleep(seconds)"""
    cells = [new_code_cell("seconds = 0", metadata={"tags": ["parameters"]}), new_code_cell(code)]
    nbformat.write(new_notebook(cells=cells), "sleep.ipynb")
    Path("times.csv").write_text("\n".join(map(str, ["seconds", *seconds])), "utf-8")
    return ["report", "sleep.ipynb", "-f", "times.csv", "-o", "out", "-j", "2"]


def test_a_kernels_own_log_stays_off_the_terminal(capfd):
    cell = new_code_cell("import os; os.write(2, b'Traceback of a socket'); 6 * 7")
    done = kernels.execute(new_notebook(cells=[cell]), {}, Path.cwd())
    assert "42" in str(done.cells[-1].outputs) and not capfd.readouterr().err


def still_runs(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_ctrl_c_ends_the_kernels_and_keeps_the_finished_reports(monkeypatch):
    monkeypatch.delenv("SSET_WORKERS")
    command = [sys.executable, "-m", "sset_widgets", *sleeper(100, 0, 100, 100)]
    # A shell's background job ignores Ctrl-C, and so would all that it starts.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, stdout=PIPE, stderr=PIPE, preexec_fn=heed) as batch:
        assert b"002.html" in batch.stdout.readline()
        children = psutil.Process(batch.pid).children(recursive=True)
        batch.send_signal(signal.SIGINT)
        said = batch.communicate(timeout=60)[1].decode()
        assert not said and batch.returncode == 130, said
    assert children and not any(map(still_runs, children))
    rows = csv.DictReader(text("out/summary.csv").splitlines())
    assert [row["error"] for row in rows] == ["interrupted", "", "interrupted", "interrupted"]
    assert '"transport": "ipc"' in html.unescape(text("out/002.html"))
    assert f"workers: {max(1, joblib.cpu_count() // 2)}\n" in text("out/002.html")


def test_a_report_that_is_announced_just_before_ctrl_c_is_in_the_summary(monkeypatch):
    class Terminal(io.StringIO):
        def write(self, words):
            if "001.html" in words:
                signal.raise_signal(signal.SIGINT)
            return super().write(words)

    monkeypatch.setattr(sys, "stdout", Terminal())
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert main(sleeper(0, 100)) == 130
    finally:
        signal.signal(signal.SIGINT, before)
    rows = csv.DictReader(text("out/summary.csv").splitlines())
    assert [row["error"] for row in rows] == ["", "interrupted"]


def test_ctrl_c_is_heard_when_another_thread_receives_it():
    heard = threading.Event()

    def interrupt(*_):
        heard.set()
        raise KeyboardInterrupt

    def work():
        time.sleep(0.3)  # until the main thread waits
        signal.pthread_kill(threading.get_ident(), signal.SIGINT)
        while_working.append(heard.wait(20))

    before, while_working = signal.signal(signal.SIGINT, interrupt), []
    try:
        with pytest.raises(KeyboardInterrupt), kernels.side_by_side([work], 1) as finished:
            next(finished)
    finally:
        signal.signal(signal.SIGINT, before)
    assert while_working == [True]


def test_a_batch_names_earlier_reports_and_survives_a_summary_that_it_cannot_replace(capsys):
    Path("out/summary.csv").mkdir(parents=True)
    Path("out/002-old.html").write_text("old", "utf-8")
    assert main(sleeper(0)) == 0
    (summary,), said = Path("out").glob("summary-*.csv"), capsys.readouterr().err
    assert "001.html" in text(summary) and summary.name in said
    assert "002-old.html" in said and "002-old.html" in text("out/index.html")
    assert text("out/002-old.html") == "old"


@pytest.mark.parametrize(
    "names",
    [
        "00_start_here 0 start here",
        "01_charge_oscillations 1 charge oscillations",
        "02_effective_damping 02 damping effective-damping",
        "03_kappa_sweep kappa kappa_sweep",
        "04_feasibility 4 Feasibility",
        "05_detuning_sweep detuning",
        "06_quantum_state state quantum",
        "07_dynamics dynamics",
        "08_noise noise 08_noise.ipynb",
    ],
)
def test_a_short_name_keeps_its_notebook(names):
    assert {open_notebook(name).path.stem for name in names.split()} == {names.split()[0]}


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_every_equation_is_typeset(name):
    source = "\n\n".join(
        c.source for c in open_notebook(name).node.cells if c.cell_type == "markdown"
    )
    equations = re.findall(r"\$\$.*?\$\$|\$.*?\$", source, re.S)
    assert markdown(source.replace("attachment:", "")).count('class="math"') == len(equations) > 0
