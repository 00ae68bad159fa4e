"""`chaoskit compare`: which columns differ between two or more groups, on any table?"""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .. import MaxTestResult, compare
from ..io import Column, fold
from ..io.h5ad import is_h5ad, read_h5ad
from ..io.writing import require_room
from ..runtime.errors import InputError, listing, readable, warn
from ..tables.roles import TEXT
from .inputs import chosen_columns, read_groups
from .options import (
    add_dependence_options,
    add_group_options,
    add_reading_options,
    add_test_options,
    keyword_arguments,
)
from .outputs import Analysis
from .samples import Sample

_MOST_LEVELS = 20  # numbers and words together, such as 1, 2 and 3+, are categories if so few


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
    add_test_options(parser, ())
    add_dependence_options(parser)
    add_reading_options(parser, ())


def run(options: Namespace) -> Analysis:
    annotated = [is_h5ad(path) for path in options.files]
    if any(annotated) and not all(annotated):
        raise InputError("either all of the files must be .h5ad, or none")
    result = _compare_annotated(options) if annotated[0] else _compare_sheets(options)
    return Analysis(result, [(str(label), None) for label in result.groups or ()])


def _compare_sheets(options: Namespace) -> MaxTestResult:
    groups = read_groups(options, only_two=False)
    samples = groups.samples
    if len({sample.label for sample in samples}) < len(samples):
        raise InputError("a file is given twice")
    chosen = chosen_columns(options, samples, (), groups.label_columns, text=True)
    require_room(options.out, len(chosen))
    columns = {name: _values(twins, samples) for name, twins in chosen.items()}
    frames = {
        sample.label: pd.DataFrame({name: parts[k] for name, parts in columns.items()})
        for k, sample in enumerate(samples)
    }
    # A gene may be called IDS. Otherwise `compare` is left to find identifiers among the text.
    settled = list(columns) if options.columns or samples[0].sheet.transposed else None
    result = compare(frames, columns=settled, **groups.structure, **keyword_arguments(options))
    return replace(result, n_omitted=groups.unlabelled)


def _values(twins: Sequence[Column], samples: Sequence[Sample]) -> list[np.ndarray]:
    """One column's numbers in each sample, or its words with None for a blank."""
    pairs = list(zip(twins, samples, strict=True))
    strays: list[Any] = [
        np.intersect1d(c.strays, s.rows).astype(int) if c.strays else [] for c, s in pairs
    ]
    if not any(map(len, strays)):
        return [column.values[sample.rows] for column, sample in pairs]
    words = [np.array(column.labels(), dtype=object)[sample.rows] for column, sample in pairs]
    levels, name = set(np.concatenate(words)) - {None}, twins[0].name
    if any(column.unfit != TEXT and not np.isnan(column.values).all() for column in twins):
        k = next(k for k, own in enumerate(strays) if len(own))
        column, sample, row = twins[k], samples[k], strays[k][0]
        word = str(column.cells[row])[:40]
        if len(levels) > _MOST_LEVELS or 2 * len(levels) > sum(map(len, words)):
            raise InputError(
                f"{sample.sheet.place(row, column)} holds {word!r}, which is not a number. "
                f"Mend it, or leave {name!r} out with --exclude"
            )
        warn(f"{name!r} has {word!r} among its numbers, so its values were compared as categories")
    folded = [fold(level) for level in levels]
    if len(set(folded)) < len(levels) <= 1000:
        alike = sorted(level for level in levels if folded.count(fold(level)) > 1)
        warn(f"in {name!r}, these count as different categories: {listing(alike, 6)}")
    return words


def _compare_annotated(options: Namespace) -> MaxTestResult:
    """`--group`, `--clusters` and `--strata` name columns of obs."""
    if options.samples or options.transpose or bool(options.group) != (len(options.files) == 1):
        raise InputError(
            "give several .h5ad files, or one and --group COLUMN, from its obs. --samples and "
            "--transpose do not apply"
        )
    tables = {readable(str(path)): read_h5ad(path) for path in options.files}
    first, columns = next(iter(tables.values())), options.columns
    if options.exclude:
        if unknown := set(options.exclude) - set(first.var_names):
            raise InputError(f"--exclude: there is no variable {listing(sorted(unknown))}")
        columns = [name for name in columns or first.var_names if name not in options.exclude]
    more = keyword_arguments(options) | {"clusters": options.clusters, "strata": options.strata}
    if not options.group:
        return compare(tables, columns=columns, **more)
    by = options.group
    if options.groups and by in first.obs:
        labels = first.obs[by].astype(str)
        if unknown := set(options.groups) - set(labels):
            raise InputError(
                f"--groups: {by!r} has {listing(labels.unique(), 12)}, not {listing(unknown)}"
            )
        first = first[labels.isin(options.groups).to_numpy()]
        by = pd.Categorical(
            first.obs[by].astype(str), list(dict.fromkeys(options.groups)), ordered=True
        )
    return compare(first, by=by, columns=columns, **more)
