"""The jitted loop over RBF columns gives what the general steps give, whatever a column needs."""

import numpy as np
import pytest
from support import error

import chaoskit as ck
from chaoskit.gram.coordinates import blocks
from chaoskit.gram.forms.eigen import symmetric_eigen
from chaoskit.gram.forms.radial import batch
from chaoskit.inference.calibration import Resampling
from chaoskit.inference.mmd import mmd_problem


def awkward_table(n):
    """Columns and their bandwidths. There are enough plain ones to fill a stack twice."""
    rng = np.random.default_rng(0)
    columns = [
        *[(rng.normal(size=n), "median") for _ in range(30)],
        (rng.integers(5, size=n), "median"),
        (rng.normal(size=n).round(1), 0.5),
        (np.ones(n), "median"),
        (np.arange(n) % 40 == 0, "median"),
        (rng.lognormal(size=n), "median"),
        (rng.random(n), 0.02),  # a high rank
        (rng.integers(100, size=n) * (rng.random(n) < 0.7), 1.0),  # the same with ties
        (rng.random(n), 1e-4),  # no factor at all
        (rng.random(n), 1e12),  # too little for float32
        (np.append(1e9, rng.normal(size=n - 1)), 1e3),  # a first factor that is not accurate
    ]
    columns = [columns[j] for j in rng.permutation(len(columns))]
    return np.column_stack([own for own, _ in columns]), dict(enumerate(own for _, own in columns))


@pytest.mark.parametrize(("n", "first"), [(600, 300), (600, 170), (600, 4), (24, 9)])
@pytest.mark.parametrize("precise", [False, True])
def test_every_column_has_the_same_draws_either_way(n, first, precise, monkeypatch):
    z, bandwidths = awkward_table(n)
    problem = mmd_problem(z[:first], z[first:], None, "rbf", bandwidths, "permutation", "raise")
    calibration = problem.calibration(problem.sample, Resampling.of(50, rng=1))
    calibration.weights.prepare()
    calibration = calibration.precisely(np.arange(50)) if precise else calibration
    fates, form = [], batch._form
    monkeypatch.setattr(batch, "_form", lambda *given: (fates.append(given[2]), form(*given))[1])
    monkeypatch.setattr(batch, "_DOUBLE_BYTES", 0)
    fast = calibration.score(problem.coordinates)
    assert len(fates) <= 6
    assert n < 600 or set(fates) == {batch._GENERAL, batch._HIGH_RANK, batch._NO_FACTOR}

    monkeypatch.setattr(blocks, "suits_batch", lambda query: False)
    general = calibration.score(problem.coordinates)
    np.testing.assert_allclose(fast.statistics, general.statistics, rtol=1e-9, atol=1e-9)
    np.testing.assert_allclose(fast.estimates, general.estimates, rtol=1e-8)
    np.testing.assert_allclose(fast.slack, general.slack, rtol=1e-6)
    testable = ~np.isnan(general.statistics)
    draws = [own.standardised_draws()[testable] for own in (fast, general)]
    assert error(*draws) < (1e-9 if precise else 1e-5)


def test_blocks_of_one_column_in_any_order():
    x, y = np.random.default_rng(1).normal(size=(2, 50, 3))
    chosen = ck.mmd_test(x, y, blocks={"c": 2, "a": 0, "again": 2}, rng=1)
    np.testing.assert_allclose(chosen.statistics, ck.mmd_test(x, y, rng=1).statistics[[2, 0, 2]])


def test_an_error_names_its_column():
    x, y = np.random.default_rng(2).normal(size=(2, 50, 3))
    x[0, 1] = 1e305
    with pytest.raises(ck.InputError, match="block 1: its values and its bandwidth"):
        ck.mmd_test(x, y, bandwidth=1e-3)


@pytest.mark.parametrize("order", [1, 2, 3, 17, 64])
@pytest.mark.parametrize("spectrum", ["graded", "repeated", "rank one", "diagonal"])
@pytest.mark.parametrize("size", [1e-20, 1e9])
def test_eigenvectors(order, spectrum, size):
    basis = np.linalg.qr(np.random.default_rng(order).normal(size=(order, order)))[0]
    basis = np.eye(order) if spectrum == "diagonal" else basis
    steps = np.arange(order)
    values = {"graded": 0.3**steps, "rank one": 1.0 * (steps == 0)}.get(spectrum, 1.0 + steps % 2)
    matrix = (basis * values) @ basis.T
    found, vectors = symmetric_eigen(np.pad(size * matrix, (0, 2), constant_values=7), order)
    np.testing.assert_allclose(found / size, np.sort(values), atol=1e-13)
    np.testing.assert_allclose(vectors.T @ vectors, np.eye(order), atol=1e-13)
    np.testing.assert_allclose((vectors * found) @ vectors.T / size, matrix, atol=1e-13)
