"""Clusters, strata and time series, against references, enumeration and their level."""

import itertools
import warnings

import naive
import numpy as np
import pandas as pd
import pytest
from naive_bins import design_effect, u_centred
from scipy import signal, sparse
from support import assert_matches, assert_rate, drawn_labellings, drawn_weights, error

import chaoskit as ck
from chaoskit.gram.weights.shuffles import shuffle_column
from chaoskit.tables.dependence import Dependence, Series, caution_on_undeclared

RNG = np.random.default_rng(0)
UNITS = np.repeat(np.arange(14), RNG.integers(1, 60, 14))
MEANS = (np.c_[:14] == UNITS) / np.bincount(UNITS)[:, None]
Z = RNG.normal(size=(len(UNITS), 4)) + 0.5 * RNG.normal(size=(14, 4))[UNITS]
Z[:, 3] = Z[:, 3] > 1.5
BLOCKS = [[0], [3], [0, 1, 2]]
REFERENCE = {
    "gram": naive.algorithm_1,
    "signflip": naive.sign_flips,
    "bootstrap-t": naive.bootstrap_t,
}


def autoregression(rng, phi, shape):
    noise = rng.normal(size=(shape[0] + 100, *shape[1:]))
    return signal.lfilter([np.sqrt(1 - phi**2)], [1, -phi], noise, axis=0)[100:]


def pooled_grams(z):
    return [naive.radial(z[:, own], z[:, own], naive.median_bandwidth(z[:, own])) for own in BLOCKS]


def design_effects(grams, units, labels, strata):
    means = (units == np.c_[: len(labels)]) / np.bincount(units)[:, None]
    e = (labels - (np.bincount(strata, labels) / np.bincount(strata))[strata]) * np.sqrt(
        (1 / np.bincount(labels)).sum()
    )
    sums = [e @ stratified_matrix(means @ gram @ means.T, strata) @ e for gram in grams]
    return [
        design_effect(gram, units, labels, strata, own) if own > 0 else 1
        for gram, own in zip(grams, sums, strict=True)
    ]


def test_mmd_relabels_whole_clusters():
    order = RNG.permutation(len(UNITS))
    z, units = Z[order], UNITS[order]
    labels = units[units < 5], units[units >= 5]
    result = ck.mmd_test(
        z[units < 5], z[units >= 5], blocks=BLOCKS, clusters=labels, n_resamples=60, rng=1
    )
    labellings = drawn_weights("permutation", 14, 60, 1, 5) > 0
    grams = [MEANS @ gram @ MEANS.T for gram in pooled_grams(Z)]
    expected = [naive.permutations(gram, 5, labellings) for gram in grams]
    effects = design_effects(pooled_grams(Z), UNITS, 1 * (np.arange(14) >= 5), np.zeros(14, int))
    assert_matches(
        result, [(t / k, draws) for (t, draws), k in zip(expected, effects, strict=True)]
    )
    np.testing.assert_allclose(
        result.estimates, [naive.mmd_squared(g, np.arange(14) < 5) for g in grams], 1e-6
    )
    assert result.n_clusters == 14 and "in 14 clusters" in repr(result)


@pytest.mark.parametrize("kernel", ["rbf", "energy"])
def test_mmd_divides_by_the_design_effect_within_strata(kernel):
    labels, strata = np.array([0, 0, 1, 1, 1, 1, 0, 0, 0, 1, 1, 1, 1]), np.repeat([0, 1], [6, 7])
    units = np.repeat(np.arange(13), np.where(labels, 30, 3) + np.arange(13) % 2)
    z = np.random.default_rng(1).normal(size=(len(units), 4)) + (labels + 2 * strata)[units, None]
    first, inner = labels[units] == 0, z[:, 0].clip(*np.sort(z[:, 0])[[1, -2]])
    grams = pooled_grams(z)[:1] if kernel == "rbf" else [-np.abs(inner[:, None] - inner)]
    options = {"clusters": units, "strata": strata[units]}
    options = {name: (own[first], own[~first]) for name, own in options.items()}
    result = ck.mmd_test(z[first, 0], z[~first, 0], kernel=kernel, n_resamples=19, **options)
    means = (units == np.c_[:13]) / np.bincount(units)[:, None]
    matrix = stratified_matrix(means @ grams[0] @ means.T, strata)
    each = [np.where(naive.all_labellings(*own), 1, -1) for own in [(2, 4), (3, 4)]]
    signs = np.array([np.concatenate(parts) for parts in itertools.product(*each)])
    sums = ((signs @ matrix) * signs).sum(axis=1)
    (effect,) = design_effects(grams, units, labels, strata)
    assert effect > 1.01 and error(result.statistics, [sums[0] / sums.std() / effect]) < 1e-7


