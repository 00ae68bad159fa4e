"""Each bug of the benchmark can still be planted, and the script's answer can be trusted."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

from benchmarks import bugs, planted_bugs, planting

pytestmark = pytest.mark.filterwarnings("ignore::chaoskit.ChaoskitWarning")


@pytest.fixture(autouse=True)
def without_bugs_afterwards():
    before = planting.outputs()
    yield
    mock.patch.stopall()
    np.testing.assert_equal(planting.outputs(), before)


@pytest.mark.parametrize("bug", planted_bugs.BY_NAME.values(), ids=planted_bugs.BY_NAME)
def test_each_bug_changes_what_it_says(bug):
    before = planting.outputs()
    bug.plant_and_confirm()
    after = planting.outputs()
    assert any(not np.allclose(after[output], before[output]) for output in bug.effects)


@pytest.mark.parametrize(
    ("plant", "message"),
    [
        (lambda: None, "has not multiplied by 1.03 the output 'w_statistic'"),
        (lambda: planting.wrap("chaoskit:no_such_function", print), "could not be planted"),
    ],
)
def test_a_bug_that_was_not_planted_exits_2(plant, message, monkeypatch, capsys):
    monkeypatch.setitem(planted_bugs.BY_NAME, "w-large", replace(bugs.BUGS[0], plant=plant))
    monkeypatch.setattr(planted_bugs, "in_new_process", lambda function, *a: function(*a))
    assert planted_bugs.main(["w-large"]) == 2
    assert message in capsys.readouterr().err


def test_a_caught_bug_names_its_check():
    trial = planted_bugs.try_bug("covariance-statistic", whole=False, seed=0)
    assert trial.caught
    assert trial.violated == ['end-to-end: Exact, "gram": Ŵ against the formula']


@pytest.mark.parametrize("status", [0, 1])
def test_a_pass_or_a_crash_is_a_miss(status, monkeypatch, capsys):
    monkeypatch.setattr(planted_bugs, "in_new_process", lambda *_: planted_bugs.Trial(status, []))
    assert planted_bugs.main(["w-large"]) == 1
    assert "missed" in capsys.readouterr().out
