"""Writing files so that a failure leaves what was there, and text stays text."""

import csv
import io
import os
import shutil
import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import Any


def at_home(path: str | os.PathLike[str]) -> Path:
    """The path, with the home folder for a leading `~`. A name such as `~draft` stays as it is."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


def write_whole(path: str | os.PathLike[str], content: bytes) -> None:
    """Write beside the target, then swap the new file in, with the old one's permissions."""
    path = Path(os.path.realpath(at_home(path)))
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with draft.open("wb") as file:
            if path.exists():
                path.open("r+b").close()  # fail if it is read-only, which the swap would not mind
                shutil.copymode(path, draft)
            file.write(content)
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        if os.path.lexists(draft):
            draft.unlink()


def to_csv(rows: Iterable[Iterable[Any]]) -> bytes:
    """UTF-8 with the mark that Excel needs. Text that it would run as a formula is quoted out."""

    def inert(cell: Any) -> Any:
        runs = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{cell}" if runs else cell

    text = io.StringIO()
    csv.writer(text).writerows([inert(cell) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")