@pytest.mark.parametrize("method", REFERENCE)
@pytest.mark.filterwarnings('ignore:center="mean"')
def test_a_cluster_shares_one_multiplier(method):
    order, drawn = RNG.permutation(len(UNITS)), drawn_weights(method, 14, 60, 2)
    z, u = Z[order], (Z - Z.mean(axis=0))[:, :2].prod(axis=1)
    options = {"method": method, "clusters": UNITS[order], "n_resamples": 60, "rng": 2}

    def reference(gram, scale=naive.all_pairs_scale):
        means = MEANS @ gram @ MEANS.T
        return REFERENCE[method](means, drawn, scale(means))

    paired = naive.paired_gram(Z[:, 0], Z[:, 1], 1.0)
    assert_matches(ck.mmd_test(z[:, 0], z[:, 1], bandwidth=1, **options), [reference(paired)])
    kernels = [
        ck.QuadraticForm(np.diag([1.0, -1, 2, 0])),
        ck.FeatureMap(np.sin),
        ck.Precomputed(paired[np.ix_(order, order)]),
    ]
    grams = [Z * [1, -1, 2, 0] @ Z.T, np.sin(Z) @ np.sin(Z).T, paired]
    assert_matches(ck.max_test(z, kernels, **options), list(map(reference, grams)))
    edge = reference(np.outer(u, u), lambda gram: gram.diagonal().mean())
    assert_matches(ck.covariance_test(z[:, :2], center="mean", **options), [edge])


def stratified_matrix(gram, strata):
    centring = np.eye(len(gram)) - (strata[:, None] == strata) / np.bincount(strata)[strata]
    matrix = np.float64(centring @ gram @ centring)
    for stratum in np.unique(strata):
        block = np.ix_(strata == stratum, strata == stratum)
        matrix[block] = u_centred(matrix[block])
    return matrix


@pytest.mark.parametrize(
    "counts",
    [
        [(1, 1), (2, 1), (2, 3), (0, 2), (7, 2)],
        [(1, 1), (1, 1), (2, 7), (1, 2), (2, 2)],
        [(1, 1), (1, 1), (1, 1), (1, 1), (1, 1), (2, 0)],
    ],
)
def test_mmd_in_strata_agrees_with_full_enumeration(counts):
    labels = np.concatenate([np.repeat([0, 1], own) for own in counts])
    strata = np.repeat(range(len(counts)), np.sum(counts, axis=1))
    z = RNG.normal(size=(len(labels), 4)) + strata[:, None] + 0.8 * labels[:, None]
    each = [np.where(naive.all_labellings(*own), 1, -1) for own in counts]
    signs = np.array([np.concatenate(parts) for parts in itertools.product(*each)])
    matrices = [stratified_matrix(gram, strata) for gram in pooled_grams(z)]
    table = np.column_stack([np.einsum("li,ik,lk->l", signs, m, signs) for m in matrices])
    assert np.abs(table.mean(axis=0)).max() < 1e-12
    table /= table.std(axis=0)
    x, y, by_sample = z[labels == 0], z[labels == 1], (strata[labels == 0], strata[labels == 1])
    result = ck.mmd_test(x, y, blocks=BLOCKS, strata=by_sample, n_resamples=20_000, rng=3)
    assert error(result.statistics, table[0]) < 1e-7
    assert_rate(
        round(result.pvalue * 20_001) - 1,
        20_000,
        np.mean(table.max(axis=1) >= table[0].max() - 1e-9),
    )


