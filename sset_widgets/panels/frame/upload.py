"""The control of an option that is a file. It takes a file's contents, and never a path."""

from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

import anywidget
import traitlets

from ...charts.kit import Kit
from ...lessons import Lesson
from ...lessons.options import MAX_UPLOAD, Upload
from .controls import Change

_LONGEST_NAME = 80  # characters


class Uploader(anywidget.AnyWidget):
    """Runs `upload.js`, which sends {"name": ..., "size": ...} with the contents as a buffer.

    The upload button of ipywidgets has no limit, and loses the kernel to a large file.
    """

    _esm = (files(__package__) / "upload.js").read_text("utf-8")

    label = traitlets.Unicode().tag(sync=True)
    limit = traitlets.Int(MAX_UPLOAD).tag(sync=True)  # only advice: the lesson checks it again


class UploadRow:
    """A button, and the name of the present file, in the widget `box`."""

    def __init__(self, kit: Kit, lesson: type[Lesson], name: str, changed: Change) -> None:
        self._name = name
        self._changed = changed
        self._uploader = kit.make(Uploader, "upload")
        self._uploader.on_msg(self._heard)
        self.box = kit.box("control", self._uploader)
        self.box.add_class(f"sset-{name}")

    def show(self, value: object) -> None:
        name = value.name if isinstance(value, Upload) else Path(str(value)).name
        self._uploader.label = name or "a simulated example"

    def _heard(self, _widget: Uploader, message: object, buffers: Sequence[memoryview]) -> None:
        match message:
            case {"name": str(name), "size": int(size)}:
                shown = "".join(filter(str.isprintable, name[:_LONGEST_NAME])) or "upload"
                content = bytes(buffers[0]) if buffers else b""
                self._changed({self._name: Upload(name=shown, content=content, size=size)})
