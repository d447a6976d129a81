"""A lesson's page: it says that it waits, runs the notebook, and says if that failed.

Voilà's own handler compiles its templates anew for each visitor, sends nothing until a kernel has
started, and waits for ever if that kernel dies.
"""

import asyncio
import os
import uuid
from collections.abc import AsyncIterator, Iterator
from contextlib import aclosing, contextmanager
from http import HTTPStatus
from pathlib import Path

import zmq.asyncio
from jupyter_client.asynchronous.client import AsyncKernelClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode
from tornado.ioloop import IOLoop, PeriodicCallback
from tornado.web import authenticated
from voila.execute import VoilaExecutor
from voila.notebook_renderer import NotebookRenderer
from voila.tornado.handler import TornadoVoilaHandler
from voila.utils import get_page_config

from .visitors import Kernel

_NEWS_INTERVAL = 2000  # ms between messages to a waiting page, which also keep a proxy patient
_RETRY_AFTER = 10  # s
_THEMES = ("light", "dark", "JupyterLab Light", "JupyterLab Dark")  # that an address may ask for


class LessonPage(TornadoVoilaHandler):
    """One request for a lesson. Its `kernel_manager` is the server's `Visitors`."""

    _kernel_id = ""
    _has_left = False

    @authenticated
    async def get(self, path: str = "") -> None:
        name = self.notebook_path or path
        if (self.notebook_path and path) or not self._is_lesson(name):
            self.redirect_to_file(path)
        elif self.kernel_manager.count() >= self.kernel_manager.max_visitors:
            self._refuse()
        elif self._needs_voilas_page(name):
            await super().get(path)
        else:
            self._kernel_id = str(uuid.uuid4())
            with self.kernel_manager.loading(self._kernel_id):
                await self._send_page(name)

    def on_connection_close(self) -> None:
        self._has_left = True
        IOLoop.current().add_callback(self.kernel_manager.shutdown_kernel, self._kernel_id)

    def _is_lesson(self, name: str) -> bool:
        folder = Path(self.contents_manager.root_dir)
        return name in [lesson.name for lesson in folder.glob("*.ipynb")]

    def _needs_voilas_page(self, name: str) -> bool:
        """Whether the tutor has chosen one of Voilà's own ways of running a notebook."""
        preheated = self.kernel_manager.get_pool_size(name) > 0
        return preheated or self.voila_configuration.progressive_rendering

    def _refuse(self) -> None:
        self.set_status(HTTPStatus.SERVICE_UNAVAILABLE)
        self.set_header("Retry-After", _RETRY_AFTER)
        self.write(self.render_template("full.html", limit=self.kernel_manager.max_visitors))

    async def _send_page(self, name: str) -> None:
        """The template writes the page's head, calls `kernel_start`, and then writes the cells."""
        self.set_header("Content-Type", "text/html; charset=utf-8")
        self.set_header("Cache-Control", "no-store")
        renderer = await self._renderer(name)
        pieces = renderer.exporter.generate_from_notebook_node(
            renderer.notebook,
            resources=renderer.resources,
            page_config=renderer.page_config,
            extra_context={
                "frontend": "voila",
                "main_js": "voila.js",
                "promised_kernel": self._kernel_id,
                "kernel_start": self._run,
                "cell_generator": _cells,
            },
        )
        try:
            async with aclosing(pieces):
                async for piece, _ in pieces:
                    self.write(piece)
        except Exception as error:  # a kernel can fail in many ways, and the visitor must hear
            if not self._has_left:
                self.log.error("The kernel for %s failed: %s", name, error)
                self._call_script("failed()")
            await self.kernel_manager.shutdown_kernel(self._kernel_id)

    async def _renderer(self, name: str) -> NotebookRenderer:
        """The notebook with its compiled templates, which all its visitors share."""
        theme = self.get_argument("theme", None)
        key = (name, theme if theme in _THEMES else None)
        renderers = self.settings["renderers"]
        if key not in renderers:
            renderers[key] = asyncio.create_task(self._new_renderer(*key))
        return await renderers[key]

    async def _new_renderer(self, name: str, theme: str | None) -> NotebookRenderer:
        configuration = self.voila_configuration
        renderer = NotebookRenderer(
            voila_configuration=configuration,
            traitlet_config=self.traitlet_config,
            notebook_path=name,
            template_paths=self.template_paths,
            contents_manager=self.contents_manager,
            base_url=self.base_url,
            kernel_spec_manager=self.kernel_spec_manager,
            page_config=get_page_config(self.base_url, self.settings, self.log, configuration),
        )
        await renderer.initialize(theme=theme)
        for cell in renderer.notebook.cells:
            if cell.cell_type == "code":
                cell.outputs = []
        return renderer

    async def _run(self, notebook: NotebookNode) -> str:
        """Wait for a turn, and fill in the outputs of this visitor's copy of the notebook."""
        visitors = self.kernel_manager
        with self._giving_news():
            async with visitors.turn():
                self._require_visitor()
                await visitors.start_kernel(
                    kernel_id=self._kernel_id,
                    kernel_name=notebook.metadata.kernelspec.name,
                    path="",
                    env=self._environment(),
                )
                self._require_visitor()
                await self._run_cells(notebook, visitors.get_kernel(self._kernel_id))
        return self._kernel_id

    def _require_visitor(self) -> None:
        if self._has_left:
            raise ConnectionError("the visitor has left")

    def _environment(self) -> dict[str, str]:
        return dict(os.environ) | {
            "SSET_WORKERS": str(self.kernel_manager.workers_for_newcomer()),
            # These are Voilà's. By the first, a panel knows that it is served.
            "VOILA_PREHEAT": "False",
            "VOILA_KERNEL_ID": self._kernel_id,
            "VOILA_BASE_URL": self.base_url,
            "VOILA_REQUEST_URL": self.request.full_url(),
            "QUERY_STRING": self.request.query,
        }

    async def _run_cells(self, notebook: NotebookNode, kernel: Kernel) -> None:
        executor = VoilaExecutor(
            notebook,
            km=kernel,
            config=self.traitlet_config,
            show_tracebacks=self.voila_configuration.show_tracebacks,
        )
        with _client_of(kernel) as client:
            executor.kc = client
            await client.wait_for_ready()
            try:
                for place, cell in enumerate(notebook.cells):
                    await executor.execute_cell(cell, None, place, store_history=False)
            except CellExecutionError as error:
                self.log.error("%s", error)
                self._call_script("failed()")
                if executor.should_strip_error():
                    executor.strip_notebook_errors(notebook)

    @contextmanager
    def _giving_news(self) -> Iterator[None]:
        def give_news() -> None:
            self._call_script(f"waiting({self.kernel_manager.ahead_of(self._kernel_id)})")

        give_news()
        timer = PeriodicCallback(give_news, _NEWS_INTERVAL)
        timer.start()
        try:
            yield
        finally:
            timer.stop()

    def _call_script(self, call: str) -> None:
        """Call a function of `page.js`, and send all that has been written so far."""
        if not self._has_left:
            self.write(f"<script>ssetPage.{call}</script>\n")
            self.flush()


async def _cells(notebook: NotebookNode, _kernel_id: str) -> AsyncIterator[NotebookNode]:
    for cell in notebook.cells:
        yield cell


@contextmanager
def _client_of(kernel: Kernel) -> Iterator[AsyncKernelClient]:
    """A client with only the two channels that running a cell needs."""
    client = kernel.client(context=zmq.asyncio.Context.instance())
    client.start_channels(stdin=False, hb=False, control=False)
    try:
        yield client
    finally:
        client.shell_channel.stop()
        client.iopub_channel.stop()
