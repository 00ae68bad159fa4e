"""The outputs of `theory-checks run`: HTML, JSON, JUnit and a Markdown summary."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from chaoskit.display import render_page

from . import sharpness
from .console import summary
from .formulas import formula_image
from .junit import junit
from .pages import write_files

REPORT_FILES = ("report.html", "results.json", "junit.xml", "sharpness.md")


def write_report(folder: Path, results: Mapping[str, Any], figures: Mapping[str, bytes]) -> None:
    tables = sharpness.tables(results["claims"])
    page = render_page(
        __package__,
        "claims.html",
        results=results,
        figures=figures,
        formula=formula_image,
        summary=summary(results),
        sharpness={headings: rows for headings, rows in tables.items() if rows},
    )
    files: dict[str, str | bytes] = {
        "results.json": json.dumps(dict(results), indent=1, allow_nan=False, ensure_ascii=False),
        "junit.xml": junit(results),
        "sharpness.md": "\n".join(sharpness.markdown(rows, top) for top, rows in tables.items()),
        "report.html": page,
    }
    write_files(folder, {**figures, **files})
