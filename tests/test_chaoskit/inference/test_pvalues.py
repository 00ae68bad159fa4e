"""Each coordinate's own p-value, and control of the false discovery rate."""

import itertools
import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import naive
import numpy as np
import pytest
from support import FIXTURES, assert_rate

import chaoskit as ck
from chaoskit.display.findings import benjamini_hochberg
from chaoskit.inference.calibration.sign_flips import SignFlips
from chaoskit.inference.engine import Evidence
from chaoskit.inference.pvalues import ENOUGH, OwnPValues

X, Y = np.random.default_rng(0).normal(size=(2, 60, 40))
Y[:, :4] += 2
KERNELS = [ck.FeatureMap(np.positive, columns=[j]) for j in range(40)]
CALLS = {
    "compare": lambda **more: ck.compare(X, Y, **more),
    "mmd": lambda **more: ck.mmd_test(X, Y, **more),
    "mmd, signs": lambda **more: ck.mmd_test(X, Y, method="signflip", **more),
    "kernels": lambda **more: ck.max_test(Y, KERNELS, method="bootstrap-t", **more),
    "two-sided": lambda **more: ck.max_test(Y, KERNELS, alternative="two-sided", **more),
    "edges": lambda **more: ck.covariance_test(np.c_[X[:, :9], X[:, 9] - 3 * X[:, 0]], **more),
}
pytestmark = pytest.mark.filterwarnings("ignore:.*disjoint-pair scale", "ignore:.*too skewed")


@pytest.mark.parametrize("name", CALLS)
def test_rejections_follow_the_control(name):
    strict, lenient = (CALLS[name](n_resamples=99, rng=1, control=c) for c in ("fwer", "fdr"))
    np.testing.assert_array_equal(strict.adjusted_pvalues, lenient.adjusted_pvalues)
    np.testing.assert_array_equal(strict.rejected, strict.adjusted_pvalues <= 0.05)
    np.testing.assert_array_equal(lenient.rejected, lenient.qvalues <= 0.05)
    assert lenient.rejected[strict.ranking[0]] and "at false discovery rate 0.05" in repr(lenient)
    assert lenient.rejected[lenient.ranking[: lenient.rejected.sum()]].all()
    for result in (strict, lenient):
        np.testing.assert_allclose(result.qvalues, naive.benjamini_hochberg(result.pvalues))
        again = ck.MaxTestResult.from_json(result.to_json())
        assert again.to_frame().equals(result.to_frame()) and again.control == result.control
    if name != "compare":
        assert set(strict.pvalue_draws) == {99} and lenient.pvalues.min() < 0.002
        decided = strict.pvalues > 0.45
        assert decided.any() and set(lenient.pvalue_draws[decided]) == {99}
        np.testing.assert_array_equal(lenient.pvalues[decided], strict.pvalues[decided])


@pytest.mark.parametrize("name", CALLS)
def test_further_draws_are_the_same_on_any_threads_or_workers(name):
    options = {"n_resamples": 99, "rng": 2, "control": "fdr"}
    with ck.config(threads=1):
        alone = CALLS[name](**options)
    with ThreadPoolExecutor(2) as pool, ck.config(threads=3, chunk_size=3):
        for result in (CALLS[name](**options), CALLS[name](executor=pool, **options)):
            np.testing.assert_array_equal(result.pvalue_draws, alone.pvalue_draws)
            np.testing.assert_allclose(result.pvalues, alone.pvalues, rtol=1e-9)


def test_further_draws_approach_the_enumerated_pvalues():
    x = np.random.default_rng(3).normal(size=(12, 200)) + np.linspace(0, 1.5, 200)
    kernels = [ck.FeatureMap(np.positive, columns=[j]) for j in range(200)]
    sums = np.abs(np.array(list(itertools.product([1, -1], repeat=12))) @ x)
    exact = np.mean(sums >= sums[0] - 1e-9, axis=0)
    result = ck.max_test(
        x, kernels, method="signflip", n_resamples=99, alpha=0.005, control="fdr", rng=3
    )
    draws = result.pvalue_draws
    assert len(set(draws)) > 3
    errors = np.sqrt(exact * (1 - exact) / draws)
    assert (np.abs(result.pvalues - exact) <= 5 * errors + 2 / draws).all()


def sequential(chances, alpha, size, rng):
    """The stopping rule on coordinates whose draws reach their statistic with these chances."""
    zeros, counts = np.zeros(len(chances)), rng.binomial(size, chances)
    own = OwnPValues.of(Evidence(zeros, zeros, zeros + 1, 0, np.zeros(size), counts), 1)
    own.add_draws(alpha, 100, lambda running, more, _: rng.binomial(more, chances[running]))
    return own


