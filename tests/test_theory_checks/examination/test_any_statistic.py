"""`examine_statistic` against exact laws."""

import numpy as np
import pytest
from scipy import stats

import chaoskit as ck
import theory_checks as tc

NORMAL = stats.norm()


def student(n, rng):
    x = rng.normal(size=(1000, n))
    return np.sqrt(n) * x.mean(axis=1) / x.std(axis=1, ddof=1)


@pytest.mark.parametrize("tail", ["upper", "lower", "both"])
@pytest.mark.parametrize("statistic", [student, lambda n, rng: stats.t(n - 1)])
def test_the_intervals_hold_the_exact_values(statistic, tail):
    limits = {
        "shifted": stats.norm(0.2),
        "sample": np.random.default_rng(0).normal(0.2, size=50_000),
        "student": lambda n: stats.t(n - 1),
    }
    result = tc.examine_statistic(statistic, limits, [30, 4], tail=tail, risk=1e-4)
    frame, law = result.to_frame(), stats.t([3, 29])
    z = NORMAL.isf(0.025 if tail == "both" else 0.05)
    size = law.sf(0.2 + z) * (tail != "lower") + law.cdf(0.2 - z) * (tail != "upper")
    x = np.linspace(-8, 8, 100_001)[:, None]
    distance = np.abs(law.cdf(x[::10]) - NORMAL.cdf(x[::10] - 0.2)).max(axis=0)
    exact = {"size_student": 0.05, "kolmogorov_student": 0}
    for name in ("shifted", "sample"):
        exact |= {f"size_{name}": size, f"kolmogorov_{name}": distance}
    for name, values in exact.items():
        low, high = frame[f"{name}_low"], frame[f"{name}_high"]
        assert ((low - 1e-7 <= values) & (values <= high + 1e-7) & (high - low < 0.07)).all(), name
    assert list(frame.n) == [4, 30] and result.accurate_from("student") == 4


def test_dependent_rows_get_their_true_size():
    def mean_of_a_series(n, rng):
        x = rng.normal(size=n + 1)
        return (x[1:] + x[:-1]).sum() / np.sqrt(2 * n)

    limits = {"naive": NORMAL, "long run": stats.norm(0, 2**0.5).cdf}
    result = tc.examine_statistic(mean_of_a_series, limits, 100, draws=4000, risk=1e-4)
    naive = result.measured["size_naive"][0]
    assert naive.low < NORMAL.sf(NORMAL.isf(0.05) / np.sqrt(1.99)) < naive.high
    endings = [line.split("  ")[-1] for line in str(result).splitlines() if line.startswith("size")]
    assert endings == ["too large", "accurate from n = 100"]


def test_a_value_on_a_discrete_limits_critical_value_is_not_beyond_it():
    def tenths(n, rng):
        return np.cumsum(np.full(40, 0.1))[rng.poisson(3, 10_000)] - 0.1

    limit = tc.models.shifted_law(stats.poisson(3), scale=0.1)
    result = tc.examine_statistic(tenths, {"poisson": limit}, 5, tail="both", alpha=0.2, risk=1e-4)
    size = result.measured["size_poisson"][0]
    assert size.low < stats.poisson(3).cdf(0) + stats.poisson(3).sf(5) < size.high


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"limits": NORMAL}, "must map names"),
        ({"limits": {"a": "norm"}}, "the limit 'a' must be a sample, or a law"),
        ({"limits": {"a": NORMAL, "a_low": NORMAL}}, "rename"),
        ({"n": [2.5]}, "each n"),
        ({"tail": "two-sided"}, "tail must be one of"),
        ({"statistic": lambda x: x.mean()}, r"function of \(n, rng\)"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(ck.InputError, match=message):
        tc.examine_statistic(**{"statistic": student, "limits": {"a": NORMAL}, "n": 5} | changes)


def test_a_confidence_level_for_alpha_is_questioned():
    with pytest.warns(ck.ChaoskitWarning, match="Did you mean 0.05"):
        tc.examine_statistic(student, {"normal": NORMAL}, 5, alpha=0.95)
