"""`examine` against exact laws and against `max_test`."""

from dataclasses import replace

import naive
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import assert_rate

import chaoskit as ck
from chaoskit.sampling import Setting
from theory_checks import CheckpointError, Measurement
from theory_checks.examination import examine, procedure

FORM = ck.QuadraticForm([[1]])
COIN = stats.bernoulli(0.1, loc=-0.1)


def energy(a, b):
    return -np.abs(a - b.T)


def test_the_intervals_hold_the_exact_values_of_a_lattice_model():
    kernels = [ck.QuadraticForm([[1]], columns=j) for j in range(4)]
    result = examine(kernels, [COIN] * 4, n=[40, 10**9], tests=0, risk=1e-4, draws=40_000)
    ones = np.arange(41)
    w = np.array(
        [naive.w_statistic(np.outer(*[(np.arange(40) < k) - 0.1] * 2), 0.09) for k in ones]
    )
    chances = stats.binom.pmf(ones, 40, 0.1)

    def cdf(t):
        return (chances @ (w[:, None] <= np.atleast_1d(t))) ** 4

    def limit(t):
        return stats.chi2.cdf(1 + np.sqrt(2) * t, 1) ** 4

    edges = np.concatenate([w - 1e-9, w + 1e-9])
    gaussian, chaos = stats.norm.ppf(0.95**0.25), (stats.chi2.ppf(0.95**0.25, 1) - 1) / np.sqrt(2)
    exact = {
        "kolmogorov": [np.abs(cdf(edges) - limit(edges)).max(), 0],
        "size_gaussian": [1 - cdf(gaussian)[0], 1 - limit(gaussian)],
        "size_chaos": [1 - cdf(chaos)[0], 0.05],
    }
    frame = result.to_frame()
    for name, values in exact.items():
        assert (frame[f"{name}_low"] <= values).all()
        assert (frame[f"{name}_high"] >= values).all()
        assert (frame[f"{name}_high"] - frame[f"{name}_low"] < 0.05).all()
    assert frame.size_gram.isna().all()
    assert frame.delta_n[0] > frame.delta_n[1] > 0
    assert (result.accurate_from("gaussian"), result.projected) == (None, ())
    with pytest.raises(ck.InputError, match="tests=0"):
        result.accurate_from("gram")


def test_a_size_interval_counts_the_error_of_the_critical_value():
    rng, misses = np.random.default_rng(0), 0
    for _ in range(200):
        found = procedure.exceedance(rng.random(5000), rng.random(200), 0.1, 0.05)
        misses += not found.low <= 0.1 <= found.high
    assert misses <= 10


def frame_law(m, rng):
    return pd.DataFrame(
        rng.exponential(size=(m, 2)) + rng.exponential(size=(m, 1)), columns=["a", "b"]
    )


@pytest.mark.parametrize("law", [frame_law, [stats.expon()] * 2], ids=["function", "scipy"])
def test_a_setting_is_canonical_and_its_short_kernels_are_close(law):
    names = "ab" if callable(law) else (0, 1)
    raw = {
        "e": ck.PairFunction(energy, columns=names[0]),
        "f": ck.FeatureMap(np.sqrt, columns=names[1]),
    }
    rng = np.random.default_rng(0)
    setting = Setting(raw, law, rng)
    assert setting.projected == ["e", "f"]
    assert Setting.has_features(setting.short_kernels[0])
    x = setting.rows(300, rng)
    whole, short = (
        naive.off_diagonal(own[0](x)) for own in (setting.kernels, setting.short_kernels)
    )
    assert np.mean((whole - short) ** 2) < 5e-4 * np.mean(whole**2)
    draws = setting.maxima(400, 3000, rng)
    assert stats.ks_2samp(draws, setting.chaos.rvs_max(3000, rng)).pvalue > 1e-4


def test_a_kernel_with_no_short_expansion_is_kept():
    spike = ck.PairFunction(lambda a, b: 1.0 * (np.abs(a - b.T) < 0.05))
    table = np.random.default_rng(0).normal(size=300)
    setting = Setting(spike, table, np.random.default_rng(0))
    assert not Setting.has_features(setting.short_kernels[0])


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examination")
    options = {"n": [8, 16], "alpha": 0.1, "draws": 400, "tests": 1000, "folder": folder}
    with ck.config(threads=2):
        return examine(FORM, stats.norm(), **options), options


