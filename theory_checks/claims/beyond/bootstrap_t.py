"""The bootstrap-t's error of size beside Algorithm 1's. The bootstrap-t is not in the paper."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

import chaoskit as ck
from chaoskit.runtime import Floats
from theory_checks.claims import Claim, Lab
from theory_checks.claims.beyond.end_to_end import PRODUCTS
from theory_checks.claims.experiments import rank_one_tests
from theory_checks.claims.experiments.sizes import RESAMPLES, Samples, size_error, small_size
from theory_checks.verdicts import Check, Measurement, check_curve, check_values

Shape = tuple[int, int, int]  # data sets, features, rows

NAMES = {"gram": "Algorithm 1", "bootstrap-t": "the bootstrap-t"}
#: Algorithm 1's error is large enough to be measured at one more n.
SIZES = {"gram": (16, 32, 64, 256), "bootstrap-t": (16, 32, 64)}
EXPONENT = -1 / 8
_ROWS_PER_CALL = 2048
_GRAM_DATA_SETS = 6000


@dataclass(frozen=True)
class Model:
    """`draw` gives centred features. The bootstrap-t gets `data_sets` of them at each n."""

    name: str
    draw: Callable[[Shape, np.random.Generator], Floats]
    data_sets: int


def exponentials(shape: Shape, rng: np.random.Generator) -> Floats:
    return rng.standard_exponential(shape) - 1


def log_normals(shape: Shape, rng: np.random.Generator) -> Floats:
    """Their logarithms have correlation 0.64."""
    common = rng.standard_normal((shape[0], 1, shape[2]))
    return np.exp(0.6 * rng.standard_normal(shape) + (0.8 * common - 0.5)) - 1


def events(shape: Shape, rng: np.random.Generator, chance: float = 0.125) -> Floats:
    return (rng.random(shape) < chance) - chance


def ever_rarer_events(shape: Shape, rng: np.random.Generator) -> Floats:
    return events(shape, rng, 2 / shape[2])


SKEWED = Model("8 exponential features", exponentials, 45_000)
DEPENDENT = Model("8 dependent log-normal features", log_normals, 40_000)
LATTICE = Model("8 Bernoulli(1/8) features", events, 12_000)


def batch(
    model: Model, method: str, count: int, n: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The features and the multipliers of `count` data sets."""
    features = model.draw((count, len(PRODUCTS), n), rng)
    return features, rank_one_tests.multipliers(method, (count, RESAMPLES, n), rng)


def pvalues(lab: Lab, model: Model, method: str, sizes: tuple[int, ...] = ()) -> Samples:
    def some(n: int, rng: np.random.Generator) -> Floats:
        return rank_one_tests.pvalues(method, *batch(model, method, _ROWS_PER_CALL // n, n, rng))

    count = _GRAM_DATA_SETS if method == "gram" else model.data_sets
    return {n: lab.draws(f"{model.name}, {method}", some, n, count) for n in sizes or SIZES[method]}


def same_as_max_test(lab: Lab) -> Check:
    cases = {}
    for model in (SKEWED, DEPENDENT, LATTICE):
        for method in NAMES:
            label, gaps = f"{method}, {model.name}", []
            for n in SIZES["bootstrap-t"]:
                features, weights = batch(model, method, 10, n, lab.rng(label, n))
                public = [
                    ck.max_test(x.T, PRODUCTS, method=method, multipliers=w, serial=False).pvalue
                    for x, w in zip(features, weights, strict=True)
                ]
                gaps.append(rank_one_tests.pvalues(method, features, weights) - public)
            cases[label] = np.array(gaps)
    return rank_one_tests.agree(cases)


def rate(name: str, found: Samples) -> Check:
    return check_curve(list(map(size_error, found.values())), list(found), EXPONENT, name=name)


def at_most_half(name: str, ours: Samples, gram: Samples) -> Check:
    """The bootstrap-t's error, less half of Algorithm 1's, is not positive."""
    cases = {}
    for n, found in ours.items():
        a, b = size_error(found), size_error(gram[n])
        ends = a.low - b.high / 2, a.high - b.low / 2
        cases[f"n = {n}"] = Measurement(a.value - b.value / 2, *ends, a.risk + b.risk), 0.0
    return check_values(cases, resolution=0.01, at_most=True, name=name)


def checks(lab: Lab) -> Iterator[Check]:
    yield same_as_max_test(lab)
    for model in (SKEWED, DEPENDENT, LATTICE):
        found = {method: pvalues(lab, model, method) for method in NAMES}
        for method, name in NAMES.items():
            yield rate(f"Monte Carlo: error of size of {name}, {model.name}", found[method])
        ours = found["bootstrap-t"]
        yield small_size(f"Monte Carlo: the bootstrap-t's size is at most 0.1, {model.name}", ours)
        if model is not LATTICE:
            name = f"Monte Carlo: its error is at most half of Algorithm 1's, {model.name}"
            yield at_most_half(name, ours, found["gram"])


def controls(lab: Lab) -> Iterator[Check]:
    rarer = pvalues(lab, Model("ever rarer events", ever_rarer_events, 3000), "bootstrap-t")
    yield rate("The bootstrap-t's error falls for events that grow rarer with n", rarer)
    for model in (SKEWED, DEPENDENT, LATTICE):
        name = f"Algorithm 1's size is at most 0.1, {model.name}"
        yield small_size(name, pvalues(lab, model, "gram", (32,)))
    name = "The bootstrap-t halves the error on a lattice too, where few events are seen"
    yield at_most_half(
        name, *(pvalues(lab, LATTICE, own, (16,)) for own in ("bootstrap-t", "gram"))
    )


CLAIM = Claim(
    "bootstrap-t",
    "Measured here, not in the paper: the size of the bootstrap-t",
    "The bootstrap-t is this project's calibration, and nothing here is proved. The models are "
    "eight kernels of rank one, with skewed, dependent or lattice features, and 19 resamples. The "
    "error of size is the largest over the levels 0.05, 0.10, ..., 0.95. (i) It falls at least "
    "like n^(−1/8), for Algorithm 1 and for the bootstrap-t. For n = 16, 32 and 64: (ii) at level "
    "0.05 the bootstrap-t's size is at most 0.1, and (iii) on the skewed and the dependent model "
    "its error is at most half of Algorithm 1's. On the lattice (iii) is false: with few events "
    "the bootstrap-t rejects far too seldom. These n are too small to show either limiting "
    "exponent, so no higher order of accuracy is claimed.",
    [
        r"e_n=\max_\alpha|P(p\leq\alpha)-\alpha|\lesssim n^{-1/8}",
        r"P(p_t\leq 0.05)\leq 0.1,\qquad e_n(t)\leq e_n(\mathrm{Algorithm\ 1})/2",
    ],
    checks,
    controls,
    conjecture=True,
)
