"""The simulation behind `examine`."""

import warnings
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass
from math import ceil, inf, nan
from pathlib import Path
from typing import Any

import numpy as np

import chaoskit as ck
from chaoskit.runtime import Floats, Progress, checks, thread_count
from chaoskit.sampling import Setting

from .. import bounds
from ..runner import Study, run_study
from ..runner.study import Point, digest
from ..verdicts import Measurement
from .decisions import METHODS, simulate_rejections
from .result import Examination
from .shared import checked_alpha, checked_sizes, distance

_BATCHES = 40  # of data sets at each n: each is one task and one checkpoint
_LARGEST_EXACT_N = 64  # up to here the tests run on the whole kernels, whose diagonal still counts
_LARGEST_TESTED_N = 10**6
_EXPONENTS = ((1, 0.5), (2, 1), (4, 2))


def examine(
    kernels: Any,
    law: Any,
    n: int | Iterable[int] = (50, 200, 800),
    *,
    alpha: float = 0.05,
    seed: int = 0,
    draws: int | None = None,
    tests: int | None = None,
    methods: str | Iterable[str] = tuple(METHODS),
    risk: float = 0.05,
    folder: str | Path | None = None,
    executor: Any = None,
    progress: Progress = None,
) -> Examination:
    """Measure how well the paper's approximations hold for your kernels and your law.

    M_n is the largest of the kernels' standardised U-statistics on n independent rows. Its limit is
    the maximum of a Gaussian chaos, in which each statistic becomes a weighted sum of centred
    chi-squares. At each n, this finds the distance from M_n to that limit, and the true size of the
    test under each way of choosing its critical value.

    Parameters
    ----------
    kernels : kernel, sequence or mapping
        One kernel, a list, or a mapping from name to kernel. A kernel h is canonical if E h(x,
        X) = 0 for every x. One that is not is replaced by its Hoeffding projection, and the result
        says so. With a kernel of order above 2, the tests are slower and Δ_n is NaN.
    law : law, sequence of laws, array_like or callable
        The law of one row, in any form that `chaoskit.sample_maxima` takes. Examples are a
        `chaoskit.DiscreteLaw`, a list of SciPy laws for independent columns, a table of data to
        resample, and a function of (m, rng) that returns m independent rows.
    n : int or iterable of int, default (50, 200, 800)
        The sample sizes. Each is at least 4 and at most 10⁶, or at most 2⁵³ with `tests=0`.
    alpha : float, default 0.05
        The tests' nominal level.
    seed : int, default 0
        The seed. It fixes the result, for any number of threads and any executor.
    draws : int, optional
        The draws of M_n at each n: by default 10,000, or 500/`alpha` if that is more. It is rounded
        up to a multiple of 40. 10,000 give a distance to ±0.019.
    tests : int, optional
        The data sets at each n on which the `methods` are run: by default 2,000, or 100/`alpha` if
        that is more. It is rounded up to a multiple of 40. With 0 the methods are left out, and a
        discrete law costs the same at any n.
    methods : str or iterable of str, default ("gram", "signflip", "bootstrap-t")
        The methods of `chaoskit.max_test` to run, all on the same data sets.
    risk : float, default 0.05
        The probability that any one interval misses.
    folder : str or Path, optional
        A folder for checkpoints, from which an interrupted run resumes. One that was made for other
        kernels, another law or other options is refused.
    executor : concurrent.futures.Executor or Dask client, optional
        Where the work runs. By default it runs on this machine's threads.
    progress : bool or callable, optional
        True shows a progress bar, and False shows none. A function is called with (done, total). By
        default a bar appears on a terminal or in a notebook once the work proves long.

    Returns
    -------
    Examination
        The distances and the sizes at each n, with their intervals.

    See Also
    --------
    examine_statistic : For ranks, estimated parameters or dependent rows.

    Notes
    -----
    1. The kernels are made canonical, and their joint chaos is computed under the law.
    2. M_n is drawn at each n, with the true scales. The maximum of the chaos, and that of the
       normal vector with the same covariance, are each drawn ten times as often.
    3. The Lévy and Kolmogorov distances from M_n to the chaos get intervals from the
       Dvoretzky–Kiefer–Wolfowitz bands of both samples.
    4. The share of M_n above each limit's critical value gets a Clopper–Pearson interval, which is
       widened for the error of that simulated critical value.
    5. Each method is run on `tests` data sets, with 399 resamples, or 20/`alpha` − 1 if that is
       more. Its share of rejections gets a Clopper–Pearson interval.

    The intervals cover Monte Carlo error alone. There are three other approximations.

    - A table of drawn rows stands in for a law that is a function, or on which quadrature fails.
      The projection, the chaos and the data then all come from that table, so a tail beyond its
      reach is not seen.
    - A kernel of one column is cut to its leading eigenfunctions, so that a draw costs n and not
      n². The cut is dropped if it gets more than 0.05% of the variance wrong on 160,000 pairs. Up
      to n = 64 the methods use the whole kernel. Other kernels without features cost n² each, so
      start with small n.
    - Δ_n uses estimated constants, which the result lists.

    Examples
    --------
    For ten kernels of rank one, the chaos gives the right critical value and the normal law never
    does.

    >>> from scipy import stats
    >>> import chaoskit as ck
    >>> import theory_checks as tc
    >>> kernels = [ck.QuadraticForm([[1]], columns=j) for j in range(10)]
    >>> result = tc.examine(kernels, [stats.bernoulli(0.1, loc=-0.1)] * 10, [10**4, 10**6], tests=0)
    >>> print(result.accurate_from("chaos"), result.accurate_from("gaussian"))
    10000 None
    """
    sizes, alpha = checked_sizes(n, 4), checked_alpha(alpha)
    risk, seed = checks.level(risk, "risk"), checks.count("seed", seed, 0)
    draws = max(10_000, ceil(500 / alpha)) if draws is None else checks.count("draws", draws)
    tests = max(2000, ceil(100 / alpha)) if tests is None else checks.count("tests", tests, 0)
    chosen = _checked_methods(methods)
    chosen, tests = (chosen, tests) if chosen and tests else ((), 0)
    if sizes[-1] > (_LARGEST_TESTED_N if tests else 2**53):
        raise ck.InputError(
            f"n may be at most {_LARGEST_TESTED_N:,}, or 2**53 with tests=0; got {sizes[-1]:,}"
        )
    preparation, limits = np.random.default_rng(seed).spawn(2)
    setting = Setting(kernels, law, preparation)
    if sizes[0] < (order := max(map(setting.order, setting.kernels))):
        raise ck.InputError(f"each n must be at least the kernels' order, {order}; got {sizes[0]}")
    batch = _Batch(setting, alpha, ceil(draws / _BATCHES), ceil(tests / _BATCHES), chosen)

    design = [{"n": own} for own in sizes]
    study = Study("examine", design, batch, _BATCHES, chunk=1, revision=batch.fingerprint())
    on_threads = executor is None and thread_count() > 1
    with (
        warnings.catch_warnings(
            action="ignore", category=ck.ChaoskitWarning
        ),  # of single data sets
        ThreadPoolExecutor(thread_count()) if on_threads else nullcontext(executor) as pool,
    ):
        done = run_study(study, seed=seed, folder=folder, executor=pool, progress=progress)
    done.require_complete()

    chaos, count = setting.chaos, 10 * _BATCHES * batch.draws
    references = {"gaussian": chaos.gaussian().rvs_max(count, limits)}
    references["chaos"] = chaos.rvs_max(count, limits)
    measured = [_measure(table, references, batch, risk) for table in done.values]
    constant, (alpha_h, alpha_l) = _moment_growth(setting) if order == 2 else (nan, (nan, nan))
    exponents = {"alpha_h": alpha_h, "alpha_l": alpha_l}
    return Examination(
        n=tuple(sizes),
        measured={name: tuple(row[name] for row in measured) for name in measured[0]},
        delta_n=tuple(_delta(own, chaos.p, constant, exponents) for own in sizes),
        constants={"K": constant, **exponents},
        effective_ranks=chaos.effective_ranks,
        alpha=alpha,
        risk=risk,
        draws=_BATCHES * batch.draws,
        tests=_BATCHES * batch.tests,
        n_resamples=batch.n_resamples,
        projected=tuple(setting.projected),
        table_rows=setting.table_rows,
    )