def test_sign_flips_are_exact_for_a_symmetric_law(stored):
    assert_rate(stored[0].measured["size_signflip"][1].value * 1000, 1000, 0.1)


@pytest.mark.filterwarnings("ignore::chaoskit.ChaoskitWarning")
def test_the_bootstrap_t_has_the_size_of_max_test(stored):
    rng, options = np.random.default_rng(1), {"method": "bootstrap-t", "n_resamples": 399}
    pvalues = [ck.max_test(x, FORM, rng=rng, **options).pvalue for x in rng.normal(size=(1000, 8))]
    size, direct = stored[0].measured["size_bootstrap-t"][0].value, np.mean(np.less(pvalues, 0.101))
    assert abs(size - direct) < 4 * np.sqrt(2 * direct * (1 - direct) / 1000)


def test_the_bootstrap_t_moves_no_other_number():
    options = {"n": 12, "alpha": 0.3, "draws": 200, "tests": 80}
    every = examine(FORM, COIN, **options).measured
    two = examine(FORM, COIN, methods=["signflip", "gram"], **options)
    assert two.measured == {name: own for name, own in every.items() if name != "size_bootstrap-t"}
    assert two.to_frame()["size_bootstrap-t"].isna().all()
    with pytest.raises(ck.InputError, match="not among the methods"):
        two.accurate_from("bootstrap-t")
    alone = examine(FORM, COIN, methods="bootstrap-t", **options)
    assert list(alone.measured)[2:] == ["size_gaussian", "size_chaos", "size_bootstrap-t"]
    assert examine(FORM, COIN, methods=[], **options).tests == 0


def test_a_run_resumes_and_is_not_resumed_over_other_kernels(stored):
    result, options = stored
    for path in sorted(options["folder"].glob("chunk*"))[::8]:
        path.unlink()
    seen = []
    with ck.config(threads=1):
        again = examine(FORM, stats.norm(), **options, progress=lambda done, _: seen.append(done))
    assert seen == list(range(71, 81))
    pd.testing.assert_frame_equal(again.to_frame(), result.to_frame())
    for kernel, law in (ck.FeatureMap(np.sin), stats.norm()), (FORM, stats.uniform(-1, 2)):
        with pytest.raises(CheckpointError):
            examine(kernel, law, **options)
    with pytest.raises(CheckpointError):
        examine(FORM, stats.norm(), methods="gram", **options)


def test_the_display_says_from_what_n_each_calibration_is_accurate(stored):
    good, bad, vague = (
        Measurement(0.1, 0.09, 0.11),
        Measurement(0.3, 0.2, 0.4),
        Measurement(0.1, 0, 1),
    )
    sizes = {
        "gaussian": (good, bad),
        "chaos": (good, good),
        "gram": (bad, good),
        "signflip": (good, vague),
        "bootstrap-t": (vague, good),
    }
    measured = {**stored[0].measured, **{f"size_{name}": own for name, own in sizes.items()}}
    result = replace(stored[0], measured=measured)
    assert [result.accurate_from(name) for name in sizes] == [None, 8, 16, None, 16]
    endings = [line.split("  ")[-1] for line in str(result).splitlines() if line.startswith("size")]
    later = "accurate from n = 16"
    assert endings == ["too large", "accurate from n = 8", later, "undecided", later]
    assert result.plot()._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"n": []}, "empty"),
        ({"n": 10**8}, "tests=0"),
        ({"n": [50.5]}, "each n"),
        ({"alpha": 5}, "alpha"),
        ({"tests": -1}, "tests"),
        ({"methods": ["gram", "permutation"]}, "each of methods"),
        ({"methods": 3}, "each of methods"),
    ],
)
def test_bad_options_are_named(changes, message):
    with pytest.raises(ck.InputError, match=message):
        examine(FORM, stats.norm(), **changes)
