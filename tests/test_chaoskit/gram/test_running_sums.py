"""The Laplace and energy kernels on one column, against whole matrices in extended precision."""

import pickle

import naive
import numpy as np
import pytest
from naive_bins import u_centred
from scipy import stats
from support import assert_matches, drawn_labellings, drawn_weights, error, random_weights

import chaoskit as ck
from chaoskit.cli import main
from chaoskit.gram.forms import dense, factor
from chaoskit.gram.forms.running import draws, form, pooled
from chaoskit.gram.weights import striped

pytestmark = pytest.mark.filterwarnings(
    "ignore:the disjoint-pair scale", "ignore:too few", "ignore:.*neighbour"
)
REFERENCE = {
    "gram": naive.algorithm_1,
    "signflip": naive.sign_flips,
    "bootstrap-t": naive.bootstrap_t,
}
LAWS = {
    "gaussian": lambda rng, n: rng.normal(size=n),
    "rounded": lambda rng, n: rng.normal(size=n).round(1),
    "mostly zero": lambda rng, n: rng.normal(size=n) * (rng.random(n) < 0.3),
    "cauchy": lambda rng, n: rng.standard_cauchy(n),
    "huge offset": lambda rng, n: 1e12 + rng.normal(size=n),
    "two far modes": lambda rng, n: rng.normal(size=n) + 1e6 * (rng.random(n) < 0.4),
}
CASES = [
    *[(law, kernel, "median") for law in LAWS for kernel in ("laplace", "energy")],
    *[("gaussian", "laplace", sigma) for sigma in (1e-3, 1e4, 1e13, 1e17, 1e200)],
    ("rounded", "laplace", 1e-200),
    ("two far modes", "laplace", 1.0),
]


def matrix(z, kernel, sigma="median"):
    """The kernel, less a constant."""
    distances = naive.distances(np.longdouble(z), np.longdouble(z))
    if kernel == "energy":
        return -distances
    sigma = naive.median_bandwidth(z) if sigma == "median" else sigma
    return np.expm1(-distances / sigma)


def of_pairs(gram):
    n = len(gram) // 2
    return (gram[:n, :n] - gram[n:, :n]) - (gram[:n, n:] - gram[n:, n:])


def scaled(gram):
    return np.float64(gram / np.abs(gram).max())


def samples(law, sizes):
    rng = np.random.default_rng(1)
    return [LAWS[law](rng, size) for size in sizes]


@pytest.fixture
def no_other_form(monkeypatch):
    monkeypatch.setattr(dense.Dense, "answer", None)
    monkeypatch.setattr(factor.Factor, "answer", None)


@pytest.mark.parametrize("sizes", [(75, 75), (9, 160)])
@pytest.mark.parametrize(("law", "kernel", "sigma"), CASES)
def test_permutations(law, kernel, sigma, sizes, no_other_form):
    x, y = samples(law, sizes)
    gram, n = matrix(np.append(x, y), kernel, sigma), sum(sizes)
    result = ck.mmd_test(x, y, kernel=kernel, bandwidth=sigma, n_resamples=70, rng=2)
    labellings = drawn_weights("permutation", n, 70, 2, len(x)) > 0
    assert_matches(result, [naive.permutations(scaled(gram), len(x), labellings)], draws_to=1e-9)
    expected = naive.mmd_squared(gram, np.arange(n) < len(x))
    assert result.estimates[0] == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize("method", REFERENCE)
@pytest.mark.parametrize(("law", "kernel", "sigma"), CASES)
def test_pairs(law, kernel, sigma, method, no_other_form):
    x, y = samples(law, (141, 141))
    gram, drawn = (
        of_pairs(matrix(np.append(x, y), kernel, sigma)),
        drawn_weights(method, 141, 70, 2),
    )
    options = {"kernel": kernel, "bandwidth": sigma, "method": method}
    for result in (
        ck.mmd_test(x, y, n_resamples=70, rng=2, **options),
        ck.mmd_test(x, y, multipliers=drawn, **options),
    ):
        assert_matches(result, [REFERENCE[method](scaled(gram), drawn)], draws_to=1e-9)
        expected = float(naive.off_diagonal(gram).mean())
        assert result.estimates[0] == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize("kernel", ["laplace", "energy"])
