import json
import shutil
import subprocess
import sys
from functools import partial

import joblib
import numpy as np
import pytest
import xarray
from reference import ROOT

import sset_widgets as sw
from sset_widgets.parallel.progress import watched

MODEL = sw.Model(gamma_ext=0.004)
AXES = {"kappa": [0.004, 0.01], "detuning": [-0.1, 0.1, -0.3]}


@pytest.fixture(scope="module")
def swept():
    return sw.sweep(MODEL, quantum=True, **AXES)


def test_each_point_is_what_the_solvers_give(swept):
    point, model = swept.sel(kappa=0.01, detuning=-0.1), MODEL.replace(kappa=0.01)
    state = sw.steady_state(model)
    assert (point["mean"].item(), point.fano.item()) == pytest.approx(
        (state.mean, state.fano), rel=1e-12
    )
    assert point.amplitude[0] == pytest.approx(sw.limit_cycles(model)[0].amplitude, rel=1e-9)
    np.testing.assert_allclose(swept.distribution.sum("n"), 1)
    assert all("units" in variable.attrs for variable in swept.variables.values())
    assert sw.Model(**json.loads(swept.model)) == MODEL


def test_a_failed_point_is_marked_and_all_goes_to_netcdf_and_back(tmp_path):
    with pytest.warns(sw.AccuracyWarning, match="1 of 2 points failed"):
        data = sw.sweep(MODEL.replace(kappa=0.01), quantum=True, gamma_ext=[0, 0.004], jobs=1)
    assert "no unique steady state" in data.failure[0].item() and data.failure[1] == ""
    assert np.isnan(data["mean"][0]) and data["mean"][1] > 5
    data.to_netcdf(tmp_path / "sweep.nc")
    xarray.testing.assert_identical(xarray.load_dataset(tmp_path / "sweep.nc"), data)


def test_a_sweep_saved_in_format_1_opens_whole(swept):
    saved = xarray.load_dataset(ROOT / "tests" / "sweep_format_1.nc")
    assert saved.format_version == 1 and set(saved.variables) <= set(swept.variables)
    for name in ("mean", "fano", "current", "amplitude"):
        xarray.testing.assert_allclose(saved[name], swept[name], rtol=2e-6)


def saved_and_loaded(data, path):
    data.to_netcdf(path)
    return xarray.load_dataset(path)


@pytest.mark.parametrize("order", [1, -1])
def test_joined_sweeps_are_right_however_often_they_are_saved(order, tmp_path):
    parts = [sw.sweep(sw.Model(), kappa=[kappa]) for kappa in (0.04, 0.005)][::order]
    loaded = [saved_and_loaded(part, tmp_path / "part.nc") for part in parts]
    assert all(part.stable.dtype == bool for part in parts + loaded)
    whole = sw.sweep(sw.Model(), kappa=[0.04, 0.005][::order])
    for pieces in (parts, loaded):
        joined = xarray.concat(pieces, "kappa", join="outer")
        assert (joined.stable == 1).sum("cycle").values.tolist() == [2, 1][::order]
        for name in ("once.nc", "twice.nc"):
            joined = saved_and_loaded(joined, tmp_path / name)
            assert joined.stable.dtype == bool
            xarray.testing.assert_allclose(joined, whole)
        with xarray.open_dataset(tmp_path / "twice.nc") as lazy:
            assert lazy.stable.sel(kappa=0.005).values.tolist() == [True, False, False]


@pytest.mark.filterwarnings("ignore:String dimension")
def test_joining_keeps_gaps_reasons_and_distributions(swept, tmp_path):
    with pytest.warns(sw.AccuracyWarning):
        other = sw.sweep(MODEL, True, levels=4, kappa=[0.02], detuning=[-0.1])
    parts = [saved_and_loaded(part, tmp_path / "part.nc") for part in (swept, other)]
    joined = saved_and_loaded(xarray.concat(parts, "kappa", join="outer"), tmp_path / "all.nc")
    point, gap = (joined.sel(kappa=0.02, detuning=detuning) for detuning in (-0.1, 0.1))
    assert point.warning.item() == other.warning.item() != ""
    assert (point.distribution * point.n).sum() == pytest.approx(other["mean"].item())
    assert not gap.fixed_point_stable and not gap.stable.any() and gap["mean"].isnull()


