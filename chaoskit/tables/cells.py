"""What a single cell holds: a number in some spelling, a missing value, or text."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

#: Spellings of a missing value, in lower case. A group could be called "none" or "-", so only
#: the first set counts as missing in a column of labels.
MISSING_LABELS = frozenset(["", "na", "n/a", "n.a.", "nan", "null", "<na>", "#n/a", "#na", "nat"])
MISSING = MISSING_LABELS | {
    *("none", "nil", "missing", "-nan", "\\n", ".", "-", "--", "–", "—", "?"),
    *("#null!", "#div/0!", "#value!", "#num!", "#ref!", "#nv"),
}
_NOT_REAL = np.datetime64 | np.timedelta64 | np.complexfloating  # though float() may take them
_WORDS = {"true": 1.0, "false": 0.0}
_WHOLE = re.compile(r"(-?\d+)(?:\.0+|,(?!000$)0+)")  # but 1,000 may be a thousand
_QUANTITY = re.compile(
    r"\s*(?:(-?)([$€£¥])\s?(-?[\d.,]+)"
    r"|([+-]?[\d.,]+)(\s?[%$€£¥]|\s°?[^\W\d_]{1,5}(?:/\w{1,4})?))\s*"
)
_UNIT = re.compile(
    r"[-–—]+|[\[(].*[\])]|[%‰$€£¥]|°.?|\S{1,6}/\S{1,6}|[kcdmµμunp]?(g|m|l|s|mol|pa|hz|v|w|j)[23²³]?"
    r"|min|h|days?|years?|yrs?|mmhg|bpm|ppm|kcal|count|usd|eur|euro|lbs?|ft|units?",
    re.IGNORECASE,
)
#: Typographic and full-width characters, and their plain forms.
_SPELLING = str.maketrans("−\u00a0\u202f’０１２３４５６７８９．，＋－", "-  '0123456789.,+-")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{thousands} ']\d{{3}})+)"
    digits = rf"(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)"
    return re.compile(rf"[+-]?(?:{digits}(?:e[+-]?\d+)?|inf|infinity)", re.ASCII | re.IGNORECASE)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PLAIN = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def text_of(cell: Any) -> str:
    """A name or a label as it reads in the file, without stray spaces."""
    whole = isinstance(cell, float) and cell.is_integer()
    return " ".join(str(int(cell) if whole else cell).split())


def label_of(cell: Any) -> str:
    """One spelling for a label, however it is stored: 1, 1.0 and "1.0" are all "1"."""
    if cell != cell:
        return ""
    if isinstance(cell, np.datetime64 | np.timedelta64) and cell.dtype != "datetime64[D]":
        import pandas as pd

        return str(pd.Timestamp(cell) if isinstance(cell, np.datetime64) else pd.Timedelta(cell))
    text = text_of(cell)
    return whole[1] if (whole := _WHOLE.fullmatch(text)) else text


def is_missing(cell: Any) -> bool:
    return cell.strip().lower() in MISSING if isinstance(cell, str) else cell != cell


def to_number(cell: Any, decimal: str) -> float | None:
    """NaN if the cell is missing, and None if it is not a number with this decimal mark."""
    if not isinstance(cell, str):
        try:
            return None if isinstance(cell, _NOT_REAL) else float(cell)
        except (TypeError, ValueError, OverflowError):
            return None
    text = cell.translate(_SPELLING).strip().lower()
    if _PATTERNS[decimal].fullmatch(text):
        return float(text.translate(_TO_PLAIN[decimal]))
    return float("nan") if text in MISSING else _WORDS.get(text)


def is_number(cell: Any) -> bool:
    """Whether the cell is a number, with either decimal mark."""
    return not is_missing(cell) and any(to_number(cell, mark) is not None for mark in ".,")


def is_word(cell: Any) -> bool:
    """Whether the cell is neither a number nor missing."""
    return not is_missing(cell) and not is_number(cell)


def could_be_units(cells: Sequence[Any]) -> bool:
    """Whether most of these cells read like kg, [m/s] or %, or like the dash for "no unit"."""
    texts = [text for text in map(text_of, cells) if text]
    return 2 * sum(bool(_UNIT.fullmatch(text)) for text in texts) > len(texts)


def decimal_evidence(cells: Sequence[Any]) -> tuple[Counter[str], str | None]:
    """How many cells fit just one decimal mark, and a cell such as 1,234 that fits both.

    It stops once the matter is settled.
    """
    votes: Counter[str] = Counter()
    doubtful, words = None, set()
    for k, cell in enumerate(cells):
        if k in (20, 2000) and votes.total() > 5:
            break
        if not isinstance(cell, str) or cell in words or not ("," in cell or "." in cell):
            continue
        marks = [mark for mark in ".," if to_number(cell, mark) is not None]
        if not marks or is_missing(cell):
            words.add(cell)
        elif len(marks) == 1:
            votes[marks[0]] += 1
        else:
            doubtful = doubtful or cell.strip()
    return votes, doubtful


def split_unit(cells: Sequence[Any]) -> tuple[Sequence[Any], str]:
    """The cells without the unit that most of them share, such as %, $ or kg, and that unit."""
    sample = [cell for cell in cells[:50] if isinstance(cell, str) and not is_missing(cell)]
    if not sample or not any(_QUANTITY.fullmatch(cell) for cell in sample[:3]):
        return cells, ""
    parts = [_parts(cell) for cell in cells]
    unit, count = Counter(unit for _, unit in parts if unit).most_common(1)[0]
    if 2 * count <= sum(not is_missing(cell) for cell in cells):
        return cells, ""
    # A bare number among them is in an unknown unit, and so becomes a stray.
    return [
        number if own == unit else cell if is_missing(cell) else f"({cell})"
        for cell, (number, own) in zip(cells, parts, strict=True)
    ], unit


def _parts(cell: Any) -> tuple[Any, str]:
    match = _QUANTITY.fullmatch(cell) if isinstance(cell, str) else None
    if not match:
        return cell, ""
    return (match[1] + match[3], match[2]) if match[2] else (match[4], match[5].strip())
