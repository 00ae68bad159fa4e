"""A program written against release 0.2.0. Nothing in it may be edited to make a test pass.

It calls what that release added. `program.py` calls the rest.
"""

import csv
import json
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse, stats

import chaoskit as ck
import theory_checks as tc
from chaoskit.gram.query import Centring, GramQuery
from chaoskit.inference.calibration import GramCalibration

from . import program
from .program import chaoskit_command, data, gamma_sum, law_values, theory_command
from .surface import run

MODULES = (
    *program.MODULES,
    "chaoskit.display",
    "chaoskit.display.drawing",
    "chaoskit.inference.calibration",
    "chaoskit.sampling",
    "theory_checks.examination",
    "theory_checks.reports.suite",
    "theory_checks.reproduction.designs",
    "theory_checks.verdicts",
)
COMMANDS = program.COMMANDS | {
    "chaoskit": (chaoskit_command, ["", "demo", "compare", "mmd", "covariance"])
}
SEEDED = {"n_resamples": 499, "rng": 7}


def outcome(result):
    found = program.outcome(result)
    counts = (result.n_clusters, result.n_strata, result.block_length, result.n_omitted)
    found["exact"] += [count or 0 for count in counts]
    if result.correlations is not None:
        found["close"] += [*result.correlations]
    if result.tail_critical_values is not None:
        found["draws"] += result.tail_critical_values
    if result.groups is not None:
        found["exact"] += [*result.standouts]
        found["text"] += map(str, (*result.groups, *result.changes, *result.descriptions))
    return found


def trial():
    z, arm = data(240, 7, 10), np.tile(["placebo", "low", "high"], 80)
    grades = np.digitize(z[:, 3] + 0.8 * (arm == "high"), [-0.7, 0.4])
    return pd.DataFrame(
        {
            "arm": arm,
            "age": 60 + 10 * z[:, 0],
            "pressure": z[:, 1] * np.where(arm == "high", 2.5, 1),
            "outcome": np.where(z[:, 2] < np.where(arm == "placebo", -0.7, 0.4), "well", "ill"),
            "grade": pd.Categorical.from_codes(grades, ["low", "mid", "high"], ordered=True),
            "weight": np.where((z[:, 4] < -0.2) & (arm == "low"), np.nan, z[:, 5]),
            "smoker": z[:, 6] > 0.5,
        }
    )


def comparisons():
    x, y = data(120, 6, 0), data(90, 6, 1) + np.array([0, 0, 0.1, 0.2, 0.5, 0.8])
    yield "two tables", ck.compare(x, y, **SEEDED)
    yield "by a column", ck.compare(trial(), by="arm", **SEEDED)
    yield "columns", ck.compare(trial(), by="arm", columns=["age", "grade"], alpha=0.1, **SEEDED)
    yield "mapping", ck.compare({"c": x, "a": y[:40], "b": y[40:]}, **SEEDED)
    yield "sparse", ck.compare(*(sparse.csr_array(np.floor(np.exp(z))) for z in (x, y)), **SEEDED)
    yield "cube", ck.compare(x.reshape(120, 2, 3), by=np.arange(120) % 2, **SEEDED)
    yield "energy", ck.mmd_test(x, y, kernel="energy", **SEEDED)
    yield "energy blocks", ck.mmd_test(x, y, kernel="energy", blocks=[[0, 1], [4, 5]], **SEEDED)
    for method in ("signflip", "gram"):
        yield f"energy {method}", ck.mmd_test(x[:90], y, kernel="energy", method=method, **SEEDED)
    z = data(200, 5, 4)
    z[:, 1] -= 0.3 * z[:, 0]
    yield "covariance", ck.covariance_test(z, **SEEDED)
    yield "covariance edges", ck.covariance_test(z, edges=[(0, 1), (2, 4)], **SEEDED)
    gappy = np.where(z > 2, np.nan, z)
    yield "covariance pairwise", ck.covariance_test(gappy, nan_policy="pairwise", **SEEDED)


