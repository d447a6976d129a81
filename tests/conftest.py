import gc
import os
import shutil

import pytest
from hypothesis import settings

from sset_widgets.kernels import skip_slow_import

skip_slow_import()

# Tests run side by side, and so do their kernels: spare BLAS threads would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each of their processes compiles the package
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    """What has been imported stays for good, so the garbage collector need not visit it again."""
    gc.collect()
    gc.freeze()


@pytest.fixture(autouse=True, scope="session")
def kernels_start_as_ours_do():
    """Plain papermill runs get socket files and forked kernels, as `sset` gives."""
    from jupyter_client.manager import AsyncKernelManager

    from sset_widgets.kernels.manager import use_forking, use_sockets

    start = AsyncKernelManager.start_kernel

    async def start_quickly(manager, **options):
        if manager.provisioner is None:
            use_sockets(manager)
            use_forking(manager)
        await start(manager, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(AsyncKernelManager, "start_kernel", start_quickly)
        yield


@pytest.fixture(scope="module")
def quick_kernels():
    """Kernels that scan alone, for tests that are not about their processes."""
    with pytest.MonkeyPatch.context() as patch:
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
def own_cache():
    """An empty store of results, which no other test sees."""
    from sset_widgets.parallel import cache

    cache.clear()
    yield
    cache.clear()


@pytest.fixture
def examples(tmp_path, monkeypatch):
    """A working folder with the example files in it."""
    from reference import ROOT

    shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path
