"""The server's side of forking: start the warm process, and ask it for kernels.

The two talk over one socket. A request is JSON, with the kernel's output streams attached, and the
answer is the kernel's process id. That socket closes however the server ends, and then the warm
process and all its kernels end too.
"""

import atexit
import json
import os
import socket
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from pathlib import Path

# On macOS the system's libraries do not survive a fork, and Windows has none.
FORKING_IS_SAFE = sys.platform == "linux"

_LAUNCHER = ["-m", "ipykernel_launcher"]
_LONGEST_ANSWER = 32  # bytes
# The working folder may hold a learner's own signal.py. Python's -P would keep that out as well,
# but then a notebook could not import the modules that lie beside it.
_PROGRAM = """
import sys
sys.path[:] = [folder for folder in sys.path if folder]
from sset_widgets.kernels.warm import main
main()
"""


def _python_settings(environment: Mapping[str, str]) -> dict[str, str]:
    """The variables that Python reads as it starts, which a fork cannot be given afterwards."""
    return {name: value for name, value in environment.items() if name.startswith("PYTHON")}


class _WarmProcess:
    """A process that has done a kernel's imports, and forks on request."""

    def __init__(self) -> None:
        self.settings = _python_settings(os.environ)
        self.has_forked = False
        self._turn = threading.Lock()
        self._socket, its_end = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with its_end:
            self.process = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM],
                stdin=its_end.fileno(),
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,  # a kernel that starts in the usual way shows any fault
                start_new_session=True,  # Ctrl-C is for the server to handle
            )

    def fork(self, request: Mapping[str, object], streams: Sequence[int]) -> int:
        """Wait for a new kernel, and give its process id."""
        with self._turn:
            socket.send_fds(self._socket, [json.dumps(request).encode()], streams)
            answer = self._socket.recv(_LONGEST_ANSWER)
        if not answer:
            raise ConnectionError("the warm process has ended")
        self.has_forked = True
        return int(answer)

    def end(self) -> None:
        self.process.kill()
        self.process.wait()


_warm: _WarmProcess | None = None
_starting = threading.Lock()


def _warm_process() -> _WarmProcess:
    """The warm process. One that has died is replaced, unless it never worked."""
    global _warm
    with _starting:
        if _warm is None or (_warm.has_forked and _warm.process.poll() is not None):
            _warm = _WarmProcess()
            atexit.register(_warm.end)
        return _warm


def warm_up() -> None:
    """Start the warm process without waiting for it, so that its imports run beside ours."""
    if FORKING_IS_SAFE:
        _warm_process()


def can_fork(command: Sequence[str], folder: Path, environment: Mapping[str, str]) -> bool:
    """Whether a fork would be the same kernel as `command` would start."""
    if not FORKING_IS_SAFE:
        return False
    if command[:3] != [sys.executable, *_LAUNCHER]:
        return False
    if (folder / "matplotlibrc").exists():  # matplotlib reads it only as it loads
        return False
    return _python_settings(environment) == _warm_process().settings


def fork_kernel(
    command: Sequence[str],
    folder: Path,
    environment: Mapping[str, str],
    streams: Sequence[int],
) -> int:
    """Start a kernel, once the warm process is ready, and give its process id.

    `streams` are the file descriptors for its output and its errors. It leads a process group of
    its own, as any kernel does. An `OSError` means that there is no warm process to fork.
    """
    request = {
        "arguments": list(command[3:]),
        "folder": str(folder.resolve()),
        "environment": dict(environment),
    }
    return _warm_process().fork(request, streams)
