"""Maxima, shifts and products, against SciPy's laws and plain sums."""

import numpy as np
import pytest
from scipy import stats

import chaoskit as ck
from theory_checks import distances
from theory_checks.models import maximum_law, product_spectrum, shifted_law

X, LEVELS = np.linspace(-9, 9, 73), np.array([1e-6, 0.05, 0.5, 0.99])


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        (maximum_law(stats.expon(), 7), stats.exponweib(7, 1)),
        (maximum_law(stats.uniform().cdf, 2.5), stats.beta(2.5, 1)),
        (shifted_law(maximum_law(stats.expon(), 1e200), -np.log(1e200)), stats.gumbel_r()),
        (shifted_law(stats.gumbel_r(), 1, -2), stats.gumbel_l(1, 2)),
        (shifted_law(ck.Chaos([1]), 1, 2**0.5), stats.chi2(1)),
    ],
)
def test_laws_with_a_closed_form(law, expected):
    x = X + 0.01
    assert law.cdf(x) == pytest.approx(expected.cdf(x), abs=1e-10)
    assert law.sf(x) == pytest.approx(expected.sf(x), abs=1e-10)
    assert law.ppf(LEVELS) == pytest.approx(expected.ppf(LEVELS), abs=1e-7)
    assert law.isf(0.05) == pytest.approx(expected.isf(0.05))


@pytest.mark.parametrize("scale", [0.1, -0.1, 7 / 3, -1])
@pytest.mark.parametrize("loc", [0, 0.3])
def test_an_atom_counts_at_its_own_place(loc, scale):
    source, counts = stats.binom(12, 0.3), np.arange(13)
    atoms = loc + scale * counts
    expected = source.pmf(counts) @ (atoms[:, None] <= atoms)
    assert shifted_law(source, loc, scale).cdf(atoms) == pytest.approx(expected)


def test_the_maximum_of_a_discrete_law():
    assert (
        distances.kolmogorov(maximum_law(stats.bernoulli(0.1), 3), stats.bernoulli(0.271)) < 1e-12
    )


def test_a_finite_product_lists_every_product():
    found = product_spectrum([2, -1], ck.Spectrum([1, 0.5], [1, 3]))
    listed = np.repeat(found.eigenvalues, found.df.astype(int))
    assert sorted(listed) == sorted(np.outer([2, -1], [1, 0.5, 0.5, 0.5]).ravel())


def test_an_infinite_product_keeps_its_power_sums():
    one = ck.Spectrum.polynomial(2, scale=np.pi**-2, head=200)
    found = product_spectrum(one, one)
    for power, zeta in enumerate([1 / 6, 1 / 90, 1 / 945, 1 / 9450], 1):
        assert found.df @ found.eigenvalues**power == pytest.approx(zeta**2, rel=1e-10)
    assert found.is_infinite and len(found.df) < 1020


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: maximum_law([1, 2], 3), "must have a .cdf"),
        (lambda: maximum_law(stats.norm(), 0), "p must be"),
        (lambda: maximum_law(stats.t, 3), "call it with its parameters"),
        (lambda: shifted_law(stats.norm(), scale=0), "not be zero"),
        (lambda: shifted_law(stats.norm()).ppf(1), "between 0 and 1"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ck.InputError, match=message):
        call()
