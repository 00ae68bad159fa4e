"""Every way of giving a law, and what is computed under it."""

import naive
import numpy as np
import pytest
from scipy import special, stats

import chaoskit as ck
from chaoskit.chaos.operators import band_reduction
from chaoskit.sampling import Setting

newer = pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy 1.16")
LINEAR = ck.FeatureMap(lambda x: x)


def energy(a, b):
    return -np.abs(a - b.T)


def eigenvalues(law, kernel=None):
    return ck.kernel_spectrum(kernel or ck.RBF(1), law).eigenvalues[:4]


@pytest.mark.parametrize(
    ("shifted", "plain"),
    [
        (stats.binom(7, 0.3, loc=0.1), stats.binom(7, 0.3)),
        (stats.binom(7, 0.3, 0.1), stats.binom(7, 0.3)),
        (stats.poisson(mu=3, loc=0.1), stats.poisson(3)),
        (stats.dlaplace(0.8, loc=0.1), stats.dlaplace(0.8)),
    ],
)
def test_a_shifted_discrete_law_keeps_its_atoms(shifted, plain):
    k = np.arange(-60, 60)
    expected = ck.DiscreteLaw(k + 0.1, plain.pmf(k))
    for kernel in (ck.RBF(1), ck.FeatureMap(np.square)):
        np.testing.assert_allclose(eigenvalues(shifted, kernel), eigenvalues(expected, kernel))


@pytest.mark.parametrize("top", [5, np.inf])
def test_atoms_that_do_not_add_up_are_refused(top):
    class Leaky(stats.rv_discrete):
        def _pmf(self, k):
            return 0.4 * 0.5**k

    with pytest.raises(ck.InputError, match=r"add up to 0\.[78]"):
        eigenvalues(Leaky(a=0, b=top)())


def test_atoms_that_nearly_add_up_give_a_warning():
    with pytest.warns(ck.AccuracyWarning, match="add up to 0.999999"):
        eigenvalues(stats.rv_discrete(values=([0, 1, 2], [0.333333] * 3)))


@pytest.mark.parametrize(
    "law",
    [stats.vonmises(4, loc=3), stats.vonmises_line(1, 3, 2), stats.wrapcauchy(0.3, loc=-2)],
)
def test_a_circular_law_is_drawn_on_the_turn_of_its_quantiles(law):
    rows = Setting(LINEAR, law, np.random.default_rng(0)).rows(500, np.random.default_rng(1))
    assert stats.kstest(rows[:, 0], law.cdf).pvalue > 1e-4


def test_a_lattice_too_wide_to_list_can_still_be_sampled():
    wide = stats.geom(1e-3, loc=-1000)
    with pytest.raises(ck.InputError, match="at most 10,000 values"):
        eigenvalues(wide)
    draws = ck.sample_maxima(ck.QuadraticForm([[1]]), wide, 20, 4000, rng=0)
    assert abs(draws.mean()) < 4 / np.sqrt(4000)


@newer
def test_scipys_newer_laws():
    for new, old in [
        (stats.Normal(), stats.norm()),
        (stats.Normal(mu=1, sigma=2), stats.norm(1, 2)),
        (2 * stats.Uniform(a=0, b=1) + 1, stats.uniform(1, 2)),
        (stats.Binomial(n=7, p=0.3), stats.binom(7, 0.3)),
        (stats.make_distribution(stats.poisson)(mu=3), stats.poisson(3)),
    ]:
        np.testing.assert_allclose(eigenvalues(new), eigenvalues(old), rtol=1e-7)
        assert ck.kernel_spectrum(ck.RBF(), new).source == ck.kernel_spectrum(ck.RBF(), old).source
    mixture = stats.Mixture([stats.Normal(mu=-1), stats.Normal(mu=1)])
    assert eigenvalues(mixture, LINEAR) == pytest.approx([2])
    draws = ck.sample_maxima(ck.QuadraticForm(np.eye(2)), [mixture, stats.Normal()], 9, 4000, rng=0)
    assert abs(np.mean(draws**2) - 1) < 4 * stats.sem(draws**2)
    with pytest.raises(ck.InputError, match="array parameters"):
        eigenvalues(stats.Normal(mu=[0, 1]))


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (stats.norm([0, 1]), "array parameters"),
        (stats.binom(5, [0.1, 0.2]), "array parameters"),
        ([stats.norm(), stats.expon(scale=[1, 2])], "array parameters"),
        (stats.gamma, "lacks its parameters"),
        (stats.norm(0, -1), "allowed range"),
        ([stats.norm(), 3], "every column"),
    ],
)
def test_a_law_that_is_not_one_law_is_named(law, message):
    with pytest.raises(ck.InputError, match=message):
        eigenvalues(law)


