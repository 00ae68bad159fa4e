"""Every model can be sent to a worker."""

import pickle

import numpy as np
import pytest

import chaoskit as ck
from theory_checks import models
from theory_checks.models.mirrored import MirroredGroups

LAWS = {
    "radial": lambda: models.RadialMaximum(100, 50, 0.1),
    "radial, own factors": lambda: models.RadialMaximum(100, 50, 0.1, shared=False),
    "two levels": lambda: models.TwoLevelMaximum(100, 50),
    "two levels, matched": lambda: models.TwoLevelMaximum(100, 50).gaussian(),
    "mirrored": lambda: MirroredGroups([ck.Spectrum([1, 0.5])], 0.01, 5, 0.5),
    "equicorrelated": lambda: models.EquicorrelatedMaximum(0.3, 10),
    "lattice": lambda: models.LatticeMaximum(100, 10, 0.3),
    "perturbed": lambda: models.PerturbedMaximum([1, 0.5, 0.3], 20, 0.05, 0.2),
    "normal": lambda: models.normal_maximum(10),
}
SAMPLED = {
    "quadratic": lambda: models.QuadraticModel([1], 2, "skewed"),
    "mmd": lambda: models.MMDModel(1, "t3", nodes=51),
    "edges": lambda: models.EdgeModel(np.eye(3), [[0, 1]]),
    "atoms": lambda: models.AtomModel([0.2, 0.3, 0.5], [1], 2),
}


@pytest.mark.parametrize("name", LAWS)
def test_a_law_keeps_its_cdf(name):
    law, x = LAWS[name](), np.array([1.0, 2.0, 3.0])
    expected = law.cdf(x)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(law)).cdf(x), expected)


@pytest.mark.parametrize("name", SAMPLED)
def test_a_model_keeps_its_samples(name):
    model = SAMPLED[name]()
    copy = pickle.loads(pickle.dumps(model))
    np.testing.assert_array_equal(*(m.sample(5, np.random.default_rng(0)) for m in (model, copy)))
