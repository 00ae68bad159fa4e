"""From replicates to rejection rates, and their comparison with the published ones."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import nan, sqrt
from typing import Any

import numpy as np

from chaoskit.runtime import Floats

from ..runner import Failure, Study, StudyResult
from .designs import LEVELS, REVISION, Table, published

KEYS = ("n", "p", "d", "law", "r4", "structure", "edges", "s", "signal", "rho")
PUBLISHED_REPLICATIONS = 500
Point = Mapping[str, Any]


def studies(table: Table, count: int, replications: int) -> tuple[Study, Study]:
    """A table's two studies: the critical values, and `count` replicates of each point.

    The critical values are simulated precisely enough for cells of `replications` replicates.
    """
    # 200 draws for each replicate make the oracle's own error a fourteenth of the cell's.
    draws = max(20_000, 200 * replications)
    populations = {tuple(_population(table, point).items()) for point in table.points}
    design = [dict(items, draws=draws) for items in sorted(populations)]
    return (
        Study("critical-values", design, table.family.calibrate, 1, revision=REVISION),
        Study(table.name, table.points, table.family.replicate, count, revision=REVISION),
    )


def _population(table: Table, point: Point) -> dict[str, Any]:
    return {key: point[key] for key in table.family.population}


@dataclass(frozen=True)
class Outcome:
    """The results of a table's two studies."""

    table: Table
    calibration: StudyResult
    replicates: StudyResult

    @property
    def failures(self) -> list[Failure]:
        return [*self.calibration.failures, *self.replicates.failures]

    def columns(self) -> Iterator[tuple[Point, dict[str, Floats], dict[str, float]]]:
        """Each point, its replicates that did not fail, and its population's critical values."""
        known, found = self.calibration, self.replicates
        populations = [_population(self.table, point) for point in known.design]
        for point, names, values in zip(found.design, found.names, found.values, strict=True):
            k = populations.index(_population(self.table, point))
            complete = values[~np.isnan(values).any(axis=1)]
            critical = dict(zip(known.names[k], known.values[k][0], strict=True))
            yield point, dict(zip(names, complete.T, strict=True)), critical


@dataclass(frozen=True)
class Cell:
    """How often one method rejected at one design point and level."""

    table: int
    point: Point
    method: str
    level: float
    rejections: int
    replications: int
    #: The published file's row, if the paper prints this cell.
    printed: Mapping[str, str] | None

    @property
    def rate(self) -> float:
        return self.rejections / self.replications if self.replications else nan

    @property
    def standard_error(self) -> float:
        return sqrt(self.rate * (1 - self.rate) / self.replications) if self.replications else nan

    @property
    def published(self) -> float:
        return float(self.printed["rejection_rate"]) if self.printed else nan

    @property
    def z(self) -> float:
        """(ours − published) / √(r(1 − r)(1/m + 1/500)), for m replications and the pooled rate r.

        It counts the Monte Carlo error of both studies.
        """
        ours, theirs = self.replications, PUBLISHED_REPLICATIONS
        if not ours:
            return nan
        pooled = (self.rejections + theirs * self.published) / (ours + theirs)
        variance = pooled * (1 - pooled) * (1 / ours + 1 / theirs)
        return 0.0 if variance == 0 else (self.rate - self.published) / sqrt(variance)

    @property
    def disputed(self) -> bool:
        """Table 1's Gaussian column at ρ_rot = 0.95 does not follow from the printed design."""
        return (self.table, self.method, self.point.get("rho")) == (1, "gaussian", 0.95)


def cells(outcomes: Mapping[int, Outcome]) -> list[Cell]:
    """The published cells in the published order, then the others."""
    rows = {_key(int(row["table"]), row, row["method"]): row for row in published()}
    found = {}
    for number, outcome in outcomes.items():
        for point, values, critical in outcome.columns():
            for level in LEVELS:
                for method in outcome.table.methods:
                    key = _key(number, point, method)
                    decisions = _decisions(method, level, values, critical)
                    if len(decisions) or key in rows:
                        printed = rows.get(key) if level == LEVELS[0] else None
                        counts = int(np.sum(decisions)), len(decisions)
                        found[key, level] = Cell(number, point, method, level, *counts, printed)
    first = [found.pop((key, LEVELS[0])) for key in rows if (key, LEVELS[0]) in found]
    return first + list(found.values())


def _decisions(
    method: str, level: float, values: Mapping[str, Floats], critical: Mapping[str, float]
) -> Floats | Sequence[bool]:
    """Whether each replicate rejects: by its p-value, or by the population's critical value."""
    if method in values:
        return values[method] <= level
    if values and f"{method} {level}" in critical:
        return values["statistic"] > critical[f"{method} {level}"]
    return []


def _key(table: int, point: Point, method: str) -> tuple[Any, ...]:
    entries = (point.get(name, "") for name in KEYS)
    return (
        table,
        method,
        *(float(entry) if str(entry)[:1].isdigit() else entry for entry in entries),
    )


def agreement(found: Sequence[Cell]) -> dict[int, tuple[int, int]]:
    """For each table, without the disputed cells: how many have |z| ≤ 3, and how many in all."""
    counts: dict[int, tuple[int, int]] = {}
    for cell in found:
        if cell.printed and not cell.disputed:
            near, total = counts.get(cell.table, (0, 0))
            counts[cell.table] = near + (abs(cell.z) <= 3), total + 1
    return counts
