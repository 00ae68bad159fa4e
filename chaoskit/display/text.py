"""A result in words and table cells, for the terminal, a notebook and the report."""

from html import escape

from ..runtime.errors import printable
from .findings import Findings

_HEADINGS = ("name", "estimate", "statistic", "adjusted p", "decision")


def as_text(result: Findings, top: int | None) -> str:
    rows = [_HEADINGS, *cells(result, top)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = [
        "  ".join(
            cell.ljust(width) if k in (0, 4) else cell.rjust(width)
            for k, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]
    return "\n".join([*headline(result), "", *table, *_remainder(result, len(rows) - 1)])


def as_html(result: Findings) -> str:
    rows = cells(result, 30)
    head = "".join(f"<th>{heading}</th>" for heading in _HEADINGS)
    body = "".join(
        "<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>" for row in rows
    )
    # The classes stop Jupyter from reading a name such as $x$ as mathematics.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p>{'<br>'.join(map(escape, headline(result)))}</p>"
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
        f"{''.join(_remainder(result, len(rows)))}</div>"
    )


def headline(result: Findings) -> list[str]:
    rows = " and ".join(f"{size:,}" for size in result.sample_sizes)
    omitted = f" ({result.n_omitted:,} omitted)" if result.n_omitted else ""
    untestable = f"; {result.untestable.sum():,} untestable" if result.untestable.any() else ""
    sides = ", two-sided" if result.alternative == "two-sided" else ""
    return [
        f"Null hypothesis: {result.null_hypothesis}",
        f"Method: {result.method}{sides}, {result.n_resamples:,} resamples, {rows} rows{omitted}",
        f"Maximum statistic {result.statistic:.4g}, critical value {result.critical_value:.4g}, "
        f"p-value {result.pvalue:.3g}",
        f"Rejected {result.rejected.sum():,} of {len(result.names):,} at family-wise level "
        f"{result.alpha:g}{untestable}",
    ]


def cells(result: Findings, top: int | None) -> list[tuple[str, ...]]:
    untestable = result.untestable
    return [
        (
            printable(result.names[j]),
            f"{result.estimates[j]:.4g}",
            f"{result.statistics[j]:.2f}",
            f"{result.adjusted_pvalues[j]:.{max(4, len(str(result.n_resamples)))}f}",
            "untestable" if untestable[j] else "rejected" if result.rejected[j] else "",
        )
        for j in result.ranking[:top]
    ]


def _remainder(result: Findings, shown: int) -> list[str]:
    hidden = len(result.names) - shown
    return [f"... and {hidden:,} more"] if hidden else []
