"""Dependent rows and outliers on which a test must keep its level, or say that it cannot."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import chaoskit as ck
from chaoskit.tables.dependence.neighbours import screen


def assert_at_most(count, trials, rate):
    assert count <= trials * rate + 3 * np.sqrt(trials * rate * (1 - rate))


def clustered(rng, design, columns=5):
    """`design` has each group's number of clusters and their size."""
    sizes = np.repeat([size for _, size in design], [count for count, _ in design])
    cluster = np.repeat(np.arange(len(sizes)), sizes)
    x = rng.normal(size=(len(cluster), columns))
    x += 0.5 * rng.normal(size=(len(sizes), columns))[cluster]
    return x, cluster >= design[0][0], cluster


def two_sample(test, x, second, cluster, rng):
    labels = cluster[~second], cluster[second]
    return test(x[~second], x[second], clusters=labels, n_resamples=99, rng=rng)


@pytest.mark.parametrize("test", [ck.compare, ck.mmd_test])
@pytest.mark.parametrize("design", [[(5, 40), (30, 10)], [(15, 2), (40, 15)]], ids=str)
def test_clusters_whose_size_differs_by_group_keep_the_level(test, design):
    rng = np.random.default_rng(0)
    found = [two_sample(test, *clustered(rng, design), rng).rejected.any() for _ in range(80)]
    assert_at_most(sum(found), 80, 0.05)


def test_they_have_about_the_power_of_their_means():
    rng, found, by_means = np.random.default_rng(1), 0, 0
    for _ in range(60):
        x, second, cluster = clustered(rng, [(10, 5), (10, 50)], columns=1)
        x += 0.65 * second[:, None]
        found += two_sample(ck.compare, x, second, cluster, rng).rejected[0]
        means = np.bincount(cluster, x[:, 0]) / np.bincount(cluster)
        by_means += stats.ttest_ind(means[:10], means[10:], equal_var=False).pvalue < 0.05
    assert found > 0.7 * by_means > 15


def test_small_clusters_without_a_rare_value_are_no_difference():
    """Their means are all 0 and the others' all positive, which is what chance would give."""
    cluster = np.repeat(np.arange(20), np.repeat([1, 60], 10))
    x = 1.0 * (np.arange(610) % 20 == 15)[:, None]
    for test in (ck.compare, ck.mmd_test):
        assert two_sample(test, x, cluster >= 10, cluster, 0).pvalue > 0.1


@pytest.mark.parametrize("test", [ck.compare, ck.mmd_test])
def test_values_that_go_with_the_clusters_size_are_named_and_the_way_out_works(test):
    rng = np.random.default_rng(10)
    sizes = np.concatenate([rng.choice([3, 30], 30, p=[share, 1 - share]) for share in (0.8, 0.2)])
    cluster = np.repeat(np.arange(60), sizes)
    x, second, large = rng.normal(size=(len(cluster), 3)), cluster >= 30, sizes[cluster] == 30
    x[:, 1] += 1.5 * large
    with pytest.warns(ck.ChaoskitWarning, match="values of 1 go with that size.* strata="):
        assert two_sample(test, x, second, cluster, 0).rejected[1]
    x[:, 2] += second
    labels = {"clusters": cluster, "strata": large}
    labels = {name: (own[~second], own[second]) for name, own in labels.items()}
    assert test(x[~second], x[second], rng=0, **labels).rejected.tolist() == [False, False, True]


def seasonal(rng, shape, lag, phi=0.7):
    poles = np.zeros(lag + 1)
    poles[[0, lag]] = 1, -phi
    noise = rng.normal(size=(shape[0] + 10 * lag, shape[1]))
    return signal.lfilter([1], poles, noise, axis=0)[10 * lag :]


@pytest.mark.parametrize("lag", [7, 12, 52, 365])
def test_a_cycle_is_seen(lag):
    rng = np.random.default_rng(lag)
    x, y = (seasonal(rng, (1500, 4), lag) for _ in range(2))
    with pytest.warns(ck.ChaoskitWarning, match=f"rows {lag} apart are not independent"):
        ck.compare(x, y, n_resamples=19)
    with warnings.catch_warnings(record=True, action="always") as caught:
        length = ck.compare(x, y, serial="auto", n_resamples=19).block_length
    # G/g is 2.7 times the lag, and five blocks in each group allow 300 rows.
    assert length > min(10 * 2.7 * lag, 299)
    assert lag < 52 or "too short or too persistent" in str(caught[0].message)


def test_a_fixed_pattern_or_correlated_columns_need_no_long_blocks():
    rng = np.random.default_rng(2)
    weekend = 2 * (np.arange(1000) % 7 > 4)[:, None]
    for extra in (weekend, 3 * rng.normal(size=(2, 1000, 1))):
        x, y = rng.normal(size=(2, 1000, 20)) + extra
        assert ck.compare(x, y, serial="auto", n_resamples=19).block_length < 10


