"""The app's visitors. Each open lesson page has a kernel, which ends when the page has gone.

A visitor waits for a turn, is given a kernel that runs the notebook, and then connects to it
through a websocket. `page.js` is the other end.
"""

import asyncio
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from datetime import UTC, datetime

from jupyter_server.services.kernels.connection.channels import ZMQChannelsWebsocketConnection
from jupyter_server.services.kernels.kernelmanager import (
    AsyncMappingKernelManager,
    ServerKernelManager,
)
from tornado.ioloop import PeriodicCallback
from traitlets import Float
from voila.tornado.kernel_websocket_handler import VoilaKernelWebsocketHandler

from ..kernels.manager import use_forking, use_sockets
from ..parallel.cores import usable_cores, worker_cap

_TURNS_PER_CORE = 2  # a starting kernel spends part of its time waiting for messages
_LONGEST_TURN = 20  # s, so that a slow notebook does not hold up the queue
_CHECK_INTERVAL = 1000  # ms
_GOING_AWAY = 1001  # the code with which a browser closes the websockets of a tab that closes
_AFTER_GOING_AWAY = 4  # s, in case the page is still there


class Kernel(ServerKernelManager):
    """One page's kernel, which is a fork of the warm process where that is safe."""

    autorestart = False  # a new kernel would have none of the page's widgets
    absent_until = float("inf")  # the `time.monotonic` by which its page must have connected

    async def start_kernel(self, **options: object) -> None:
        use_sockets(self)
        use_forking(self)
        await super().start_kernel(**options)

    def _connect_control_socket(self) -> None:
        """It would take two open files, only to ask the kernel to end. A signal does that."""

    def emit(self, schema_id: str, data: dict[str, object]) -> None:
        """Nothing listens for Jupyter's events here, and each kernel would load their schemas."""


class Visitors(AsyncMappingKernelManager):
    """All the kernels, and the queue for them."""

    reconnect_timeout = Float(
        300, config=True, help="The seconds for which a kernel waits for a page that is cut off."
    )

    def open(self, max_visitors: int) -> None:
        """Begin to admit visitors, and to look for those who have gone."""
        self.max_visitors = max_visitors
        self._loading: list[str] = []  # the kernel ids of unfinished pages, oldest first
        self._turns = asyncio.Semaphore(_TURNS_PER_CORE * usable_cores())
        PeriodicCallback(self._end_unused, _CHECK_INTERVAL).start()

    def count(self) -> int:
        """The number of visitors, with those who wait and those who are cut off."""
        return len({*self._loading, *self.list_kernel_ids()} - self._preheated())

    def ahead_of(self, kernel_id: str) -> int:
        """The number of earlier visitors whose pages are not finished."""
        return self._loading.index(kernel_id)

    def workers_for_newcomer(self) -> int:
        """A share of the cores, since a class that scans in parallel would only fill the memory."""
        share = max(1, usable_cores() // max(1, self.count()))
        return min(share, worker_cap() or share)

    @contextmanager
    def loading(self, kernel_id: str) -> Iterator[None]:
        """Keep a place for a visitor while the page is made, however long that takes."""
        self._loading.append(kernel_id)
        try:
            yield
        finally:
            self._loading.remove(kernel_id)
            self.note_activity(kernel_id)
            self.expect_page(kernel_id, self.reconnect_timeout)

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        """Wait until few kernels are starting. Were all to start at once, all would be late."""
        await self._turns.acquire()
        timer = asyncio.create_task(asyncio.sleep(_LONGEST_TURN))
        timer.add_done_callback(lambda _: self._turns.release())
        try:
            yield
        finally:
            timer.cancel()

    def expect_page(self, kernel_id: str, seconds: float) -> None:
        """End a kernel if no page is connected to it after this time."""
        if kernel_id in self:
            self.get_kernel(kernel_id).absent_until = time.monotonic() + seconds

    def note_activity(self, kernel_id: str) -> None:
        """Start again the hour after which an untouched page's kernel is ended."""
        if kernel_id in self:
            self.get_kernel(kernel_id).last_activity = datetime.now(UTC)

    def start_watching_activity(self, kernel_id: str) -> None:
        """Jupyter would decode every message a second time. `Connection` notes the activity."""
        self.get_kernel(kernel_id).execution_state = "idle"
        self.expect_page(kernel_id, self.reconnect_timeout)

    async def shutdown_kernel(
        self, kernel_id: str, now: bool = True, restart: bool = False
    ) -> None:
        """Kill a kernel, which has nothing to save. A closing tab asks in more than one way."""
        if kernel_id in self and not self.get_kernel(kernel_id).shutting_down:
            self.get_kernel(kernel_id).shutting_down = True
            await super().shutdown_kernel(kernel_id, now=True)

    async def shutdown_all(self, now: bool = True) -> None:
        await super().shutdown_all(now=True)

    async def cull_kernel_if_idle(self, kernel_id: str) -> None:
        if self._has_had_its_page(kernel_id):
            await super().cull_kernel_if_idle(kernel_id)

    async def _end_unused(self) -> None:
        unused = []
        for kernel_id in self.list_kernel_ids():
            if kernel_id in self._preheated():
                self.note_activity(kernel_id)
                self.expect_page(kernel_id, self.reconnect_timeout)
            elif self._has_had_its_page(kernel_id) and await self._is_unused(kernel_id):
                unused.append(kernel_id)
        await asyncio.gather(*map(self.shutdown_kernel, unused))

    async def _is_unused(self, kernel_id: str) -> bool:
        kernel = self.get_kernel(kernel_id)
        absent = self._kernel_connections.get(kernel_id) == 0
        if absent and time.monotonic() > kernel.absent_until:
            return True
        return not await kernel.is_alive()

    def _has_had_its_page(self, kernel_id: str) -> bool:
        return kernel_id in self and kernel_id not in self._loading

    def _preheated(self) -> set[str]:
        """The kernels that Voilà keeps ready for visitors, if it is given --preheat_kernel."""
        tasks = [task for pool in getattr(self, "_pools", {}).values() for task in pool]
        return {task.result()["kernel_id"] for task in tasks if task.done()}


class PageSocket(VoilaKernelWebsocketHandler):
    """A page's websocket. How it closes tells a closed tab from a lost connection."""

    def on_close(self) -> None:
        super().on_close()
        visitors = self.kernel_manager
        if self.close_code == _GOING_AWAY:
            visitors.expect_page(self.kernel_id, _AFTER_GOING_AWAY)
        else:
            visitors.expect_page(self.kernel_id, visitors.reconnect_timeout)


class Connection(ZMQChannelsWebsocketConnection):
    """Carries messages between a page's websocket and its kernel."""

    def create_stream(self) -> None:
        """Widgets need only two of a kernel's channels, and each takes two open files."""
        for channel in ("iopub", "shell"):
            connect = getattr(self.kernel_manager, f"connect_{channel}")
            self.channels[channel] = connect(identity=self.session.bsession)
            self.channels[channel].channel = channel

    def handle_incoming_message(self, incoming_msg: str) -> None:
        self.multi_kernel_manager.note_activity(self.kernel_id)
        super().handle_incoming_message(incoming_msg)
