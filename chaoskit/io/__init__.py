"""Files as people save them, to tables; and result tables to files."""

from .reading import ReadOptions, read_sheet
from .sheet import Column, Sheet, fold

__all__ = ["Column", "ReadOptions", "Sheet", "fold", "read_sheet"]
