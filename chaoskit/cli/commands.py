"""Reads, tests, and writes."""

import re
import secrets
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from .. import MaxTestResult, covariance_test, datasets, mmd_test
from ..io import ReadOptions, Sheet, read_sheet
from ..io.writing import SUFFIXES, table_file
from ..runtime import run_command, write_atomically
from ..runtime.errors import InputError
from . import selection
from .arguments import parser

#: Samples by label, as data frames.
Samples = list[tuple[str, Any]]
_MOST_PRINTED = 50
_FLAGS = {"n_resamples": "resamples", "rng": "seed", "nan_policy": "nan-policy"}


def main(argv: Sequence[str] | None = None) -> int:
    options = parser().parse_args(argv)
    return run_command("chaoskit", lambda: _run(options), _in_flags)


def _in_flags(message: str) -> str:
    """The library speaks of keyword arguments, and here they are options."""
    keywords = "method|center|nan_policy|n_resamples|alpha"
    message = re.sub(
        rf'\b({keywords})="?([\w.]+)"?', lambda m: f"--{_FLAGS.get(m[1], m[1])} {m[2]}", message
    )
    return re.sub(
        r"^(n_resamples|rng|alpha|bandwidth)\b", lambda m: f"--{_FLAGS.get(m[1], m[1])}", message
    )


def _run(options: Namespace) -> int:
    _check_outputs(options)
    if unseeded := options.seed is None:
        options.seed = secrets.randbelow(10**9)
    elif options.seed < 0:
        raise InputError(f"--seed must not be negative; got {options.seed}")
    notices, show = [], warnings.showwarning

    def remember(message: Any, *details: Any, **more: Any) -> None:
        notices.append(_in_flags(str(message)))
        show(message, *details, **more)

    warnings.showwarning = remember  # `run_command` restores it
    work = {"demo": _demo, "mmd": _mmd, "covariance": _covariance}[options.command]
    result, samples, members = work(options)

    files = {options.out: table_file(result, options.out)} if options.out else {}
    if options.report:
        from ..display.report import report_page

        files[options.report] = report_page(
            result, samples, members, _settings(options), notices
        ).encode()
    for path, content in files.items():  # none is touched until all are ready
        write_atomically(path, content)
    if unseeded:
        print(f"chaoskit: --seed {options.seed} repeats this run", file=sys.stderr)
    if options.json:
        print(result.to_json())
    else:
        print(
            " against ".join(label for label, _ in samples), result.summary(_MOST_PRINTED), sep="\n"
        )
    return 0


def _settings(options: Namespace) -> dict[str, Any]:
    names = ("command", "method", "kernel", "bandwidth", "center", "resamples", "alpha", "seed")
    return {name: getattr(options, name) for name in names if hasattr(options, name)}


def _check_outputs(options: Namespace) -> None:
    """Before the work, and so that no input is ever overwritten."""
    if options.out and options.out.suffix.lower() not in SUFFIXES:
        raise InputError(f"--out must end in one of {', '.join(SUFFIXES)}; got {options.out}")
    taken: list[Path] = [path.resolve() for path in getattr(options, "files", [])]
    for flag, path in (("--out", options.out), ("--report", options.report)):
        if path is None:
            continue
        if path.resolve() in taken or path.is_dir():
            raise InputError(f"{flag} {path} is a folder, an input, or the other output")
        taken.append(path.resolve())
        try:
            TemporaryFile(dir=path.resolve().parent).close()
        except OSError as error:
            raise InputError(f"{flag} {path} cannot be written: {error.strerror}") from None


def _common(options: Namespace) -> dict[str, Any]:
    return {
        "method": options.method,
        "n_resamples": options.resamples,
        "alpha": options.alpha,
        "rng": options.seed,
        "nan_policy": getattr(options, "nan_policy", "raise"),
    }


def _demo(options: Namespace) -> tuple[MaxTestResult, Samples, dict[Any, list[str]]]:
    table = datasets.breast_cancer()
    samples = [
        (str(label), rows) for label, rows in table.groupby(table.pop("diagnosis"), sort=False)
    ]
    print(
        "Wisconsin Diagnostic Breast Cancer (Wolberg, Street and Mangasarian; UCI)", file=sys.stderr
    )
    return mmd_test(samples[0][1], samples[1][1], **_common(options)), samples, {}


def _read(options: Namespace) -> list[Sheet]:
    skipped = tuple(options.skip_row or ())
    reading = ReadOptions(
        options.encoding,
        options.delimiter,
        options.decimal,
        options.header,
        skipped,
        options.sheet,
        options.transpose,
    )
    return [read_sheet(path, reading) for path in options.files]


def _frames(
    options: Namespace, samples: Sequence[selection.Sample], named: Any, group: Any = None
) -> Samples:
    """`named` are the columns of the blocks or edges, if any were given."""
    first = samples[0].sheet
    if named and (options.columns or options.exclude):
        raise InputError(
            "--block and --edge name their own columns: leave out --columns and --exclude"
        )
    asked = named or (options.columns and selection.find_all(first, options.columns, "--columns"))
    if group in (asked or ()):
        raise InputError(f"column {group.name!r} labels the groups, so it cannot be tested")
    chosen = selection.choose_columns(
        [s.sheet for s in samples], asked, options.exclude or (), group
    )
    return [
        (
            sample.label,
            selection.to_frame(
                sample, {n: pair[k] for n, pair in chosen.items()}, options.nan_policy
            ),
        )
        for k, sample in enumerate(samples)
    ]


def _mmd(options: Namespace) -> tuple[MaxTestResult, Samples, dict[Any, list[str]]]:
    if len(options.files) != (1 if options.group else 2) or (options.groups and not options.group):
        raise InputError(
            "give two files, or one file and --group COLUMN. Groups that stand side by side must "
            "first be stacked, with a column of labels"
        )
    sheets, group, unlabelled = _read(options), None, 0
    parts = [selection.whole(sheet) for sheet in sheets]
    if options.group:
        group = sheets[0].find(options.group, "--group")
        parts, unlabelled = selection.split_groups(
            sheets[0], group, options.groups, options.nan_policy
        )
    blocks = {}
    for text in options.block or ():
        name, _, listed = text.partition("=")
        if not listed or name in blocks:
            raise InputError(
                f"--block needs a new name and its columns, as in size=radius,area; got {text!r}"
            )
        blocks[name] = selection.find_all(sheets[0], [listed], "--block")
    samples = _frames(
        options, parts, [column for block in blocks.values() for column in block], group
    )
    members = {name: [column.name for column in block] for name, block in blocks.items()}
    (_, x), (_, y) = samples
    result = mmd_test(
        x,
        y,
        blocks=members or None,
        kernel=options.kernel,
        bandwidth=options.bandwidth,
        **_common(options),
    )
    return replace(result, n_omitted=result.n_omitted + unlabelled), samples, members


def _covariance(options: Namespace) -> tuple[MaxTestResult, Samples, dict[Any, list[str]]]:
    (sheet,) = _read(options)
    pairs = [[sheet.find(name, "--edge") for name in edge] for edge in options.edge or ()]
    samples = _frames(
        options, [selection.whole(sheet)], [column for pair in pairs for column in pair]
    )
    edges = [[column.name for column in pair] for pair in pairs] or None
    center = None if options.center == "none" else options.center
    return (
        covariance_test(samples[0][1], edges=edges, center=center, **_common(options)),
        samples,
        {},
    )
