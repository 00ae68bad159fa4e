"""Tables with features in rows: which column names them, and which columns are samples."""

import re
from collections.abc import Sequence
from typing import Any

from ..runtime.errors import InputError, listing, warn
from ..tables.cells import is_number, is_word, text_of, to_number
from ..tables.roles import fold
from .columns import build_columns
from .headers import is_numbered_header
from .options import ReadOptions
from .rows import SAMPLE, count_titles, filled, is_empty, report_titles, squared
from .sheet import Sheet
from .text import Row

#: Headings are compared in lower case, with everything but letters and digits taken out.
_FEATURE = "gene|transcript|tx|probe|probeset|feature|protein|peak|otu|asv|target|metabolite"
_NAMES = re.compile(
    rf"(ensembl|entrez|ncbi)?({_FEATURE})s?(ids?|names?|symbols?)?|(entrez|ensembl)(id)?|idref"
)
_CORNER = re.compile(r"|(sample|subject|patient)?(ids?|names?)?|samples|unnamed0|index")
_ANNOTATION = re.compile(
    rf"({_FEATURE}|exon|exonic|cds|chrom|chr|seq|eff|effective|mean|median|merged)?"
    r"(length|len|width|start|end|stop|strand|pos|position|coordinates?)(position|pos|bp|kb)?"
    r"|chr|chrom|chromosome(name)?|seqnames?|(percent|pct)?gc(content|percent)?|(hgnc|tax)id"
    r"|description|basemean|aveexpr|logcpm|log2?(fc|foldchange)|lfcse|p(val|value|adj)|adjpval|fdr"
    r"|qvalue|(row)?(mz|retentiontime)|rt|molweight(kda)?"
)


def transposed_sheet(
    rows: list[Row],
    delimiter: str,
    source: str,
    options: ReadOptions,
    *,
    header_rows: int | None = None,
    annotations: int | None = None,
    counted: bool = False,
) -> Sheet:
    """A sheet whose columns are the file's rows, and whose rows are the file's samples.

    The header's rows become columns of labels. A known format gives their number, `header_rows`,
    and the number of `annotations`, the columns between the names and the samples. If it has
    `counted` the samples too, no other column is taken for an annotation.
    """
    names_column = options.names_column
    if options.header and not _could_name_samples(rows, options.header):
        names_column = _former_meaning(rows, options.header, source, names_column)
    elif options.header:
        rows = [row for row in rows if row[0] >= options.header]
        header_rows = sum(n <= (options.header_end or options.header) for n, _ in rows)
    if header_rows is None:
        report_titles(rows[: (titles := count_titles(rows))], source)
        rows = rows[titles:]
    if len(rows) > 1 and len(rows[0][1]) == len(rows[1][1]) - 1:  # R leaves the corner out
        rows = [(rows[0][0], ["", *rows[0][1]]), *rows[1:]]
    rows = squared(None, rows).body
    if header_rows is None:
        header_rows = int(options.header != 0 and _is_header(rows[0][1]))
        if not header_rows and options.header is None:
            warn(
                f"{source}: row {rows[0][0]} was read as a feature. If it names the samples, give "
                f"--header {rows[0][0]}"
            )
    if header_rows >= len(rows):
        raise InputError("it has no rows of data")
    header = [[text_of(cell) for cell in cells] for _, cells in rows[:header_rows]]
    table = list(zip(*(cells for _, cells in rows), strict=True))

    skipped = skipped_columns(options.skip_columns, header, len(table), source)
    used = [k for k in range(len(table)) if k not in skipped and not is_empty(table[k])]
    named = _names_column(table, header, used, names_column, options.header == 0)
    others = [k for k in used if k != named]
    notes = _annotations(table, header, others, annotations or 0, options.sample_names)
    notes = [k for k in notes if not counted or k <= (annotations or 0)]
    if notes:
        shown = (header[0][k] if header and header[0][k] else k + 1 for k in notes)
        warn(f"{source}: left out as annotations, not samples: {listing(shown, 12)}")
    if not (samples := [k for k in others if k not in notes]):
        raise InputError("none of its columns is a sample")
    only_features = annotations is not None or (
        named is not None and _has_heading(header, named, _NAMES)
    )
    columns = build_columns(
        None if named is None else [text_of(cell) for cell in table[named]],
        list(zip(*(table[k] for k in samples), strict=True)),
        options.decimal,
        delimiter,
        source,
        row_numbers=[number for number, _ in rows],
        labels=header_rows,
        only_features=only_features,
    )
    return Sheet(source, columns, [k + 1 for k in samples], named is not None, True)


def skipped_columns(
    given: Sequence[str], header: list[list[str]], width: int, source: str
) -> set[int]:
    """The places of the columns of `--skip-column`. Another file may be the one that has them."""
    places = {name: _places(name, header, width) for name in given}
    if absent := [name for name, found in places.items() if not found]:
        warn(f"--skip-column: {source} has no column {listing(absent)}")
    return {k for found in places.values() for k in found}


