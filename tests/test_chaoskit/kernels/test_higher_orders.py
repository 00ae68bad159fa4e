"""Feature maps of any order: their U-statistics, and what refuses them."""

from dataclasses import dataclass
from fractions import Fraction
from math import comb

import naive_orders as naive
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import chaoskit as ck

X = np.random.default_rng(0).normal(size=(9, 3))
CUBIC = ck.FeatureMap(np.positive, order=3, columns=0)


@pytest.mark.parametrize("order", [2, 3, 4, 5, 6])
@pytest.mark.parametrize("rows", ["plain", "as few as the order", "outliers", "unequal columns"])
def test_statistics_match_enumeration(order, rows):
    rng, x = np.random.default_rng(order), X[: order if rows.startswith("as few") else None].copy()
    if rows == "outliers" and order > 2:
        x[[1, 6]] *= [[1e12], [-1e7]]
    if rows == "unequal columns":
        x = x * [1e-6, 1, 1e5] + [0, 3, 0]
    weights = [np.ones(3), [2, -1, 0], naive.symmetric(rng.normal(size=(3,) * order))]
    kernels = [ck.FeatureMap(np.positive, own, order) for own in weights]
    expected = np.array([naive.u_statistic(x, own, order) for own in weights])
    np.testing.assert_allclose(ck.u_statistic(x, kernels), expected, rtol=1e-10)
    w = ck.w_statistic(x, kernels, [1, 2, 4])
    np.testing.assert_allclose(w, expected * comb(len(x), order) ** 0.5 / [1, 2, 4], rtol=1e-10)


def test_orders_mix_and_read_named_columns():
    kernels = {d: ck.FeatureMap(np.sin, order=d, columns=["c", "a"]) for d in (4, 2, 9)}
    expected = [naive.u_statistic(np.sin(X[:, [2, 0]]), [1, 1], d) for d in kernels]
    found = ck.w_statistic(pd.DataFrame(X, columns=list("abc")), kernels, 1)
    np.testing.assert_allclose(found, np.sqrt([126, 36, 1]) * expected, rtol=1e-10)


@pytest.mark.parametrize("order", [3, 6])
def test_a_million_sorted_rows_lose_no_digits(order):
    """The partial sums are near n^d, and the total near n^(d/2)."""
    counts = {-0.1: 899_700, 0.9: 100_300}
    (a, m), (b, k) = ((Fraction(value), count) for value, count in counts.items())
    terms = (comb(m, j) * a**j * comb(k, order - j) * b ** (order - j) for j in range(order + 1))
    x = np.repeat(list(counts), list(counts.values()))
    (found,) = ck.u_statistic(x, ck.FeatureMap(np.positive, order=order))
    assert found == pytest.approx(float(sum(terms) / comb(10**6, order)), rel=1e-10, abs=0)


def test_too_few_rows_that_are_not_zero_give_exactly_zero():
    assert ck.u_statistic([0, 0.3, 0, 1e9, 0], CUBIC) == 0


def test_the_projection_centres_the_features():
    projected = ck.hoeffding_projection(ck.FeatureMap(np.square, [2], order=4), stats.norm())
    expected = naive.u_statistic(X[:, :1] ** 2 - 1, [2], 4)
    assert ck.u_statistic(X[:, 0], projected) == pytest.approx(expected, rel=1e-8)


def test_a_users_kernel_may_have_its_own_order():
    @dataclass(frozen=True, eq=False)
    class Power(ck.Kernel):
        order: int

        def matrix(self, a, b):
            return (a @ b.T) ** self.order

    expected = ck.w_statistic(X[:, 0] ** 3, ck.FeatureMap(np.positive), 1)
    assert ck.w_statistic(X[:, 0], Power(3), 1) == pytest.approx(expected)


@pytest.mark.parametrize(
    "call",
    [
        lambda: CUBIC(X),
        lambda: CUBIC.features(X),
        lambda: ck.pair_scale(X, CUBIC),
        lambda: ck.all_pairs_scale(X, CUBIC),
        lambda: ck.diagnose(X, CUBIC),
        lambda: ck.max_test(X, CUBIC, serial=2),
        lambda: ck.kernel_spectrum(CUBIC, stats.norm()),
        lambda: ck.leverage(CUBIC, stats.norm(), [1.0]),
        lambda: ck.moment_constants(CUBIC, stats.norm(), alpha_h=1, alpha_l=1),
        lambda: ck.sample_maxima(CUBIC, stats.norm(), 10, 5, scale="pairs"),
        lambda: ck.JointChaos.from_kernels(CUBIC, stats.norm(), alternative=stats.norm(1)),
        lambda: ck.JointChaos.independent(ck.HermiteChaos(3), 2, alternative=[1]),
    ],
)
def test_what_needs_order_two_says_so(call):
    with pytest.raises(ck.InputError, match="of order 2"):
        call()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ck.FeatureMap(np.sin, order=1), "at least 2"),
        (lambda: ck.FeatureMap(np.sin, order=3.0), "whole number"),
        (lambda: ck.FeatureMap(np.sin, order=11), "at most 10"),
        (lambda: ck.FeatureMap(np.sin, np.eye(2), 3), "3 axes"),
        (lambda: ck.FeatureMap(np.sin, np.ones((2, 2, 3)), 3), "of one length"),
        (lambda: ck.FeatureMap(np.sin, np.arange(8).reshape(2, 2, 2), 3), "not symmetric"),
        (lambda: ck.FeatureMap(np.sin, np.broadcast_to(1.0, (200,) * 6), 6), "GB of memory"),
        (lambda: ck.u_statistic(X, ck.FeatureMap(np.sin, np.ones((2,) * 3), 3)), "3 features"),
        (lambda: ck.u_statistic(X[:2], CUBIC), "kernel 0: .* at least 3 observations"),
        (lambda: ck.sample_maxima(CUBIC, stats.norm(), 2, 5), "at least 3 observations"),
        (lambda: ck.effective_rank(CUBIC), "a law with a kernel"),
        (lambda: ck.effective_rank(np.zeros((2, 2, 2))), "all zero"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ck.InputError, match=message):
        call()
