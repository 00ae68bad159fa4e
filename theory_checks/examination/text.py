"""An examination as a table and a few sentences."""

from math import inf
from typing import Any

from ..verdicts import Measurement

LABELS = {
    "levy": "Lévy distance",
    "kolmogorov": "Kolmogorov distance",
    "size_gaussian": "size: gaussian",
    "size_chaos": "size: chaos",
    "size_gram": "size: gram",
    "size_signflip": "size: signflip",
}


def describe(result: Any) -> str:
    ranks, alpha = result.effective_ranks, result.alpha
    span = " to ".join(dict.fromkeys(f"{rank:.3g}" for rank in (ranks.min(), ranks.max())))
    rows = [["", *(f"n = {n:,}" for n in result.n), ""]]
    for name, measured in result.measured.items():
        rows.append([LABELS[name], *map(_cell, measured), _verdict(result, name)])
    rows.insert(3, ["Δn", *(f"{value:.2g}" for value in result.delta_n), ""])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        f"{len(ranks)} kernel{'s' * (len(ranks) > 1)} of effective rank {span}, at level {alpha:g}",
        *("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows),
        f"Distances are to the chaos. Intervals are {100 * (1 - result.risk):g}%. Accurate means a "
        f"size between {alpha / 2:g} and {1.5 * alpha:g}.",
    ]
    if result.constants["K"] == inf:
        lines.append("The kernels' tails seem too heavy for the paper's moment assumption.")
    elif min(result.delta_n) >= 1:
        lines.append("Δn is above 1, so the paper's bound says nothing at these n.")
    if result.projected:
        lines.append(f"Not canonical as given, and so projected: {len(result.projected)} of them.")
    if result.table_rows:
        lines.append(f"A table of {result.table_rows:,} rows drawn from the law stood in for it.")
    return "\n".join(lines)


def _cell(measured: Measurement) -> str:
    digits = 3 if measured.high - measured.low > 0.001 else 5
    return "{:.{d}f} ({:.{d}f}–{:.{d}f})".format(
        measured.value, measured.low, measured.high, d=digits
    )


def _verdict(result: Any, name: str) -> str:
    if not name.startswith("size_"):
        return ""
    if least := result.accurate_from(name.removeprefix("size_")):
        return f"accurate from n = {least:,}"
    last = result.measured[name][-1]
    if last.distance_from(result.alpha).low <= result.alpha / 2:
        return "undecided"
    return "too large" if last.value > result.alpha else "too small"