def test_mmd_draws_in_large_strata():
    counts = [(40, 160), (150, 50), (3, 3)]
    labels = np.concatenate([np.repeat([0, 1], own) for own in counts])
    strata = np.repeat(range(3), np.sum(counts, axis=1))
    z = RNG.normal(size=(len(labels), 4)) + strata[:, None]
    z[:, 3] = z[:, 3] > 3
    x, y, by_sample = z[labels == 0], z[labels == 1], (strata[labels == 0], strata[labels == 1])
    result = ck.mmd_test(x, y, blocks=BLOCKS, strata=by_sample, n_resamples=4000, rng=4)
    signs = 1 - 2 * drawn_labellings(labels, 4000, 4, [0, 200, 400, 406])
    sums = [((signs @ stratified_matrix(g, strata)) * signs).sum(axis=1) for g in pooled_grams(z)]
    draws = [
        own * statistic / own[0] for own, statistic in zip(sums, result.statistics, strict=True)
    ]
    assert_matches(result, [(own[0], own[1:]) for own in draws])
    for own in draws:
        assert abs(np.mean(own[1:] ** 2) - 1) < 4 * np.std(own[1:] ** 2) / np.sqrt(4000)


@pytest.mark.parametrize("kernel", ["rbf", "laplace"])
def test_strata_of_two_rows_give_the_paired_test(kernel):
    x, y = RNG.normal(size=(2, 80, 3)) + 3 * RNG.normal(size=(80, 3))
    stratified = ck.mmd_test(x, y + 0.5, kernel=kernel, strata=np.tile(np.arange(80), 2))
    paired = ck.mmd_test(x, y + 0.5, kernel=kernel, method="signflip")
    assert error(stratified.statistics, paired.statistics) < 1e-7
    np.testing.assert_allclose(stratified.estimates, paired.estimates, 1e-6)


@pytest.mark.parametrize("test", [ck.compare, ck.mmd_test])
def test_tiny_clusters_agree_with_full_enumeration(test):
    units = np.repeat(np.arange(8), 3)
    z = RNG.normal(size=(len(units), 2)) + 0.7 * (units < 4)[:, None]

    def run(first, **more):
        inside = first[units]
        return test(z[inside], z[~inside], clusters=(units[inside], units[~inside]), **more)

    every = np.array([run(own, n_resamples=19).statistic for own in naive.all_labellings(4, 4)])
    result = run(np.arange(8) < 4, n_resamples=20_000, rng=5)
    assert_rate(round(result.pvalue * 20_001) - 1, 20_000, np.mean(every >= every[0] - 1e-7))


def test_covariance_with_clusters_and_strata():
    strata, x = UNITS % 3, Z[:, :3].copy()
    for gappy in (False, True):
        x[::7, 0] = np.nan if gappy else x[::7, 0]
        for units, within in [(UNITS, None), (None, strata), (UNITS, strata)]:
            result = ck.covariance_test(x, clusters=units, strata=within, nan_policy="pairwise")
            expected = [
                naive.self_normalised(x[:, j], x[:, k], units, within) for j, k in result.edges
            ]
            assert error(result.statistics, expected) < 1e-7


@pytest.mark.parametrize("option", ["clusters", "strata"])
def test_tiny_covariances_agree_with_full_enumeration(option):
    x, y = RNG.normal(size=(2, 12 if option == "clusters" else 8)) + RNG.normal(size=1)
    y += x
    if option == "clusters":
        labels, orders = np.arange(12) // 2, itertools.permutations(y.reshape(6, 2))
        every = [naive.self_normalised(x, np.ravel(own), labels) for own in orders]
    else:
        labels, orders = (
            np.arange(8) // 4,
            itertools.product(*map(itertools.permutations, y.reshape(2, 4))),
        )
        every = [naive.self_normalised(x, np.ravel(own), None, labels) for own in orders]
    result = ck.covariance_test(
        np.column_stack([x, y]), n_resamples=20_000, rng=6, **{option: labels}
    )
    exact = np.mean(np.array(every) >= every[0] - 1e-9)
    assert_rate(round(result.pvalue / 2 * 20_001) - 1, 20_000, exact)