def _places(name: str, header: list[list[str]], width: int) -> list[int]:
    """A number within the table's width is a column's number. Anything else is a heading."""
    if name.isdecimal() and 1 <= int(name) <= width:
        return [int(name) - 1]
    return [k for k in range(width) if any(fold(row[k]) == fold(name) for row in header)]


def _plain(heading: Any) -> str:
    return re.sub(r"[\W_]", "", fold(text_of(heading)))


def _has_heading(header: list[list[str]], k: int, pattern: re.Pattern[str]) -> bool:
    return bool(header and pattern.fullmatch(_plain(header[0][k])))


def _is_text(cells: Sequence[Any]) -> bool:
    return sum(map(is_word, cells[:SAMPLE])) > sum(map(is_number, cells[:SAMPLE]))


def _is_header(cells: list[Any]) -> bool:
    """Samples may be named by numbers, so the corner is looked at too."""
    corner = _plain(cells[0])
    titled = _NAMES.fullmatch(corner) or _CORNER.fullmatch(corner)
    return _is_text(cells[1:]) or bool(titled and _are_distinct_integers(cells[1:]))


def _are_distinct_integers(cells: Sequence[Any]) -> bool:
    """Of the cells that are numbers."""
    values = [to_number(cell, ".") for cell in cells if is_number(cell)]
    return all(v is not None and v.is_integer() for v in values) and len(set(values)) == len(values)


def _could_name_samples(rows: list[Row], number: int) -> bool:
    """Whether this row spans the table, and holds names and not measurements."""
    widest = max(len(filled(cells)) for _, cells in rows[-SAMPLE:])
    wide = {n: cells for n, cells in rows if n <= number and 2 * len(filled(cells)) >= widest}
    if number not in wide or str(wide[number][0]).startswith("# "):
        return False
    cells = wide[number][1:]
    return _is_text(cells) or (len(wide) == 1 and _are_distinct_integers(cells))


def _former_meaning(rows: list[Row], number: int, source: str, names_column: str | None) -> str:
    """Programs written for release 0.1.0 give the column of the features' names as `--header`."""
    column = [cells[number - 1] for _, cells in rows[-SAMPLE:] if len(cells) >= number]
    if names_column or not column or not _are_distinct_integers(column):
        raise InputError(f"--header {number} points at a row that does not name the samples")
    warn(
        f"{source}: row {number} does not name the samples, so --header {number} was taken as "
        f"--names-column {number}"
    )
    return str(number)


def _names_column(
    table: list[Any], header: list[list[str]], used: list[int], given: str | None, bare: bool
) -> int | None:
    """The place of the column that names the features. In a `bare` matrix numbers never do."""
    if given is not None:
        places = _places(given, header, len(table))
        if not places and given.lower() != "none":
            raise InputError(f"--names-column: it has no column {given!r}")
        return places[0] if places else None
    if not used:
        return None
    first, cells = used[0], list(table[used[0]][len(header) :][:300])
    if (
        _is_text(cells)
        or _has_heading(header, first, _NAMES)
        or _has_heading(header, first, _CORNER)
    ):
        return first
    for k in used:  # the columns may have been rearranged
        if _has_heading(header, k, _NAMES) or (
            _has_heading(header, k, _CORNER) and _is_text(table[k][len(header) :])
        ):
            return k
    rest = list(zip(*(table[k][len(header) :][:300] for k in used[1:SAMPLE]), strict=True))
    numbered = not bare and is_numbered_header(cells, cells, rest)
    if numbered is None:
        raise InputError(
            f"column {first + 1} ({listing(map(text_of, cells), 4)}) could be names or a sample. "
            f"Give --names-column {first + 1} or --names-column none"
        )
    return first if numbered else None


def _annotations(
    table: list[Any],
    header: list[list[str]],
    places: list[int],
    leading: int,
    samples: Sequence[str],
) -> list[int]:
    """The columns that describe the features: by the format, by their heading, or being text."""
    body = range(len(header), len(table[0]))
    spread = body[:: max(1, len(body) // SAMPLE)][:SAMPLE]
    numeric = [i for i in spread if any(is_number(table[k][i]) for k in places[-SAMPLE:])]
    named = set(map(fold, samples))

    def describes_features(k: int) -> bool:
        if header and fold(header[0][k]) in named:
            return False
        by_heading = _has_heading(header, k, _ANNOTATION) or _has_heading(header, k, _NAMES)
        by_heading = by_heading and header[0].count(header[0][k]) == 1  # not a group, such as "pos"
        cells = [table[k][i] for i in numeric]  # a few words among numbers are mistakes to report
        is_text = not all(map(is_number, cells[: SAMPLE // 5])) and (
            sum(map(is_word, cells)) > 1 + 4 * sum(map(is_number, cells))
        )
        return 0 < k <= leading or by_heading or is_text

    return [k for k in places if describes_features(k)]
