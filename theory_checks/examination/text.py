"""An examination's measurements as rows of text."""

from collections.abc import Mapping, Sequence

from chaoskit.display.tabular import number

from ..verdicts import Measurement

_Measured = Mapping[str, Sequence[Measurement]]
_DISTANCES = {"levy": "Lévy distance", "kolmogorov": "Kolmogorov distance"}
_ACROSS = 4  # sample sizes that fit across a page


def label(name: str) -> str:
    """The heading of a quantity: size_chaos becomes "size: chaos", and so on."""
    kind, _, limit = name.partition("_")
    return _DISTANCES.get(kind, kind) + f": {limit}" * bool(limit)


def long_rows(
    n: Sequence[int],
    measured: _Measured,
    further: Mapping[str, list[str]],
    verdicts: Mapping[str, str],
) -> list[list[str]]:
    """A line for each quantity, which ends with its verdict."""
    rows = [["", *(f"n = {own:,}" for own in n), ""]]
    for name, row in measured.items():
        cells = (" ".join(_texts(own)).strip() for own in row)
        rows.append([label(name), *cells, verdicts.get(name, "")])
    return rows + [[name, *cells, ""] for name, cells in further.items()]


def stacked_rows(
    n: Sequence[int], measured: _Measured, further: Mapping[str, list[str]]
) -> list[list[str]]:
    """For a page: each interval under its estimate, and a few sample sizes at a time."""
    rows = [["", *(f"n = {number(own)}" for own in n)]]
    for name, row in measured.items():
        values, intervals = zip(*map(_texts, row), strict=True)
        rows += [[label(name), *values]] + [["", *intervals]] * any(intervals)
    rows += [[name, *cells] for name, cells in further.items()]
    parts = -(-len(n) // _ACROSS)
    width = -(-len(n) // parts)
    folded: list[list[str]] = []
    for start in range(1, len(n) + 1, width):
        folded += [[row[0], *(row[start:] + [""] * width)[:width]] for row in rows] + [[]]
    return folded[:-1]


def _texts(measured: Measurement) -> tuple[str, str]:
    """The estimate and its interval. An exact value has none."""
    if not measured.risk:
        return number(round(measured.value, 10)), ""
    digits = 3 if measured.high - measured.low > 0.001 else 5
    value, low, high = (f"{x:.{digits}f}" for x in (measured.value, measured.low, measured.high))
    return value, f"({low}–{high})"
