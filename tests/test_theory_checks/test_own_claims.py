"""A user's claims: from a file or from Python, to the verdicts and the report."""

import json
import pickle
import sys
import threading
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest

import chaoskit as ck
import theory_checks as tc
from theory_checks import cli
from theory_checks.reports.console import seconds_left
from theory_checks.reports.formulas import formula_image
from theory_checks.reports.gathering import gather

from .test_command import Picture, cluster, outputs

HEAD = """import theory_checks as tc
def value(x, name="value"):
    return tc.check_values({"case": (tc.Measurement.exact(x), 0)}, resolution=0.1, name=name)
def claim(id, checks=lambda lab: [value(0)], formulas=(), controls=lambda lab: [value(1)]):
    return tc.Claim(id, "A title", "A statement.", formulas, checks, controls)
"""


def value(x, name="value"):
    return tc.check_values({"case": (tc.Measurement.exact(x), 0)}, resolution=0.1, name=name)


TRUE = tc.Claim("a", "Title", "Statement.", [], lambda lab: [value(0)], lambda lab: [value(1)])


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)


@pytest.fixture
def no_drawing(monkeypatch):
    monkeypatch.setattr("theory_checks.verdicts.panels.draw_checks", lambda *_: Picture())


def run(body=None, *options):
    if body is not None:
        Path("mine.py").write_text(HEAD + body, encoding="utf-8")
    return cli.main(["run", "mine.py", "--workers", "1", *options])


def read(name):
    return Path("report", name).read_text(encoding="utf-8")


def test_the_new_file_passes_under_its_own_title_and_fails_once_it_is_false(capsys):
    assert cli.main(["new", "mine.py"]) == 0
    assert run(None, "--strict") == 0
    page = read("report.html")
    assert "<h1>My theorems</h1>" in page and "Cai" not in page + read("results.json")
    assert capsys.readouterr().out.splitlines()[-1] == f"Report: {Path('report/report.html')}"

    false = Path("mine.py").read_text().replace("exponent=-0.5", "exponent=-1")
    Path("mine.py").write_text(false)
    assert run(None, "--title", "Mine") == 1
    assert "<h1>Mine</h1>" in read("report.html")
    assert cli.main(["new", "mine.py"]) == 2 and Path("mine.py").read_text() == false


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("def f(:", "cannot import mine.py: SyntaxError: invalid syntax (mine.py, line 6)"),
        ("\nimport absent", "No module named 'absent' (mine.py, line 7)"),
        ("raise SystemExit(0)", "cannot import mine.py: SystemExit"),
        ("", "mine.py has no claim"),
        ("A = claim('a'); B = [claim('a')]", "the id 'a' is repeated"),
        ("A = claim('a'); A = claim('a')", "the id 'a' is repeated"),
        ("A = claim('a'); A = claim('b')", "the claim 'a' is made but not kept"),
        ("A = claim(1)", "the id of a claim must be text"),
        ("A = claim('a', [value(0)])", "the checks of 'a' must be a function"),
        (r"A = claim('a', formulas=['x', r'\nosuch'])", "formula 2 of the claim 'a' does not"),
        (r"A = claim('a', formulas='\beta')", 'Write it on one line, as r"..."'),
        ("A = claim('a', formulas='$x')", "unmatched $"),
        ("A = claim('a'); tc.run_claims(A)", 'under `if __name__ == "__main__":`'),
    ],
)
def test_a_bad_file_gets_one_message_and_exits_2(body, message, capsys):
    assert run(body) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line and not Path("report").exists()


@pytest.mark.parametrize("formula", [r"a \le \tfrac12 \bigl(b\bigr)", "$x$", "$$x$$", "if $x$"])
def test_formulas_may_be_spelled_as_in_a_paper(formula):
    assert b"<svg" in formula_image(formula)


@pytest.mark.parametrize(
    ("checks", "message"),
    [
        ("lambda lab: None", "put `yield` before"),
        ("lambda lab: []", "nothing was tested"),
        ("lambda lab: [True]", "gave a bool, which is not a check"),
        ("lambda lab: 1 / 0", "ZeroDivisionError: division by zero (mine.py, line 6)"),
        ("lambda lab: __import__('sys').exit(0)", "SystemExit"),
    ],
)
def test_a_broken_experiment_fails_its_own_claim_alone(checks, message, no_drawing, capsys):
    assert run(f"CLAIMS = [claim('bad', {checks}), claim('good')]") == 1
    assert message in capsys.readouterr().out
    assert [c["passed"] for c in json.loads(read("results.json"))["claims"]] == [False, True]


def test_ids_pick_from_the_file(no_drawing, capsys):
    assert run("A = claim('a', lambda lab: value(1)); ALL = {1: A, 2: claim('b')}") == 1
    assert cli.main(["run", "mine.py", "b"]) == 0
    assert cli.main(["run", "mine.py", "theorem-2.5"]) == 2
    assert "The claims are a, b" in capsys.readouterr().err
    assert cli.main(["list", "mine.py"]) == 0
    assert capsys.readouterr().out == "a  A title\nb  A title\n"
    assert run("import dataclasses; A = dataclasses.replace(claim('a'), id='b')") == 0


def test_warnings_and_a_missing_control_are_shown(no_drawing, capsys):
    warns = "lambda lab: __import__('warnings').warn('a slip') or value(0)"
    assert run(f"A = claim('a', {warns}, controls=None)") == 0
    for text in (capsys.readouterr().out, read("report.html")):
        assert "no control" in text and "Warning: a slip" in text