@pytest.mark.parametrize("test", [ck.compare, ck.mmd_test])
def test_a_batch_that_is_unevenly_split_is_no_difference(test):
    rng = np.random.default_rng(7)
    x, y = (pd.DataFrame(rng.normal(size=(300, 2)), columns=["null", "real"]) for _ in range(2))
    x["site"], y["site"] = (rng.random(300) < share for share in (0.15, 0.85))
    y["real"] -= 0.7
    for frame in (x, y):
        frame[["null", "real"]] += 3.0 * frame[["site"]].to_numpy()
    result = test(x, y, strata="site", rng=8)
    assert result.names == ("null", "real") and result.rejected.tolist() == [False, True]
    assert test(x, y, rng=8).rejected.all() and result.n_strata == 2
    assert test is ck.mmd_test or result.descriptions[1] == "lower"


def test_a_block_length_makes_clusters_of_neighbouring_rows():
    x, y = RNG.normal(size=(2, 120, 3))
    blocks = np.arange(240) // 10
    for run, labels in [
        (lambda **more: ck.compare(x, y, **more), blocks),
        (lambda **more: ck.mmd_test(sparse.csr_array(x), y, **more), blocks),
        (lambda **more: ck.mmd_test(x, y, method="gram", **more), blocks[:120]),
        (lambda **more: ck.covariance_test(x, **more), blocks[:120]),
        (lambda **more: ck.max_test(x, ck.QuadraticForm(np.eye(3)), **more), blocks[:120]),
    ]:
        serial, clustered = run(serial=10, rng=9), run(clusters=labels, rng=9)
        np.testing.assert_array_equal(serial.null_distribution, clustered.null_distribution)
        assert serial.block_length == 10
        for same in (run(serial=1, rng=9), run(serial=False, rng=9)):
            np.testing.assert_array_equal(same.adjusted_pvalues, run(rng=9).adjusted_pvalues)


@pytest.mark.parametrize("phi", [0, 0.3, 0.8])
def test_the_automatic_length_follows_the_memory(phi):
    """Ranks of an AR(1) series have about G/g = 2φ/(1 − φ²)."""
    x, y = (autoregression(np.random.default_rng(seed), phi, (3000, 10)) for seed in (10, 11))
    ratio = 2 * phi / (1 - phi**2)
    expected = max(1, 20 * ratio, (1.5 * 6000 * ratio**2) ** (1 / 3))
    length = ck.compare(x, y + 5, serial="auto", n_resamples=19).block_length
    assert expected / 1.5 < length < 1.5 * expected


def test_one_persistent_column_among_many_sets_the_length():
    x, y = np.random.default_rng(12).normal(size=(2, 1500, 300))
    x[:, 151], y[:, 151] = autoregression(np.random.default_rng(13), 0.8, (1500, 2)).T
    assert ck.compare(x, y, serial="auto", n_resamples=19).block_length > 30
    with pytest.warns(ck.ChaoskitWarning, match="not independent in 151"):
        ck.compare(x, y + (np.arange(300) == 151), n_resamples=19)