def test_a_format_1_file_joins_rightly_with_fill_values(tmp_path):
    old = xarray.load_dataset(ROOT / "tests" / "sweep_format_1.nc").sel(detuning=[-0.1])
    new = sw.sweep(sw.Model(), quantum=True, kappa=[0.04], detuning=[-0.1])
    gaps = {"stable": False, "distribution": 0}
    joined = xarray.concat([old, new], "kappa", join="outer", fill_value=gaps)
    for data in (joined, saved_and_loaded(joined, tmp_path / "joined.nc")):
        assert data.stable.dtype == bool and data.stable.sum("cycle").values.tolist() == [
            [1],
            [1],
            [2],
        ]
        np.testing.assert_allclose(data.distribution.sum("n", skipna=False), 1)


def test_checkpoints_may_be_under_the_home_folder(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    sw.sweep(MODEL, quantum=True, kappa=[0.01], checkpoint="~/run")
    assert len(list((tmp_path / "run").iterdir())) == 1


def test_an_interrupted_sweep_resumes(swept, tmp_path):
    def interrupt(task, fraction):
        if task == "sweep" and fraction >= 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), watched(interrupt):
        sw.sweep(MODEL, quantum=True, checkpoint=tmp_path, jobs=1, **AXES)
    damaged, *whole = tmp_path.iterdir()
    damaged.write_bytes(b"PK damaged")
    written = [file.stat().st_mtime_ns for file in whole]
    resumed = sw.sweep(MODEL, quantum=True, checkpoint=tmp_path, jobs=1, **AXES)
    assert len(whole) == 2 and len(list(tmp_path.iterdir())) == 6
    assert [file.stat().st_mtime_ns for file in whole] == written
    xarray.testing.assert_allclose(resumed, swept)


@pytest.mark.parametrize("folder", ["with_dephasing", "without_dephasing"])
def test_the_checkpoints_of_each_release_resume(swept, folder, tmp_path):
    shutil.copytree(ROOT / "tests/sweeps/checkpoints" / folder, tmp_path, dirs_exist_ok=True)
    (file,) = tmp_path.iterdir()
    content = file.read_bytes()
    data = sw.sweep(MODEL, quantum=True, kappa=[0.004], checkpoint=tmp_path)
    assert list(tmp_path.iterdir()) == [file] and file.read_bytes() == content
    expected = swept["mean"].sel(kappa=0.004, detuning=-0.1).item()
    assert data["mean"].item() == pytest.approx(expected, rel=2e-6)


def test_a_sweep_saved_in_format_2_is_what_the_same_call_gives():
    saved = xarray.load_dataset(ROOT / "tests/sweeps/sweep_format_2.nc")
    axes = {"coupling_capacitance": ["2 aF", "8 aF"], "bias": ["500 uV", "700 uV"]}
    with pytest.warns(sw.AccuracyWarning, match="2 of 4 points failed"):
        data = sw.sweep(sw.Cavity(), quantum=True, **axes)
    assert saved.format_version == 2 and sw.Cavity(**json.loads(saved.cavity)) == sw.Cavity()
    assert json.loads(saved.options) == json.loads(data.options)
    assert ((saved.failure == "") == (data.failure == "")).all()
    saved.near_threshold.attrs["long_name"] += ", or a cycle takes over"  # the flag covers more
    for name in saved.data_vars:
        assert data[name].attrs == saved[name].attrs
        assert data[name].dims == saved[name].dims
        assert (data[name].dtype == bool) == (saved[name].dtype == bool)
    for name in set(saved.data_vars) - {"failure", "error", "distribution"}:
        xarray.testing.assert_allclose(data[name], saved[name], rtol=2e-6, atol=0)
    xarray.testing.assert_allclose(*xarray.align(data.distribution, saved.distribution), atol=1e-6)


