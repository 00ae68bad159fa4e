"""The law of mirrored groups, against the chaos of their covariance blocks and plain integrals."""

from math import log, sqrt

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.linalg import block_diag

import chaoskit as ck
from theory_checks import Measurement, distances
from theory_checks.models.mirrored import MirroredGroups, mirrored_net

RANK_ONE, GEOMETRIC = ck.Spectrum([1]), ck.Spectrum.geometric(0.6, head=40)


def group_covariance(values, gap, pairs):
    own = np.vstack([np.eye(pairs), -np.eye(pairs)])
    first = np.diag(np.arange(len(values)) == 0) * values
    shared = np.kron(np.ones((2 * pairs, 2 * pairs)), np.diag(values) - gap * first)
    return (shared + gap * np.kron(own @ own.T, first)) / np.linalg.norm(values)


@pytest.mark.parametrize("spectra", [[[1]], [[1, 0.8, 0.6, 0.4, 0.2]], [[1], [1, 1, 1, 1]]])
def test_the_law_is_that_of_blocks_at_the_stated_discrepancy(spectra):
    delta, groups, sizes = 0.1, [], []
    for values in spectra:
        gap, rank = delta * np.linalg.norm(values) / 2, len(values)
        change = group_covariance(values, gap, 2) - group_covariance(values, 0, 2)
        blocks = change.reshape(4, rank, 4, rank)
        assert np.sqrt((blocks**2).sum(axis=(1, 3))).max() == pytest.approx(delta)
        groups, sizes = groups + 4 * [group_covariance(values, gap, 2)], sizes + 16 * [rank]
    draws = ck.JointChaos.from_blocks(block_diag(*groups), sizes).rvs_max(100_000, rng=1)
    laws = [
        MirroredGroups([ck.Spectrum(v) for v in spectra], d, log(len(sizes)), 1 / 2)
        for d in (delta, 0)
    ]
    assert Measurement.distance(draws, laws[0]).low <= 0
    assert Measurement.distance(draws, laws[1]).low > 0.05


@pytest.mark.parametrize("spectrum", [RANK_ONE, GEOMETRIC])
@pytest.mark.parametrize("groups", [10, 10**20])
def test_with_no_discrepancy_a_group_is_one_coordinate(spectrum, groups):
    law = MirroredGroups([spectrum], 0, 2 * log(groups), 1 / 2)
    assert distances.kolmogorov(law, ck.Chaos(spectrum).maximum(groups)) < 1e-3


def test_a_tiny_discrepancy_moves_the_law_by_its_first_order_term():
    """The largest score rises by √γ · E max |E_j|, and the cdf falls by that times its slope."""
    delta, pairs, x = 1e-10, 50, np.array([-0.5, 0.0, 1.0, 3.0])
    share = GEOMETRIC.eigenvalues[0] / GEOMETRIC.norm
    rest = ck.Chaos(GEOMETRIC.eigenvalues[1:], GEOMETRIC.df[1:])
    rise = sqrt(delta / share / 2)
    rise *= integrate.quad(lambda t: 1 - stats.halfnorm.cdf(t) ** pairs, 0, 10)[0]
    scores, spread = np.linspace(0, 6, 601), sqrt(1 - share**2)
    density = rest.pdf((x[:, None] - share * (scores**2 - 1) / sqrt(2)) / spread) / spread
    slope = integrate.simpson(
        density * share * sqrt(2) * scores * stats.halfnorm.pdf(scores), x=scores
    )
    before, after = (MirroredGroups([GEOMETRIC], d, log(2 * pairs), 1).cdf(x) for d in (0, delta))
    assert before - after == pytest.approx(rise * slope, rel=1e-3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([RANK_ONE], 0.1, 5, 0), "share must"),
        (([RANK_ONE], 1.5, 5, 0.5), "discrepancy 1.5"),
        (([GEOMETRIC], 1e-6, 1000, 0.5), "at most 290"),
    ],
)
def test_groups_that_do_not_exist_or_are_out_of_reach_are_refused(arguments, message):
    with pytest.raises(ck.InputError, match=message):
        MirroredGroups(*arguments)


def test_the_net_is_a_close_lower_bound_on_a_group_that_is_drawn():
    """Rank two, with directions 30° apart and 8 pairs of members along each."""
    rng, gap, cosine = np.random.default_rng(0), 0.05, np.cos(np.pi / 12)
    angles = np.arange(6) * np.pi / 6
    shared, own = rng.normal(size=(200_000, 2)), np.abs(rng.normal(size=(200_000, 8))).max(axis=1)
    along = np.abs(shared @ [np.cos(angles), np.sin(angles)])
    moved = (sqrt(1 - gap) * along + sqrt(gap) * own[:, None]) ** 2 - along**2
    draws = ((shared**2).sum(axis=1) + moved.max(axis=1)) / 2 - 1
    log_p = log(16 / sqrt(1 - cosine**2))
    law, points = mirrored_net(2, gap * sqrt(2), log_p, 1, cosine), np.linspace(-0.5, 5, 12)
    excess, noise = law.cdf(points) - (draws <= points[:, None]).mean(axis=1), 5 * sqrt(0.25 / 2e5)
    assert excess.min() > -noise and excess.max() < 1 - cosine
    assert distances.kolmogorov(law, mirrored_net(2, 0, log_p, 1, cosine)) > 0.2


def test_a_net_of_rank_one_is_a_mirrored_group():
    laws = mirrored_net(1, 1e-4, 40, 0.5, 1 - 1e-12), MirroredGroups([RANK_ONE], 1e-4, 40, 0.5)
    assert distances.kolmogorov(*laws) < 1e-8
