"""A kernel under a law: its spectrum, its projection and its moments."""

import naive
import numpy as np
import pytest
from scipy import integrate, stats

import chaoskit as ck
from chaoskit.chaos.operators import band_reduction

LINEAR = ck.FeatureMap(lambda x: x)


def energy(a, b):
    return -np.abs(a - b.T)


@pytest.mark.parametrize("bandwidth", [0.3, 2, 20])
def test_centred_rbf_spectrum_in_closed_form(bandwidth):
    law = stats.norm(5, 2)
    closed = ck.kernel_spectrum(ck.RBF(bandwidth), law)
    x = np.linspace(-13, 23, 900)
    roots = np.sqrt(law.pdf(x) / law.pdf(x).sum())
    centring = np.eye(900) - np.outer(roots, roots)
    gram = np.float64(naive.radial(x, x, bandwidth)) * np.outer(roots, roots)
    expected = np.linalg.eigvalsh(centring @ gram @ centring)[::-1]
    np.testing.assert_allclose(closed.eigenvalues[:12], expected[:12], atol=1e-13)
    assert closed.trace == pytest.approx(1 - (1 + 8 / bandwidth**2) ** -0.5, rel=1e-12)
    assert closed.source == "exact"
    paired = ck.kernel_spectrum(ck.PairedMMD(ck.RBF(bandwidth), 0, 1), [law, law])
    np.testing.assert_allclose(paired.eigenvalues, 2 * closed.eigenvalues)


def test_quadrature_and_estimated_spectra():
    bridge = ck.PairFunction(lambda a, b: -np.maximum(a, b.T))  # Cramér–von Mises, once centred
    found = ck.kernel_spectrum(bridge, stats.uniform())
    assert found.source == "quadrature"
    expected = (np.pi * np.arange(1, 6)) ** -2.0
    assert np.abs(found.eigenvalues[:5] - expected).max() < found.error * found.norm

    pair = ck.PairFunction(ck.PairedMMD(ck.RBF(3), 0, 1).matrix)  # hides the closed form
    by_quadrature = ck.kernel_spectrum(pair, [stats.norm()] * 2).eigenvalues[:4]
    closed = ck.kernel_spectrum(ck.RBF(3), stats.norm()).eigenvalues[:4]
    np.testing.assert_allclose(by_quadrature, 2 * closed, atol=1e-7)

    x = np.random.default_rng(1).normal(size=50).round(1)
    estimate, centring = ck.kernel_spectrum(ck.RBF(), x), np.eye(50) - 1 / 50
    expected = np.linalg.eigvalsh(centring @ np.float64(naive.radial(x, x, 1)) @ centring / 50)
    np.testing.assert_allclose(estimate.eigenvalues[:5], expected[::-1][:5])
    assert estimate.source == "estimate"
    with pytest.warns(ck.AccuracyWarning, match="not converged"):
        ck.kernel_spectrum(ck.FeatureMap(lambda x: x.sum(axis=1)), [stats.lognorm(1)] * 5)
    uneven = stats.rv_discrete(values=([0, 0.5, 1], [0.25, 0.5, 0.25]))(loc=-0.5)
    assert ck.kernel_spectrum(ck.FeatureMap(np.abs), uneven).trace == pytest.approx(1 / 16)


@pytest.mark.parametrize("kernel", [ck.RBF(0.5), ck.FeatureMap(np.sqrt), ck.QuadraticForm([[-2]])])
def test_hoeffdings_projection_is_canonical(kernel):
    law = stats.expon()
    projected = ck.hoeffding_projection(kernel, law)
    for x in (0.1, 3.0):
        mean = integrate.quad(lambda y, x=x: projected([x], [y])[0, 0] * law.pdf(y), 0, 60)[0]
        assert abs(mean) < 1e-7
    x = law.rvs(30, random_state=1)
    expected = naive.w_statistic(projected(x), naive.pair_scale(projected(x)))
    assert ck.max_test(x, projected, method="gram").statistic == pytest.approx(expected)


def test_leverage_and_moment_constants():
    gaussian, form = [stats.norm()] * 2, ck.QuadraticForm(np.diag([3.0, -4]))
    x = np.array([[1, 0], [1, 2.0]])
    np.testing.assert_allclose(ck.leverage(form, gaussian, x), np.sqrt([9, 73]) / 5)
    np.testing.assert_allclose(ck.leverage(ck.CovarianceEdge(0, 1), gaussian, x), [0, 2], atol=1e-6)

    # ℓ = |Z₁Z₂| and h = Z₁Z₂Z₃Z₄ for an edge
    q = np.arange(2, 40)
    norms = np.array([(2 * stats.norm.expect(lambda z, k=k: z**k, lb=0)) ** (1 / k) for k in q])
    edge = ck.moment_constants(ck.CovarianceEdge(0, 1), gaussian, alpha_h=2, alpha_l=1)
    assert (edge.K_h, edge.K_l) == pytest.approx((max(norms**4 / q**2), max(norms**2 / q)))
    assert edge.exact
    assert np.inf == ck.moment_constants(form, gaussian, alpha_h=0.9, alpha_l=0.5).K

    rare = ck.DiscreteLaw([-1, 99], [0.99, 0.01])
    found = ck.moment_constants(ck.QuadraticForm([[1]]), rare, alpha_h=0, alpha_l=0.5)
    expected = max((0.99 + 0.01 * 99.0**q) ** (1 / q) / np.sqrt(99 * q))
    assert (found.K_h, found.K_l, found.exact) == (pytest.approx(99), pytest.approx(expected), True)
    assert not ck.moment_constants(form, x, alpha_h=1, alpha_l=1).exact


