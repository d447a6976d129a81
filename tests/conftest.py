import os
import shutil

import forking
import pytest
from hypothesis import settings

import sset_widgets.cli  # noqa: F401  (it spares Jupyter a slow import)

# Tests run side by side, and so do their kernels: spare BLAS threads would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each of their processes compiles the package
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def kernels_take_no_port():
    """Plain papermill runs get socket files, as `sset` gives, since tests start side by side."""
    from jupyter_client.manager import KernelManager

    from sset_widgets.kernels import use_sockets

    make = KernelManager.__init__

    def make_with_sockets(manager, *arguments, **options):
        make(manager, *arguments, **options)
        use_sockets(manager)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(KernelManager, "__init__", make_with_sockets)
        yield


@pytest.fixture(scope="session")
def forked(tmp_path_factory):
    with forking.kernels(tmp_path_factory.mktemp("forked")) as path:
        yield path


@pytest.fixture(scope="module")
def quick_kernels(forked):
    """Kernels that start at once and scan alone, for tests that are not about their processes."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("JUPYTER_PATH", forked)
        patch.setenv("SSET_WORKERS", "1")
        yield


@pytest.fixture(scope="module")
def browser():
    import browsing

    if not browsing.CHROMIUM:
        if os.environ.get("SSET_REQUIRE_BROWSER"):
            pytest.fail("there is no Chromium on PATH, and SSET_REQUIRE_BROWSER allows no skip")
        pytest.skip("there is no Chromium on PATH")
    with browsing.chromium() as launched:
        yield launched


@pytest.fixture
def own_cache(monkeypatch):
    """An empty store of results, which no other test sees."""
    monkeypatch.setattr("sset_widgets.parallel.cache._store", {})
    monkeypatch.setattr("sset_widgets.parallel.cache._held", 0)


@pytest.fixture
def examples(tmp_path, monkeypatch):
    """A working folder with the example files in it."""
    from reference import ROOT

    shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path
