"""The options that several commands share."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..inference.calibration import DEFAULT_RESAMPLES
from ..inference.pipeline import CONTROLS
from ..tables.missing import NAN_POLICIES


def add_test_options(
    command: Any,
    methods: Sequence[str],
    usual: str = "permutation",
    resamples: int = DEFAULT_RESAMPLES,
    seed: int | None = None,
    draws: bool = True,
) -> None:
    """How the test is calibrated, and its outputs. `usual` says what runs with no --method.

    A test without `draws` takes their options too, and does not list them.
    """
    add = command.add_argument
    if methods:
        add("--method", choices=methods, help=f"default: {usual}")
    add(
        "--resamples",
        type=int,
        default=resamples,
        metavar="B",
        help=f"default: {resamples}" if draws else argparse.SUPPRESS,
    )
    add("--alpha", type=float, default=0.05, help="the level (default: 0.05)")
    add(
        "--control",
        choices=CONTROLS,
        default="fwer",
        help="the chance of any false discovery, or the false discovery rate (default: fwer)",
    )
    add(
        "--seed",
        type=int,
        default=seed,
        metavar="S",
        help=f"default: {'a new one' if seed is None else seed}" if draws else argparse.SUPPRESS,
    )
    add("--top", type=_positive, default=50, metavar="N", help="rows to print (default: 50)")
    add("--json", action="store_true", help="print the result as one JSON object")
    add(
        "--out",
        type=Path,
        metavar="FILE",
        help="write the table: .csv, .tsv, .xlsx, .parquet or .json",
    )
    add("--report", type=Path, metavar="FILE.html", help="write a self-contained page with plots")


def keyword_arguments(options: argparse.Namespace) -> dict[str, Any]:
    """Those options as a test's keyword arguments."""
    names = "method", "control", "nan_policy", "serial", "tails", "against"
    given = {name: getattr(options, name, None) for name in names}
    always = {"n_resamples": options.resamples, "alpha": options.alpha, "rng": options.seed}
    return always | {name: value for name, value in given.items() if value is not None}


def add_dependence_options(command: Any) -> None:
    add = command.add_argument_group("rows that are not independent").add_argument
    add("--clusters", metavar="COLUMN", help="its rows with one label are resampled together")
    add("--strata", metavar="COLUMN", help="rows are compared only within its labels")
    add(
        "--serial",
        type=_serial,
        metavar="auto|LENGTH",
        help="the block length for rows in time order; false if they are merely sorted",
    )


def add_group_options(command: Any) -> None:
    add = command.add_argument
    add(
        "--group",
        action="append",
        metavar="COLUMN",
        help="the column that labels each row's group; repeat it to combine several",
    )
    add(
        "--samples",
        type=Path,
        metavar="SHEET",
        help="a table of the samples by name, with the column of --group; or a .cls file",
    )


def add_reading_options(command: Any, nan_policies: Sequence[str] = NAN_POLICIES) -> None:
    add = command.add_argument_group("reading files").add_argument
    add("--columns", nargs="+", action="extend", metavar="NAME", help="use these columns only")
    add("--exclude", nargs="+", action="extend", metavar="NAME", help="leave these columns out")
    if nan_policies:
        add(
            "--nan-policy", choices=nan_policies, default="raise", help="omit drops incomplete rows"
        )
    add("--sheet", metavar="NAME", help="of a workbook")
    add("--header", type=_header, metavar="ROW", help="the header's row, rows such as 1-3, or none")
    add(
        "--skip-row",
        type=_row,
        action="append",
        metavar="ROW",
        help="ignore this row; may be repeated",
    )
    add("--delimiter", type=_delimiter, metavar="CHAR", help="one character, or tab or space")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="such as cp1251")

    add = command.add_argument_group("files with features in rows").add_argument
    add(
        "--transpose",
        action=argparse.BooleanOptionalAction,
        help="whether rows are features (default: only in GCT, GEO and featureCounts files)",
    )
    add(
        "--names-column",
        metavar="COLUMN",
        help="the column that names the features: its heading, its number, or none",
    )
    add(
        "--skip-column",
        action="append",
        metavar="COLUMN",
        help="a column that is no sample: its heading or its number; may be repeated",
    )


def _serial(text: str) -> str | int:
    if text.isdecimal() and int(text) > 0:
        return int(text)
    if text.lower() not in ("auto", "false"):
        raise argparse.ArgumentTypeError(f"{text!r} is not auto, a block length, or false")
    return text.lower() == "auto" and "auto"


def _positive(text: str, wanted: str = "a positive whole number") -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not {wanted}")
    return int(text)


def _row(text: str) -> int:
    return _positive(text, "a row number; the first row is 1")


def _header(text: str) -> tuple[int, int]:
    """Its first and last rows, which are 0 for no header."""
    if text.lower() == "none":
        return 0, 0
    first, dash, last = text.partition("-")
    if dash and _row(first) > _row(last):
        raise argparse.ArgumentTypeError(f"{text!r} ends before it begins")
    return _row(first), _row(last if dash else first)


def _delimiter(text: str) -> str:
    character = {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)
    if len(character) != 1 or character in '"\r\n':
        raise argparse.ArgumentTypeError(f"{text!r} is not one character, or tab or space")
    return character
