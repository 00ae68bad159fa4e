"""Every text, figure and page of a result. Matplotlib is imported only by what draws.

The name below, and the modules `drawing` and `tabular`, are what `theory_checks` builds on.
"""

from .templating import render_page

__all__ = ["render_page"]
