"""What one claim finds, as plain data: its entry in results.json, and its figures."""

import math
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import asdict
from typing import Any

import numpy as np

import chaoskit as ck
from chaoskit.runtime import show_user_warnings

from ..claims import Claim, Exhibit, Lab
from ..claims.files import describe
from ..claims.running import carry_out, conditions
from ..verdicts import Check, overall
from .pages import images
from .resume import Outcome, code_digest

#: Warning filters, imports and Matplotlib are shared by the threads of a Dask worker.
_ONE_AT_A_TIME = threading.RLock()
_MOST_WARNINGS = 10


def run_task(
    open_claim: Callable[[], AbstractContextManager[Claim]], lab: Lab, code: str | None
) -> Outcome:
    """`code` is the `code_digest` of the process that sent the task, if it is on a cluster."""
    if code is not None and code != code_digest():
        raise ck.InputError("a Dask worker has other code: install the same chaoskit everywhere")
    with _ONE_AT_A_TIME, open_claim() as claim:
        return _outcome(claim, lab)


def _outcome(claim: Claim, lab: Lab) -> Outcome:
    start = time.perf_counter()
    errors: list[str] = []
    found: dict[str, list[Any]] = {"checks": [], "controls": [], "exhibits": []}
    figures: dict[str, bytes] = {}
    with warnings.catch_warnings(record=True) as raised:
        show_user_warnings()
        warnings.simplefilter("default", RuntimeWarning)
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        with conditions(claim):
            for part, results in found.items():
                with _noting_errors(errors):
                    for result in carry_out(claim, part, lab):
                        if part == "exhibits":  # at once, since the next may reuse its figure
                            figures |= _exhibit_images(len(results), result)
                            result = _exhibit_entry(result)
                        results.append(result)
            checks, controls = found["checks"], found["controls"]
            if checks:
                with _noting_errors(errors):
                    figures |= _check_images(checks, controls)
    verdict = overall([check.verdict for check in checks] + ["inconclusive"] * len(errors))
    alert = all(control.verdict == "violated" for control in controls)
    findings = {
        "id": claim.id,
        "title": claim.title,
        "statement": claim.statement,
        "formulas": list(claim.formulas),
        "conjecture": claim.conjecture,
        "verdict": verdict,
        "passed": verdict != "violated" and alert and not errors,
        "errors": errors,
        "warnings": _summarised([str(warning.message) for warning in raised]),
        "seconds": round(time.perf_counter() - start, 2),
        "checks": [_plain(asdict(check) | {"risk": check.risk}) for check in checks],
        "controls": [_plain(asdict(check) | {"risk": check.risk}) for check in controls],
        "exhibits": found["exhibits"],
    }
    return Outcome(findings, figures)


@contextmanager
def _noting_errors(errors: list[str]) -> Iterator[None]:
    """One broken experiment must not cost the whole report."""
    try:
        yield
    except (Exception, SystemExit) as error:
        errors.append(describe(error))


def _summarised(messages: list[str]) -> list[str]:
    distinct = list(dict.fromkeys(messages))
    more = len(distinct) - _MOST_WARNINGS
    return distinct[:_MOST_WARNINGS] + [f"and {more} more"] * (more > 0)


def _check_images(checks: Sequence[Check], controls: Sequence[Check]) -> dict[str, bytes]:
    from ..verdicts.panels import draw_checks

    return images("checks", draw_checks(checks, controls))


def _exhibit_images(place: int, exhibit: Exhibit) -> dict[str, bytes]:
    if exhibit.figure is None:
        return {}
    files = images(str(place), exhibit.figure)
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close(exhibit.figure)
    return files


def _exhibit_entry(exhibit: Exhibit) -> dict[str, Any]:
    data, table = exhibit.data, None
    if hasattr(data, "reset_index"):
        unnamed_numbers = data.index.names == [None] and data.index.dtype.kind == "i"
        split = data.reset_index(drop=unnamed_numbers and data.ndim == 2).to_dict("split")
        data, table = None, {"columns": split["columns"], "rows": split["data"]}
    return _plain(
        {"title": exhibit.title, "caption": exhibit.caption, "table": table, "data": data}
    )


def _plain(value: Any) -> Any:
    """Strict JSON: the open end of an interval becomes null."""
    value = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    if isinstance(value, Mapping):
        return {str(key): _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if isinstance(value, str | int | None) else str(value)
