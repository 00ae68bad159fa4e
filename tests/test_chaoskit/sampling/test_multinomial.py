"""The jitted multinomial against SciPy's binomial law."""

import numpy as np
import pytest
from scipy import stats

from chaoskit.sampling.multinomial import generator_state, multinomial_counts


def counts(n, masses, size):
    state = generator_state(np.random.default_rng(0))
    return multinomial_counts(state, float(n), np.array(masses), size)


def assert_binomial(values, n, p):
    """Pearson's test, on cells that reach to tails of 1e-4."""
    law = stats.binom(n, p)
    cuts = np.unique(np.floor(n * p + law.std() * np.linspace(-4, 4, 81)))
    cuts = cuts[(law.cdf(cuts) > 1e-4) & (law.sf(cuts) > 1e-4)]
    seen = np.bincount(np.searchsorted(cuts, values), minlength=len(cuts) + 1)
    expected = np.diff([0, *law.cdf(cuts), 1]) * len(values)
    assert stats.chisquare(seen, expected).pvalue > 1e-5


@pytest.mark.parametrize(
    ("n", "p"),
    [(1, 0.3), (19, 0.5), (20, 0.5), (33, 0.31), (1000, 0.0099), (1000, 0.01), (4095, 0.2),
     (4096, 0.2), (10**5, 1.2e-4), (10**8, 0.5), (10**15, 3e-15), (10**15, 2e-14), (10**12, 0.1)],
)  # fmt: skip
def test_each_method_is_exact_on_both_sides_of_its_limits(n, p):
    assert_binomial(counts(n, [p, 1 - p], 10**6)[0], n, p)


def test_every_atom_and_every_sum_of_two_is_binomial():
    masses = [0.002, 0.018, 0.08, 0.3, 0.3, 0.3]
    drawn = counts(600, masses, 200_000)
    assert (drawn.sum(axis=0) == 600).all()
    for j in range(6):
        assert_binomial(drawn[j], 600, masses[j])
        assert_binomial(drawn[j] + drawn[j - 1], 600, masses[j] + masses[j - 1])


def test_the_uniforms_are_numpys():
    bits = np.random.SFC64(3)
    state = np.array(bits.state["state"]["state"])
    heads = multinomial_counts(state, 1.0, np.array([0.5, 0.5]), 200)[0]
    np.testing.assert_array_equal(heads, np.random.Generator(bits).random(200) >= 0.5)
