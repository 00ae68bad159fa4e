"""The hard families against values computed outside the project, and against their definitions."""

from itertools import product
from math import exp, log, sqrt

import mpmath
import numpy as np
import pytest
from scipy import integrate, stats

import chaoskit as ck
from theory_checks import Measurement, bounds, distances, models

LOG_P = np.log(10.0 ** np.array([12, 25, 50, 100]))


def to_gaussian(law):
    return distances.kolmogorov(law, law.gaussian())


def lattice(n, p, q, distance=distances.kolmogorov):
    law = models.LatticeMaximum(n, p, q)
    return distance(law, law.chaos)


def printed(values, digits=3):
    return [float(f"{value:.{digits}g}") for value in values]


def slope(x, y):
    return np.polyfit(np.log(x), np.log(y), 1)[0]


def two_level_boundary(log_p):
    def error(rank):
        return to_gaussian(models.TwoLevelMaximum(rank, mpmath.exp(log_p)))

    return models.threshold(error, 500 * log_p**6).value


def test_two_levels_fall_like_the_fourth_root_of_the_rank():
    found = [to_gaussian(models.TwoLevelMaximum(10.0**k, 100)) for k in (2, 4, 6, 8)]
    assert printed(found) == [0.0934, 0.0308, 0.00979, 0.00310]
    balanced = [to_gaussian(models.TwoLevelMaximum(r, 100, [1, -1])) for r in (1e14, 1e16)]
    assert round(slope([1e14, 1e16], balanced), 2) == -0.25


def test_two_levels_need_the_sixth_power_of_log_p():
    ranks = {size: two_level_boundary(size) for size in (20, 40, 80, 320, 5120, 20_480)}
    assert printed(ranks[s] for s in (20, 80, 320, 20_480)) == [3.19e9, 6.65e13, 5.03e17, 5.16e28]
    assert round(slope([20, 40], [ranks[20], ranks[40]]), 1) == 7.5
    assert round(slope([5120, 20_480], [ranks[5120], ranks[20_480]]), 2) == 6.03


def test_two_levels_are_far_from_gaussian_on_the_easy_boundary():
    laws = [models.TwoLevelMaximum(models.phase_boundary(s), exp(s)) for s in (20, 80, 320)]
    found = list(map(to_gaussian, laws))
    assert printed(found[:2], 2) == [0.42, 0.95]
    assert 0.99 < found[2] <= 1


def test_lattice_scores_in_n_and_in_q():
    found = [lattice(10**k, 100, 0.5) for k in (2, 4, 6, 8)]
    assert printed(found) == [0.116, 0.0108, 0.00108, 0.000108]
    found = [lattice(10**8, 100, q, distances.levy) for q in (1e-1, 1e-3, 1e-5)]
    assert printed(found) == [0.000111, 0.00132, 0.0136]


def test_lattice_scores_are_steeper_in_log_p_than_the_bound_that_they_obey():
    sizes = [10, *np.round(np.exp(LOG_P))]
    found = [lattice(10**6, p, 0.1, distances.levy) for p in sizes]
    assert printed(found[::4], 2) == [0.00082, 0.81]
    assert round(slope(LOG_P, found[1:]), 2) == 2.39
    constants = models.LatticeMaximum(10, 10, 0.1).constants
    limits = [bounds.levy(10**6, p, 1e-6, **constants) for p in sizes]
    assert max(np.divide(found, limits)) < 0.001


@pytest.mark.parametrize(("power", "expected"), [(1 / 3, [0.11, 0.21]), (0.4, [0.40, 0.92])])
def test_lattice_scores_along_joint_paths(power, expected):
    found = [lattice(n, round(exp(n**power)), 0.1) for n in (10**3, 10**6)]
    assert printed(found, 2) == expected


def test_groups_are_steeper_in_log_p_than_the_bound_that_they_obey():
    roots = 10.0 ** np.array([6, 12, 25, 50])
    pairs = [(models.EquicorrelatedMaximum(1e-8, m, m), ck.Chaos([1]).maximum(m)) for m in roots]
    found = [distances.levy(*pair) for pair in pairs]
    # The reference names no grid, and the local slope falls from 1.07 to 1.02 along this one.
    assert slope(np.log(roots), found) == pytest.approx(1.05, abs=0.01)
    limits = [bounds.bootstrap_levy(1e-8, m * m) for m in roots]
    assert round(max(np.divide(found, limits)), 2) == 0.08


