"""The claims files in examples/."""

import ast
import runpy
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest

import chaoskit as ck
import theory_checks as tc
from theory_checks.reports.gathering import gather, require_formulas

FOLDER = Path(__file__).parents[1] / "examples"
PUBLIC = {"ck": ck, "tc": tc, "tc.models": tc.models}


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.py")), ids=lambda path: path.stem)
def test_an_example_is_short_loads_and_uses_public_names(path):
    source = path.read_text(encoding="utf-8")
    assert len(source.splitlines()) < 60
    require_formulas(task.claim for task in gather(path).tasks)
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            assert not node.module.startswith(("chaoskit", "theory_checks"))
        if isinstance(node, ast.Attribute) and (module := PUBLIC.get(ast.unparse(node.value))):
            assert node.attr in module.__all__


def test_the_quickest_example_holds():
    tc.assert_consistent(runpy.run_path(FOLDER / "poisson_approximation.py")["CLAIM"])


def test_hoeffdings_d_is_his_u_statistic_of_order_five():
    n, largest = 7, runpy.run_path(FOLDER / "largest_hoeffding_d.py")["largest"]
    ranks = np.random.default_rng(0).random((n, 3)).argsort(axis=0)
    first, *others = ranks[np.array(list(permutations(range(n), 5))).T]
    a, b, c, d = ((other <= first).astype(float) for other in others)
    signs = (a - b) * (c - d)
    expected = (signs.T @ signs / len(signs) / 4)[np.triu_indices(3, 1)].max()
    found = largest(n, np.random.default_rng(0), p=3)
    assert expected and found == pytest.approx(np.pi**4 * (n - 1) * expected)
