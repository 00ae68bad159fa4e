"""The quick profile, its outputs, and what turns it red."""

import dataclasses
import re
from xml.etree import ElementTree

import pytest

import theory_checks as tc
from theory_checks import cli
from theory_checks.claims import CLAIM_IDS
from theory_checks.claims.paper import fourth_cumulant


def assert_rates_are_fitted_at_real_sample_sizes(claims):
    spanned = set()
    for claim in claims:
        for check in claim["checks"]:
            if check.get("variable") == "n":
                sizes = [check["grid"][place] for place in check["fit"]["places"]]
                assert min(sizes) >= 16, check["name"]
                if check["risk"] and min(sizes) >= 32 and max(sizes) >= 16 * min(sizes):
                    spanned.add(claim["id"])
    assert spanned >= {"proposition-2.3", "theorem-2.5", "corollary-2.9", "proposition-5.3"}


def test_the_quick_profile_confirms_every_claim_and_violates_every_control(tmp_path, capsys):
    assert cli.main(["run", "--out", str(tmp_path)]) == 0, capsys.readouterr().out
    claims = tc.load_results(tmp_path / "results.json")["claims"]
    assert [(c["id"], c["verdict"]) for c in claims] == [(name, "consistent") for name in CLAIM_IDS]
    assert all({control["verdict"] for control in c["controls"]} == {"violated"} for c in claims)
    assert str(tmp_path / "report.html") in capsys.readouterr().out

    assert_rates_are_fitted_at_real_sample_sizes(claims)
    rows = (tmp_path / "sharpness.md").read_text(encoding="utf-8").splitlines()
    assert any(row.startswith("| Theorem 3.1 | log p | r₄ needed<br>") for row in rows)
    assert "| Proposition 2.3 | n | d_L | −1/8 | −0.50 | remains | lattice scores |" in rows

    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(link.startswith(("data:", "#")) for link in re.findall('(?:src|href)="(.*?)"', page))
    assert "Cai and Hu" in page and tc.load_results(tmp_path / "results.json")["phase_diagram"]
    assert all(f'id="{name}"' in page for name in CLAIM_IDS)
    figures = {path.name for path in (tmp_path / "figures").iterdir()}
    assert figures == {f"{n}.{k}" for n in (*CLAIM_IDS, "phase-diagram") for k in ("png", "pdf")}
    junit = ElementTree.parse(tmp_path / "junit.xml")
    assert len(junit.findall(".//testcase")) == sum(
        len(c["checks"] + c["controls"]) for c in claims
    )
    assert not junit.findall(".//failure")


def broken(lab):
    raise ZeroDivisionError("<b>")


@pytest.mark.parametrize(
    ("changes", "verdict", "element"),
    [
        ({"checks": fourth_cumulant.controls}, "violated", "failure"),
        ({"controls": lambda lab: [next(fourth_cumulant.checks(lab))]}, "consistent", "failure"),
        ({"checks": broken}, "inconclusive", "error"),
    ],
)
def test_a_violation_a_blind_control_or_a_crash_exits_1(
    changes, verdict, element, tmp_path, monkeypatch
):
    monkeypatch.setattr(fourth_cumulant, "SPECTRA", {"rank one": fourth_cumulant.RANK_ONE})
    monkeypatch.setattr(
        fourth_cumulant, "CLAIM", dataclasses.replace(fourth_cumulant.CLAIM, **changes)
    )
    assert cli.main(["run", "fourth-cumulant", "--out", str(tmp_path)]) == 1
    assert tc.load_results(tmp_path / "results.json")["claims"][0]["verdict"] == verdict
    assert ElementTree.parse(tmp_path / "junit.xml").findall(f".//{element}")
    assert "<b>" not in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_bad_arguments_exit_2(tmp_path, capsys):
    (tmp_path / "file").touch()
    for arguments, message in [
        (["run", "theorem-9", "--out", tmp_path], "no claim 'theorem-9'"),
        (["run", "--seed", "-1", "--out", tmp_path], "seed must"),
        (["run", "--out", tmp_path / "file"], "cannot write to the folder"),
        (["reproduce", "--replications", "0", "--out", tmp_path], "replications must"),
        (["reproduce", "--workers", "0", "--out", tmp_path], "workers must"),
    ]:
        assert cli.main(list(map(str, arguments))) == 2
        assert message in capsys.readouterr().err


def test_list_names_the_claims(capsys):
    assert cli.main(["list"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()] == list(CLAIM_IDS)
