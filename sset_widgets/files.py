"""Writing files so that a failure leaves what was there, and text stays text."""

import csv
import io
import os
import shutil
import uuid
from collections.abc import Iterable
from pathlib import Path

_FORMULA_STARTS = ("=", "+", "-", "@")  # a spreadsheet runs a cell that starts with one


def at_home(path: str | os.PathLike[str]) -> Path:
    """The path, with the home folder for a leading `~`. A name such as `~draft` stays as it is."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


def shipped(folder: str) -> Path:
    """The "notebooks" or "examples": inside an installed package, or beside it in a checkout."""
    package = Path(__file__).parent
    if (package / folder).is_dir():
        return package / folder
    return package.parent / folder


def _draft_in(folder: Path) -> Path:
    """A hidden name that no other file has."""
    return folder / f".{uuid.uuid4().hex}.part"


def check_writable(folder: str | os.PathLike[str]) -> None:
    """Find out whether a file can be made in `folder`, by making and removing one.

    It tries just once. On Windows `tempfile` takes a refusal for a clash of names and tries again
    for hours, while `os.access` ignores the access lists.

    Raises
    ------
    OSError
        If the folder is missing or cannot be written. The error names the folder.
    """
    draft = _draft_in(at_home(folder))
    try:
        draft.touch(exist_ok=False)
        draft.unlink()
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(folder)) from None


def write_whole(path: str | os.PathLike[str], content: bytes) -> None:
    """Write beside the target, then swap the new file in, with the old one's permissions.

    Raises
    ------
    OSError
        If the file cannot be written. What was there is then unchanged.
    """
    target = Path(os.path.realpath(at_home(path)))
    draft = _draft_in(target.parent)
    try:
        with draft.open("wb") as file:
            if target.exists():
                target.open("r+b").close()  # fail if it is read-only, which the swap would not mind
                shutil.copymode(target, draft)
            file.write(content)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(target)) from None
    finally:
        if os.path.lexists(draft):
            draft.unlink()


def _inert(cell: object) -> object:
    if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS):
        return f"'{cell}"
    return cell


def to_csv(rows: Iterable[Iterable[object]]) -> bytes:
    """UTF-8 with the mark that Excel needs. Text that it would run as a formula is quoted out."""
    text = io.StringIO()
    writer = csv.writer(text)
    for row in rows:
        writer.writerow(_inert(cell) for cell in row)
    return text.getvalue().encode("utf-8-sig")
