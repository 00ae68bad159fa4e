"""The small errors that `planted_bugs` tries: six main ones, and narrower variants."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from math import log, sqrt
from typing import Any
from unittest import mock

import numpy as np

import chaoskit as ck
from chaoskit.chaos.laws.samplers import Gaussian

from .planting import ROWS, Bug, wrap

TESTS = ("max_test", "mmd_test", "covariance_test")
_DIVIDED = "chaoskit.inference.calibration:GramCalibration.divided"
_LIMIT_CLAIMS = ("proposition-2.3", "covariance-identity")


def _scale_w(factor: Callable[[int], float]) -> None:
    wrap("chaoskit.sampling.sums:normalised", lambda w, sums, n: w * factor(n))


def _scale_chaos(factor: float) -> None:
    # On the classes below JointChaos, so that a method which calls its parent's is scaled once,
    # and the matched Gaussian not at all.
    for kind in ck.JointChaos.__subclasses__():
        wrap(f"{kind.__module__}:{kind.__name__}.rvs_max", lambda m, *_, **__: m * factor)


def _scale_scores(field: str, factor: Callable[[int], float], only: str | None = None) -> None:
    """Inside the calibrations, so that the p-values follow. `only` names one of the tests."""
    running: list[str] = []

    def scaled(scores: Any, calibration: Any, *_: Any, **__: Any) -> Any:
        by = factor(calibration.sample.n) if only is None or running else 1
        return replace(scores, **{field: getattr(scores, field) * by})

    def watched(test: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        running.append("yes")
        try:
            return test(*arguments, **options)
        finally:
            running.pop()

    wrap(_DIVIDED, scaled)
    if only:
        mock.patch.object(ck, only, partial(watched, getattr(ck, only))).start()


def _scale_pvalues(factor: float, tests: Sequence[str] = TESTS) -> None:
    def scaled(result: ck.MaxTestResult, *_: Any, **__: Any) -> ck.MaxTestResult:
        adjusted = np.minimum(factor * result.adjusted_pvalues, 1)
        rejected = adjusted <= result.alpha
        return replace(result, pvalue=adjusted.min(), adjusted_pvalues=adjusted, rejected=rejected)

    for test in tests:
        wrap(f"chaoskit:{test}", scaled)


def _without_one(n: int) -> float:
    """What becomes of W when √(n(n − 1)) is replaced by n."""
    return sqrt(n / (n - 1))


def _replace_root() -> None:
    _scale_w(_without_one)
    _scale_scores("statistics", _without_one)


def _scale_dense_draws() -> None:
    def scaled(left_over: Any, form: Any, out: Any, at: int) -> Any:
        out.draws.values[at] *= 1.03
        return left_over

    wrap("chaoskit.gram.forms.dense:Dense.answer", scaled)


def _scale_shared_draws() -> None:
    def scaled(left_over: Any, form: Any, out: Any, at: Any) -> Any:
        out.draws.values[at] *= 1 if out.query.precise else 0.97
        return left_over

    wrap("chaoskit.gram.forms.shared:SharedScores.answer", scaled)


def _scale_shuffled_draws() -> None:
    for method in ("draws", "exact_draws"):
        target = f"chaoskit.gram.coordinates.shuffled_edges:ShuffledEdges.{method}"
        wrap(target, lambda draws, *_, **__: draws * 1.03)


def _round_multipliers() -> None:
    target = "chaoskit.gram.weights.gaussian:GaussianWeights._draw"
    wrap(target, lambda _, weights, first_row, out: np.sign(out, out=out))


def _scale_mean_centred() -> None:
    def scaled(result: ck.MaxTestResult, *_: Any, center: Any = None, **__: Any) -> Any:
        return replace(result, statistics=result.statistics * (1.05 if center == "mean" else 1))

    wrap("chaoskit:covariance_test", scaled)


def _square_gaussian_covariance() -> None:
    def squared(chaos: ck.JointChaos) -> Any:
        return Gaussian(np.linalg.cholesky(chaos.covariance**2))

    for kind in (ck.JointChaos, *ck.JointChaos.__subclasses__()):
        mock.patch.object(kind, "gaussian", squared).start()


def _scale_quadrature() -> None:
    def scaled(spectrum: ck.Spectrum, *_: Any) -> ck.Spectrum:
        if spectrum.source != "quadrature":
            return spectrum
        return ck.Spectrum(1.03 * spectrum.eigenvalues, spectrum.df, source=spectrum.source)

    wrap("chaoskit:kernel_spectrum", scaled)


def _each(output: str, factor: float, only: str | None = None) -> dict[str, float]:
    return {f"{test} {output}": factor if only in (None, test) else 1 for test in TESTS}


def _w(name: str, factor: float) -> Bug:
    effects = dict.fromkeys(["w_statistic", "sample_maxima, atoms", "sample_maxima, rows"], factor)
    return Bug(name, f"W × {factor}", partial(_scale_w, lambda n: factor), effects, _LIMIT_CLAIMS)


def _chaos(name: str, factor: float) -> Bug:
    effects = dict.fromkeys(["chaos", "independent chaos"], factor)
    plant = partial(_scale_chaos, factor)
    return Bug(name, f"chaos maximum × {factor}", plant, effects, _LIMIT_CLAIMS)


def _scores(name: str, output: str, factor: float, only: str | None = None) -> Bug:
    field, label = ("draw_factors", "null draws") if output == "draws" else ("statistics", "Ŵ")
    plant = partial(_scale_scores, field, lambda n: factor, only)
    where = f", in {only} alone" if only else ""
    return Bug(name, f"{label} × {factor}{where}", plant, _each(output, factor, only))


BUGS = [
    _w("w-large", 1.03),
    _scores("draws-large", "draws", 1.03),
    _chaos("chaos-large", 1.03),
    Bug("pvalues-halved", "every p-value halved", partial(_scale_pvalues, 0.5), _each("p", 0.5)),
    _scores("statistic-large", "statistics", 1.05),
    Bug(
        "root-replaced",
        "√(n(n − 1)) replaced by n",
        _replace_root,
        dict.fromkeys(["w_statistic", "sample_maxima, atoms"], _without_one(ROWS))
        | _each("statistics", _without_one(ROWS)),
        (*_LIMIT_CLAIMS, "end-to-end"),
    ),
]

VARIANTS = [
    Bug(
        "gaussian-squared",
        "the matched Gaussian given Σ² entry by entry",
        _square_gaussian_covariance,
        {"matched Gaussian": None, "chaos": 1},
        ("covariance-identity",),
    ),
    Bug(
        "delta-logarithm",
        "log p for log²p in Δ_n",
        partial(wrap, "theory_checks.bounds:delta_n", lambda delta, n, p, **_: delta / log(p)),
        {"Δ_n": 1 / log(10)},
        ("proposition-2.3",),
    ),
    Bug(
        "quadrature-large",
        "spectra by quadrature × 1.03",
        _scale_quadrature,
        {"quadrature": 1.03},
        ("fourth-cumulant",),
    ),
    _w("w-small", 0.97),
    _chaos("chaos-small", 0.97),
    _scores("draws-small", "draws", 0.97),
    _scores("statistic-small", "statistics", 0.95),
    _scores("mmd-draws", "draws", 0.97, "mmd_test"),
    _scores("covariance-statistic", "statistics", 1.05, "covariance_test"),
    Bug(
        "covariance-pvalues",
        "p-values doubled, in covariance_test alone",
        partial(_scale_pvalues, 2, ["covariance_test"]),
        {"covariance_test p": None, "max_test p": 1},
    ),
    Bug(
        "dense-draws",
        "null draws × 1.03, in dense tiles alone",
        _scale_dense_draws,
        {"dense draws": 1.03, "max_test draws": 1},
    ),
    Bug(
        "shared-draws",
        "null draws × 0.97, in shared scores with random multipliers alone",
        _scale_shared_draws,
        {"shared draws": 0.97, "max_test draws": 1},
    ),
    Bug(
        "long-draws",
        "null draws × 1.03, above 1,000 rows alone",
        partial(_scale_scores, "draw_factors", lambda n: 1.03 if n > 1000 else 1),
        {"long draws": 1.03, "max_test draws": 1},
    ),
    Bug(
        "shuffled-draws",
        "null draws × 1.03, in the covariance test's shuffles alone",
        _scale_shuffled_draws,
        {"shuffled draws": 1.03, "covariance_test draws": 1},
    ),
    Bug(
        "sign-multipliers",
        "signs in place of Gaussian multipliers",
        _round_multipliers,
        {"max_test draws": None},
    ),
    Bug(
        "mean-centred",
        'Ŵ × 1.05, for center="mean" alone',
        _scale_mean_centred,
        {"mean-centred statistics": 1.05, "covariance_test statistics": 1},
    ),
]