def dependent_rows():
    subject, site = np.repeat(np.arange(40), 6), np.arange(240) % 4
    x = data(240, 4, 11) + 0.5 * data(40, 4, 12)[subject]
    x[120:, 3] += 0.7
    first, second = x[:120], x[120:]
    options = {"clusters": {"clusters": subject}, "strata": {"strata": site}}
    options |= {"blocks": {"serial": 12}, "sorted": {"serial": False}}
    for name, option in options.items():
        yield f"compare {name}", ck.compare(first, second, **option, **SEEDED)
        yield f"mmd {name}", ck.mmd_test(first, second, **option, **SEEDED)
        yield f"covariance {name}", ck.covariance_test(x, **option, **SEEDED)
    yield "compare both", ck.compare(first, second, clusters=subject, strata=subject % 2, **SEEDED)
    yield "compare pairs", ck.compare(first, second, strata=np.arange(240) % 120, **SEEDED)
    own = [ck.FeatureMap(np.sin, columns=[0, 1]), ck.PairedMMD(ck.RBF(1.5), 0, 1)]
    own += [ck.PairedMMD(ck.Energy(), 2, 3), ck.QuadraticForm(np.diag([1.0, 0.5, 0, 2]))]
    for method in ("gram", "signflip"):
        for name in ("clusters", "blocks"):
            chosen = {"method": method, **options[name], **SEEDED}
            yield f"max {method} {name}", ck.max_test(x, own, **chosen)
            pairs = {"clusters": np.tile(subject[:120], 2)} if name == "clusters" else {}
            yield f"mmd {method} {name}", ck.mmd_test(first, second, **chosen | pairs)
            yield f"covariance {method} {name}", ck.covariance_test(x, center="mean", **chosen)


@dataclass(frozen=True, eq=False)
class CramerVonMises(ck.Kernel):
    def matrix(self, a, b):
        return (a**2 + b.T**2) / 2 - np.maximum(a, b.T) + 1 / 3


def extensions():
    """A kernel and a calibration of the user's own, as the manual showed them."""

    class Mammen(GramCalibration):
        method = "pinned-mammen"
        tests = ("max_test",)

        def ask(self, resampling):
            root, rng = np.sqrt(5), np.random.default_rng(resampling.seed)
            low = rng.random((resampling.size, self.sample.n)) < (root + 1) / (2 * root)
            weights = replace(resampling, multipliers=np.where(low, 1 - root, 1 + root) / 2)
            return GramQuery(Centring.HOLLOW, (), weights.given_weights(self.sample.n))

        def standardise(self, found):
            scale = np.sqrt(2) * found.summary.norm
            return self.divided(found, scale, scale)

    x = stats.norm.cdf(data(80, 3, 13))
    own = [CramerVonMises(columns=[0]), ck.FeatureMap(lambda u: u - 0.5, columns=[1, 2])]
    yield "own kernel", ck.max_test(x, own, **SEEDED)
    yield "own calibration", ck.max_test(x, own, method=Mammen.method, **SEEDED)


def tests():
    for name, result in (*comparisons(), *dependent_rows(), *extensions()):
        yield name, outcome(result)


def laws():
    return {
        "noncentral": ck.WeightedChi2([1, -0.5], nc=[4, 0], sigma=0.1, loc=2),
        "noncentral maximum": ck.WeightedChi2([1, 0.5], nc=1).maximum(30),
        "one of many": many()[0],
    }


def many():
    return ck.WeightedChi2.many([[3.0, 1.0, 0.2], [1.5], [2.0, -2.0]], nc=0.5)


def many_values(laws):
    return [*laws.sf([40.0, 0.3, 9.0]), *laws.cdf(1.0), *laws.isf(0.05)]


SIMULATED = 400_000