def _checked_methods(methods: str | Iterable[str]) -> tuple[str, ...]:
    """In the order of `METHODS`, so that the order given does not change the random numbers."""
    listed = (
        methods if isinstance(methods, Iterable) and not isinstance(methods, str) else [methods]
    )
    wanted = {checks.choice("each of methods", own, tuple(METHODS)) for own in listed}
    return tuple(name for name in METHODS if name in wanted)


@dataclass(frozen=True)
class _Batch:
    """One replicate: each method's rejections in `tests` data sets, and then the `draws`."""

    setting: Setting
    alpha: float
    draws: int
    tests: int
    methods: tuple[str, ...]

    @property
    def n_resamples(self) -> int:
        return max(399, ceil(20 / self.alpha) - 1)

    def __call__(self, point: Point, rng: np.random.Generator) -> Floats:
        setting, n, rejected = self.setting, point["n"], np.zeros(len(self.methods))
        kernels = setting.kernels if n <= _LARGEST_EXACT_N else setting.short_kernels
        streams = {name: _jumped(rng) if name == "bootstrap-t" else rng for name in self.methods}
        for _ in range(self.tests):
            x = setting.rows(n, rng)
            rejected += simulate_rejections(kernels, x, self.alpha, self.n_resamples, streams)
        return np.concatenate([rejected, setting.maxima(n, self.draws, rng)])

    def fingerprint(self) -> str:
        """Changes with the kernels, the law or the options, so that no stale run is resumed."""
        x = self.setting.rows(64, np.random.default_rng(0))
        norms = [
            np.linalg.norm(kernel(x)[np.triu_indices(64)] + a)
            if self.setting.order(kernel) == 2
            else ck.w_statistic(x, kernel, a)[0]
            for kernel, a in zip(self.setting.kernels, self.setting.scales, strict=True)
        ]
        numbers = [f"{value:.8e}" for value in (*norms, *self.setting.scales)]
        return digest([ck.__version__, self.alpha, self.draws, self.tests, self.methods, numbers])


