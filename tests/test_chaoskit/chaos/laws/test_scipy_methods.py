"""The methods that the laws share with a frozen scipy.stats law."""

import numpy as np
import pytest
from scipy import special, stats

import chaoskit as ck

TWINS = [
    (ck.WeightedChi2([2], 3, nc=1.5, loc=-1), stats.ncx2(3, 1.5, loc=-1, scale=2)),
    (ck.Chaos([5]), stats.chi2(1, loc=-np.sqrt(0.5), scale=np.sqrt(0.5))),
    (ck.WeightedChi2([0.5, -0.5], 2), stats.laplace()),
    (ck.WeightedChi2([0.5], 2).maximum(4), stats.exponweib(4, 1)),
]


@pytest.mark.parametrize(("law", "twin"), TWINS)
def test_methods_agree_with_scipy(law, twin):
    levels = [0, 0.5, 0.99, 1]
    np.testing.assert_allclose(law.interval(levels), twin.interval(levels), rtol=1e-9, atol=1e-10)
    assert law.stats() == pytest.approx(twin.stats(), abs=1e-7)
    assert law.stats("ksvm") == pytest.approx(twin.stats("mvsk"), abs=1e-6)
    assert law.stats("v") == pytest.approx(twin.var())
    assert [law.moment(k) for k in (0, 3)] == pytest.approx([twin.moment(k) for k in (0, 3)])
    assert law.expect() == pytest.approx(twin.mean(), abs=1e-9)
    for options in ({}, {"lb": 0.5}, {"lb": -0.2, "ub": 3, "conditional": True}):
        assert law.expect(np.tanh, **options) == pytest.approx(twin.expect(np.tanh, **options))


@pytest.mark.parametrize("p", [1, 10, 1e6, 1e300])
def test_moments_of_the_largest_of_p_exponentials(p):
    """It is Σ E_k / k over k ≤ p (Rényi), so its k-th cumulant is (k − 1)! Σ j^(−k)."""
    k2, k3, k4 = (special.gamma(k) * (special.zeta(k) - special.zeta(k, p + 1)) for k in (2, 3, 4))
    expected = special.digamma(p + 1) + np.euler_gamma, k2, k3 / k2**1.5, k4 / k2**2
    assert ck.WeightedChi2([0.5], 2).maximum(p).stats("mvsk") == pytest.approx(expected, rel=1e-8)


def test_the_largest_of_three_normals():
    law = ck.JointChaos.independent([1], 3).gaussian().max_law()
    assert law.mean() == pytest.approx(1.5 / np.sqrt(np.pi), rel=1e-10)
    assert law.moment(2) == pytest.approx(1 + np.sqrt(3) / (2 * np.pi), rel=1e-10)


def test_expectations_of_rough_functions_and_in_far_tails():
    law = ck.WeightedChi2([0.5], 2)  # the standard exponential
    for cut in (0.01, 150):
        found = law.expect(lambda x, cut=cut: x > cut)
        assert found == pytest.approx(np.exp(-cut), rel=1e-7, abs=0)
    assert law.expect(lambda x: np.exp(0.8 * x)) == pytest.approx(5, rel=1e-8)
    assert law.expect(np.log) == pytest.approx(-np.euler_gamma, rel=1e-8)
    assert law.expect(lb=2000, conditional=True) == pytest.approx(2001, rel=1e-10)
    assert law.expect(ub=-1) == law.expect(lb=1, ub=1) == law.expect(lambda x: 0) == 0
    assert law.entropy() == pytest.approx(1)
    assert ck.Chaos([5]).entropy() == pytest.approx(TWINS[1][1].entropy())
    with pytest.warns(ck.AccuracyWarning, match="may be infinite"):
        law.expect(np.exp)


@pytest.mark.parametrize("law", [TWINS[0][0], TWINS[3][0], ck.JointChaos.independent([1], 2)])
def test_random_state_is_another_name_for_rng(law):
    np.testing.assert_array_equal(law.rvs(size=3, random_state=5), law.rvs(3, rng=5))
    legacy = np.random.RandomState(0)
    first, second = (law.rvs(3, random_state=legacy) for _ in range(2))
    assert (first != second).all()
    np.testing.assert_array_equal(first, law.rvs(3, random_state=np.random.RandomState(0)))
    with pytest.raises(ck.InputError, match="only one"):
        law.rvs(3, rng=1, random_state=1)


def test_scipy_takes_the_law_where_it_takes_a_frozen_one():
    law = ck.Chaos([1, 0.5])
    assert stats.probplot(law.rvs(500, rng=0), dist=law)[1][2] > 0.95


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda law: law.interval(95), "between 0 and 1"),
        (lambda law: law.stats("mean"), "letters"),
        (lambda law: law.moment(1.5), "order must"),
        (lambda law: law.expect(lb=2, ub=1), "no greater than ub"),
        (lambda law: law.expect(3), "callable"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ck.InputError, match=message):
        call(ck.Chaos([1]))