def plans():
    rbf, null = [ck.PairedMMD(ck.RBF(1), j, j + 2) for j in range(2)], [stats.norm()] * 4
    shifted = [stats.norm(0.4), *null[1:]]
    return {
        "independent": ck.JointChaos.independent([1], 2000, alternative=[0.3]),
        "correlation": ck.JointChaos.from_correlation(0.5 + 0.5 * np.eye(2), alternative=[0.2, 0]),
        "kernels": ck.JointChaos.from_kernels(rbf, null, alternative=shifted),
    }


def plan_values(joint):
    return [*joint.effective_ranks[:2], joint.power(100, size=2000, rng=0)]


def coin_kernels():
    coin = stats.bernoulli(0.2, loc=-0.2)
    return [ck.QuadraticForm([[1]], columns=j) for j in range(3)], [coin] * 3


def normal_rows(m, rng):
    return rng.standard_normal((m, 2))


def chaos():
    for name, law in laws().items():
        yield f"law {name}", {"close": [*law_values(law), *law.rvs(3, random_state=1)]}
    law = laws()["noncentral"]
    described = [*law.stats("mvsk"), law.moment(3), *law.interval(0.9), law.entropy()]
    yield "described", {"close": [*described, law.expect(np.cos)]}
    yield "many", {"close": many_values(many())}
    for name, joint in plans().items():
        values = {"draws": plan_values(joint)}
        if name == "kernels":  # its eigenvectors' signs, and so its draws, depend on the processor
            power = joint.power(100, size=SIMULATED, rng=0)
            values = {"draws": values["draws"][:2], "simulated": [power]}
        yield f"plan {name}", values
    screen = plans()["independent"]
    yield "sample size", {"exact": [screen.sample_size(0.8)]}
    yield "local limit", {"close": [screen.local_limit(50).rvs_max(3, 1).mean()]}
    yield (
        "energy spectrum",
        {"draws": ck.kernel_spectrum(ck.Energy(), stats.uniform()).eigenvalues[:2]},
    )
    features = [ck.FeatureMap(np.sin, columns=j) for j in range(2)]
    settings = {"atoms": coin_kernels(), "normal": (features, [stats.norm()] * 2)}
    for name, setting in (settings | {"function": (features, normal_rows)}).items():
        for scale in ("population", "pairs"):
            draws = ck.sample_maxima(*setting, n=40, size=5, scale=scale, rng=1)
            yield f"maxima {name} {scale}", {"draws": draws}


def hard_laws():
    return {
        "lattice": tc.models.LatticeMaximum(100, 10, 0.3),
        "two levels": tc.models.TwoLevelMaximum(rank=1e4, p=100),
        "groups": tc.models.EquicorrelatedMaximum(0.1, 16, groups=4),
        "radial": tc.models.RadialMaximum(100, 10, 0.3),
        "perturbed": tc.models.PerturbedMaximum([1, 0.5], 100, 0.3, 0.1),
    }


def atoms():
    return tc.models.AtomModel([0.5, 0.3, 0.2], [1, -0.5], 4)


def product(n, p):
    return tc.Measurement.exact(np.log(p) / n**0.5)


def parabola(q):
    return tc.Measurement.exact(1 - (q - 0.3) ** 2)


def joint_check():
    grids = {"n": [100, 400, 1600], "p": [10, 100, 1000]}
    return tc.check_joint_curve(product, grids, {"n": -0.5, "p": 1})


def examination(**options):
    return tc.examine(*coin_kernels(), n=[20, 80], draws=2000, tests=200, seed=1, **options)


def examined(result):
    names = ("levy", "kolmogorov", "size_gaussian", "size_chaos", "size_gram", "size_signflip")
    return [*result.to_frame()[[*names, "levy_high", "delta_n"]].to_numpy().ravel()]