@pytest.mark.parametrize("kernel", ["rbf", "laplace"])
def test_a_long_table_is_solved_in_short_steps(monkeypatch, kernel):
    """Ctrl-C waits for the current call of LAPACK, so none may be given the whole matrix."""
    x = np.random.default_rng(0).normal(size=301)
    centring = np.eye(301) - 1 / 301
    gram = centring @ np.float64(naive.radial(x, x, 1, kernel)) @ centring / 301
    expected = np.linalg.eigvalsh(gram)[::-1]
    monkeypatch.setattr(band_reduction, "_DIRECT_ORDER", 100)
    for name in ("eigh", "eigvalsh"):
        monkeypatch.delattr(np.linalg, name)
    found = ck.kernel_spectrum(ck.RBF() if kernel == "rbf" else ck.Laplace(), x).eigenvalues
    np.testing.assert_allclose(np.pad(found, (0, 301 - len(found))), expected, atol=1e-13)


@pytest.mark.parametrize(
    "function",
    [
        energy,
        lambda a, b: np.exp(-np.abs(a - b.T)),
        lambda a, b: np.exp(-((a - b.T) ** 2)),
        lambda a, b: 1.0 * (np.abs(a - b.T) < 0.3),
        lambda a, b: 1.0 * (a == b.T),
    ],
)
def test_a_projection_is_its_definition_between_and_beyond_the_nodes(function):
    rng = np.random.default_rng(0)
    nodes = rng.exponential(size=(400, 1))
    x = np.vstack([rng.normal(1, 4, size=(300, 1)), nodes[:20]])
    means = function(x, nodes).mean(axis=1)
    expected = function(x, x) - means - means[:, None] + function(nodes, nodes).mean()
    found = ck.hoeffding_projection(ck.PairFunction(function), nodes)(x)
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-11)


def test_a_joint_chaos_of_many_independent_columns():
    """The Cramér–von Mises kernel has the eigenvalues 1/(kπ)²."""

    def cramer(a, b):
        return (a**2 + b.T**2) / 2 - np.maximum(a, b.T) + 1 / 3

    kernels = [ck.PairFunction(cramer, columns=j) for j in range(50)]
    kernels.insert(1, ck.FeatureMap(lambda x: np.cos(np.pi * x), columns=7))
    joint = ck.JointChaos.from_kernels(kernels, [stats.uniform()] * 50)
    expected = np.eye(51)
    expected[1, 8] = expected[8, 1] = np.sqrt(90) / np.pi**2
    np.testing.assert_allclose(joint.covariance, expected, atol=3e-4)
    law, draws = ck.Chaos(ck.Spectrum.polynomial(2, head=30)), joint.rvs(5000, rng=0)
    assert joint.effective_ranks[[0, 1, 50]] == pytest.approx([7 / 6, 1, 7 / 6], abs=1e-3)
    assert stats.kstest(draws[:, 2:].max(axis=1), law.maximum(49).cdf).pvalue > 1e-4
    assert np.corrcoef(draws[:, 1], draws[:, 8])[0, 1] == pytest.approx(expected[1, 8], abs=0.01)


def copula(m, rng):
    scores = (rng.normal(size=(m, 3)) + rng.normal(size=(m, 1))) / np.sqrt(2)
    return -np.log(special.ndtr(scores))


MIXED = [
    ck.PairFunction(energy, columns=0),
    ck.RBF(1, columns=1),
    ck.FeatureMap(lambda x: np.hstack([x, 2 * x, np.sin(x)]), [1, 1, -3], columns=2),
    ck.QuadraticForm([[1, 2], [2, 1]], columns=[0, 1]),
]


