"""How many cores this process may use. It imports nothing slow, since `sset --help` needs it."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath


def usable_cores(root: Path = Path("/")) -> int:
    """The number of cores that this process may keep busy, which is at least 1.

    It is the least of the machine's cores, those that the process is pinned to, the CPU quota of
    its container, and joblib's setting LOKY_MAX_CPU_COUNT.

    Parameters
    ----------
    root
        The folder that holds `proc` and `sys`, where Linux states the quota.

    Examples
    --------
    >>> 1 <= usable_cores() <= os.cpu_count()
    True
    """
    limits = [os.cpu_count() or 1, *_affinity(), *_quotas(root)]
    with suppress(KeyError, ValueError):
        limits.append(int(os.environ["LOKY_MAX_CPU_COUNT"]))
    return max(1, min(limits))


def worker_cap() -> int | None:
    """The most workers that the environment variable SSET_WORKERS allows, if it is set.

    Raises
    ------
    ValueError
        If it is not a whole number, 1 or more.
    """
    cap = os.environ.get("SSET_WORKERS", "").strip()
    if not cap:
        return None
    if not cap.isdecimal() or int(cap) < 1:
        raise ValueError(f"SSET_WORKERS must be a whole number, 1 or more; got {cap!r}")
    return int(cap)


def _affinity() -> Iterator[int]:
    """The number of cores that the process is pinned to. macOS has no such thing."""
    if hasattr(os, "sched_getaffinity"):
        yield len(os.sched_getaffinity(0))
    elif sys.platform == "win32":
        import psutil

        yield len(psutil.Process().cpu_affinity())


def _quotas(root: Path) -> Iterator[int]:
    """The quota, in cores, of each Linux control group that the process is in or under."""
    mount = root / "sys/fs/cgroup"
    for group in _control_groups(root):
        version_2 = [mount / group / "cpu.max"]
        version_1 = [mount / "cpu" / group / f"cpu.cfs_{name}_us" for name in ("quota", "period")]
        for files in (version_2, version_1):
            # A group with no quota has no file, or says "max" or −1.
            with suppress(OSError, ValueError):
                words = " ".join(file.read_text("ascii") for file in files).split()
                quota, period = map(int, words)
                if quota > 0 and period > 0:
                    yield math.ceil(quota / period)


def _control_groups(root: Path) -> set[PurePosixPath]:
    groups = {PurePosixPath()}  # a container sees its own group as the top one
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text("utf-8").splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                group = PurePosixPath(path.lstrip("/"))
                groups.update([group, *group.parents])
    return groups
