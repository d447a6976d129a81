"""The warm process: load what a kernel needs, then fork a kernel for each request.

It is run as a program, with the server's socket for its input. `forking.py` has the other side.
"""

import gc
import importlib
import json
import os
import select
import signal
import socket
import sys
import threading
from contextlib import suppress
from typing import NamedTuple

_LONGEST_REQUEST = 2**20  # bytes
_OUTPUT_STREAMS = (1, 2)
_NEEDED = ("ipykernel.kernelapp", "sset_widgets.panels")
# What those load only when it is first used. A kernel does without any that is missing here.
_LIKELY = (
    "IPython.core.completerlib",
    "IPython.extensions.storemagic",
    "ipykernel.debugger",
    "joblib",
    "scipy.integrate",
    "scipy.interpolate",
    "scipy.optimize",
)


class Request(NamedTuple):
    """How a kernel is to start."""

    arguments: list[str]
    folder: str
    environment: dict[str, str]
    streams: list[int]


def _load() -> None:
    """Do the work that would be the same in every kernel. None of it starts a thread."""
    # ipykernel would have set this before matplotlib was loaded.
    os.environ.setdefault("MPLBACKEND", "module://matplotlib_inline.backend_inline")
    for name in _NEEDED:
        importlib.import_module(name)
    for name in _LIKELY:
        with suppress(ImportError):
            importlib.import_module(name)

    from ..charts import static

    static.warm_up()


def _fork_on_request(server: socket.socket) -> Request:
    """Return in each new kernel, with its request. The warm process itself never returns."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # so that a kernel that ends is cleared away
    while True:
        message, streams, _, _ = socket.recv_fds(server, _LONGEST_REQUEST, len(_OUTPUT_STREAMS))
        if not message:
            os._exit(0)
        if os.fork() == 0:
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            os.setsid()
            server.send(str(os.getpid()).encode())
            return Request(**json.loads(message), streams=streams)
        for stream in streams:
            os.close(stream)


def _end_with(server: socket.socket) -> None:
    """Wait for the server to go, and then end this kernel and all that it has started."""
    watcher = select.poll()
    watcher.register(server, select.POLLHUP)
    watcher.poll()
    os.killpg(0, signal.SIGKILL)


def _take_on(request: Request) -> None:
    """Become the process that the server would have started."""
    import numpy as np

    for source, target in zip(request.streams, _OUTPUT_STREAMS, strict=True):
        os.dup2(source, target)
        os.close(source)
    os.chdir(request.folder)
    os.environ.clear()
    os.environ.update(request.environment)
    sys.argv[1:] = request.arguments
    np.random.seed()  # Python reseeds its own generator after a fork, but NumPy does not


def _run_kernel() -> None:
    import ipywidgets
    from ipykernel.kernelapp import IPKernelApp

    # A parent of 1 tells ipykernel that a program started it, and that there is no need to watch.
    app = IPKernelApp.instance(parent_handle=1)
    app.initialize()
    ipywidgets.register_comm_target()  # as it would have done, had it been loaded in a kernel
    app.start()


def main() -> None:
    """Be the warm process, and then in each fork of it a kernel."""
    server = socket.socket(fileno=os.dup(0))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    # A collection writes to every object that it visits, which would cost each kernel a copy.
    gc.disable()
    _load()
    gc.freeze()
    gc.enable()

    request = _fork_on_request(server)
    threading.Thread(target=_end_with, args=[server], daemon=True).start()
    _take_on(request)
    _run_kernel()
