"""What both servers need before they start."""

import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path

# The servers read their settings here, and Voilà its pages. The command line wins over them.
_JUPYTER = Path(__file__).with_name("jupyter")


@contextlib.contextmanager
def serving_from(folder: Path) -> Iterator[None]:
    """Work in a folder, without importing from it, and let Jupyter find our settings."""
    for name in ("JUPYTER_PATH", "JUPYTER_CONFIG_PATH"):
        places = [os.environ.get(name), str(_JUPYTER)]
        os.environ[name] = os.pathsep.join(filter(None, places))
    sys.path[:] = [place for place in sys.path if place]  # "" means the working folder
    with contextlib.chdir(folder):
        yield