def test_users_text_stays_text(capsys):
    import pandas as pd

    text = '<script x="1">$\\no$ & {{ 1 }} \x1b[31m | [a](b)'
    curve = tc.check_curve(lambda n: tc.Measurement.exact(1 / n), [1, 4, 16], -1, name=text)
    first = tc.Claim(
        text,
        text,
        text,
        [],
        lambda lab: [tc.attained(curve, text, text, text)],
        exhibits=lambda lab: [tc.Exhibit(text, Picture(), text, pd.DataFrame({text: [text]}))],
    )
    claims = [first, *(replace(TRUE, id=name, controls=None) for name in ("../a", "A", "nul"))]
    results = tc.run_claims(claims, out="report", title=text, introduction=text, verbose=True)
    assert results == tc.load_results("report/results.json") and results["title"] == text
    tags, parser = set(), HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.update([tag, *dict(attributes)])
    parser.feed(read("report.html"))
    assert "img" in tags and not tags & {"script", "x"}
    assert "\x1b" not in capsys.readouterr().out
    assert len(ElementTree.parse("report/junit.xml").findall("testsuite")) == 4
    assert r"\<script" in read("sharpness.md") and " <script" not in read("sharpness.md")
    figures = {path.relative_to("report").as_posix() for path in Path().rglob("*.png")}
    assert len(figures) == 5 and figures > {"figures/a.png", "figures/A-2.png", "figures/_nul.png"}


RESUMED = """import os, helper
def first(lab):
    open("started", "a").write("x")
    yield value(helper.X)
def second(lab):
    if os.path.exists("stop"):
        raise KeyboardInterrupt
    yield value(0)
CLAIMS = claim("first", first), claim("second", second)
"""


@pytest.mark.parametrize("edited", [None, "mine.py", "helper.py"])
def test_a_run_resumes_unless_the_file_or_its_helper_has_changed(edited, no_drawing):
    Path("helper.py").write_text("X = 0\n")
    Path("stop").touch()
    assert run(RESUMED) == 130
    Path("stop").unlink()
    if edited:
        Path(edited).write_text(Path(edited).read_text() + "X = 1\n")
    assert run() == (edited == "helper.py")
    assert Path("started").read_text() == ("xx" if edited else "x")
    assert not Path("report/checkpoints").exists()


def test_a_file_gives_the_same_results_here_on_workers_and_on_a_cluster(tmp_path):
    """Even with a generator that its claims share, a cached function and a helper."""
    Path("helper.py").write_text("SCALE = 1e-11\n")
    body = """import functools, numpy, helper
shared = numpy.random.default_rng(0)
@functools.cache
def scale(): return helper.SCALE
def checks(lab): yield value(scale() * shared.random() * lab.rng("x").random())
CLAIMS = [claim(name, checks, controls=None) for name in "abc"]
"""
    assert run(body, "--out", "here") == 0
    assert cli.main(["run", "mine.py", "--workers", "2", "--out", "workers"]) == 0
    with cluster(tmp_path) as running:
        assert cli.main(["run", "mine.py", "--scheduler", running.scheduler_address]) == 0
    here, *others = (outputs(Path(folder))[0] for folder in ("here", "workers", "report"))
    assert others == [here, here]


def test_a_notebooks_claim_can_be_sent_to_a_worker():
    cell = """import functools
@functools.cache
def zero(k): return zero(k - 1) if k else 0
A = claim("a", lambda lab: value(zero(2)))
"""
    exec(HEAD + cell, scope := {"__name__": "__main__"})
    (task,) = gather(scope["A"], remote=True).tasks
    with pickle.loads(pickle.dumps(task.open))() as arrived:
        tc.assert_consistent(arrived)


def test_run_claims_writes_nothing_unasked_and_is_false_if_it_fails(no_drawing):
    lock = threading.Lock()
    unsendable = replace(TRUE, checks=lambda lab: [value(lock.locked() + lab.seed)])
    assert tc.run_claims(unsendable) and not list(Path().iterdir())
    failed = tc.run_claims([unsendable], seed=1)
    assert not failed and repr(failed).endswith("Failed: 1 violated.")
    assert failed.to_frame()["control"].tolist() == [False, True]
    with pytest.raises(ck.InputError, match="cannot be sent to a worker"):
        tc.run_claims(unsendable, workers=2)
    with pytest.raises(ck.InputError, match="no claim to run"):
        tc.run_claims([])


def test_assert_consistent_runs_a_claim_and_its_controls():
    tc.assert_consistent(TRUE, value(0))
    with pytest.raises(AssertionError, match="a: value: violated"):
        tc.assert_consistent(replace(TRUE, checks=lambda lab: [value(lab.seed)]), seed=1)
    with pytest.raises(AssertionError, match="a control was not violated"):
        tc.assert_consistent(replace(TRUE, controls=TRUE.checks))
    with pytest.raises(ck.InputError, match="nothing was tested"):
        tc.assert_consistent(replace(TRUE, checks=lambda lab: []))


def test_each_verdict_is_printed_before_the_next_claim_starts(no_drawing, capsys):
    seen = []
    second = replace(TRUE, id="b", checks=lambda lab: seen.append(capsys.readouterr()) or value(0))
    tc.run_claims([TRUE, second], verbose=True)
    assert seen[0].out == "a  consistent    1 of 1 false controls caught  [1/2]\n"


def test_the_time_left_weighs_the_claims_and_is_not_guessed():
    expected = {"slow": 60, "quick": 1, "b": 10, "c": 10}
    assert seconds_left(expected, {"slow": 120}, 1, 120) == 42
    assert seconds_left(expected, {"b": 10, "c": 10}, 8, 10) == 50
    assert seconds_left(expected, {"quick": 9}, 1, 9) is None
    assert seconds_left(expected | {"c": 0}, {"slow": 120}, 1, 120) is None
