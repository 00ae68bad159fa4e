"""A program written against release 0.1.0. Nothing in it may be edited to make a test pass.

`record.py` ran it at commit 4e1d22e, and `test_release.py` runs it on today's code.
"""

import csv
import json
from pathlib import Path

import numpy as np
from scipy import sparse, stats

import chaoskit as ck
import theory_checks as tc
from chaoskit.cli import main as chaoskit_command
from theory_checks.cli import main as theory_command

from .surface import parameters, run

MODULES = (
    "chaoskit",
    "chaoskit.cli",
    "chaoskit.datasets",
    "chaoskit.io",
    "chaoskit.kernels",
    "chaoskit.runtime",
    "chaoskit.runtime.drawing",
    "theory_checks",
    "theory_checks.bounds",
    "theory_checks.claims",
    "theory_checks.distances",
    "theory_checks.models",
    "theory_checks.reproduction",
    "theory_checks.runner",
    "theory_checks.simulations",
)
COMMANDS = {
    "chaoskit": (chaoskit_command, ["", "demo", "mmd", "covariance"]),
    "theory-checks": (theory_command, ["", "list", "run", "reproduce"]),
}


def data(rows, columns, seed):
    """From the legacy generator, whose streams NumPy never changes."""
    return np.random.RandomState(seed).standard_normal((rows, columns))


def inner_products(a, b):
    return np.tanh(a) @ np.tanh(b).T


def kernels():
    x = data(60, 4, 3)
    return {
        "form": ck.QuadraticForm(np.diag([1.0, -0.5, 0.2, 0])),
        "factors": ck.QuadraticForm.from_factors([2.0], [[1.0], [0], [1], [0]]),
        "features": ck.FeatureMap(np.sin, [1, -1], columns=[0, 1]),
        "edge": ck.CovarianceEdge(0, 3),
        "rbf": ck.PairedMMD(ck.RBF(1.5), 0, 1),
        "laplace": ck.PairedMMD(ck.Laplace(2), [0, 1], [2, 3]),
        "function": ck.PairFunction(inner_products, columns=[2]),
        "matrix": ck.Precomputed(np.outer(x[:, 1], x[:, 1])),
        "projected": ck.hoeffding_projection(ck.RBF(1, columns=[0]), ck.DiscreteLaw([-1, 0, 1])),
        "centred": ck.hoeffding_projection(
            ck.QuadraticForm(np.eye(1), columns=[0]), stats.norm(0.1)
        ),
    }


def outcome(result):
    """P-values must come back exactly, and everything else to its documented accuracy."""
    return {
        "exact": [result.pvalue, *result.adjusted_pvalues, *result.rejected, *result.sample_sizes],
        "close": [result.statistic, *result.statistics, *result.estimates],
        "draws": [result.critical_value, *result.null_distribution[:20]],
        "text": [*map(str, result.names), result.method, result.null_hypothesis],
    }


def two_samples():
    x, y = data(300, 6, 0), data(300, 6, 1) + np.array([0, 0, 0.1, 0.2, 0.25, 0.3])
    blocks = {"a": [0, 1], "b": [2, 3, 4]}
    for method in ("permutation", "signflip", "gram"):
        options = {"method": method, "n_resamples": 499, "rng": 7}
        yield f"mmd {method}", ck.mmd_test(x, y, **options)
        yield f"mmd {method} laplace", ck.mmd_test(x, y, kernel="laplace", **options)
        yield f"mmd {method} blocks", ck.mmd_test(x, y, blocks=blocks, bandwidth=2, **options)
        counts = [sparse.csr_array(np.floor(np.exp(z) / 2)) for z in (x, y)]
        yield f"mmd {method} sparse", ck.mmd_test(*counts, **options)
    gappy = np.where(x > 2.8, np.nan, x)[:90]
    yield "mmd unequal", ck.mmd_test(gappy, y, method="permutation", nan_policy="omit", rng=7)
    given = data(50, 300, 2)
    yield "mmd multipliers", ck.mmd_test(x, y, method="gram", multipliers=given)


