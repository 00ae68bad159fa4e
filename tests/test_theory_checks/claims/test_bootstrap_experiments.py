"""The parts of the claims on the bootstrap that a verdict alone would not show to be right."""

from math import log

import numpy as np
import pytest
from scipy import integrate, special

from theory_checks.claims import Lab
from theory_checks.claims.beyond import end_to_end
from theory_checks.claims.experiments import resampling
from theory_checks.claims.paper import proposition_5_1, theorem_5_2
from theory_checks.models import MMDModel

LAB = Lab(0, "quick")


def test_a_designed_table_has_exactly_its_moments():
    covariance = np.array([[2, 0.5, 0], [0.5, 1, -0.3], [0, -0.3, 1]])
    x = resampling.table_with_covariance(covariance, 7, np.random.default_rng(0))
    assert x.mean(axis=0) == pytest.approx(0)
    assert x.T @ x / 7 == pytest.approx(covariance)


@pytest.mark.filterwarnings("ignore:the sample is constant")
def test_the_rate_in_delta_uses_the_models_own_discrepancy():
    model = MMDModel(1, nodes=57, tolerance=1e-2)
    tables = {n: model.sample(n, np.random.default_rng(n)) for n in (16, 256, 4096)}
    covariances = {n: np.cov(model.features(x).T) for n, x in tables.items()}
    check = resampling.rate_in_discrepancy(
        LAB, "fixed", lambda n, rng: covariances[n].copy(), model.spectrum, list(tables), 1 / 3
    )
    assert sorted(check.grid) == pytest.approx(sorted(map(model.discrepancy, tables.values())))


def test_the_edges_norms_are_those_of_products_of_normals():
    def moment(q):
        return special.factorial2(q - 1) ** (1 / q)

    for norms, factors in ((proposition_5_1.kernel_norms, 4), (proposition_5_1.leverage_norms, 2)):
        found = norms((2.0, 0.5))
        assert found == pytest.approx({q: moment(q) ** factors for q in found}, rel=1e-8)


def test_the_largest_row_exceeds_its_level_with_probability_eta():
    n, size = 64, 16
    level = np.sqrt(n * (theorem_5_2.largest_row(size).value + 1))
    tail = 2 / np.pi * integrate.quad(special.k0, level, level + 40, epsabs=0)[0]
    assert n * np.exp(size) * tail == pytest.approx(-log(1 - resampling.ETA), rel=1e-6)


def test_the_error_of_size_is_the_largest_over_the_levels():
    uniform = np.tile(np.arange(1, 21) / 20, 50)
    assert end_to_end.size_error(uniform).value == pytest.approx(0)
    assert end_to_end.size_error(uniform / 2).value == pytest.approx(0.5)
    assert end_to_end.size_error(np.maximum(uniform, 0.15)).value == pytest.approx(0.1)
