"""Every format of results.json keeps opening. A change of fields needs a new one."""

import json
from dataclasses import fields

import pytest
from support import FIXTURES

import chaoskit as ck
import theory_checks as tc
from theory_checks.reports.results import FORMAT_VERSION


def assert_holds(found, stored):
    if isinstance(stored, dict):
        for key, entry in stored.items():
            assert_holds(found[key], entry)
    elif isinstance(stored, list):
        for own, entry in zip(found, stored, strict=True):
            assert_holds(own, entry)
    else:
        assert found == stored


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_file_opens_whole_with_todays_fields(version):
    path = FIXTURES / f"theory-results-v{version}.json"
    results, stored = tc.load_results(path), json.loads(path.read_text(encoding="utf-8"))
    assert (stored.pop("format_version"), results["format_version"]) == (version, FORMAT_VERSION)
    assert_holds(results, stored)
    assert results["strict"] is False and results["title"]
    assert all({"warnings", "exhibits", "figure"} <= set(claim) for claim in results["claims"])
    found = {frozenset(check) - {"risk", "row"} for c in results["claims"] for check in c["checks"]}
    kinds = (tc.RateCheck, tc.ValueCheck)
    assert found == {frozenset(field.name for field in fields(kind)) for kind in kinds}


@pytest.mark.parametrize("content", ['{"format_version": 99}', '{"format_version": 1}', "[]", "{"])
def test_anything_else_is_refused(content, tmp_path):
    (path := tmp_path / "results.json").write_text(content)
    with pytest.raises(ck.InputError, match="as theory results"):
        tc.load_results(path)
