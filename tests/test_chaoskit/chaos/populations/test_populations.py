"""Every way of giving a law."""

import numpy as np
import pytest
from scipy import stats

import chaoskit as ck
from chaoskit.chaos.populations.population import population

newer = pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy 1.16")
LINEAR = ck.FeatureMap(lambda x: x)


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
    (draws,) = population(law).sampler([0])(500, np.random.default_rng(0))
    assert stats.kstest(draws, law.cdf).pvalue > 1e-4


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
