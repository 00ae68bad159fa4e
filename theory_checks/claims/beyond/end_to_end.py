"""The studentised tests from data to p-value. The paper states the steps, but not their sum."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

import chaoskit as ck
from chaoskit.runtime import Floats
from theory_checks.claims import Claim, Lab, attained
from theory_checks.claims.experiments import conditional_laws, printed_formulas
from theory_checks.claims.experiments.sizes import RESAMPLES, size_error, uniform
from theory_checks.verdicts import Check, RateCheck, check_curve

#: Simulates a data set of n observations under the null, and tests it with the given options.
NullTest = Callable[..., ck.MaxTestResult]

SIZES = [16, 64, 256, 1024]
#: The slowest of the combined rates, for kernels of finite rank: Corollary 2.9(i).
EXPONENT = -1 / 20
SHAPE = 0.08  # of the skewed columns' gamma law: their skewness is 7
PRODUCTS = [ck.FeatureMap(np.positive, columns=[j]) for j in range(8)]


def skewed_products(n: int, rng: np.random.Generator, **options: Any) -> ck.MaxTestResult:
    return ck.max_test(rng.standard_gamma(SHAPE, (n, 8)) - SHAPE, PRODUCTS, rng=rng, **options)


def symmetric_products(n: int, rng: np.random.Generator, **options: Any) -> ck.MaxTestResult:
    return ck.max_test(rng.laplace(size=(n, 3)), PRODUCTS[:3], rng=rng, **options)


def rare_events(
    n: int, rng: np.random.Generator, chance: float = 0.011, **options: Any
) -> ck.MaxTestResult:
    x, y = (rng.random((2, n, 4)) < chance).astype(float)
    return ck.mmd_test(x, y, bandwidth=1, rng=rng, **options)


def ever_rarer_events(n: int, rng: np.random.Generator, **options: Any) -> ck.MaxTestResult:
    return rare_events(n, rng, 0.04 / np.sqrt(n), **options)


def skewed_samples(n: int, rng: np.random.Generator, **options: Any) -> ck.MaxTestResult:
    x, y = rng.standard_exponential((2, n, 3))
    return ck.mmd_test(x, y, rng=rng, **options)


def skewed_edges(n: int, rng: np.random.Generator, **options: Any) -> ck.MaxTestResult:
    return ck.covariance_test(rng.standard_gamma(SHAPE, (2 * n, 14)), rng=rng, **options)


def gaussian_edges(n: int, rng: np.random.Generator, **options: Any) -> ck.MaxTestResult:
    return ck.covariance_test(rng.standard_normal((2 * n, 70)), rng=rng, **options)


def gaussian_star(n: int, rng: np.random.Generator, **options: Any) -> ck.MaxTestResult:
    """Edges that share one column. It is symmetric, so the sign-flip test is exact."""
    edges = [(0, 1), (0, 2), (0, 3)]
    return ck.covariance_test(rng.standard_normal((2 * n, 4)), edges=edges, rng=rng, **options)


def skewed_pair(n: int, rng: np.random.Generator, **options: Any) -> ck.MaxTestResult:
    """The two-sided p-value doubles the smaller tail, so 39 permutations give multiples of 1/20."""
    options["n_resamples"] = 2 * RESAMPLES + 1
    return ck.covariance_test(rng.standard_exponential((n, 2)), rng=rng, **options)


def pvalues(lab: Lab, test: NullTest, method: str, n: int, count: int) -> Floats:
    """The p-values of `count` null data sets, or of 5·count in the full profile."""
    options = {"method": method, "n_resamples": RESAMPLES, "serial": False, "progress": False}
    count = count // 2 if lab.profile == "full" else count

    def pvalue(n: int, rng: np.random.Generator) -> float:
        return test(n, rng, **options).pvalue

    return lab.draws(f"{test.__name__}, {method}", pvalue, n, count)


def size_rate(lab: Lab, name: str, test: NullTest, counts: dict[int, int]) -> RateCheck:
    """`counts` gives the number of data sets at each n."""
    errors = [size_error(pvalues(lab, test, "gram", n, count)) for n, count in counts.items()]
    return check_curve(errors, list(counts), EXPONENT, name=name)


def exact_tests(lab: Lab) -> Check:
    tests: dict[str, tuple[NullTest, str]] = {
        "max_test, sign flips": (symmetric_products, "signflip"),
        "mmd_test, sign flips": (skewed_samples, "signflip"),
        "mmd_test, permutations": (skewed_samples, "permutation"),
        "covariance_test, sign flips": (gaussian_star, "signflip"),
        "covariance_test, permutations": (skewed_pair, "permutation"),
    }
    samples = {label: pvalues(lab, *test, 24, 700) for label, test in tests.items()}
    return uniform("Monte Carlo: exact tests have uniform p-values", samples)


def checks(lab: Lab) -> Iterator[Check]:
    examples = printed_formulas.examples(lab.rng("printed formulas"))
    for identities in (printed_formulas.exact_identities, printed_formulas.random_identities):
        for method in ("gram", "signflip"):
            yield from identities(lab, method, examples)
    yield conditional_laws.long_tables(lab)
    yield conditional_laws.relabellings(lab)
    yield conditional_laws.shuffles(lab)
    yield exact_tests(lab)

    def rate(name: str, test: NullTest, count: int) -> RateCheck:
        return size_rate(lab, name, test, dict.fromkeys(SIZES, count))

    check = rate("Monte Carlo: size of max_test, 8 skewed products", skewed_products, 1100)
    yield attained(check, "error of size", "8 skewed products; still steepening")
    yield rate("Monte Carlo: size of mmd_test, 4 columns of rare events", rare_events, 700)
    yield rate("Monte Carlo: size of covariance_test, 91 skewed edges", skewed_edges, 1300)
    if lab.profile == "full":
        name = "Monte Carlo: size of covariance_test, 2,415 Gaussian edges"
        yield size_rate(lab, name, gaussian_edges, {16: 600, 64: 600, 256: 2000})


def controls(lab: Lab) -> Iterator[Check]:
    name = "No bound on K_h: events that grow rarer with n"
    yield size_rate(lab, name, ever_rarer_events, dict.fromkeys([16, 128, 1024], 800))
    found = pvalues(lab, skewed_products, "gram", 64, 200)
    yield uniform("Algorithm 1 is exact at n = 64", {"max_test, 8 skewed products": found})
    example = printed_formulas.examples(lab.rng("printed formulas"))[0]
    mistaken = replace(example, label="the edge scale for any kernel", edge_scale=True)
    wrong = next(printed_formulas.exact_identities(lab, "gram", [mistaken]))
    yield replace(wrong, name="Ŵ is scaled by the Gram matrix's diagonal")


CLAIM = Claim(
    "end-to-end",
    "The studentised tests approach their level",
    "This is not one statement of the paper, but the sum of four. Corollary 2.9(i) takes the "
    "maximum to its chaos, Theorem 4.1 (for edges, Theorem 5.2) bounds the effect of estimating "
    "the scales, Theorem 2.8(i) turns that shift into a probability, and Theorem 4.2(i) takes the "
    "bootstrap to the same chaos. So for kernels of finite rank the size of Algorithm 1 tends to "
    "its level, at every level at once, and no slower than the slowest of their rates. The size "
    "is measured through max_test, mmd_test and covariance_test. Their statistics, draws and "
    "p-values are also held against the printed formulas, as are those of the exact calibrations.",
    [
        r"\sup_\alpha|P(p\leq\alpha)-\alpha|\lesssim n^{-1/20}\ \ \mathrm{up\ to\ logarithms}",
        r"\hat W_j=\sqrt{n(n-1)/2}\ U_j/\hat a_j,\qquad "
        r"Q_j^{\#}=(\xi^TB_j\xi-\mathrm{tr}\,B_j)/(\sqrt{2}\Vert B_j\Vert)",
    ],
    checks,
    controls,
)
