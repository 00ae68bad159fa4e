"""The claims' verdicts as JUnit XML, for CI."""

import re
from collections.abc import Mapping
from typing import Any
from xml.etree import ElementTree

_FORBIDDEN_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def junit(results: Mapping[str, Any]) -> bytes:
    """A test case for each check and each control.

    An inconclusive check counts as skipped, or in a strict run as a failure.
    """
    undecided = "failure" if results.get("strict") else "skipped"
    root = ElementTree.Element("testsuites", name="theory-checks")
    for claim in results["claims"]:
        own = _text(claim["id"])
        suite = ElementTree.SubElement(root, "testsuite", name=own, time=str(claim["seconds"]))
        outcomes = {"violated": "failure", "inconclusive": undecided, "consistent": None}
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
            case = ElementTree.SubElement(suite, "testcase", classname=own, name=_text(name))
            if outcome:
                ElementTree.SubElement(case, outcome, message=_text(message))
        if claim["warnings"]:
            ElementTree.SubElement(suite, "system-err").text = _text("\n".join(claim["warnings"]))
        suite.set("tests", str(len(cases)))
        for total, outcome in (
            ("failures", "failure"),
            ("errors", "error"),
            ("skipped", "skipped"),
        ):
            suite.set(total, str(sum(case[1] == outcome for case in cases)))
    return ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)


def _text(text: str) -> str:
    """XML cannot hold most control characters even as entities, so they are spelled out."""
    return _FORBIDDEN_IN_XML.sub(lambda match: ascii(match[0])[1:-1], text)
