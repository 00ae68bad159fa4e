"""GSEA's .cls files, which give each sample's class in the order of the data's samples."""

import re
from pathlib import Path

from ..runtime.errors import InputError, listing, readable, warn
from ..tables.columns import read_column
from .sheet import Sheet
from .text import decode
from .unpacking import contents

_START = re.compile(r"\s*(\d+)[ \t]+\d+[ \t]+1\s+#|\s*#numeric\b")


def is_cls(path: Path) -> bool:
    """By its name, or by its first lines. A pipe is not looked at, since that would use them up."""
    named = path.name.lower().endswith((".cls", ".cls.gz"))
    try:
        if named or not path.is_file():
            return named
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            return bool(_START.match(file.read(200)))
    except OSError:  # the ordinary reader will say why
        return False


def read_classes(path: Path, data: Sheet, encoding: str | None) -> Sheet:
    """A sheet with the one column `class`, and a row for each sample of the `data`."""
    source = readable(str(path))
    try:
        labels = _labels(decode(contents(path), encoding, source), source)
        if len(labels) != len(data.rows):
            advice = "" if data.transposed else ". If they are its columns, give --transpose"
            raise InputError(
                f"it labels {len(labels)} samples by their order, and {data.source} has "
                f"{len(data.rows)}{advice}"
            )
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    column = read_column("class", labels, None, first=False, decimal=".")
    return Sheet(source, [column], range(1, len(labels) + 1), True, True)


def _labels(text: str, source: str) -> list[str]:
    """Line 1 counts the samples, line 2 names the classes, and the rest has a label for each."""
    lines = [line for line in text.splitlines() if line.strip()]
    if not (start := _START.match(text)) or not start[1] or len(lines) < 3:
        raise InputError(
            "a .cls file of classes has a line of counts, a line of names after #, and a line of "
            "labels. One of numbers (#numeric) defines no groups"
        )
    names = lines[1].strip().removeprefix("#").split()
    labels = " ".join(lines[2:]).split()
    met = list(dict.fromkeys(labels))
    if len(labels) != int(start[1]):
        raise InputError(f"it announces {start[1]} samples, but has {len(labels)} labels")
    if set(met) <= set(names):
        return labels
    if len(met) != len(names):
        raise InputError(f"it names the classes {listing(names)}, but uses {listing(met)}")
    meaning = dict(zip(met, names, strict=True))
    if all(map(str.isdecimal, met)) and met != sorted(met, key=int):
        warn(
            f"{source}: the first label, {met[0]}, was taken as the first class, {names[0]!r}, as "
            "GSEA does. Other programs go by the numbers. To be sure, write the names as the labels"
        )
    return [meaning[label] for label in labels]
