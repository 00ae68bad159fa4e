"""Columns that are no measurements: text, dates, an index, or identifiers."""

import re
import unicodedata
from functools import lru_cache

import numpy as np

from ..runtime.arrays import Floats

#: Some of the reasons in `Column.unfit`.
TEXT, EMPTY, LABELS = "text or dates", "empty", "labels of the samples"
INDEX, ROW_NUMBERS, UNCALCULATED = "an index", "row numbers", "formulas without values"

_INDEX_NAME = re.compile(r"unnamed: ?\d+(\.\d+)?|\.\.\.\d+|row[ ._]?names?|__index_level_\d+__")
#: But id-LOC123 is a gene.
_IDENTIFIER = re.compile(r"(.*[ _.-])?(ids?|uuid|mrn|identifier)(?!-\D+\d)([ _.-].*)?")
_SERIAL = re.compile(
    r"(.*[ _.-])?(index|idx|row|no|nr|num|number|code|key|#|obs|case|record|sample|subject|patient"
    r"|participant|respondent|level_0)\.?|(sample|subject|patient|user|row|record)id"
)
_DATE = re.compile(r"(.*[ _.-])?(date|datetime|timestamp|datum)([ _.-].*)?")
_DAY = re.compile(r"((?!.*per\b)\w+[ _.-])?day|dob|birthday|born")
_MOMENT = re.compile(r"(.*[ _.-])?(when|week|month|visit|start|end|since|until|at|on)")
_TELLING = re.compile("|".join(k.pattern for k in (_INDEX_NAME, _IDENTIFIER, _SERIAL, _DATE, _DAY)))
_SCALE = re.compile(r"(.*[ _.-])?(years?|yr|age|time|dose)([ _.-].*)?")
#: A spreadsheet numbers the days from 1900. These are 1927, 1990, 2040 and 2064.
_EARLIEST, _RECENT, _SOON, _LATEST = 10_000, 32_874, 51_136, 60_000


def fold(name: str) -> str:
    """The form in which names and labels are compared."""
    return unicodedata.normalize("NFKC", " ".join(name.split())).casefold()


def why_unfit(heading: str | None, values: Floats, strays: int, first: bool) -> str | None:
    """Why a column is left out unless it is asked for, or None if it is a measurement.

    `values` are NaN where a cell is missing or is one of the `strays` that are not numbers.
    `first` says whether it is the table's first column. With no `heading`, only values count.
    """
    known = values[~np.isnan(values)]
    if len(known) <= strays:
        return TEXT if strays else EMPTY
    name = _words(heading)
    if (first and heading == "") or _INDEX_NAME.fullmatch(name):
        return INDEX
    if _DATE.fullmatch(name) and known.min() > _EARLIEST:  # serial days, 20240131, or seconds
        return "dates"
    if _DAY.fullmatch(name) and (_lie_between(known, _EARLIEST, _LATEST) or _are_ymd(known)):
        return "numbers that look like dates"
    if not _are_whole(known):
        return None
    if _IDENTIFIER.fullmatch(name):
        return "identifiers"
    if _SERIAL.fullmatch(name) and len(np.unique(known)) == len(values) > 2:
        return "identifiers"
    return ROW_NUMBERS if first and numbers_rows(heading, values) else None


def numbers_rows(heading: str | None, values: Floats) -> bool:
    """Whether the values are consecutive whole numbers, in any order, and not times or ages."""
    if len(values) < 8 or values[0] != np.floor(values[0]):
        return False
    low, high = float(values.min()), float(values.max())
    if high - low != len(values) - 1 or len(np.unique(values)) < len(values):
        return False
    times = _lie_between(values, 1500, 2200) or _lie_between(values, _RECENT, _SOON)
    scale = times or _SCALE.fullmatch(_words(heading))
    return _are_whole(values) and (low in (0, 1) or not scale)


@lru_cache(2**16)
def is_telling(heading: str) -> bool:
    """Whether `why_unfit` could leave a column out on account of this name."""
    return bool(_TELLING.fullmatch(_words(heading)))


def is_identifier(heading: str) -> bool:
    return bool(_IDENTIFIER.fullmatch(_words(heading)))


def could_be_dates(heading: str, values: Floats) -> bool:
    """Whether a column that is tested deserves a notice, for holding what could be dates.

    Salaries can lie in the same range as serial days, so either the name must speak of time, or
    the values must be bunched within about three years.
    """
    known = values[~np.isnan(values)]
    if len(known) < 5 or not _RECENT < known[0] < 1e8:
        return False
    if not _lie_between(known, _RECENT, _SOON):
        return _are_ymd(known)
    return bool(_MOMENT.fullmatch(_words(heading)) or (_are_whole(known) and np.ptp(known) < 1100))


def _words(heading: str | None) -> str:
    """In lower case, with patientID as two words."""
    return fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading or ""))


def _lie_between(values: Floats, low: float, high: float) -> bool:
    return bool(low < values.min() and values.max() < high)


def _are_whole(values: Floats) -> bool:
    return all((part == np.floor(part)).all() for part in (values[:50], values))


def _are_ymd(values: Floats) -> bool:
    """Such as 20240131."""
    if not _lie_between(values, 19_000_000, 21_000_000) or not _are_whole(values):
        return False
    return _lie_between(values // 100 % 100, 0, 13) and _lie_between(values % 100, 0, 32)
