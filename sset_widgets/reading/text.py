"""Text as people save it, in any usual encoding, and cut into lines of cells."""

import csv
import io
import json
import re
from typing import NamedTuple
from unicodedata import normalize

from .lines import Line

DELIMITERS = (",", ";", "\t", "|", " ")

# Byte-order marks, zero-width spaces, marks of direction, and the end-of-file mark of DOS.
_INVISIBLE = dict.fromkeys("\ufeff\u200b\u200e\u200f\x1a", "")
_FIXED_SPACES = dict.fromkeys("\xa0\u202f\u2009", " ")
_LINE_ENDS = dict.fromkeys(("\r\r\n", "\r\n", "\r"), "\n")
_GUESS = "is not in UTF-8. Windows-1252 is a guess: if a title looks wrong, save it as UTF-8"


class Decoded(NamedTuple):
    """A file's text, with any doubt about it. A warning goes after the file's name."""

    text: str
    warnings: tuple[str, ...] = ()


def tidy(text: str) -> str:
    """The text with plain spaces and line ends, and with nothing invisible."""
    for odd, plain in (_INVISIBLE | _FIXED_SPACES | _LINE_ENDS).items():
        text = text.replace(odd, plain)  # far quicker on a long file than a pattern is
    return normalize("NFC", text)


def _likely_encoding(data: bytes) -> str:
    encoding = json.detect_encoding(data)  # by the mark at the start, or by the zeros there
    if encoding == "utf-8" and data.count(0) > len(data) / 4:  # in UTF-16, about half are zero
        little_endian = data[1::2].count(0) > data[::2].count(0)
        return "utf-16-le" if little_endian else "utf-16-be"
    return encoding


def decode(data: bytes) -> Decoded:
    """The tidy text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252."""
    likely = _likely_encoding(data)
    encodings = [likely, "cp1252"] if likely.startswith("utf-8") else [likely]
    for encoding in encodings:
        try:
            text = data.decode(encoding).rstrip("\0")
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return Decoded(tidy(text), warnings=() if encoding == likely else (_GUESS,))
    raise ValueError("this is not text in UTF-8, UTF-16 or Windows-1252")


def split_lines(text: str, delimiter: str) -> list[Line]:
    """The lines that are not empty, cut into cells. A cell in quotes may hold the delimiter."""
    if delimiter == " ":  # the mark of a comment, as in "# units: ", is no cell of its own
        text = re.sub(r"(?m)^#+ *(\w+: *)?", "#", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        lines = [Line(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise ValueError(f"line {reader.line_num} cannot be read: {error}") from None
    return [line for line in lines if any(line.cells)]


def split_line(line: str, delimiter: str) -> list[str]:
    """The cells of one line, whatever quotes the lines before it left open."""
    if '"' not in line:
        cells = line.split(None if delimiter == " " else delimiter)
        return [cell.strip() for cell in cells] or [""]
    if delimiter == " ":
        line = line.replace("\t", " ").strip()
    lines = split_lines(line, delimiter)
    return lines[0].cells if lines else [""]
