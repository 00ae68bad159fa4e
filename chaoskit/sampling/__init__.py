"""Many data sets to many statistics.

The name below is what `theory_checks` builds on.
"""

from .setting import Setting

__all__ = ["Setting"]
