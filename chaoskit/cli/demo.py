"""`chaoskit demo`: the packaged table of tumours."""

import sys
from argparse import Namespace
from typing import Any

from .. import datasets, mmd_test
from ..inference.calibration import methods_of
from .options import add_test_options, keyword_arguments
from .outputs import Analysis


def add_parser(commands: Any) -> None:
    parser = commands.add_parser("demo", help="compare malignant with benign tumours")
    add_test_options(parser, methods_of("mmd_test"), resamples=9999, seed=0)
    parser.set_defaults(serial=False)  # the rows are separate patients, but not in random order


def run(options: Namespace) -> Analysis:
    table = datasets.breast_cancer()
    groups = table.groupby(table.pop("diagnosis"), sort=False)
    samples = [(str(label), rows) for label, rows in groups]
    print(
        "Wisconsin Diagnostic Breast Cancer (Wolberg, Street and Mangasarian; UCI)", file=sys.stderr
    )
    (_, x), (_, y) = samples
    return Analysis(mmd_test(x, y, **keyword_arguments(options)), samples)
