"""Every interval keeps its stated risk. A large risk makes misses common enough to count."""

import numpy as np
import pytest
from scipy import stats

import chaoskit as ck
from theory_checks import Measurement, distances
from theory_checks.distances import bands

RISK = 0.3


def assert_keeps_its_risk(measure, truth, runs=60):
    rng = np.random.default_rng(0)
    found = [measure(rng) for _ in range(runs)]
    assert {m.risk for m in found} == {RISK}
    misses = sum(not m.low <= truth <= m.high for m in found)
    assert misses <= stats.binom.isf(1e-4, runs, RISK)
    return found


@pytest.mark.parametrize(("size", "copies"), [(1, 1), (7, 1), (300, 1), (4000, 1), (4000, 50)])
def test_the_band_holds_everywhere_at_once(size, copies):
    ranks, least, most = bands._limits(size, RISK, copies)
    draws = np.sort(np.random.default_rng(size).random((2000, size)))[:, ranks - 1]
    for misses in ((draws < least).any(axis=1).sum(), (draws > most).any(axis=1).sum()):
        assert 0.02 * 2000 * RISK / 2 < misses <= stats.binom.isf(1e-4, 2000, RISK / 2)


def test_the_band_is_close_to_dkw_in_the_middle_and_far_narrower_in_the_tails():
    ranks, least, _ = bands._limits(10**6, 1e-5, 1)
    widths = (ranks / 10**6 - least) / distances.noise_floor(10**6, level=1e-5)
    assert widths.max() < 1.08
    assert widths[(ranks < 10**4) | (ranks > 99 * 10**4)].max() < 0.25


@pytest.mark.parametrize("kind", ["kolmogorov", "levy"])
@pytest.mark.parametrize(
    ("a", "b"),
    [(stats.norm(), stats.norm(0.3, 1.2)), (stats.poisson(3), stats.binom(6, 0.5))],
    ids=["continuous", "discrete"],
)
def test_distances(a, b, kind):
    truth = getattr(distances, kind)(a, b)
    for other in (lambda rng: b, lambda rng: b.rvs(3000, random_state=rng)):

        def measure(rng, other=other):
            return Measurement.distance(a.rvs(3000, random_state=rng), other(rng), kind, risk=RISK)

        found = assert_keeps_its_risk(measure, truth, runs=15)
        assert np.median([m.high - m.low for m in found]) < 4.4 * distances.noise_floor(3000)


def test_the_maximum_of_copies_from_one_coordinate():
    target, exact = stats.gumbel_r(np.log(50) + 0.3), stats.exponweib(50, 1)  # (1 − e^−x)^50

    def measure(rng):
        return Measurement.distance(rng.exponential(size=50_000), target, copies=50, risk=RISK)

    found = assert_keeps_its_risk(measure, distances.kolmogorov(exact, target))
    assert all(m.resolved for m in found)  # raising DKW's band would leave a floor of 0.2
    a, b = np.random.default_rng(1).exponential(size=(2, 50_000))
    assert Measurement.distance(a, b, copies=(50, 50)).low == 0
    assert Measurement.distance(a, b, "levy", copies=(50, 5)).low > 0.3


def test_the_value_is_the_distance_of_the_samples():
    a, b = np.random.default_rng(2).normal(size=(2, 500)).round(1)
    for other in (b + 0.5, stats.norm(0.2)):
        assert Measurement.distance(a, other, "levy").value == pytest.approx(
            distances.levy(a, other)
        )
        assert Measurement.distance(a, other, lower=0.7).value == pytest.approx(
            distances.kolmogorov(a, other, lower=0.7)
        )


@pytest.mark.parametrize("u", [0.003, 0.05, 0.9])
def test_the_modulus_of_a_flat_law_where_every_window_competes(u):
    found = assert_keeps_its_risk(
        lambda rng: Measurement.modulus(rng.random(40_000), u, risk=RISK), u
    )
    assert all(m.resolved for m in found)


@pytest.mark.parametrize("successes", [0, 13, 200])
def test_a_proportion_and_its_distance_from_a_level(successes):
    share = Measurement.proportion(successes, 200, risk=0.01)
    expected = stats.binomtest(successes, 200).proportion_ci(0.99)
    assert (share.low, share.high) == pytest.approx(tuple(expected))
    gaps, gap = np.abs(np.linspace(*expected, 10_001) - 0.05), share.distance_from(0.05)
    assert (gap.low, gap.high) == pytest.approx((gaps.min(), gaps.max()), abs=1e-5)
    assert (gap.value, gap.risk) == (abs(successes / 200 - 0.05), 0.01)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Measurement.proportion(5, 4), "trials"),
        (lambda: Measurement.mean([1, 2], risk=0), "risk"),
        (lambda: Measurement.distance([1], [2], copies=0.5), "at least 1"),
        (lambda: Measurement.distance([1], [2], "levy", lower=0), "does not take lower"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ck.InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("a", "b", "kind", "options"),
    [
        (stats.expon(), stats.norm(1), "wasserstein", {"within": (-6, 9)}),
        (stats.poisson(3), stats.binom(6, 0.5), "wasserstein", {"within": (0, 20)}),
        (stats.poisson(3), stats.binom(6, 0.5), "total_variation", {}),
        (stats.geom(0.1), stats.poisson(10), "total_variation", {}),
    ],
)
def test_wasserstein_and_total_variation(a, b, kind, options):
    def measure(rng, other=b):
        sample = a.rvs(20_000, random_state=rng)
        return Measurement.distance(sample, other, kind, risk=RISK, **options)

    found = assert_keeps_its_risk(measure, getattr(distances, kind)(a, b, **options), runs=12)
    assert all(m.resolved for m in found)
    assert measure(np.random.default_rng(1), a).low == 0


def test_the_modulus_of_a_bare_cdf_is_exact():
    measured = Measurement.modulus(stats.norm.cdf, 0.1)
    assert measured.risk == 0 and measured.value == pytest.approx(2 * stats.norm.cdf(0.05) - 1)