def _jumped(rng: np.random.Generator) -> np.random.Generator:
    """A separate stream, which leaves `rng` and the generators that it spawns as they were."""
    return np.random.Generator(rng.bit_generator.jumped())  # type: ignore[attr-defined]


def _measure(
    table: Floats, references: dict[str, Floats], batch: _Batch, risk: float
) -> dict[str, Measurement]:
    maxima = table[:, len(batch.methods) :].ravel()
    row = {k: distance(k, maxima, references["chaos"], risk) for k in ("levy", "kolmogorov")}
    for name, reference in references.items():
        row[f"size_{name}"] = exceedance(maxima, reference, batch.alpha, risk)
    for method, hits in zip(batch.methods, table.sum(axis=0), strict=False):
        trials = len(table) * batch.tests
        row[f"size_{method}"] = Measurement.proportion(int(hits), trials, risk=risk)
    return row


def exceedance(sample: Floats, reference: Floats, alpha: float, risk: float) -> Measurement:
    """P(sample > the upper `alpha` point of the law behind `reference`), with both their errors."""
    point = Measurement.quantile(reference, 1 - alpha, risk=risk / 5)
    centre, low, high = (
        Measurement.proportion(int(np.sum(sample > cut)), len(sample), risk=risk * 4 / 5)
        for cut in (point.value, point.high, point.low)
    )
    return Measurement(centre.value, low.low, high.high, risk)


def _moment_growth(setting: Setting) -> tuple[float, tuple[float, float]]:
    """𝒦 for the first exponents that the kernels' tails allow.

    Exponents below (1, ½) are not tried, since they would give no smaller Δn.
    """
    for exponents in _EXPONENTS:
        constants = setting.moment_constants(*exponents)
        if constants.settled and inf > constants.K:
            return constants.K, exponents
    return inf, exponents


def _delta(n: int, p: int, constant: float, exponents: dict[str, float]) -> float:
    """Δn. The paper's formula needs p ≥ 3: fewer kernels can be repeated."""
    if not constant < inf:
        return constant
    return float(bounds.delta_n(n, max(p, 3), K=constant, **exponents))