def table_covariance(kernels, x):
    grams = np.array([kernel(x) for kernel in kernels])
    grams -= grams.mean(axis=1, keepdims=True)
    grams -= grams.mean(axis=2, keepdims=True)
    return np.corrcoef(grams.reshape(len(grams), -1))


@pytest.mark.parametrize(("rows", "copies"), [(60, 25), (1300, 1)])
def test_a_joint_chaos_under_a_table(rows, copies):
    x, kernels = copula(rows, np.random.default_rng(0)), MIXED * copies
    joint = ck.JointChaos.from_kernels(kernels, x)
    np.testing.assert_allclose(joint.covariance, table_covariance(kernels, x), atol=3e-4)
    ranks = [ck.kernel_spectrum(kernel, x[:, :3]).effective_rank for kernel in MIXED[2:]]
    np.testing.assert_allclose(joint.effective_ranks[2:4], ranks)


def test_a_joint_chaos_under_a_function():
    """For linear kernels the covariance is the squared correlation."""
    kernels = [ck.PairFunction(lambda a, b: a * b.T, columns=0), ck.FeatureMap(np.copy, columns=1)]
    joint = ck.JointChaos.from_kernels(
        kernels, lambda m, r: r.normal(size=(m, 2)) + r.normal(size=(m, 1))
    )
    assert joint.covariance[0, 1] == pytest.approx(0.25, abs=4 * 0.75 / np.sqrt(2**17))


@pytest.mark.parametrize(
    ("kernel", "law", "enough", "too_small"),
    [
        (ck.PairFunction(energy), stats.expon(), (1, 0.5), (0, 0)),
        (ck.PairFunction(energy), stats.expon(), (1, 0), (0.5, 0)),
        (LINEAR, stats.norm(), (1, 0.5), (1, 0)),
        (LINEAR, stats.expon(), (2, 1), (1, 0.5)),
        (ck.FeatureMap(np.square), stats.norm(), (2, 1), (2, 0.5)),
        (LINEAR, stats.poisson(2), (2, 1), (0, 0)),
        (LINEAR, stats.lognorm(1), None, (4, 2)),
        (LINEAR, stats.expon().rvs(500, random_state=0), (2, 1), (0, 0)),
        (LINEAR, lambda m, rng: rng.exponential(size=m), (2, 1), (1, 0.5)),
        (LINEAR, stats.uniform(), (0, 0), None),
        (LINEAR, stats.uniform().rvs(500, random_state=0), (0, 0), None),
        (ck.FeatureMap(np.tanh), stats.norm(), (0, 0), None),
        (ck.RBF(1), stats.expon(), (0, 0), None),
    ],
)
def test_moment_constants_say_when_the_tail_outgrows_the_exponents(kernel, law, enough, too_small):
    kernel = ck.hoeffding_projection(kernel, law)
    if enough:
        assert ck.moment_constants(kernel, law, alpha_h=enough[0], alpha_l=enough[1]).settled
    if too_small:
        with pytest.warns(ck.AccuracyWarning, match="lower bounds"):
            found = ck.moment_constants(kernel, law, alpha_h=too_small[0], alpha_l=too_small[1])
        assert not found.settled


def test_the_paired_energy_kernel_is_not_taken_for_a_bounded_one():
    law = np.random.default_rng(0).lognormal(size=(500, 2))
    exponents = {"alpha_h": 0, "alpha_l": 0}
    assert ck.moment_constants(ck.PairedMMD(ck.RBF(1), 0, 1), law, **exponents).settled
    with pytest.warns(ck.AccuracyWarning, match="lower bounds"):
        assert not ck.moment_constants(ck.PairedMMD(ck.Energy(), 0, 1), law, **exponents).settled


def test_a_kernel_defined_on_the_atoms_alone_can_be_projected():
    scores = {k / 2: np.sin(k) for k in range(150)}

    def by_lookup(a, b):
        return np.outer(*([scores[value] for value in side[:, 0]] for side in (a, b)))

    projected = ck.hoeffding_projection(ck.PairFunction(by_lookup), ck.DiscreteLaw(list(scores)))
    np.testing.assert_allclose(projected(list(scores)).mean(axis=0), 0, atol=1e-14)
