"""The command's options."""

import argparse
from pathlib import Path
from typing import Any

from .. import __version__
from ..inference.calibration import DEFAULT_RESAMPLES
from ..tables.table import NAN_POLICIES

_MMD_METHODS = ("permutation", "signflip", "gram")


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="chaoskit",
        description="Test many columns at once, with the family-wise error controlled.",
    )
    top.add_argument("--version", action="version", version=__version__)
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    demo = commands.add_parser("demo", help="compare malignant with benign tumours")
    _add_common(demo, _MMD_METHODS, resamples=9999, seed=0)

    mmd = commands.add_parser("mmd", help="which columns differ between two groups?")
    mmd.add_argument(
        "files", nargs="+", type=Path, metavar="FILE", help="two files, or one with --group"
    )
    mmd.add_argument("--group", metavar="COLUMN", help="the column that labels each row's group")
    mmd.add_argument(
        "--groups", nargs=2, metavar=("A", "B"), help="the two labels to compare, out of many"
    )
    mmd.add_argument(
        "--block",
        action="append",
        metavar="NAME=A,B",
        help="test these columns jointly; may be repeated",
    )
    mmd.add_argument("--kernel", choices=("rbf", "laplace"), default="rbf", help="default: rbf")
    mmd.add_argument(
        "--bandwidth", type=_bandwidth, default="median", metavar="SIGMA", help="default: median"
    )
    _add_common(mmd, _MMD_METHODS)
    _add_reading(mmd)

    covariance = commands.add_parser("covariance", help="which pairs of columns are correlated?")
    covariance.add_argument("files", nargs=1, type=Path, metavar="FILE")
    covariance.add_argument(
        "--edge",
        action="append",
        nargs=2,
        metavar=("A", "B"),
        help="test this pair; may be repeated (default: all)",
    )
    covariance.add_argument(
        "--center",
        choices=("pairs", "mean", "none"),
        default="pairs",
        help="how the means are removed (default: pairs, differences of consecutive rows)",
    )
    _add_common(covariance, ("signflip", "gram"))
    _add_reading(covariance)
    return top


def _add_common(
    command: Any,
    methods: tuple[str, ...],
    resamples: int = DEFAULT_RESAMPLES,
    seed: int | None = None,
) -> None:
    add = command.add_argument
    add("--method", choices=methods, default=methods[0], help=f"default: {methods[0]}")
    add("--resamples", type=int, default=resamples, metavar="B", help=f"default: {resamples}")
    add("--alpha", type=float, default=0.05, help="family-wise level (default: 0.05)")
    add(
        "--seed",
        type=int,
        default=seed,
        metavar="S",
        help=f"default: {'a new one' if seed is None else seed}",
    )
    add("--json", action="store_true", help="print the result as one JSON object")
    add(
        "--out",
        type=Path,
        metavar="FILE",
        help="write the table: .csv, .tsv, .xlsx, .parquet or .json",
    )
    add("--report", type=Path, metavar="FILE.html", help="write a self-contained page with plots")


def _add_reading(command: Any) -> None:
    add = command.add_argument_group("reading files").add_argument
    add("--columns", nargs="+", action="extend", metavar="NAME", help="use these columns only")
    add("--exclude", nargs="+", action="extend", metavar="NAME", help="leave these columns out")
    add("--nan-policy", choices=NAN_POLICIES, default="raise", help="omit drops incomplete rows")
    add("--transpose", action="store_true", help="the file has features in rows")
    add("--sheet", metavar="NAME", help="of a workbook")
    add("--header", type=_header, metavar="ROW", help="the header's row number, or none")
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


def _bandwidth(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _row(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a row number; the first row is 1")
    return int(text)


def _header(text: str) -> int:
    return 0 if text.lower() == "none" else _row(text)


def _delimiter(text: str) -> str:
    character = {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)
    if len(character) != 1 or character in '"\r\n':
        raise argparse.ArgumentTypeError(f"{text!r} is not one character, or tab or space")
    return character
