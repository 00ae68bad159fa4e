"""The hand-vectorised loops against NumPy, at every kind of ragged end."""

import naive
import numba
import numpy as np
import pytest

from chaoskit.gram.forms import compression
from chaoskit.gram.forms.radial import loops as radial_loops
from chaoskit.gram.forms.radial.pooled import PooledSample
from chaoskit.gram.weights import gaussian_loops as normals
from chaoskit.gram.weights import sign_loops as signs
from chaoskit.runtime.vectors import LANES, load, store, where_above

LENGTHS = [1, LANES - 1, LANES, LANES + 1, 3 * LANES + 7]


@numba.njit
def clipped_line(source, target):
    for at in range(0, source.shape[1], LANES):
        values = load(source, (0, at))
        store(target, (1, at), where_above(values, 0.0, 1 + 2 * values, values - 3))


@pytest.mark.parametrize("n", LENGTHS)
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_store_stops_at_the_end_of_its_row(n, dtype):
    source, target = np.random.default_rng(n).normal(size=(2, n)), np.full((3, n), 9, dtype)
    clipped_line(source, target)
    expected = np.where(source[0] > 0, 1 + 2 * source[0], source[0] - 3).astype(dtype)
    np.testing.assert_array_equal(target, [np.full(n, 9), expected, np.full(n, 9)])


@pytest.mark.parametrize("n", LENGTHS)
def test_a_load_does_not_reach_into_the_next_row(n):
    rows = np.random.default_rng(n).random((2, n)) + np.array([[0], [5]])
    assert radial_loops._largest(rows[0]) == rows[0].argmax()


@pytest.mark.parametrize(("shift", "exact"), [(0.0, np.exp), (1.0, np.expm1)])
def test_the_exponential_keeps_its_relative_accuracy(shift, exact):
    x = np.concatenate([[0], np.geomspace(1e-150, 149, 2000), np.linspace(0.3, 4, 2000)])
    out, origin = np.empty(len(x)), np.zeros(1)
    radial_loops.kernel_row(x[None], 0, origin, (1.0, 1, shift), out)
    # Rounding its argument costs any exponential x units in the last place.
    assert (abs(out - exact(-x)) <= 2**-51 * (1 + x) * abs(exact(-x))).all()
    radial_loops.kernel_row(np.array([[151, 800, 1e300]]), 0, origin, (1.0, 1, shift), out[:3])
    assert (out[:3] == -shift).all()


@pytest.mark.parametrize("n", LENGTHS)
@pytest.mark.parametrize("kept", [1, 4, 6, 7])
def test_rotation(n, kept):
    rng = np.random.default_rng(kept)
    features, vectors = rng.normal(size=(7, n)), rng.normal(size=(7, 7))
    compression.rotate(features, vectors, out := np.empty((kept, n), np.float32))
    np.testing.assert_allclose(out, vectors.T[-kept:] @ features, atol=1e-5)


@pytest.mark.parametrize(("rows", "n"), [(1, 1), (16, 64), (17, 127), (35, 200)])
def test_products_with_signs_by_look_up(rows, n):
    rng = np.random.default_rng(n)
    features, bits = rng.integers(-99, 99, (rows, n)), rng.integers(2, size=(9, 256), dtype="u1")
    words = np.packbits(bits, axis=1, bitorder="little").view("<i8").T.copy()
    out = np.zeros((rows, 9))
    signs.add_signed_sums(features.astype(np.float32), words, 0, -(-n // 64), out)
    np.testing.assert_array_equal(out, features @ (2.0 * bits[:, :n].T - 1))


@pytest.mark.parametrize("m", [500, 502, 1203])
def test_the_median_after_a_pilot_on_few_values(m):
    rng = np.random.default_rng(m)
    z, half = rng.normal(size=m), np.arange(m) % 2
    for x in (z, np.exp(20 * z), z + 1e6 * half, 1 / z, np.arange(m) / 1, z * 1e-9**half):
        expected = naive.median_bandwidth(x[:, None])
        assert PooledSample(x[None]).median_distance() == pytest.approx(expected, rel=1e-14, abs=0)


@pytest.mark.parametrize("room", [256, 200, 3])
def test_box_muller(room):
    words = np.random.default_rng(0).integers(2**32, size=(400, 256), dtype=np.uint32)
    words[:4, ::128] = [[0, 0], [0, 2**31], [2**32 - 1, 2**30], [1, 2**32 - 1]]
    normals.box_muller(words, out := np.zeros((402, 5 + room), np.float32), 1, 5)
    uniforms = ((words.astype(np.float32) + np.float32(0.5)) / 2**32).astype(float)
    points = np.sqrt(-2 * np.log(uniforms[:, :128])) * np.exp(2j * np.pi * uniforms[:, 128:])
    expected = np.pad(np.hstack([points.real, points.imag])[:, :room], [(1, 1), (5, 0)])
    np.testing.assert_allclose(out, expected, rtol=0, atol=5e-6)  # ten float32 steps at 6.8
