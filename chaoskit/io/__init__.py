"""Files as people save them, to tables; and result tables to files."""

from ..tables.columns import Column
from ..tables.roles import fold
from .options import ReadOptions
from .reading import read_sheet
from .sheet import Sheet

__all__ = ["Column", "ReadOptions", "Sheet", "fold", "read_sheet"]