def theory():
    for name, law in hard_laws().items():
        yield f"model {name}", {"draws": [law.cdf(1.0), law.cdf(2.5)]}
    a, far, measure = data(300, 1, 1).ravel(), tc.distances, tc.Measurement
    levels = hard_laws()["two levels"]
    values = [far.wasserstein(a, stats.norm()), far.wasserstein(stats.norm(1), stats.norm())]
    values += [far.total_variation(stats.binom(20, 0.1), stats.poisson(2))]
    yield "distances", {"draws": [*values, far.kolmogorov(levels, levels.gaussian())]}
    measured = [
        measure.proportion(12, 200),
        measure.quantile(a, 0.9),
        measure.distance(a, stats.norm(), "levy"),
        measure.distance(a, stats.norm(), copies=3),
        measure.modulus(a, 0.2),
        measure.mean(a).distance_from(0.5),
    ]
    yield "measurements", {"close": [end for m in measured for end in (m.value, m.low, m.high)]}
    yield "atoms", {"close": [*atoms().chaos.effective_ranks, atoms().constants["K"]]}
    worst = tc.models.worst_case(parabola, {"q": [0.1, 0.5, 0.9]})
    needed = tc.models.threshold(lambda n: n**-0.5, start=10)
    yield "search", {"draws": [worst.parameters["q"], worst.ratio.value, needed.value]}
    checks = [
        joint_check(),
        tc.check_joint_rate(
            lambda r, mean, rng: stats.nbinom(r, r / (r + mean)),
            lambda r, mean: stats.poisson(mean),
            {"r": [100, 400, 1600], "mean": [1, 4, 16]},
            {"r": -1, "mean": 1},
            distance="total_variation",
        ),
        tc.check_rate(gamma_sum, stats.norm(), [16, 64, 256], -0.5, distance="wasserstein"),
        tc.models.check_worst_case(
            lambda n, q: measure.exact(q / n), {"q": [0.1, 0.5]}, [10, 100, 1000], -2, refine=0
        ),
    ]
    slopes = [slope for _, _, slope in checks[2].slopes]
    yield "checks", {"text": [check.verdict for check in checks], "draws": slopes}
    result = examination()
    yield "examine", {"draws": examined(result), "includes": list(result.to_frame())}


def command_calls():
    table = trial().assign(site=np.arange(240) % 4, subject=np.arange(240) % 60)
    table.to_csv("trial.csv", index=False)
    numbers = ["trial.csv", "--columns", "age", "pressure", "--seed", 1]
    grouped = ["trial.csv", "--group", "arm", "--seed", 1]
    samples = [f"s{i}" for i in range(20)]
    genes = pd.DataFrame(data(5, 20, 14), [f"gene{j}" for j in range(5)], samples)
    genes.to_csv("genes.tsv", sep="\t", index_label="gene")
    pd.DataFrame({"sample": samples, "arm": ["a", "b"] * 10}).to_csv("samples.csv", index=False)
    sheet = ["--transpose", "--samples", "samples.csv", "--group", "arm", "--seed", 1]
    return {
        "compare": ["compare", *grouped, "--exclude", "site", "subject"],
        "compare strata": ["compare", *grouped, "--strata", "site", "--exclude", "subject"],
        "compare clusters": ["compare", *grouped, "--clusters", "subject", "--exclude", "site"],
        "compare transposed": ["compare", "genes.tsv", *sheet],
        "mmd": ["mmd", *numbers, "--group", "arm", "--groups", "low", "high", "--kernel", "energy"],
        "covariance": ["covariance", *numbers, "--serial", 8],
    }


def commands():
    for name, call in command_calls().items():
        text = run(chaoskit_command, *call, "--resamples", 199, "--json", "--out", "out.csv")
        yield f"command {name}", outcome(ck.MaxTestResult.from_json(text))
        with Path("out.csv").open(encoding="utf-8") as file:
            names = [*json.loads(text), *next(csv.reader(file))]
        yield f"command {name}, names", {"includes": names}
    yield "list", {"includes": [row.split()[0] for row in run(theory_command, "list").splitlines()]}
    run(theory_command, "run", "proposition-2.6", "--strict", "--workers", 1, "--out", "run")
    results = tc.load_results("run/results.json")
    claim, files = results["claims"][0], [path.name for path in Path("run").iterdir()]
    names = [*results, *claim, *claim["checks"][0], *files]
    yield "run", {"text": [claim["verdict"]], "includes": names}


