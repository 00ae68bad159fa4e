"""Each table: its design points, its columns, and the family of models that it draws from."""

import csv
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.resources import files
from itertools import product
from typing import Any

from . import covariance, mmd, rotations
from .family import LEVELS, Family

__all__ = ["FIGURE_2", "LEVELS", "REVISION", "TABLES", "Table", "published"]

#: Raise this whenever a change anywhere alters what a replicate returns for a given seed. Old
#: checkpoints then still open, but are not resumed. A test holds it to stored values.
REVISION = "1"


@dataclass(frozen=True)
class Table:
    """A point's keys are those of the published file. `across` is the one that spans columns."""

    name: str
    title: str
    family: Family
    points: Sequence[Mapping[str, Any]]
    methods: Sequence[str]
    across: str = "rho"


def _grid(**axes: Sequence[Any]) -> list[dict[str, Any]]:
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


_SPECTRA = {"r4": (1, 2.6, 16, 64), "rho": (0, 0.95)}
_STAR = {"n": (200, 500), "p": (50, 200)}
_COPULA = {"n": (100, 200), "p": (20,), "law": ("t3", "lognormal")}
_RHO = (0, 0.2, 0.5, 0.8)
_STRUCTURES = ("banded", "blocks", "diagonal", "cycle_matching")
_JOINT = ("oracle", "proposed", "bonferroni", "default")

TABLES = {
    1: Table(
        "table-1",
        "Size across the phase transition",
        rotations.FAMILY,
        _grid(n=(200, 500), p=(200, 1000), law=("gaussian",), **_SPECTRA)
        + _grid(n=(500,), p=(1000,), law=("rademacher",), **_SPECTRA),
        ("oracle", "proposed", "gaussian"),
    ),
    2: Table("table-2", "Covariance test: size", covariance.STAR, _grid(**_STAR, rho=_RHO), _JOINT),
    3: Table(
        "table-3",
        "Covariance test: power",
        covariance.STAR,
        _grid(**_STAR, s=(1, 5), signal=(0.75, 1.25, 1.75), rho=_RHO),
        _JOINT,
    ),
    4: Table(
        "table-4",
        "Covariance test: size under four structures",
        covariance.STRUCTURES,
        [
            point
            for point in _grid(
                d=(50, 100), structure=_STRUCTURES, edges=("all", "first_d"), n=(200, 500)
            )
            if point["d"] == 50 or point["edges"] == "first_d" or point["structure"] == "diagonal"
        ],
        ("oracle", "proposed", "bonferroni", "cai_jiang", "gaussian", "default"),
        across="n",
    ),
    5: Table("table-5", "MMD test: size", mmd.FAMILY, _grid(**_COPULA, rho=_RHO), _JOINT),
    6: Table(
        "table-6",
        "MMD test: power",
        mmd.FAMILY,
        _grid(**_COPULA, s=(1, 5), signal=(0.15, 0.3, 0.45), rho=_RHO),
        _JOINT,
    ),
}

_FIGURE = {"law": ("gaussian",), "r4": (1, 64), "rho": (0,)}
FIGURE_2 = Table(
    "figure-2",
    "Critical values at level 0.05",
    rotations.FAMILY,
    _grid(n=(200,), p=(10, 50, 200, 1000), **_FIGURE)
    + _grid(n=(50, 100, 500, 1000), p=(200,), **_FIGURE),
    ("oracle", "proposed", "gaussian"),
)


def published() -> list[dict[str, str]]:
    """The paper's 900 cells, as printed. CREDITS.md, beside the file, says whose they are."""
    with (files(__package__) / "published_tables.csv").open(encoding="utf-8") as source:
        return list(csv.DictReader(source))
