"""Warnings that the rows depend on one another, though the call takes them for independent."""

from collections.abc import Callable, Hashable

import numpy as np

from ...runtime.arrays import Ints
from ...runtime.errors import listing, warn
from .neighbours import Screen, screen
from .options import Dependence
from .series import Series
from .sorting import without_sorting


def caution_on_undeclared(
    dependence: Dependence,
    series: Series,
    suspects: Ints,
    name: Callable[[int], Hashable],
    *,
    products: bool = False,
    spreads: bool = False,
    any_order: bool = False,
) -> None:
    """Warn if no option was given, yet the rows depend on one another.

    The first few `suspects`, which are columns, are screened beside a sample of the others.
    `any_order` says that the test ignores the order of the rows, so that sorting does no harm.

    `products` is for tests of covariances. The product of two independent columns is
    autocorrelated only if both of them are, so it takes two autocorrelated columns to warn.
    Clustered volatility leaves the products uncorrelated, and is ignored unless the test looks
    at `spreads`.
    """
    if dependence.declared or dependence.serial is False:
        return
    columns = series.spread_columns(32)
    if len(columns) < series.width:
        columns = np.array(sorted({*suspects[:16].tolist(), *columns.tolist()}))
    found = screen(series.windows(columns), spreads=spreads or not products, pool=not products)
    if not _is_flagged(found, products):
        return
    if any_order and (rest := without_sorting(series, columns)):
        # A column's spread may change with the sorted one too.
        found = screen(rest, spreads=False, pool=not products)
        if not _is_flagged(found, products):
            return
    if len(flagged := _flagged(found)):
        where, lag = listing(map(name, columns[flagged].tolist())), int(found.lags[flagged[0]])
    else:
        where, lag = "the columns taken together", found.pooled_lag
    warn(
        f"{'neighbouring rows' if lag == 1 else f'rows {lag} apart'} are not independent in "
        f'{where}, which can make p-values too small. Give serial="auto" for a time series, '
        "clusters= for repeated measures, strata= for batches, or serial=False if the table is "
        "merely sorted"
    )


def caution_on_pairs(
    series: Series, suspects: Ints, name: Callable[[int], Hashable], other_option: str
) -> None:
    """Differences of consecutive rows need a random order. One sorted column is enough to warn."""
    columns = np.union1d(suspects, series.spread_columns(512))
    if len(flagged := _flagged(screen(series.windows(columns), spreads=False, pool=False))):
        warn(
            f"neighbouring rows are not independent in {listing(map(name, columns[flagged]))}, as "
            f'in a sorted table, so center="pairs" gives wrong p-values. Use {other_option}, or '
            "shuffle the rows"
        )


def _is_flagged(found: Screen, products: bool) -> bool:
    return bool(found.pooled > 1 or np.count_nonzero(found.evidence > 1) > products)


def _flagged(found: Screen) -> Ints:
    """The places of the flagged columns, the clearest first."""
    order = np.argsort(-found.evidence)
    return order[found.evidence[order] > 1]
