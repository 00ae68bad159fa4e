"""The jitted transposition against NumPy's."""

import numpy as np
import pytest

from chaoskit.runtime.transposition import transposed


@pytest.mark.parametrize("shape", [(0, 3), (1, 5), (5, 1), (3000, 3), (35, 300)])
@pytest.mark.parametrize("layout", [np.ascontiguousarray, np.asfortranarray, np.flipud])
@pytest.mark.parametrize("dtype", [np.float64, np.int32])
def test_any_table_becomes_its_writable_columns(shape, layout, dtype):
    rows = layout(np.random.default_rng(0).integers(10**9, size=shape).astype(dtype))
    rows.flags.writeable = False
    columns = transposed(rows)
    np.testing.assert_array_equal(columns, rows.T.astype(float), strict=True)
    assert columns.flags.c_contiguous and columns.flags.writeable