@pytest.mark.parametrize("noise", [1e-1, 1e-2, 1e-3, 1e-4])
def test_pairs_that_nearly_agree_keep_their_digits(kernel, noise):
    """Most of each sum cancels. Where too much does, another form must take over."""
    x, change = samples("gaussian", (400, 400))
    y, drawn = x + noise * change, drawn_weights("signflip", 400, 20, 3)
    gram = scaled(of_pairs(matrix(np.append(x, y), kernel, 1.0)))
    options = {"bandwidth": 1.0} if kernel == "laplace" else {}
    result = ck.mmd_test(x, y, kernel=kernel, method="signflip", multipliers=drawn, **options)
    assert_matches(result, [naive.sign_flips(gram, drawn)], draws_to=1e-7)


@pytest.mark.parametrize("method", ["permutation", "signflip"])
def test_how_far_one_outlier_lies_does_not_change_the_energy_test(method, no_other_form):
    x, y = samples("gaussian", (60, 60))
    results = []
    for outlier in (10.0, 1e300):
        x[7], y[9] = outlier, -outlier
        results.append(ck.mmd_test(x, y, kernel="energy", method=method, rng=1))
    np.testing.assert_allclose(*(own.null_distribution for own in results), atol=1e-10)
    np.testing.assert_allclose(*(own.estimates for own in results), rtol=1e-10)


@pytest.mark.parametrize("kernel", ["laplace", "energy"])
@pytest.mark.parametrize("method", ["permutation", *REFERENCE])
def test_the_unit_of_the_data_does_not_matter(kernel, method, no_other_form):
    x, y = samples("gaussian", (50, 50))
    plain = ck.mmd_test(x, y, kernel=kernel, method=method, rng=1)
    for unit in (1e-300, 4e307 if kernel == "energy" else 1e300):
        result = ck.mmd_test(x * unit, y * unit, kernel=kernel, method=method, rng=1)
        assert error(result.null_distribution, plain.null_distribution) < 1e-10
        ratio = result.estimates[0] / plain.estimates[0]
        assert ratio == pytest.approx(unit if kernel == "energy" else 1, rel=1e-9, abs=0)


def test_a_bandwidth_far_below_every_gap_but_a_few():
    x, y = samples("gaussian", (60, 60))
    y[:3] = x[:3] + 1e-12
    result = ck.mmd_test(x, y, kernel="laplace", bandwidth=1e-13, n_resamples=50, rng=2)
    gram = naive.radial(np.append(x, y), np.append(x, y), 1e-13, "laplace")
    labellings = drawn_weights("permutation", 120, 50, 2, 60) > 0
    assert_matches(result, [naive.permutations(gram, 60, labellings)])


