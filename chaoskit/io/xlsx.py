"""What an .xlsx workbook's own XML says and calamine does not: a sheet's reach and its formulas."""

import re
from collections import defaultdict
from posixpath import join, normpath
from xml.etree import ElementTree
from zipfile import ZipFile

_FILLED = re.compile(rb'<(?:\w+:)?c\b[^>]*?\br="([A-Z]+)(\d+)"[^>/]*>(?!</)')
_FORMULA = re.compile(
    rb"<(?:\w+:)?c\b([^>]*)>\s*<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*</(?:\w+:)?f>)"
    rb"\s*(?:<(?:\w+:)?v\b[^>/]*>([^<]*))?"
)
_PLACE = re.compile(rb'\br="([A-Z]+)(\d+)"')


def sheet_paths(archive: ZipFile) -> dict[str, str]:
    """Where each sheet's XML is in the archive, by the sheet's name."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): normpath(join("/xl", link.get("Target", "")))[1:] for link in links}
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    return {
        sheet.attrib["name"]: targets[value]
        for sheet in sheets
        for key, value in sheet.attrib.items()
        if key.endswith("}id")
    }


def reach(xml: bytes) -> tuple[int, int, int]:
    """The last row and the last column that hold anything, and how many cells do."""
    rows, columns, count = {b"0"}, {b""}, 0
    for cell in _FILLED.finditer(xml):
        columns.add(cell[1])
        rows.add(cell[2])
        count += 1
    return max(map(int, rows)), max(map(_column_number, columns)), count


def uncalculated(archive: ZipFile, xml: bytes) -> list[tuple[int, int]]:
    """The row and column, from 1, of each formula whose result the file does not hold.

    A program that writes formulas stores no value, or else stores 0 and asks for a recalculation.
    """
    if not re.search(rb"<(?:\w+:)?f[ >/]", xml):
        return []
    pending = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml"))
    stored: dict[int, dict[int, bytes]] = defaultdict(dict)
    for attributes, value in _FORMULA.findall(xml):
        empty_text = not value and b't="str"' in attributes
        if (place := _PLACE.search(attributes)) and not empty_text:
            stored[_column_number(place[1])][int(place[2])] = value
    return [
        (row, column)
        for column, values in stored.items()
        for zeros in [pending and set(values.values()) <= {b"0", b""}]
        for row, value in values.items()
        if zeros or not value
    ]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**k for k, letter in enumerate(reversed(letters)))
