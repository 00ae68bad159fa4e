"""The format of results.json, and reading files of earlier formats."""

import json
from pathlib import Path
from typing import Any

from chaoskit import InputError

FORMAT_VERSION = 2


def load_results(path: str | Path) -> dict[str, Any]:
    """The content of a results.json, in the current format.

    A file of an earlier format keeps what it holds, and gains the later fields with empty values.
    """
    try:
        results = json.loads(Path(path).read_text(encoding="utf-8"))
        if results["format_version"] == 1:
            return _from_format_1(results)
        if results["format_version"] != FORMAT_VERSION:
            raise ValueError(f"format version {results['format_version']} is not known")
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"cannot read {path} as theory results: {error}") from error
    return results


def _from_format_1(results: dict[str, Any]) -> dict[str, Any]:
    """Format 2 adds `strict`, and five fields of a rate check."""
    for claim in results["claims"]:
        for check in claim["checks"] + claim["controls"]:
            if "exponent" in check:
                check |= {"span": None, "reference": [], "slopes": [], "advice": "", "draws": []}
    return results | {"format_version": 2, "strict": False}
