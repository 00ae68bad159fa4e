"""The package's errors and warnings."""

import sys
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """Data or an option that cannot be used. The message names the column or argument."""


class ChaoskitWarning(UserWarning):
    """The result stands, but something about it should be known before it is reported."""


class AccuracyWarning(ChaoskitWarning):
    """A numerical method did not reach its documented accuracy."""


def warn(message: str, category: type[Warning] = ChaoskitWarning) -> None:
    """Warn at the first line outside this project's two packages."""
    frame, level, ours = sys._getframe(), 1, ("chaoskit", "theory_checks")
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] in ours:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def listing(items: Iterable[object], most: int = 5) -> str:
    """The first few items for a message, as in: 'a', 'b' and 3 more."""
    everything = list(items)
    shown = ", ".join(repr(item) for item in everything[:most])
    return shown if len(everything) <= most else f"{shown} and {len(everything) - most} more"


def readable(text: str) -> str:
    """A file's name or an argument, with any byte that is not UTF-8 spelled out, as in \\xe9."""
    try:
        return text.encode("utf-8", "surrogateescape").decode("utf-8", "backslashreplace")
    except UnicodeError:  # half of a UTF-16 pair, which Windows allows in a name
        return text.encode("utf-8", "backslashreplace").decode()


def printable(name: object) -> str:
    """A user's name on one line, with nothing that a terminal would act on."""
    return "".join(c if c.isprintable() else " " for c in str(name))