@pytest.mark.parametrize(
    ("x", "y", "method"),
    [
        (np.arange(40) / 7, np.arange(40) / 7 + 1e-6, "signflip"),  # no two pairs overlap
        (np.eye(40)[3], -np.eye(40)[5], "permutation"),  # only the two extremes differ
        (np.ones(40), np.ones(40), "gram"),
    ],
)
@pytest.mark.parametrize("clusters", [None, np.arange(80) // 2])
def test_an_energy_statistic_that_cannot_vary_is_untestable(x, y, method, clusters):
    clusters = clusters if clusters is None or method == "permutation" else clusters[:40]
    with pytest.warns(ck.ChaoskitWarning, match="untestable"):
        result = ck.mmd_test(x, y, kernel="energy", method=method, clusters=clusters, serial=False)
    assert np.isnan(result.statistics[0]) and result.pvalue == 1


@pytest.mark.parametrize("kernel", ["laplace", "energy"])
@pytest.mark.parametrize("law", ["gaussian", "rounded"])
def test_strata(kernel, law, no_other_form, monkeypatch):
    monkeypatch.setattr(pooled, "_ENTRIES_PER_CALL", 100)
    counts = [(1, 1), (2, 1), (0, 3), (1, 0), (3, 2), (20, 9)]
    labels = np.concatenate([np.repeat([0, 1], own) for own in counts])
    strata = np.repeat(range(6), np.sum(counts, axis=1))
    z = samples(law, [len(labels)])[0] + strata
    x, y, given = z[labels == 0], z[labels == 1], (strata[labels == 0], strata[labels == 1])
    result = ck.mmd_test(x, y, kernel=kernel, strata=given, n_resamples=70, rng=4)

    centring = np.eye(len(z)) - (strata[:, None] == strata) / np.bincount(strata)[strata]
    centring[np.isin(strata, [2, 3])] = 0  # they hold one group
    centred = np.float64(centring @ matrix(z, kernel) @ centring)
    for stratum in range(6):
        block = np.ix_(strata == stratum, strata == stratum)
        centred[block] = u_centred(centred[block])
    cuts = np.append(0, np.cumsum(np.bincount(strata)))
    signs = 1 - 2 * drawn_labellings(labels, 70, 4, cuts)
    sums = ((signs @ centred) * signs).sum(axis=1)
    assert error(result.null_distribution, sums[1:] * result.statistic / sums[0]) < 1e-9

    monkeypatch.undo()  # the scale is that of the other forms, which are held to enumeration
    monkeypatch.setattr(form.RunningSums, "_evaluate", lambda *_: False)
    other = ck.mmd_test(x, y, kernel=kernel, strata=given, n_resamples=70, rng=4)
    np.testing.assert_allclose(
        [result.statistic, *result.estimates], [other.statistic, *other.estimates], 1e-7
    )


@pytest.mark.parametrize("kernel", ["laplace", "energy"])
@pytest.mark.parametrize("method", ["permutation", "signflip"])
@pytest.mark.parametrize("through_running_sums", [True, False])
def test_clusters(kernel, method, through_running_sums, monkeypatch):
    if through_running_sums:
        monkeypatch.setattr(form, "_ENTRIES_PER_CALL", 500)
        monkeypatch.setattr(dense.Dense, "of_clusters", None)
        monkeypatch.setattr(factor.Factor, "of_clusters", None)
    else:
        monkeypatch.setattr(form, "_MOST_CLUSTERS", 0)
    # The two groups have like sizes, so that no design effect applies.
    units = np.repeat(np.arange(12), [1, 9, 4, 30, 6, 1, 2, 30, 4, 13, 6, 14])
    means = (np.c_[:12] == units) / np.bincount(units)[:, None]
    z, other = samples("rounded", (120, 120))
    options = {"kernel": kernel, "method": method, "n_resamples": 40, "rng": 5}
    drawn = drawn_weights(method, 12, 40, 5, 5)
    if method == "permutation":
        result = ck.mmd_test(z[units < 5], z[units >= 5], clusters=units, **options)
        expected = naive.permutations(means @ matrix(z, kernel) @ means.T, 5, drawn > 0)
    else:
        result = ck.mmd_test(z, other, clusters=units, **options)
        gram = means @ of_pairs(matrix(np.append(z, other), kernel)) @ means.T
        expected = naive.sign_flips(np.float64(gram), drawn)
    assert_matches(result, [expected])


@pytest.mark.parametrize("method", ["permutation", *REFERENCE])
@pytest.mark.parametrize("case", ["blocks", "few values", "outlier in a block"])
def test_the_other_forms_of_the_energy_kernel(method, case):
    x, y = np.random.default_rng(6).normal(size=(2, 90, 3))
    blocks = [[0], [1]] if case == "few values" else [[0, 1, 2], [2, 0]]
    if case == "few values":
        x, y = (np.clip(own, -2, 2).round() ** 3 for own in (x, y))
    x[4, 0] += 1e7 * (case == "outlier in a block")
    result = ck.mmd_test(x, y, blocks=blocks, kernel="energy", method=method, n_resamples=30, rng=7)
    grams = [matrix(np.vstack([x, y])[:, block], "energy") for block in blocks]
    if method == "permutation":
        labellings = drawn_weights(method, 180, 30, 7, 90) > 0
        centred = [np.float64(u_centred(gram)) for gram in grams]
        expected = [naive.permutations(gram, 90, labellings) for gram in centred]
    else:
        drawn = drawn_weights(method, 90, 30, 7)
        expected = [REFERENCE[method](np.float64(of_pairs(gram)), drawn) for gram in grams]
    assert_matches(result, expected)


@pytest.mark.parametrize("method", ["permutation", *REFERENCE])
def test_work_in_parts_gives_the_same_draws(method, monkeypatch):
    x, y = samples("rounded", (300, 300))
    whole = ck.mmd_test(x, y, kernel="laplace", method=method, n_resamples=600, rng=8)
    monkeypatch.setattr(draws, "_ENTRIES_PER_CALL", 600 * 131)
    monkeypatch.setattr(striped, "_HELD_ENTRIES", 0)
    parts = ck.mmd_test(x, y, kernel="laplace", method=method, n_resamples=600, rng=8)
    assert error(parts.null_distribution, whole.null_distribution) < 1e-12


def test_signs_by_row_are_the_same_signs_and_are_not_pickled():
    weights = random_weights("signflip", 130, 70, 9)
    weights.prepare()
    bits = np.unpackbits(weights.by_row().view(np.uint8), axis=1, bitorder="little")
    np.testing.assert_array_equal(bits[:130, :70], weights.tile(slice(0, 130), float) > 0)
    assert len(pickle.dumps(weights)) < 400


def test_the_estimate_is_scipys_energy_distance_less_its_bias():
    x, y = samples("cauchy", (70, 45))
    bias = sum(naive.off_diagonal(naive.distances(z, z)).mean() / len(z) for z in (x, y))
    estimate = ck.mmd_test(x, y, kernel="energy").estimates[0]
    assert estimate + bias == pytest.approx(stats.energy_distance(x, y) ** 2, rel=1e-10)


def test_the_energy_kernel_as_an_object():
    z = np.random.default_rng(10).normal(size=(50, 4))
    np.testing.assert_allclose(ck.Energy(columns=[0, 2])(z), -naive.distances(z[:, ::2], z[:, ::2]))
    kernels = [ck.PairedMMD(ck.Energy(), 0, 1), ck.PairedMMD(ck.Energy(), [0, 1], [2, 3])]
    grams, drawn = [kernel(z) for kernel in kernels], drawn_weights("gram", 50, 30, 1)
    result = ck.max_test(z, kernels, method="gram", n_resamples=30, rng=1)
    assert_matches(result, [naive.algorithm_1(gram, drawn) for gram in grams])
    np.testing.assert_allclose(ck.pair_scale(z, kernels), [naive.pair_scale(g) for g in grams])


@pytest.mark.parametrize("kernel", ["laplace", "energy"])
def test_a_diagnosis_has_the_effective_rank_of_the_whole_matrix(kernel):
    x, y = samples("cauchy", (30, 30))
    centring = np.eye(60) - 1 / 60
    values = np.linalg.eigvalsh(centring @ np.float64(matrix(np.append(x, y), kernel)) @ centring)
    found = ck.diagnose_mmd(x, y, kernel=kernel, rng=1).effective_ranks[0]
    assert found == pytest.approx(np.sum(values**2) ** 2 / np.sum(values**4), rel=1e-5)


def test_the_energy_kernel_takes_no_bandwidth():
    with pytest.raises(ck.InputError, match="has no bandwidth"):
        ck.mmd_test(*samples("gaussian", (9, 9)), kernel="energy", bandwidth=2)


def test_the_command_takes_the_energy_kernel(tmp_path):
    import pandas as pd

    x, y = samples("gaussian", (40, 30))
    files = [str(tmp_path / name) for name in ("x.csv", "y.csv", "out.csv")]
    for file, values in zip(files, (x, y), strict=False):
        pd.DataFrame({"size": values}).to_csv(file, index=False)
    main(["mmd", *files[:2], "--kernel", "energy", "--out", files[2]])
    expected = ck.mmd_test(x, y, kernel="energy").estimates
    np.testing.assert_allclose(pd.read_csv(files[2])["estimate"], expected, rtol=1e-5)
