"""Untestable coordinates, the result object, and the level of the default tests."""

import dataclasses
import json

import naive
import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_digits
from support import FIXTURES, assert_rate, error

import chaoskit as ck

X, Y = np.random.default_rng(1).normal(size=(2, 60, 3))
AWKWARD = ["<script>", "=1+1", "$x_{$"]


def padded(values, odd_one):
    extra = np.full((len(values), 2), 0.1)
    extra[7, 1] = odd_one
    return np.hstack([values, extra])


@pytest.mark.parametrize("method", ["permutation", "signflip", "gram"])
@pytest.mark.parametrize("kernel", ["rbf", "laplace"])
def test_columns_that_cannot_vary_leave_the_others_alone(method, kernel):
    options = {"method": method, "kernel": kernel, "rng": 1}
    plain = ck.mmd_test(X, Y, **options)
    result = ck.mmd_test(padded(X, 0.7), padded(Y, 0.1), **options)
    assert result.untestable.tolist() == [False] * 3 + [True] * 2
    assert result.adjusted_pvalues.tolist() == [*plain.adjusted_pvalues, 1, 1]
    assert error(result.null_distribution, plain.null_distribution) < 1e-5
    assert "2 untestable" in repr(result)


@pytest.mark.parametrize("center", ["pairs", "mean", None])
def test_edges_of_columns_that_cannot_vary(center):
    result = ck.covariance_test(padded(X, 0.7), center=center, method="gram", rng=1)
    plain = ck.covariance_test(X, center=center, method="gram", rng=1)
    np.testing.assert_array_equal(result.untestable, result.edges[:, 1] >= 3)
    np.testing.assert_array_equal(
        result.adjusted_pvalues[~result.untestable], plain.adjusted_pvalues
    )


@pytest.mark.parametrize("method", ["gram", "signflip"])
def test_round_off_in_a_users_gram_matrix_is_not_signal(method):
    noise = np.random.default_rng(2).random((60, 60)) * 1e-16
    noise[7, 7] = 0.3
    kernels = [ck.Precomputed(noise + noise.T), ck.Precomputed(X @ X.T)]
    assert ck.max_test(None, kernels, method=method).untestable.tolist() == [True, False]


def test_nothing_testable_and_everything_rejected():
    with pytest.warns(ck.ChaoskitWarning, match="nothing was tested"):
        empty = ck.mmd_test(np.ones((9, 2)), np.ones((9, 2)))
    assert (empty.pvalue, empty.rejected.any(), np.isnan(empty.statistic)) == (1, False, True)
    full = ck.mmd_test(X, Y + 9, rng=1)
    assert full.rejected.all()
    assert full.pvalue == 1 / 2000
    for result in (empty, full):
        assert result.plot()._repr_png_().startswith(b"\x89PNG")
        assert ck.MaxTestResult.from_json(result.to_json()).to_json() == result.to_json()


def test_the_result_is_frozen_and_consistent():
    result = ck.mmd_test(X, Y + np.array([0, 1, 0]), rng=3)
    assert result.statistic == result.statistics.max() > result.critical_value
    assert result.pvalue == (1 + (result.null_distribution >= result.statistic).sum()) / 2000
    assert result.to_frame()["rejected"].to_dict() == {0: False, 1: True, 2: False}
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.pvalue = 0
    with pytest.raises(ValueError, match="read-only"):
        result.statistics[0] = 0
    names = {field.name for field in dataclasses.fields(result)}
    assert set(json.loads(result.to_json())) == names | {"qvalues"}


def test_names_stay_text_in_the_display_and_the_plot():
    result = ck.mmd_test(pd.DataFrame(X, columns=AWKWARD), Y, rng=1)
    assert "<script>" not in result._repr_html_()
    assert "&lt;script&gt;" in result._repr_html_()
    figure = result.plot()
    figure._repr_png_()  # unescaped, $x_{$ is a parse error here
    assert r"\$x_{\$" in [label.get_text() for label in figure.axes[1].get_yticklabels()]


def test_a_stored_result_of_format_1_opens_whole():
    text = (FIXTURES / "result-v1.json").read_text()
    result = ck.MaxTestResult.from_json(text)
    assert result.names == ("a ~ b", "a ~ c", "b ~ c")
    assert result.untestable.tolist() == [False, True, True]
    again = {
        name: value for name, value in json.loads(result.to_json()).items() if value is not None
    }
    assert again == json.loads(text) | {"format_version": 3, "control": "fwer"}
    with pytest.raises(ck.InputError, match="format version 99"):
        ck.MaxTestResult.from_json(text.replace('"format_version": 1', '"format_version": 99'))


def test_progress_is_reported_to_a_function_or_on_standard_error(capsys):
    calls = []
    with ck.config(chunk_size=2):
        ck.mmd_test(X, Y, progress=lambda *call: calls.append(call))
    assert calls == [(2, 3), (3, 3)]
    ck.mmd_test(X, Y)
    assert capsys.readouterr() == ("", "")
    ck.mmd_test(X, Y, progress=True)
    assert "coordinates" in capsys.readouterr().err


def test_breast_cancer_against_the_dense_reference():
    table = ck.datasets.breast_cancer()
    x, y = (group for _, group in table.groupby(table.pop("diagnosis"), sort=False))
    frame = ck.mmd_test(x, y, n_resamples=9999, serial=False, rng=0).to_frame()
    pooled = np.concatenate([x["worst perimeter"], y["worst perimeter"]])
    gram = naive.radial(pooled, pooled, naive.median_bandwidth(pooled))
    assert frame["statistic"].idxmax() == "worst perimeter"
    assert error(frame["statistic"].max(), naive.permutations(gram, len(x), [])[0]) < 1e-7
    assert set(frame.index[~frame["rejected"]]) == {"smoothness error", "texture error"}


@pytest.mark.filterwarnings(
    "ignore:neighbouring rows", "ignore:a few rows decide", "ignore:.*bootstrap-t"
)
def test_level_of_the_default_tests():
    """A small version of benchmarks/level.py. The p-values' mean sees more than one level does."""
    rng, digits = np.random.default_rng(4), load_digits().data[:, :16]

    def split():
        rows = rng.permutation(digits)
        return ck.mmd_test(rows[:20], rows[20:80], n_resamples=99, rng=rng).pvalue

    def partly_null():
        x, y = rng.normal(size=(2, 30, 6))
        y[:, :2] += 4
        return ck.mmd_test(x, y, n_resamples=99, rng=rng).adjusted_pvalues[2:].min()

    def edges():
        x = rng.lognormal(size=(100, 8))
        return ck.covariance_test(x, center="pairs", n_resamples=99, rng=rng).pvalue

    for replicate in (split, partly_null, edges):
        pvalues = np.array([replicate() for _ in range(600)])
        assert_rate((pvalues <= 0.05).sum(), 600, 0.05)
        assert abs(pvalues.mean() - 0.505) < 4 * np.sqrt(1 / 12 / 600)
