"""Carrying out one claim's experiments."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import chaoskit as ck
from chaoskit.runtime import serial_blas

from .. import verdicts
from ..verdicts import Check
from .claim import Claim, Exhibit
from .lab import Lab


@contextmanager
def conditions(claim: Claim) -> Iterator[None]:
    """The same arithmetic on any worker. A law that doubts its accuracy must give no verdict."""
    with ck.config(threads=1), serial_blas, warnings.catch_warnings():
        warnings.simplefilter("ignore", claim.ignore_warnings)  # type: ignore[arg-type]
        warnings.simplefilter("error", ck.AccuracyWarning)
        yield


def carry_out(claim: Claim, part: str, lab: Lab) -> Iterator[Any]:
    """The results of the claim's "checks", "controls" or "exhibits", as they come."""
    kind = Exhibit if part == "exhibits" else Check
    returned, count = getattr(claim, part)(lab), 0
    if returned is None:
        raise ck.InputError(f"`{part}` returned None: put `yield` before each of its results")
    several = isinstance(returned, Iterable) and not isinstance(returned, str | Mapping)
    for result in returned if several else [returned]:
        if not isinstance(result, kind):
            wanted = "an Exhibit" if kind is Exhibit else "a check, such as `lab.rate` returns"
            raise ck.InputError(f"`{part}` gave a {type(result).__name__}, which is not {wanted}")
        count += 1
        yield result
    if part == "checks" and not count:
        raise ck.InputError("`checks` gave no check, so nothing was tested")


def assert_consistent(*results: Check | Claim, profile: str = "quick", seed: int = 0) -> None:
    """Fail a test unless every check is consistent and every control is violated.

    Parameters
    ----------
    *results : RateCheck, JointCheck, ValueCheck or Claim
        One or more finished checks, or claims. A claim's checks and controls are run here.
    profile : {"quick", "full"}, default "quick"
        The profile of the `Lab` that the claims are given.
    seed : int, default 0
        The seed of that `Lab`.

    Raises
    ------
    AssertionError
        With the reason for each failure. An inconclusive check fails too.

    Examples
    --------
    >>> from scipy import stats
    >>> import theory_checks as tc
    >>> student, grid = lambda n, rng: stats.t(n), [2, 4, 8, 16]
    >>> tc.assert_consistent(tc.check_rate(student, stats.norm(), grid, -1))
    >>> tc.assert_consistent(tc.check_rate(student, stats.norm(), grid, -2, name="1/n²"))
    Traceback (most recent call last):
    AssertionError: 1/n²: violated. ...
    """
    __tracebackhide__ = True
    if not results:
        raise ck.InputError("assert_consistent was given no checks")
    failed = []
    for result in results:
        if isinstance(result, Claim):
            failed += _failures(result, Lab(seed, profile))
            continue
        try:
            verdicts.assert_consistent(result)
        except AssertionError as error:
            failed.append(str(error))
    if failed:
        raise AssertionError("\n".join(failed))


def _failures(claim: Claim, lab: Lab) -> list[str]:
    with conditions(claim):
        checks, controls = (list(carry_out(claim, part, lab)) for part in ("checks", "controls"))
    return [f"{claim.id}: {c!r}" for c in checks if c.verdict != "consistent"] + [
        f"{claim.id}: a control was not violated. {c!r}"
        for c in controls
        if c.verdict != "violated"
    ]