@pytest.mark.parametrize("sign", [1, -1])
def test_the_lattice_law_is_that_of_every_sequence_of_scores(sign):
    n, p, q = 6, 3, 0.3
    hits = np.array(list(product([0, 1], repeat=n)))
    x = (hits - q) / sqrt(q * (1 - q))
    w = sign * np.array([np.triu(np.outer(row, row), 1).sum() for row in x]) / sqrt(n * (n - 1) / 2)
    masses, t = np.where(hits, q, 1 - q).prod(axis=1), np.linspace(-10, 10, 401) + 1e-3
    law = models.LatticeMaximum(n, p, q, sign=sign)
    np.testing.assert_allclose(law.cdf(t), ((w <= t[:, None]) @ masses) ** p, atol=1e-13)
    scores = ck.DiscreteLaw([x.min(), x.max()], [1 - q, q])
    found = ck.moment_constants(ck.QuadraticForm([[1]]), scores, alpha_h=0, alpha_l=0)
    assert law.constants["K"] == pytest.approx(found.K)


@pytest.mark.parametrize(("rank", "side"), [(2, 3), (16, 1000), (1e6, 10**6)])
def test_the_two_level_law_is_a_convolution(rank, side):
    weight = rank**-0.25

    def integrand(z, t):  # z is the largest |Z_j|
        density = 2 * side * stats.norm.pdf(z) * exp((side - 1) * np.log1p(-2 * stats.norm.sf(z)))
        rest = (t - weight * (z * z - 1) / sqrt(2)) / sqrt(1 - weight**2)
        return density * exp(side * stats.norm.logcdf(rest))

    middle = sqrt(2 * log(side)) + weight * log(side)
    for t in (middle - 0.5, middle + 0.5):
        expected = integrate.quad(integrand, 0, 12, (t,), epsabs=1e-12, points=[2, 4, 6])[0]
        assert models.TwoLevelMaximum(rank, side**2).cdf(t) == pytest.approx(expected, abs=1e-10)


def test_two_levels_of_data_and_their_gaussian_match():
    rng, n, size, weight = np.random.default_rng(0), 4, 50_000, 4**-0.25
    x = rng.standard_normal((size, 8, n))
    small = (x.sum(axis=2) ** 2 - (x**2).sum(axis=2)) / sqrt(2 * n * (n - 1))
    large = sqrt(1 - weight**2) * rng.standard_normal((size, 2)).max(axis=1)
    law = models.TwoLevelMaximum(4, 16, share=0.75, n=n)
    assert Measurement.distance(large + weight * small.max(axis=1), law).low == 0
    covariance = weight**2 * np.kron(np.eye(8), np.ones((2, 2)))
    covariance += (1 - weight**2) * np.kron(np.ones((8, 8)), np.eye(2))
    matched = rng.multivariate_normal(np.zeros(16), covariance, size).max(axis=1)
    assert Measurement.distance(matched, law.gaussian()).low == 0


@pytest.mark.parametrize("shared", [True, False])
@pytest.mark.parametrize("weight", [1, 0.9])
def test_the_radial_law_is_the_limit_of_its_kernels(shared, weight):
    rng, n, rank, q, size = np.random.default_rng(1), 3, 40, 0.3, 10_000
    g, u = rng.standard_normal((2, size, 4, n, rank), dtype=np.float32)
    g *= (rng.random((size, 1 if shared else 4, n, 1)) < q) / sqrt(q)
    sums = (g.sum(axis=2) * u.sum(axis=2) - (g * u).sum(axis=2)).sum(axis=2)
    draws = weight * sums.max(axis=1) / sqrt(rank * n * (n - 1))
    draws += sqrt(1 - weight**2) * rng.standard_normal((size, 4)).max(axis=1)
    law = models.RadialMaximum(n, 4 if weight == 1 else 16, q, weight=weight, shared=shared)
    assert Measurement.distance(draws, law).low == 0
    assert Measurement.distance(draws, law.gaussian()).low > 0


def test_the_perturbed_laws_are_those_of_their_kernels():
    rng, n, q, weight, size = np.random.default_rng(2), 5, 0.05, 0.5, 200_000
    values = np.array([1, 0.3, 0.2, 0.1, 0.1, 0.1])
    law, norm = models.PerturbedMaximum(values, n, q, weight), np.linalg.norm(values)

    def both_scores(u, v):
        return sqrt(1 - weight**2) * u + weight * np.array([v, -v])

    def pairs(x):
        return (x.sum(axis=-1) ** 2 - (x**2).sum(axis=-1)) / sqrt(2 * n * (n - 1))

    rare = ((rng.random((size, n)) < q) - q) / sqrt(q * (1 - q))
    first = pairs(both_scores(rng.choice([-1, 1], (size, n)), rare)).max(axis=0)
    data = (first + pairs(rng.standard_normal((size, 5, n))) @ values[1:]) / norm
    z = rng.standard_normal((7, size))
    chaos = (both_scores(z[0], z[1]) ** 2).max(axis=0) - 1 + values[1:] @ (z[2:] ** 2 - 1)
    assert Measurement.distance(data, law).low == 0
    assert Measurement.distance(chaos / (sqrt(2) * norm), law.chaos).low == 0
    assert Measurement.distance(data, law.chaos).low > 0


