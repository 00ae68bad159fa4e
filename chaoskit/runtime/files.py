"""Writing a file so that it is either whole and new, or whole and old."""

import errno
import os
import shutil
from pathlib import Path
from uuid import uuid4

from .errors import InputError


def require_writable(path: Path) -> None:
    """Raise now, and not after the work, if `write_atomically(path, ...)` would be refused."""
    try:
        if path.is_dir():
            raise IsADirectoryError(errno.EISDIR, "it is a folder")
        if path.is_file() or not path.exists():  # a device or a pipe is written in place
            _refuse_protected(path)
            try_writing_in(Path(os.path.realpath(path)).parent)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}") from None


def try_writing_in(folder: Path) -> None:
    """Raise `OSError` unless a file can be made there.

    `tempfile` will not do. On Windows it takes a denial for a clash of names, and tries other names
    for hours (CPython gh-66305).
    """
    scratch = _scratch_file(folder)
    scratch.open("xb").close()
    scratch.unlink()


def _scratch_file(folder: Path) -> Path:
    return folder / f".{uuid4().hex}.partial"


def _refuse_protected(path: Path) -> None:
    """Replacing a file needs only its folder's permission, so its own is looked at here."""
    if path.exists() and not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK)):
        raise PermissionError(errno.EACCES, "it is write-protected", str(path))


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write `content` beside `path`, then move it into place in one step.

    Text is written as UTF-8. A link is followed. An existing file keeps its permissions, and one
    that is write-protected raises `PermissionError`.
    """
    data = content.encode("utf-8", "replace") if isinstance(content, str) else content
    if path.exists() and not path.is_file():  # a device or a pipe cannot be replaced
        path.write_bytes(data)
        return
    _refuse_protected(path)
    path = path.resolve()
    scratch = _scratch_file(path.parent)
    try:
        with scratch.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, scratch)
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)
