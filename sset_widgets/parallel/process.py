"""One worker process: how its parent starts it and talks to it, and what it does.

A message is its length and then its bytes. The parent sends a pickled job, or an empty message to
cancel the job in hand. The worker sends an empty message when it is ready, and then a pickled reply
to each job. The pipes have no buffers, and so no locks that a fork or an exit could find held.
"""

import faulthandler
import gc
import importlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
from contextlib import suppress
from pathlib import Path
from typing import IO

from . import cache
from .progress import watched
from .work import Broken, Cancelled, Raised, Reply, attempt

_GRACE_SECONDS = 3  # for a cancelled job to notice, before its process is ended
_LENGTH_BYTES = 8
_CACHE_BYTES = cache.MAX_BYTES // 8  # the parent keeps the results
_ONE_CORE = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
    "SSET_WORKERS": "1",
}


def _send(pipe: IO[bytes], message: bytes) -> None:
    unsent = memoryview(len(message).to_bytes(_LENGTH_BYTES) + message)
    while unsent:
        unsent = unsent[pipe.write(unsent) :]


def _receive(pipe: IO[bytes]) -> bytes:
    length = int.from_bytes(_read(pipe, _LENGTH_BYTES))
    return _read(pipe, length)


def _read(pipe: IO[bytes], length: int) -> bytes:
    parts = []
    while length:
        part = pipe.read(length)
        if not part:
            raise BrokenPipeError("the other process has ended")
        parts.append(part)
        length -= len(part)
    return b"".join(parts)


class Process:
    """A worker as its parent sees it. Talking to one that has died raises `OSError`.

    It imports `module`, if there is one, before it says that it is ready.
    """

    def __init__(self, module: str) -> None:
        code = f"from {__name__} import serve; serve({module!r})"
        self._popen = subprocess.Popen(
            [sys.executable, "-P", "-c", code],
            env=os.environ | _ONE_CORE | {"PYTHONPATH": os.pathsep.join(_library_folders())},
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            # Ctrl-C is for the parent, which cancels the work. The second line is for Windows.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        assert self._popen.stdin and self._popen.stdout
        self._jobs = self._popen.stdin
        self._replies = self._popen.stdout
        self.pid = self._popen.pid

    def is_alive(self) -> bool:
        return self._popen.poll() is None

    def send(self, job: bytes) -> None:
        _send(self._jobs, job)

    def receive(self) -> bytes:
        return _receive(self._replies)

    def cancel(self) -> None:
        """Ask it to drop the job in hand. It still replies, or else ends."""
        with suppress(OSError):
            _send(self._jobs, b"")

    def kill(self) -> None:
        self._popen.kill()
        self._popen.wait()

    def close_pipes(self) -> None:
        self._jobs.close()
        self._replies.close()


def _library_folders() -> list[str]:
    """The import path without the user's own folders, where a `signal.py` would hide Python's."""
    own = {Path.cwd()}
    script = getattr(sys.modules.get("__main__"), "__file__", None)
    if script:
        own.add(Path(script).resolve().parent)
    own.discard(Path(__file__).resolve().parents[2])  # the worker needs this copy of the package
    folders = [Path(entry).resolve() for entry in sys.path]
    return [str(folder) for folder in folders if folder not in own]


def serve(module: str) -> None:
    """Be a worker, until the parent ends."""
    replies = os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(2, 1)  # nothing that is printed may get among the replies
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    cache.clear(_CACHE_BYTES)
    # A job must not read the parent's messages as its own input.
    jobs = os.fdopen(os.dup(0), "rb", buffering=0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=_listen, args=(jobs, inbox), daemon=True).start()
    with suppress(Exception):  # a job that needs the module will report the fault
        importlib.import_module("joblib")
        importlib.import_module(module)
    gc.freeze()  # the libraries stay for good, so the collector need not search them again

    def stop_if_cancelled(_task: str, _fraction: float) -> None:
        if not inbox.empty():
            raise Cancelled

    _send(replies, b"")
    with watched(stop_if_cancelled):
        while True:
            message = inbox.get()
            if message:
                _send(replies, _reply_to(message))
            else:
                faulthandler.cancel_dump_traceback_later()


def _listen(jobs: IO[bytes], inbox: queue.SimpleQueue[bytes]) -> None:
    with suppress(OSError):
        while True:
            message = _receive(jobs)
            if not message:
                # This timer needs no interpreter lock, so it also ends a job that is in LAPACK.
                faulthandler.dump_traceback_later(_GRACE_SECONDS, exit=True)
            inbox.put(message)
    os._exit(0)  # the pipe closes however the parent ends


def _reply_to(message: bytes) -> bytes:
    reply: Reply
    try:
        function, job = pickle.loads(message)
        reply = attempt(function, job)
        if isinstance(reply, Raised):  # a traceback cannot be pickled
            frames = "".join(traceback.format_tb(reply.error.__traceback__))
            reply.error.add_note(f"It was raised in a worker process:\n{frames}")
        return pickle.dumps(reply)
    except BaseException as error:
        reply = Broken(RuntimeError(f"a worker process could not do its job: {error!r}"))
        return pickle.dumps(reply)
