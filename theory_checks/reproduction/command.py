"""Runs the chosen tables, and writes the outputs."""

import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from chaoskit.display import render_page
from chaoskit.runtime import checks

from ..reports.pages import figure_files, write_files
from ..runner import Checkpoints, exclusive, open_executor, run_study
from . import figures, tables
from .cells import Outcome, agreement, cells, studies
from .designs import FIGURE_2, LEVELS, REVISION, TABLES, Table

_FIGURE_REPLICATIONS = 100  # a mean critical value needs fewer than a rejection frequency does


def reproduce(
    folder: Path,
    numbers: Iterable[int],
    replications: int,
    seed: int,
    workers: int,
    scheduler: str | None,
) -> tuple[list[str], bool]:
    """Compute the tables with these `numbers` into `folder`, resuming from its checkpoints.

    Returns the lines of a summary, and whether every replicate succeeded.
    """
    settings = {
        "seed": checks.count("seed", seed, 0),
        "replications": checks.count("replications", replications),
        "revision": REVISION,
    }
    with exclusive(folder), open_executor(checks.count("workers", workers), scheduler) as executor:
        Checkpoints(folder, settings).claim()

        def run(table: Table, count: int) -> Outcome:
            print(f"{table.name}: {table.title}", file=sys.stderr)
            places = (
                folder / "checkpoints" / table.name / part
                for part in ("critical-values", "replicates")
            )
            results = [
                run_study(study, seed=seed, folder=place, executor=executor, progress=True)
                for study, place in zip(studies(table, count, replications), places, strict=True)
            ]
            return Outcome(table, *results)

        outcomes = {number: run(TABLES[number], replications) for number in sorted(set(numbers))}
        figure = run(FIGURE_2, min(replications, _FIGURE_REPLICATIONS)) if 1 in outcomes else None
        return write_outputs(folder, outcomes, figure, settings)


def write_outputs(
    folder: Path,
    outcomes: Mapping[int, Outcome],
    figure: Outcome | None,
    settings: Mapping[str, Any],
) -> tuple[list[str], bool]:
    """Write the tables, figures and page. Returns what `reproduce` returns."""
    found = cells(outcomes)
    grids = [tables.grid(found, number, level) for level in LEVELS for number in outcomes]
    files: dict[str, Any] = {
        "cells.csv": tables.published_csv(found),
        "extra_cells.csv": tables.extra_csv(found),
        **{f"tables/table-{g.number}-level-{g.level:.2f}.tex": tables.latex(g) for g in grids},
        **figure_files("agreement", figures.draw_agreement(found)),
    }
    if figure:
        curves = figures.critical_value_curves(figure)
        files["figure-2.csv"] = tables.as_csv([figures.CURVE_HEADINGS, *curves])
        files |= figure_files("figure-2", figures.draw_critical_values(curves))
    everything = [*outcomes.values(), *filter(None, [figure])]
    failures = [f"{o.table.name}: {failure}" for o in everything for failure in o.failures]
    errors = [c.get("numerical error", 0) for o in everything for _, _, c in o.columns()]
    counts = agreement(found)
    files["reproduction.html"] = render_page(
        __package__,
        "reproduction.html",
        settings=settings,
        grids=grids,
        files=files,
        counts=counts,
        failures=failures,
        oracle_error=max(errors),
    )
    write_files(folder, files)
    lines = [
        f"Table {k}: {near} of {total} cells have |z| ≤ 3" for k, (near, total) in counts.items()
    ]
    if disputed := sum(cell.disputed for cell in found if cell.printed):
        lines.append(
            f"Not counted: {disputed} Gaussian cells of Table 1 at rho = 0.95; see the report"
        )
    return lines + [f"Failed, {failure}" for failure in failures], not failures
