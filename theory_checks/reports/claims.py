"""The outputs of `theory-checks run`: HTML, JSON, JUnit and a Markdown summary."""

import json
from collections.abc import Mapping
from fractions import Fraction
from io import BytesIO
from pathlib import Path
from typing import Any

from chaoskit.display import render_page

from .junit import junit
from .pages import write_files

Results = Mapping[str, Any]
SHARPNESS_HEADINGS = ("Claim", "In", "Proved", "Measured", "Constant", "Least favourable model")


def write_report(folder: Path, results: Results, figures: Mapping[str, bytes]) -> None:
    rows = [row for claim in results["claims"] for row in sharpness(claim)]
    page = render_page(
        __package__,
        "claims.html",
        results=results,
        figures=figures,
        formula=_formula_image,
        sharpness=rows,
        headings=SHARPNESS_HEADINGS,
    )
    table = [SHARPNESS_HEADINGS, ["---"] * len(SHARPNESS_HEADINGS), *rows]
    files: dict[str, str | bytes] = {
        "results.json": json.dumps(results, indent=1, allow_nan=False, ensure_ascii=False),
        "junit.xml": junit(results),
        "sharpness.md": "".join(f"| {' | '.join(row)} |\n" for row in table),
        "report.html": page,
    }
    write_files(folder, {**figures, **files})


def sharpness(claim: Results) -> list[list[str]]:
    """For each proved exponent, the measured one nearest to it. Exact curves go first."""
    groups: dict[Any, list[Results]] = {}
    for check in claim["checks"]:
        if check.get("fit"):
            groups.setdefault((check["variable"], check["exponent"], check["at_least"]), []).append(
                check
            )
    rows = []
    for (variable, exponent, at_least), group in groups.items():
        check = min(group, key=lambda c: (c["risk"] > 0, abs(c["fit"]["slope"] - c["exponent"])))
        fit, fraction = check["fit"], Fraction(exponent).limit_denominator(24)
        proved = str(fraction) if abs(fraction - exponent) < 1e-12 else f"{exponent:.3f}"
        interval = f" ({fit['low']:.2f} to {fit['high']:.2f})" if check["risk"] else ""
        numbers = [proved + " (≳)" * at_least, f"{fit['slope']:.2f}{interval}"]
        numbers = [text.replace("-", "−") for text in numbers]
        rows.append([claim["id"], variable, *numbers, f"{check['constant']:.2g}", check["name"]])
    return rows or [[claim["id"], "", "an identity", "", "", "No rate or constant to measure"]]


def _formula_image(formula: str) -> bytes:
    from matplotlib import mathtext
    from matplotlib.font_manager import FontProperties

    font = FontProperties(size=12, math_fontfamily="stix")
    mathtext.math_to_image(f"${formula}$", image := BytesIO(), font, format="svg")
    return image.getvalue()
