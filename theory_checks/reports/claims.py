"""The outputs of `theory-checks run`: HTML, JSON, JUnit and a Markdown summary."""

import json
from collections.abc import Mapping
from io import BytesIO
from pathlib import Path
from typing import Any

from chaoskit.display import render_page

from . import sharpness
from .junit import junit
from .pages import write_files

Results = Mapping[str, Any]


def write_report(folder: Path, results: Results, figures: Mapping[str, bytes]) -> None:
    rows = sharpness.table(results["claims"])
    page = render_page(
        __package__,
        "claims.html",
        results=results,
        figures=figures,
        formula=_formula_image,
        sharpness=rows,
        headings=sharpness.HEADINGS,
    )
    files: dict[str, str | bytes] = {
        "results.json": json.dumps(results, indent=1, allow_nan=False, ensure_ascii=False),
        "junit.xml": junit(results),
        "sharpness.md": sharpness.markdown(rows),
        "report.html": page,
    }
    write_files(folder, {**figures, **files})


def _formula_image(formula: str) -> bytes:
    from matplotlib import mathtext
    from matplotlib.font_manager import FontProperties

    font = FontProperties(size=12, math_fontfamily="stix")
    mathtext.math_to_image(f"${formula}$", image := BytesIO(), font, format="svg")
    return image.getvalue()
