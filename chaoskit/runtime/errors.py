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
    """Warn at the first line outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] == "chaoskit":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def listing(items: Iterable[object], most: int = 5) -> str:
    """'a', 'b' and 3 more."""
    everything = list(items)
    shown = ", ".join(repr(item) for item in everything[:most])
    return shown if len(everything) <= most else f"{shown} and {len(everything) - most} more"


def printable(name: object) -> str:
    """A user's name on one line, with nothing that a terminal would act on."""
    return "".join(c if c.isprintable() else " " for c in str(name))
