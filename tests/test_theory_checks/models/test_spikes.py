"""The exact law of the disjoint-pair scale, against sums over all counts."""

import numpy as np
import pytest
from scipy.stats import binom

import chaoskit as ck
from theory_checks.models.spikes import SpikedKernel

MODELS = [SpikedKernel(2, 0.25), SpikedKernel(3, 0.05), SpikedKernel(10, 1e-4)]


@pytest.mark.parametrize("model", MODELS)
def test_the_kernel_is_canonical_of_norm_one_and_has_its_spike(model):
    gram, masses = model.kernel(model.law.points), model.law.probabilities
    assert gram @ masses == pytest.approx(0)
    assert masses @ gram**2 @ masses == pytest.approx(1)
    assert masses @ (np.abs(gram) == model.height) @ masses == pytest.approx(model.chance)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("n", "p", "eta"), [(41, 1, 0.3), (400, 50, 0.25), (400, 10**6, 0.01)])
def test_the_quantile_is_that_of_all_counts_listed(model, n, p, eta):
    pairs, squares = n // 2, model.kernel(model.law.points) ** 2
    counts = np.arange(pairs + 1)
    errors = np.abs((counts * squares.max() + (pairs - counts) * squares.min()) / pairs - 1)
    masses = binom.pmf(counts, pairs, model.chance)
    enough = [level for level in errors if masses[errors <= level + 1e-12].sum() ** p >= 1 - eta]
    assert model.scale_error(n, p, eta) == pytest.approx(min(enough), rel=1e-6)


@pytest.mark.parametrize(("height", "chance"), [(1, 0.5), (3, 0.2), (3, 0)])
def test_a_kernel_that_cannot_have_norm_one_is_refused(height, chance):
    with pytest.raises(ck.InputError, match="chance must lie"):
        SpikedKernel(height, chance)
