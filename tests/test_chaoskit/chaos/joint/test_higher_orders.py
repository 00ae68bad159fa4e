"""The joint limit of kernels of any orders."""

import pickle
from math import factorial

import naive_orders as naive
import numpy as np
import pytest
from scipy import stats

import chaoskit as ck

RNG = np.random.default_rng(0)
MASSES, POINTS = np.array([0.1, 0.2, 0.3, 0.4]), RNG.normal(size=(4, 3))
POINTS -= MASSES @ POINTS
SPECIFIED = [  # weights, order and columns
    ([1, -2], 3, [0, 1]),
    (naive.symmetric(RNG.normal(size=(3,) * 3)), 3, [0, 1, 2]),
    (naive.symmetric(RNG.normal(size=(2,) * 3)), 3, [2, 0]),
    ([1, 1, -1], 4, [0, 1, 2]),
    (naive.symmetric(RNG.normal(size=(2,) * 4)), 4, [1, 2]),
    ([1, -0.5], 2, [0, 2]),
    ([3], 3, [2]),
]
KERNELS = [ck.FeatureMap(np.positive, w, d, columns=columns) for w, d, columns in SPECIFIED]
ON_ATOMS = [naive.on_atoms(POINTS[:, columns], MASSES, w, d) for w, d, columns in SPECIFIED]
ON_ATOMS = [h / np.linalg.norm(h) for h in ON_ATOMS]
LAWS = {
    "exact": ck.DiscreteLaw(POINTS, MASSES),
    "table": POINTS.repeat([100, 200, 300, 400], 0) + 5,
}


@pytest.mark.parametrize("law", LAWS)
def test_covariance_and_contractions_are_their_definitions(law):
    joint = pickle.loads(pickle.dumps(ck.JointChaos.from_kernels(KERNELS, LAWS[law])))
    expected = [[np.vdot(g, h) if g.ndim == h.ndim else 0 for g in ON_ATOMS] for h in ON_ATOMS]
    np.testing.assert_allclose(joint.covariance, expected, atol=1e-10)
    for j, h in enumerate(ON_ATOMS):
        norms = naive.contraction_norms(h)
        np.testing.assert_allclose(joint.contraction_norms(j), norms, rtol=1e-9)
        ranks = [joint.effective_ranks[j], ck.effective_rank(KERNELS[j], LAWS[law])]
        assert ranks == pytest.approx([max(norms) ** -2] * 2)
    assert ck.effective_rank(1e200 * ON_ATOMS[3]) == pytest.approx(joint.effective_ranks[3])


def test_draws_are_wick_products_of_one_normal_vector_and_the_limit_of_the_statistics():
    joint, size = ck.JointChaos.from_kernels(KERNELS, LAWS["exact"]), 20_000
    xi, draws = np.random.default_rng(1).normal(size=(size, 4)), joint.rvs(size, rng=2)
    expected = np.array([naive.wick(h, xi) / factorial(h.ndim) ** 0.5 for h in ON_ATOMS]).T
    for mixture in [*np.eye(7), *np.random.default_rng(3).normal(size=(5, 7))]:
        assert stats.ks_2samp(draws @ mixture, expected @ mixture).pvalue > 1e-4
    maxima = ck.sample_maxima(KERNELS, LAWS["exact"], 10**12, size, rng=4)
    assert stats.ks_2samp(joint.rvs_max(size, rng=5), maxima).pvalue > 1e-4


def test_orders_mix_with_any_kernel_over_many_independent_columns():
    cramer = ck.PairFunction(
        lambda a, b: (a**2 + b.T**2) / 2 - np.maximum(a, b.T) + 1 / 3, columns=0
    )
    cosines = [ck.FeatureMap(lambda x: np.cos(np.pi * x), [-1], 4, columns=0)]
    cosines += [ck.FeatureMap(cosines[0].function, order=3, columns=j) for j in range(1, 6)]
    joint = ck.JointChaos.from_kernels([cramer, *cosines], [stats.uniform()] * 6)
    assert joint.effective_ranks == pytest.approx([7 / 6, *[1] * 6], abs=1e-3)
    assert [repr(joint.marginal(j)) for j in (1, -1)] == [
        "HermiteChaos(4, sign=-1)",
        "HermiteChaos(3)",
    ]
    draws = joint.rvs(4000, rng=0)
    assert stats.kstest(draws[:, 0], ck.Chaos(np.arange(1, 31) ** -2.0).cdf).pvalue > 1e-4
    assert stats.kstest(draws[:, 1], joint.marginal(1).cdf).pvalue > 1e-4
    copies = ck.JointChaos.independent(ck.HermiteChaos(3), 5)
    assert stats.kstest(draws[:, 2:].max(axis=1), copies.max_law().cdf).pvalue > 1e-4
    assert copies.contraction_norms(0).tolist() == [1, 1]
    # The first score of Cramér and von Mises is the cosine, and −He₄ is below −5 only if |Z| > 3.
    assert (draws[draws[:, 1] < -5, 0] > 4).all() and (draws[:, 1] < -5).any()


def test_one_small_contraction_is_not_enough():
    """For the square of a sum of R squares, the first has the squared norm 1/R."""
    h = naive.symmetric(np.multiply.outer(np.eye(12), np.eye(12)))
    signs = ck.DiscreteLaw(np.vstack([np.eye(12), -np.eye(12)]))
    norms = ck.JointChaos.from_kernels(ck.FeatureMap(np.positive, h, 4), signs).contraction_norms(0)
    assert norms[0] ** 2 == pytest.approx(1 / 12) and norms[1] ** 2 > 1 / 9
    assert ck.effective_rank(h) == pytest.approx(norms[1] ** -2)


@pytest.mark.parametrize(
    ("kernel", "law", "message"),
    [
        (KERNELS[-1], [stats.norm(0.1)] * 3, "not canonical"),
        (KERNELS[-1], np.full((7, 3), 0.1), "canonical part is zero"),
        (ck.FeatureMap(lambda x: np.hstack([x, -x]), order=3), stats.norm(), "part is zero"),
        (KERNELS[0], [stats.norm()] * 2, "only a kernel of rank one has an exact law"),
    ],
)
def test_refusals(kernel, law, message):
    with pytest.raises(ck.InputError, match=message):
        ck.JointChaos.from_kernels(kernel, law).marginal(0)
