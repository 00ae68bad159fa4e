"""The conjectures' exact laws, against enumeration and values that were computed elsewhere."""

from itertools import product

import numpy as np
import pytest
from scipy import integrate, stats

from theory_checks.claims import Lab
from theory_checks.claims.beyond import higher_order_bootstrap, orthogonal_scores, plug_in
from theory_checks.models import genotypes


def test_the_plug_in_has_the_limiting_sizes_that_were_computed_elsewhere():
    table = next(plug_in.exhibits(Lab())).data
    assert table["m = n"].tolist() == pytest.approx([0.166, 0.757, 1, 1], abs=5e-4)
    assert table["m = 10n"].tolist() == pytest.approx([0.062, 0.088, 0.129, 0.448], abs=5e-4)
    assert table["m/n for size 0.06"].round().tolist() == [12, 34, 57, 153]


def test_so_has_the_bootstrap_that_removes_only_the_mean():
    sizes = next(higher_order_bootstrap.exhibits(Lab())).data["size"]
    assert sizes.tolist() == pytest.approx([0.019, 0.073, 0.225], abs=5e-4)


@pytest.mark.parametrize("k", [4, 64])
def test_the_limits_of_orthogonal_scores_are_integrals_over_the_error(k):
    given = {
        "product": lambda error: stats.chi2.sf(20 / (1 + error / (10 * k)), 1),
        "square": lambda error: stats.ncx2.sf(20, 1, error**2 / (20 * k)),
    }
    for kind, tail in given.items():
        expected = integrate.quad(lambda e, f=tail: f(e) * stats.chi2.pdf(e, k), 0, 300, epsabs=0)
        found = orthogonal_scores.limit(kind, 10 * k, k, np.log(1000)).cdf(20)
        assert 1 - found ** (1 / 1000) == pytest.approx(expected[0], rel=1e-6)


@pytest.mark.parametrize("projected", [True, False])
def test_the_genotypes_law_matches_a_list_of_all_tables(projected):
    n, masses = 60, stats.binom.pmf(range(3), 2, 0.3)
    tables = np.array([(a, b, n - a - b) for a, b in product(range(n), repeat=2) if 0 < a + b <= n])
    chances = stats.multinomial.pmf(tables, n, masses)
    tables, chances = tables[chances > 1e-13], chances[chances > 1e-13]
    feature, score = np.array([1, 0, 0]) - masses[0], np.arange(3) - 0.6
    residual = feature - projected * score * (masses @ (feature * score)) / (masses @ score**2)
    w = (
        genotypes.u_statistics(tables, projected)
        * np.sqrt(n * (n - 1) / 2)
        / (masses @ residual**2)
    )
    points = np.linspace(-1, 6, 50)
    law = genotypes.GenotypeMaximum(n, 0.3, 4, projected)
    assert law.cdf(points) == pytest.approx(((w <= points[:, None]) @ chances) ** 4, abs=1e-7)
