"""The `chaoskit` command."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from . import InputError, covariance_test, datasets, mmd_test
from .io import read_table


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="chaoskit")
    parser.add_argument("command", choices=["demo", "mmd", "covariance"])
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--group")
    parser.add_argument("--resamples", type=int, default=9999)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args(argv)
    common = {"n_resamples": options.resamples, "rng": options.seed}
    try:
        tables = [read_table(path) for path in options.files]
        if options.command == "demo":
            tables, options.group = [datasets.breast_cancer()], "diagnosis"
        if options.group:
            labels = tables[0].pop(options.group)
            tables = [group for _, group in tables[0].groupby(labels, sort=False)]
        test = covariance_test if options.command == "covariance" else mmd_test
        result = test(*tables, **common)
    except InputError as error:
        print(f"chaoskit: error: {error}", file=sys.stderr)
        return 2
    print(result.to_json() if options.json else result)
    return 0
