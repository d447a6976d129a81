"""Starting kernels quickly, for reports, the app and the tests.

A new kernel spends seconds on imports, and holds its own copy of each library. So one warm process
does the imports, and each kernel is a fork of it, which starts at once and shares that memory.

    manager.py   gives Jupyter's kernel managers socket files, and kernels that are forked
    forking.py   starts the warm process, and asks it for kernels
    warm.py      runs in the warm process, and in each kernel as it starts

Importing this package, or `forking`, loads nothing slow.
"""

import sys


def skip_slow_import() -> None:
    """Spare jsonschema 2 s on an optional check of addresses, which Jupyter never uses.

    Call it before `nbformat` is imported, and only in a process of our own.
    """
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