def one_sample():
    x = data(200, 5, 4)
    x[:, 1] += 0.3 * x[:, 0]
    for method in ("signflip", "gram"):
        options = {"method": method, "n_resamples": 499, "rng": 8}
        yield f"covariance {method}", ck.covariance_test(x, **options)
        for center in ("pairs", "mean", None):
            yield f"covariance {method} {center}", ck.covariance_test(x, center=center, **options)
        for side in ("greater", "two-sided"):
            result = ck.max_test(data(60, 4, 3), kernels(), alternative=side, **options)
            yield f"max {method} {side}", result
    yield "covariance center", ck.covariance_test(x, center=None, edges=[(0, 1), (2, 4)], rng=8)
    yield "covariance multipliers", ck.covariance_test(x, multipliers=np.sign(data(40, 100, 5)))


def parts():
    x, own = data(60, 4, 3), kernels()
    for function in (ck.u_statistic, ck.pair_scale, ck.all_pairs_scale):
        yield function.__name__, {"close": function(x, own)}
    yield "w_statistic", {"close": ck.w_statistic(x, own, 2.0)}
    for method in ("gram", "signflip"):
        draws = ck.bootstrap_draws(x, own, method=method, n_resamples=3, rng=1)
        yield f"bootstrap_draws {method}", {"draws": draws.ravel()}
    found = ck.coherence_test(data(80, 9, 6))
    yield "coherence_test", {"close": [found.statistic, found.pvalue, found.critical_value]}
    for name, seen in {
        "diagnose": ck.diagnose(x, own, rng=1),
        "diagnose_mmd": ck.diagnose_mmd(x, data(40, 4, 9), rng=1),
        "diagnose_covariance": ck.diagnose_covariance(x, rng=1),
    }.items():
        values = [seen.bootstrap_critical_value, seen.gaussian_critical_value]
        yield name, {"close": seen.effective_ranks, "draws": values}


def laws():
    return {
        "weighted": ck.WeightedChi2([1, -0.5, 0.1], df=[1, 2, 3]),
        "chaos": ck.Chaos([1, -0.8, 0.6]),
        "polynomial": ck.Chaos(ck.Spectrum.polynomial(2, head=50)),
        "geometric": ck.WeightedChi2(ck.Spectrum.geometric(0.5).scaled(2)),
        "flat maximum": ck.Chaos(ck.Spectrum.flat(5)).maximum(1e6),
        "normal maximum": tc.models.normal_maximum(100),
        "statistic": tc.models.statistic_law([1, 0.5], 30),
    }


def law_values(law):
    points = law.ppf([0.01, 0.5, 0.999])
    return [*points, *law.pdf(points), *law.logsf(points + 1), law.isf(1e-9), law.median()]


def joints():
    pair = [ck.QuadraticForm(np.diag([1.0, -1])), ck.QuadraticForm(np.ones((2, 2)))]
    return {
        "matrices": ck.JointChaos.from_matrices([np.eye(2), np.diag([1.0, -2])]),
        "correlation": ck.JointChaos.from_correlation(0.5 + 0.5 * np.eye(3)),
        "blocks": ck.JointChaos.from_blocks(0.3 + np.eye(4), [1, 3]),
        "kernels": ck.JointChaos.from_kernels(pair, [stats.norm()] * 2),
        "independent": ck.JointChaos.independent([1, 0.5], 4),
    }


def joint_values(joint):
    bonferroni = ck.bonferroni_critical_value(joint)
    return [*joint.covariance.ravel(), *joint.effective_ranks, *bonferroni]


def chaos():
    for name, law in laws().items():
        yield f"law {name}", {"close": [*law_values(law), *law.rvs(3, rng=1)]}
    for name, joint in joints().items():
        yield f"joint {name}", {"close": joint_values(joint)}
    joint = joints()["correlation"]
    points = [
        f(joint, size=2000, rng=1) for f in (ck.oracle_critical_value, ck.gaussian_critical_value)
    ]
    yield "critical values", {"close": [*points, *joint.rvs_max(3, 1), *joint.rvs(2, 1).ravel()]}
    coin = ck.DiscreteLaw([-1, 0, 2], [0.4, 0.4, 0.2])
    for name, law in {
        "normal": stats.norm(),
        "atoms": coin,
        "binomial": stats.binom(7, 0.3),
    }.items():
        yield f"spectrum {name}", {"close": ck.kernel_spectrum(ck.RBF(1), law).eigenvalues[:2]}
    form = ck.QuadraticForm([[1.0]])
    constants = ck.moment_constants(form, coin, alpha_h=0, alpha_l=0)
    rest = [ck.effective_rank([1, 0.5]), *ck.leverage(form, coin, [1, 2])]
    yield "moments", {"close": [constants.K_h, constants.K_l, constants.K, *rest]}


