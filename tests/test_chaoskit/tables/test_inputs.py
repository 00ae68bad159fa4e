"""Every kind of input gives the float64 answer, or an error that names its cause."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from support import error

import chaoskit as ck

X, Y = np.random.default_rng(0).integers(0, 9, size=(2, 40, 3)).astype(float)
NAMES = ["a", "b", "c"]
FX, FY = pd.DataFrame(X, columns=NAMES), pd.DataFrame(Y, columns=NAMES)
FORM = ck.QuadraticForm(np.diag([1.0, -2, 1]))
TESTS = {
    "permutation": lambda x, y: ck.mmd_test(x, y, blocks=[0, 1, [1, 2]], n_resamples=99, rng=1),
    "paired": lambda x, y: ck.mmd_test(x, y, method="gram", n_resamples=99, rng=1),
    "covariance": lambda x, y: ck.covariance_test(x, center="pairs", n_resamples=99, rng=1),
    "shuffled": lambda x, y: ck.covariance_test(x, n_resamples=99, rng=1),
    "mean": lambda x, y: ck.covariance_test(x, center="mean", method="gram", n_resamples=99, rng=1),
    "kernels": lambda x, y: ck.max_test(x, [FORM, ck.CovarianceEdge(0, 2)], n_resamples=99, rng=1),
}
SHIFT_FREE = ["permutation", "paired", "covariance", "shuffled", "mean"]


def read_only(values):
    values = values.copy()
    values.flags.writeable = False
    return values


FORMS = {
    "uint8": lambda v: v.astype(np.uint8),
    "float32": lambda v: v.astype(np.float32),
    "float16": lambda v: v.astype(np.float16),
    "big-endian": lambda v: v.astype(">f8"),
    "objects": lambda v: v.astype(object),
    "fortran": np.asfortranarray,
    "read-only": read_only,
    "lists": lambda v: v.tolist(),
    "masked": np.ma.masked_invalid,
    "pandas": lambda v: pd.DataFrame(v, columns=NAMES),
    "nullable": lambda v: pd.DataFrame(v, columns=NAMES).astype({"a": "Int64", "b": "Float32"}),
    "polars": lambda v: pl.DataFrame(v, schema=NAMES, orient="row").cast({"a": pl.Int8}),
    "arrow": lambda v: pa.table(dict(zip(NAMES, v.T.astype(np.int16), strict=True))),
    "xarray": lambda v: xr.DataArray(v, dims=("row", "name"), coords={"name": NAMES}),
    "csc": sparse.csc_array,
    "csr": sparse.csr_matrix,
    "coo": sparse.coo_array,
}


def assert_same(actual, expected, tolerance=1e-9):
    assert error(actual.statistics, expected.statistics) < tolerance
    assert error(actual.null_distribution, expected.null_distribution) < 1e-4


@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize("form", FORMS)
def test_input_forms_give_the_float64_answer_and_are_not_modified(form, test):
    x, y = FORMS[form](X.copy()), FORMS[form](Y.copy())
    assert_same(TESTS[test](x, y), TESTS[test](X.copy(), Y.copy()))
    after = x.toarray() if sparse.issparse(x) else np.asarray(x, dtype=float)
    np.testing.assert_array_equal(after, X)


@pytest.mark.parametrize("test", TESTS)
def test_booleans_and_untouched_float64(test):
    x, y = X.copy(order="F"), Y.copy(order="F")
    assert_same(TESTS[test](X > 3, Y > 3), TESTS[test](1.0 * (X > 3), 1.0 * (Y > 3)))
    TESTS[test](x, y)
    np.testing.assert_array_equal([x, y], [X, Y])


@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize("scale", [1e150, 1e-150])
def test_extreme_scales(scale, test):
    if test == "kernels":
        run = lambda x, y: ck.max_test(x, [FORM, ck.FeatureMap(np.positive)], rng=1)  # noqa: E731
    else:
        run = TESTS[test]
    assert_same(run(X * scale, Y * scale), run(X, Y))


@pytest.mark.parametrize("test", ["paired", "covariance", "shuffled", "mean"])
def test_columns_of_wildly_different_scales(test):
    scales = np.array([1e150, 1e-150, 1])
    assert_same(TESTS[test](X * scales, Y * scales), TESTS[test](X, Y))


@pytest.mark.parametrize("test", SHIFT_FREE)
def test_values_that_differ_in_their_last_digits(test):
    assert_same(TESTS[test](1e9 + X / 2**22, 1e9 + Y / 2**22), TESTS[test](X, Y))


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.floats(-1e3, 1e3), st.floats(0.01, 100), st.sampled_from([1, -1]))
@pytest.mark.filterwarnings("ignore:.*bootstrap-t", "ignore:a few rows decide")
def test_invariance_to_shift_scale_and_order(seed, shift, scale, sign):
    rng = np.random.default_rng(seed)
    x, y = rng.standard_t(3, size=(2, 24, 3))
    for name in SHIFT_FREE:
        factor = scale if name == "shuffled" else sign * scale  # its draws start from a sort
        moved = TESTS[name](factor * x + shift, factor * y + shift)
        assert_same(moved, TESTS[name](x, y), 1e-7)

    columns, rows = rng.permutation(3), rng.permutation(24)
    for method in ("permutation", "signflip", "gram"):
        plain = ck.mmd_test(x, y, method=method, n_resamples=49, rng=1)
        swapped = ck.mmd_test(x[:, columns], y[:, columns], method=method, n_resamples=49, rng=1)
        np.testing.assert_array_equal(swapped.adjusted_pvalues, plain.adjusted_pvalues[columns])
        if method != "gram":  # whose scale pairs consecutive rows
            other = rng.permutation(24) if method == "permutation" else rows
            shuffled = ck.mmd_test(y[rows], x[other], method=method, n_resamples=49)
            assert error(shuffled.statistics, plain.statistics) < 1e-7
    by_mean = TESTS["mean"](x[rows, ::-1], None)
    assert error(by_mean.statistics[::-1], TESTS["mean"](x, None).statistics) < 1e-7


def test_frames_align_by_name_and_blocks_take_names():
    blocks, bandwidth = {"first": "a", "rest": ["b", "c"]}, {"rest": "median", "first": 2}
    named = ck.mmd_test(FX.assign(id="t"), FY[NAMES[::-1]], blocks=blocks, bandwidth=bandwidth)
    assert named.names == ("first", "rest")
    assert named.statistics[0] == ck.mmd_test(X[:, 0], Y[:, 0], bandwidth=2).statistic
    assert named.statistics[1] == ck.mmd_test(X, Y, blocks=[[1, 2]]).statistic
    assert ck.mmd_test(X, FY, blocks=[["a"], [1, 2]]).names == ("a", "b + c")


def test_edges_and_kernels_take_names():
    every, chosen = ck.covariance_test(FX), ck.covariance_test(FX, edges=[("c", "b"), (0, 1)])
    assert every.names == ("a ~ b", "a ~ c", "b ~ c")
    assert chosen.edges.tolist() == [[2, 1], [0, 1]]
    assert error(chosen.statistics, every.statistics[[2, 0]]) < 1e-12
    named = ck.max_test(FX.assign(id="t"), {"edge": ck.CovarianceEdge("c", "b")})
    assert named.names == ("edge",)
    assert named.statistic == ck.max_test(X, ck.CovarianceEdge(2, 1)).statistic


def holed(value, row=5):
    frame = FX.copy()
    frame.loc[row, "b"] = value
    return frame


BAD_CALLS = [
    (lambda: ck.mmd_test(FX, holed(np.nan)), r"column 'b' of y has a missing value.*row 5"),
    (lambda: ck.mmd_test(holed(np.inf), FY, nan_policy="omit"), r"column 'b' of x is infinite"),
    (lambda: ck.covariance_test(sparse.csr_array(holed(np.nan).values)), r"column 1 .* row 5"),
    (lambda: ck.covariance_test(np.ma.masked_equal(X, 8)), "missing value"),
    (lambda: ck.covariance_test(FX.assign(s="x"), edges=[(0, 3)]), "column 's' of x is not num"),
    (lambda: ck.covariance_test(FX.assign(t=pd.Timestamp(0)), edges=[(0, 3)]), "column 't' of x"),
    (lambda: ck.covariance_test(FX[["a"]].assign(s="x")), "only one column is left.*'s'"),
    (lambda: ck.covariance_test([[1, 2], [3, "x"]] * 2), "column 1 of x is not numeric"),
    (lambda: ck.covariance_test(X + 1j), "not numeric"),
    (lambda: ck.covariance_test([[1, 2], [3]]), "differ in length"),
    (lambda: ck.covariance_test(X[None]), "3 dimensions"),
    (lambda: ck.covariance_test(X[:, 0]), "one column"),
    (lambda: ck.covariance_test(X[:3], center="pairs"), "too few rows: x has 3"),
    (lambda: ck.covariance_test(X, edges=[(0, 0)]), "to itself"),
    (lambda: ck.covariance_test(X, edges=[(0, 3)]), "edges refers to column 3"),
    (lambda: ck.covariance_test(X, edges=[0, 1]), "pair of columns"),
    (lambda: ck.covariance_test(X, edges=[]), "edges is empty"),
    (lambda: ck.covariance_test(X, center="median"), "center must be"),
    (lambda: ck.covariance_test(X, method="pearson"), "method must be"),
    (lambda: ck.covariance_test(X[:2]), "too few rows: x has 2"),
    (lambda: ck.covariance_test(X, method="permutation", center=None), "means itself"),
    (lambda: ck.covariance_test(X, method="gram", nan_policy="pairwise"), "needs method"),
    (lambda: ck.covariance_test(X, method="permutation", multipliers=X), "multipliers need"),
    (lambda: ck.covariance_test(X, multipliers=np.ones((99, 40))), r"multipliers.*, 20\)"),
    (lambda: ck.covariance_test(X, multipliers=np.zeros((99, 20))), r"\+1 or -1"),
    (lambda: ck.covariance_test(sparse.csr_array((9, 10**6))), r"needs about [\d,.]+ GB"),
    (lambda: ck.mmd_test(X, Y, n_resamples=10**12), r"needs about [\d,.]+ GB"),
    (lambda: ck.mmd_test(X[:1], Y), "too few rows: x has 1"),
    (lambda: ck.mmd_test(X, Y[:0]), "too few rows: y has 0"),
    (lambda: ck.mmd_test(X[:, :0], Y), "x has no columns"),
    (lambda: ck.mmd_test(X, Y[:, :2]), "x has 3 and y has 2"),
    (lambda: ck.mmd_test(FX, FY.rename(columns={"c": "d"})), "only x has 'c'; only y has 'd'"),
    (lambda: ck.mmd_test(X, Y[1:], method="gram"), 'Use method="permutation"'),
    (lambda: ck.mmd_test(X, Y, multipliers=np.ones((99, 80))), "multipliers need"),
    (lambda: ck.mmd_test(FX, FY, blocks=[["a", "z"]]), "blocks refers to column 'z'"),
    (lambda: ck.mmd_test(X, Y, blocks=[[]]), "blocks is empty"),
    (lambda: ck.mmd_test(X, Y, kernel="cosine"), "kernel must be"),
    (lambda: ck.mmd_test(X, Y, bandwidth=0), "bandwidth must be"),
    (lambda: ck.mmd_test(X, Y, bandwidth="mean"), "bandwidth must be"),
    (lambda: ck.mmd_test(FX, FY, bandwidth={"a": 1}), "no entry for 'b', 'c'"),
    (lambda: ck.mmd_test(X * 1e300, Y, bandwidth=1e-300), "block 0: .*bandwidth"),
    (lambda: ck.mmd_test(X, Y, alpha=5), "alpha must"),
    (lambda: ck.mmd_test(X, Y, n_resamples=0), "n_resamples must"),
    (lambda: ck.mmd_test(X, Y, n_resamples=9.5), "n_resamples must"),
    (lambda: ck.mmd_test(X, Y, rng=-1), "rng must"),
    (lambda: ck.mmd_test(X, Y, nan_policy="propagate"), "nan_policy must"),
    (lambda: ck.mmd_test(X, Y, executor=2), "executor must"),
    (lambda: ck.mmd_test(X, Y, progress="yes"), "progress must"),
    (lambda: ck.max_test(X, []), "kernels is empty"),
    (lambda: ck.max_test(X, [np.eye(3)]), "not a Kernel"),
    (lambda: ck.max_test(X, FORM, alternative="less"), "alternative must"),
    (lambda: ck.max_test(None, FORM), "x may be None only"),
    (lambda: ck.max_test(X[:, :2], {"q": FORM}), "kernel 'q': .* given 2 columns"),
    (lambda: ck.max_test(X, ck.Precomputed(np.eye(3))), "order 3, but there are 40 rows"),
    (lambda: ck.max_test(X, ck.PairFunction(lambda a, b: a @ (b**2).T)), "not symmetric"),
    (lambda: ck.max_test(X, ck.PairFunction(lambda a, b: (a * b).sum())), "matrix of all"),
    (lambda: ck.max_test(X, ck.PairFunction(lambda a, b: a @ b.T * np.nan)), "must be finite"),
    (lambda: ck.max_test(X, ck.FeatureMap(lambda x: x[1:])), "one row for each"),
    (lambda: ck.max_test(X, ck.FeatureMap(np.sin, [1, 2])), "2 weights were given for 3"),
    (lambda: ck.QuadraticForm([[1, 2], [0, 1]]), "not symmetric"),
    (lambda: ck.Precomputed(np.triu(np.ones((3, 3)))), "not symmetric"),
    (lambda: ck.RBF(-1), "bandwidth must"),
    (lambda: ck.w_statistic(X, FORM, 0), "scale must be positive"),
    (lambda: ck.w_statistic(X, FORM, [1, 2]), "1 kernels"),
]


@pytest.mark.parametrize(("call", "message"), BAD_CALLS, ids=[m for _, m in BAD_CALLS])
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ck.InputError, match=message):
        call()


@pytest.mark.parametrize("form", [lambda f: f, lambda f: f.astype("Int64"), pl.from_pandas])
def test_omit_drops_incomplete_rows_and_says_how_many(form):
    x = form(holed(np.nan))
    with pytest.warns(ck.ChaoskitWarning, match="dropped 1 of 80 rows"):
        pooled = ck.mmd_test(x, FY, nan_policy="omit", rng=1)
    assert (pooled.sample_sizes, pooled.n_omitted) == ((39, 40), 1)
    assert_same(pooled, ck.mmd_test(FX.drop(5), FY, rng=1))
    with pytest.warns(ck.ChaoskitWarning, match="dropped 2 of 80 rows"):
        paired = ck.mmd_test(x, FY, method="signflip", nan_policy="omit", rng=1)
    assert_same(paired, ck.mmd_test(FX.drop(5), FY.drop(5), method="signflip", rng=1))


def test_omit_drops_rows_of_precomputed_matrices_too():
    with pytest.warns(ck.ChaoskitWarning, match="dropped 1 of 40"):
        result = ck.max_test(holed(np.nan), [FORM, ck.Precomputed(FORM(X))], nan_policy="omit")
    assert result.statistics[0] == pytest.approx(result.statistics[1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ck.covariance_test(X[:39], center="pairs"), "leaves out the last of 39 rows"),
        (lambda: ck.covariance_test(X, center="mean"), "rejects too often"),
        (lambda: ck.mmd_test(X, Y, n_resamples=18), "at least 19"),
        (lambda: ck.mmd_test([1, 2, 3], [7, 8, 9]), "only 10 different draws"),
        (lambda: ck.max_test(X, ck.RBF(3)), "never canonical"),
        (lambda: ck.mmd_test([1, 0, 2, 0, 3, 0], [0] * 6, method="gram"), "pair scale is unrel"),
        (lambda: ck.mmd_test(np.zeros(20), np.ones(20), method="gram"), "perfectly separated"),
    ],
)
def test_warnings_point_at_the_caller(call, message):
    with pytest.warns(ck.ChaoskitWarning) as caught:
        call()
    assert any(message in str(w.message) and w.filename == __file__ for w in caught)
