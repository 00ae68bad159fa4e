"""From a command's options to its sheets, its groups, and the tables that a test takes."""

from argparse import Namespace
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..io import Column, ReadOptions, Sheet, fold, read_sheet
from ..io.classes import is_cls, read_classes
from ..io.reading import read_table
from ..io.sample_sheets import match_samples
from ..io.summaries import refuse_units_row
from ..runtime.errors import InputError, listing
from .parts import Part
from .samples import Sample, combined, split_groups, whole, without_shared_columns
from .selection import choose_columns, find_all


@dataclass(frozen=True)
class Groups:
    """The samples to compare."""

    samples: list[Sample]
    #: Columns of the data that define the groups, and so are not tested.
    label_columns: Sequence[Column] = ()
    #: How many rows were dropped for having no label.
    unlabelled: int = 0
    #: The labels of `--clusters` and `--strata`, for every sample's rows in turn.
    structure: Mapping[str, Any] = field(default_factory=dict)


def read_sheets(options: Namespace, sample_names: Sequence[str] = ()) -> list[Sheet]:
    """Each of the command's files. `sample_names` are headings that are known to be samples."""
    header, header_end = options.header or (None, None)
    reading = ReadOptions(
        encoding=options.encoding,
        delimiter=options.delimiter,
        decimal=options.decimal,
        header=header,
        header_end=header_end,
        skip_rows=tuple(options.skip_row or ()),
        sheet=options.sheet,
        transpose=bool(options.transpose),
        auto_transpose=options.transpose is None,
        names_column=options.names_column,
        skip_columns=tuple(options.skip_column or ()),
        sample_names=tuple(sample_names),
    )
    sheets = [read_sheet(path, reading) for path in options.files]
    if len({sheet.transposed for sheet in sheets}) > 1:
        raise InputError(
            "only some of the files say that they have features in rows. Give --transpose if all do"
        )
    if getattr(options, "nan_policy", None) != "omit":  # which drops such a row, or names its cell
        for sheet in sheets:
            refuse_units_row(sheet)
    return sheets


def read_groups(options: Namespace, *, only_two: bool) -> Groups:
    """A group for each file, or for each label of `--group` in the data or in `--samples`."""
    count = len(options.files)
    classes = bool(options.samples) and is_cls(options.samples)
    if options.samples and not (options.group or classes):
        raise InputError("--samples needs --group COLUMN, to name the sheet's column of labels")
    grouped = options.group or classes
    fits = count == 1 if grouped else count == 2 or (count > 2 and not only_two)
    if not fits or (options.groups and not grouped):
        raise InputError(
            f"give two{'' if only_two else ' or more'} files, or one file and --group COLUMN. "
            "Groups that stand side by side must first be stacked, with a column of labels"
        )
    if not grouped:
        samples = without_shared_columns([whole(sheet) for sheet in read_sheets(options)])
        return with_structure(Groups(samples), options)
    if classes:  # whose one column has no name, so that any will do
        (data,) = read_sheets(options)
        labels = read_classes(options.samples, data, options.encoding)
    else:
        data, labels = _with_labels(options)
    named = labels.columns if classes else find_all(labels, options.group, "--group")
    column = combined(named, options.groups or ())
    policy = getattr(options, "nan_policy", "omit")
    samples, unlabelled = split_groups(labels, column, options.groups, policy, only_two)
    own = list(filter(None, (data.get(column.name) for column in named if not classes)))
    groups = Groups([replace(s, sheet=data) for s in samples], own, unlabelled)
    return with_structure(groups, options, labels)


def with_structure(groups: Groups, options: Namespace, described: Sheet | None = None) -> Groups:
    """With the columns of `--clusters` and `--strata`, from the sheet of labels or the data."""
    structure: dict[str, list[str]] = {}
    label_columns = list(groups.label_columns)
    for option in ("clusters", "strata"):
        for sample in groups.samples if (name := getattr(options, option)) else ():
            sheet = described if described and described.get(name) else sample.sheet
            column = sheet.find(name, f"--{option}")
            labels = column.labels()
            for row in (row for row in sample.rows if labels[row] is None):
                raise InputError(f"{sheet.place(row, column)} has no label for --{option}")
            structure.setdefault(option, []).extend(fold(labels[row] or "") for row in sample.rows)
            label_columns += filter(None, [sample.sheet.get(name)])
    return replace(groups, label_columns=label_columns, structure=structure)


def _with_labels(options: Namespace) -> tuple[Sheet, Sheet]:
    """The data, and the sheet that holds their labels row for row, which may be the same."""
    if not options.samples:
        (data,) = read_sheets(options)
        return data, data
    sheet = read_table(options.samples, ReadOptions(options.encoding), measurements=False)
    group = find_all(sheet, options.group, "--group")
    names = (column.labels() for column in sheet.columns if column not in group)
    distinct = [name for own in names if len(set(own)) == len(own) for name in own if name]
    (data,) = read_sheets(options, distinct)
    return match_samples(data, sheet, group)


def chosen_parts(
    options: Namespace,
    samples: Sequence[Sample],
    named: Sequence[Column],
    label_columns: Sequence[Column],
    *,
    text: bool = False,
) -> list[Part]:
    """Each sample's part of the columns to test. With `text`, categories count too."""
    asked = named or find_all(samples[0].sheet, options.columns or (), "--columns")
    for column in set(asked) & set(label_columns):
        raise InputError(f"column {column.name!r} labels the groups, so it cannot be tested")
    sheets = [sample.sheet for sample in samples]
    chosen = choose_columns(sheets, asked, options.exclude or (), label_columns, text)
    return [
        Part(sample, {name: twins[k] for name, twins in chosen.items()})
        for k, sample in enumerate(samples)
    ]


def numeric_parts(
    options: Namespace,
    samples: Sequence[Sample],
    named: Sequence[Column],
    label_columns: Sequence[Column] = (),
) -> list[Part]:
    """Each sample's part of the columns to test, which must hold numbers.

    `named` are the columns of the blocks or edges, if any were given.
    """
    if named and (options.columns or options.exclude):
        raise InputError(
            "--block and --edge name their own columns: leave out --columns and --exclude"
        )
    parts = chosen_parts(options, samples, named, label_columns)
    for part in parts:
        part.require_numbers(options.nan_policy)
    return parts


def annotated_columns(options: Namespace, data: Any) -> list[str] | None:
    """The variables of an AnnData object that `--columns` and `--exclude` leave. None is all."""
    if not options.exclude:
        return options.columns
    if unknown := set(options.exclude) - set(data.var_names):
        raise InputError(f"--exclude: there is no variable {listing(sorted(unknown))}")
    return [name for name in options.columns or data.var_names if name not in options.exclude]
