"""Sums of products over a table's rows, against the functions written out at every row."""

import numpy as np
import pytest

from chaoskit.chaos.operators import row_functions
from chaoskit.chaos.operators.row_functions import RowFunctions


@pytest.mark.parametrize("binned", [True, False], ids=["by counts", "by rows"])
def test_the_products_are_those_of_the_rows(binned, monkeypatch):
    rng, rows = np.random.default_rng(0), 5000
    functions = [
        RowFunctions(rng.normal(size=(bins, rank)), rng.integers(bins, size=rows))
        for bins, rank in [(7, 12), (30, 9), (11, 15)]
    ]
    written = [values[bins] for values, bins in functions]
    if binned:
        monkeypatch.delattr(row_functions, "at_rows")
    else:
        functions[1] = RowFunctions(written[1])
    whole = np.hstack(written)
    np.testing.assert_allclose(row_functions.products(functions, rows), whole.T @ whole, atol=1e-8)
