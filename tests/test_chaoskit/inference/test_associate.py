"""`associate`: what it finds, what it says, what it takes, and dependent rows."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.figure import Figure
from scipy import sparse, stats
from support import FIXTURES

import chaoskit as ck

RNG = np.random.default_rng(0)
X, Z, W = RNG.normal(size=(3, 500))
U = RNG.uniform(-1, 1, 500)
COLOUR = np.where(X > 1, "red", RNG.choice(["blue", "green"], 500))
RELATIONS = {
    "b rises as a rises": ("rising", X, np.exp(3 * X + Z)),
    "b falls as a rises": ("falling", X, RNG.poisson(np.exp(-1 - X))),
    "b is higher at both ends of a": ("curved", X, X**2 + Z),
    "a is higher in the middle of b": ("curved", Z / 4 - U**2, U),
    "b follows a curve along a": ("curved", U, np.sin(9 * U) + Z / 2),
    "b spreads out as a rises": ("spread", X, np.exp(X) * Z),
    "a narrows as b rises": ("spread", np.exp(-X) * Z, X),
    "both are extreme together, in either direction": ("spread", np.exp(W) * X, np.exp(W) * Z),
    "where one is extreme, the other is near its middle": (
        "other",
        np.cos(np.pi * U) + X / 5,
        np.sin(np.pi * U) + Z / 5,
    ),
    "b is higher where a is red": ("categories", COLOUR, X + Z),
    "a is less spread out where b is True": ("categories", Z / (1 + 3 * (X > 0)), X > 0),
    "b is more often yes where a is red": (
        "categories",
        COLOUR,
        np.where(X + Z / 4 > 1, "yes", "no"),
    ),
    "a is lower where b is blank": ("blanks", X, np.where(X + W < -1, np.nan, Z)),
    "b is more often blank where a is blank": ("blanks", *np.where(W > 1, np.nan, [X, Z])),
    "b rises as a rises, and the blanks are related too": (
        "rising",
        X,
        np.where(X > 0.5, np.nan, X + 2 * Z),
    ),
}
TABLE = pd.DataFrame(
    {
        "x": X,
        "bent": X**2 + W,
        "colour": COLOUR,
        "gappy": np.where(U > 0.6, np.nan, Z),
        "u": U,
        "flat": 1.0,
    }
)


@pytest.mark.parametrize("words", RELATIONS)
def test_each_relation_is_found_and_named(words):
    kind, a, b = RELATIONS[words]
    result = ck.associate(pd.DataFrame({"a": a, "b": b}))
    assert result.pvalue < 1e-8 and (result.changes, result.descriptions) == ((kind,), (words,))
    assert np.isnan(result.correlations[0]) == (a.dtype.kind == "U")
    assert ck.associate(pd.DataFrame({"b": b, "a": a})).pvalue == pytest.approx(
        result.pvalue, rel=0.01
    )


def test_all_pairs_are_adjusted_by_holm():
    result = ck.associate(TABLE)
    found = {name for name, own in zip(result.names, result.rejected, strict=True) if own}
    assert found == {"x ~ bent", "x ~ colour", "bent ~ colour", "gappy ~ u"}
    assert result.edges.tolist() == np.column_stack(np.triu_indices(6, 1)).tolist()
    assert result.untestable.tolist() == ["flat" in name for name in result.names]
    p = result.pvalues[~result.untestable]
    slow = [min(1, max(q * np.sum(p >= q) for q in p[p <= own])) for own in p]
    np.testing.assert_allclose(result.adjusted_pvalues[~result.untestable], slow)
    assert result.statistics[~result.untestable] == pytest.approx(stats.norm.isf(p / 2))
    assert result.critical_value == pytest.approx(stats.norm.isf(0.05 / 10 / 2))
    lenient = ck.associate(TABLE, control="fdr", alpha=0.9)
    assert (
        lenient.rejected.tolist() == (lenient.qvalues <= 0.9).tolist() != result.rejected.tolist()
    )


def test_every_way_to_give_a_target():
    whole, others = ck.associate(TABLE).to_frame(), TABLE.drop(columns="x")
    expected = whole["pvalue"][whole["first"] == "x"].to_numpy()
    numbers = others.drop(columns="colour")
    cells = SimpleNamespace(
        X=sparse.csr_array(numbers), obs=TABLE[["x"]], var_names=numbers.columns
    )
    calls = [(TABLE, "x"), (TABLE, ["x"]), (TABLE, TABLE["x"]), (others, X), (others, list(X))]
    for x, y in [*calls, (others, TABLE["x"][::-1]), (pl.from_dataframe(TABLE), 0)]:
        np.testing.assert_allclose(ck.associate(x, y).pvalues, expected, rtol=1e-3)
    np.testing.assert_allclose(ck.associate(cells, "x").pvalues, np.delete(expected, 1), rtol=1e-3)
    some = ck.associate(TABLE, ["u", "x"], columns=["gappy", "x", "bent"])
    assert some.names == ("gappy ~ u", "gappy ~ x", "bent ~ u", "bent ~ x")
    assert some.edges.tolist() == [[3, 4], [3, 0], [1, 4], [1, 0]]
    assert ck.associate(np.c_[X, Z], np.c_[U, X]).names[1] == "x0 ~ y1"


def test_a_pairs_numbers_do_not_depend_on_the_others_or_on_the_chunks():
    z = np.random.default_rng(1).normal(size=(60, 70)) + X[:60, None] / 2
    z[z > np.linspace(1, 9, 70)] = np.nan
    whole = ck.associate(z)
    with ThreadPoolExecutor(2) as pool, ck.config(chunk_size=100):
        assert ck.associate(z, executor=pool).descriptions == whole.descriptions
    for e in range(0, len(whole.names), 199):
        assert ck.associate(z[:, whole.edges[e]]).pvalue == pytest.approx(
            whole.pvalues[e], rel=1e-4
        )


def test_one_large_row_hides_nothing():
    x = np.c_[X, 0.95 * X + 0.31 * Z]
    x[7] = 40
    with pytest.warns(ck.ChaoskitWarning, match="a few rows decide.*`associate`"):
        assert not ck.covariance_test(x, n_resamples=99, rng=0).rejected.any()
    result = ck.associate(x)
    assert result.pvalue < 1e-100 and result.descriptions == ("column 1 rises as column 0 rises",)


@pytest.mark.parametrize("option", ["strata", "clusters"])
def test_effects_of_batches_are_no_relation(option):
    rng, batch = np.random.default_rng(2), np.arange(600) // 10
    z = 2 * rng.normal(size=(60, 12))[batch] + rng.normal(size=(600, 12))
    z[:, 1] += 2 * z[:, 0]
    assert ck.associate(z, serial=False).rejected.sum() > 20
    frame = pd.DataFrame(z).assign(batch=batch).sample(frac=1, random_state=0)
    result = ck.associate(frame, **{option: "batch"})
    assert np.flatnonzero(result.rejected).tolist() == [0] and f"60 {option}" in repr(result)


def test_strata_reverse_simpsons_paradox():
    site = np.arange(500) % 5
    x = np.c_[9 * site + X, 9 * site - X + Z]
    assert ck.associate(x, serial=False).changes == ("rising",)
    within = ck.associate(x, strata=site)
    assert within.changes == ("falling",) and within.correlations[0] < -0.6


@pytest.mark.parametrize("volatile", [False, True])
def test_unrelated_series_get_a_warning_and_blocks(volatile):
    noise = np.random.default_rng(3).normal(size=(2, 3000, 8))
    z = pd.DataFrame(noise[0]).ewm(alpha=0.08).mean().to_numpy() * 5
    z = np.exp(z) * noise[1] if volatile else z
    with pytest.warns(ck.ChaoskitWarning, match="neighbouring rows are not independent"):
        assert ck.associate(z).rejected.any()
    result = ck.associate(z, serial="auto")
    assert result.block_length > 10 and not result.rejected.any()


def test_too_few_clusters_are_named():
    with pytest.warns(ck.ChaoskitWarning, match="with 4 of them no statistic can exceed 2,"):
        assert not ck.associate(np.c_[X, X, Z], clusters=np.arange(500) % 4).rejected.any()


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((X,), {}, "only one column"),
        ((TABLE[:3],), {}, "too few rows"),
        ((TABLE, X[:9]), {}, "x has 500 rows and y has 9"),
        ((TABLE, "age"), {}, "y refers to column 'age'"),
        ((TABLE, "x"), {"columns": ["x"]}, "no column to set against"),
        ((TABLE[["x"]], TABLE["x"]), {}, "the same column"),
        ((TABLE, "colour"), {"strata": "colour"}, "labels the rows"),
        ((TABLE,), {"control": "holm"}, "control must be"),
        ((sparse.csc_array((10, 10**6)),), {}, "499,999,500,000 hypotheses"),
    ],
)
def test_bad_input_names_its_cause(arguments, options, message):
    with pytest.raises((ck.InputError, MemoryError), match=message):
        ck.associate(*arguments, **options)


def test_columns_that_never_overlap_have_only_their_blanks():
    result = ck.associate(np.where([U > 0, U <= 0], [X, Z], np.nan).T)
    assert result.changes == ("blanks",) and np.isnan(result.correlations[0])
    with pytest.warns(ck.ChaoskitWarning, match="nothing was tested"):
        assert ck.associate(np.ones((9, 3))).plot()


@pytest.mark.parametrize("target", [None, "x"])
def test_storage_and_display(target):
    result = ck.associate(TABLE.rename(columns={"bent": "<b>$x_{$"}), target)
    for again in (ck.MaxTestResult.from_json(result.to_json()), pickle.loads(pickle.dumps(result))):
        assert again.to_frame().equals(result.to_frame()) and again.joints == result.joints
    assert "<b>" not in result._repr_html_() and "saddlepoint, 500 rows" in repr(result)
    assert all(np.sum(joint.counts) == 500 for joint in result.joints)
    figure = result.plot()
    assert figure._repr_png_() and len(figure.axes) == 1 + min(8, len(result.joints))
    axes = Figure().subplots()
    result.plot(axes, top=3)
    assert axes.images[0].get_array().shape[:2] == ((1, 3) if target else (3, 3))


def test_a_stored_result_opens_whole():
    text = (FIXTURES / "result-v3-associate.json").read_text(encoding="utf-8")
    result = ck.MaxTestResult.from_json(text)
    assert json.loads(result.to_json()) == json.loads(text) and result.plot()
    assert result.pair(result.ranking[0]) == ("a", "g")
