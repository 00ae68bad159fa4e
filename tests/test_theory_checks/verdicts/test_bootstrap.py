"""`check_bootstrap` on bootstraps whose error is known."""

import numpy as np
import pytest
from scipy import integrate, stats

import chaoskit as ck
import theory_checks as tc

GRID = [4, 16, 64]


def biased(n, rng):
    """The draws miss a shift of 1/√n."""
    return rng.normal(n**-0.5, size=10_000), rng.normal(size=(10_000, 9))


def test_the_error_is_that_of_the_test_with_these_draws():
    true, false = (tc.check_bootstrap(biased, GRID, exponent) for exponent in (-0.5, -1))
    assert (true.verdict, false.verdict) == ("consistent", "violated")
    t, above = np.linspace(-9, 9, 2001), np.arange(9)[:, None]
    for n, found in zip(GRID, true.measured, strict=True):
        rejects = stats.binom.cdf(above, 9, stats.norm.sf(t)) * stats.norm.pdf(t - n**-0.5)
        error = np.abs(integrate.trapezoid(rejects, t) - (above[:, 0] + 1) / 10).max()
        assert found.low <= error <= found.high


@pytest.mark.parametrize("law", [stats.norm(), stats.binom(3, 0.2)], ids=["continuous", "ties"])
def test_few_draws_put_no_floor_under_a_perfect_bootstrap(law):
    def perfect(n, rng):
        values = law.rvs((10_000, 10), random_state=rng)
        return values[:, 0] * 0.1 * 3, values[:, 1:] * 0.3

    check = tc.check_bootstrap(perfect, GRID, -1, draws=100_000)
    assert check.verdict == "inconclusive"
    assert all(m.low == 0 and m.high < 0.02 for m in check.measured)


def test_draws_that_were_not_centred_violate_any_rate():
    def uncentred(n, rng):
        x = rng.normal(size=n)
        return x.sum(), rng.choice(x, (99, n)).sum(axis=1)

    assert tc.check_bootstrap(uncentred, GRID, -0.5, draws=1000).verdict == "violated"


@pytest.mark.parametrize(
    ("experiment", "message"),
    [
        (lambda n, rng: rng.normal(), "a pair"),
        (lambda n, rng: (rng.normal(size=19), rng.normal()), r"shapes \(19,\) and \(\)"),
        (lambda n, rng: (rng.normal(size=5), rng.normal(size=(19, 5))), "got shapes"),
        (lambda n, rng: (rng.normal(), rng.normal(size=(19, 5))), "got shapes"),
        (lambda n, rng: (x := rng.normal(), np.full(19, x)), "all equal"),
        (lambda n, rng: (np.random.default_rng(1).normal(), rng.normal(size=19)), "never changes"),
        (lambda n, rng: biased(n, np.random.default_rng(1)), "repeats its values"),
    ],
)
def test_slips_are_refused(experiment, message):
    with pytest.raises(ck.InputError, match=message):
        tc.check_bootstrap(experiment, GRID, -0.5)


def test_one_draw_gets_a_warning():
    with pytest.warns(ck.ChaoskitWarning, match="with 1 bootstrap draw"):
        tc.check_bootstrap(lambda n, rng: tuple(rng.normal(size=2)), GRID, -0.5, draws=10)
