"""A two-sample test by sign flips, on features that were learned from other rows."""

from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np

import chaoskit as ck
from chaoskit.runtime import Floats
from theory_checks.claims import Claim, Lab
from theory_checks.claims.experiments import rank_one_tests
from theory_checks.claims.experiments.sizes import uniform
from theory_checks.verdicts import Check, Measurement, check_values

BLOCKS, WIDTH, PAIRS = 6, 4, 24
LISTED = 8  # pairs, whose 2⁸ swaps are all tried


def differences(count: int, n: int, rng: np.random.Generator) -> Floats:
    """x − y, as (data sets, blocks, columns, pairs). The columns are log-normal and dependent."""
    x, y = rng.standard_normal((2, count, BLOCKS, WIDTH, n)) + rng.normal(size=(2, count, 1, 1, n))
    return np.exp(x / 2) - np.exp(y / 2)


def along_mean(learned_from: Floats, tested: Floats) -> Floats:
    return (learned_from.mean(axis=3, keepdims=True) * tested).sum(axis=2)


def split(m: int, count: int, n: int, rng: np.random.Generator) -> Floats:
    return along_mean(*np.split(differences(count, m + n, rng), [m], axis=3))


def crossed(count: int, n: int, rng: np.random.Generator) -> Floats:
    first, second = np.split(differences(count, n, rng), 2, axis=3)
    return np.concatenate([along_mean(second, first), along_mean(first, second)], axis=2)


def pvalues(lab: Lab, label: str, draw: rank_one_tests.Features) -> dict[str, Floats]:
    return {label: rank_one_tests.flipped(lab, label, draw, PAIRS, 10_000)}


def every_swap(lab: Lab, name: str, m: int) -> Check:
    """The largest P(p ≤ α) − α over all ways to swap the tested pairs, with `max_test` itself.

    The feature is the distance to the nearest learned y, less that to the nearest learned x. The
    rows are counts, with ties. With m = 0 it is learned from the tested pairs.
    """
    rows = lab.rng(name, m).poisson(3, (2, m + LISTED, 2, 3))  # sample, pair, block, column
    signs = np.array(list(product([1, -1], repeat=LISTED)))
    kernels, found = [ck.FeatureMap(np.positive, columns=j) for j in range(2)], []
    for swap in signs:
        tested = np.where(swap[:, None, None] > 0, rows[:, m:], rows[::-1, m:])
        learned = rows[:, :m] if m else tested
        nearest = np.abs(tested[:, :, None, None] - learned).sum(axis=-1).min(axis=3)
        x, y = nearest[:, :, 1] - nearest[:, :, 0]
        test = ck.max_test(x - y, kernels, method="signflip", multipliers=signs[1:], serial=False)
        found.append(test.pvalue)
    excess = np.max(np.arange(1, len(found) + 1) / len(found) - np.sort(found))
    cases = {f"m = {m}": (Measurement.exact(excess), 0.0)}
    return check_values(cases, resolution=1e-9, at_most=True, name=name)


def checks(lab: Lab) -> Iterator[Check]:
    for m in (1, 30):
        yield every_swap(lab, f"Exact: the size never exceeds the level, m = {m}", m)
    yield rank_one_tests.flips_are_those_of_max_test(lab, partial(split, 2), PAIRS)
    found: dict[str, Floats] = {}
    for m in (1, 2, 24):
        found |= pvalues(lab, f"m = {m}", partial(split, m))
    name = "Monte Carlo: the p-values are uniform, on skewed dependent columns"
    yield uniform(name, found, resolution=0.05)


def controls(lab: Lab) -> Iterator[Check]:
    yield every_swap(lab, "The features may be learned from the tested rows", 0)
    found = pvalues(lab, "crossed", crossed)
    yield uniform("Two crossed folds may be pooled", found, resolution=0.05)


CLAIM = Claim(
    "learned-features",
    "Not in the paper: two-sample features learned from other rows",
    "Learn any features f from m pairs of rows, and test f(x) − f(y) on other pairs by sign flips. "
    "If x and y have the same law, the test is exact for every m, however badly f was learned. "
    "The reason is short: swapping x and y in a tested pair flips that pair's sign, and changes "
    "neither f nor the law of the data. It fails if two folds are crossed and their rows pooled, "
    "because a swap then changes the other fold's f.",
    [r"P(p\leq\alpha)\leq\alpha\quad\mathrm{for\ all}\ m,\ n\ \mathrm{and}\ \alpha"],
    checks,
    controls,
)