def test_stopped_pvalues_are_uniform_under_the_null():
    rng = np.random.default_rng(4)
    pvalues = np.concatenate(
        [sequential(rng.random(20_000), 0.05, 39, rng).values for _ in range(50)]
    )
    for level in (0.5, 0.1, 1e-2, 1e-3, 1e-4):
        assert_rate(np.sum(pvalues <= level), len(pvalues), level)


def test_the_stopping_rule_keeps_the_false_discovery_rate_and_the_power():
    rng, shares, lost = np.random.default_rng(5), [], []
    for _ in range(1000):
        chances = rng.random(200) ** np.repeat([20, 1], [20, 180])
        found = benjamini_hochberg(sequential(chances, 0.1, 39, rng).values, chances >= 0)
        ideal = benjamini_hochberg(chances, chances >= 0)
        shares.append(np.sum(found[20:] <= 0.1) / max(1, np.sum(found <= 0.1)))
        lost.append(np.sum(ideal[:20] <= 0.1) - np.sum(found[:20] <= 0.1))
    assert abs(np.mean(shares) - 0.09) < 4 * np.std(shares) / np.sqrt(1000)
    assert np.mean(lost) < 0.1  # of about 15


def test_draws_stop_once_they_can_change_no_decision():
    rng = np.random.default_rng(6)
    own = sequential(np.repeat([0, 0.5], [100, 9900]), 0.05, 1999, rng)
    needed = ENOUGH * 10_000 / (0.05 * 100)
    assert needed <= own.draws[0] < 2 * needed and set(own.draws[100:]) == {1999}
    lone = sequential(np.repeat([0, 0.5], [1, 9999]), 0.05, 1999, rng)
    assert lone.values[0] < 0.05 / 10_000


def test_a_calibration_may_supply_some_pvalues(monkeypatch):
    def standardise(self, found, counted=SignFlips.standardise):
        scores = counted(self, found)
        return replace(scores, pvalues=np.where(scores.estimates > 1, 1e-50, np.nan))

    options = {"method": "signflip", "n_resamples": 99, "rng": 7}
    plain = ck.max_test(Y, KERNELS, **options)
    monkeypatch.setattr(SignFlips, "standardise", standardise)
    with ck.config(chunk_size=3):
        for control in ("fdr", "fwer"):
            result = ck.max_test(Y, KERNELS, control=control, **options)
            assert result.counted.tolist() == [False] * 4 + [True] * 36
            assert set(result.pvalues[:4]) == {1e-50} and result.rejected[:4].all()
    np.testing.assert_array_equal(result.pvalues[4:], plain.pvalues[4:])


def test_untestable_coordinates_leave_the_qvalues_alone():
    ones, options = np.ones((60, 30)), {"n_resamples": 99, "rng": 8, "control": "fdr"}
    result = ck.mmd_test(np.c_[X, ones], np.c_[Y, ones], **options)
    np.testing.assert_allclose(result.qvalues, [*ck.mmd_test(X, Y, **options).qvalues, *[1] * 30])
    assert set(result.pvalues[40:]) == {1} and not result.counted[40:].any()
    with pytest.warns(ck.ChaoskitWarning, match="nothing was tested"):
        assert set(ck.mmd_test(ones, ones, **options).qvalues) == {1}


def test_bad_controls_and_too_few_multipliers():
    with pytest.raises(ck.InputError, match="control must be"):
        ck.compare(X, Y, control="bonferroni")
    signs = np.random.default_rng(9).choice([-1, 1], (99, 60))
    with pytest.warns(ck.ChaoskitWarning, match="too few multipliers"):
        result = ck.mmd_test(X, Y, method="signflip", multipliers=signs, control="fdr")
    assert set(result.pvalue_draws) == {99}


def test_the_summary_shows_the_pvalues_that_decide():
    strict, lenient = (ck.mmd_test(X, Y, rng=1, control=own) for own in ("fwer", "fdr"))
    assert "adjusted p" in repr(strict) and "adjusted p" not in repr(lenient)
    first, line = lenient.ranking[0], repr(lenient).splitlines()[6].split()
    assert line[3:5] == [f"<={lenient.pvalues[first]:.2g}", f"{lenient.qvalues[first]:.2g}"]


def test_a_stored_result_of_format_3_opens_whole():
    text = (FIXTURES / "result-v3.json").read_text(encoding="utf-8")
    result = ck.MaxTestResult.from_json(text)
    assert json.loads(result.to_json()) == json.loads(text)
    assert result.control == "fdr" and result.pvalue_draws.max() > result.n_resamples
    assert result.by_group().loc[("a", "z"), "effect"] == result.estimates[2]
