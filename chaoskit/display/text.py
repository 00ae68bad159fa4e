"""A result in words and table cells, for the terminal, a notebook and the report."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Floats
from ..runtime.errors import printable
from .findings import Findings

_LEVELS = {"fwer": "family-wise level", "fdr": "false discovery rate"}


class TableColumn(NamedTuple):
    heading: str
    numeric: bool
    cells: list[str]


def as_text(result: Findings, top: int | None) -> str:
    columns = table(result, top)
    padded = []
    for heading, numeric, cells in columns:
        width = max(map(len, [heading, *cells]))
        padded.append([c.rjust(width) if numeric else c.ljust(width) for c in [heading, *cells]])
    lines = ["  ".join(row).rstrip() for row in zip(*padded, strict=True)]
    return "\n".join([*headline(result), "", *lines, *_remainder(result, len(lines) - 1)])


def as_html(result: Findings) -> str:
    columns = table(result, 30)
    head = "".join(f"<th>{column.heading}</th>" for column in columns)
    rows = list(zip(*(column.cells for column in columns), strict=True))
    body = "".join(
        "<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>" for row in rows
    )
    # The classes stop Jupyter from reading a name such as $x$ as mathematics.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p>{'<br>'.join(map(escape, headline(result)))}</p>"
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
        f"{'<br>'.join(_remainder(result, len(rows)))}</div>"
    )


def sample_line(result: Findings, labels: Sequence[str]) -> str:
    """What was compared with what."""
    if result.against:
        return f"{', '.join(labels)}: each against the rest"
    return " against ".join(labels)


def headline(result: Findings) -> list[str]:
    *others, last = (f"{size:,}" for size in result.sample_sizes)
    rows = f"{', '.join(others)} and {last}" if others else last
    parts = {
        "{:,} clusters": result.n_clusters,
        "blocks of {:,}": result.block_length,
        "{:,} strata": result.n_strata,
    }
    within = "".join(f" in {text.format(count)}" for text, count in parts.items() if count)
    omitted = f" ({result.n_omitted:,} omitted)" if result.n_omitted else ""
    untestable = f"; {result.untestable.sum():,} untestable" if result.untestable.any() else ""
    sides = ", two-sided" if result.alternative == "two-sided" else ""
    draws = f"{result.n_resamples:,} resamples, " if result.n_resamples else ""
    groups = f" ({', '.join(map(printable, result.groups))})" if result.groups else ""
    return [
        f"Null hypothesis: {result.null_hypothesis}{groups}",
        f"Method: {result.method}{sides}, {draws}{rows} rows{within}{omitted}",
        f"Maximum statistic {result.statistic:.4g}, critical value {result.critical_value:.4g}, "
        f"p-value {result.pvalue:.3g}",
        f"Rejected {result.rejected.sum():,} of {len(result.names):,} at {_LEVELS[result.control]} "
        f"{result.alpha:g}{untestable}",
    ]


def table(result: Findings, top: int | None, every_pvalue: bool = False) -> list[TableColumn]:
    """The `top` coordinates, strongest first, with the p-values that decide, or with every kind."""
    shown = result.ranking[:top]

    def numbers(heading: str, values: Floats, style: str) -> TableColumn:
        return TableColumn(heading, True, [format(value, style) for value in values[shown]])

    def told(heading: str, texts: Sequence[str]) -> TableColumn:
        """What is not rejected needs no story."""
        return TableColumn(
            heading, False, [printable(texts[j]) if result.rejected[j] else "" for j in shown]
        )

    decisions = np.select([result.untestable, result.rejected], ["untestable", "rejected"], "")
    size, words = [numbers("estimate", result.estimates, ".4g")], []
    if result.groups and result.changes and result.descriptions and result.standouts is not None:
        size, labels = [numbers("effect", result.estimates, "+z.2f")], (*result.groups, "")
        who = [labels[g] for g in result.standouts.tolist()]
        phrases = result.descriptions
        if result.against:
            size.insert(0, TableColumn("group", False, [printable(who[j]) for j in shown]))
        else:
            phrases = tuple(map("{}: {}".format, who, phrases))
        words = [told("change", result.changes), told("how", phrases)]
    if result.variables and result.changes and result.descriptions:
        size = [numbers("strength", np.abs(result.estimates), ".2f")]
        words = [told("kind", result.changes), told("how", result.descriptions)]
    if result.correlations is not None:
        size.append(numbers("correlation", result.correlations, "+.3f"))
        if result.variables:
            size[-1].cells[:] = [cell.replace("+nan", "") for cell in size[-1].cells]
    style = f".{max(4, len(str(result.n_resamples)))}f" if result.n_resamples else ".2g"
    evidence = [numbers("adjusted p", result.adjusted_pvalues, style)]
    if (every_pvalue or result.control == "fdr") and result.pvalues is not None:
        assert result.qvalues is not None
        own = [numbers("p", result.pvalues, ".2g"), numbers("q", result.qvalues, ".2g")]
        for row in np.flatnonzero(result.unresolved[shown]).tolist():
            own[0].cells[row] = f"<={own[0].cells[row]}"
        evidence = own + evidence * every_pvalue
    return [
        TableColumn("name", False, [printable(result.label(j)) for j in shown]),
        *size,
        numbers("statistic", result.statistics, "z.2f"),
        *evidence,
        TableColumn("decision", False, decisions[shown].tolist()),
        *words,
    ]


def _remainder(result: Findings, shown: int) -> list[str]:
    hidden = len(result.names) - shown
    return [f"... and {hidden:,} more"] * (hidden > 0) + counting_note(result)


def counting_note(result: Findings) -> list[str]:
    """For `compare`, where dependent rows have kept a p-value from going below the draws' reach."""
    dependent = result.n_clusters or (result.n_strata or 0) > 1 or (result.block_length or 0) > 1
    if not (result.groups and dependent and result.unresolved.any()):
        return []
    return [
        "With strata, clusters or blocks, p-values are counted from draws. "
        f"{result.unresolved.sum():,} that no draw reached are upper bounds."
    ]
