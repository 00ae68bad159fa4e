"""Law functions with independent rows, and ones whose rows depend on each other by accident."""

import numpy as np
from scipy import signal, stats

POOL = np.random.default_rng(5).normal(size=(300_000, 2))
BITS = np.random.default_rng(5).integers(2, size=(100_000, 20))
MIXING = np.random.default_rng(5).normal(size=(3, 3))


def normal(m, rng, width=3):
    return rng.normal(size=(m, width))


def series(phi, lag=1):
    def law(m, rng):
        taps = np.r_[1, np.zeros(lag - 1), -phi]
        return signal.lfilter([1], taps, normal(m + 20 * lag, rng), axis=0)[20 * lag :]

    return law


def after(change, width=3):
    return lambda m, rng: change(normal(m, rng, width))


def in_one_column(law, width=40):
    def wide(m, rng):
        x = normal(m, rng, width)
        x[:, 23] = law(m, rng)[:, 0]
        return x

    return wide


def whitened(x):
    return x @ np.linalg.inv(np.linalg.cholesky(x.T @ x / len(x))).T


def residuals(x):
    return np.c_[x[:, :2], x[:, 2] - x[:, 0] * (x[:, 0] @ x[:, 2]) / (x[:, 0] @ x[:, 0])]


def clusters(m, rng):
    return normal(m, rng) + np.repeat(normal(m, rng), 5, axis=0)[:m]


def volatile(m, rng):
    return normal(m, rng) * np.exp(0.3 * series(0.9)(m, rng))


def lagged_copy(m, rng, width=1):
    z = normal(m + 1, rng, width)
    return np.c_[z[1:], z[:-1]]


def random_correlation(m, rng):
    x, rho = normal(m, rng, 2), rng.uniform(0, 0.6)
    return np.c_[x[:, 0], rho * x[:, 0] + np.sqrt(1 - rho**2) * x[:, 1]]


DEPENDENT = {
    "AR(1)": series(0.8),
    "weak AR(1)": series(0.05),
    "negative AR(1)": series(-0.3),
    "seasonal": series(0.5, 12),
    "a series in one column": in_one_column(series(0.3)),
    "a shuffled series": lambda m, rng: rng.permutation(series(0.8)(m, rng)),
    "a random walk": after(lambda x: x.cumsum(axis=0)),
    "stochastic volatility": volatile,
    "a lagged copy": lagged_copy,
    "a lagged copy, wide": lambda m, rng: lagged_copy(m, rng, 20),
    "clusters": clusters,
    "shuffled clusters": lambda m, rng: rng.permutation(clusters(m, rng)),
    "ten groups": lambda m, rng: normal(m, rng) + 0.5 * normal(10, rng)[rng.integers(10, size=m)],
    "a shared effect": lambda m, rng: normal(m, rng) + rng.normal(size=3),
    "a small shared effect": lambda m, rng: normal(m, rng) + 0.05 * rng.normal(),
    "a shared scale": lambda m, rng: normal(m, rng) / np.sqrt(rng.chisquare(30) / 30),
    "a shared rate": lambda m, rng: rng.random((m, 3)) < rng.uniform(0.01, 0.03),
    "a shared correlation": random_correlation,
    "random loadings": lambda m, rng: normal(m, rng) @ normal(3, rng),
    "centred": after(lambda x: x - x.mean(axis=0)),
    "centred as a whole": after(lambda x: x - x.mean()),
    "centred as a whole, wide": after(lambda x: x - x.mean(), 50),
    "centred at the median": after(lambda x: x - np.median(x, axis=0)),
    "centred in one column": in_one_column(after(lambda x: x - x.mean(axis=0))),
    "standardised": after(stats.zscore),
    "standardised, wide": after(stats.zscore, 300),
    "scaled": after(lambda x: x / x.std(axis=0)),
    "scaled to a range": after(lambda x: (x - x.min(axis=0)) / np.ptp(x, axis=0)),
    "winsorised": after(lambda x: x.clip(*np.quantile(x, [0.05, 0.95], axis=0))),
    "whitened": after(whitened),
    "whitened, wide": after(whitened, 10),
    "residuals": after(residuals),
    "ranks": after(lambda x: stats.rankdata(x, axis=0) / (len(x) + 1)),
    "split at the median": after(lambda x: x > np.median(x, axis=0)),
    "balanced labels": lambda m, rng: np.c_[normal(m, rng), rng.permutation(m) % 2],
    "antithetic": after(lambda x: np.r_[x[::2], -x[::2]][: len(x)]),
    "Latin hypercube": lambda m, rng: (rng.permutation(m) + rng.random(m)) / m,
    "sorted": after(lambda x: np.sort(x, axis=0)),
    "sorted by a column": after(lambda x: x[x[:, 0].argsort()]),
    "without replacement": lambda m, rng: POOL[rng.choice(len(POOL), m, replace=False)],
    "without replacement, few": lambda m, rng: rng.choice(POOL[:500], m, replace=False),
    "without replacement, bits": lambda m, rng: BITS[rng.choice(len(BITS), m, replace=False)],
    "a resample": lambda m, rng: rng.choice(normal(m, rng), m),
    "a fixed seed": lambda m, rng: normal(m, np.random.default_rng(3)),
    "a partly fixed seed": lambda m, rng: normal(m, np.random.default_rng(3)) + normal(m, rng),
    "a fixed design": lambda m, rng: np.c_[np.linspace(0, 1, m), normal(m, rng)],
    "two halves": lambda m, rng: normal(m, rng) + 0.3 * (np.arange(m) < m / 2)[:, None],
    "a season": lambda m, rng: normal(m, rng) + 0.5 * np.sin(np.arange(m) * np.pi / 6)[:, None],
    "a shift of 1/√m": lambda m, rng: normal(m, rng) + m**-0.5,
    "a rate of 1/m": lambda m, rng: rng.random((m, 3)) < 1 / m,
    "m degrees of freedom": lambda m, rng: rng.standard_t(m, (m, 3)),
}

INDEPENDENT = {
    "normal": normal,
    "one column": lambda m, rng: rng.exponential(size=m),
    "a factor in each row": lambda m, rng: normal(m, rng, 20) + normal(m, rng, 1),
    "a series along each row": after(lambda x: x.cumsum(axis=1), 10),
    "rows sorted and centred": after(lambda x: np.sort(x - x.mean(axis=1, keepdims=True))),
    "very heavy tails": lambda m, rng: rng.standard_t(0.1, (m, 3)).clip(-1e200, 1e200),
    "rare events": lambda m, rng: rng.random((m, 4)) < [0.03, 1e-3, 1e-4, 1e-7],
    "mixed coins": lambda m, rng: rng.integers(2, size=(m, 3)) @ MIXING,
    "single precision": lambda m, rng: np.float32(normal(m, rng) > 0) @ np.float32(MIXING),
    "with replacement": lambda m, rng: POOL[rng.integers(5000, size=m)],
    "rounded": after(lambda x: x.round(3)),
    "constants": lambda m, rng: np.c_[np.zeros(m), rng.dirichlet([1] * 3, m).sum(axis=1)],
    "far from zero": after(lambda x: 1e12 + x),
    "tiny": after(lambda x: 1e-200 * x),
    "projected": after(lambda x: x @ (np.eye(3) - 1 / 3)),
    "rejection": lambda m, rng: (x := rng.normal(size=4 * m + 200))[x > 0][:m],
}
