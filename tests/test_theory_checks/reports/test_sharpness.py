"""The table of proved against attained exponents."""

from dataclasses import asdict

from theory_checks import Claim, Measurement, check_curve, run_claims
from theory_checks.claims.sharpness import attained
from theory_checks.reports import sharpness

GRID = [10**k for k in range(2, 7)]


def falling(power, proved, noise=0):
    def error(n):
        value = n**power * (1 + 10 / n)
        return Measurement(value, value * (1 - noise), value * (1 + noise), risk=noise / 1000)

    return check_curve(error, GRID, proved)


def rows(*checks):
    stored = [asdict(check) | {"risk": check.risk} for check in checks]
    return sharpness.table([{"id": "theorem-1.1", "checks": stored}])


def test_a_conjecture_is_never_listed_as_proved(tmp_path):
    def checks(lab):
        return [attained(falling(-1, -1), "d_K", "a model")]

    claims = [
        Claim(name, "", "", [], checks, conjecture=name == "guess") for name in ("guess", "lemma")
    ]
    found = run_claims(claims, out=tmp_path)
    assert [claim["conjecture"] for claim in found["claims"]] == [True, False]
    proved, guessed = (tmp_path / "sharpness.md").read_text(encoding="utf-8").split("\n\n")
    assert "| Proved |" in proved and "| Lemma |" in proved and "Guess" not in proved
    assert "| Conjectured |" in guessed and "| Guess |" in guessed and "Lemma" not in guessed
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.index('"#lemma"') < page.index("nothing here is proved") < page.index('"#guess"')


def test_a_row_shows_the_hardest_of_the_marked_models():
    found = rows(
        attained(falling(-1, -1 / 8), "d_K", "easy", "(i)"),
        attained(falling(-1 / 2, -1 / 8), "d_K", "hard", "(i)"),
        falling(-1 / 4, -1 / 8),
        attained(falling(-1 / 4, -1 / 4), "d_K", "sharp", "Remark 1.2"),
    )
    assert found == [
        ["Theorem 1.1", "n", "(i) d_K", "−1/8", "−0.50", "remains", "hard"],
        ["Remark 1.2", "n", "d_K", "−1/4", "−0.25", "none", "sharp"],
    ]


def test_a_noisy_exponent_keeps_its_interval_and_a_violation_is_no_gap():
    (row,) = rows(
        attained(falling(-1, -1 / 2, noise=0.1), "d_K", "noisy"),
        attained(falling(-1 / 4, -1 / 2), "d_L", "too hard"),
    )
    assert row[2:4] == ["d_K\nd_L", "−1/2"]
    assert [" to " in line for line in row[4].splitlines()] == [True, False]
    assert row[5] == "remains\nviolated"


def test_a_bar_or_a_line_break_does_not_split_the_markdown_row():
    assert sharpness.markdown([["max |W|", "a\nb"]]).splitlines()[-1] == r"| max \|W\| | a<br>b |"
