"""What the user has said about how to read a file."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ReadOptions:
    """What to assume where a file is ambiguous. None means to work it out.

    Rows and columns are those of the file, counted from 1, whether or not it is transposed.
    """

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: int | None = None  #: its row's number, or 0 for none
    skip_rows: tuple[int, ...] = ()
    sheet: str | None = None
    transpose: bool = False  #: each row is a feature, and each column a sample
    #: The last row of a header that takes several.
    header_end: int | None = None
    #: Also transpose a file that says of itself that it has features in rows, such as GCT.
    auto_transpose: bool = False
    #: With features in rows: the column that names them, by heading or number; "none" for none.
    names_column: str | None = None
    #: With features in rows: columns that are not samples, by heading or number.
    skip_columns: tuple[str, ...] = ()
    #: With features in rows: headings that are samples even if they read like annotations.
    sample_names: tuple[str, ...] = ()
