"""Opens a file by what its first bytes say that it is."""

from dataclasses import replace
from pathlib import Path

from ..runtime.errors import InputError, readable, warn
from . import omics, text
from .columns import build_columns
from .layout import find_layout
from .options import ReadOptions
from .rows import is_empty
from .sheet import Sheet
from .summaries import refuse_summary_rows
from .transposed import transposed_sheet
from .typed import typed_sheet
from .unpacking import TYPED, WORKBOOKS, contents
from .workbooks import workbook_rows


def read_sheet(path: Path, options: ReadOptions) -> Sheet:
    """CSV or TSV (also gzipped), Excel, Parquet or .npy."""
    return read_table(path, options, measurements=True)


def read_table(path: Path, options: ReadOptions, *, measurements: bool) -> Sheet:
    """Only a table of `measurements` is searched for rows of totals."""
    source = readable(str(path))
    try:
        data = contents(path)
        if data.startswith(TYPED):
            sheet = typed_sheet(data, source, options)
        else:
            sheet = _from_rows(*_rows(data, source, options), source, options)
        if measurements and (not data.startswith(TYPED) or (sheet.transposed and sheet.has_header)):
            refuse_summary_rows(sheet)
        if not sheet.transposed and (options.names_column or options.skip_columns):
            raise InputError(
                "--names-column and --skip-column are for features in rows. Give --transpose, or "
                "leave a column out with --exclude"
            )
        return sheet
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _rows(data: bytes, source: str, options: ReadOptions) -> tuple[list[text.Row], str]:
    """The rows that are not empty, and the delimiter."""
    if data.startswith(WORKBOOKS):
        rows, delimiter = workbook_rows(data, options.sheet), ""
    else:
        decoded = text.decode(data, options.encoding, source)
        delimiter = options.delimiter or omics.delimiter(decoded) or ""
        rows, delimiter = text.split(decoded, delimiter or None, options.decimal)
    return [row for row in rows if not is_empty(row[1])], delimiter


def _from_rows(rows: list[text.Row], delimiter: str, source: str, options: ReadOptions) -> Sheet:
    known = omics.recognise(rows) if options.transpose or options.auto_transpose else None
    rows = [row for row in (known.rows if known else rows) if row[0] not in options.skip_rows]
    if not rows:
        raise InputError("it is empty")
    if known:
        if not options.transpose:
            warn(f"{source} is {known.name}, so its rows were read as features")
        return transposed_sheet(
            rows,
            delimiter,
            source,
            replace(options, header=None) if options.header in known.header else options,
            header_rows=sum(number in known.header for number, _ in rows),
            annotations=known.annotations,
            counted=known.counted,
        )
    if options.transpose:
        return transposed_sheet(rows, delimiter, source, options)
    layout = find_layout(rows, options, source)
    if layout.names is None and options.header is None:
        warn(
            f"{source} has no header, so its columns are named by number. If it has, give --header"
        )
    numbers, cells = zip(*layout.body, strict=True)
    table = list(zip(*cells, strict=True))
    columns = build_columns(layout.names, table, options.decimal, delimiter, source)
    return Sheet(source, columns, numbers, layout.names is not None)