def test_groups_are_independent():
    correlation = np.kron(np.eye(5), 0.7 + 0.3 * np.eye(4))
    draws = ck.JointChaos.from_correlation(correlation).rvs_max(50_000, rng=1)
    assert Measurement.distance(draws, models.EquicorrelatedMaximum(0.3, 4, groups=5)).low == 0


def test_random_kernels_on_eight_atoms_are_about_as_far_from_their_chaos_as_the_reference():
    """The reference, 0.029, is for one unrecorded set of eigenfunctions with normal values."""
    masses = 0.6 * 0.4 ** np.arange(8) / (1 - 0.4**8)

    def error(kernels, law, chaos):
        draws = ck.sample_maxima(kernels, law, 64, 200_000, rng=1)
        return distances.kolmogorov(draws, chaos.rvs_max(200_000, rng=2))

    values = np.random.default_rng(0).standard_normal((100, 8, 2))
    vectors = np.linalg.qr(np.sqrt(masses)[:, None] * (values - (masses @ values)[:, None]))[0]
    matrices = vectors * [1, -0.5] @ vectors.transpose(0, 2, 1)
    law, chaos = (
        ck.DiscreteLaw(np.diag(masses**-0.5), masses),
        ck.JointChaos.from_matrices(matrices),
    )
    assert 0.029 / 2 < error(list(map(ck.QuadraticForm, matrices)), law, chaos) < 0.029 * 2
    harder = models.AtomModel(masses, [1, -0.5], 100)  # it gives the rare atoms equal weight
    assert error(harder.kernels, harder.law, harder.chaos) > 0.029 * 4


def test_kernels_on_atoms_are_canonical_with_their_own_spectra():
    model = models.AtomModel(0.4 ** np.arange(5), [[1, -0.5], [2]], 3)
    points, masses = model.law.points, model.law.probabilities
    for kernel, values in zip(model.kernels, ([1, -0.5], [2], [1, -0.5]), strict=True):
        table = kernel.matrix(points, points)
        np.testing.assert_allclose(table @ masses, 0, atol=1e-12)
        expected = np.sort(np.pad(values, (0, 5 - len(values))))
        np.testing.assert_allclose(np.sort(np.linalg.eigvals(table * masses)), expected, atol=1e-9)
    first, _, third = (kernel.coefficients for kernel in model.kernels)
    assert np.abs(first @ third - third @ first).max() > 0.01


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: models.LatticeMaximum(1, 10, 0.5), "n must"),
        (lambda: models.LatticeMaximum(10, 10, 1), "q must"),
        (lambda: models.LatticeMaximum(10, 10, 0.5, sign=0), "sign must"),
        (lambda: models.LatticeMaximum(10**16, 10, 0.5), "too many counts"),
        (lambda: models.TwoLevelMaximum(3, 100, [1, -1]), "at least twice"),
        (lambda: models.TwoLevelMaximum(100, 0.5), "p must"),
        (lambda: models.TwoLevelMaximum(100, "many"), "p must"),
        (lambda: models.RadialMaximum(100, 10, 0.5, weight=1.5), "weight must"),
        (lambda: models.TwoLevelMaximum(100, 10, share=1.5), "share must"),
        (lambda: models.PerturbedMaximum([1], 10, 0.1, 0.1), "first eigenvalue"),
        (lambda: models.PerturbedMaximum([1, 0.5], 1000, 0.1, 0.1), "at most 30"),
        (lambda: models.EquicorrelatedMaximum(0.1, 1e70, 1e70), "at most 1e120"),
        (lambda: models.AtomModel([1, 1], [1, 1], 3), "at most 1 eigenvalues"),
        (lambda: models.AtomModel([1, 0], [1], 3), "positive numbers"),
    ],
)
def test_bad_parameters_are_named(build, message):
    with pytest.raises(ck.InputError, match=message):
        build()


def test_a_lattices_constant_follows_its_order():
    constants = [models.LatticeMaximum(50, 3, 0.1, order=d).constants["K"] for d in (2, 3)]
    assert constants == pytest.approx([1 + 3**2 + 3, 1 + 3**3 + 3])  # the largest score is 3


@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        (models.phase_boundary, (0,), "log_p"),
        (models.phase_boundary, (720,), "log_p must be at most"),
        (models.EquicorrelatedMaximum, (0.1, 0.5), "each at least 1"),
    ],
)
def test_a_dimension_out_of_range_is_named(model, arguments, message):
    with pytest.raises(ck.InputError, match=message):
        model(*arguments)