@pytest.mark.parametrize("n", [64, 129, 700])
def test_the_pooled_screen_against_whole_matrices(n):
    x = seasonal(np.random.default_rng(n), (n, 30), 20, 0.6).T.copy()
    marks = x > np.sort(x[:, np.arange(31) * n // 31], axis=1)[:, [15]]
    products = stats.zscore(marks, axis=1).T @ stats.zscore(marks, axis=1)
    mean = products[~np.eye(n, dtype=bool)].mean()
    found = screen([x])
    assert found.pooled_lag == 20 and found.pooled > 1
    assert found.correlation == pytest.approx((np.diagonal(products, 20).mean() - mean) / 30)


def test_blocks_grow_with_a_kernels_rank_or_there_is_a_warning():
    rng, wide = np.random.default_rng(3), ck.FeatureMap(np.positive)
    x = seasonal(rng, (3000, 100), 1, 0.4)
    one = ck.max_test(x, ck.FeatureMap(np.positive, columns=[0]), serial="auto", n_resamples=19)
    many = ck.max_test(x, wide, serial="auto", n_resamples=19, rng=0)
    assert many.block_length > 2 * one.block_length  # 7τ against 20, for τ = 10
    for call in (
        lambda: ck.max_test(x, wide, serial=2, n_resamples=99, rng=0),
        lambda: ck.mmd_test(x[:300], x[300:600], blocks=[range(100)], serial=1, rng=0),
    ):
        with pytest.warns(ck.ChaoskitWarning, match="too short for .* independent features"):
            call()
    assert ck.max_test(rng.normal(size=(3000, 100)) + 0.1, wide, serial=2, rng=0).rejected.all()


@pytest.mark.parametrize("method", ["gram", "bootstrap-t", "signflip"])
def test_negative_kernels_keep_the_level_or_warn(method):
    rng, silent = np.random.default_rng(11), 0
    kernels = [ck.FeatureMap(np.positive, weights=[-1], columns=[j]) for j in range(8)]
    for _ in range(60):
        x = rng.normal(size=(256, 8))
        with warnings.catch_warnings(record=True, action="always") as caught:
            result = ck.max_test(x, kernels, serial=4, method=method, n_resamples=99, rng=rng)
        named = any("mostly negative" in str(own.message) for own in caught)
        assert not (named and method == "signflip")
        silent += result.rejected.any() and not named
    assert_at_most(silent, 60, 0.05)


def survey(rng, n=400):
    age = rng.integers(18, 80, n)
    return pd.DataFrame(
        {
            "arm": rng.choice(["a", "b"], n),
            "age": age,
            "income": np.exp(rng.normal(0.04 * age, 0.3)),
            "retired": age + rng.normal(0, 4, n) > 65,
            "region": (region := rng.choice(["north", "south", "east"], n)),
            "rain": rng.normal(2.0 * (region == "north")),
        }
    )


@pytest.mark.parametrize("key", ["age", "income", "region", ["region", "age"]], ids=str)
@pytest.mark.parametrize("ascending", [True, False])
def test_a_table_that_is_merely_sorted_gives_no_warning(key, ascending):
    ck.compare(survey(np.random.default_rng(4)).sort_values(key, ascending=ascending), by="arm")


def test_an_identifier_gives_no_warning():
    rng = np.random.default_rng(5)
    numbers = 5000 + np.cumsum(rng.integers(1, 9, 400))
    for own in (numbers, np.concatenate(np.split(numbers, 10)[::-1])):
        ck.compare(survey(rng).assign(PID=own), by="arm", columns=["PID", "age", "rain"])


def test_a_sorted_column_does_not_excuse_dependence():
    rng = np.random.default_rng(6)
    series = np.column_stack([np.arange(600), seasonal(rng, (600, 3), 1, 0.5)])
    x, second, cluster = clustered(rng, [(20, 10), (20, 10)])
    few, few_second, few_cluster = clustered(rng, [(3, 80), (3, 80)])
    for table, group in [
        (series, np.arange(600) >= 300),
        (np.column_stack([cluster, x]), second),
        (np.column_stack([few_cluster, few]), few_second),
    ]:
        with pytest.warns(ck.ChaoskitWarning, match="not independent in (?!0)"):
            ck.compare(table, by=group, n_resamples=19)


@pytest.mark.parametrize(
    ("row", "method"),
    [((40, 40), "permutation"), ((400, 5), "permutation"), ((40, -40), "signflip")],
)
def test_one_large_row_is_named_and_the_way_out_works(row, method):
    x = np.random.default_rng(7).multivariate_normal([0, 0], [[1, 0.95], [0.95, 1]], 500)
    x[17] = row
    with pytest.warns(ck.ChaoskitWarning, match=r"few rows decide '0 ~ 1'.* row 17 .* ranks 0\.9"):
        assert not ck.covariance_test(x, method=method, rng=0).rejected[0]
    assert ck.covariance_test(stats.rankdata(x, axis=0), method=method, rng=0).rejected[0]


def test_a_correlation_that_one_row_makes_is_named_by_its_place_in_the_table():
    x = np.random.default_rng(8).normal(size=(300, 3))
    x[5, 2], x[20, :2] = np.nan, 50
    with warnings.catch_warnings(record=True, action="always") as caught:
        ck.covariance_test(x, nan_policy="omit", strata=np.arange(300) % 2, rng=0)
    assert "decide '0 ~ 1', and" in str(caught[-1].message) and "row 20 " in str(caught[-1].message)


def test_heavy_tails_alone_seldom_give_that_warning():
    rng = np.random.default_rng(9)
    with warnings.catch_warnings(record=True, action="always") as caught:
        for _ in range(100):
            ck.covariance_test(rng.lognormal(size=(200, 10)), n_resamples=39, rng=rng)
    assert_at_most(len(caught), 100, 0.03)
