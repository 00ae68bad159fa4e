"""`chaoskit compare`: which columns differ between two or more groups, on any table?"""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from .. import MaxTestResult, compare
from ..inference.compare import TAILS
from ..io.h5ad import is_h5ad, read_h5ad
from ..io.writing import require_room
from ..runtime.errors import InputError, listing, readable
from ..tables.labels import JOINT
from .inputs import annotated_columns, chosen_parts, read_groups
from .options import (
    add_dependence_options,
    add_group_options,
    add_reading_options,
    add_test_options,
    keyword_arguments,
)
from .outputs import Analysis
from .parts import refuse_stray_words


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "compare", help="which columns differ between groups? (start here)"
    )
    add = parser.add_argument
    add(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="one for each group, or one with --group",
    )
    add_group_options(parser)
    add("--groups", nargs="+", metavar="LABEL", help="the labels to compare (default: all)")
    add("--against", choices=["rest"], help="test each group against all the others")
    add("--layer", metavar="NAME", help="of an .h5ad file, to test in place of X")
    add("--tails", choices=TAILS, help="moments repeats the numbers of release 0.2.0")
    add_test_options(parser, ())
    add_dependence_options(parser)
    add_reading_options(parser, ())


def run(options: Namespace) -> Analysis:
    annotated = [is_h5ad(path) for path in options.files]
    if any(annotated) and not all(annotated):
        raise InputError("either all of the files must be .h5ad, or none")
    if options.layer is not None and not annotated[0]:
        raise InputError("--layer is for .h5ad files. For a sheet of a workbook, give --sheet")
    result = _compare_annotated(options) if annotated[0] else _compare_sheets(options)
    return Analysis(result, [(str(label), None) for label in result.groups or ()])


def _compare_sheets(options: Namespace) -> MaxTestResult:
    groups = read_groups(options, only_two=False)
    samples = groups.samples
    if len({sample.label for sample in samples}) < len(samples):
        raise InputError("a file is given twice")
    parts = chosen_parts(options, samples, (), groups.label_columns, text=True)
    require_room(options.out, parts[0].width * (len(parts) if options.against else 1))
    refuse_stray_words(parts)
    tables, more = {part.sample.label: part for part in parts}, keyword_arguments(options)
    result = compare(tables, columns=parts[0].names, **groups.structure, **more)
    return replace(result, n_omitted=groups.unlabelled)


def _compare_annotated(options: Namespace) -> MaxTestResult:
    """`--group`, `--clusters` and `--strata` name columns of obs."""
    if options.samples or options.transpose or bool(options.group) != (len(options.files) == 1):
        raise InputError(
            "give several .h5ad files, or one and --group COLUMN, from its obs. --samples and "
            "--transpose do not apply"
        )
    tables = {readable(str(path)): read_h5ad(path, options.layer) for path in options.files}
    first = next(iter(tables.values()))
    columns = annotated_columns(options, first)
    more = keyword_arguments(options) | {"clusters": options.clusters, "strata": options.strata}
    if not options.group:
        return compare(tables, columns=columns, **more)
    by = [
        part
        for name in options.group
        for part in ([name] if name in first.obs else name.split(","))
    ]
    if options.groups and set(by) <= set(first.obs):
        labels = pd.Series(map(JOINT.join, zip(*(first.obs[k].map(str) for k in by), strict=True)))
        if unknown := set(options.groups) - set(labels):
            raise InputError(
                f"--groups: the labels are {listing(labels.unique(), 12)}, not {listing(unknown)}"
            )
        kept = labels.isin(options.groups).to_numpy()
        order = list(dict.fromkeys(options.groups))
        first, by = first[kept], pd.Categorical(labels[kept], order, ordered=True)
    return compare(first, by=by, columns=columns, **more)
