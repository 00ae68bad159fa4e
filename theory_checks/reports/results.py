"""The format of results.json, and reading files of earlier formats."""

import json
from collections import UserDict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from chaoskit import InputError

from ..claims import INTRODUCTION
from .console import claim_lines, summary

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 3


class Results(UserDict[str, Any]):  # not a dict, which `json` would take for empty if it is false
    """What `run_claims` returns: the content of results.json. It is true only if it `passed`."""

    @property
    def passed(self) -> bool:
        return self["passed"]

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        width = max(len(claim["id"]) for claim in self["claims"])
        lines = [line for claim in self["claims"] for line in claim_lines(claim, width)]
        return "\n".join([*lines, summary(self)])

    def to_frame(self) -> "pd.DataFrame":
        """A row for each check and each control, with its verdict and the reason."""
        import pandas as pd

        rows = [
            (claim["id"], part == "controls", check["name"], check["verdict"], check["reason"])
            for claim in self["claims"]
            for part in ("checks", "controls")
            for check in claim[part]
        ]
        return pd.DataFrame(rows, columns=["claim", "control", "name", "verdict", "reason"])


def load_results(path: str | Path) -> dict[str, Any]:
    """Read the results.json of a run of claims.

    Parameters
    ----------
    path : str or Path
        The file, which `run_claims` and `theory-checks run` write into the report's folder. A file
        of an earlier format gains the fields that it lacks, with empty or default values.

    Returns
    -------
    dict
        "passed" says whether the run passed. "claims" has a dictionary for each claim, with its
        "id", "verdict", "checks", "controls", "exhibits", "warnings" and "errors" among its keys.
        "false_alarm_bound" is the sum of the checks' risks. "seed", "profile", "strict",
        "versions", "title", "introduction" and "format_version" describe the run.

    Raises
    ------
    chaoskit.InputError
        If the file cannot be read, or its format is not known.

    Examples
    --------
    >>> from scipy import stats
    >>> import theory_checks as tc
    >>> def checks(lab):
    ...     yield lab.rate("1/n", lambda n, rng: stats.t(n), stats.norm(), [2, 4, 8, 16], -1)
    >>> claim = tc.Claim("student", "Student's t", "It is within C/n of normal.", [], checks)
    >>> _ = tc.run_claims(claim, out="report")
    >>> [(own["id"], own["verdict"]) for own in tc.load_results("report/results.json")["claims"]]
    [('student', 'consistent')]
    """
    try:
        results = json.loads(Path(path).read_text(encoding="utf-8"))
        if results["format_version"] == 1:
            results = _from_format_1(results)
        if results["format_version"] == 2:
            results = _from_format_2(results)
        if results["format_version"] != FORMAT_VERSION:
            raise ValueError(f"format version {results['format_version']} is not known")
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"cannot read {path} as theory results: {error}") from error
    return results


def _from_format_1(results: dict[str, Any]) -> dict[str, Any]:
    """Format 2 adds `strict`, and five fields of a rate check."""
    for claim in results["claims"]:
        for check in claim["checks"] + claim["controls"]:
            if "exponent" in check:
                check |= {"span": None, "reference": [], "slopes": [], "advice": "", "draws": []}
    return results | {"format_version": 2, "strict": False}


def _from_format_2(results: dict[str, Any]) -> dict[str, Any]:
    """Format 3 holds anyone's claims, so it adds the heading, the figures, and what is unproved."""
    for claim in results["claims"]:
        figure = f"figures/{claim['id']}" if claim["checks"] else None
        claim |= {"warnings": [], "exhibits": [], "figure": figure}
        claim["conjecture"] = claim["id"] == "serial-conjecture"
    return results | {"format_version": 3, "title": "Theory checks", "introduction": INTRODUCTION}
