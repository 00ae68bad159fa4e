"""The package's errors and warnings."""

import sys
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """Data or an option that cannot be used. The message names the column or argument.

    It is a subclass of `ValueError`.

    Examples
    --------
    >>> import chaoskit as ck
    >>> try:
    ...     ck.RBF(bandwidth=-1)
    ... except ck.InputError as error:
    ...     print(error)
    bandwidth must be a positive, finite number; got -1
    """


class ChaoskitWarning(UserWarning):
    """The result stands, but something about it should be known before it is reported.

    It is a subclass of `UserWarning`. To stop at any such warning, call
    `warnings.simplefilter("error", ChaoskitWarning)`.

    Examples
    --------
    >>> import warnings
    >>> import chaoskit as ck
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", ck.ChaoskitWarning)
    ...     result = ck.mmd_test([1, 5, 2, 8, 4], [3, 9, 6, 0, 7], n_resamples=9, rng=0)
    >>> print(caught[0].message)
    too few resamples: with n_resamples=9 no p-value can reach alpha=0.05. Use at least 19
    """


class AccuracyWarning(ChaoskitWarning):
    """A numerical method did not reach its documented accuracy.

    It is the kind of `ChaoskitWarning` that concerns tail probabilities, quadrature and other
    computations, rather than the validity of a test.

    Examples
    --------
    This infinite spectrum lists too few of its eigenvalues to give the far lower tail.

    >>> import warnings
    >>> import chaoskit as ck
    >>> law = ck.Chaos(ck.Spectrum.geometric(0.5, head=2))
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", ck.AccuracyWarning)
    ...     tail = law.cdf(-1.2)
    >>> print(caught[0].message)
    Chaos did not reach its accuracy at 1 point(s), such as -1.2. Build the spectrum with ...
    """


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
