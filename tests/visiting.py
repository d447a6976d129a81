"""Light visitors of the app, for its tests and the benchmark.

A visitor makes the requests that a browser makes, and draws nothing. Thirty real pages on the
server's own machine would measure the browser.
"""

import asyncio
import contextlib
import json
import re
import uuid
from urllib.parse import urljoin

import psutil
from jupyter_server.services.kernels.connection.base import (
    deserialize_msg_from_ws_v1,
    serialize_msg_to_ws_v1,
)
from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

PATIENCE = 300  # s
CONNECTIONS = 6  # that a browser opens to one server
PROTOCOL = "v1.kernel.websocket.jupyter.org"
SLIDERS = ("FloatSliderModel", "FloatLogSliderModel")


class NoPanel(Exception):
    pass


class Visitor:
    def __init__(self, url):
        self.url = url
        self.page = ""
        self.widgets = {}
        self._session = uuid.uuid4().hex
        self._socket = None

    async def open(self, scripts=()):
        await self.fetch_page()
        await self.fetch_scripts(scripts)
        await self.connect()

    async def fetch_page(self):
        (response,) = await self._fetch([self.url])
        self.page = response.body.decode()
        panel = re.search(r'"model_id": "(\w+)"', self.page)
        if not panel:
            raise NoPanel(self.url)
        self.panel = panel[1]
        self.kernel = re.search(r'"kernelId": "([\w-]+)"', self.page)[1]

    async def fetch_scripts(self, scripts):
        await self._fetch([urljoin(self.url, script) for script in scripts])

    async def _fetch(self, addresses):
        client = AsyncHTTPClient(force_instance=True, max_clients=CONNECTIONS)
        options = {
            "connect_timeout": PATIENCE,
            "request_timeout": PATIENCE,
            "headers": {"Accept-Encoding": "gzip"},
            "decompress_response": False,  # that is a browser's work
        }
        with contextlib.closing(client):
            return await asyncio.gather(*(client.fetch(url, **options) for url in addresses))

    async def connect(self):
        """Join the kernel, and fetch the state of every widget."""
        address = urljoin(self.url, f"/api/kernels/{self.kernel}/channels").replace("http", "ws", 1)
        request = HTTPRequest(f"{address}?session_id={self._session}", request_timeout=PATIENCE)
        self._socket = await websocket_connect(request, subprotocols=[PROTOCOL])
        control = uuid.uuid4().hex
        self._send("comm_open", comm_id=control, target_name="jupyter.widget.control", data={})
        self._send("comm_msg", comm_id=control, data={"method": "request_states"})
        self.widgets = (await self._hear(lambda data: "states" in data))["states"]

    async def move_slider(self):
        """Move the first slider by a tenth of its range, and wait until a curve has changed."""
        name = next(name for name in self._tree(self.panel) if self._kind(name) in SLIDERS)
        state = self.widgets[name]["state"]
        step = (state["max"] - state["min"]) / 10
        if "base" in state:
            value = state["value"] * state["base"] ** -step
        else:
            value = state["value"] - step
        self._send("comm_msg", comm_id=name, data={"method": "update", "state": {"value": value}})
        await self._hear(lambda data: "y" in data.get("state", {}))

    def hang_up(self, code=None):
        """A browser gives the code 1001 when a tab is closed."""
        if self._socket:
            self._socket.close(code)

    def _kind(self, name):
        return self.widgets[name]["model_name"]

    def _tree(self, name):
        yield name
        for child in self.widgets[name]["state"].get("children", []):
            yield from self._tree(child.removeprefix("IPY_MODEL_"))

    def _send(self, kind, **content):
        header = {
            "msg_id": uuid.uuid4().hex,
            "msg_type": kind,
            "session": self._session,
            "version": "5.3",
        }
        parts = [header, {}, {"version": "1.0.0"}, content]
        message = serialize_msg_to_ws_v1([json.dumps(part).encode() for part in parts], "shell")
        self._socket.write_message(message, binary=True)

    async def _hear(self, wanted):
        """The data of the next widget message that is wanted."""
        async with asyncio.timeout(PATIENCE):
            while True:
                message = await self._socket.read_message()
                if message is None:
                    raise ConnectionError("the server closed the websocket")
                _, (_header, _parent, _metadata, content, *_) = deserialize_msg_from_ws_v1(message)
                data = json.loads(content).get("data", {})
                if wanted(data):
                    return data


def family(pid):
    """A process, and all that it has started."""
    process = psutil.Process(pid)
    return [process, *process.children(recursive=True)]
