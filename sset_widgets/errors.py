"""How things fail, and how a doubtful result says so."""

import difflib
import reprlib
import sys
import warnings
from collections.abc import Iterable

import numpy as np

_LONGEST_QUOTE = 60  # characters of a user's value that a message repeats


class SolverLimitError(ValueError):
    """The input is valid, but the problem is past what a solver can do.

    The message names the limit, and what to change. Nothing else raises this error, so it is safe
    to catch in a scan: a bad argument is a plain `ValueError`.
    """


class AccuracyWarning(UserWarning):
    """A result was returned, but it cannot be trusted to the usual accuracy."""


class Conflict(ValueError):
    """Each field is valid alone, but they do not go together."""


def warn(messages: Iterable[str]) -> None:
    """Issue an `AccuracyWarning` for each message, at the line that called the public solver."""
    for message in messages:
        warnings.warn(message, AccuracyWarning, stacklevel=3)


def complain(message: str) -> None:
    """Tell the user of the `sset` command about a fault or a doubt."""
    print(f"sset: {message}", file=sys.stderr, flush=True)


def shortened(value: object) -> str:
    """The `repr` of a user's value, cut to a length that suits a message."""
    if isinstance(value, np.generic):
        value = value.item()
    shortener = reprlib.Repr()
    shortener.maxstring = _LONGEST_QUOTE
    shortener.maxother = _LONGEST_QUOTE
    return shortener.repr(value)


def unknown_name(name: str, known: Iterable[str], kind: str = "parameter") -> str:
    """The message for a misspelt name, with a suggestion if one is near.

    >>> unknown_name("kapa", ["kappa", "omega"])
    "unknown parameter 'kapa': did you mean 'kappa'?"
    """
    known = list(known)
    near = difflib.get_close_matches(name[:_LONGEST_QUOTE].lower(), known, n=1)
    hint = f"did you mean {near[0]!r}?" if near else f"choose from {', '.join(known)}"
    return f"unknown {kind} {shortened(name)}: {hint}"
