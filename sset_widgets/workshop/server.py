"""The app's server. It is Voilà's, with our pages, and with limits that suit a class."""

import ipaddress
import re
import sys
from contextlib import suppress
from http import HTTPStatus

from jupyter_server.utils import url_path_join
from tornado.httputil import HTTPHeaders
from tornado.routing import HostMatches, Rule
from tornado.web import ErrorHandler, OutputTransform
from traitlets import Integer, List
from voila.app import Voila
from voila.tornado.handler import TornadoVoilaHandler
from voila.tornado.kernel_websocket_handler import VoilaKernelWebsocketHandler

from ..errors import complain
from .pages import LessonPage
from .scripts import KnownScript, Script
from .visitors import PageSocket

_OUR_HANDLERS = {TornadoVoilaHandler: LessonPage, VoilaKernelWebsocketHandler: PageSocket}
_FOREIGN_HOST = re.compile(r"(?!(localhost|127(\.\d+){3}|\[::1\])$).*")
_LARGEST_MESSAGE = 64 * 2**20  # bytes; an upload comes in one message

# Open files: the server's own, and those of the kernels that are starting; then for each visitor.
_FILES_OF_SERVER = 60
_FILES_OF_KERNEL = 6
_FILES_OF_BROWSER = 6  # the connections that it keeps open for its next requests


class Server(Voila):
    """Serves the notebooks of the working folder."""

    lessons: "List[object]" = List(help="The entries of the first page.")
    max_visitors = Integer(help="The most lesson pages that may be open at once.")

    def init_settings(self) -> dict[str, object]:
        settings: dict[str, object] = super().init_settings()
        return settings | {
            "allow_remote_access": not _is_loopback(self.ip),
            "jinja_template_vars": {"lessons": self.lessons},
            "websocket_max_message_size": _LARGEST_MESSAGE,
            "renderers": {},
        }

    def init_handlers(self) -> list[object]:
        routes: list[object] = []
        if not self.app.settings["allow_remote_access"]:
            # Or any web site could reach the app, by making its own name point at this machine.
            # Jupyter's check of the Host header does not cover Voilà's files.
            routes.append(Rule(HostMatches(_FOREIGN_HOST), ErrorHandler, {"status_code": 403}))
        routes.append(Rule(KnownScript(self._script_folders()), Script))
        for pattern, handler, *options in super().init_handlers():
            routes.append((pattern, _OUR_HANDLERS.get(handler, handler), *options))
        return routes

    def listen(self) -> None:
        self._fit_open_files()
        self.kernel_manager.open(self.max_visitors)
        super().listen()

    def _script_folders(self) -> dict[str, list[str]]:
        root = url_path_join(self.server_url, "voila")
        return {
            f"{root}/static": self.static_paths,
            f"{root}/templates/{self.voila_configuration.template}/static": self.static_paths,
            f"{root}/labextensions": self.labextensions_path,
        }

    def _fit_open_files(self) -> None:
        """Get the files that a full server needs, or else make do with fewer."""
        wanted = _FILES_OF_SERVER + self.max_visitors * (_FILES_OF_KERNEL + _FILES_OF_BROWSER)
        allowed = _allow_open_files(2 * wanted)  # a socket takes more of them on macOS
        if allowed >= wanted:
            return
        self.app.add_transform(_CloseAfterUse)
        room = max(1, (allowed - _FILES_OF_SERVER) // _FILES_OF_KERNEL)
        if room < self.max_visitors:
            self.max_visitors = room
            complain(f"only {room} visitors fit, since this system allows {allowed} open files")


class _CloseAfterUse(OutputTransform):
    """Asks browsers to keep no connection open but their websocket."""

    def transform_first_chunk(
        self, status_code: int, headers: HTTPHeaders, chunk: bytes, finishing: bool
    ) -> tuple[int, HTTPHeaders, bytes]:
        if status_code != HTTPStatus.SWITCHING_PROTOCOLS:
            headers["Connection"] = "close"
        return status_code, headers, chunk


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _allow_open_files(wanted: int) -> int:
    """Raise this process's limit, which starts at 256 on macOS, and give what it then is."""
    if sys.platform == "win32":
        return wanted
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or soft >= wanted:
        return wanted
    if hard != resource.RLIM_INFINITY:
        wanted = min(wanted, hard)
    with suppress(ValueError, OSError):  # macOS has a further ceiling, which it does not report
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
        return wanted
    return soft