BOUNDS = """
delta_n r_np levy levy_expanded levy_to_kolmogorov kolmogorov anticoncentration
anticoncentration_lower anticoncentration_finite anticoncentration_local explicit_finite
explicit_local gaussianization gaussian_modulus two_stage imai_koike s_n studentization
bootstrap_smoothing bootstrap_levy bootstrap_kolmogorov bootstrap_finite bootstrap_local v_n
covariance_bootstrap rbf_discrepancy sample_size
"""
ARGUMENTS = (
    {"n": 1e60, "p": 100, "eta": 0.01, "K": 3, "K_h": 2, "alpha_h": 1, "alpha_l": 0.5}
    | {"u": 0.01, "M": 2, "tau_minus": 1, "tau_plus": 1.4, "rho": 0.5, "alpha": 1, "beta": 1.5}
    | {"decay": "geometric", "delta": 1e-3, "Delta": 1e-12, "r4": 1e6, "B_n": 2, "v": 0.01}
    | {"modulus": lambda u: u**0.5, "bound": lambda n: n**-0.5, "epsilon": 0.01}
    | {"s": 0.1, "largest": 3}
)


def replicate(point, rng):
    return {"mean": rng.normal(point["centre"])}


def models():
    return {
        "quadratic": tc.models.QuadraticModel([1, 0.5], 3, "skewed", 0.5),
        "edges": tc.models.EdgeModel.star(3, 0.5),
        "mmd": tc.models.MMDModel(2, "t3", 0.3, nodes=101),
    }


def gamma_sum(n, _):
    return stats.gamma(n, loc=-np.sqrt(n), scale=1 / np.sqrt(n))


def theory():
    for name in BOUNDS.split():
        function = getattr(tc.bounds, name)
        needed = [own for own, _, default in parameters(function) if default is None]
        yield f"bound {name}", {"close": np.ravel(function(**{k: ARGUMENTS[k] for k in needed}))}
    a, b, far = data(300, 2, 1), data(200, 2, 2), tc.distances
    values = [f(a[:, 0], z) for f in (far.kolmogorov, far.levy) for z in (b[:, 0], stats.norm())]
    values += [far.concentration_modulus(a[:, 0], 0.1), far.noise_floor(100, 200)]
    yield "distances", {"close": [*values, far.hyperrectangle(a, b)]}
    for name, model in models().items():
        x = model.sample(50, rng := np.random.default_rng(1))
        close = [x.sum(), model.discrepancy(x)]
        yield f"model {name}", {"close": close, "draws": model.bootstrap(x, 3, rng)}
    exact = [tc.models.EquicorrelatedMaximum(0.1, 10).cdf(1.0), tc.models.phase_boundary(3)]
    yield "exact laws", {"draws": exact}
    mean, grid = tc.Measurement.mean(a[:, 0]), [16, 64, 256, 1024, 4096]
    checks = [
        tc.check_rate(gamma_sum, stats.norm(), grid, -0.5),
        tc.check_rate(gamma_sum, stats.norm(), grid, -1),
        tc.check_curve(lambda n: tc.Measurement.exact(3 / n), grid, -1),
        tc.check_values({"mean": (mean, 0)}, resolution=0.5),
    ]
    tc.assert_consistent(checks[0])
    close = [mean.low, mean.high, checks[2].fit.slope, checks[2].constant]
    yield "checks", {"text": [check.verdict for check in checks], "close": close}
    study = tc.Study("pinned", [{"centre": 0}, {"centre": 5}], replicate, 4, revision="1")
    result = tc.run_study(study, seed=3, folder="study")
    assert tc.load_study("study").summary().equals(result.summary())
    yield "study", {"close": np.ravel(result.values)}


