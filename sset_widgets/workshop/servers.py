"""How JupyterLab and the app look after their kernels. These classes run in the server."""

from datetime import UTC, datetime, timedelta
from typing import Any

from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager
from tornado.ioloop import IOLoop

from ..kernels import use_sockets

_TO_RECONNECT = 4  # seconds; a page that is still open is back by then
_TO_LOAD = timedelta(minutes=2)  # for a page to fetch its scripts over bad wifi, and connect


class LabKernels(AsyncMappingKernelManager):
    def pre_start_kernel(self, *arguments: Any) -> Any:
        manager, *rest = super().pre_start_kernel(*arguments)
        use_sockets(manager)
        return manager, *rest


class AppKernels(LabKernels):
    """A kernel serves one page, and ends when that page has gone."""

    def notify_disconnect(self, kernel_id: str) -> None:
        super().notify_disconnect(kernel_id)
        IOLoop.current().call_later(_TO_RECONNECT, self._end_if_alone, kernel_id)

    async def _end_if_alone(self, kernel_id: str) -> None:
        alone = self._kernel_connections.get(kernel_id) == 0
        if alone and not self.get_kernel(kernel_id).shutting_down:
            await self.shutdown_kernel(kernel_id, now=True)

    async def cull_kernel_if_idle(self, kernel_id: str) -> None:
        kernel, now = self.get_kernel(kernel_id), datetime.now(UTC)
        preheated = (task for pool in getattr(self, "_pools", {}).values() for task in pool)
        if any(task.done() and task.result()["kernel_id"] == kernel_id for task in preheated):
            kernel.last_activity = now  # it waits for a visitor
        await super().cull_kernel_if_idle(kernel_id)
        if kernel.execution_state != "busy" and now - kernel.last_activity > _TO_LOAD:
            await self._end_if_alone(kernel_id)