@pytest.mark.parametrize(
    "argument",
    [
        {"checkpoint": "run"},
        {"levels": 40},
        {"bath": "optical"},
        {"rate_slopes": (1, 1)},
        {"n_thermal": [0, 1]},
    ],
)
def test_an_argument_that_needs_quantum_says_so(argument, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (name,) = argument
    with pytest.warns(UserWarning, match=f"{name} has no effect without quantum=True") as caught:
        sw.sweep(MODEL, kappa=[0.01], **argument)
    assert [warning.filename for warning in caught] == [__file__]
    assert not any(tmp_path.iterdir())


def test_only_an_axis_that_nothing_reads_is_called_idle(recwarn):
    sw.sweep(MODEL.replace(detuning=0.1), gamma_ext=[1e-3, 2e-3])  # by chance, it changes nothing
    sw.sweep(sw.Device(), charge_noise=[0, 1e-3], temperature=[0.03, 0.05])
    assert [str(warning.message) for warning in recwarn] == [
        "the axis charge_noise has no effect on any variable of a sweep"
    ]


def test_a_bug_is_not_reported_as_a_point_past_the_limits(monkeypatch):
    def faulty(*_arguments):
        raise ValueError("a bug of ours")

    monkeypatch.setattr("sset_widgets.sweeps.solvers.quiet_state", faulty)
    with pytest.raises(ValueError, match="a bug of ours"):
        sw.sweep(MODEL, quantum=True, kappa=[0.01])


@pytest.mark.parametrize("backend", ["loky", "multiprocessing", "threading", "sequential"])
def test_under_each_of_joblibs_backends(swept, backend):
    with joblib.parallel_config(backend=backend, n_jobs=2):
        xarray.testing.assert_allclose(sw.sweep(MODEL, quantum=True, **AXES), swept)


IN_POOLS = """
import concurrent.futures, multiprocessing, warnings
import joblib, psutil
import sset_widgets as sw

def mean(jobs):
    warnings.simplefilter("error", UserWarning)
    data = sw.sweep(sw.Model(gamma_ext=0.004), quantum=True, kappa=[0.004, 0.01], jobs=jobs)
    assert jobs or not psutil.Process().children()
    return data["mean"].values[0]

if __name__ == "__main__":
    print(mean(1))
    with multiprocessing.Pool(1) as pool:
        print(*pool.map(mean, [None, 2]))
    with concurrent.futures.ProcessPoolExecutor(1) as pool:
        print(*pool.map(mean, [None]))
    print(*joblib.Parallel(2, backend="multiprocessing")([joblib.delayed(mean)(None)]))
"""


def test_inside_the_worker_of_another_pool(swept, tmp_path, monkeypatch):
    monkeypatch.delenv("SSET_WORKERS", raising=False)
    (tmp_path / "script.py").write_text(IN_POOLS, "utf-8")
    command = [sys.executable, tmp_path / "script.py"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    expected = swept["mean"].sel(kappa=0.004, detuning=-0.1).item()
    assert [float(word) for word in done.stdout.split()] == pytest.approx([expected] * 5)


def test_on_a_dask_cluster(swept, tmp_path):
    from distributed import Client, get_task_stream

    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    dask = partial(joblib.parallel_config, backend="dask")
    with Client(host="127.0.0.1", **options) as client, dask(wait_for_workers_timeout=0.5):
        with get_task_stream() as tasks:
            data = sw.sweep(MODEL, quantum=True, **AXES)
        assert tasks.data
        xarray.testing.assert_allclose(data, swept)

        inside = client.submit(partial(sw.sweep, MODEL, quantum=True, **AXES))
        xarray.testing.assert_allclose(inside.result(), swept)

        one = list(client.nthreads())[:1]
        client.run(
            exec, "import sys; sys.kept = sys.modules['sset_widgets.parallel.cluster']", workers=one
        )
        client.run(
            exec, "import sys; sys.modules['sset_widgets.parallel.cluster'] = None", workers=one
        )
        with pytest.raises(ImportError, match=f"sset-widgets on .* workers .{one[0]}"):
            sw.sweep(MODEL, quantum=True, **AXES)
        client.run(
            exec, "import sys; sys.modules['sset_widgets.parallel.cluster'] = sys.kept", workers=one
        )

        def lose_the_workers(task, fraction):
            if task == "sweep" and fraction and client.cluster.workers:
                client.cluster.scale(0)

        with pytest.raises(TimeoutError, match="no worker left"), watched(lose_the_workers):
            sw.sweep(MODEL, True, checkpoint=tmp_path, kappa=np.linspace(0.004, 0.01, 999))
        assert any(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("axes", "reason"),
    [
        ({}, "at least one"),
        ({"kapa": [1]}, "did you mean"),
        ({"kappa": [-1]}, "kappa must"),
        ({"kappa": []}, "flat list"),
        ({"kappa": [0.01], "jobs": 0}, "jobs must be"),
        ({"kappa": [0.01], "jobs": "many"}, "jobs must be"),
        ({"kappa": [0.01], "method": "furier"}, "method"),
        ({"kappa": range(10**9)}, "the limit is 1,000,000"),
    ],
)
def test_bad_axes(axes, reason):
    with pytest.raises(ValueError, match=reason):
        sw.sweep(MODEL, **axes)
