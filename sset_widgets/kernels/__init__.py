"""Starting kernels."""

import os
import tempfile
import uuid
from typing import Any

_LONGEST_FOLDER = 70  # a socket's whole path may have 103 bytes


def use_sockets(manager: Any) -> None:
    """Give a kernel socket files of its own, since two that start at once may pick one TCP port.

    Windows has none. There the manager remembers the ports that this process has handed out.
    """
    if os.name == "posix":
        folder = tempfile.gettempdir()
        folder = folder if len(os.fsencode(folder)) <= _LONGEST_FOLDER else "/tmp"
        manager.transport, manager.cache_ports = "ipc", False
        manager.ip = f"{folder}/sset-{uuid.uuid4().hex[:16]}"
