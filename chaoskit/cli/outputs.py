"""What a command prints and writes."""

import sys
from argparse import Namespace
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .. import MaxTestResult
from ..display.text import sample_line
from ..io.writing import SUFFIXES, table_file
from ..runtime import require_writable, write_atomically
from ..runtime.errors import InputError

_SETTINGS = ("command", "method", "kernel", "bandwidth", "center", "resamples", "alpha", "seed")
_DEPENDENCE = ("clusters", "strata", "serial")


@dataclass(frozen=True)
class Analysis:
    """A result, with the data that its report draws."""

    result: MaxTestResult
    #: Each sample's label and data frame.
    samples: Sequence[tuple[str, Any]]
    #: The columns of each block that was tested jointly.
    blocks: Mapping[Any, Sequence[str]] = field(default_factory=dict)


def check_outputs(options: Namespace) -> None:
    """Raise before the work if an output could not be written, or would replace an input."""
    if options.out and options.out.suffix.lower() not in SUFFIXES:
        raise InputError(f"--out must end in one of {', '.join(SUFFIXES)}; got {options.out}")
    inputs = [*getattr(options, "files", []), getattr(options, "samples", None)]
    taken = [path.resolve() for path in inputs if path]
    for flag, path in (("--out", options.out), ("--report", options.report)):
        if path is None:
            continue
        if path.resolve() in taken:
            raise InputError(f"{flag} {path} is an input, or the other output")
        taken.append(path.resolve())
        require_writable(path)


def deliver(analysis: Analysis, options: Namespace, notices: Sequence[str], new_seed: bool) -> None:
    """Write the files and print the result. An output that fails does not cost the others."""
    result, failures = analysis.result, []
    for path, make in (
        (options.out, lambda: table_file(result, options.out)),
        (options.report, lambda: _page(analysis, options, notices)),
    ):
        try:
            if path:
                write_atomically(path, make())
        except Exception as error:  # a full disk, or whatever a library raises
            cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
            failures.append(f"{path} was not written: {cause}")
    if new_seed and result.n_resamples:
        print(f"chaoskit: --seed {options.seed} repeats this run", file=sys.stderr)
    if options.json:
        print(result.to_json())
    else:
        print(sample_line(result, [label for label, _ in analysis.samples]))
        print(result.summary(options.top))
    if failures:
        raise OSError("; ".join(failures))


def _page(analysis: Analysis, options: Namespace, notices: Sequence[str]) -> str:
    from ..display.report import report_page

    settings = {
        name: getattr(options, name)
        for name in (*_SETTINGS, *_DEPENDENCE)
        if getattr(options, name, None) is not None
    }
    if not analysis.result.n_resamples:
        del settings["resamples"], settings["seed"]
    settings["method"] = analysis.result.method
    return report_page(analysis.result, analysis.samples, analysis.blocks, settings, notices)
