"""Plant small errors in chaoskit, one at a time, and see whether the quick profile exits 1.

Each bug lives in a process of its own, and no file is changed. The exit status is 0 if every bug
was caught, 1 if one was missed, and 2 if one could not be planted.
"""

import argparse
import contextlib
import io
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import chaoskit as ck
import theory_checks as tc
from theory_checks import cli
from theory_checks.claims import CLAIM_IDS, Lab, load_claim

from .bugs import BUGS, VARIANTS
from .planting import NotPlantedError
from .timing import in_new_process, print_table

BY_NAME = {bug.name: bug for bug in (*BUGS, *VARIANTS)}


class Trial(NamedTuple):
    """The exit `status` of `theory-checks run`, and the checks that it found `violated`."""

    status: int
    violated: list[str]

    @property
    def caught(self) -> bool:
        """A crash exits 1 too, but does not count."""
        return self.status == cli.CHECK_FAILED and bool(self.violated)


def try_bug(name: str, whole: bool, seed: int) -> Trial:
    """The bug stays in this process for good."""
    bug = BY_NAME[name]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ck.ChaoskitWarning)
        bug.plant_and_confirm()
    if whole:
        return run_quick_profile([], seed)
    for claim_id in dict.fromkeys([*bug.suspects, *CLAIM_IDS]):
        claim = load_claim(claim_id)
        short = replace(claim, checks=_until_violated(claim.checks), controls=None, exhibits=None)
        with mock.patch.object(sys.modules[claim.checks.__module__], "CLAIM", short):
            if (trial := run_quick_profile([claim_id], seed)).caught:
                break
    return trial


def _until_violated(checks: Callable[[Lab], Iterable[Any]]) -> Callable[[Lab], Iterator[Any]]:
    def shortened(lab: Lab) -> Iterator[Any]:
        for check in checks(lab):
            yield check
            if check.verdict == "violated":
                return

    return shortened


def run_quick_profile(claim_ids: Sequence[str], seed: int) -> Trial:
    """With one worker, since other processes would import a chaoskit without the bug."""
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        options = ["--profile", "quick", "--workers", "1", "--seed", str(seed), "--out", folder]
        status = cli.main(["run", *claim_ids, *options])
        claims = tc.load_results(Path(folder) / "results.json")["claims"]
    violated = [
        f"{claim['id']}: {check['name']}"
        for claim in claims
        for check in claim["checks"]
        if check["verdict"] == "violated"
    ]
    return Trial(status, violated)


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.planted_bugs", description=__doc__)
    parser.add_argument("bugs", nargs="*", metavar="BUG", help=f"of: {', '.join(BY_NAME)}")
    parser.add_argument("--variants", action="store_true", help="go on after the first six")
    parser.add_argument(
        "--whole", action="store_true", help="run every claim, and not only until one is violated"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="default: 0")
    options = parser.parse_args(argv)
    if unknown := [name for name in options.bugs if name not in BY_NAME]:
        parser.error(f"there is no bug {unknown[0]!r}. The bugs are {', '.join(BY_NAME)}")
    names = options.bugs or [bug.name for bug in BUGS + VARIANTS * options.variants]
    missed = []

    def rows() -> Iterator[list[object]]:
        for name in names:
            start = time.perf_counter()
            trial = in_new_process(try_bug, name, options.whole, options.seed)
            missed.extend([] if trial.caught else [name])
            by = "; ".join(trial.violated) if trial.caught else "**missed**"
            yield [BY_NAME[name].description, trial.status, by, round(time.perf_counter() - start)]

    try:
        print_table(["Bug", "Exit status", "Caught by", "Seconds"], rows())
    except NotPlantedError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