def test_warnings():
    rng = np.random.default_rng(14)
    x, y = (autoregression(rng, 0.4, (300, 20)) for _ in range(2))
    clustered = rng.normal(size=(2, 320, 20)) + 0.3 * np.repeat(
        rng.normal(size=(2, 8, 20)), 40, axis=1
    )
    for call, message in [
        (lambda: ck.compare(x, y), 'serial="auto" .* clusters= .* strata= .* serial=False'),
        (lambda: ck.mmd_test(*clustered), "neighbouring rows are not independent"),
        (lambda: ck.covariance_test(x), "neighbouring rows are not independent"),
        (
            lambda: ck.max_test(x, ck.QuadraticForm(np.eye(20)), method="signflip"),
            "neighbouring rows",
        ),
        (lambda: ck.compare(x.cumsum(axis=0), y, serial="auto"), "too short or too persistent"),
        (lambda: ck.compare(x, y, clusters=np.arange(600) // 100), "too few clusters.* only 10 "),
    ]:
        with pytest.warns(ck.ChaoskitWarning, match=message):
            call()
    ck.compare(np.sort(x, axis=0), y, serial=False)


@pytest.mark.parametrize("law", ["normal", "rare", "small", "correlated"])
def test_the_warning_is_rare_on_independent_rows(law):
    rng, alarms = np.random.default_rng(15), 0
    for _ in range(1500):
        shape = (2, 20 if law == "small" else 150, 20)
        z = (
            rng.poisson(np.geomspace(0.01, 2, 20), shape)
            if law == "rare"
            else rng.normal(size=shape)
        )
        if law == "correlated":
            z += 3 * z[..., :1]
        with warnings.catch_warnings(record=True, action="always") as caught:
            caution_on_undeclared(Dependence(), Series.whole(*z), np.arange(0), str)
        alarms += len(caught)
    assert alarms <= 1500 * 0.005 + 4 * np.sqrt(1500 * 0.005)


def test_a_memory_too_faint_for_any_one_column_is_found_in_all_together():
    rng = np.random.default_rng(16)
    x, y = (autoregression(rng, 0.08, (300, 30)) for _ in range(2))
    with pytest.warns(ck.ChaoskitWarning, match="in the columns taken together"):
        ck.mmd_test(x, y, rng=0)


X, HALVES = Z[:40], np.arange(80) // 4


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ck.compare(X, X, clusters=HALVES % 10), "more than one group.* as strata"),
        (
            lambda: ck.compare(X, X, clusters=HALVES, strata=np.arange(80) % 2),
            "more than one stratum",
        ),
        (
            lambda: ck.compare(X, X, strata=HALVES),
            "no stratum has rows of two groups.* as clusters",
        ),
        (lambda: ck.compare(X, X, clusters=HALVES, serial=3), "clusters or serial, not both"),
        (lambda: ck.compare(X, X, clusters=HALVES // 10), "too few clusters: each group"),
        (
            lambda: ck.compare(X, X, clusters=np.where(HALVES == 2, np.nan, HALVES)),
            "no label for row 8",
        ),
        (lambda: ck.compare(X, X, serial=30), "too few blocks"),
        (lambda: ck.compare(X, X, serial=True), 'serial must be "auto"'),
        (lambda: ck.mmd_test(X, X, method="gram", strata=HALVES), "each pair a stratum"),
        (lambda: ck.mmd_test(X, X, method="gram", clusters=HALVES), "in different clusters"),
        (lambda: ck.max_test(X, ck.FeatureMap(np.sin), strata=HALVES[:40]), "permutes nothing"),
        (lambda: ck.max_test(None, ck.Precomputed(X @ X.T), serial="auto"), "give a length"),
        (lambda: ck.covariance_test(X, method="gram", strata=HALVES[:40]), "permutes nothing"),
        (lambda: ck.covariance_test(X, method="gram", serial=4), "needs independent rows"),
    ],
)
def test_errors_say_why(call, message):
    with pytest.raises(ck.InputError, match=message):
        call()


def test_labels_follow_the_rows_that_are_omitted():
    frame = pd.DataFrame(Z).assign(unit=UNITS)
    gappy = frame.copy()
    gappy.loc[UNITS == 3, 0] = np.nan
    for test in (
        ck.covariance_test,
        lambda x, **more: ck.max_test(x, ck.FeatureMap(np.sin), **more),
    ):
        with pytest.warns(ck.ChaoskitWarning, match="dropped"):
            result = test(gappy, clusters="unit", nan_policy="omit", rng=16)
        expected = test(frame[UNITS != 3], clusters="unit", rng=16)
        assert (
            result.n_clusters == 13
            and (result.null_distribution == expected.null_distribution).all()
        )


def test_shuffling_unequal_clusters_repeats_no_row_within_a_place():
    ends, values, out = np.array([0, 1, 7, 9, 10, 15]), np.arange(15.0), np.empty(15)
    for draw in range(20):
        shuffle_column(values, ends, np.array([0, 3, 5]), (1, draw, 0), np.empty(5, np.intp), out)
        for place in np.split(out, ends[1:-1]):
            assert len(np.unique(place)) == len(place)
        assert np.ptp(out[:9]) <= 8 and np.ptp(out[9:]) <= 5  # each stratum keeps to its own rows