@pytest.mark.parametrize("kernel", ["rbf", "laplace"])
def test_a_long_table_is_solved_in_short_steps(monkeypatch, kernel):
    """Ctrl-C waits for the current call of LAPACK, so none may be given the whole matrix."""
    x = np.random.default_rng(0).normal(size=301)
    centring = np.eye(301) - 1 / 301
    gram = centring @ np.float64(naive.radial(x, x, 1, kernel)) @ centring / 301
    expected = np.linalg.eigvalsh(gram)[::-1]
    monkeypatch.setattr(band_reduction, "_DIRECT_ORDER", 100)
    for name in ("eigh", "eigvalsh"):
        monkeypatch.delattr(np.linalg, name)
    found = ck.kernel_spectrum(ck.RBF() if kernel == "rbf" else ck.Laplace(), x).eigenvalues
    np.testing.assert_allclose(np.pad(found, (0, 301 - len(found))), expected, atol=1e-13)


@pytest.mark.parametrize(
    "function",
    [
        energy,
        lambda a, b: np.exp(-np.abs(a - b.T)),
        lambda a, b: np.exp(-((a - b.T) ** 2)),
        lambda a, b: 1.0 * (np.abs(a - b.T) < 0.3),
        lambda a, b: 1.0 * (a == b.T),
    ],
)
def test_a_projection_is_its_definition_between_and_beyond_the_nodes(function):
    rng = np.random.default_rng(0)
    nodes = rng.exponential(size=(400, 1))
    x = np.vstack([rng.normal(1, 4, size=(300, 1)), nodes[:20]])
    means = function(x, nodes).mean(axis=1)
    expected = function(x, x) - means - means[:, None] + function(nodes, nodes).mean()
    found = ck.hoeffding_projection(ck.PairFunction(function), nodes)(x)
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-11)


@pytest.mark.parametrize(
    ("kernel", "law", "enough", "too_small"),
    [
        (ck.PairFunction(energy), stats.expon(), (1, 0.5), (0, 0)),
        (ck.PairFunction(energy), stats.expon(), (1, 0), (0.5, 0)),
        (LINEAR, stats.norm(), (1, 0.5), (1, 0)),
        (LINEAR, stats.expon(), (2, 1), (1, 0.5)),
        (ck.FeatureMap(np.square), stats.norm(), (2, 1), (2, 0.5)),
        (LINEAR, stats.poisson(2), (2, 1), (0, 0)),
        (LINEAR, stats.lognorm(1), None, (4, 2)),
        (LINEAR, stats.expon().rvs(500, random_state=0), (2, 1), (0, 0)),
        (LINEAR, lambda m, rng: rng.exponential(size=m), (2, 1), (1, 0.5)),
        (LINEAR, stats.uniform(), (0, 0), None),
        (LINEAR, stats.uniform().rvs(500, random_state=0), (0, 0), None),
        (ck.FeatureMap(np.tanh), stats.norm(), (0, 0), None),
        (ck.RBF(1), stats.expon(), (0, 0), None),
    ],
)
def test_moment_constants_say_when_the_tail_outgrows_the_exponents(kernel, law, enough, too_small):
    kernel = ck.hoeffding_projection(kernel, law)
    if enough:
        assert ck.moment_constants(kernel, law, alpha_h=enough[0], alpha_l=enough[1]).settled
    if too_small:
        with pytest.warns(ck.AccuracyWarning, match="lower bounds"):
            found = ck.moment_constants(kernel, law, alpha_h=too_small[0], alpha_l=too_small[1])
        assert not found.settled


def test_the_paired_energy_kernel_is_not_taken_for_a_bounded_one():
    law = np.random.default_rng(0).lognormal(size=(500, 2))
    exponents = {"alpha_h": 0, "alpha_l": 0}
    assert ck.moment_constants(ck.PairedMMD(ck.RBF(1), 0, 1), law, **exponents).settled
    with pytest.warns(ck.AccuracyWarning, match="lower bounds"):
        assert not ck.moment_constants(ck.PairedMMD(ck.Energy(), 0, 1), law, **exponents).settled


def test_a_kernel_defined_on_the_atoms_alone_can_be_projected():
    scores = {k / 2: np.sin(k) for k in range(150)}

    def by_lookup(a, b):
        return np.outer(*([scores[value] for value in side[:, 0]] for side in (a, b)))

    projected = ck.hoeffding_projection(ck.PairFunction(by_lookup), ck.DiscreteLaw(list(scores)))
    np.testing.assert_allclose(projected(list(scores)).mean(axis=0), 0, atol=1e-14)
