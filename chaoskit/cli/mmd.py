"""`chaoskit mmd`: which columns differ between two groups?"""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from .. import mmd_test
from ..inference.calibration import methods_of
from ..inference.mmd import KERNELS
from ..io import Column, Sheet
from ..io.writing import require_room
from ..runtime.errors import InputError, readable
from .inputs import numeric_parts, read_groups
from .options import (
    add_dependence_options,
    add_group_options,
    add_reading_options,
    add_test_options,
    keyword_arguments,
)
from .outputs import Analysis
from .selection import find_all


def add_parser(commands: Any) -> None:
    parser = commands.add_parser("mmd", help="which columns differ between two groups?")
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help="two files, or one with --group")
    add_group_options(parser)
    add("--groups", nargs=2, metavar=("A", "B"), help="the two labels to compare, out of many")
    add(
        "--block",
        action="append",
        type=readable,
        metavar="NAME=A,B",
        help="test these columns jointly; may be repeated",
    )
    add("--kernel", choices=list(KERNELS), default="rbf", help="default: rbf")
    add(
        "--bandwidth",
        type=_bandwidth,
        default="median",
        metavar="SIGMA",
        help="of rbf and laplace; default: median",
    )
    add_test_options(parser, methods_of("mmd_test"))
    add_dependence_options(parser)
    add_reading_options(parser)


def run(options: Namespace) -> Analysis:
    groups = read_groups(options, only_two=True)
    blocks = _blocks(groups.samples[0].sheet, options.block or ())
    named = [column for block in blocks.values() for column in block]
    x, y = numeric_parts(options, groups.samples, named, groups.label_columns)
    require_room(options.out, len(blocks) or x.width)
    members = {name: [column.name for column in block] for name, block in blocks.items()}
    result = mmd_test(
        x,
        y,
        blocks=members or None,
        kernel=options.kernel,
        bandwidth=options.bandwidth,
        **groups.structure,
        **keyword_arguments(options),
    )
    result = replace(result, n_omitted=result.n_omitted + groups.unlabelled)
    return Analysis(result, [(part.sample.label, part.to_frame()) for part in (x, y)], members)


def _blocks(sheet: Sheet, given: Sequence[str]) -> dict[str, list[Column]]:
    blocks = {}
    for text in given:
        name, _, listed = text.partition("=")
        if not listed or name in blocks:
            raise InputError(
                f"--block needs a new name and its columns, as in size=radius,area; got {text!r}"
            )
        blocks[name] = find_all(sheet, [listed], "--block")
    return blocks


def _bandwidth(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