SECTIONS = (tests, chaos, theory, commands)


def used(value, read):
    """An object that has cached what it worked out, which then goes into its pickle."""
    read(value)
    return value


def read_result(result):
    assert result.summary() and result.plot()
    again = outcome(ck.MaxTestResult.from_json(result.to_json()))
    assert again["text"] == outcome(result)["text"] and len(result.to_frame()) == len(result.names)
    return [*again["exact"], *again["close"], *again["draws"]]


def read_examination(result):
    assert repr(result) and result.plot()
    return [*examined(result), result.accurate_from("chaos", 0.5)]


def read_joint_check(check):
    assert repr(check) and check.plot()
    return [check.risk, *(m.value for part in check.parts for m in part.measured)]


def stored_objects():
    """What a user might have pickled, each with a function that reads its whole content."""
    yield from program.stored_objects()  # their classes had moved, and gained fields, by 0.2.0
    x = data(60, 4, 3)
    yield "kernel energy", lambda: ck.PairedMMD(ck.Energy(), 0, 1), lambda k: ck.u_statistic(x, k)
    for name in laws():
        yield f"law {name}", lambda name=name: used(laws()[name], law_values), law_values
    for name in program.laws():
        yield f"used {name}", lambda n=name: used(program.laws()[n], law_values), law_values
    yield "many laws", lambda: used(many(), many_values), many_values
    for name in plans():
        yield f"plan {name}", lambda name=name: used(plans()[name], plan_values), plan_values
    yield "local limit", lambda: plans()["correlation"].local_limit(50), lambda j: j.rvs_max(2, 1)
    for name in sorted(hard_laws().keys() - {"radial"}):  # which that release could not pickle
        yield f"model {name}", lambda name=name: hard_laws()[name], lambda law: [law.cdf(1.0)]
    yield (
        "model atoms",
        atoms,
        lambda model: ck.sample_maxima(model.kernels, model.law, 9, 2, rng=0),
    )
    yield "comparison", lambda: ck.compare(trial(), by="arm", n_resamples=99, rng=0), read_result
    yield "two tails", lambda: ck.covariance_test(x, serial=3, n_resamples=99, rng=0), read_result
    yield "examination", examination, read_examination
    yield "joint check", joint_check, read_joint_check
    yield (
        "worst case",
        lambda: tc.models.worst_case(parabola, {"q": [0.1, 0.5]}),
        lambda worst: [worst.parameters["q"], worst.ratio.value],
    )


def stored_files():
    """What the release wrote to disk: a name, what writes it there, and what reads all of it."""

    def result_file(call):
        def write(path):
            text = run(chaoskit_command, *command_calls()[call], "--resamples", 99, "--json")
            path.write_text(text, encoding="utf-8")

        return f"{call}.json", write, read_file

    def read_file(path):
        return read_result(ck.MaxTestResult.from_json(path.read_text(encoding="utf-8")))

    def write_results(path):
        to = ("--workers", 1, "--out", "stored")
        run(theory_command, "run", "proposition-2.6", "fourth-cumulant", *to)
        path.write_bytes(Path("stored/results.json").read_bytes())

    def read_results(path):
        claims = tc.load_results(path)["claims"]
        checks = [check for claim in claims for check in claim["checks"] + claim["controls"]]
        return [f"{c['name']}: {c['verdict']}, {c['reason']}, {c['measured']}" for c in checks]

    def write_study(path):
        study = tc.Study(
            "pinned", [{"centre": 0}, {"centre": 5}], program.replicate, 4, revision="1"
        )
        return tc.run_study(study, seed=3, folder=path)

    def resume_study(path):
        stored = tc.load_study(path).values
        assert np.array_equal(write_study(path).values, stored)
        return np.ravel(stored)

    yield from map(result_file, ("compare", "mmd", "covariance"))
    yield "results.json", write_results, read_results
    yield "study", write_study, resume_study
