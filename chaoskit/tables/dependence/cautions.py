"""Warnings that the rows depend on one another, though the call takes them for independent."""

from collections.abc import Callable, Hashable

import numpy as np

from ...runtime.arrays import Ints
from ...runtime.errors import listing, warn
from .neighbours import dependent_columns, have_faint_memory
from .options import Dependence
from .series import Series


def caution_on_undeclared(
    dependence: Dependence,
    series: Series,
    suspects: Ints,
    name: Callable[[int], Hashable],
    *,
    products: bool = False,
) -> None:
    """Warn if no option was given, yet neighbouring rows depend on one another.

    The first few `suspects`, which are columns, are screened beside a sample of the others.

    `products` is for tests of covariances. The product of two independent columns is
    autocorrelated only if both of them are, so it takes two autocorrelated columns to warn.
    Clustered volatility leaves the products uncorrelated, and is then ignored.
    """
    if dependence.declared or dependence.serial is False:
        return
    columns = series.spread_columns(32)
    if len(columns) < series.width:
        columns = np.union1d(suspects[:16], columns)
    flagged = dependent_columns(series, columns, spreads=not products)
    if len(flagged) > products:
        where = listing(map(name, flagged))
    elif not products and len(columns) > 2 and have_faint_memory(series.windows(columns)):
        where = "the columns taken together"
    else:
        return
    warn(
        f"neighbouring rows are not independent in {where}, which can make p-values too "
        'small. Give serial="auto" for a time series, clusters= for repeated measures, '
        "strata= for batches, or serial=False if the table is merely sorted"
    )


def caution_on_pairs(
    series: Series, suspects: Ints, name: Callable[[int], Hashable], other_option: str
) -> None:
    """Differences of consecutive rows need a random order. One sorted column is enough to warn."""
    columns = np.union1d(suspects, series.spread_columns(512))
    if flagged := [name(k) for k in dependent_columns(series, columns, spreads=False)]:
        warn(
            f"neighbouring rows are not independent in {listing(flagged)}, as in a sorted table, "
            f'so center="pairs" gives wrong p-values. Use {other_option}, or shuffle the rows'
        )
