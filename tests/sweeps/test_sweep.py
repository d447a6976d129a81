import importlib
import json
from functools import partial

import joblib
import numpy as np
import pytest
import xarray
from reference import ROOT

import sset_widgets as sw
from sset_widgets.parallel.progress import watched

module = importlib.import_module("sset_widgets.sweeps.sweep")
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


def test_an_interrupted_sweep_resumes(swept, tmp_path, monkeypatch):
    solved, solve = [], module._quantum

    def counted(*arguments):
        solved.append(arguments)
        if len(solved) == 4:
            raise KeyboardInterrupt
        return solve(*arguments)

    monkeypatch.setattr(module, "_quantum", counted)
    with pytest.raises(KeyboardInterrupt):
        sw.sweep(MODEL, quantum=True, checkpoint=tmp_path, jobs=1, **AXES)
    next(tmp_path.iterdir()).write_bytes(b"PK damaged")
    resumed = sw.sweep(MODEL, quantum=True, checkpoint=tmp_path, jobs=1, **AXES)
    assert len(solved) == 4 + 4
    xarray.testing.assert_allclose(resumed, swept)


def test_on_a_dask_cluster(swept, tmp_path):
    from distributed import Client, get_task_stream

    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    dask = partial(joblib.parallel_config, backend="dask")
    with Client(host="127.0.0.1", **options) as client, dask(wait_for_workers_timeout=0.5):
        with get_task_stream() as tasks:
            data = sw.sweep(MODEL, quantum=True, **AXES)
        assert tasks.data
        xarray.testing.assert_allclose(data, swept)

        one = list(client.nthreads())[:1]
        client.run(
            exec, "import sys; sys.kept = sys.modules['sset_widgets.parallel.workers']", workers=one
        )
        client.run(
            exec, "import sys; sys.modules['sset_widgets.parallel.workers'] = None", workers=one
        )
        with pytest.raises(ImportError, match=f"sset-widgets on .* workers .{one[0]}"):
            sw.sweep(MODEL, quantum=True, **AXES)
        client.run(
            exec, "import sys; sys.modules['sset_widgets.parallel.workers'] = sys.kept", workers=one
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
    ],
)
def test_bad_axes(axes, reason):
    with pytest.raises(ValueError, match=reason):
        sw.sweep(MODEL, **axes)
