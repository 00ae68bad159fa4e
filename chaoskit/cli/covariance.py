"""`chaoskit covariance`: which pairs of columns are correlated?"""

from argparse import Namespace
from math import comb
from pathlib import Path
from typing import Any

from .. import covariance_test
from ..inference.calibration import methods_of
from ..io.writing import require_room
from ..tables.missing import NAN_POLICIES
from .inputs import Groups, numeric_parts, read_sheets, with_structure
from .options import (
    add_dependence_options,
    add_reading_options,
    add_test_options,
    keyword_arguments,
)
from .outputs import Analysis
from .samples import whole


def add_parser(commands: Any) -> None:
    parser = commands.add_parser("covariance", help="which pairs of columns are correlated?")
    parser.add_argument("files", nargs=1, type=Path, metavar="FILE")
    parser.add_argument(
        "--edge",
        action="append",
        nargs=2,
        metavar=("A", "B"),
        help="test this pair; may be repeated (default: all)",
    )
    parser.add_argument(
        "--center",
        choices=("pairs", "mean", "none"),
        help="how the means are removed; pairs takes differences of consecutive rows",
    )
    add_test_options(
        parser, methods_of("covariance_test"), "permutation, or signflip with --center"
    )
    add_dependence_options(parser)
    add_reading_options(parser, (*NAN_POLICIES, "pairwise"))


def run(options: Namespace) -> Analysis:
    (sheet,) = read_sheets(options)
    pairs = [[sheet.find(name, "--edge") for name in edge] for edge in options.edge or ()]
    rows = with_structure(Groups([whole(sheet)]), options)
    named = [column for pair in pairs for column in pair]
    (x,) = numeric_parts(options, rows.samples, named, rows.label_columns)
    require_room(options.out, len(pairs) or comb(x.width, 2))
    edges = [[column.name for column in pair] for pair in pairs] or None
    center = {None: "auto", "none": None}.get(options.center, options.center)
    result = covariance_test(
        x, edges=edges, center=center, **rows.structure, **keyword_arguments(options)
    )
    return Analysis(result, [(x.sample.label, x.to_frame())])
