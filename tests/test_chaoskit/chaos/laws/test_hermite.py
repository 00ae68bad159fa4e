"""The law of a Hermite polynomial of a normal."""

from math import factorial

import mpmath
import numpy as np
import pytest
from scipy import integrate, special, stats

import chaoskit as ck


@pytest.mark.parametrize(
    ("order", "sign"), [(1, 1), (3, 1), (4, 1), (4, -1), (5, -1), (6, 1), (9, 1)]
)
def test_tails_against_mpmath(order, sign):
    law = ck.HermiteChaos(order, sign)
    for x in (-1e8, -30, -1.1, -0.3, 0.01, 0.55, 4, 1e4, 1e40):
        expected = [float(mpmath.log(tail)) for tail in law.precise_tails(x, 15)]
        np.testing.assert_allclose([law.logcdf(x), law.logsf(x)], expected, rtol=1e-12, atol=1e-12)


def test_orders_one_and_two_are_known_laws():
    x, q = np.array([-0.7, -0.2, 0, 1, 30]), np.array([0, 1e-4, 0.3, 0.5, 0.9, 1])
    for order, twin in ((1, stats.norm()), (2, stats.chi2(1, -(0.5**0.5), 0.5**0.5))):
        law = ck.HermiteChaos(order)
        for name, at in {"cdf": x, "logsf": x, "pdf": x, "ppf": q, "isf": q}.items():
            expected = getattr(twin, name)(at)
            np.testing.assert_allclose(getattr(law, name)(at), expected, rtol=1e-11, atol=1e-15)
        np.testing.assert_allclose(law.stats("mvsk"), twin.stats("mvsk"), atol=1e-12)
        assert law.entropy() == pytest.approx(twin.entropy(), abs=1e-5)


@pytest.mark.parametrize(("order", "sign"), [(3, 1), (4, 1), (4, -1), (7, -1), (20, 1)])
def test_quantiles_draws_and_density_agree_with_the_tails(order, sign):
    law, q = ck.HermiteChaos(order, sign), np.array([1e-3, 0.02, 0.3, 0.5, 0.8])
    np.testing.assert_allclose(law.cdf(law.ppf(q)), q, rtol=1e-7)
    np.testing.assert_allclose(law.sf(law.isf(q)), q, rtol=1e-7)
    far = law.sf(law.isf(1e-200)) if sign > 0 else law.cdf(law.ppf(1e-200))
    assert far == pytest.approx(1e-200, rel=1e-10, abs=0)
    z = np.random.default_rng(0).standard_normal(4000)
    direct = sign * special.eval_hermitenorm(order, z) / factorial(order) ** 0.5
    np.testing.assert_allclose(law.rvs(4000, rng=0), direct, atol=1e-11)
    assert stats.kstest(direct, law.cdf).pvalue > 1e-4
    assert integrate.quad(law.pdf, -0.1, 0.1)[0] == pytest.approx(law.cdf(0.1) - law.cdf(-0.1))


def test_moments_and_the_pole_beside_the_five_percent_point():
    law = ck.HermiteChaos(3)
    assert law.stats("mvsk") == pytest.approx((0, 1, 0, 90))
    assert ck.HermiteChaos(4, -1).cumulant(3) == pytest.approx(-1728 / 24**1.5)
    assert law.expect(np.square) == pytest.approx(1)
    assert law.isf(0.05) == pytest.approx(0.813, abs=5e-4)
    assert law.pdf(2 / 6**0.5 - 1e-10) > 1e4 and law.pdf(2 / 6**0.5 + 1e-10) < 0.1
    assert law.maximum(1e100).cdf(law.maximum(1e100).isf(0.05)) == pytest.approx(0.95)
    assert ck.bonferroni_critical_value(law, p=10) == pytest.approx(law.isf(0.005))
    np.testing.assert_array_equal(law.cdf([-np.inf, np.inf, np.nan]), [0, 1, np.nan])
    np.testing.assert_array_equal(law.pdf([-np.inf, np.inf, np.nan]), [0, 0, np.nan])


@pytest.mark.parametrize("arguments", [(0,), (2.5,), (True,), (21,), (3, 2)])
def test_bad_arguments(arguments):
    with pytest.raises(ck.InputError, match=r"(order|sign) must be"):
        ck.HermiteChaos(*arguments)
