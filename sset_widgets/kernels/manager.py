"""Make a Jupyter kernel manager use socket files, and fork its kernel where that is safe."""

import asyncio
import os
import sys
import tempfile
import uuid
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import psutil
from jupyter_client.connect import KernelConnectionInfo
from jupyter_client.manager import AsyncKernelManager, KernelManager
from jupyter_client.provisioning import LocalProvisioner

from . import forking

_LONGEST_FOLDER = 70  # a socket's whole path may have 103 bytes


class _ForkedKernel:
    """What Jupyter needs of a `subprocess.Popen`, for a child of the warm process."""

    stdin = stdout = stderr = None

    def __init__(self, pid: int) -> None:
        self.pid = pid
        self._process: psutil.Process | None = None
        with suppress(psutil.NoSuchProcess):
            self._process = psutil.Process(pid)  # it is not misled if the id is used again

    def poll(self) -> int | None:
        """None while the kernel runs. Its exit status is not known, and is given as 0."""
        with suppress(psutil.NoSuchProcess):
            running = self._process is not None and self._process.is_running()
            if running and self._process and self._process.status() != psutil.STATUS_ZOMBIE:
                return None
        return 0

    def wait(self) -> int:
        """Jupyter calls this only after `poll` has shown that the kernel has ended."""
        return 0

    def send_signal(self, number: int) -> None:
        if self._process is not None:
            with suppress(psutil.NoSuchProcess):
                self._process.send_signal(number)


class _ForkingProvisioner(LocalProvisioner):
    """Launches a kernel as a fork of the warm process, or failing that in the usual way."""

    async def launch_kernel(self, cmd: list[str], **options: Any) -> KernelConnectionInfo:
        folder = Path(options.get("cwd") or ".")
        environment = options.get("env") or os.environ
        if not forking.can_fork(cmd, folder, environment):
            return await super().launch_kernel(cmd, **options)

        streams = [
            _descriptor(options.get("stdout"), default=1),
            _descriptor(options.get("stderr"), default=2),
        ]
        try:
            pid = await asyncio.to_thread(forking.fork_kernel, cmd, folder, environment, streams)
        except OSError:
            return await super().launch_kernel(cmd, **options)
        self.process = _ForkedKernel(pid)
        self.pid = pid
        self.pgid = pid
        self.cwd = folder
        return self.connection_info


def _descriptor(stream: IO[bytes] | int | None, default: int) -> int:
    if stream is None:
        return default
    return stream if isinstance(stream, int) else stream.fileno()


def use_sockets(manager: KernelManager) -> None:
    """Give a kernel socket files of its own, since two that start at once may pick one TCP port.

    Windows has none. There the manager remembers the ports that this process has handed out.
    """
    if sys.platform == "win32":
        return
    folder = tempfile.gettempdir()
    if len(os.fsencode(folder)) > _LONGEST_FOLDER:
        folder = "/tmp"
    manager.transport = "ipc"
    manager.cache_ports = False
    manager.ip = f"{folder}/sset-{uuid.uuid4().hex[:16]}"


def use_forking(manager: KernelManager) -> None:
    """Have a manager fork its kernel, unless the kernel's own description says how to launch it."""
    description = manager.kernel_spec
    if description is not None and "kernel_provisioner" not in description.metadata:
        manager.provisioner = _ForkingProvisioner(kernel_spec=description, parent=manager)


class Manager(AsyncKernelManager):
    """A kernel manager with socket files and forking, for papermill and nbclient."""

    async def start_kernel(self, **options: Any) -> None:
        if self.provisioner is None:
            use_sockets(self)
            use_forking(self)
        await super().start_kernel(**options)
