"""The claims' verdicts as JUnit XML, for CI."""

from collections.abc import Mapping
from typing import Any
from xml.etree import ElementTree


def junit(results: Mapping[str, Any]) -> bytes:
    """A test case for each check and each control. An inconclusive check counts as skipped."""
    root = ElementTree.Element("testsuites", name="theory-checks")
    for claim in results["claims"]:
        suite = ElementTree.SubElement(
            root, "testsuite", name=claim["id"], time=str(claim["seconds"])
        )
        outcomes = {"violated": "failure", "inconclusive": "skipped", "consistent": None}
        cases = [(c["name"], outcomes[c["verdict"]], c["reason"]) for c in claim["checks"]]
        cases += [
            (
                f"control: {c['name']}",
                None if c["verdict"] == "violated" else "failure",
                c["reason"],
            )
            for c in claim["controls"]
        ]
        cases += [("experiment", "error", message) for message in claim["errors"]]
        for name, outcome, message in cases:
            case = ElementTree.SubElement(suite, "testcase", classname=claim["id"], name=name)
            if outcome:
                ElementTree.SubElement(case, outcome, message=message)
        suite.set("tests", str(len(cases)))
        for total, outcome in (
            ("failures", "failure"),
            ("errors", "error"),
            ("skipped", "skipped"),
        ):
            suite.set(total, str(sum(case[1] == outcome for case in cases)))
    return ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)
