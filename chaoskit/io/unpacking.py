"""A file's bytes, refused early if what they expand to would not fit in memory."""

import gzip
import zlib
from io import BytesIO
from pathlib import Path

from ..runtime import memory
from ..runtime.errors import InputError

TYPED = (b"PAR1", b"\x93NUMPY")
WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
#: Cells are held as Python strings, in a list for each row, while they are examined.
_BYTES_PER_TEXT_BYTE, _BYTES_PER_LINE = 20, 200
_PIECE = 2**23


def contents(path: Path) -> bytes:
    """The file's bytes, without their gzip compression if they have any."""
    try:
        memory.require(2 * path.stat().st_size, "Reading it", "Split it by columns.")
        data = path.read_bytes()
    except OSError as error:
        raise InputError(error.strerror or str(error)) from None
    if data.startswith(b"\x1f\x8b"):
        return _expand(data)
    if not data.startswith(TYPED + WORKBOOKS):
        memory.require(_text_cost(data), "Reading it", "Save it as Parquet or .npy.")
    return data


def _text_cost(data: bytes) -> int:
    lines = data.count(b"\n") or data.count(b"\r")
    return _BYTES_PER_TEXT_BYTE * len(data) + _BYTES_PER_LINE * lines


def _expand(data: bytes) -> bytes:
    """Piece by piece, since the size that a gzip file states is only right up to 4 GB."""
    pieces: list[bytes] = []
    cost = 0
    try:
        with gzip.open(BytesIO(data)) as stream:
            while piece := stream.read(_PIECE):
                pieces.append(piece)
                binary = pieces[0].startswith(TYPED + WORKBOOKS)
                cost += 2 * len(piece) if binary else _text_cost(piece)
                size = sum(map(len, pieces)) / 1e6
                job = f"Reading just the first {size:,.0f} MB that it expands to"
                memory.require(cost, job, "Split it, or save it as Parquet or .npy.")
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"its gzip stream is damaged: {error}") from None
    return b"".join(pieces)
