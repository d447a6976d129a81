"""The browser's scripts, compressed once and kept in memory.

A page fetches over a hundred of them. Voilà would search its folders for each request, and send
each file uncompressed over the room's wifi.
"""

import gzip
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

from tornado.httputil import HTTPServerRequest
from tornado.routing import Matcher
from tornado.web import RequestHandler

_KEPT_BY_BROWSER = 3600  # s, so that the next lesson needs no request, and an upgrade soon shows
_COMPRESSION = 6  # of 9; more takes much longer, and saves little


class KnownScript(Matcher):
    """Matches a request for one of the installed scripts. Voilà answers every other request.

    Parameters
    ----------
    folders
        For the start of each address, the folders that it stands for. The first has priority.
    """

    def __init__(self, folders: Mapping[str, Sequence[str]]) -> None:
        self._files: dict[str, Path] = {}
        for prefix, choices in folders.items():
            for folder in map(Path, choices):
                for file in folder.rglob("*.js"):
                    self._files.setdefault(f"{prefix}/{file.relative_to(folder).as_posix()}", file)

    def match(self, request: HTTPServerRequest) -> dict[str, object] | None:
        if request.path in self._files and "gzip" in request.headers.get("Accept-Encoding", ""):
            return {"target_kwargs": {"file": self._files[request.path]}}
        return None


class Script(RequestHandler):
    """Sends the file that `KnownScript` has found."""

    def initialize(self, file: Path) -> None:
        self._file = file

    def get(self) -> None:
        self.set_header("Content-Type", "text/javascript; charset=utf-8")
        self.set_header("Content-Encoding", "gzip")
        self.set_header("Vary", "Accept-Encoding")
        self.set_header("Cache-Control", f"max-age={_KEPT_BY_BROWSER}")
        self.write(_compressed(self._file))

    def compute_etag(self) -> None:
        """Tornado would hash the whole file for each request."""


@cache
def _compressed(file: Path) -> bytes:
    return gzip.compress(file.read_bytes(), _COMPRESSION)
