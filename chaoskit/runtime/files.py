"""Writing a file so that it is either whole and new, or whole and old."""

import errno
import os
import shutil
from pathlib import Path
from tempfile import TemporaryFile
from uuid import uuid4

from .errors import InputError


def require_writable(path: Path) -> None:
    """Raise now, and not after the work, if `write_atomically(path, ...)` would be refused."""
    try:
        if path.is_dir():
            raise IsADirectoryError(errno.EISDIR, "it is a folder")
        if path.is_file() or not path.exists():  # a device or a pipe is written in place
            _refuse_protected(path)
            TemporaryFile(dir=os.path.dirname(os.path.realpath(path))).close()
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}") from None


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
    scratch = path.with_name(f".{uuid4().hex}.partial")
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
