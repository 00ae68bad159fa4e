"""`chaoskit associate`: which columns go together, in any way?"""

from argparse import Namespace
from math import comb
from pathlib import Path
from typing import Any

from .. import MaxTestResult, associate
from ..io.h5ad import is_h5ad, read_h5ad
from ..io.writing import require_room
from ..runtime.errors import InputError, readable
from .inputs import Groups, annotated_columns, chosen_parts, read_sheets, with_structure
from .options import (
    add_dependence_options,
    add_reading_options,
    add_test_options,
    keyword_arguments,
)
from .outputs import Analysis
from .parts import refuse_stray_words
from .samples import whole
from .selection import find_all


def add_parser(commands: Any) -> None:
    parser = commands.add_parser("associate", help="which columns go together, in any way?")
    add = parser.add_argument
    add("files", nargs=1, type=Path, metavar="FILE")
    add(
        "--target",
        action="append",
        metavar="COLUMN",
        help="set each column against this one; may be repeated (default: all pairs)",
    )
    add("--layer", metavar="NAME", help="of an .h5ad file, to test in place of X")
    add_test_options(parser, (), draws=False)
    add_dependence_options(parser)
    add_reading_options(parser, ())


def run(options: Namespace) -> Analysis:
    (path,) = options.files
    if options.layer is not None and not is_h5ad(path):
        raise InputError("--layer is for .h5ad files. For a sheet of a workbook, give --sheet")
    result = _of_annotated(options) if is_h5ad(path) else _of_sheet(options)
    return Analysis(result, [(readable(str(path)), None)])


def _of_sheet(options: Namespace) -> MaxTestResult:
    (sheet,) = read_sheets(options)
    rows = with_structure(Groups([whole(sheet)]), options)
    targets, y = find_all(sheet, options.target or (), "--target"), None
    if targets:
        only = Namespace(columns=None, exclude=None)
        (y,) = chosen_parts(only, rows.samples, targets, rows.label_columns, text=True)
        refuse_stray_words([y])
    asked = [
        own for own in find_all(sheet, options.columns or (), "--columns") if own not in targets
    ]
    if options.columns and not asked:
        raise InputError("--columns names no column besides the target")
    (x,) = chosen_parts(options, rows.samples, asked, [*rows.label_columns, *targets], text=True)
    refuse_stray_words([x])
    require_room(options.out, x.width * y.width if y else comb(x.width, 2))
    return associate(x, y, columns=x.names, **rows.structure, **keyword_arguments(options))


def _of_annotated(options: Namespace) -> MaxTestResult:
    """`--target` names variables or columns of obs, and `--clusters` and `--strata` the latter."""
    data = read_h5ad(options.files[0], options.layer)
    more = keyword_arguments(options) | {"clusters": options.clusters, "strata": options.strata}
    return associate(data, options.target, columns=annotated_columns(options, data), **more)
