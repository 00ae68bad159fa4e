"""How a bug is planted in chaoskit and confirmed. `mock.patch.stopall` removes it again."""

import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, wraps
from pkgutil import resolve_name
from typing import Any
from unittest import mock

import numpy as np
from scipy import stats

import chaoskit as ck
import theory_checks as tc

PACKAGES = ("chaoskit", "theory_checks")
ROWS = 40  # of the data on which a planted bug must show itself


class NotPlantedError(RuntimeError):
    """chaoskit has changed, so that a bug no longer does what its name says."""


@dataclass(frozen=True)
class Bug:
    """`plant()` multiplies each of the `outputs` named in `effects` by its factor there.

    A factor of None stands for any change. The `suspects` are the claims likeliest to catch it.
    """

    name: str
    description: str
    plant: Callable[[], None]
    effects: Mapping[str, float | None]
    suspects: Sequence[str] = ("end-to-end",)

    def plant_and_confirm(self) -> None:
        before = outputs()
        try:
            self.plant()
            after = outputs()
        except Exception as error:
            raise NotPlantedError(f"{self.name} could not be planted: {error!r}") from error
        for output, factor in self.effects.items():
            agrees = np.allclose(after[output], (factor or 1) * before[output], 1e-4, 1e-5)
            if agrees == (factor is None):
                wanted = "changed" if factor is None else f"multiplied by {factor:.4g}"
                raise NotPlantedError(f"{self.name} has not {wanted} the output {output!r}")


def outputs() -> dict[str, Any]:
    """Seeded results of the public functions that the bugs concern."""
    x, y = np.random.default_rng(0).standard_normal((2, ROWS, 4))
    maps = [ck.FeatureMap(np.positive, columns=[j]) for j in range(4)]
    forms = [ck.QuadraticForm(np.diag(row)) for row in np.eye(4)]
    tests: dict[str, Any] = {
        "max_test": partial(ck.max_test, x, maps),
        "mmd_test": partial(ck.mmd_test, x, y),
        "covariance_test": partial(ck.covariance_test, np.vstack([x, y])),
        "mean-centred": partial(ck.covariance_test, x, center="mean"),
        "long": partial(ck.max_test, np.tile(x, (30, 1)), maps),
        "shared": partial(ck.max_test, x, forms),
        "dense": partial(ck.max_test, x, ck.Precomputed(x @ x.T)),
    }
    signs = ck.DiscreteLaw([[-1.0], [1.0]])
    found = {
        "w_statistic": ck.w_statistic(x, maps, 1),
        "sample_maxima, atoms": ck.sample_maxima(maps[0], signs, ROWS, 50, rng=0),
        "sample_maxima, rows": ck.sample_maxima(maps, _normal_rows, ROWS, 50, scale=1, rng=0),
        "chaos": ck.JointChaos.from_correlation(0.5 + 0.5 * np.eye(3)).rvs_max(50, 0),
        "independent chaos": ck.JointChaos.independent([1], 10**6).rvs_max(50, 0),
    }
    found["matched Gaussian"] = (
        ck.JointChaos.from_correlation(0.5 + 0.5 * np.eye(3)).gaussian().covariance
    )
    found["Δ_n"] = tc.bounds.delta_n(100, 10, K=1, alpha_h=0, alpha_l=0)
    found["quadrature"] = ck.kernel_spectrum(ck.FeatureMap(np.sin), stats.uniform()).eigenvalues
    shuffled = ck.covariance_test(x[:, :2], method="permutation", n_resamples=99, rng=0)
    found["shuffled draws"] = shuffled.null_distribution
    for name, test in tests.items():
        result = test(method="gram", n_resamples=99, rng=0)
        found[f"{name} statistics"], found[f"{name} p"] = result.statistics, result.pvalue
        found[f"{name} draws"] = result.null_distribution
    return found


def _normal_rows(count: int, rng: np.random.Generator) -> Any:
    return rng.standard_normal((count, 4))


def wrap(target: str, change: Callable[..., Any]) -> None:
    """Make "module:name" return change(its result, its arguments), under each name it has."""
    original = resolve_name(target)

    @wraps(original)
    def wrapper(*arguments: Any, **options: Any) -> Any:
        return change(original(*arguments, **options), *arguments, **options)

    path, _, method = target.rpartition(".")
    places = [(resolve_name(path), method)] if ":" in path else _bindings(original)
    for owner, name in places:
        mock.patch.object(owner, name, wrapper).start()


def _bindings(function: Any) -> list[tuple[Any, str]]:
    modules = [own for key, own in sys.modules.items() if key.partition(".")[0] in PACKAGES]
    return [(own, key) for own in modules for key, value in vars(own).items() if value is function]