def commands():
    table = ck.datasets.breast_cancer()
    table.iloc[:120, [*range(8, 14), table.columns.get_loc("diagnosis")]].to_csv(
        "t.csv", index=False
    )
    calls = {
        "demo": ["demo", "--resamples", 99],
        "mmd": ["mmd", "t.csv", "--group", "diagnosis", "--seed", 1, "--method", "permutation"],
        "covariance": ["covariance", "t.csv", "--seed", 1, "--method", "signflip"],
        "centred": ["covariance", "t.csv", "--seed", 1, "--method", "gram", "--center", "mean"],
    }
    for name, call in calls.items():
        text = run(chaoskit_command, *call, "--json", "--out", "out.csv")
        yield f"command {name}", outcome(ck.MaxTestResult.from_json(text))
        with Path("out.csv").open(encoding="utf-8") as file:
            yield (
                f"command {name}, names",
                {"includes": [*json.loads(text), *next(csv.reader(file))]},
            )
    yield "list", {"includes": [row.split()[0] for row in run(theory_command, "list").splitlines()]}
    run(theory_command, "run", "fourth-cumulant", "--workers", 1, "--seed", 1, "--out", "run")
    results = tc.load_results("run/results.json")
    claim, files = results["claims"][0], [path.name for path in Path("run").iterdir()]
    yield "run", {"text": [claim["verdict"]], "includes": [*results, *claim, *files]}


def tests():
    for name, result in (*two_samples(), *one_sample()):
        yield name, outcome(result)


SECTIONS = (tests, parts, chaos, theory, commands)


def stored_objects():
    """What a user might have pickled, each with a function that reads its whole content."""
    x = data(60, 4, 3)

    def read_kernel(kernel):
        return ck.u_statistic(x, kernel)

    def read_result(result):
        assert result.to_frame().shape[0] == len(result.names) and result.summary()
        again = ck.MaxTestResult.from_json(result.to_json())
        return [*again.adjusted_pvalues, *again.statistics, *again.null_distribution]

    def read_check(check):
        assert repr(check) and check.plot()
        return [check.risk, *(m.value for m in check.measured)]

    yield from ((f"kernel {k}", lambda k=k: kernels()[k], read_kernel) for k in kernels())
    yield "kernel radial", lambda: ck.Laplace(2, columns=[1]), lambda k: k(x[:2]).ravel()
    yield from ((f"law {k}", lambda k=k: laws()[k], law_values) for k in laws())
    yield from ((f"joint {k}", lambda k=k: joints()[k], joint_values) for k in joints())
    yield "gaussian", lambda: joints()["blocks"].gaussian(), lambda g: g.rvs_max(2, 1)
    yield "spectrum", lambda: ck.Spectrum.geometric(0.3), lambda s: [s.trace, s.tail_error(1)]
    yield (
        "discrete law",
        lambda: ck.DiscreteLaw([0, 1, 3]),
        lambda law: ck.kernel_spectrum(ck.RBF(), law).eigenvalues,
    )
    yield (
        "constants",
        lambda: ck.moment_constants(kernels()["form"], ck.DiscreteLaw(x), alpha_h=1, alpha_l=1),
        lambda found: [found.K, found.exact],
    )
    yield "mmd result", lambda: ck.mmd_test(x[:30], x[30:], n_resamples=30, rng=0), read_result
    yield (
        "covariance result",
        lambda: ck.covariance_test(x, method="gram", n_resamples=30, rng=0),
        read_result,
    )
    yield "coherence", lambda: ck.coherence_test(x), lambda found: [found.pvalue, *found.edge]
    yield (
        "diagnosis",
        lambda: ck.diagnose_covariance(x, rng=0),
        lambda found: [found.gaussian_size, *found.to_frame()["effective_rank"]],
    )
    yield (
        "rate check",
        lambda: tc.check_rate(gamma_sum, stats.norm(), [4, 16, 64], -0.5),
        read_check,
    )
    yield (
        "value check",
        lambda: tc.check_values({"one": (tc.Measurement.exact(1), 1)}, resolution=0.1),
        read_check,
    )
    study = tc.Study("pinned", [{"centre": 0}], replicate, 2, revision="1")
    yield "study", lambda: study, lambda own: tc.run_study(own).values[0].ravel()
    yield "study result", lambda: tc.run_study(study), lambda result: result.summary()["mean"]
    for name in ("quadratic", "edges"):  # an MMDModel could not be pickled
        yield (
            f"model {name}",
            lambda name=name: models()[name],
            lambda model: [model.discrepancy(model.sample(30, np.random.default_rng(0)))],
        )
    yield "equicorrelated", lambda: tc.models.EquicorrelatedMaximum(0.1, 9), lambda m: [m.cdf(1.0)]
